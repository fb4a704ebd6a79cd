"""What has failure data fails, however the network is rebuilt."""

import pickle
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest

import netrel as nr
from tests.helpers import close, run
from tests.io.samples import ignoring_notices, load, refusal, save, strict_about_notices

pytestmark = strict_about_notices

Q = {"s": Fraction(1, 2), "m": Fraction(1, 3), "t": Fraction(1, 5)}


def line():
    """s - m - n - t, where n has no data and the links never fail."""
    graph = nx.path_graph("smnt")
    nx.set_edge_attributes(graph, 0, "q")
    nx.set_node_attributes(graph, Q, "q")
    return graph


def nodes_of(network):
    return "".join(name for name in network.components if isinstance(name, str))


@pytest.mark.parametrize(
    ("options", "failing"),
    [
        ({}, "smt"),
        ({"terminals_fail": False}, ""),
        ({"terminals_fail": True}, "smnt"),
        ({"failing": "edges"}, ""),
        ({"terminals": "st"}, "smt"),
        ({"terminals": "st", "terminals_fail": False}, "m"),
        ({"terminals": "sn", "terminals_fail": True}, "smnt"),
        ({"terminals": "st", "failing": "both"}, "smnt"),
        ({"terminals": "sn", "failing": "nodes"}, "smt"),
        ({"terminals": "st", "failing": "both", "terminals_fail": False}, "mn"),
        ({"sources": "s"}, "smt"),
        ({"sources": "s", "sources_fail": False}, "mt"),
        ({"sources": "s", "failing": "edges"}, ""),
        ({"sources": "s", "failing": "edges", "sources_fail": True}, "s"),
        ({"sources": "n", "failing": "both"}, "smt"),
    ],
)
def test_which_nodes_fail(tmp_path, options, failing):
    options = {k: list(v) if k in ("terminals", "sources") else v for k, v in options.items()}
    network = nr.Network(line(), **options)
    copies = [network, pickle.loads(pickle.dumps(network)), network.with_values(q=0.5)]
    copies.append(network.given())
    for extension in ("csv", "gml", "graphml", "json"):
        nr.write(network, path := tmp_path / f"a.{extension}")
        copies.append(nr.read(path))
    assert {nodes_of(copy) for copy in copies} == {failing}


def test_with_no_terminals_every_node_must_be_up():
    network = nr.Network(line())
    assert network.reliability() == Fraction(1, 2) * Fraction(2, 3) * Fraction(4, 5)
    assert (network.failing, network.terminals_fail, network.sources_fail) == ("both", True, False)
    assert network.given(working=["s"]).reliability() == Fraction(2, 3) * Fraction(4, 5)
    assert "links and 3 of the nodes fail" in str(network)


def test_an_improved_network_keeps_its_failing_nodes():
    result = nr.improve(nr.Network(line(), ["s", "t"]), add=1, new_q=0)
    assert result.network.reliability() == close(0.5 * 0.8)


def test_flags_keep_terminals_and_sources_perfect(tmp_path):
    path = save(tmp_path, "a.dot", "graph { s [q=0.5]; t [mttf=4, mttr=1]; s -- t [q=0] }")
    for flags, expected in {
        "": 0.4,
        "--no-sources-fail": 0.8,
        "--no-terminals-fail": 0.5,
        "--failing edges": 1,
    }.items():
        result = run("reliability", path, "--source", "s", "-t", "t", *flags.split(), "--json")
        assert result.json["reliability"] == close(expected)


@pytest.mark.parametrize("version", [1, 2])
def test_an_older_file_keeps_its_perfect_nodes(tmp_path, version):
    text = f"graph [ netrel_format {version} node [ id 0 q 0.5 ] node [ id 1 ] %s ]"
    text %= "edge [ source 0 target 1 q 0.25 ]"
    assert load(tmp_path, "a.gml", text).unreliability() == 0.25
    with refusal("the node 1, which cannot fail.*--failing"):
        load(tmp_path, "a.gml", text, data=save(tmp_path, "nodes.csv", "node,q\n1,0.5"))


def test_values_that_are_no_probabilities_are_never_passed_over(tmp_path):
    for attribute in ("p=99.9", "Availability=99.9", "p=0.9, q=0.3"):
        text = f"graph {{ a [{attribute}]; a -- b [q=0.25] }}"
        with ignoring_notices(), refusal("--failing edges"):
            load(tmp_path, "a.dot", text)
    with refusal("could each be p"):
        load(tmp_path, "a.dot", "graph { a [reliability=0.9, availability=0.8]; a -- b }")
    graph = nx.path_graph("ab")
    graph.nodes["a"]["p"] = 99.9
    with pytest.raises(nr.InvalidInputError, match="failing='edges'"):
        nr.Network(graph)
    nx.set_node_attributes(graph, {"a": {"p": 120, "q": 35}, "b": {"p": 0, "q": 0}})  # MW and Mvar
    assert nr.Network(graph).components == (("a", "b"),)


def test_a_column_of_risks_is_used_or_asked_about(tmp_path):
    links = save(tmp_path, "a.csv", "from,to,q,SRLG\ns,t,0.1,duct\ns,t,0.1,duct\n")
    data = save(tmp_path, "data.csv", "risk,q\nduct,0.2\n")
    for flags, expected in [
        (["--data", data], 0.208),
        (["--no-shared-risks"], 0.01),
        (["--shared-risks", "srlg", "-q", 0.1], 0.109),
    ]:
        assert run("reliability", links, *flags, "--json").json["unreliability"] == close(expected)
    unused = nr.read(links, shared_risks={})
    with pytest.raises(nr.InvalidInputError, match="'SRLG' names the shared risk 'duct'"):
        nr.Network(unused.graph)
    nr.write(unused, links)
    for copy in (nr.read(links), pickle.loads(pickle.dumps(unused))):
        assert copy.unreliability() == close(0.01)
    with refusal("'duct' and 'trench' each name shared risks"):
        load(tmp_path, "b.csv", "from,to,duct,trench\ns,t,1,1\n")


def test_nan_is_a_missing_value(tmp_path):
    graph = nx.Graph([("a", "b", {"p": np.nan, "mttf": 3, "mttr": 1})])
    graph.nodes["a"].update(q=np.nan, demand=np.nan)
    table = load(tmp_path, "a.csv", "from,to,p,mttf,mttr\na,b,NaN,3,1\n")
    for network in (nr.Network(graph), table):
        assert (len(network.components), network.unreliability()) == (1, 0.25)


def test_small_integer_types_do_not_overflow():
    link = nx.Graph([("a", "b", {"mttf": np.uint16(60_000), "mttr": np.uint16(20_000)})])
    assert nr.Network(link).unreliability() == 0.25


@pytest.mark.parametrize("multi", [True, False])
def test_a_three_winding_transformer_is_one_component(tmp_path, multi):
    graph, key = nx.MultiGraph() if multi else nx.Graph(), ("trafo3w", 0)
    for u, v in [(0, 1), (0, 2), (1, 2)]:
        graph.add_edge(u, v, key=key, q=0.25, weight=0, path=1)
    graph.add_edge(2, 3, key=("line", 0), q=0.5, weight=2, path=1)
    network = nr.Network(graph, sources=[0])
    assert len(network.components) == 2 and key in network.components
    nr.write(network, path := tmp_path / "a.json")
    for copy in (network, pickle.loads(pickle.dumps(network)), nr.read(path)):
        assert copy.reliability() == 0.75 * 0.5
