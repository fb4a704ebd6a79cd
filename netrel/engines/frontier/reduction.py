"""Series and parallel reductions, as small joins below a sweep of the network that is left.

Each link of that *core* stands for a subtree, whose states are `DOWN` and `UP`, as for one link.
Where it has swallowed a terminal, it has a third state, `FATAL`: that terminal is cut off.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np

from netrel.core.joins.tree import EMPTY, FATAL, Join, Pairs, relabelling
from netrel.core.model.graph import PERFECT
from netrel.core.model.pieces import relevant_links
from netrel.core.model.structure import DOWN, UP
from netrel.core.model.topology import Topology

_LEAST_SHARE = 0.1  # of the links: fewer reductions do not repay the slower passes


class _Kind(NamedTuple):
    """The results of a join: by how many of its inputs are `UP`, and if one is `FATAL`."""

    by_count: tuple[int, int, int]
    if_fatal: int = FATAL


_PARALLEL, _SERIES = _Kind((DOWN, UP, UP)), _Kind((DOWN, DOWN, UP))
_THROUGH_A_TERMINAL = _Kind((FATAL, DOWN, UP))  # between two other terminals
_BOTH_NEEDED = _Kind((DOWN, DOWN, UP), if_fatal=DOWN)


class Reduction:
    """For a network that `is_worth_reducing`, and whose terminals can be connected."""

    def __init__(self, network: Topology) -> None:
        self._size, start = network.size, np.zeros(1, np.int32)
        self._joins = [relabelling(EMPTY, start, start + UP, 2)]
        self._needed = self._size  # the subtree of the links that a terminal cannot do without
        self._states = [2] * (self._size + 1)  # of each node of the tree
        self._links: list[dict[int, int]] = [{} for _ in range(network.node_count)]
        self._terminals = set(network.terminals.tolist())
        ends, components = network.ends.tolist(), network.link_component.tolist()
        all_terminal = len(self._terminals) == network.node_count
        for link in range(len(ends)) if all_terminal else relevant_links(network):
            u, v = ends[link]
            if u != v:
                self._add(u, v, components[link])
        pending = list(range(network.node_count))
        while pending:
            pending += self._remove_if_simple(pending.pop())
        left = [(u, v) for u, around in enumerate(self._links) for v in around if u < v]
        self._subtrees = [self._links[u][v] for u, v in left]
        self.core = replace(
            network,
            ends=np.array(left, np.int32).reshape(-1, 2),
            link_component=np.arange(len(left), dtype=np.int32),
            terminals=np.array(sorted(self._terminals), np.int32),
            size=len(left),
        )

    def under(self, chain: Iterable[Join]) -> Iterator[Join]:
        """The joins of the whole network, from those of a sweep of the core."""
        yield from self._joins
        root = self._size + len(self._joins) - 1
        for join in chain if self._subtrees else ():
            if join.layer is not None:
                link = self._subtrees[join.right]
                join = Join(root, link, join.states, (), join.layer, self._states[link] > FATAL)
            yield join
            root += 1
        if self._subtrees:
            yield Join(root, self._needed, *_table(_BOTH_NEEDED, 2, 2))

    def _remove_if_simple(self, node: int) -> list[int]:
        """Remove a node if a reduction applies, and return the neighbours that it had."""
        around, is_terminal = self._links[node], node in self._terminals
        if len(around) == 1 and is_terminal:
            self._needed = self._join(_BOTH_NEEDED, self._needed, *around.values())
            self._terminals.update(around)
        elif len(around) == 2 and (not is_terminal or self._terminals.issuperset(around)):
            kind = _THROUGH_A_TERMINAL if is_terminal else _SERIES
            (u, first), (v, second) = around.items()
            self._add(u, v, self._join(kind, first, second))
        else:
            return []
        for neighbour in around:
            del self._links[neighbour][node]
        self._links[node] = {}
        self._terminals.discard(node)
        return list(around)

    def _add(self, u: int, v: int, subtree: int) -> None:
        if v in self._links[u]:
            subtree = self._join(_PARALLEL, self._links[u][v], subtree)
        self._links[u][v] = self._links[v][u] = subtree

    def _join(self, kind: _Kind, left: int, right: int) -> int:
        states, listed = _table(kind, self._states[left], self._states[right])
        self._joins.append(Join(left, right, states, listed))
        self._states.append(states)
        return len(self._states) - 1


def is_worth_reducing(network: Topology) -> bool:
    """Only undirected links may fail, and many must be parallel or end at a node with few."""
    tails, heads = np.sort(network.ends.astype(np.int64), axis=1).T
    if network.directed or not network.allows("series and parallel"):
        return False
    if (network.node_component != PERFECT).any():
        return False
    pairs = np.unique(tails * network.node_count + heads)
    degrees = np.bincount(np.concatenate(np.divmod(pairs, network.node_count)))
    saved = len(tails) - len(pairs) + np.count_nonzero((degrees == 1) | (degrees == 2))
    return bool(saved > _LEAST_SHARE * len(tails))


@cache
def _table(kind: _Kind, left_states: int, right_states: int) -> tuple[int, tuple[Pairs]]:
    """The number of states of a join, and its pairs."""
    rows = [
        (a, b, kind.if_fatal if FATAL in (a, b) else kind.by_count[a + b])
        for a, b in product(range(left_states), range(right_states))
    ]
    left, right, result = np.array(rows, np.int32).T.copy()
    return int(result.max()) + 1, (Pairs(0, left, right, result),)
