import math
import random

import networkx as nx
import numpy as np

import netrel as nr
from netrel.engines.sat.lightest import lightest_cuts
from netrel.engines.sat.paths import PathSearch
from netrel.engines.sat.search import SetSearch
from netrel.systems.system import structure_of
from tests.brute_trees import random_tree


def test_short_paths_are_those_of_the_solver():
    for seed in range(60):
        rng = random.Random(seed)
        graph = (nx.MultiDiGraph if seed % 2 else nx.MultiGraph)(nx.empty_graph(7))
        graph.add_edges_from((rng.randrange(7), rng.randrange(7)) for _ in range(13))
        failing = rng.choice(["edges", "nodes", "both"])
        system = nr.Network(graph, [0], sources=[1, 2][: 1 + seed % 3 // 2], failing=failing)
        network, size = structure_of(system), rng.randrange(6)
        quick, solver = PathSearch(network), SetSearch(network, cuts=False)
        assert quick.has_larger(size) == solver.has_larger(size)
        assert sorted(quick.sets(0, network.size)) == sorted(solver.sets(0, network.size))


def test_short_paths_of_a_graph_that_no_diagram_fits():
    paths = nr.Network(nx.complete_graph(40), [0, 1]).minimal_path_sets(max_order=3)
    assert paths.count_by_order() == {1: 1, 2: 38, 3: 38 * 37} and paths.truncated


def test_the_cuts_of_a_tree_come_likeliest_first():
    for seed in range(25):
        case = random_tree(seed, 7, monotone=True)
        weights = np.random.default_rng(seed).integers(1, 12, len(case.components))
        cuts, bound = lightest_cuts(structure_of(case.system), -1.0 * weights)
        failed = [names for names, works in case.table.items() if not works]
        minimal = {cut for cut in failed if not any(other < cut for other in failed)}
        assert {frozenset(case.components[i] for i in cut) for cut in cuts} == minimal
        totals = [weights[list(cut)].sum() for cut in cuts]
        assert totals == sorted(totals) and bound == math.inf
