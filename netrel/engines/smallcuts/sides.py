"""Bounds on a network's unreliability from its likeliest cuts, with a proved bound on all others.

In a failed state some target is the first that the source does not reach. A *case* names that
target, and puts some other nodes on the reached side or on the lost side. In all its states, every
path from the one side to the other is broken. Paths without a common component break independently,
so the product of their probabilities bounds the case. A component of probability q acts as several
in parallel whose probabilities multiply to q, so paths can share its *weight*, -log q.

The likeliest cases are split by the side of one more node, until the arcs between the sides are a
cut, which is then listed. No count of cuts is assumed, so this holds for any terminals, arcs,
failing nodes and probabilities. It needs only that links and nodes fail independently.
"""

import math
from itertools import pairwise

import numpy as np

from netrel.core.model.arcs import Arcs, grouped
from netrel.core.model.topology import Topology
from netrel.core.rounding import EXACT, Enclosure, of_failure, outwards, share
from netrel.engines.smallcuts.products import of_union, roundings_of_products
from netrel.support import check_time, require_memory
from netrel.support.arrays import Floats, Indices, Longs
from netrel.support.jit import helper, kernel

_OPEN, _REACHED, _LOST = 0, 1, 2  # the side of a node
_PARENT, _NODE, _SIDE, _SPLIT = range(4)  # the columns of a case; a first case has only its target
_CUT, _NEGLIGIBLE = -1, -2  # in place of the node that would split a case
_LEAST_WEIGHT = 1.5  # that is worth keeping for another path
_CASES_AT_ONCE = 256
_BYTES_FOR_A_CASE = 300
_WORK = "bounding the unreliability"

_Graph = tuple[Indices, Indices, Indices]  # the arcs by their heads: starts, tails and components


