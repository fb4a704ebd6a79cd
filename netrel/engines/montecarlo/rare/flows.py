"""The lightest cuts and paths of a network, when each component has a weight."""

import numpy as np

from netrel.core.model.arcs import Arcs, grouped
from netrel.core.model.topology import Topology
from netrel.engines.montecarlo.evaluator import Flags, Ints
from netrel.engines.montecarlo.rare.states import Cut
from netrel.support.arrays import Floats, Longs
from netrel.support.jit import helper, kernel

_UNITS = 256  # whole units of capacity for a weight of 1
_UNBREAKABLE = 1 << 60
_MOST_CUTS = 512


class Flows:
    """Edge 2a of the residual network is arc a, and edge 2a + 1 is its reverse."""

    def __init__(self, topology: Topology) -> None:
        self._arcs = arcs = Arcs(topology)
        self._survivors = None if topology.criterion.needs_every_terminal else topology.terminals
        self._tails = np.stack([arcs.tails, arcs.heads], axis=1).ravel()
        self._entering = grouped(np.stack([arcs.heads, arcs.tails], axis=1).ravel(), arcs.nodes)

    def cuts(self, weights: Floats, margin: float, rng: np.random.Generator) -> list[Cut]:
        """The lightest cut first, and others within `margin` of it: at most one for each target."""
        source, targets = self._arcs.source, rng.permutation(self._arcs.targets)
        if self._survivors is not None:  # the two terminals that a cut parts are not in it
            targets = rng.permutation(self._survivors)
            source, targets = int(self._arcs.way_out[targets[0]]), targets[1:]
        slack = int(margin * _UNITS)
        values, starts, edges = _cut_off(
            self._tails, self._entering, self._residual(weights), source, targets, slack
        )
        lightest = np.argsort(values, kind="stable")[:_MOST_CUTS]
        members = self._arcs.components[edges // 2]
        return [
            frozenset(members[starts[index] : starts[index + 1]].tolist())
            for index in lightest[values[lightest] <= min(values.min() + slack, _UNBREAKABLE - 1)]
        ]

    def largest(self, weights: Floats) -> Floats:
        """A maximum flow to the only target, by arc."""
        residual, arcs = self._residual(weights), self._arcs
        _cut_off(self._tails, self._entering, residual, arcs.source, arcs.targets, 0)
        return residual[1::2] / _UNITS

    def _residual(self, weights: Floats) -> Longs:
        capacities = np.append(np.ceil(weights * _UNITS).astype(np.int64), _UNBREAKABLE)
        return np.outer(capacities[self._arcs.components], [1, 0]).ravel()

    def paths(self, weights: Floats) -> list[Cut]:
        """The lightest paths from the source to every target, as one set, if there are any."""
        from scipy.sparse import csr_array
        from scipy.sparse.csgraph import dijkstra

        # Each arc becomes a node between its ends, as a sparse matrix has no parallel entries.
        arcs = self._arcs
        middles = arcs.nodes + np.arange(len(arcs.tails), dtype=np.int32)
        lengths = np.tile(np.append(weights, 0)[arcs.components], 2)
        ends = np.concatenate([arcs.tails, middles]), np.concatenate([middles, arcs.heads])
        graph = csr_array((lengths, ends), shape=(arcs.nodes + len(middles),) * 2)
        [distances], [before] = dijkstra(graph, indices=[arcs.source], return_predecessors=True)
        if np.isinf(distances[arcs.targets]).any():
            return []
        visited = {arcs.source}
        for node in arcs.targets.tolist():
            while node not in visited:
                visited.add(node)
                node = int(before[node])
        used = [node - arcs.nodes for node in visited if node >= arcs.nodes]
        return [frozenset(arcs.components[used].tolist()) - {arcs.size}]


@kernel
def _cut_off(
    tails: Ints,
    entering: tuple[Ints, Ints],
    residual: Longs,
    source: int,
    targets: Ints,
    slack: int,
) -> tuple[Longs, Longs, Longs]:
    """For each target, the lightest cut from the source and the targets before it.

    Flows end in nodes that become sources, so they can stay. With the targets in random order,
    a search from one soon meets a source. Returns the cuts' values, starts and edges.
    """
    starts, members = entering
    is_source = np.zeros(len(starts) - 1, np.bool_)
    is_source[source] = True
    onward = np.full(len(is_source), -1, np.int32)
    seen = np.empty(len(is_source), np.int32)
    values, cut_starts = np.zeros(len(targets), np.int64), np.zeros(len(targets) + 1, np.int64)
    edges = [0][:0]
    limit = _UNBREAKABLE // 2
    for index, target in enumerate(targets):
        complete = False
        while not complete and values[index] <= limit:
            count = _search(tails, entering, residual, is_source, target, onward, seen)
            complete = not is_source[seen[count - 1]]
            if complete:
                limit = min(limit, values[index] + slack)
                for node in seen[:count]:
                    for edge in members[starts[node] : starts[node + 1]]:
                        if edge % 2 == 0 and onward[tails[edge]] < 0:
                            edges.append(int(edge))
            else:
                values[index] += _push(tails, residual, onward, seen[count - 1], target)
            for node in seen[:count]:
                onward[node] = -1
        if not complete:
            values[index] = _UNBREAKABLE
        is_source[target] = True
        cut_starts[index + 1] = len(edges)
    return values, cut_starts, np.array(edges)


@helper
def _search(
    tails: Ints,
    entering: tuple[Ints, Ints],
    residual: Longs,
    is_source: Flags,
    target: int,
    onward: Ints,
    seen: Ints,
) -> int:
    """Backwards from `target`, up to the first source. Returns the number of nodes `seen`."""
    starts, members = entering
    seen[0], onward[target] = target, 0
    done, count = 0, 1
    while done < count:
        for position in range(starts[seen[done]], starts[seen[done] + 1]):
            edge = members[position]
            if residual[edge] and onward[tails[edge]] < 0:
                seen[count], onward[tails[edge]] = tails[edge], edge
                count += 1
                if is_source[tails[edge]]:
                    return count
        done += 1
    return count


@helper
def _push(tails: Ints, residual: Longs, onward: Ints, source: int, target: int) -> int:
    amount, node = _UNBREAKABLE, source
    while node != target:
        amount = min(amount, residual[onward[node]])
        node = tails[onward[node] ^ 1]
    node = source
    while node != target:
        residual[onward[node]] -= amount
        residual[onward[node] ^ 1] += amount
        node = tails[onward[node] ^ 1]
    return amount
