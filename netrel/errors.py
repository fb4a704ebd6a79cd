"""What netrel raises, and the notices it gives when it goes on."""

import copy
import os
import warnings
from inspect import currentframe
from itertools import takewhile
from traceback import walk_stack
from typing import TypeVar

Error = TypeVar("Error", bound=Exception)


class NetrelError(Exception):
    """The base of every error that netrel raises on purpose."""


class InvalidInputError(NetrelError, ValueError):
    """An argument or a model is not valid. The message names the cause."""


class FormatError(InvalidInputError):
    """A file that cannot be read or written.

    Attributes
    ----------
    reason
        What is wrong, without the place.
    path, line
        The file and the line of the fault, or None where they are not known.
    """

    def __init__(
        self, reason: str, path: str | os.PathLike[str] | None = None, line: int | None = None
    ) -> None:
        super().__init__(reason, path, line)
        self.reason = reason
        self.path = None if path is None else os.fspath(path)
        self.line = line

    def __str__(self) -> str:
        place = ", ".join(filter(None, [self.path, f"line {self.line}" if self.line else None]))
        return f"{place}: {self.reason}" if place else self.reason


class TooLargeError(NetrelError):
    """Work that is too large to do.

    Where a limit of `options` stopped it, the error is a `TimeLimitError` or a `MemoryLimitError`,
    and a higher limit may help. Otherwise the work is beyond the method itself.

    Attributes
    ----------
    reason
        The cause alone, without the advice that the message may add.
    """

    def __init__(self, *message: object) -> None:
        super().__init__(*message)
        self.reason = str(self)


class TimeLimitError(TooLargeError):
    """Work that did not finish within the time that `options` allows.

    Attributes
    ----------
    work
        What was being done, such as "counting cut sets".
    seconds
        The limit that ran out.
    """

    def __init__(self, message: str, work: str = "", seconds: float | None = None) -> None:
        super().__init__(message)
        self.work = work
        self.seconds = seconds


class MemoryLimitError(TooLargeError):
    """Work that does not fit the memory that `options` or the machine allows.

    Attributes
    ----------
    work
        What was being done, such as "counting cut sets".
    needed
        The work needs at least this many bytes. It is None if the machine refused an allocation.
    limit
        The bytes that the work was allowed.
    """

    def __init__(
        self, message: str, work: str = "", needed: float | None = None, limit: int | None = None
    ) -> None:
        super().__init__(message)
        self.work = work
        self.needed = needed
        self.limit = limit


class NetrelWarning(UserWarning):
    """A notice that netrel continued, but assumed or skipped something."""


def reworded(error: Error, message: str) -> Error:
    """An error of the same class and with the same fields, which says `message`."""
    other = copy.copy(error)
    other.args = (message,)
    return other


def notice(message: str) -> None:
    """Tell the user something. The command line prints it on standard error."""
    frames = (frame.f_globals.get("__name__", "") for frame, _ in walk_stack(currentframe()))
    own = takewhile(lambda name: name.partition(".")[0] in ("netrel", "contextlib"), frames)
    warnings.warn(message, NetrelWarning, stacklevel=1 + len(list(own)))  # at the user's line
