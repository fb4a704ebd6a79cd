"""Threads for compiled kernels, which release the interpreter lock."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from typing import Self, TypeVar

from netrel.support.limits import thread_count

Item = TypeVar("Item")
Result = TypeVar("Result")


class Workers:
    """As many threads as `options` allows, the caller's among them, for one ``with`` block."""

    def __init__(self) -> None:
        self.count = thread_count()
        self._pool = ThreadPoolExecutor(max(self.count - 1, 1))  # starts threads only on demand

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._pool.shutdown(cancel_futures=True)

    def map(self, function: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
        """Apply `function` to at most `count` items at once, under the caller's options."""
        others = [self._pool.submit(copy_context().run, function, item) for item in items[1:]]
        return [function(items[0]), *(future.result() for future in others)]
