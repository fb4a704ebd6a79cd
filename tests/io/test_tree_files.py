"""Tree files as people have them, and the Open-PSA files that we write."""

import gzip
import random
from fractions import Fraction

import networkx as nx
import pytest

import netrel as nr
from tests.helpers import close
from tests.io.mef_samples import (
    by_scram,
    element,
    event,
    gate,
    group,
    model,
    needs_scram,
    parameter,
    use,
)
from tests.io.samples import ignoring_notices, load, noticing, refusal
from tests.io.test_source import damaged_copies

SAMPLES = {
    "tree.xml": '<?xml version="1.0" encoding="UTF-8"?>\n'
    + model(
        gate("Kühlung", element("or", element("atleast", "a", "b", "Öl", min=2), "off")),
        element("define-house-event", '<constant value="false"/>', name="off"),
        event("Öl", "<label>Oil</label>", element("exponential", use("rate"), 0.0)),
        parameter("rate", element("mul", 2, 1e-3), unit="hours-1"),
        group("MGL", "ab", {2: 0.0}, total=0.5),
    ),
    "tree.dft": 'toplevel "Kühlung"; // the top\n"Kühlung" 2of3 "a" b "Öl";\n/* events */\n'
    '"a" prob=0.5;\nb prob=5e-1 dorm=0;\n"Öl" lambda=0;\n',
}
NAMES = [
    *["pump", "a-b", "a.b", "a b", "a_b", "a_b-2", "a--b", "-", "1", "_1", "", " ", "Öl", "Ol"],
    *["泵", "<&>", "\"'", "a\nb", "\0", "top/1", "[a b]", "x" * 2000, 7, ("u", "v")],
]


@pytest.mark.parametrize("name", SAMPLES)
def test_every_encoding_gives_the_same_tree(tmp_path, name):
    text = SAMPLES[name]
    copies = [text.encode(code) for code in ("utf-8-sig", "utf-16", "cp1252")]
    copies += [text.replace("\n", end).encode() for end in ("\r\n", "\r")]
    for content in [*copies, gzip.compress(text.encode())]:
        for spelling in (name.upper(), "tree.txt"):
            with ignoring_notices():
                tree = load(tmp_path, spelling, content, mission_time=1)
            assert (tree.top, tree.unreliability()) == ("Kühlung", 0.25)


@pytest.mark.parametrize("name", SAMPLES)
def test_a_damaged_file_loads_or_is_refused(tmp_path, name):
    refused = 0
    for copy in damaged_copies(SAMPLES[name].encode(), random.Random(name), 120):
        try:
            with ignoring_notices():
                load(tmp_path, name, copy)
        except nr.FormatError as error:
            assert error.path == str(tmp_path / name)
            refused += 1
    assert refused > 120


def random_tree(seed):
    """Every kind of gate, at every number of inputs, under awkward names."""
    rng = random.Random(seed)
    names = rng.sample(NAMES, 10)
    graph = nx.DiGraph()
    graph.add_nodes_from((name, {rng.choice("pq"): rng.random()}) for name in names[:4])
    graph.add_node(names[4], gate="constant", value=rng.random() < 0.5)
    fixed = {"not": 1, "null": 1, "imply": 2}
    kinds = [*fixed, "and", "or", "nand", "nor", "xor", "iff", "atleast", "cardinality"]
    for index in range(5, 10):
        kind = rng.choice(kinds)
        count = fixed.get(kind) or rng.randint(1, 4)
        low, high = sorted(rng.choices(range(count + 1), k=2))
        numbers = {"atleast": {"k": max(low, 1)}, "cardinality": {"min": low, "max": high}}
        graph.add_node(names[index], gate=kind, **numbers.get(kind, {}))
        inputs = [names[index - 1], *rng.sample(names[: index - 1], count - 1)]
        for position, child in rng.sample(list(enumerate(inputs)), count):
            graph.add_edge(names[index], child, position=position)
    return nr.FaultTree(graph, names[-1])


def round_trip(folder, tree):
    nr.write(tree, folder / "tree.xml")
    return nr.read(folder / "tree.xml")


def one_gate(kind="and", **events):
    graph = nx.DiGraph(("top", name) for name in events)
    nx.set_node_attributes(graph, {"top": {"gate": kind}, **events})
    return nr.FaultTree(graph)


def test_a_written_tree_reads_back_the_same(tmp_path):
    for seed in range(80):
        tree = random_tree(seed)
        back = round_trip(tmp_path, tree)
        assert (back.top, set(back.components)) == (str(tree.top), set(map(str, tree.components)))
        assert back.unreliability() == close(tree.unreliability(), 12), seed


@needs_scram
def test_scram_reads_what_we_write(tmp_path):
    lone_event = load(tmp_path, "a.dft", "toplevel a; a prob=0.25;")
    exact = one_gate(a={"q": Fraction(1, 3)}, b={"p": Fraction(1, 10**30), "label": "<é>"})
    trees, seen = [lone_event, exact], set()
    for tree in map(random_tree, range(60)):  # those with a new kind or size of gate
        gates = {(kind, len(tree.graph[node])) for node, kind in tree.graph.nodes(data="gate")}
        trees += [tree] if gates - seen else []
        seen |= gates
    for tree in trees:
        nr.write(tree, tmp_path / "tree.xml")
        [found] = by_scram(tmp_path / "tree.xml").values()
        assert float(tree.unreliability()) == found


def test_digits_survive_writing(tmp_path):
    for data in [{"q": 0.1 + 0.2}, {"q": 5e-324}, {"p": 1e-300}, {"q": 1 - 1e-12}, {"q": 1.0}]:
        back, tree = round_trip(tmp_path, one_gate(a=data)), one_gate(a=data)
        assert (back.reliability(), back.unreliability()) == (
            tree.reliability(),
            tree.unreliability(),
        )
    tree = one_gate(a={"q": Fraction(1, 3)}, b={"p": Fraction(2, 7)})
    assert round_trip(tmp_path, tree).unreliability() == Fraction(5, 21)


def test_notes_survive_writing_or_are_named(tmp_path):
    notes = {"label": "<Pump> & co", "type": "007", "size": "12", "mttf": 1e5, "spares": 2}
    with noticing("cannot hold the attributes pos, two words"):
        back = round_trip(tmp_path, one_gate(a={**notes, "pos": (1, 2), "two words": 1}))
    assert back.graph.nodes["a"] == notes


def test_what_cannot_be_written_is_refused(tmp_path):
    graph = nx.DiGraph([("top", 1), ("top", "1")])
    graph.nodes["top"]["gate"] = "or"
    with refusal("1 and '1' would be one"):
        round_trip(tmp_path, nr.FaultTree(graph))
    with refusal("not a curve"):
        round_trip(tmp_path, one_gate(a={"q": [0.1, 0.2]}))


def test_a_later_version_of_our_keys_is_refused(tmp_path):
    round_trip(tmp_path, one_gate(a={}))
    text = (tmp_path / "tree.xml").read_text()
    with refusal("format version 4"):
        load(tmp_path, "later.xml", text.replace('value="3"', 'value="4"'))
