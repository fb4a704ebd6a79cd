"""Compilation by numba, put off until a kernel is first called.

A `kernel` is called from Python or from another kernel. A `helper` is inlined in its callers.
"""

import threading
import time
from collections.abc import Callable
from contextlib import suppress
from functools import cache, wraps
from pickle import UnpicklingError
from types import SimpleNamespace
from typing import Any, ParamSpec, TypeVar, cast

import numpy as np

from netrel.support import announce
from netrel.support.fingerprint import fingerprint
from netrel.support.limits import compiling

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")
Function = TypeVar("Function", bound=Callable[..., Any])

_CACHE_FAULTS = (OSError, EOFError, UnpicklingError)

_unregistered_helpers: list[Callable[..., Any]] = []
_unregistered_kernels: list[tuple[Callable[..., Any], Callable[..., Any]]] = []  # with their source
_lock = threading.Lock()
interpreter = SimpleNamespace(seconds_left=0.2, most_elements=10_000)  # until numba is loaded


def kernel(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Compile `function` on first use, cached on disk and free of the interpreter lock."""
    dispatchers: list[Any] = []

    @wraps(function)
    def call(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        if not dispatchers:
            dispatchers.append(_dispatcher(function))
        try:
            result: Result = dispatchers[-1](*args, **kwargs)
        except _CACHE_FAULTS:  # raised before the kernel runs, so it is safe to call again
            dispatchers.append(_past_a_faulty_cache(function, dispatchers[-1]))
            result = dispatchers[-1](*args, **kwargs)
        return result

    _unregistered_kernels.append((call, function))
    return call


def portable_kernel(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """A `kernel` that gives the same results as plain Python, and runs so while work is tiny.

    Loading numba takes most of a second, in which a small network is long since done.
    """
    compiled = kernel(function)

    @wraps(function)
    def call(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        if interpreter.seconds_left <= 0 or _elements(args) > interpreter.most_elements:
            return compiled(*args, **kwargs)
        start = time.perf_counter()
        with np.errstate(over="ignore"):  # words wrap around, as they do when compiled
            result = function(*args, **kwargs)
        interpreter.seconds_left -= time.perf_counter() - start
        return result

    _unregistered_kernels.append((call, function))
    return call


def kernel_around(inner: Callable[..., Any], function: Function) -> Function:
    """A `portable_kernel` whose closure holds the helper `inner`. Each has a cache of its own."""
    function.__qualname__ += f".{inner.__module__}"
    return cast(Function, portable_kernel(function))


def allocates_nothing(function: Function) -> Function:
    """Mark a kernel that makes no array, so that numba need not count references to those it has.

    The counting can double the time of a kernel that hands tuples of arrays to its helpers.
    """
    vars(function)["numba_options"] = {"_nrt": False}
    return function


def helper(function: Function) -> Function:
    """Let kernels call `function`, inlined. It stays plain Python for other callers."""
    _unregistered_helpers.append(function)
    return function


def prefetch(array: Any, index: Any) -> None:
    """In a kernel, start loading ``array[index]`` of a flat array into the processor's cache."""


def _elements(value: Any) -> int:
    return sum(map(_elements, value)) if isinstance(value, tuple) else np.size(value)


def _dispatcher(function: Callable[..., Any]) -> Any:
    import numba
    from numba.extending import register_jitable

    interpreter.seconds_left = 0
    with _lock:
        _define_prefetch()
        while _unregistered_helpers:
            register_jitable(forceinline=True, error_model="numpy")(_unregistered_helpers.pop())
        while _unregistered_kernels:
            _let_kernels_call(*_unregistered_kernels.pop())
    try:
        dispatcher = numba.njit(function, cache=True, **_settings(function))
        # numba's own stamp is the date of the kernel's file, which misses a helper's change.
        dispatcher._cache._cache_file._source_stamp = fingerprint(function)
    except RuntimeError:  # neither the package's folder nor the user's cache can be written
        dispatcher = numba.njit(function, **_settings(function))
    _announce_compilation()
    return dispatcher


def _let_kernels_call(wrapper: Callable[..., Any], function: Callable[..., Any]) -> None:
    from numba.extending import overload

    overload(wrapper, _settings(function), strict=False)(lambda *args: function)


def _settings(function: Callable[..., Any]) -> dict[str, Any]:
    return {"nogil": True, "error_model": "numpy", **getattr(function, "numba_options", {})}


def _past_a_faulty_cache(function: Callable[..., Any], dispatcher: Any) -> Any:
    """Empty a damaged cache for the next run, if it can be written, and do without it now."""
    import numba

    with suppress(*_CACHE_FAULTS):
        dispatcher.recompile()
    return numba.njit(function, **_settings(function))


@cache
def _announce_compilation() -> None:
    from numba.core import event

    say_once = cache(announce)

    class Compilation(event.Listener):  # type: ignore[misc]
        depth = 0  # compilations nest, under numba's one lock

        def on_start(self, started: Any) -> None:
            self.depth += 1
            compiling.set_running(True)
            if started.data["dispatcher"].py_func.__module__.startswith("netrel."):
                say_once("netrel: compiling for this machine; later runs use the cached code")

        def on_end(self, ended: Any) -> None:
            self.depth -= 1
            compiling.set_running(self.depth > 0)

    event.register("numba:compile", Compilation())


@cache
def _define_prefetch() -> None:
    from llvmlite import ir
    from numba import types
    from numba.core import cgutils
    from numba.extending import intrinsic, overload

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        data = context.make_array(signature.args[0])(context, builder, args[0]).data
        address = builder.bitcast(builder.gep(data, [args[1]]), cgutils.voidptr_t)
        flags = [cgutils.int32_t(flag) for flag in (0, 3, 1)]  # read, keep close, data
        kind = ir.FunctionType(ir.VoidType(), [address.type, *(flag.type for flag in flags)])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [address, *flags])

    instruction = intrinsic(lambda context, array, index: (types.void(array, index), emit))
    overload(prefetch, jit_options={"forceinline": True}, strict=False)(
        lambda array, index: lambda array, index: instruction(array, index)
    )
