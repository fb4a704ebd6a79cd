"""Map layers: ends from properties or by snapping, and results as a layer."""

import json
import math
import shutil
import sys
import warnings

import networkx as nx
import pytest

import netrel as nr
from tests.helpers import close, run
from tests.io.samples import links_of, noticing, pairs, refusal, save

pytestmark = pytest.mark.filterwarnings("ignore::netrel.errors.NetrelWarning")

DEGREE_KM = 6371.0088 * math.pi / 180
KINDS = ["Point", "LineString", "MultiLineString"]
TOWNS = [([0, 0], {"name": "a"}), ([1, 0], {"name": "b"}), ([1, 1], {"name": "c"})]
SPANS = [
    ([[0.001, 0], [0.5, 0], [1, 0]], {"id": "S1"}),
    ([[[1, 0.5], [1, 1]], [[1, 0.499], [1, 0.001]]], {"id": "S2"}),
]


def layer(folder, features, name="map.geojson"):
    def feature(coordinates, properties):
        depth = len(str(coordinates)) - len(str(coordinates).lstrip("["))
        shape = {"type": KINDS[depth - 1], "coordinates": coordinates}
        return {"type": "Feature", "properties": properties, "geometry": shape}

    features = [feature(*each) for each in features]
    return save(folder, name, json.dumps({"type": "FeatureCollection", "features": features}))


def test_ends_snap_to_points_and_geojson_needs_no_extra(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "geopandas", None)
    path = layer(tmp_path, SPANS + TOWNS)
    with noticing(r"snapped 2 of the lines' 4 ends, the farthest by 0\.111 km"):
        network = nr.read(path, snap=0.2)
    assert links_of(network) == pairs("ab", "bc")
    assert network.graph.edges["a", "b"]["length_km"] == close(0.999 * DEGREE_KM)
    assert network.graph.edges["b", "c"]["length_km"] == close(0.998 * DEGREE_KM)
    with refusal("--column source=.*--snap"):
        nr.read(path)
    with refusal("S2 has parts that branch or lie apart"):
        nr.read(path, snap=0.1)
    with noticing("1 ends meet no point"), noticing("points are on no line's end, such as 'a'"):
        nr.read(layer(tmp_path, SPANS[:1] + TOWNS), snap=0.1)
    with refusal(r"netrel\[gis\]"):
        nr.read(save(tmp_path, "a.gpkg", b"SQLite format 3\0"))


def test_lines_that_only_cross_are_not_joined(tmp_path):
    cross = [([[0, 1], [1, 1], [2, 1]], {}), ([[1, 0], [1, 1], [1, 2]], {})]
    assert nx.number_connected_components(nr.read(layer(tmp_path, cross), snap=1).graph) == 2


@pytest.mark.parametrize("points", [[], TOWNS[:1]])
def test_short_lines_do_not_shrink_to_a_node(tmp_path, points):
    chain = [([[step / 1000, 0], [(step + 1) / 1000, 0]], {}) for step in range(5)]
    network = nr.read(layer(tmp_path, chain + points), snap=1)
    assert nx.is_isomorphic(network.graph, nx.path_graph(6))


def test_ends_meet_across_the_date_line(tmp_path):
    lines = [([[179, 0], [180, 0]], {}), ([[-179.9999, 0], [-179, 0]], {})]
    assert len(nr.read(layer(tmp_path, lines), snap=0.1).graph) == 3


def test_named_ends_give_the_nodes_their_places(tmp_path):
    lines = [
        ([[0, 0], [1, 0]], {"From": 1, "To": 2.0, "Length (m)": 5, "Availability": 0.5}),
        ([[1, 1], [1, 0]], {"From": 2, "To": 3, "Availability": 0.5}),  # drawn backwards
        ([[1, 1], [0, 0]], {"From": 3, "To": 1, "Availability": 0.5}),
    ]
    network = nr.read(layer(tmp_path, lines))
    assert network.reliability() == 0.5
    assert network.graph.nodes["2"] == {"longitude": 1, "latitude": 0}
    assert network.with_failure_rate(1, 1).graph.edges["1", "2"]["length_km"] == 0.005


