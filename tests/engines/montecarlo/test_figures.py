"""Estimates of many figures, beside the exact ones."""

import networkx as nx
import numpy as np
import pytest

import netrel as nr
from netrel.engines.montecarlo.choice import evaluator_of
from netrel.engines.montecarlo.words import packed, random_words, unpacked
from netrel.systems.system import structure_of
from tests.brute import random_network, random_service_network
from tests.brute_trees import random_tree

GRID = nx.grid_2d_graph(3, 4)
ONE_WAY = nx.DiGraph(
    [*GRID.edges, *(link[::-1] for link in list(GRID.edges)[1:]), ((0, 1), (0, 0))]
)
ROUGHLY = {"method": "estimate", "rel_error": 0.2, "rng": 0}


@pytest.fixture(autouse=True)
def one_thread():
    with nr.options(threads=1):
        yield


def check(values, lower, upper, exact):
    assert np.mean([lower[key] <= value <= upper[key] for key, value in exact.items()]) >= 0.8
    worst = max(exact, key=exact.get)
    assert values[worst] == pytest.approx(exact[worst], rel=0.25, abs=0)


def test_random_bits_have_their_chances():
    chances = np.array([0, 1e-30, 0.001, 0.3, 0.5, 0.97, 1])
    shares = unpacked(random_words(chances, 10**6, np.random.default_rng(0))).mean(axis=1)
    assert np.all(abs(shares - chances) <= 4e-3 * np.sqrt(chances * (1 - chances)))


def test_words_agree_with_single_states():
    for seed in range(30):
        for case in random_network(seed), random_service_network(seed), random_tree(seed, 7, False):
            structure = structure_of(case.system)
            down = np.random.default_rng(seed).random((70, structure.size)) < 0.3
            fails = unpacked(evaluator_of(structure).fails(packed(down)), len(down))
            assert fails.tolist() == [not structure.works(~state) for state in down]


@pytest.mark.parametrize("q", [0.1, 1e-6])
@pytest.mark.parametrize("survivors", [False, True])
def test_importance(q, survivors):
    system = nr.Network(GRID, failing="nodes" if survivors else "edges", survivors=survivors)
    found = system.importance(q=q, **ROUGHLY)
    check(found.birnbaum, found.lower, found.upper, system.importance(q=q).birnbaum)


def test_a_perfect_component_has_its_importance():
    system, q = nr.series("a", nr.parallel("b", "c")), {"a": 0, "b": 1e-6, "c": 1e-6}
    expected = {"a": 1, "b": 1e-6, "c": 1e-6}
    assert dict(system.importance(q=q, **ROUGHLY).birnbaum) == pytest.approx(
        expected, rel=0.2, abs=0
    )


@pytest.mark.parametrize("q", [0.1, 1e-6])
@pytest.mark.parametrize("graph", [GRID, ONE_WAY])
def test_supply_and_its_importance(graph, q):
    system, demand = nr.Network(graph, sources=[(1, 1)]), {(0, 0): 5, (2, 3): 1, (1, 2): 2}
    found, exact = system.supply(q=q, demand=demand, **ROUGHLY), system.supply(q=q, demand=demand)
    check(found.unreliability, found.lower, found.upper, exact.unreliability)
    largest = max(exact.importance.values())
    assert dict(found.importance) == pytest.approx(dict(exact.importance), abs=largest / 5)


@pytest.mark.parametrize(
    ("graph", "q"),
    [
        (nx.cycle_graph(5), 0.1),
        (nx.cycle_graph(5), 1e-6),
        (nx.DiGraph(["ab", "bc", "ca", "cd", "da"]), 0.1),
        (nx.cycle_graph(4, nx.DiGraph), 1e-6),  # a far rarer pair would use up the default time
    ],
)
def test_pairs(graph, q):
    system = nr.Network(graph, list(graph))
    found = system.pair_unreliability(q=q, **ROUGHLY)
    check(found, found.lower, found.upper, system.pair_unreliability(q=q))


@pytest.mark.filterwarnings("error")
def test_sampling_ends_where_a_figure_is_certain():
    """No number of samples gives a digit of 0, so none may be waited for."""
    path = nx.Graph([("a", "b", {"q": 0.0}), ("b", "c", {"q": 0.3})])
    pairs = nr.Network(path).pair_unreliability(method="estimate", rng=0)
    assert pairs.lower["a", "b"] == 0 and pairs.lower["a", "c"] <= 0.3 <= pairs.upper["a", "c"]
    path.edges["a", "b"]["q"] = 1.0
    found = nr.Network(path).importance(method="estimate", rng=0)
    assert found.upper["b", "c"] == 0 and found.lower["a", "b"] <= 0.7 <= found.upper["a", "b"]
    path.edges["b", "c"]["q"] = 0.0
    loss = nr.Network(path, sources=["a"]).loss(method="estimate", rng=0).mean()
    assert loss.lower <= 2 <= loss.upper
