"""What a network's shape tells about its path sets.

A solver takes exponential time to see that n nodes need n - 1 links, and a long time to see that a
far node is far.
"""

import math
from heapq import heappop, heappush

import numpy as np

from netrel.diagram.structure import Dual, Structure
from netrel.diagram.topology import Topology
from netrel.diagram.wiring import PERFECT, Wiring


def least_orders(structure: Structure, cuts: bool) -> tuple[int, int, list[float]]:
    """No minimal set is smaller than the first number, nor larger than the second.

    The list has, for each component, a size below which no set holds it.
    """
    if isinstance(structure, Dual):
        return least_orders(structure.inner, not cuts)
    unknown = [0.0] * structure.size
    if cuts or not isinstance(structure, Topology) or len(structure.terminals) < 2:
        return 0, structure.size, unknown
    source, *targets = structure.terminals.tolist()
    outward = _distances(structure, source, forward=True)
    least = min(max(outward[target] for target in targets), structure.size + 1)
    if (structure.link_component != PERFECT).all():
        fragile = structure.node_component != PERFECT
        least = max(least, len(targets) + int(fragile[structure.terminals].sum()))
        most = structure.node_count - 1 + int(fragile.sum())
    else:
        most = structure.size
    if len(targets) > 1:
        return int(least), most, unknown
    return int(least), most, _shortest_through(structure, outward, targets[0])


def _shortest_through(network: Topology, outward: list[float], target: int) -> list[float]:
    inward = _distances(network, target, forward=False)
    through = [math.inf] * (network.size + 1)  # the last stands for PERFECT
    for node, component in enumerate(network.node_component.tolist()):
        through[component] = outward[node] + inward[node] - 1
    for tail, head, component in _arcs(network):
        through[component] = min(through[component], outward[tail] + 1 + inward[head])
    return through[:-1]


def _distances(network: Wiring, start: int, forward: bool) -> list[float]:
    """The fewest components on a route from `start` to each node, or back; both ends count."""
    node_cost = (network.node_component != PERFECT).astype(int).tolist()
    steps: list[list[tuple[int, int]]] = [[] for _ in node_cost]
    for tail, head, component in _arcs(network):
        here, there = (tail, head) if forward else (head, tail)
        steps[here].append((there, node_cost[there] + (component != PERFECT)))
    distance = [math.inf] * len(steps)
    pending = [(node_cost[start], start)]
    while pending:
        length, node = heappop(pending)
        if length < distance[node]:
            distance[node] = length
            for there, cost in steps[node]:
                heappush(pending, (length + cost, there))
    return distance


def _arcs(network: Wiring) -> list[list[int]]:
    """Rows of tail, head and component."""
    arcs = np.column_stack([network.ends, network.link_component])
    both = arcs if network.directed else np.concatenate([arcs, arcs[:, [1, 0, 2]]])
    return list(both.tolist())
