import copy
import pickle

import networkx as nx
import pytest

import netrel as nr
from tests.helpers import DATA

EDITS = [
    lambda graph, link: graph.edges[link].__setitem__("p", 0.1),
    lambda graph, link: graph.edges[link].update(p=0.1),
    lambda graph, link: graph.edges[link].pop("p"),
    lambda graph, link: graph.edges[link].clear(),
    lambda graph, link: graph.nodes["a"].setdefault("p", 0.1),
    lambda graph, link: nx.set_edge_attributes(graph, 0.1, "p"),
    lambda graph, link: graph.graph.update(name="other"),
]


def link_network(kind):
    return nr.Network(kind([("a", "b", {"p": 0.75})]), ["a", "b"])


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
@pytest.mark.parametrize("edit", EDITS)
def test_an_edit_is_refused(kind, edit):
    network = link_network(kind)
    with pytest.raises(nr.InvalidInputError, match="immutable"):
        edit(network.graph, network.components[0])
    assert nx.utils.graphs_equal(network.graph, link_network(kind).graph)
    assert network.reliability() == pickle.loads(pickle.dumps(network)).reliability() == 0.75


def test_a_link_is_watched_from_both_ends():
    with pytest.raises(nr.InvalidInputError, match="immutable"):
        link_network(nx.Graph).graph["b"]["a"]["p"] = 0.1
    with pytest.raises(nr.InvalidInputError, match="immutable"):
        link_network(nx.DiGraph).graph.pred["b"]["a"]["p"] = 0.1


def test_a_fault_tree_is_watched_too():
    tree = nr.read(DATA / "cooling.xml")
    with pytest.raises(nr.InvalidInputError, match="immutable"):
        tree.graph.nodes[tree.components[0]]["q"] = 0.5


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("copied", [nx.Graph.copy, nx.Graph, copy.deepcopy, nx.Graph.to_directed])
def test_reading_and_editing_a_copy_are_silent(copied):
    graph = link_network(nx.Graph).graph
    assert list(nx.generate_edgelist(graph)) == ["a b {'p': 0.75}"]
    assert graph.edges["a", "b"].setdefault("p", 0) == 0.75
    other = copied(graph)
    other.edges["a", "b"]["p"] = 0.5
    assert nr.Network(other, ["a", "b"]).reliability(p="p") == 0.5


def test_a_directed_graph_is_copied_whole_and_shares_nothing():
    graph = nx.DiGraph([("a", "b", {"q": [0.25, 0.5]}), ("b", "a", {"q": 0})], name="line")
    network = nr.Network(graph, ["a", "b"])
    assert nx.utils.graphs_equal(network.graph, graph)
    assert network.graph.pred == graph.pred
    graph.edges["a", "b"]["q"][0] = 1
    graph.edges["a", "b"].clear()
    assert network.unreliability().tolist() == [0.25, 0.5]


def test_the_data_of_risks_can_be_edited_only_in_a_copy():
    graph = nx.Graph([("a", "b", {"q": 0, "duct": "x"})], risk_data={"x": {"q": 0.25}})
    shown = nr.Network(graph).graph
    with pytest.raises(nr.InvalidInputError, match="immutable"):
        shown.graph["risk_data"]["x"]["q"] = 0.5
    for other in (shown.copy(), pickle.loads(pickle.dumps(shown)).copy()):
        other.graph["risk_data"]["x"]["q"] = 0.5
        assert (nr.Network(other).unreliability(), nr.Network(shown).unreliability()) == (0.5, 0.25)
