"""The features of a map's layers, as GeoJSON has them, in longitude and latitude."""

import io
import json
from collections.abc import Collection
from pathlib import Path
from typing import Any, NamedTuple

from netrel.errors import FormatError
from netrel.io.graphs.node_link import load_json
from netrel.io.source import decode, missing_extra

Feature = dict[str, Any]

_IN_DEGREES = ("CRS84", ":4326")


class Layer(NamedTuple):
    name: str
    features: list[Feature]


def geopandas(files: str) -> Any:
    try:
        import geopandas
    except ImportError:
        raise missing_extra(files, "GeoPandas", "gis") from None
    return geopandas


def layers_in(data: bytes, path: Path, format: str, wanted: Collection[str]) -> list[Layer]:
    """`wanted` names the layers to read from a file that has several; by default, all."""
    if format == "geojson":
        document = load_json(text := decode(data, path))
        features = document.get("features")
        if not isinstance(features, list) or not all(isinstance(f, dict) for f in features):
            raise FormatError('GeoJSON must have a list of objects under "features"')
        crs = json.dumps(document.get("crs"))
        if crs == "null" or any(f'{name}"' in crs for name in _IN_DEGREES):
            return [Layer(path.name.partition(".")[0], features)]
        data = text.encode()
    library = geopandas("this map layer")
    source = path if format == "shapefile" or path.suffix.lower() == ".gpkg" else data
    try:
        names = list(library.list_layers(_opened(source))["name"])
        chosen = names if len(names) == 1 else [n for n in names if n in wanted or not wanted]
        frames = {name: library.read_file(_opened(source), layer=name) for name in chosen}
    except (RuntimeError, ValueError) as error:  # what GDAL's errors become
        raise FormatError(f"the map cannot be read: {str(error).split(';')[0]}") from None
    if format != "geopackage":
        frames = {path.name.partition(".")[0]: frame for frame in frames.values()}
    return [Layer(name, _features(frame)) for name, frame in frames.items() if "geometry" in frame]


def _opened(source: Path | bytes) -> Any:
    return io.BytesIO(source) if isinstance(source, bytes) else source.absolute()


def _features(frame: Any) -> list[Feature]:
    """Without a coordinate system, the geometry says nothing about distances."""
    import shapely

    shapes = frame.geometry if frame.crs is None else frame.geometry.to_crs(4326)
    table = frame.drop(columns="geometry")
    table = table.astype(dict.fromkeys(table.select_dtypes(["datetime", "datetimetz"]), str))
    rows = table.astype(object).where(table.notna(), None).to_dict("records") or [{}] * len(frame)
    return [
        {"properties": row, "geometry": text and json.loads(text), "placed": frame.crs is not None}
        for row, text in zip(rows, shapely.to_geojson(shapes.values), strict=True)
    ]
