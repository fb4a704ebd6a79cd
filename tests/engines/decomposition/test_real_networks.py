"""Real infrastructure, against the values of an independent solver."""

import math
from itertools import combinations

import networkx as nx
import numpy as np
import pytest

import netrel as nr
from netrel.core.joins.tree import WORKS
from netrel.systems.system import planner_of
from tests.helpers import CORPUS, close, needs_corpus, reference

NETWORKS = reference("infrastructure.json")
FOLDER = CORPUS / "infrastructure"
Q, ROUNDING = 0.001, 1 + 1e-11


def read(name, **model):
    return nr.read(FOLDER / f"{name}.edges", **model)


def meet(lower, upper, known):
    return lower <= known[1] * ROUNDING and known[0] <= upper * ROUNDING


@needs_corpus
@pytest.mark.parametrize(
    "name", ["power-case300", "power-case1354pegase", "water-Net6", "transit-Berlin-metro-tram"]
)
def test_exact_values(name):
    known = NETWORKS[name]
    assert read(name).unreliability(q=Q) == close(known["all_terminal"][0], 11)
    between = read(name, terminals=known["terminals"])
    assert between.unreliability(q=Q) == close(known["two_terminal"][0], 11)


@needs_corpus
@pytest.mark.parametrize("name", ["power-case2869pegase", "transit-Berlin-rail-metro-tram"])
def test_bounds(name):
    known = NETWORKS[name]
    for kind, terminals in (("all_terminal", None), ("two_terminal", known["terminals"])):
        found = nr.bounds(read(name, terminals=terminals), q=Q)
        assert meet(found.lower, found.upper, known[kind])
        assert found.upper - found.lower <= 1e-6 * found.lower


@needs_corpus
@pytest.mark.parametrize(("name", "rel_error"), [("water-ky4", None), ("power-case1888rte", 1e-4)])
def test_supply(name, rel_error):
    network = read(name, sources=(FOLDER / f"{name}.sources").read_text().split())
    supply = network.supply(q=Q, rel_error=rel_error, abs_error=1e-20)
    for node, known in NETWORKS[name]["supply"].items():
        assert supply.unreliability[node] == close(known[0], 4 if rel_error else 11)
        assert not rel_error or meet(supply.lower[node], supply.upper[node], known)


def test_a_link_that_is_given_to_work_is_contracted():
    """A grid whose columns are perfect is a chain of parallel links, however tall it is."""
    grid = nx.grid_2d_graph(40, 40)
    chain = nr.Network(grid).given(working=[(u, v) for u, v in grid.edges if u[0] == v[0]])
    assert chain.reliability(q=0.9) == close((1 - 0.9**40) ** 39, 11)
    assert planner_of(chain).tree().width < 10


def test_a_long_network_with_failing_nodes_and_risks():
    """Its blocks are in series, so brute force on one of them gives the whole."""
    blocks, q = 60, 0.02
    bridge = [("s", "a"), ("s", "b"), ("a", "b"), ("a", "t"), ("b", "t")]

    def works(down):
        links = [link for link in bridge if link not in down and not down & set(link)]
        left = nx.Graph(link for link in links if not ("duct" in down and "a" in link))
        return "s" in left and "t" in left and nx.has_path(left, "s", "t")

    parts = [*bridge, "a", "b", "duct"]
    downs = [set(down) for count in range(9) for down in combinations(parts, count)]
    one = sum(q ** len(down) * (1 - q) ** (8 - len(down)) for down in downs if works(down))
    graph, risks = nx.Graph(), {}
    for block in range(blocks):
        name = {"s": block, "t": block + 1, "a": f"a{block}", "b": f"b{block}"}
        graph.add_edges_from(((name[u], name[v]) for u, v in bridge), q=q)
        graph.add_nodes_from([name["a"], name["b"]], q=q)
        risks[f"duct {block}"] = list(graph.edges(name["a"]))
    network = nr.Network(graph, [0, blocks], shared_risks=risks)
    assert network.reliability(q=q) == close(one**blocks, 12)


def test_importances_far_below_rounding_are_exact_by_pruning(beyond_counting):
    """In a ring of bundles, a link is critical if the rest of its own and one more are down."""
    widths, q = [1, 2, 9, 1, 3] * 30, 0.001
    ring = nx.MultiGraph()
    for node, width in enumerate(widths):
        ring.add_edges_from([(node, (node + 1) % len(widths))] * width)
    found = nr.Network(ring).importance(q=q)
    cut = [q**width for width in widths]
    others = cut[:2] + cut[3:]
    just_one = math.prod(1 - each for each in others) * sum(each / (1 - each) for each in others)
    assert found.method == "exact"
    assert found.birnbaum[2, 3, 0] == close(q**8 * just_one, 6)


@pytest.mark.parametrize("rings", [20, 150])
def test_a_network_that_seldom_works_keeps_the_digits_of_that(
    rings, beyond_counting, heavy_pruning
):
    """Rings that touch at one node each are in series, and each survives one failure."""
    p, q, graph = 0.8, 0.2, nx.Graph()
    for ring in range(rings):
        nx.add_cycle(graph, range(4 * ring, 4 * ring + 5))
    one = p**5 + 5 * p**4 * q
    planner = planner_of(nr.Network(graph))
    for found in planner.enclosures(*np.full((5 * rings, 2), [p, q]).T):
        assert meet(found.lower[WORKS], found.upper[WORKS], [one**rings] * 2)
    critical = 4 * p**3 * q * one ** (rings - 1)
    assert nr.Network(graph).importance(q=q).birnbaum[0, 1] == close(critical, 6)
    bounds = nr.Network(graph).importance(q=q, method="bounds", rel_error=0.1)
    assert bounds.lower[0, 1] <= critical <= bounds.upper[0, 1] <= 1.2 * critical