class Sides:
    """The network has no shared risks and two terminals or more. Every q lies between 0 and 1."""

    def __init__(self, network: Topology, q: Floats) -> None:
        arcs, self._q = Arcs(network), q
        starts, order = grouped(arcs.heads, arcs.nodes)
        self._graph = starts, arcs.tails[order], arcs.components[order]
        # In a random order, the earlier targets soon lie near to each later one.
        targets = np.random.default_rng(0).permutation(arcs.targets)
        self._ranks = np.full(arcs.nodes, arcs.nodes)
        self._ranks[targets], self._ranks[arcs.source] = np.arange(len(targets)), -1
        self._cases, self._bounds = np.empty((0, 4), np.int64), np.empty(0)
        self._cuts: dict[tuple[int, ...], float] = {}
        self._floor = self._dropped = 0.0
        self.steps, self.is_spent = 0, False
        self._add(np.column_stack(np.broadcast_arrays(-1, targets, _LOST, 0)).astype(np.int64))

    def refined(self, steps: float) -> Enclosure:
        """Split the likeliest cases, until so many `steps` have been taken in all."""
        while self.steps < steps and (largest := self._bounds.max(initial=0)) > self._floor:
            chosen = np.flatnonzero(self._bounds >= largest / 16)[: len(self._bounds) // 2 + 16]
            halves = np.repeat(self._cases[chosen], 2, axis=0)
            halves[:, _PARENT], halves[:, _NODE] = np.repeat(chosen, 2), halves[:, _SPLIT]
            halves[:, _SIDE], self._bounds[chosen] = np.tile([_REACHED, _LOST], len(chosen)), 0
            self._add(halves)
        cuts = sorted(self._cuts, key=lambda cut: (-self._cuts[cut], len(cut)))
        lower, upper = of_union(cuts, self._q)
        # Logarithms and their differences lose more digits than products, but far fewer than this.
        rest = float(self._bounds.sum() + self._dropped) * 1.001
        is_lost = not cuts and len(self._cases) > 8 * len(self._graph[1]) + 1000
        is_stuck = self._bounds.max(initial=0) <= self._floor or rest < (upper - lower) / 20
        self.is_spent = is_lost or is_stuck
        doubt = share(upper - lower + rest, min(lower, 1 - min(upper + rest, 1)))
        found = outwards(lower, upper + rest, roundings_of_products(len(self._q), len(cuts)))
        value = min((lower + upper) / 2, 1)
        return of_failure(*found)._replace(value=np.array([value, 1 - value]), doubt=doubt)

    def _add(self, new: Longs) -> None:
        old, weights = len(self._cases), np.append(-np.log(self._q), math.inf)
        require_memory(_BYTES_FOR_A_CASE * (old + len(new)), _WORK)
        cases, bounds = np.concatenate([self._cases, new]), np.append(self._bounds, [0] * len(new))
        for first in range(old, len(cases), _CASES_AT_ONCE):
            check_time(_WORK)
            some = slice(first, first + _CASES_AT_ONCE)
            bounds[some], members, ends, steps = _examine(
                self._graph, weights, self._ranks, cases[: some.stop], first, self._floor
            )
            self.steps += steps
            for start, end in pairwise(ends.tolist()):
                cut = tuple(sorted(members[start:end].tolist()))
                self._cuts[cut] = probability = float(self._q[list(cut)].prod())
                self._floor = max(self._floor, probability * EXACT**1.5)
        self._dropped += bounds[cases[:, _SPLIT] == _NEGLIGIBLE].sum()
        self._cases, self._bounds = cases, np.where(cases[:, _SPLIT] < 0, 0, bounds)
        self.steps += 2 * len(cases) + 20_000


@kernel
def _examine(
    graph: _Graph, weights: Floats, ranks: Longs, cases: Longs, first: int, floor: float
) -> tuple[Floats, Longs, Longs, int]:
    """Bound the cases from `first` on, and fill in how to split them. Also returns the members of
    the cuts among them, where each of those ends, and the steps taken.
    """
    starts, tails, components = graph
    bounds, members, ends, steps = np.ones(len(cases) - first), [0][:0], [0], 0
    left, sides = weights.copy(), np.zeros(len(ranks), np.int8)
    met, onward, by = np.zeros((3, len(ranks)), np.int64)  # by which search, whence, and how
    queue, search = np.empty(len(ranks), np.int64), 0
    for case in range(first, len(cases)):
        above, lost, rank = case, 0, 0
        while above >= 0:
            node = cases[above, _NODE]
            sides[node], queue[lost], rank = cases[above, _SIDE], node, ranks[node]
            lost, above = lost + (sides[node] == _LOST), cases[above, _PARENT]
        used, bound = [0][:0], 1.0
        for node in queue[:lost]:
            for arc in range(starts[node], starts[node + 1]):
                if sides[tails[arc]] == _REACHED or ranks[tails[arc]] < rank:
                    used.append(int(components[arc]))
                    bound, left[used[-1]] = bound * math.exp(-left[used[-1]]), 0
        path = [0][:0]
        while bound > floor:
            search, done, count, start = search + 1, 0, lost, -1
            met[queue[:lost]] = search
            while done < count and start < 0:
                node, done = queue[done], done + 1
                steps += starts[node + 1] - starts[node]
                for arc in range(starts[node], starts[node + 1]):
                    tail = tails[arc]
                    if met[tail] != search and left[components[arc]] > 0:
                        met[tail], onward[tail], by[tail] = search, node, components[arc]
                        queue[count], count = tail, count + 1
                        if sides[tail] == _REACHED or ranks[tail] < rank:
                            start = tail
                            break
            if start < 0:
                break
            path = [start]
            while sides[path[-1]] != _LOST:
                used.append(by[path[-1]])
                path.append(onward[path[-1]])
            bound *= _broken(left, used[len(used) - len(path) + 1 :])
            steps += 8 * len(path)
        bounds[case - first], cases[case, _SPLIT] = bound, _NEGLIGIBLE if bound <= floor else _CUT
        if bound > floor and len(path):  # split where the last search was stopped on the last path
            place = len(path) - 2
            while place > 1 and met[path[place]] == search:
                place -= 1
            cases[case, _SPLIT] = path[place]
        elif bound > floor:
            members.extend(set(used))
            ends.append(len(members))
        for component in used:
            left[component] = weights[component]
        above = case
        while above >= 0:
            sides[cases[above, _NODE]], above = _OPEN, cases[above, _PARENT]
    return bounds, np.array(members), np.array(ends), steps


@helper
def _broken(left: Floats, path: list[int]) -> float:
    """Take as much weight from each component of a path as its weakest one has `left`."""
    least, broken = math.inf, 0.0
    for component in path:
        least = min(least, left[component])
    for component in path:
        if left[component] < math.inf:
            taken = least if left[component] > least + _LEAST_WEIGHT else left[component]
            left[component] -= taken
            broken += (1 - broken) * math.exp(-taken)
    return broken
