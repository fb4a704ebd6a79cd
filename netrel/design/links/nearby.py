"""Candidate links between nodes that are near each other."""

from typing import Any

import numpy as np

from netrel.errors import InvalidInputError, notice
from netrel.support import require_memory
from netrel.support.arguments import checked_amount, checked_count
from netrel.systems.geography import Places, on_the_globe
from netrel.systems.shared_risks import Graph

_BYTES_PER_LINK = 700


def nearby_links(
    graph: Graph, max_distance: float | None, nearest: int | None
) -> list[tuple[Any, Any, dict[str, float]]]:
    """The missing links of at most `max_distance`, to each node's `nearest` unlinked nodes.

    Each has its length as ``length_km``, or as ``map_distance`` if the unit is unknown.
    """
    from scipy.spatial import KDTree

    nearest = None if nearest is None else checked_count(nearest, "nearest", 1)
    most = np.inf if max_distance is None else checked_amount(max_distance, "the distance")
    places = Places.of(graph)
    nodes = list(places.points) or list(graph)
    points = np.array([places.point(node, "candidates are chosen by distance") for node in nodes])
    if max_distance is not None and not places.in_km:
        raise InvalidInputError(
            "the distance is in km, but the unit of the nodes' coordinates is unknown: use "
            "--nearest, or if they are degrees, name them with --column longitude=x "
            "--column latitude=y"
        )
    if apart := [node for node in graph if node not in places.points]:
        notice(f"nodes without coordinates ({len(apart):,}), such as {apart[0]}, get no new link")
    tree = KDTree(on_the_globe(points) if places.in_degrees else points * (places.unit_km or 1))
    if nearest is None:
        require_memory(_BYTES_PER_LINK * tree.count_neighbors(tree, most) / 2, "listing candidates")
        pairs = set(tree.query_pairs(most * (1 + 1e-9)))
    else:
        pairs = set()
        for index, node in enumerate(nodes):
            wanted = range(1, min(nearest + len(graph[node]) + 1, len(nodes)) + 1)
            around = np.ravel(tree.query(tree.data[index], list(wanted))[1]).tolist()
            free = [other for other in around if other != index and nodes[other] not in graph[node]]
            pairs.update((min(index, other), max(index, other)) for other in free[:nearest])
    if graph.is_directed():
        pairs |= {(head, tail) for tail, head in pairs}
    missing = [pair for pair in sorted(pairs) if not graph.has_edge(nodes[pair[0]], nodes[pair[1]])]
    ends = points[np.array(missing, int).reshape(-1, 2)]
    name = "length_km" if places.in_km else "map_distance"
    lengths = places.distances(ends[:, 0], ends[:, 1]).tolist()
    return [
        (nodes[tail], nodes[head], {name: length})
        for (tail, head), length in zip(missing, lengths, strict=True)
        if length <= most
    ]
