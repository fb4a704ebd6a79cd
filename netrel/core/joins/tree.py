"""The tree of joins: the form that every system compiles to.

A node of the tree stands for some of the components. Its *states* are the classes of their
assignments that the rest of the system can tell apart. A leaf is one component, with the states
`DOWN` and `UP`. A *join* lists, for pairs of its children's states, the state that results. The
states of the root are the outcomes, `FAILS` and `WORKS`.

Nodes are numbered: component i is node i, and join j is node ``size + j``. `EMPTY` stands for no
components, and has one state.

A join need not list every pair, and may list one twice. A subtree can then guess the state of a
component that lies outside it, such as a node that fails, and only the right guess is joined on.
What holds is that each assignment of all the components reaches the root in exactly one way.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from netrel.core.joins.flat import FlatPairs, flattened
from netrel.support.arrays import Indices
from netrel.support.caching import cached_property

FAILS, WORKS = 0, 1
EMPTY = -1
FATAL = 2  # see `Join`

_FEW_PAIRS = 400  # in a join, for which Python's part of a pass is the larger
_LAYER_ROWS_AT_ONCE = 1 << 14
_EACH_ROW_TWICE = np.arange(2 * _LAYER_ROWS_AT_ONCE, dtype=np.int32) // 2
_DOWN_THEN_UP = np.arange(2 * _LAYER_ROWS_AT_ONCE, dtype=np.int32) % 2
_EACH_ROW = np.arange(_LAYER_ROWS_AT_ONCE, dtype=np.int32)
_ALL_FATAL, _ALL_FAIL = np.full_like(_EACH_ROW, FATAL), np.full_like(_EACH_ROW, FAILS)


class Pairs(NamedTuple):
    """The children's states ``first + left[i]`` and ``right[i]`` give the state ``result[i]``.

    Thanks to `first`, the batches of a join that lists every pair can share `left` and `right`.
    """

    first: int
    left: Indices
    right: Indices
    result: Indices


class Join(NamedTuple):
    """Its pairs come in batches, between which a pass can stop.

    A join with `layer` is a layer of a decision diagram: its right child is `DOWN` or `UP`, and
    ``layer[a, b]`` is the result of each pair. Passes have tuned kernels for that shape. If it
    `has_fatal`, that child has a third state, `FATAL`, which always leads to `FAILS`.
    """

    left: int
    right: int
    states: int
    listed: Sequence[Pairs] = ()
    layer: Indices | None = None
    has_fatal: bool = False

    def batches(self) -> Sequence[Pairs]:
        if self.layer is None:
            return self.listed
        firsts = range(0, len(self.layer), _LAYER_ROWS_AT_ONCE)
        results = [self.layer[first : first + _LAYER_ROWS_AT_ONCE].ravel() for first in firsts]
        batches = [
            Pairs(first, _EACH_ROW_TWICE[: len(result)], _DOWN_THEN_UP[: len(result)], result)
            for first, result in zip(firsts, results, strict=True)
        ]
        for first in firsts if self.has_fatal else ():
            rows = slice(len(self.layer) - first)
            batches.append(Pairs(first, _EACH_ROW[rows], _ALL_FATAL[rows], _ALL_FAIL[rows]))
        return batches


class JoinTree:
    """Children come before their parent, and the last join is the root.

    A component that is no leaf of the tree is irrelevant. In a *chain*, every component is a leaf,
    and every join but the first is a layer.
    """

    def __init__(self, size: int, joins: Iterable[Join]) -> None:
        self.size = size
        self.joins = tuple(joins)
        states = [join.states for join in self.joins]
        self.state_count, self.width = sum(states), max(states)
        layers = [join.layer for join in self.joins if join.layer is not None]
        listed = [pairs for join in self.joins for pairs in join.listed]
        self.is_chain = len(layers) == size == len(self.joins) - 1
        self.pair_count = sum(layer.size for layer in layers) + sum(len(b.result) for b in listed)
        self.pair_count += sum(
            len(j.layer) for j in self.joins if j.layer is not None and j.has_fatal
        )
        self.nbytes = sum(layer.nbytes for layer in layers) + _bytes_of(listed)
        self.has_small_joins = not self.is_chain and 0 < self.pair_count < _FEW_PAIRS * len(
            self.joins
        )
        self.leaves = [child for join in self.joins for child in join[:2] if EMPTY < child < size]

    @cached_property
    def flat(self) -> FlatPairs:
        """All the pairs in one list, for a tree that `has_small_joins`."""
        batches = [
            (node, join.left, join.right, *pairs)
            for node, join in enumerate(self.joins, self.size)
            for pairs in join.batches()
        ]
        return flattened([1, *[2] * self.size, *(join.states for join in self.joins)], batches)

    def dual(self) -> "JoinTree":
        """Exchange up with down, and working with failing."""
        swap = np.array([1, 0], np.int32)
        root = relabelling(self.size + len(self.joins) - 1, swap, swap[::-1].copy(), 2)
        return JoinTree(self.size, [*map(self._with_leaves_reversed, self.joins), root])

    def _with_leaves_reversed(self, join: Join) -> Join:
        left, right = (EMPTY < child < self.size for child in join[:2])
        listed = [
            Pairs(0, 1 - first - a, b, result) if left else Pairs(first, a, b, result)
            for first, a, b, result in join.batches()
        ]
        if right:
            listed = [pairs._replace(right=1 - pairs.right) for pairs in listed]
        return join._replace(listed=listed, layer=None, has_fatal=False)


def _bytes_of(batches: Sequence[Pairs]) -> int:
    """Batches may share `left` and `right`."""
    sides = {id(pairs.left): 2 * pairs.left.nbytes for pairs in batches}
    return sum(sides.values()) + sum([pairs.result.nbytes for pairs in batches])


def relabelling(child: int, states: Indices, results: Indices, count: int) -> Join:
    """A join that only gives some `states` of one child new numbers, below `count`."""
    return Join(child, EMPTY, count, [Pairs(0, states, np.zeros_like(states), results)])
