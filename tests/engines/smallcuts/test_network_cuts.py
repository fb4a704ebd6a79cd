import random
from collections import Counter
from itertools import combinations
from math import comb

import networkx as nx
import pytest

import netrel as nr
from netrel.engines.smallcuts import network_cuts
from netrel.solver.planner import listed_sets
from tests.helpers import CORPUS, needs_corpus, reference


@pytest.fixture(autouse=True)
def _no_diagram(monkeypatch):
    monkeypatch.setattr(listed_sets, "_SMALL_NETWORK", -1)
    monkeypatch.setattr(listed_sets, "_LARGEST_QUICK_BOND", 100)
    monkeypatch.setattr(listed_sets, "_MANY_SETS", 10**9)


def random_case(seed):
    """A multigraph with chains, loops and a loose piece; its terminals; and some perfect links."""
    rng = random.Random(seed)
    size = rng.randint(2, 9)
    graph = nx.MultiGraph((node, rng.randrange(node)) for node in range(1, size))
    graph.add_edges_from(rng.choices(range(size), k=2) for _ in range(rng.randint(0, 2 * size)))
    terminals = rng.sample(range(size), rng.randint(2, size)) if seed % 3 else None
    if terminals:
        graph.add_edge("loose", "piece")
    return graph, terminals, [link for link in graph.edges if rng.random() < 0.1]


def cuts_by_sides(graph, terminals, perfect):
    """The least of the sets of links that leave a set of nodes which parts the terminals."""
    terminals, cuts = set(terminals or graph), set()
    for size in range(1, len(graph) // 2 + 1):
        for side in map(set, combinations(graph, size)):
            cut = frozenset(link for link in graph.edges if (link[0] in side) != (link[1] in side))
            if terminals & side and terminals - side and cut.isdisjoint(perfect):
                cuts.add(cut)
    return {cut for cut in cuts if not any(other < cut for other in cuts)}


@pytest.mark.parametrize("bits", [60, 1], ids=["long words", "words that collide"])
def test_the_cuts_equal_brute_force(bits, monkeypatch):
    monkeypatch.setattr(network_cuts, "_WORD_BITS", bits)
    for seed in range(108):
        graph, terminals, perfect = random_case(1000 * bits + seed)
        cuts, order = cuts_by_sides(graph, terminals, perfect), seed % 9
        expected = {cut for cut in cuts if len(cut) <= order}
        family = nr.Network(graph, terminals).given(working=perfect).minimal_cut_sets(order)
        listed = list(family)
        assert (set(listed), len(listed)) == (expected, len(expected)), seed
        assert listed == sorted(listed, key=len), seed
        assert family.count_by_order() == Counter(map(len, expected)), seed
        assert family.truncated == (expected != cuts), seed
        assert family._held is None


def test_the_path_sets_of_the_dual_and_the_cuts_from_sources():
    wheel = nx.wheel_graph(8)
    assert nr.Network(wheel).dual().minimal_path_sets(4).count_by_order() == {3: 7, 4: 7}
    fed = nr.Network(nx.path_graph(5), sources=[0, 4])
    assert fed.minimal_cut_sets(3).count_by_order() == {2: comb(4, 2)}


def test_a_long_ring_is_counted_without_a_list():
    ring = nx.cycle_graph(3000)
    assert nr.Network(ring).minimal_cut_sets(3).count_by_order() == {2: comb(3000, 2)}
    assert nr.Network(ring, [0, 100]).minimal_cut_sets(3).count() == 100 * 2900


def test_a_search_that_was_stopped_goes_on():
    """The cuts of a torus up to order 6 surround one node, or two neighbours."""
    cuts = nr.Network(nx.grid_2d_graph(7, 7, periodic=True)).minimal_cut_sets(6)
    with nr.options(memory="30kB"), pytest.raises(nr.MemoryLimitError):
        cuts.count()
    assert cuts.count_by_order() == {4: 49, 6: 98}


@needs_corpus
@pytest.mark.parametrize("name", ["water-ky4", "power-case1354pegase"])
def test_real_networks(name):
    network = nr.read(CORPUS / "infrastructure" / f"{name}.edges")
    counts = reference("infrastructure.json")[name]["cuts"]
    cuts = network.minimal_cut_sets(3)
    assert cuts.count_by_order() == {int(order): count for order, count in counts.items()}
    assert all(cut in cuts for cut in random.Random(0).sample(list(cuts), 20))
