"""Map layers: ends from properties or by snapping, and results as a layer."""

import json
import math
import sys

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
