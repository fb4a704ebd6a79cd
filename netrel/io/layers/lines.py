"""A layer's lines as links, and its points as a table of nodes."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np

from netrel.errors import FormatError, notice
from netrel.io.attributes import adopt_spellings
from netrel.io.column_map import ColumnMap, listed
from netrel.io.draft import Attributes, Draft, headings_of
from netrel.io.layers.features import Layer
from netrel.io.numbers import as_text
from netrel.io.room import READING
from netrel.io.tables.columns import end_columns
from netrel.io.tables.node_tables import OF_LINKS_ONLY, NodeTable, may_name_nodes
from netrel.support import in_time
from netrel.systems.geography import KM_IN, great_circle_km
from netrel.systems.headings import is_length, split_unit, tells_of_failures

Point = tuple[float, float]

GEOMETRY = "geometry"  # a link's line, as WKT


@dataclass
class Line:
    attributes: Attributes
    parts: list[list[Point]] = field(default_factory=list)  # none if its place is unknown
    km: float = 0.0

    def ends(self, gap_km: float) -> list[Point]:
        """The two ends that remain when the parts are joined over gaps of at most `gap_km`."""
        if len(self.parts) == 1:
            return [self.parts[0][0], self.parts[0][-1]]
        uses = Counter(end for part in self.parts for end in (part[0], part[-1]))
        free = [end for end, count in uses.items() if count % 2]
        own = {frozenset((part[0], part[-1])) for part in self.parts}
        pairs = [pair for pair in combinations(free[:200], 2) if frozenset(pair) not in own]
        gaps = great_circle_km(*np.reshape(pairs, (-1, 2, 2)).transpose(1, 0, 2))
        for gap, (one, other) in sorted(zip(gaps.tolist(), pairs, strict=True)):
            if len(free) > 2 and gap <= gap_km and one in free and other in free:
                free = [end for end in free if end not in (one, other)]
        starts = {part[0] for part in self.parts}  # the parts may come in any order
        return sorted(free, key=lambda end: end not in starts) or [self.parts[0][0]] * 2


def lines_and_points(
    layer: Layer, path: Path, columns: ColumnMap
) -> tuple[list[Line], NodeTable | None]:
    lines, points, shapeless, others = [], [], [], Counter[str]()
    for number, feature in enumerate(in_time(layer.features, READING), 1):
        try:
            given = feature.get("properties") or {}
            row = {name: value for name, value in given.items() if value not in (None, "")}
            if "id" in feature:
                row.setdefault("fid", feature["id"])  # often only a count
            kind, parts = _shape(feature.get("geometry") or {})
        except (AttributeError, IndexError, KeyError, TypeError, ValueError):
            raise FormatError(f"feature {number} of {layer.name!r} is malformed") from None
        in_degrees = all(abs(x) <= 360 and abs(y) <= 90 for part in parts for x, y in part)
        parts = parts if in_degrees and feature.get("placed", True) else []
        has_ends = kind not in ("Point", "LineString") and end_columns(columns.renamed(list(row)))
        if kind == "LineString" or has_ends:
            lines.append(Line(row, parts))
        elif kind == "Point" or any(map(tells_of_failures, row)) or "q" in row:
            place = parts[0][0] if parts else ()
            points.append(row | dict(zip(("longitude", "latitude"), place, strict=False)))
        elif kind:
            others[kind] += 1
        else:
            shapeless.append(row)
    if others:
        notice(f"{layer.name!r} has shapes that are not read: {listed(others)}")
    is_asked_for = bool(points)  # and not one more table of a GeoPackage
    if lines and not points:
        lines += map(Line, shapeless)
    else:
        points += shapeless
    columns.rename_in([line.attributes for line in lines], ["node"])
    columns.rename_in(points, OF_LINKS_ONLY)
    adopt_spellings([line.attributes for line in lines])
    adopt_spellings(points, strict=True)
    _measure([line for line in lines if line.parts])
    names = filter(may_name_nodes, headings_of(points))
    keys = {heading: [as_text(row.get(heading, "")) for row in points] for heading in names}
    return lines, NodeTable(layer.name, path, points, keys, is_asked_for) if points else None


def by_named_ends(lines: list[Line]) -> Draft:
    """The nodes are where most of their lines end."""
    headings = headings_of(line.attributes for line in lines)
    if (found := end_columns(headings)) is None:
        raise FormatError(
            f"no properties name the lines' ends: choose two of {listed(headings) or 'them'} with "
            "--column source=HEADING --column target=HEADING, or join the ends that are at most "
            "KM apart with --snap KM"
        )
    draft, votes = Draft(), defaultdict[str, dict[Point, float]](dict)
    for number, line in enumerate(lines, 1):
        ends = [_node(draft, line.attributes.pop(headings[column], "")) for column in found]
        if not all(ends):
            raise FormatError(f"line {number} of the layer lacks an end: name it, or use --snap")
        draft.add_link(ends[0], ends[1], line.attributes)
        places = [line.parts[0][0], line.parts[-1][-1]] if line.parts else []
        for node, drawn in zip(ends, (places, places[::-1]), strict=True):
            for place, weight in zip(drawn, (1, 0.99), strict=False):  # it may be drawn backwards
                votes[node][place] = votes[node].get(place, 0) + weight
    for node, weights in votes.items():
        draft.places[node] = max(weights, key=weights.__getitem__)
    return draft


def _node(draft: Draft, end: object) -> str:
    """In the Open Fibre Data Standard, an end is the whole node."""
    label = None
    if isinstance(end, str) and end.startswith("{"):
        raise FormatError("the ends are whole nodes that have become text: use --snap KM")
    if isinstance(end, dict):
        label = end.get("name")
        end = end.get("id") or label or ""
    draft.nodes.setdefault(node := as_text(end), {"label": label} if label else {})
    return node


def _shape(geometry: dict[str, Any]) -> tuple[str, list[list[Point]]]:
    kind, parts = geometry.get("type", ""), geometry.get("coordinates") or []
    if kind == "MultiPoint" and len(parts) == 1:
        kind, parts = "Point", parts[0]
    nested = {"Point": [[parts]], "LineString": [parts], "MultiLineString": parts}.get(kind, [])
    points = [[(float(p[0]), float(p[1])) for p in part] for part in nested if parts and part]
    return kind.replace("MultiLine", "Line"), points


def _measure(lines: list[Line]) -> None:
    """The owner's own length counts only if it has a unit."""
    parts = [(index, part) for index, line in enumerate(lines) for part in line.parts]
    points = np.reshape([point for _, part in parts for point in part], (-1, 2))
    sizes = np.array([len(part) for _, part in parts], int)
    steps = great_circle_km(points, np.roll(points, -1, axis=0))
    steps[np.cumsum(sizes) - 1] = 0  # from the end of one part to the start of the next
    lengths = np.bincount(np.repeat(np.array([index for index, _ in parts], int), sizes), steps)
    headings = {heading for line in lines for heading in line.attributes}
    stated = {h for h in headings if is_length(h) and split_unit(h)[1] in KM_IN}
    for line, km in zip(in_time(lines, READING), lengths.tolist(), strict=True):
        line.km = km
        if stated.isdisjoint(line.attributes):
            line.attributes["length_km"] = km
        texts = [", ".join([f"{x:.7f} {y:.7f}" for x, y in part]) for part in line.parts]
        whole = "), (".join(texts)
        line.attributes[GEOMETRY] = (
            f"LINESTRING ({whole})" if len(texts) == 1 else f"MULTILINESTRING (({whole}))"
        )
