"""What is particular to networks with arcs: their reductions, their orders and their engines."""

import random
from collections import Counter
from fractions import Fraction as F
from math import prod

import networkx as nx
import numpy as np
import pytest

import netrel as nr
from netrel.core.model.directed import with_simpler_arcs
from netrel.core.passes.probability import outcome_probabilities
from netrel.engines.decomposition import search
from netrel.solver.planner import nodes, service
from netrel.solver.planner.listed_sets import search_for
from netrel.systems.system import planner_of, structure_of
from tests.brute import network_case, random_network, random_service_network, reached_from
from tests.helpers import close


def mostly_acyclic(seed, **choices):
    rng = random.Random(seed)
    graph = nx.MultiDiGraph([(rng.randrange(node), node) for node in range(1, 6)])
    graph.add_edges_from(sorted(rng.sample(range(6), 2)) for _ in range(3))
    graph.add_edges_from([rng.sample(range(6), 2)] * (seed % 2))
    return network_case(graph, rng.sample(range(1, 6), rng.randint(1, 5)), sources=[0], **choices)


def cut_off(case, start, node, q):
    network, size = case.system, len(case.components)
    return sum(
        q ** len(failed) * (1 - q) ** (size - len(failed))
        for failed in case.table
        if node not in reached_from(network.graph, [start], failed)
    )


def test_simpler_arcs_work_in_the_same_states():
    undirected = 0
    for seed in range(90):
        make = [random_network, random_service_network][seed % 2]
        case = make(seed, 7) if seed % 9 else mostly_acyclic(seed)
        if (network := structure_of(case.system)).directed:
            undirected += not (simpler := with_simpler_arcs(network)).directed
            for failed, works in case.table.items():
                up = np.array([name not in failed for name in case.components], bool)
                assert simpler.works(up) == works, seed
    assert undirected > 5


def test_cuts_of_one_or_two_components():
    for seed in range(120):
        case = random_network(seed, 8) if seed % 6 else mostly_acyclic(seed)
        if (network := structure_of(case.system)).directed and case.has_signature:
            found = [
                [case.components[i] for i in cut] for cut in search_for(network, True).sets(0, 3)
            ]
            expected = [cut for cut in case.minimal_cut_sets() if len(cut) <= 3]
            assert Counter(map(frozenset, found)) == Counter(expected), seed


def test_a_wide_acyclic_network_is_a_product_over_its_nodes():
    graph = nx.DiGraph((u, v) for v in range(1, 80) for u in range(v % 3, v, 7) or [0])
    expected = prod(1 - F(1, 3) ** arcs for node, arcs in graph.in_degree if node)
    assert nr.Network(graph, sources=[0]).reliability(q=F(1, 3)) == expected


def test_strongly_connected_components_in_a_row():
    """Each of the two rings is entered at one node, and needs four arcs of its five."""
    graph = nx.DiGraph([*nx.cycle_graph(5, nx.DiGraph).edges, (2, 5)])
    nx.add_cycle(graph, range(5, 10))
    assert nr.Network(graph, sources=[0]).reliability(p=F(1, 2)) == F(1, 2**9)


def test_trees_that_follow_the_arcs_downstream(monkeypatch, heavy_pruning):
    def always(self):
        self.best, self._is_final = search.chain_forest(self.graph), True

    monkeypatch.setattr(search, "_CHEAP_COST", 0)
    monkeypatch.setattr(search.TreeSearch, "_try_downstream", always)
    for seed in range(8):
        case = mostly_acyclic(seed)
        network, q = case.system, np.full(len(case.components), 0.25)
        exact = 1 - case.reliability(dict.fromkeys(case.components, F(3, 4)))
        for _, (lower, _), (upper, _), _ in planner_of(network).enclosures(1 - q, q):
            assert F(lower) <= exact <= F(upper)
        assert upper - lower < 1e-9
        assert network.working_counts() == case.working_counts()
        assert network.supply(q=F(1, 4)).unreliability[5] == cut_off(case, 0, 5, F(1, 4))


def test_a_sweep_for_each_node_and_each_pair(monkeypatch):
    for module in (nodes, service):
        monkeypatch.setattr(module, "sweep_may_pay", lambda *_: True)
        monkeypatch.setattr(module, "is_cheaper", lambda *_: True)
    arcs = nx.DiGraph(["ab", "bc", "ca", "ac"])
    case = network_case(arcs, ["a", "c"], "both", terminals_fail=True)
    exact, rounded = (case.system.pair_unreliability(q=q) for q in (F(1, 3), 1 / 3))
    for pair in exact:
        assert exact[pair] == cut_off(case, *pair, F(1, 3))
        assert rounded[pair] == close(float(exact[pair]))
    for seed in range(4):
        case = mostly_acyclic(seed)
        assert case.system.supply(q=F(1, 4)).unreliability[4] == cut_off(case, 0, 4, F(1, 4))


@pytest.mark.parametrize("one_way", [0.05, 0.5])
def test_both_engines_agree_on_a_mixed_grid(one_way):
    graph, rng = nx.grid_2d_graph(5, 5), random.Random(0)
    arcs = [link for link in graph.edges if rng.random() < one_way]
    planner = planner_of(nr.Network(graph, sources=[(0, 0)], one_way=arcs))
    q = np.full(40, 0.2)
    *_, by_tree = planner.enclosures(1 - q, q)
    by_sweep = planner.diagram().tree()
    assert by_tree.value == close(
        np.ravel(outcome_probabilities(by_sweep, 1 - q[:, None], q[:, None]))[::-1], 12
    )
