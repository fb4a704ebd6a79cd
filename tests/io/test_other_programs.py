"""What we write means the same in other programs, and comes back from them right or not at all."""

import csv
import json
import math
from fractions import Fraction

import networkx as nx
import pytest

import netrel as nr
from tests.helpers import close
from tests.io.mef_samples import by_scram, needs_scram
from tests.io.samples import load, refusal

pytestmark = pytest.mark.filterwarnings("ignore")

NETWORK_FAILS = 1 - 0.9 * (1 - 0.25 * (1 - 0.5 * (1 - 0.01 * 0.125) * 2 / 3))


def network():
    """A risk takes all down. Else s reaches t directly, or by two links, a node and a link."""
    graph = nx.MultiGraph()
    graph.add_edge('s & "1"', "m", mttf=396, mttr=4, note=7)
    graph.add_edge('s & "1"', "m", mttf=87.5, mttr=12.5, note="seven")
    graph.add_edge("m", "t", q=Fraction(1, 3))
    graph.add_edge('s & "1"', "t", q=0.25)
    graph.add_edge("t", "u", mttf=math.inf, mttr=1)
    graph.nodes["m"]["q"] = 0.5
    graph.graph["risk_data"] = {"duct": {"q": 0.1}}
    risks = {"duct": [('s & "1"', "t", 0), ("m", "t", 0)]}
    return nr.Network(graph, ['s & "1"', "u"], shared_risks=risks)


def tree():
    graph = nx.DiGraph([("top", "vote"), ("top", "on"), *(("vote", name) for name in "abc")])
    graph.add_nodes_from([("top", {"gate": "and"}), ("vote", {"gate": "atleast", "k": 2})])
    graph.add_nodes_from([("on", {"gate": "constant", "value": True}), ("a", {"p": 0.5})])
    graph.add_nodes_from([("b", {"mttf": 990, "mttr": 10}), ("c", {"q": 0.1})])
    return nr.FaultTree(graph)


def blocks():
    parts = nx.Graph([("a", "b", {"q": 0.5}), ("b", "c", {"p": 0.9}), ("a", "c", {"q": 0.2})])
    return nr.k_out_of_n(
        2, [nr.Network(parts), nr.Network(parts, ["a", "b"]), nr.Network(parts, ["b", "c"])]
    )


def by_igraph(path, target):
    graph = pytest.importorskip("igraph").read(str(path))
    graph.write(str(target))


def by_networkx(path, target):
    if path.suffix == ".json":
        graph = nx.node_link_graph(json.loads(path.read_text()), edges="edges")
        return target.write_text(json.dumps(nx.node_link_data(graph, edges="edges")))
    graph = getattr(nx, f"read_{path.suffix[1:]}")(path)
    return getattr(nx, f"write_{target.suffix[1:]}")(graph, target)


ROUTES = [
    (by_igraph, "graphml", "graphml"),
    (by_networkx, "graphml", "graphml"),
    (by_networkx, "json", "json"),
    (by_igraph, "gml", "graphml"),
    (by_networkx, "gml", "gml"),
    (by_networkx, "gml", "graphml"),
    (by_networkx, "graphml", "gml"),
]


def saved_again(folder, system, program, first, second):
    nr.write(system, path := folder / f"ours.{first}")
    program(path, target := folder / f"theirs.{second}")
    return nr.read(target)


@pytest.mark.parametrize("route", ROUTES)
def test_a_network_saved_again(tmp_path, route):
    assert saved_again(tmp_path, network(), *route).unreliability() == close(NETWORK_FAILS, 12)


@pytest.mark.parametrize("route", ROUTES[:3])
def test_a_tree_and_a_diagram_saved_again(tmp_path, route):
    assert saved_again(tmp_path, tree(), *route).unreliability() == close(0.055)
    assert saved_again(tmp_path, blocks(), *route).unreliability() == close(0.15)


def test_a_file_that_has_lost_our_keys_is_refused(tmp_path):
    with refusal("dropped the attributes of the graph"):
        saved_again(tmp_path, network(), by_networkx, "gml", "gexf")
    with refusal("netrelterminals.*removed the underscores"):
        saved_again(tmp_path, network(), by_igraph, "graphml", "gml")


@pytest.mark.parametrize("index", [True, False])
def test_a_table_saved_again_by_pandas(tmp_path, index):
    pandas, path = pytest.importorskip("pandas"), tmp_path / "a.csv"
    links = [("a", "b", {"p": 0.5}), ("b", "c", {"p": 0.5}), ("c", "a", {"p": 0.5})]
    nr.write(nr.Network(nx.Graph(links)), path)
    pandas.read_csv(path).to_csv(path, index=index)
    assert nr.read(path).reliability() == 0.5
    nr.write(nr.Network(nx.DiGraph(links), ["a", "c"]), path)
    pandas.read_csv(path, comment="#").to_csv(path, index=index)
    with refusal("has dropped the rows"):
        nr.read(path)


def test_our_keys_are_found_beside_an_index(tmp_path):
    text = ",# netrel_format,3\n# netrel_terminals,a,b\n# netrel_directed,true,\nsource,target,p\n"
    assert load(tmp_path, "a.csv", text + "a,b,0.5\nb,c,1\nc,a,1").reliability() == 0.5


def test_graphml_declares_each_attribute_once(tmp_path):
    nr.write(network(), path := tmp_path / "a.graphml")
    assert path.read_text().count('attr.name="mttf"') == 1
    assert {note for *_, note in nr.read(path).graph.edges(data="note")} == {7, "seven", None}
    links = pytest.importorskip("igraph").read(str(path)).es
    assert {x for x in links["mttf"] if not math.isnan(x)} == {396, 87.5, math.inf}


def test_an_event_with_repair_times_is_written_with_its_probability(tmp_path):
    nr.write(tree(), path := tmp_path / "a.xml")
    assert '</attributes><float value="0.01"/>' in path.read_text()
    assert nr.read(path).graph.nodes["b"] == {"q": 0.01, "mttf": 990, "mttr": 10}


@needs_scram
def test_scram_agrees_on_an_event_with_repair_times(tmp_path):
    nr.write(tree(), path := tmp_path / "a.xml")
    assert by_scram(path) == {"top": 0.055}


def test_no_formula_starts_after_a_semicolon(tmp_path):
    names = ["a;=2+2", 'b;"+1"', "c; @d", "e;f"]
    nx.set_edge_attributes(graph := nx.path_graph(names), "x;-1", "y;=1")
    risks = {"r;=3": [tuple(names[:2])]}
    nr.write(nr.Network(graph, names, shared_risks=risks), path := tmp_path / "a.csv")
    rows = csv.reader(path.read_text().splitlines(), delimiter=";")
    assert not [cell for row in rows for cell in row if cell.lstrip(' "')[:1] in tuple("=+-@")]
    back = nr.read(path)
    assert (back.terminals, list(back.shared_risks)) == (tuple(names), ["r;=3"])
