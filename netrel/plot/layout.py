"""Where a network's nodes go: on their own coordinates where it has them."""

import math
from collections.abc import Hashable
from typing import Any

import networkx as nx
import numpy as np
from numpy.typing import NDArray

from netrel.support import check_time, memory_limit
from netrel.systems.geography import Places

Point = NDArray[np.float64]

_MOST_NODES_REFINED = 3000
_BYTES_FOR_A_PAIR = 32  # of nodes, while the layout is refined
_REFINEMENTS = 40
_PIVOTS = 30
_OFFSET = 0.025  # of the picture, between a node without coordinates and its neighbours


def positions(graph: Any) -> dict[Hashable, Point]:
    """A point for each node, on axes of equal scale."""
    simple: Any = nx.Graph(graph.to_undirected(as_view=True).edges())
    simple.add_nodes_from(graph)
    known = _own_coordinates(graph)
    if len({tuple(point) for point in known.values()}) < max(len(graph) / 2, 2):
        return _by_distances(simple)
    return _completed(simple, known)


def _own_coordinates(graph: Any) -> dict[Hashable, Point]:
    places = Places.of(graph)
    if not (places.in_degrees and places.points):
        return dict(places.points)
    latitude = np.median([point[1] for point in places.points.values()])
    scale = [max(math.cos(math.radians(latitude)), 0.2), 1]
    return {node: point * scale for node, point in places.points.items()}


def _completed(graph: Any, known: dict[Hashable, Point]) -> dict[Hashable, Point]:
    """Put each node that has no coordinates beside its neighbours that have."""
    points = np.array(list(known.values()))
    step = _OFFSET * np.ptp(points, axis=0).max()
    placed = dict(known)
    by_distance = [node for layer in nx.bfs_layers(graph, list(known)) for node in layer]
    for count, node in enumerate([*by_distance, *graph]):
        if node not in placed:
            near = [placed[other] for other in graph[node] if other in placed]
            centre = np.mean(near or [points.min(axis=0)], axis=0)
            placed[node] = centre + step * np.array([math.cos(2.4 * count), math.sin(2.4 * count)])
    return placed


def _by_distances(graph: Any) -> dict[Hashable, Point]:
    """Pivot scaling (Brandes and Pich, 2006), refined unless the graph is very large."""
    nodes = list(graph)
    if len(nodes) < 3:
        return {node: np.array([index, 0.0]) for index, node in enumerate(nodes)}
    columns: list[Point] = []
    pivot = 0
    for _ in range(min(_PIVOTS, len(nodes))):
        hops = nx.single_source_shortest_path_length(graph, nodes[pivot])
        beyond = max(hops.values()) + 2
        columns.append(np.array([hops.get(node, beyond) for node in nodes], float))
        pivot = int(np.min(columns, axis=0).argmax())
    squares = np.transpose(columns) ** 2
    squares -= squares.mean(axis=0)
    squares -= squares.mean(axis=1, keepdims=True)
    vectors, sizes, _ = np.linalg.svd(squares, full_matrices=False)
    points = vectors[:, :2] * np.sqrt(sizes[:2])
    points += np.random.default_rng(0).normal(0, 0.002 * np.ptp(points), points.shape)
    if len(nodes) <= _MOST_NODES_REFINED and _BYTES_FOR_A_PAIR * len(nodes) ** 2 < memory_limit():
        points = _refined(graph, points)
    return dict(zip(nodes, points, strict=True))


def _refined(graph: Any, start: Point) -> Point:
    """Stress majorization (Gansner, Koren and North, 2004), which spreads the branches apart."""
    from scipy.sparse.csgraph import shortest_path

    links = nx.to_scipy_sparse_array(graph, format="csr")
    links.indices, links.indptr = links.indices.astype(np.int32), links.indptr.astype(np.int32)
    pulls = shortest_path(links, unweighted=True).astype(np.float32)
    pulls[np.isinf(pulls)] = pulls[np.isfinite(pulls)].max() + 2
    points: NDArray[Any] = (start * pulls.max() / (np.ptp(start, axis=0).max() or 1)).astype(
        np.float32
    )
    np.fill_diagonal(pulls, np.inf)
    np.reciprocal(pulls, out=pulls)  # the weight of a pair, times its distance in the graph
    weights = pulls**2
    totals = weights.sum(axis=1, keepdims=True)
    for _ in range(_REFINEMENTS):
        check_time("drawing the network")
        x, y = points.T
        pushes = pulls / np.sqrt((x[:, None] - x) ** 2 + (y[:, None] - y) ** 2 + 1e-6)
        points = (
            weights @ points + pushes.sum(axis=1)[:, None] * points - pushes @ points
        ) / totals
    return np.asarray(points, np.float64)
