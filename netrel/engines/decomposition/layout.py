"""How the boundaries of two subtrees meet in a join."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from netrel.support.arrays import Indices

# A shared vertex: its left slot, whether it stays on the boundary, and whether it can fail.
Meeting = tuple[int, bool, bool]


class Layout(NamedTuple):
    """Each child's slots are listed with the shared ones first."""

    left: tuple[int, ...]
    right: tuple[int, ...]
    shared: int
    kept: int  # the first so many shared vertices stay on the boundary
    fallible: tuple[int, ...]  # the places, among the shared vertices, of those that can fail
    rule: tuple[int, ...]  # the settings of `partitions`, from MOST_GROUPS on
    ways: tuple[int, ...] = ()  # if directed: the parent's slots that can hear, and that can send

    @property
    def slots(self) -> int:
        """The size of the parent's boundary."""
        return self.kept + len(self.left) + len(self.right) - 2 * self.shared

    @property
    def settings(self) -> Indices:
        return as_array((self.kept, *self.rule))


@lru_cache(maxsize=1 << 13)
def layout_of(
    left_size: int, meetings: tuple[Meeting | None, ...], rule: tuple[int, ...]
) -> tuple[Layout, tuple[int, ...]]:
    """`meetings` has an entry for each right slot, which is None for a vertex of its own.

    Also return the parent's boundary, as places in the left boundary followed by the right one.
    """
    met = [(each, slot) for slot, each in enumerate(meetings) if each]
    met.sort(key=lambda entry: (not entry[0][1], entry[0][0]))  # those that stay come first
    left_shared, right_shared = [each[0] for each, _ in met], [slot for _, slot in met]
    left_own = [slot for slot in range(left_size) if slot not in left_shared]
    right_own = [slot for slot, each in enumerate(meetings) if each is None]
    kept = sum(stays for (_, stays, _), _ in met)
    fallible = tuple(place for place, ((_, _, fails), _) in enumerate(met) if fails)
    layout = Layout(
        (*left_shared, *left_own), (*right_shared, *right_own), len(met), kept, fallible, rule
    )
    return layout, (*left_shared[:kept], *left_own, *(left_size + slot for slot in right_own))


@lru_cache(maxsize=1 << 12)
def as_array(numbers: tuple[int, ...]) -> Indices:
    return np.array(numbers, np.int32)
