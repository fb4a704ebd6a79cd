"""Sources, demands and shared risks: in side files, in columns, and through `write`."""

import math
from fractions import Fraction

import networkx as nx
import pytest

import netrel as nr
from tests.helpers import CORPUS, close, needs_corpus, run
from tests.io.samples import ignoring_notices, load, noticing, refusal, save, strict_about_notices

pytestmark = strict_about_notices

RING = "id,from,to,q\nL1,Old Mill,b,0.1\nL2,b,c,0.1\nL3,c,Old Mill,0.1\n"


def demands(network):
    return {node: data["demand"] for node, data in network.graph.nodes.items() if "demand" in data}


def members(network):
    return {
        str(risk): {frozenset(map(str, m[:2])) if isinstance(m, tuple) else str(m) for m in listed}
        for risk, listed in network.shared_risks.items()
    }


@pytest.mark.parametrize(
    "text",
    [
        "Old Mill\nc\n",
        "# plants\r\nOld Mill\r\n\r\nc\r\nc",
        "Sources\nOld Mill\nc\n",
        "Old Mill, c",
        "Plants\nMW;Node\n30;Old Mill\n2,5;c\n",
    ],
)
def test_a_file_of_sources(tmp_path, text):
    path = save(tmp_path, "plants.txt", text)
    for given in (path, str(path), [path, "c"]):
        assert load(tmp_path, "a.csv", RING, sources=given).sources == ("Old Mill", "c")


@pytest.mark.parametrize(
    "text",
    [
        "Old Mill 2.5\nb 10\n",
        "Old Mill,2.5\nb,1e1\n",
        "Load (MW);Zone;Bus\n2,5;1;Old Mill\n10;1;b\n-;2;c\n",
        "node\thomes\nOld Mill\t2.5\nb\t10\n",
    ],
)
def test_a_file_of_demands(tmp_path, text):
    network = load(tmp_path, "a.csv", RING, demand=save(tmp_path, "loads.txt", text))
    assert demands(network) == {"Old Mill": 2.5, "b": 10}


def test_demand_from_an_attribute_a_mapping_or_component_data(tmp_path):
    dot = 'graph { a [Homes="40", demand=1]; b [demand=2]; a -- b }'
    assert demands(load(tmp_path, "a.dot", dot)) == {"a": 1, "b": 2}
    assert demands(load(tmp_path, "a.dot", dot, demand="homes")) == {"a": 40}
    assert demands(load(tmp_path, "a.dot", dot, demand={"b": 7})) == {"b": 7}
    data = save(tmp_path, "data.csv", "node,demand,Longitude\nb,3,7.1\n")
    assert demands(load(tmp_path, "a.dot", dot, data=data)) == {"a": 1, "b": 3}
    for heading in ("Demand", "DEMAND", "Demand_MW", "Demand (m3/h)"):
        own = f'graph {{ a ["{heading}"=3]; a -- b }}'
        assert demands(load(tmp_path, "a.dot", own)) == {"a": 3}
        data = save(tmp_path, "data.csv", f"node,{heading}\nb,5\n")
        assert demands(load(tmp_path, "a.dot", dot, data=data)) == {"a": 1, "b": 5}
    later = load(tmp_path, "a.dot", "graph { a [Demand_2030=3]; a -- b }", sources=["b"])
    with pytest.raises(nr.InvalidInputError, match=r"'Demand_2030'.*--demand"):
        later.supply(q=0.5)
    assert later.supply(q=0.5, demand="Demand_2030").expected_unserved == 1.5


def test_a_graph_gives_its_demand_as_a_file_does():
    graph = nx.path_graph("ab")
    graph.nodes["b"]["Demand (MW)"] = 3
    assert nr.Network(graph, sources=["a"]).supply(q=0.5).expected_unserved == 1.5


