"""Round trips through every writer, and what a write may never do."""

import csv
import json
import os
import random
from fractions import Fraction
from pathlib import Path

import networkx as nx
import pytest

import netrel as nr
from tests.helpers import bridge, close
from tests.io.samples import ignoring_notices, load, noticing, refusal, strict_about_notices

pytestmark = strict_about_notices

WRITTEN = Path(__file__).parent / "written"
NETWORK_EXTENSIONS = ["graphml", "gml", "json", "csv"]
AWKWARD = [
    *[
        "NA",
        "01",
        "1",
        "1.0",
        "-1",
        "1e5",
        "nan",
        "",
        " ",
        "a",
        "A",
        " a",
        "a ",
        "a b",
        "a,b",
        "a;b",
    ],
    *[
        "a\tb",
        "a\nb",
        "a\r\nb",
        '"',
        "'",
        "''",
        "'a",
        "'=a",
        '\'"a"',
        "\\",
        "a#0",
        "#a",
        "%a",
        "//a",
    ],
    *["=1+1", "+1", "@SUM(A1)", "<b>&amp;</b>", "]]>", "[red]a", "Köln", "東京", "🙂", "a\u200b"],
    *[
        "\ufeffa",
        "a\x85b",
        "source",
        "target",
        "node1",
        "p",
        "graph [",
        "{}",
        "sep=;",
        "8,760",
        ",5",
        "o\u0308",
        "ö",
        "a\xa0b",
    ],
]
PROBABILITIES = [0.0, 1.0, 0.5, 0.123, 1e-5, 1e-300, 1 - 1e-9, 0.1 + 0.2, Fraction(1, 3)]


def random_attributes(rng):
    attributes = {rng.choice("pq"): rng.choice(PROBABILITIES)}
    for name in rng.sample(["type", "label", "id", "name", "source", "key", "availability"], 2):
        attributes[name] = rng.choice([*AWKWARD, 7, 1.234, -2.5e-7])
    return attributes | rng.choice([{}, {"mttf": 8.765, "mttr": 12}])


def random_network(rng):
    graph = rng.choice([nx.Graph, nx.MultiGraph, nx.DiGraph, nx.MultiDiGraph])()
    names = rng.sample(AWKWARD, rng.randint(2, 6))
    failing = rng.choice(["edges", "edges", "nodes", "both"])
    graph.add_nodes_from((n, {} if failing == "edges" else random_attributes(rng)) for n in names)
    for _ in range(rng.randint(1, 9)):
        link = (*rng.choices(names, k=2), random_attributes(rng))
        if graph.is_multigraph() or not graph.has_edge(*link[:2]):
            graph.add_edges_from([link])
    needs_terminals = failing != "edges" or graph.is_directed() or rng.random() < 0.5
    terminals = rng.sample(names, rng.randint(2, len(names))) if needs_terminals else None
    terminals_fail = failing != "edges" and rng.random() < 0.5
    return nr.Network(graph, terminals, failing=failing, terminals_fail=terminals_fail)


def assert_holds(found, expected):
    """A probability very near 1 may have gained its complement, and nothing else may change."""
    assert {name: found.get(name) for name in expected} == expected
    assert found.keys() - expected.keys() <= {"p", "q"}


@pytest.mark.parametrize("extension", NETWORK_EXTENSIONS)
def test_networks_survive_a_round_trip(tmp_path, extension):
    for seed in range(120):
        network, path = random_network(random.Random(seed)), tmp_path / f"{seed}.{extension}"
        nr.write(network, path)
        back = nr.read(path)
        for name in ("terminals", "failing", "terminals_fail"):
            assert getattr(back, name) == getattr(network, name)
        before, after = nx.MultiDiGraph(network.graph), nx.MultiDiGraph(back.graph)
        assert back.graph.is_directed() == network.graph.is_directed()
        assert (set(after), set(after.edges)) == (set(before), set(before.edges))
        for node in before:
            assert_holds(after.nodes[node], before.nodes[node])
        for link in before.edges:
            assert_holds(after.edges[link], before.edges[link])
        if seed < 30:
            assert back.unreliability() == pytest.approx(network.unreliability(), rel=1e-12, abs=0)


def random_tree(rng):
    names = rng.sample(AWKWARD, 9)
    graph = nx.DiGraph()
    graph.add_nodes_from((name, {"q": rng.random(), "label": "an event"}) for name in names[:4])
    graph.add_node(names[4], gate="constant", value=rng.random() < 0.5)
    gates = [("and", 2, {}), ("or", 3, {}), ("not", 1, {}), ("xor", 2, {}), ("imply", 2, {})]
    gates += [("atleast", 3, {"k": 2}), ("cardinality", 3, {"min": 1, "max": 2})]
    for index in range(5, 9):
        kind, inputs, numbers = rng.choice(gates)
        graph.add_node(names[index], gate=kind, **numbers)
        arcs = list(enumerate(rng.sample(names[:index], inputs)))
        for position, child in rng.sample(arcs, len(arcs)):
            graph.add_edge(names[index], child, position=position)
    return nr.FaultTree(graph, names[8])


