"""The user's limits on memory, time and threads, and the means by which work obeys them."""

from netrel.support.limits import (
    check_time,
    in_time,
    memory_limit,
    options,
    require_memory,
    seconds_left,
    thread_count,
)
from netrel.support.progress import Task, announce
from netrel.support.workers import Workers

__all__ = [
    "Task",
    "Workers",
    "announce",
    "check_time",
    "in_time",
    "memory_limit",
    "options",
    "require_memory",
    "seconds_left",
    "thread_count",
]