def test_failure_data_of_nodes_are_used_or_refused(tmp_path):
    graph = nx.Graph([("a", "b", {"winter": 0.5})])
    graph.nodes["a"]["winter"] = 0.5
    with pytest.raises(nr.InvalidInputError, match="node a has 'winter' too"):
        nr.Network(graph).reliability(q="winter")
    assert nr.Network(graph, failing="edges").reliability(q="winter") == 0.5
    for heading in ("MTBF", "Failure rate"):
        with refusal(f"node a has '{heading}'"):
            load(tmp_path, "a.dot", f'graph {{ a ["{heading}"=100]; a -- b }}')
    data = save(tmp_path, "data.csv", "source,target,mttf\na,b,10\n")
    with pytest.raises(nr.InvalidInputError, match="no probability"):
        load(tmp_path, "a.csv", "source,target,p\na,b,0.9", data=data).reliability()


def test_what_names_nothing_is_named(tmp_path):
    for option, text, cause in [
        ("sources", "b\nharbour\n", "line 2: unknown source 'harbour'"),
        ("sources", "# none\n", "lists no source"),
        ("demand", "b 1\nharbour 2\n", "line 2: unknown node 'harbour'"),
        ("demand", "b 1\nc -2\n", "line 2: the demand of c must be a number from 0 up"),
        ("demand", "b 1\nb 2\n", "line 2: the node b has a row already"),
        ("demand", "b;1,200\n", "line 1: '1,200' is ambiguous"),
        ("demand", "b\nc\n", "line 1: expected a node and its demand"),
        ("shared_risks", "risk,link\nduct,L9\n", "line 2: 'L9' matches no link"),
        ("shared_risks", "risk,link,q\nduct,L1,0.1\nduct,L2,0.2\n", "line 3: .*earlier row"),
        ("shared_risks", "risk,link,q\ndcut,,0.1\nduct,L2,\n", "no row gives .*'dcut' a link"),
        ("data", "risk,q\nduct,0.1\n", "line 2: .*no shared risk 'duct'"),
    ]:
        with refusal(f"side.txt.*{cause}"):
            load(tmp_path, "a.csv", RING, **{option: save(tmp_path, "side.txt", text)})
    for options, cause in [
        ({"sources": ["harbour"]}, "unknown source 'harbour'"),
        ({"sources": "b"}, r"sources=\['b'\]"),
        ({"demand": "homes"}, "'homes' is neither a file nor an attribute"),
        ({"demand": {"harbour": 1}}, "'harbour'"),
        ({"shared_risks": "duct"}, "'duct' are neither a file nor a column"),
        ({"shared_risks": {"duct": [("b", "harbour")]}}, "'duct', unknown node 'harbour'"),
    ]:
        with refusal(cause):
            load(tmp_path, "a.csv", RING, **options)


def test_a_column_of_risks_holds_names_and_never_numbers(tmp_path):
    text = 'from,to,Route\na,b,"1,200"\nb,c,1\nc,a,-\nc,d,200; 01\n'
    ab, bc, cd = map(frozenset, ["ab", "bc", "cd"])
    network = load(tmp_path, "a.csv", text, shared_risks="route")
    assert members(network) == {"1": {ab, bc}, "200": {ab, cd}, "01": {cd}}
    with refusal("no probability.*--shared-risks 'SRLG'.*--no-shared-risks"):
        load(tmp_path, "a.csv", text.replace("Route", "SRLG"))
    with refusal("line 3: .*#REF!"):
        load(tmp_path, "a.csv", text.replace("c,1", "c,#REF!"), shared_risks="route")


def test_every_way_to_give_a_risk_gives_one_answer(tmp_path):
    column = RING.replace(",q\n", ",q,duct\n").replace("0.1\n", "0.1,east\n", 2)
    by_risk = save(tmp_path, "risk.csv", "risk,q\neast,0.2\n")
    by_name = save(tmp_path, "name.csv", "name,q\neast,20%\nL1,0.1\n")
    with_column = save(tmp_path, "both.csv", "name,duct,q\nL1,east\nL2,east\neast,,0.2\n")
    by_ends = save(tmp_path, "ends.csv", "duct,from,to,q\neast,b,Old Mill,0.2\neast,b,c,0.20\n")
    in_one_cell = save(tmp_path, "cell.csv", "Risk,Links,Availability\neast,L1; c-b,0.8\n")
    for text, risks, data in [
        (column, "duct", by_risk),
        (column, "duct", by_name),
        (RING, "duct", with_column),
        (RING, by_ends, None),
        (RING, str(in_one_cell), None),
        (RING, {"east": ["L1", ("c", "b")]}, by_risk),
    ]:
        network = load(tmp_path, "a.csv", text, shared_risks=risks, data=data)
        assert network.reliability() == close(0.8 * 0.972)


