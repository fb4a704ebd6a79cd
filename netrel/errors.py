"""What netrel raises, and the notices it gives when it goes on."""

import os
import warnings


class NetrelError(Exception):
    """The base of every error that netrel raises on purpose.

    >>> issubclass(nr.TooLargeError, nr.NetrelError)
    True
    """


class InvalidInputError(NetrelError, ValueError):
    """An argument or a model that has no answer. The message names the cause.

    >>> nr.Signature([1, 1])
    Traceback (most recent call last):
    netrel.errors.InvalidInputError: a signature must sum to 1, but this one sums to 2
    """


class FormatError(InvalidInputError):
    """A file that cannot be read or written, with its `path` and `line` where known.

    >>> print(nr.FormatError("a link needs two ends", "links.csv", 3))
    links.csv, line 3: a link needs two ends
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
    """Work that does not fit the memory or the time that `options` allows.

    >>> with nr.options(memory="1MB"):
    ...     nr.Network(nx.complete_graph(20)).signature()
    Traceback (most recent call last):
    netrel.errors.TooLargeError: ...
    """


class NetrelWarning(UserWarning):
    """A notice: netrel went on, but assumed or skipped something that you should know about.

    >>> import warnings
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("error", nr.NetrelWarning)  # stop at any assumption
    """


def notice(message: str) -> None:
    """Tell the user something. The command line prints it on standard error."""
    warnings.warn(message, NetrelWarning, stacklevel=3)
