"""Networks in which some links work one way only, as users give them and as files hold them."""

import json
import pickle
from fractions import Fraction as F

import networkx as nx
import pytest

import netrel as nr
from tests.brute import random_service_network
from tests.helpers import close, run

pytestmark = pytest.mark.filterwarnings("ignore::netrel.NetrelWarning")

# The ring a-b-c, in which only c -> a is one-way. From a, c is reached by way of b alone.
MIXED = {
    "graphml": """<graphml><graph edgedefault="undirected"><node id="a"/><node id="b"/>
        <node id="c"/><edge source="a" target="b"/><edge source="c" target="b"/>
        <edge source="c" target="a" directed="true"/></graph></graphml>""",
    "gexf": """<gexf><graph defaultedgetype="undirected"><nodes><node id="1" label="a"/>
        <node id="2" label="b"/><node id="3" label="c"/></nodes><edges>
        <edge source="1" target="2"/><edge source="3" target="2" type="mutual"/>
        <edge source="3" target="1" type="directed"/></edges></graph></gexf>""",
    "gml": """graph [ node [ id 1 label "a" ] node [ id 2 label "b" ] node [ id 3 label "c" ]
        edge [ source 1 target 2 ] edge [ source 3 target 2 ]
        edge [ source 3 target 1 directed 1 ] ]""",
    "net": '*Vertices 3\n1 "a"\n2 "b"\n3 "c"\n*Arcs\n3 1\n*Edges\n1 2\n3 2\n',
    "dot": "digraph { a -> b [dir=both]; c -> b [dir=none]; a -> c [dir=back] }",
    "csv": "Source,Target,Type\na,b,Undirected\nc,b,Undirected\nc,a,Directed\n",
    "json": """{"options": {"type": "mixed"}, "nodes": [{"key": "a"}, {"key": "b"}, {"key": "c"}],
        "edges": [{"source": "a", "target": "b", "undirected": true},
        {"source": "c", "target": "b", "undirected": true}, {"source": "c", "target": "a"}]}""",
}


@pytest.mark.parametrize("extension", MIXED)
def test_a_file_that_mixes_arcs_and_links(extension, tmp_path):
    (path := tmp_path / f"ring.{extension}").write_text(MIXED[extension])
    network = nr.read(path, terminals=["a", "c"])
    assert network.one_way == (("c", "a"),) and len(network.components) == 3
    assert network.unreliability(q=F(1, 10)) == F(19, 100)
    assert nr.read(path, terminals=["c", "a"]).unreliability(q=F(1, 10)) == F(19, 1000)
    assert not nr.read(path, terminals=["a", "c"], undirected=True).one_way
    with pytest.raises(nr.FormatError, match="--undirected"):
        nr.read(path)


@pytest.mark.parametrize("extension", ["graphml", "gml", "json", "csv"])
def test_writing_keeps_the_directions(extension, tmp_path):
    path = tmp_path / f"network.{extension}"
    networks = [random_service_network(seed, 8).system for seed in range(60)]
    for network in filter(lambda network: network.one_way, networks):
        nr.write(network, path)
        assert nr.read(path).working_counts() == network.working_counts()
        assert pickle.loads(pickle.dumps(network)).one_way == network.one_way
    names = ["007", "7", "1.0", "true", "1e3"]
    nr.write(nr.Network(nx.cycle_graph(names), names, one_way=nx.utils.pairwise(names)), path)
    assert set(nr.read(path).one_way) == set(nx.utils.pairwise(names))


def test_a_block_diagram_keeps_a_mixed_network(tmp_path):
    system = nr.series(nr.Network(nx.cycle_graph("abc"), ["a", "c"], one_way=[("c", "a")]), "x")
    nr.write(system, path := tmp_path / "blocks.json")
    assert nr.read(path).working_counts() == system.working_counts() == (0, 0, 0, 1, 1)


def test_the_flag_takes_a_column_or_links(tmp_path):
    (path := tmp_path / "ring.csv").write_text("from,to,inlet\n1,2,\n2,3,\n1,3,3\n")
    for words in ("inlet", "3->1"):
        found = run(
            "analyze", path, "-q", "0.1", "-t", "1", "-t", "3", "--one-way", words, "--json"
        )
        assert json.loads(found.out)["unreliability"] == close(0.19)


def test_an_attribute_is_used_only_on_request():
    graph = nx.cycle_graph(3)
    graph.edges[0, 2]["start"] = 0
    assert nr.Network(graph, [2, 0]).unreliability(q=0.5) == 0.375
    network = nr.Network(graph, [2, 0], one_way="start")
    assert network.unreliability(q=0.5) == 0.75
    assert "3 links (1 one-way); 2 must reach 0" in str(network)
    assert network.given(failed=[(2, 0)]).one_way == ()


@pytest.mark.parametrize(
    ("graph", "terminals", "one_way", "message"),
    [
        (nx.Graph(["ab"]), None, [("a", "b")], "needs terminals"),
        (nx.Graph(["ab"]), {"a", "b"}, [("a", "b")], "in a list"),
        (nx.Graph(["ab"]), ["a", "b"], [("a", "c")], "no link"),
        (nx.Graph(["ab"]), ["a", "b"], ("a", "b"), "no link"),
        (nx.Graph(["ab"]), ["a", "b"], [("a", "b"), ("b", "a")], "both directions"),
        (nx.MultiGraph(["ab", "ab"]), ["a", "b"], [("a", "b")], "add the key"),
        (nx.DiGraph(["ab"]), ["a", "b"], [("a", "b")], "undirected graph"),
        (nx.Graph([(0, 1, {"oneway": True})]), [0, 1], "oneway", "must be the node"),
        (nx.Graph([(0, 1, {"oneway": 0})]), [0, 1], "one_way", "did you mean 'oneway'"),
    ],
)
def test_what_is_unclear_is_refused(graph, terminals, one_way, message):
    with pytest.raises(nr.InvalidInputError, match=message):
        nr.Network(graph, terminals, one_way=one_way)


def test_which_links_of_a_water_model_work_one_way(tmp_path):
    valves = [f"{kind} R {kind} 100 {kind} 5" for kind in ("PRV", "PSV", "FCV", "TCV", "PBV")]
    nodes = ["PRV", "PSV", "FCV", "TCV", "PBV", "fixed", "pump", "check", "short", "plain"]
    lines = ["[JUNCTIONS]", *nodes, "[RESERVOIRS]", "R", "[VALVES]", *valves]
    lines += ["fixed R fixed 100 PRV 5", "[STATUS]", "fixed Open", "[PUMPS]", "pump R pump POWER 1"]
    lines += [
        "[PIPES]",
        "check R check 1 1 1 0 cv",
        "short R short 1 1 1 CV",
        "plain R plain 1 1 1",
    ]
    (path := tmp_path / "town.inp").write_text("\n".join(lines))
    assert set(nr.read(path).one_way) == {
        ("R", n) for n in ("PRV", "PSV", "pump", "check", "short")
    }
    assert len(nr.read(path, one_way=[("plain", "R"), ("pump", "R")]).one_way) == 6
    for choice in ({"undirected": True}, {"one_way": []}, {"sources": []}):
        assert not nr.read(path, **choice).one_way


def test_a_source_of_a_pair_can_fail():
    network = nr.Network(nx.DiGraph(["ab", "bc"]), ["a", "c"], failing="both", terminals_fail=True)
    assert network.pair_unreliability(q=F(1, 3))["a", "c"] == 1 - F(2, 3) ** 5
