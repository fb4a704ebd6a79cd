"""Nodes for lines that do not name their ends: the points near them, or the ends of others."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import networkx as nx
import numpy as np
from numpy.typing import NDArray

from netrel.errors import FormatError, notice
from netrel.io.draft import Attributes, Draft
from netrel.io.layers.lines import Line
from netrel.io.room import READING
from netrel.io.tables.node_tables import NodeTable
from netrel.support import check_time, in_time
from netrel.support.arrays import Floats
from netrel.systems.geography import Places, on_the_globe
from netrel.systems.shared_risks import Graph

_Numbers = NDArray[np.integer[Any]]

_NEIGHBOURS = 12  # the nearest ends that one may be joined to; these join further ones
_SAME_PLACE_KM = 1e-6  # what a change of coordinate system leaves of an exact match


def snap(draft: Draft, lines: Sequence[Line], km: float) -> list[list[str]]:
    """The two nodes of each line. Those that the draft lacks are added."""
    km = max(km, _SAME_PLACE_KM)
    named = places_in(draft.nodes.items())
    spots, ends = np.unique(_ends(lines, km) @ [1, 1j], return_inverse=True)
    degrees, ends = np.column_stack([spots.real, spots.imag]), ends.reshape(-1, 2)
    space, points = on_the_globe(degrees), on_the_globe(np.reshape([*named.values()], (-1, 2)))
    check_time(READING)
    nodes = _nearest_points(space, ends, points, km)
    free = np.flatnonzero(nodes < 0)
    shortest = np.full(len(space), np.inf)
    np.minimum.at(shortest, ends, np.array([[line.km] for line in lines]))
    leaders, groups = _groups(space[free], np.clip(shortest[free] / 2, _SAME_PLACE_KM, km))
    nodes[free] = len(named) + groups
    names = list(named)
    for east, north in degrees[free[leaders]].tolist():
        name = f"{north:.5f} {east:.5f}"
        name += f" #{len(names)}" * (name in draft.nodes)
        draft.nodes[name] = {"longitude": east, "latitude": north}
        names.append(name)
    moves = np.linalg.norm(space - np.vstack([points, space[free[leaders]]])[nodes], axis=1)
    _report(names, len(named), nodes[ends], moves[ends])
    return [[names[tail], names[head]] for tail, head in nodes[ends].tolist()]


def nodes_at(table: NodeTable, draft: Draft, km: float) -> list[str]:
    """Each row is a node, except that a source or a load that is near a node stands at that one."""
    from scipy.spatial import KDTree

    unique = (n for n in table.naming.values() if len(set(n) - {""}) == len(table.rows))
    names = list(next(unique, [f"{table.name} {n + 1}" for n in range(len(table.rows))]))
    if table.kind != "nodes" and (nodes := places_in(draft.nodes.items())):
        known, near = list(nodes), KDTree(on_the_globe(np.array([*nodes.values()])))
        for row, place in in_time(places_in(enumerate(table.rows)).items(), READING):
            gap, nearest = near.query(on_the_globe(place))
            names[row] = known[nearest] if gap <= km + _SAME_PLACE_KM else names[row]
    return names


def places_in(owners: Iterable[tuple[Any, Attributes]]) -> Mapping[Any, Floats]:
    graph: Graph = nx.Graph()
    graph.add_nodes_from(owners)
    return places.points if (places := Places.of(graph)).in_degrees else {}


def _ends(lines: Sequence[Line], km: float) -> Floats:
    found = []
    for number, line in enumerate(lines, 1):
        if len(ends := line.ends(km) if line.parts else []) != 2:
            cause = (
                "has parts that branch or lie apart: split it into single parts, or raise --snap"
                if line.parts
                else "has no geometry in a known coordinate system, so it cannot be snapped"
            )
            raise FormatError(f"the line {line.attributes.get('id', number)} {cause}")
        found += ends
    return np.array(found)


def _nearest_points(space: Floats, ends: _Numbers, points: Floats, km: float) -> _Numbers:
    """For each place where lines end, its point or -1. Of a short line, only the nearer end."""
    from scipy.spatial import KDTree

    if not len(points):
        return np.full(len(space), -1)
    gaps, nearest = map(np.asarray, KDTree(points).query(space, distance_upper_bound=km))
    nodes = np.where(np.isfinite(gaps), nearest, -1)
    loops = ends[(nodes[ends[:, 0]] == nodes[ends[:, 1]]) & (ends[:, 0] != ends[:, 1])]
    nodes[np.where(gaps[loops[:, 0]] > gaps[loops[:, 1]], loops[:, 0], loops[:, 1])] = -1
    return nodes


def _groups(space: Floats, reach: Floats) -> tuple[_Numbers, _Numbers]:
    """One member of each group of ends that are in each other's reach, and the group of each.

    A reach is at most half a line's length, so that short lines do not shrink to a node.
    """
    from scipy.sparse import coo_array, csgraph
    from scipy.spatial import KDTree

    if not len(space):
        return np.zeros(0, int), np.zeros(0, int)
    gaps, others = map(np.asarray, KDTree(space).query(space, _NEIGHBOURS, 0, 2, reach.max()))
    check_time(READING)
    near = gaps <= np.minimum(reach[:, None], np.append(reach, 0)[others])
    pairs = coo_array((near[near], (np.nonzero(near)[0], others[near])), (len(space),) * 2)
    groups = csgraph.connected_components(pairs, directed=False)[1]
    return np.unique(groups, return_index=True)[1], groups


def _report(names: list[str], points: int, links: _Numbers, moves: Floats) -> None:
    moved = np.count_nonzero(moves > _SAME_PLACE_KM)
    notice(
        f"snapped {moved:,} of the lines' {moves.size:,} ends"
        + (f", the farthest by {moves.max():.3g} km" if moved else ", as no other had to move")
    )
    lines_at = np.bincount(links.ravel(), minlength=len(names))
    for nodes, finding in (
        (np.flatnonzero(lines_at[points:] == 1) + points, "ends meet no point and no other end"),
        (np.flatnonzero(lines_at == 0), "points are on no line's end"),
    ):
        if len(nodes):
            notice(
                f"left loose: {len(nodes):,} {finding}, such as {names[nodes[0]]!r}; a line joins "
                "others only at its ends, so split it where it has a junction, or raise --snap"
            )
