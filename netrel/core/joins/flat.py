"""A tree of many small joins as one list of pairs, so that a pass over it is one compiled call."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from netrel.support.arrays import Indices
from netrel.support.caching import cached_property


@dataclass(frozen=True, eq=False)
class FlatPairs:
    """The states of all nodes are rows of one array. A row is complete before a pair reads it.

    Row 0 is the state of `EMPTY`, two rows for each component follow, and the root's come last.
    """

    rows: int
    left: Indices
    right: Indices
    result: Indices

    @cached_property
    def reversed_for_outside(self) -> tuple[Indices, Indices, Indices]:
        """From the root down, and twice for each pair: a child, the parent, and the sibling."""
        children = np.stack([self.left, self.right], axis=1)[::-1]
        return children.ravel(), self.result[::-1].repeat(2), children[:, ::-1].ravel()


def flattened(states: Sequence[int], batches: Sequence[tuple[Any, ...]]) -> FlatPairs:
    """`states` counts those of each node, from `EMPTY` on.

    A batch is its join's node, the two children, and the fields of its `Pairs`.
    """
    starts = np.cumsum([0, *states], dtype=np.int32)
    *nodes, firsts, lefts, rights, results = zip(*batches, strict=True)
    offsets = starts[1 + np.array(nodes)]
    offsets[1] += np.array(firsts, np.int32)
    parent, left, right = offsets.repeat(list(map(len, results)), axis=1)
    left, right = left + np.concatenate(lefts), right + np.concatenate(rights)
    return FlatPairs(int(starts[-1]), left, right, parent + np.concatenate(results))
