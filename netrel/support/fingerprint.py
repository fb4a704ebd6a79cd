"""A digest of all that is compiled into a kernel, by which its cached code is known to be fresh."""

import hashlib
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np


def fingerprint(kernel: Callable[..., Any]) -> str:
    """It covers the files of the kernel and its helpers, and the constants that they read."""
    parts = {_digest_of_file(str(Path(__file__).with_name("jit.py"))), *_parts(kernel, (), set())}
    return hashlib.sha256("".join(sorted(parts)).encode()).hexdigest()


def _parts(thing: object, names: tuple[str, ...], seen: set[object]) -> Iterator[str]:
    """`names` are those that the code which reads `thing` uses, as for a module's attributes."""
    thing = getattr(thing, "__wrapped__", thing)  # a kernel that another one calls
    if isinstance(thing, FunctionType) and thing not in seen:
        seen.add(thing)
        yield _digest_of_file(thing.__code__.co_filename)
        names = tuple(_names_in(thing.__code__))
        cells = [cell.cell_contents for cell in thing.__closure__ or ()]
        values = {name: thing.__globals__[name] for name in names if name in thing.__globals__}
        values |= {"closure": tuple(cells), "defaults": thing.__defaults__}
        for name, value in values.items():
            yield from (f"{name}={part}" for part in _parts(value, names, seen))
    elif isinstance(thing, ModuleType) and thing.__name__.startswith("netrel."):
        for name in filter(vars(thing).__contains__, names):
            yield from (f"{name}={part}" for part in _parts(vars(thing)[name], (), seen))
    elif isinstance(thing, tuple):
        for place, entry in enumerate(thing):
            yield from (f"{place}:{part}" for part in _parts(entry, names, seen))
    elif isinstance(thing, type):
        yield f"{thing.__name__}{getattr(thing, '_fields', '')}"
    elif isinstance(thing, np.ndarray | np.generic):
        yield f"{thing.dtype}{thing.shape}{thing.tobytes().hex()}"
    elif isinstance(thing, int | float | complex | str | bytes):
        yield repr(thing)


def _names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names_in(constant)


@cache
def _digest_of_file(path: str) -> str:
    return hashlib.sha256(Path(path).read_bytes()).hexdigest()
