import math
import random
import sys
from fractions import Fraction
from subprocess import run

import networkx as nx
import numpy as np
import pytest

import netrel as nr
from netrel.engines.frontier import small
from netrel.solver.planner.networks import NetworkPlanner
from netrel.support import jit
from netrel.systems.system import structure_of
from tests.brute import network_case, random_network
from tests.helpers import close


@pytest.mark.parametrize("seconds_to_interpret", [math.inf, 0])
def test_small_networks_equal_brute_force(seconds_to_interpret, monkeypatch):
    taken = 0
    for seed in range(200):
        monkeypatch.setattr(jit.interpreter, "seconds_left", seconds_to_interpret)
        case, rng = random_network(f"small {seconds_to_interpret} {seed}"), random.Random(seed)
        structure = structure_of(case.system)
        if small.is_small(structure) and small.small_diagram(structure) is not None:
            taken += 1
            p = {name: rng.choice([0, 1, *[rng.random()] * 8]) for name in case.components}
            assert case.system.working_counts() == case.working_counts(), seed
            assert case.system.reliability(p=p) == pytest.approx(case.reliability(p), abs=1e-13)
    assert taken > 80


@pytest.mark.parametrize(
    ("graph", "terminals", "failing"),
    [
        (nx.grid_2d_graph(6, 6), None, "edges"),
        (nx.complete_graph(8), None, "edges"),
        (nx.random_regular_graph(3, 24, seed=1), [0, 5, 9], "both"),
        (nx.grid_2d_graph(6, 6), [(0, 0), (5, 5)], "nodes"),
        (nx.cycle_graph(62), [0, 31], "edges"),
    ],
)
def test_the_largest_small_networks_equal_the_general_search(graph, terminals, failing):
    structure = structure_of(network := nr.Network(graph, terminals, failing=failing))
    assert small.is_small(structure)
    assert small.small_diagram(structure) is not None
    general = NetworkPlanner(structure)
    assert network.working_counts() == general.working_counts()
    q = np.tile([1e-9, 0.3], (structure.size, 1))
    assert network.unreliability(q=q[0]) == close(general.outcomes(1 - q, q)[1])


def test_counts_of_64_components_fit():
    ring = nr.Network(nx.MultiGraph([(0, 1), *[(1, 1)] * 3, *[(1, 2)] * 20]))
    assert ring.working_counts()[2] == 20
    bundle = nx.MultiGraph([(0, 1)] * 26)
    nx.add_path(bundle, range(1, 40))
    counts = nr.Network(bundle, [0, 1]).working_counts()
    assert counts == tuple(math.comb(64, k) - math.comb(38, k) for k in range(65))


def test_a_network_that_outgrows_the_room_goes_to_the_general_search(monkeypatch):
    monkeypatch.setattr(small, "_ROOMS", ((40, 16),))
    network = nr.Network(nx.complete_graph(7))
    assert small.small_diagram(structure_of(network)) is None
    assert network.working_counts()[6] == 7**5


def test_a_tiny_network_needs_no_numba():
    script = (
        "import sys, networkx as nx, netrel as nr\n"
        "network = nr.Network(nx.petersen_graph())\n"
        "assert network.working_counts()[9] == 2000 and network.reliability(p=0.5) > 0\n"
        "assert 'numba' not in sys.modules"
    )
    assert run([sys.executable, "-c", script], check=False).returncode == 0


@pytest.mark.parametrize("q", [1e-9, 0.5, Fraction(1, 3), 0.0])
def test_a_ranking_of_small_networks_of_several_sizes_equals_brute_force(q):
    graphs = [nx.gnm_random_graph(5, 4 + seed % 4, seed=seed) for seed in range(24)]
    cases = [network_case(graph) for graph in graphs]
    exact = [
        1 - case.reliability(dict.fromkeys(case.components, 1 - Fraction(q))) for case in cases
    ]
    ranking = nr.rank([case.system for case in cases], q=q)
    assert [row.name for row in ranking] == sorted(range(24), key=exact.__getitem__)
    assert [row.unreliability for row in ranking] == close(sorted(map(type(q), exact)), 13)


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
def test_components_are_listed_as_networkx_lists_the_links(kind):
    rng = random.Random(0)
    graph = kind([rng.choices(range(7), k=2) for _ in range(30)])
    assert nr.Network(graph, [0, 1]).components == tuple(graph.edges)
