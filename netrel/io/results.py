"""Results as a table or a map layer, which the owner can join to their own data."""

import csv
import io
import json
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from netrel.errors import FormatError
from netrel.io.cells import spreadsheet_safe
from netrel.io.draft import headings_of
from netrel.io.layers.features import Feature, geopandas
from netrel.io.layers.lines import GEOMETRY
from netrel.io.writing import write_atomically
from netrel.systems.geography import Places
from netrel.systems.network import Network
from netrel.systems.system import System, components_of

_LINE = re.compile(r"(MULTI)?LINESTRING ?(\([-0-9., ()]+\))")
_POINT = re.compile(r"(-?[0-9.]+) (-?[0-9.]+)")

Result = Mapping[str, Any]


def check_output(path: Path, system: System) -> None:
    """Refuse, before any work, a file that `write_results` could not write."""
    if (suffix := path.suffix.lower()) not in (".csv", ".geojson", ".gpkg"):
        raise FormatError("results go to a file that ends in .csv, .geojson or .gpkg", path)
    if not path.absolute().parent.is_dir():
        raise FormatError("the folder for this file does not exist", path)
    if suffix == ".gpkg":
        geopandas("a GeoPackage")
    if suffix != ".csv" and not (
        isinstance(system, Network) and Places.of(system.graph).in_degrees
    ):
        raise FormatError(
            "a layer needs the nodes' longitude and latitude: add a table of nodes, name them with "
            "--column, or write a .csv file",
            path,
        )


def write_results(path: Path, system: System, results: Sequence[Result]) -> None:
    """Each result names its "node" or its "component", and gets the attributes of that."""
    components = components_of(system)
    names = {components.label(index): name for index, name in enumerate(components.names)}
    subjects = [row["node"] if "node" in row else names[row["component"]] for row in results]
    graph = system.graph if isinstance(system, Network) else None
    rows = [_row(result, graph, name) for result, name in zip(results, subjects, strict=True)]
    if path.suffix.lower() == ".csv":
        headings = headings_of(rows)
        table = [headings, *([row.get(heading, "") for heading in headings] for row in rows)]
        csv.writer(text := io.StringIO(), lineterminator="\n").writerows(
            [spreadsheet_safe(c) if isinstance(c, str) else c for c in cells] for cells in table
        )
        content = text.getvalue().encode("utf-8" if text.getvalue().isascii() else "utf-8-sig")
    elif path.suffix.lower() == ".gpkg":
        frame = geopandas("a GeoPackage").GeoDataFrame.from_features(
            _features(rows, graph, subjects), crs=4326
        )
        frame.to_file(stream := io.BytesIO(), driver="GPKG", layer=path.stem, FID="netrel_fid")
        content = stream.getvalue()
    else:
        lines = ",\n".join(map(json.dumps, _features(rows, graph, subjects)))
        content = f'{{"type": "FeatureCollection", "features": [\n{lines}\n]}}\n'.encode()
    write_atomically(path, content)


def _row(result: Result, graph: Any, name: Any) -> dict[str, Any]:
    own = {}
    if graph is not None and name in graph:
        own = graph.nodes[name]
    elif graph is not None and isinstance(name, tuple) and graph.has_edge(*name):
        own = {"source": name[0], "target": name[1], **graph.edges[name]}
    row = dict(result)
    taken = {GEOMETRY, *row}  # a GIS does not tell letter cases apart
    for heading, value in own.items():
        if isinstance(value, str | int | float) and heading.lower() not in taken:
            taken.add(heading.lower())
            row[heading] = value
    return row


def _features(rows: list[dict[str, Any]], graph: Any, subjects: Sequence[Any]) -> Iterator[Feature]:
    points = {node: point.tolist() for node, point in Places.of(graph).points.items()}
    for row, name in zip(rows, subjects, strict=True):
        shape = None
        if name in points:
            shape = {"type": "Point", "coordinates": points[name]}
        elif isinstance(name, tuple):
            shape = _drawn(graph.edges[name].get(GEOMETRY)) if graph.has_edge(*name) else None
            if shape is None and name[0] in points and name[1] in points:
                shape = {"type": "LineString", "coordinates": [points[name[0]], points[name[1]]]}
        finite = {k: v for k, v in row.items() if not isinstance(v, float) or math.isfinite(v)}
        yield {"type": "Feature", "properties": dict.fromkeys(row) | finite, "geometry": shape}


def _drawn(text: object) -> dict[str, Any] | None:
    """From WKT, if that is a line in degrees."""
    if not (line := _LINE.fullmatch(str(text))):
        return None
    parts = [
        [[float(x), float(y)] for x, y in _POINT.findall(part)] for part in line[2].split("),")
    ]
    if any(abs(x) > 360 or abs(y) > 90 for part in parts for x, y in part):
        return None
    kind = "MultiLineString" if line[1] else "LineString"
    return {"type": kind, "coordinates": parts if line[1] else parts[0]}
