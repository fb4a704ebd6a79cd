"""DOT as Graphviz reads it. The expected links are those that its gvpr lists."""

import random
import shutil
import subprocess
from collections import Counter

import pytest

from tests.io.samples import ignoring_notices, load, noticing, refusal

LISTING = (
    'BEG_G { print("graph"); } E { printf("%s %s %s\\n", tail.name, head.name, aget($, "w")); }'
)


def listed(tmp_path, text):
    with ignoring_notices():
        graph = load(tmp_path, "a.dot", text, terminals=["a", "b"] if "->" in text else None).graph
    order = tuple if graph.is_directed() else sorted
    return Counter(
        " ".join([*order((u, v)), str(w)]) for u, v, w in graph.edges(data="w", default="")
    )


@pytest.mark.parametrize(
    ("text", "links"),
    [
        ("graph { a -- b [key=k, w=1]; b -- a [key=k, w=2] }", ["a b 2"]),
        ("digraph { a -> b [key=k w=1] b -> a [key=k][w=2] }", ["a b 1", "b a 2"]),
        ("graph { edge [key=k, w=1]; a -- b; a -- b }", ["a b 1", "a b 1"]),
        ("strict graph { edge [w=1]; a -- b; edge [w=2]; a -- b }", ["a b 1"]),
        ("graph { subgraph s { a } subgraph s { b } -- c [w=1] }", ["a c 1", "b c 1"]),
        ("graph { subgraph s { a } { subgraph s { b } -- c [w=1] } }", ["b c 1"]),
        ("graph { edge [w=1] subgraph s {} edge [w=2] subgraph s { a -- b } }", ["a b 2"]),
        (
            'GRAPH { a, b:port:n -- "x" + "y" [w=1]; <a> -- "a" [w=2] }',
            ["a xy 1", "b xy 1", "a a 2"],
        ),
        ('graph { rankdir=LR /* a -- c */ "node" -- "a\\\nb" [w=1] // x\n# y\n}', ["ab node 1"]),
    ],
)
def test_links(tmp_path, text, links):
    assert listed(tmp_path, text) == Counter(links)


def random_statements(rng, link, depth=0):
    def end():
        if depth > 1 or rng.random() < 0.75:
            return rng.choice(["a", "b", '"c"', "d:n", "e, a"])
        head = rng.choice(["", "subgraph", "subgraph s", "subgraph t"])
        return f"{head} {{ {random_statements(rng, link, depth + 1)} }}"

    def statement():
        if rng.random() < 0.25:
            return f"edge [w={rng.randrange(9)}]"
        extra = rng.choice(["", "", f"[w={rng.randrange(9)}]", "[key=k]", "[key=j; w=9]"])
        return link.join(end() for _ in range(rng.randint(1, 3))) + extra

    return "; ".join(statement() for _ in range(rng.randint(1, 4)))


@pytest.mark.skipif(not shutil.which("gvpr"), reason="Graphviz is not installed")
def test_random_graphs_against_graphviz(tmp_path):
    rng = random.Random(1)
    kinds = [("graph", "--"), ("digraph", "->")] * 40
    texts = [f"{kind} {{ a {link} b; {random_statements(rng, link)} }}" for kind, link in kinds]
    peer = subprocess.run(
        ["gvpr", "-q", LISTING], input="\n".join(texts), text=True, capture_output=True, check=True
    )
    for text, listing in zip(texts, peer.stdout.split("graph\n")[1:], strict=True):
        order = tuple if "->" in text else sorted
        rows = (line.split(" ") for line in listing.splitlines())
        assert listed(tmp_path, text) == Counter(
            " ".join([*order((u, v)), w]) for u, v, w in rows
        ), text


def test_labels_and_positions(tmp_path):
    text = (
        r'graph { a [label=<<b>Pump</b> &amp; tank>, pos="1,2.5!"]; b [label="site\n\N"]; a -- b }'
    )
    graph = load(tmp_path, "a.dot", text).graph
    assert list(graph) == ["Pump & tank", "site b"]
    assert [graph.nodes["Pump & tank"][axis] for axis in "xy"] == [1, 2.5]


def test_a_name_that_graphviz_would_split_gets_a_notice(tmp_path):
    with noticing("one name"):
        assert load(tmp_path, "a.dot", "graph { 10.0.0.1 -- b }").reliability(p=0.5) == 0.5


def test_errors_name_the_line(tmp_path):
    for statement, cause in [
        ("a -> b }", "a digraph has '->'"),
        ("a-1b -- new-york }", "put quotes"),
        ('a -- "b }', "never closed"),
        ("a -- b", "cut off"),
        ("a -- [p=1] }", "expected a node"),
    ]:
        with ignoring_notices(), refusal(f"line 2: .*{cause}"):
            load(tmp_path, "a.dot", "graph {\n" + statement)
