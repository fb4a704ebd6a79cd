"""Failed states of a network with two terminals whose cuts are long, and far too many to list.

A population of *particles* puts the nodes, one by one, on the reached side or on the lost side.
Each tries both, pays for the arcs that must be down, and light ones are thinned out without bias.
A maximum flow is taken off the arcs' weights, so a cut that is bound to come has been paid for in
advance. The nodes are taken in layers along a shortest path, so the sweep runs across the cuts,
and meets all of them at once. A state counts if it reaches just the nodes that its particle says.
"""

from dataclasses import replace

import numpy as np

from netrel.core.model.arcs import Arcs, grouped
from netrel.core.model.topology import Topology
from netrel.engines.montecarlo.flooding import Flooding
from netrel.engines.montecarlo.rare.flows import Flows
from netrel.engines.montecarlo.words import packed, random_words, unpacked
from netrel.support import check_time
from netrel.support.arrays import Floats, Indices, Words
from netrel.support.jit import helper, kernel

_LOST, _REACHED = 0, 1


class Sweeping:
    """Nodes are numbered as they are swept. The source is 0, and the target is 1."""

    def __init__(self, network: Topology, log_q: Floats) -> None:
        arcs, flow = Arcs(network), Flows(network).largest(-log_q)
        number = np.argsort(_order(network, arcs)).astype(np.int32)
        self._tails, self._heads = tails, heads = number[arcs.tails], number[arcs.heads]
        self._q, self._components = np.exp(log_q), arcs.components
        self._log_paid = flow[heads == 0].sum() - flow[tails == 0].sum()
        forwards, backwards = np.append(log_q, -np.inf)[arcs.components] + flow, -flow
        factors = np.exp(np.where(heads > tails, [forwards, backwards], [backwards, forwards]).T)
        factors[heads == tails] = 1
        starts, order = grouped(np.maximum(tails, heads), arcs.nodes)
        self._earlier = starts, np.minimum(tails, heads)[order], factors[order]
        self._flooding = Flooding(replace(arcs.as_network(), ends=np.column_stack([tails, heads])))

    def states(self, samples: int, rng: np.random.Generator) -> tuple[Words, Floats]:
        """With the logarithms of their weights."""
        check_time("sampling")
        draws = rng.random(self._flooding.network.node_count)
        sides, weights, log_scale = _sweep(*self._earlier, samples, draws)
        reached = packed(unpacked(sides, len(draws)))
        down = np.pad(random_words(self._q, len(weights), rng), [(0, 1), (0, 0)])
        np.bitwise_or.at(down, self._components, reached[self._tails] & ~reached[self._heads])
        agrees = np.bitwise_and.reduce(reached ^ self._flooding.cut_off(down[:-1], 0))
        log_weights = np.log(weights) + log_scale + self._log_paid
        return down[:-1], np.where(unpacked(agrees, len(weights)), log_weights, -np.inf)


def _order(network: Topology, arcs: Arcs) -> Indices:
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    def graph(ends: Indices) -> csr_array:
        return csr_array((np.ones(len(ends)), tuple(ends.T)), (network.node_count,) * 2)

    source, target = network.terminals.tolist()
    along, before = dijkstra(graph(network.ends), False, source, True, unweighted=True)
    path = [target]
    while path[-1] != source:
        path.append(before[path[-1]])
    inner = graph(network.ends[~np.isin(network.ends, network.terminals).any(axis=1)])
    across = dijkstra(inner, False, path, unweighted=True, min_only=True)
    nodes = np.lexsort((along, across))
    ends = arcs.source, int(arcs.targets[0])
    ways = np.column_stack([nodes, arcs.way_out[nodes]]).ravel().tolist()
    return np.array(list(dict.fromkeys([*ends, *ways])), np.int32)


@kernel
def _sweep(
    starts: Indices, earlier: Indices, factors: Floats, samples: int, draws: Floats
) -> tuple[Words, Floats, float]:
    """A row of bits for each particle, its weight, and the logarithm of the weights' unit.

    A node that takes a side pays ``factors[arc, side]`` if `earlier[arc]` lies on the other.
    """
    sides = np.zeros((1, len(draws) // 64 + 1), np.uint64)
    weights, log_scale, one = np.ones(1), 0.0, np.uint64(1)
    for node, draw in enumerate(draws):
        children = np.empty((len(weights), 2))
        children[:, _LOST], children[:, _REACHED] = weights * (node != 0), weights * (node != 1)
        for arc in range(starts[node], starts[node + 1]):
            word, bit = earlier[arc] >> 6, np.uint64(earlier[arc] & 63)
            for particle in range(len(weights)):
                side = one - (sides[particle, word] >> bit & one)
                children[particle, side] *= factors[arc, side]
        unit = children.sum() / samples
        if unit == 0:
            return sides[:0], weights[:0], 0.0
        log_scale += np.log(unit)
        sides, weights = _thinned(sides, node, children / unit, samples, draw)
    return sides, weights, log_scale


@helper
def _thinned(
    sides: Words, node: int, children: Floats, most: int, due: float
) -> tuple[Words, Floats]:
    """A child of a weight under 1 is kept with that probability, and then has the weight 1."""
    kept, weights, count = np.empty((most + 1, sides.shape[1]), np.uint64), np.empty(most + 1), 0
    for side in range(2):  # were siblings neighbours, all particles would choose alike
        for particle in range(len(sides)):
            weight = children[particle, side]
            due += weight * (weight < 1)
            if weight >= 1 or due >= 1:
                for word in range(sides.shape[1]):
                    kept[count, word] = sides[particle, word]
                kept[count, node >> 6] |= np.uint64(side) << np.uint64(node & 63)
                due, weights[count], count = due - (weight < 1), max(weight, 1), count + 1
    return kept[:count], weights[:count]
