"""The memory and the time that a graph takes on its way from a file to a system, or back."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

from netrel.support import check_time, require_memory

READING, WRITING = "reading the file", "writing the file"

_BYTES_FOR_A_NODE = 1000
_BYTES_FOR_A_LINK = 400
_NEGLIGIBLE = 10**7  # bytes, beside those of Python itself


def require_room(nodes: int, links: int, work: str) -> None:
    """A few bytes of a file can declare millions of these, so ask before they are made."""
    check_time(work)
    if (size := _BYTES_FOR_A_NODE * nodes + _BYTES_FOR_A_LINK * links) > _NEGLIGIBLE:
        require_memory(size, work)


@contextmanager
def collector_paused() -> Iterator[None]:
    """The garbage collector would take a third of the time, to search millions of new dicts."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()
