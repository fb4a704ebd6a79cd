"""The shortcuts for failing nodes and for arcs, on networks large enough to need them."""

import random
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest

import netrel as nr
from netrel.engines.frontier import small
from netrel.engines.frontier.partitions import PartitionRule
from netrel.systems.system import planner_of
from tests.brute import network_case
from tests.helpers import close


def corners(side, directed=False, **model):
    grid = nx.grid_2d_graph(side, side)
    return nr.Network(grid.to_directed() if directed else grid, [(0, 0), (side - 1,) * 2], **model)


@pytest.mark.parametrize("wide", [False, True])
def test_failing_nodes_equal_brute_force(wide, monkeypatch):
    monkeypatch.setattr(small, "MOST_COMPONENTS", -1)
    monkeypatch.setattr(PartitionRule, "fits", staticmethod(lambda plan: not wide))
    for seed in range(24):
        rng = random.Random(seed)
        nodes, links, failing = (5, 8, "both") if seed % 3 == 0 else (11, 21, "nodes")
        graph = nx.MultiGraph(rng.sample(range(nodes), 2) for _ in range(links))
        case = network_case(graph, rng.sample(list(graph), 2 + seed % 2), failing)
        assert case.system.working_counts() == case.working_counts(), seed


def test_deciding_nodes_late_equals_deciding_them_on_entry(monkeypatch):
    """The kernel for small networks neither delays a node nor merges its failure."""
    graphs = [nx.gnm_random_graph(18, 40, seed=seed) for seed in range(8)]

    def counts():
        return [nr.Network(g, [0, 1, 2], failing="both").working_counts() for g in graphs]

    monkeypatch.setattr(small, "_ROOMS", ((2_000_000, 400_000),))
    on_entry = counts()
    monkeypatch.setattr(small, "MOST_COMPONENTS", -1)
    assert counts() == on_entry


def test_the_grid_of_wu_and_sun():
    network = corners(10, failing="both", terminals_fail=True)
    assert round(network.reliability(p=0.9), 6) == 0.714299
    assert planner_of(network).diagram().width < 200_000  # millions without merging


def two_way_case(seed):
    rng = random.Random(seed)
    failing = rng.choice(["edges", "edges", "edges", "both", "nodes"])
    nodes, pairs = {"edges": (4, 5), "both": (4, 4), "nodes": (8, 13)}[failing]
    graph = nx.MultiDiGraph()
    graph.add_nodes_from(range(nodes))
    for _ in range(pairs):
        u, v = rng.sample(range(nodes), 2)
        graph.add_edges_from([(u, v), (v, u)][: 1 + (rng.random() < 0.85)])
    return network_case(graph, rng.sample(range(nodes), rng.randint(2, 4)), failing), rng


def test_paired_arcs_equal_brute_force():
    for seed in range(40):
        case, rng = two_way_case(seed)
        choices = [Fraction(9, 10), Fraction(1, 3), Fraction(1, 7), 0, 1][: rng.randint(1, 5)]
        p = {name: Fraction(rng.choice(choices)) for name in case.components}
        expected = case.reliability(p)
        assert case.system.reliability(p=p) == expected, seed
        floats = {name: float(value) for name, value in p.items()}
        assert case.system.unreliability(p=floats) == close(float(1 - expected)), seed
        assert case.system.working_counts() == case.working_counts(), seed


def test_paired_arcs_keep_small_probabilities_and_follow_crossing_curves():
    rng = np.random.default_rng(0)
    for symbol, points in [("q", 1), ("p", 1), ("q", 2)]:
        paired, plain = corners(4, directed=True), corners(4, directed=True)
        planner_of(plain).diagram()
        given = {symbol: {arc: 10 ** rng.uniform(-30, -18, points) for arc in plain.components}}
        assert paired.unreliability(**given) == close(plain.unreliability(**given))
        assert paired.reliability(**given) == close(plain.reliability(**given))
        assert not planner_of(paired).compiled


def test_changing_probabilities_end_in_one_diagram():
    network, rng = corners(4, directed=True), random.Random(0)
    for _ in range(2):
        network.reliability(p={arc: rng.random() for arc in network.components})
    assert planner_of(network).compiled


def test_a_large_grid_of_equal_arcs_is_as_reliable_as_the_undirected_one():
    assert corners(10, directed=True).reliability(p=0.9) == close(corners(10).reliability(p=0.9))


def test_the_importance_of_an_arc_is_its_own():
    network = nr.Network(nx.path_graph(4).to_directed(), [0, 3])
    assert network.reliability(p=0.5) == 0.125
    birnbaum = network.importance(p=0.5).birnbaum
    assert (birnbaum[1, 2], birnbaum[2, 1]) == (0.25, 0)
