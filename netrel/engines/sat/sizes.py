"""What a network's shape tells about its path sets.

A solver takes exponential time to see that n nodes need n - 1 links, and a long time to see that a
far node is far.
"""

import math
from heapq import heappop, heappush

from netrel.core.model.graph import PERFECT, IndexedGraph
from netrel.core.model.structure import Dual, Structure
from netrel.core.model.topology import Topology


def size_range(structure: Structure, cuts: bool) -> tuple[int, int]:
    """No minimal set is smaller than the first number, nor larger than the second."""
    if isinstance(structure, Dual):
        return size_range(structure.inner, not cuts)
    if cuts or not isinstance(structure, Topology) or len(structure.terminals) < 2:
        return 0, structure.size
    if "paths" not in structure.criterion.shortcuts:
        return 0, structure.size
    source, *targets = structure.terminals.tolist()
    outward = distances(structure, source, forward=True)
    least = int(min(max(outward[target] for target in targets), structure.size + 1))
    fragile = structure.node_component != PERFECT
    links = len(targets) - int((structure.link_component == PERFECT).sum())
    least = max(least, max(links, 0) + int(fragile[structure.terminals].sum()))
    most = structure.node_count - 1 + int(fragile.sum()) + len(structure.risks)
    return least, min(most, structure.size)


def distances(network: IndexedGraph, start: int, forward: bool) -> list[float]:
    """The fewest components on a route from `start` to each node, or back; both ends count."""
    node_cost = (network.node_component != PERFECT).astype(int).tolist()
    steps: list[list[tuple[int, int]]] = [[] for _ in node_cost]
    link_cost = (network.link_component != PERFECT).tolist()
    for tail, head, link in network.arcs().tolist():
        here, there = (tail, head) if forward else (head, tail)
        steps[here].append((there, node_cost[there] + link_cost[link]))
    distance = [math.inf] * len(steps)
    pending = [(node_cost[start], start)]
    while pending:
        length, node = heappop(pending)
        if length < distance[node]:
            distance[node] = length
            for there, cost in steps[node]:
                heappush(pending, (length + cost, there))
    return distance
