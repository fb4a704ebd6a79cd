"""One notion of distance, for lengths and for candidates."""

import math

import networkx as nx
import pytest

import netrel as nr

DEGREE_KM = 6371.0088 * math.pi / 180


def row(step, length, heading="dist"):
    graph = nx.path_graph(5)
    nx.set_node_attributes(graph, {node: (step * node, 0) for node in graph}, "pos")
    nx.set_edge_attributes(graph, length, heading)
    return graph


@pytest.mark.parametrize(("step", "km"), [(1, DEGREE_KM), (50, 50), (50_000, 50)])
def test_the_lengths_show_the_unit_of_the_coordinates(step, km):
    network = nr.Network(row(step, km)).with_failure_rate(0.01, 10)
    assert network.graph.edges[0, 1]["length_km"] == km
    [(tail, head)] = nr.improve(network, max_distance=2.5 * km).added
    assert head - tail == 2


def test_km_are_refused_where_the_unit_is_unknown():
    network = nr.Network(row(1, 7, "cost"))
    with pytest.raises(nr.InvalidInputError, match=r"unit .* is unknown"):
        nr.improve(network, q=0.1, max_distance=100)
    assert nr.improve(network, q=0.1, nearest=1).added


def test_a_node_without_a_position_gets_no_new_link():
    (graph := row(1, DEGREE_KM)).add_edge(4, "far")
    with pytest.warns(nr.NetrelWarning, match="such as far"):
        assert nr.improve(nr.Network(graph), q=0.1, nearest=3).added == ((0, 4),)


@pytest.mark.parametrize("unit_km", [1.609344, 0.001])
def test_bare_lengths_that_cannot_be_km_are_refused(unit_km):
    graph = row(1, DEGREE_KM / unit_km, "length")
    graph.graph["crs"] = "epsg:4326"
    with pytest.raises(nr.InvalidInputError, match="not in km"):
        nr.Network(graph).with_failure_rate(0.01, 10)