@pytest.mark.parametrize("extension", ["graphml", "json"])
def test_trees_survive_a_round_trip(tmp_path, extension):
    for seed in range(40):
        tree, path = random_tree(random.Random(seed)), tmp_path / f"a.{extension}"
        nr.write(tree, path)
        back = nr.read(path)
        assert (back.top, set(back.components)) == (tree.top, set(tree.components))
        assert nx.utils.graphs_equal(back.graph, tree.graph)
        assert back.unreliability() == close(tree.unreliability(), 12)


def test_files_of_format_version_1_still_open():
    for path in WRITTEN.iterdir():
        system = nr.read(path)
        if path.stem == "tree":  # two of three
            assert system.top == "top"
            assert system.unreliability() == close(3 * 0.2**2 * 0.8 + 0.2**3)
        else:  # two parallel links, a node and a link, in series with the two terminals
            assert system.terminals == ("=s", "Köln")
            assert system.reliability() == close(0.98 * 0.75 * 0.5**3)
    assert len(list(WRITTEN.iterdir())) == 7


def test_a_newer_format_is_refused(tmp_path):
    text = (WRITTEN / "network.gml").read_text().replace("netrel_format 1", "netrel_format 4")
    with refusal("version 4.*upgrade"):
        load(tmp_path, "a.gml", text)


def test_our_keys_survive_a_change_of_separator(tmp_path):
    text = "# netrel_format,1\n# netrel_terminals,a,c\nsource;target;p\na;b;0,5\nb;c;0,5\nc;d;0"
    for table in (text, text.replace("t,1", "t;1;").replace(",a,c", ";a;c")):
        assert load(tmp_path, "a.csv", table).reliability() == 0.25


def test_the_caller_overrides_what_is_stored():
    path = WRITTEN / "network.json"
    assert nr.read(path, failing="edges").reliability() == close(0.98 * 0.75)
    assert nr.read(path, terminals_fail=False).reliability() == close(0.98 * 0.75 * 0.5)
    assert nr.read(path, terminals=["=s", "m"]).reliability() == close(0.98 * 0.5**2)


def test_networkx_reads_what_we_write(tmp_path):
    graph = nx.MultiGraph([("a&", "ö", {"q": 1e-5}), ("a&", "ö", {"q": 0.5})])
    readers = {"gml": nx.read_gml, "graphml": nx.read_graphml}
    readers["json"] = lambda path: nx.node_link_graph(json.loads(path.read_bytes()), edges="edges")
    for extension, read in readers.items():
        nr.write(nr.Network(graph), path := tmp_path / f"a.{extension}")
        assert list(read(path).edges(data="q")) == [("a&", "ö", 1e-5), ("a&", "ö", 0.5)]


def test_no_cell_is_a_formula(tmp_path):
    names = ["=1+1", "+1", "-1", "@a", "\t=1", "\r=1", " =1"]
    graph = nx.path_graph(names)
    nx.set_edge_attributes(graph, "=2", "=3")
    nr.write(nr.Network(graph, names), path := tmp_path / "a.csv")
    cells = [cell for row in csv.reader(path.read_text().splitlines()) for cell in row]
    assert len(cells) > 20 and not any(cell.lstrip().startswith(tuple("=+-@")) for cell in cells)


def test_what_a_format_cannot_hold_is_said(tmp_path):
    graph = nx.Graph([("a", "b", {"route": [1, 2], "two words": 1})])
    graph.nodes["a"]["pos"] = (1.5, 2)
    with noticing("attributes route, two words"):
        nr.write(nr.Network(graph), tmp_path / "a.gml")
    assert nr.read(tmp_path / "a.gml").graph.nodes["a"] == {"x": 1.5, "y": 2}
    with noticing("route"), noticing("nodes' attributes: x, y"):
        nr.write(nr.Network(graph), tmp_path / "a.csv")
    for system, name, cause in [
        (nr.Network(nx.path_graph([1, "1"])), "a.json", "1 and '1' would be one"),
        (nr.Network(nx.path_graph(["a", "\x1b"])), "a.graphml", "control code"),
        (bridge(), "a.xml", "ends in .graphml"),
        (nr.read(WRITTEN / "tree.json"), "a.csv", "ends in .xml"),
    ]:
        with refusal(cause):
            nr.write(system, tmp_path / name)
    with pytest.raises(nr.InvalidInputError, match="block diagram is written to a file"):
        nr.write(bridge().dual(), tmp_path / "a.csv")


def test_a_failed_write_leaves_the_old_file_whole(tmp_path, monkeypatch):
    path = tmp_path / "a.csv.gz"
    nr.write(bridge(), path)
    path.chmod(0o640)
    nr.write(bridge(), path)
    assert path.stat().st_mode & 0o777 == 0o640

    def full_disk(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full_disk)
    with ignoring_notices(), refusal("No space left"):
        nr.write(nr.Network(nx.path_graph(3)), path)
    assert list(tmp_path.iterdir()) == [path]
    assert nr.read(path).signature() == bridge().signature()
