"""A large join in two steps, which together have far fewer pairs.

The right states of one group act alike on the shared vertices (see `partitions`). So two left
states that give the same result with one member of a group do so with every member, and can be
*lumped* before they meet that group. In the tree of joins, the first step is a join with `EMPTY`
that guesses the group. The second joins each lump with the members of its own group only.
"""

from collections.abc import Iterator

import numpy as np

from netrel.core.joins.layers import FIRST_OPEN
from netrel.core.joins.tree import Pairs
from netrel.engines.decomposition.layout import Layout
from netrel.engines.decomposition.pairing import Numbering, Pairing, Room, groups_of
from netrel.engines.decomposition.partitions import Rows
from netrel.support.arrays import Indices

_LEAST_MEMBERS = 4  # in the average group
_LEAST_PAIRS = 20_000  # to outweigh Python's part


class Lumping:
    """The first step. `trial` joins the left states with one member of each group."""

    def __init__(self, left: Rows, right: Rows, layout: Layout, group_of: Indices) -> None:
        self._group_of, self._groups = group_of, int(group_of.max()) + 1
        members = np.empty(self._groups, np.int64)
        members[group_of] = np.arange(len(right))
        self.trial = Pairing(left, right[members], layout)
        self._lumps = Numbering()
        self._examples = [np.zeros(0, np.int32)]

    @classmethod
    def if_it_pays(cls, left: Rows, right: Rows, layout: Layout) -> "Lumping | None":
        if layout.ways:  # a directed network's states have no groups
            return None
        if len(right) < max(_LEAST_MEMBERS, 1) or len(left) * len(right) < _LEAST_PAIRS:
            return None
        group_of = groups_of(right, layout)
        pays = len(right) >= _LEAST_MEMBERS * (group_of.max() + 1)
        return cls(left, right, layout, group_of) if pays else None

    @property
    def count(self) -> int:
        """The number of lumps so far."""
        return len(self._lumps.states)

    @property
    def rows(self) -> Rows:
        """One left state of each lump."""
        return self.trial.left[np.concatenate(self._examples)]

    @property
    def groups(self) -> tuple[Indices, Indices]:
        """The group of each lump, and of each right state."""
        keys = self._lumps.states[:, 0].view(np.int64)
        return (keys % self._groups).astype(np.int32), self._group_of

    def batches(self, require_room: Room) -> Iterator[Pairs]:
        for first, states, groups, results in self.trial.batches(require_room):
            keys = (results + FIRST_OPEN) * np.int64(self._groups) + groups
            known, lumps = self.count, self._lumps.of(keys.view(np.uint64)[:, None], require_room)
            examples = np.empty(self.count - known + 1, np.int32)  # entry 0 takes the known lumps
            examples[np.maximum(lumps - (known - 1), 0)] = states
            self._examples.append(first + examples[1:])
            yield Pairs(first, states, np.zeros_like(states), lumps)