def test_side_files_on_the_command_line(tmp_path):
    files = {
        "a.demand": "b 2\n",
        "a.edges": "a b\nb c\nc a\n",
        "a.risks": "risk link\nx a-b\nx a-c\n",
        "a.sources": "a\n",
    }
    demand, edges, risks, sources = paths = [save(tmp_path, *item) for item in files.items()]
    flags = ["--sources", sources, "--demand", demand, "--shared-risks", risks]
    for words in (paths, [edges, *flags], [edges, risks, "--source", "a"]):
        result = run("reliability", *words, "--sources-fail", "-p", 0.9, "--json")
        assert result.json["reliability"] == close(0.9 * 0.9 * 0.972)
    assert "beside a network" in run("reliability", sources).err
    assert "second time" in run("reliability", *paths, "--source", "b").err


def test_the_largest_piece_keeps_its_own_sources_and_members(tmp_path):
    options = {"largest_component": True, "shared_risks": {"x": ["a-b", "y-z"]}}
    with noticing("largest"):
        piece = load(tmp_path, "a.txt", "a b\nb c\ny z\n", sources=["a", "z"], **options)
    assert (piece.sources, piece.shared_risks["x"]) == (("a",), (("a", "b"),))
    with ignoring_notices(), refusal("no source is in"):
        load(tmp_path, "a.txt", "a b\nb c\ny z\n", sources=["z"], **options)


@needs_corpus
def test_the_side_files_of_real_networks():
    for name in ("power-case300", "water-ky4"):
        demand, _, sources = paths = sorted((CORPUS / "infrastructure").glob(f"{name}.*"))
        network = nr.read(*paths)
        assert list(network.sources) == sources.read_text().split()
        rows = map(str.split, demand.read_text().splitlines())
        assert demands(network) == {node: float(value) for node, value in rows}


def served(kind):
    graph = kind()
    graph.add_edges_from([(1, 2), (2, 3), (1, 3), (4, 3), (1, 2)], q=0.125)
    graph.add_nodes_from([(1, {"q": 0.25}), (4, {"q": 0.5}), (2, {"demand": 2.5})])
    odd = 'tower; "A", =1'
    graph.graph["risk_data"] = {7: {"q": Fraction(1, 3)}, odd: {"p": 1 - 1e-9, "mttf": math.inf}}
    link = (1, 2, 1) if graph.is_multigraph() else (1, 2)
    risks = {7: [link, (1, 3)], odd: [4, (1, 3)]}
    return nr.Network(graph, sources=[4, 1], sources_fail=True, shared_risks=risks)


@pytest.mark.parametrize("extension", ["graphml", "gml", "json", "csv"])
@pytest.mark.parametrize("kind", [nx.Graph, nx.MultiGraph, nx.DiGraph])
def test_they_survive_writing(tmp_path, kind, extension):
    network = served(kind)
    nr.write(network, path := tmp_path / f"a.{extension}")
    back = nr.read(path)
    assert (back.sources, back.sources_fail, demands(back)) == (("4", "1"), True, {"2": 2.5})
    assert members(back) == members(network)
    assert back.unreliability() == close(network.unreliability(), 13)
    nr.write(back, again := tmp_path / f"b.{extension}")
    assert nr.read(again).shared_risks == back.shared_risks
    plain = nr.read(path, sources=[], shared_risks={}, undirected=True)
    assert (plain.sources, plain.sources_fail, dict(plain.shared_risks)) == (None, False, {})


@pytest.mark.parametrize("extension", ["graphml", "gml", "json", "csv"])
def test_a_demand_alone_and_a_known_state_survive(tmp_path, extension):
    graph = nx.cycle_graph("abc")
    graph.nodes["a"]["demand"] = 3
    nr.write(nr.Network(graph), path := tmp_path / f"a.{extension}")
    assert demands(nr.read(path)) == {"a": 3}
    nr.write(nr.Network(nx.cycle_graph("abc")).given(working=[("a", "b")]), path)
    assert nr.read(path).reliability(p=0.5) == 0.75
