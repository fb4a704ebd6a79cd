"""The guard that keeps a command from writing over a file that it reads."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from netrel.errors import FormatError

_output: ContextVar[Path | None] = ContextVar("netrel_output", default=None)


@contextmanager
def about_to_write(output: Path | None) -> Iterator[None]:
    """Inside the block, reading `output` under any name is refused, before any work is done."""
    token = _output.set(output)
    try:
        yield
    finally:
        _output.reset(token)


def refuse_output(path: Path) -> None:
    """Called for every file that is read."""
    output = _output.get()
    if output is not None and os.path.exists(output) and path.samefile(output):
        raise FormatError("this input would be overwritten: name another file to write", path)
