"""The features of a map's layers, as GeoJSON has them, in longitude and latitude."""

import io
import json
import warnings
import zipfile
from collections.abc import Collection
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

from netrel.errors import FormatError
from netrel.io.graphs.node_link import load_json
from netrel.io.source import WORKBOOK_MARK, decode, missing_extra

Feature = dict[str, Any]

_IN_DEGREES = ("CRS84", ":4326")
# A shapefile keeps ten letters of a name.
_LONG = "availability unavailability reliability unreliability failures_per_year out_of_service"
_CUT_SHORT = {
    cut[:10]: name for name in _LONG.split() for cut in (name, name.title(), name.upper())
}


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
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # GDAL's, about the name of a file in memory
            found = _sources(library, data, path, format)
            chosen = [name for name in found if name in wanted or not wanted or len(found) == 1]
            frames = {n: library.read_file(found[n][0], layer=found[n][1]) for n in chosen}
    except (RuntimeError, ValueError, zipfile.BadZipFile) as error:  # GDAL's are the first two
        raise FormatError(f"the map cannot be read: {str(error).split(';')[0]}") from None
    if format == "shapefile":
        frames = {name: frame.rename(columns=_CUT_SHORT) for name, frame in frames.items()}
    return [Layer(name, _features(frame)) for name, frame in frames.items()]


def _sources(library: Any, data: bytes, path: Path, format: str) -> dict[str, tuple[Any, int]]:
    """By the name of each layer: what GDAL reads it from, and its number there."""
    if data.startswith(WORKBOOK_MARK):
        members = map(PurePosixPath, zipfile.ZipFile(io.BytesIO(data)).namelist())
        shapes = [m for m in members if m.suffix.lower() == ".shp" and m.name[0] != "."]
        return {m.stem: (f"/vsizip/{{{path.absolute()}}}/{m}", 0) for m in shapes}
    source = path.absolute() if format == "shapefile" or path.suffix.lower() == ".gpkg" else data
    if format != "geopackage":
        return {path.name.partition(".")[0]: (source, 0)}
    return {name: (source, n) for n, name in enumerate(library.list_layers(source)["name"])}


def _features(frame: Any) -> list[Feature]:
    """Without a coordinate system, the geometry says nothing about distances."""
    import shapely

    crs, shapes = getattr(frame, "crs", None), frame.get("geometry")  # a plain table has neither
    shapes = [None] * len(frame) if shapes is None else shapes.to_crs(4326) if crs else shapes
    table = frame.drop(columns="geometry", errors="ignore")
    table = table.astype(dict.fromkeys(table.select_dtypes(["datetime", "datetimetz"]), str))
    rows = table.astype(object).where(table.notna(), None).to_dict("records") or [{}] * len(frame)
    return [
        {"properties": row, "geometry": text and json.loads(text), "placed": bool(crs)}
        for row, text in zip(rows, shapely.to_geojson(list(shapes)), strict=True)
    ]
