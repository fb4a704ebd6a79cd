"""Consecutive k-out-of-n systems."""

from collections.abc import Hashable, Iterable
from numbers import Integral

from netrel.core.model.gates import AtLeast, Gate
from netrel.errors import InvalidInputError
from netrel.support import require_memory
from netrel.systems.blocks import composed, members
from netrel.systems.system import System

_BYTES_FOR_AN_INPUT = 100


def consecutive(k: int, parts: Iterable[System | Hashable], circular: bool = False) -> System:
    """The system that fails when `k` neighbouring parts have all failed.

    This is the consecutive-k-out-of-n:F system. Its `~System.dual` is the G system, which works
    while `k` neighbouring parts work.

    Parameters
    ----------
    k
        The number of failed neighbours that brings the system down.
    parts
        Systems or names of components, as for `series`, in the order in which they stand.
    circular
        Whether the last part is a neighbour of the first.

    Returns
    -------
    System

    Raises
    ------
    InvalidInputError
        If `k` is not from 1 to the number of parts, or if the parts are a set, which has no order.

    Examples
    --------
    >>> nr.consecutive(2, range(4)).signature()
    Signature(['0', '1/2', '1/2', '0'])
    >>> nr.consecutive(2, range(4), circular=True).works(failed=[0, 3])
    False
    """
    if isinstance(parts, set | frozenset):
        raise InvalidInputError("the parts of a consecutive system need an order: give a list")
    listed = members(parts, "parts")
    size = len(listed)
    if listed and (not isinstance(k, Integral) or not 1 <= k <= size):
        raise InvalidInputError(
            f"k is how many neighbours must fail: a whole number from 1 to {size}, not {k!r}"
        )

    def gates(failures: tuple[int, ...], first: int) -> list[Gate]:
        count = size if circular and k < size else size - k + 1
        require_memory(_BYTES_FOR_AN_INPUT * count * k, "building the consecutive system")
        twice = failures * 2
        runs = [AtLeast(int(k), twice[start : start + k]) for start in range(count)]
        return [*runs, AtLeast(1, tuple(range(first, first + count)))]

    return composed(listed, f"consecutive({k}, [{{}}]{', circular=True' * bool(circular)})", gates)