@pytest.mark.parametrize("extension", ["gpkg", "shp", "geojson"])
def test_projected_layers_and_results_as_a_layer(tmp_path, extension):
    geopandas = pytest.importorskip("geopandas")
    paths = [tmp_path / f"{name}.{extension}" for name in ("spans", "towns")]
    for path, features in zip(paths, (SPANS, TOWNS), strict=True):
        geopandas.read_file(layer(tmp_path, features)).to_crs(32631).to_file(path)
    output = tmp_path / f"out.{extension.replace('shp', 'gpkg')}"
    flags = ["--snap", 0.2, "--source", "a", "-q", 0.5, "-o", output]
    assert run("supply", *paths, *flags).status == 0
    towns = geopandas.read_file(output).set_index("node")
    assert towns["unreliability"].to_dict() == {"a": 0, "b": 0.5, "c": 0.75}
    assert towns.geometry["c"].x == close(1)
    assert run("supply", *paths, *flags, "--components").status == 0
    spans = geopandas.read_file(output).set_index("id")
    assert spans["importance"].to_dict() == {"S1": 1.5, "S2": 0.5}
    assert run("importance", *paths, *flags).status == 0
    assert list(geopandas.read_file(output)["birnbaum"]) == [0.5, 0.5]
    assert spans.geometry["S2"].length == close(0.998, 6)


WEST, MIDDLE, EAST = [7, 50], [8, 50], [9, 50]


def shapes(*features, **members):
    listed = [
        {"type": "Feature", "geometry": kind and {"type": kind, "coordinates": at}, "properties": p}
        for kind, at, p in features
    ]
    return json.dumps({"type": "FeatureCollection", **members, "features": listed})


def test_sources_and_loads_stand_at_the_nodes_of_snapped_lines(tmp_path):
    layer = shapes(
        ("LineString", [WEST, MIDDLE], {"q": 0.1}),
        ("Point", WEST, {"name": "A"}),
        ("Point", MIDDLE, {"name": "B"}),
    )
    files = {
        "loads.csv": "name,bus,p_set\nL1,B,2\nL2,B,3\n",
        "plants.geojson": shapes(("Point", [7.001, 50], {"name": "G"})),
        "grid.geojson": layer,
    }
    grid = nr.read(*(save(tmp_path, *file) for file in files.items()), snap=1)
    assert (grid.sources, dict(grid.graph.nodes(data="demand"))) == (("A",), {"A": None, "B": 5})


def test_a_one_way_line_runs_as_drawn_whatever_the_order_of_its_parts(tmp_path):
    line = ("MultiLineString", [[MIDDLE, EAST], [WEST, MIDDLE]], {"oneway": "yes", "q": 0.1})
    layer = shapes(line, ("Point", WEST, {"name": "A"}), ("Point", EAST, {"name": "B"}))
    path = save(tmp_path, "a.geojson", layer)
    assert nr.read(path, snap=0, terminals=["A", "B"]).unreliability() == close(0.1, 12)


def test_no_shape_hides_a_link_or_failure_data(tmp_path):
    layer = shapes(
        ("LineString", [WEST, EAST], {"from": "a", "to": "b", "q": 0.1}),
        ("GeometryCollection", [], {"from": "a", "to": "b", "q": 0.1}),
        ("Polygon", [[WEST, MIDDLE, [7, 51], WEST]], {"name": "a", "q": 0.5}),
    )
    assert nr.read(save(tmp_path, "a.geojson", layer)).reliability() == close(0.99 * 0.5, 12)


def test_layers_as_gis_programs_save_them(tmp_path):
    geopandas = pytest.importorskip("geopandas")
    import pyogrio

    ends = {"from": "a", "to": "b", "availability": 0.9}
    crs = {"type": "name", "properties": {"name": "EPSG:3857"}}
    path = save(tmp_path, "a.geojson", shapes(("LineString", [[0, 0], [1000, 0]], ends), crs=crs))
    assert nr.read(path).graph.size("length_km") == close(1, 2)

    lines = geopandas.read_file(path)
    points = geopandas.GeoDataFrame(
        {"name": ["a"], "unavailability": [0.5]}, geometry=lines.centroid
    )
    (folder := tmp_path / "export" / "grid").mkdir(parents=True)
    with warnings.catch_warnings(action="ignore"):  # about the names that are cut to ten letters
        lines.to_file(folder / "lines.shp")
        points.to_file(folder / "nodes.shp")
    zipped = shutil.make_archive(tmp_path / "grid", "zip", folder.parent)
    assert nr.read(zipped).reliability() == close(0.45, 12)

    lines.to_file(path := tmp_path / "grid.gpkg", layer="lines")
    pyogrio.write_dataframe(lines.drop(columns="geometry").assign(to="c"), path, layer="trafos")
    pyogrio.write_dataframe(lines[[]].assign(styleName="x"), path, layer="layer_styles")
    assert nr.read(path).reliability() == close(0.81, 12)
    assert len(nr.read(path, snap=0, sheet=["lines", "layer_styles"]).graph) == 2
