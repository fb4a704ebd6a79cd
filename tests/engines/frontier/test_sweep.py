import math
import random
import sys
from fractions import Fraction
from subprocess import run

import networkx as nx
import numpy as np
import pytest

import netrel as nr
from netrel.engines.frontier import driver, small
from netrel.engines.frontier.partitions import PartitionRule
from netrel.solver.planner import networks
from netrel.support import jit
from netrel.systems.system import planner_of
from tests.brute import network_case, random_network
from tests.helpers import close, reference

SLOW = ("grid10/two", "grid11", "grid12", "K12", "K13")
NETWORKS = {
    name: case for name, case in reference("networks.json").items() if not name.startswith(SLOW)
}


@pytest.fixture(params=["compiled", "interpreted", "wide", "in batches on threads"])
def engine(request, monkeypatch):
    """Each way through the sweep, forced onto networks small enough for brute force."""
    monkeypatch.setattr(jit.interpreter, "seconds_left", 0)
    monkeypatch.setattr(small, "MOST_COMPONENTS", -1)
    if request.param == "wide":
        monkeypatch.setattr(PartitionRule, "fits", staticmethod(lambda plan: False))
    if request.param == "in batches on threads":
        monkeypatch.setattr(driver, "_BATCH", 2)
        monkeypatch.setattr(driver, "_STATES_WORTH_A_THREAD", 3)
    with nr.options(threads=3):
        yield request.param


def test_every_kind_of_network_equals_brute_force(engine):
    for seed in range(120):
        case, rng = random_network(f"{engine} {seed}"), random.Random(seed)
        p = {name: rng.choice([0, 1, *[rng.random()] * 8]) for name in case.components}
        expected = case.reliability(p)
        if engine == "interpreted":
            jit.interpreter.seconds_left = math.inf  # anew, as a compiled kernel ends it
        assert case.system.reliability(p=p) == pytest.approx(expected, abs=1e-13), seed
        assert case.system.working_counts() == case.working_counts(), seed
        assert case.system.unreliability(p=p) == pytest.approx(1 - expected, abs=1e-13), seed


def test_dense_directed_networks_with_many_terminals_equal_brute_force():
    for seed in range(25):
        graph = nx.gnm_random_graph(6, 12, seed=seed, directed=True)
        case = network_case(graph, [0, *random.Random(seed).sample(range(1, 6), 1 + seed % 5)])
        assert case.system.working_counts() == case.working_counts(), seed


def test_links_both_ways_are_as_reliable_as_undirected_links():
    """A search from the source tries each pair in one direction only."""
    for seed in range(6):
        graph = nx.random_regular_graph(3, 18, seed=seed)
        terminals = list(range(2 + 3 * seed))
        expected = nr.Network(graph, terminals).reliability(p=0.7)
        directed = nr.Network(graph.to_directed(), terminals)
        planner_of(directed).diagram()  # or it would pair the arcs itself
        assert directed.reliability(p=0.7) == close(expected, 12)


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
def test_a_frontier_too_wide_for_a_word(kind):
    """The terminals hang on 2 and on 3 nodes of a clique: one of each must work."""
    graph = nx.complete_graph(16, kind)
    graph.add_edges_from([("s", 0), ("s", 1), (2, "t"), (3, "t"), (4, "t")])
    system = nr.Network(graph, ["s", "t"], failing="nodes")
    q = Fraction(1, 3)
    assert system.reliability(q=q) == (1 - q**2) * (1 - q**3)


def test_names_and_order_change_no_answer():
    graph = nx.random_regular_graph(3, 30, seed=1)
    expected = nr.Network(graph, [0, 7, 20], failing="both").working_counts()
    for rng in map(random.Random, range(4)):
        names = dict(zip(graph, rng.sample(range(100, 200), 30), strict=True))
        links = [rng.sample([names[u], names[v]], 2) for u, v in graph.edges]
        shuffled = nx.Graph(rng.sample(links, len(links)))
        terminals = [names[20], names[0], names[7]]
        assert nr.Network(shuffled, terminals, failing="both").working_counts() == expected


@pytest.mark.parametrize("name", NETWORKS)
def test_reference_networks(name):
    case = NETWORKS[name]
    system = nr.Network(nx.Graph(case["edges"]), case["terminals"])
    assert system.reliability(p=0.9) == pytest.approx(case["reliability"], rel=1e-9, abs=0)
    if "working_counts" in case:
        assert system.working_counts() == tuple(map(int, case["working_counts"]))


def test_counts_beyond_a_word_obey_cayley_and_the_binomials():
    assert nr.Network(nx.complete_graph(10)).working_counts()[9] == 10**8
    bundle = nr.Network(nx.MultiGraph([(0, 1)] * 300))
    assert bundle.working_counts() == (0, *(math.comb(300, k) for k in range(1, 301)))


def test_long_networks_need_no_recursion():
    n, q = 5000, 1e-5
    expected = (1 - q) ** n + n * q * (1 - q) ** (n - 1)
    assert nr.Network(nx.cycle_graph(n)).reliability(q=q) == close(expected, 11)
    assert nr.Network(nx.path_graph(n)).signature()[0] == 1


def test_threads_build_the_same_diagram():
    def layers(threads):
        with nr.options(threads=threads):
            return planner_of(nr.Network(nx.grid_2d_graph(11, 11))).diagram().layers

    for one, two in zip(layers(1), layers(2), strict=True):
        np.testing.assert_array_equal(one.children, two.children)


def test_a_diagram_is_built_once_and_a_huge_one_is_not_stored(monkeypatch):
    sweeps = []
    sweep = networks.NetworkSweep.layers
    monkeypatch.setattr(networks.NetworkSweep, "layers", lambda *a: sweeps.append(a) or sweep(*a))
    system = nr.Network(nx.complete_graph(10))
    value = system.reliability(p=0.5)
    assert system.signature().polynomial()(0.5) == close(value)
    assert system.dual().unreliability(q=0.5) == close(value)
    assert len(sweeps) == 1

    grid = nr.Network(nx.grid_2d_graph(10, 10))
    with nr.options(memory="5MB", threads=1):
        assert grid.reliability(p=0.9) == close(0.9143210467948019)  # by Graphillion
        with pytest.raises(nr.TooLargeError, match="memory limit is 5 MB"):
            grid.signature()


@pytest.mark.parametrize("graph", [nx.grid_2d_graph(40, 40), nx.complete_graph(30)])
def test_hopeless_networks_are_refused_before_memory_fills(graph):
    p = np.full((len(graph.edges), 1), 0.9)  # the solver would first try pruning, or a formula
    with pytest.raises(nr.TooLargeError, match=r"too wide.*proved bounds or an estimate"):
        planner_of(nr.Network(graph)).outcomes(p, 1 - p)


def test_small_work_loads_nothing_heavy():
    script = (
        "import sys, netrel; assert 'networkx' not in sys.modules\n"
        "netrel.Signature([0, 1]).polynomial()(0.5); netrel.Network\n"
        "assert not {'numba', 'scipy', 'matplotlib', 'pysat'} & set(sys.modules)"
    )
    assert run([sys.executable, "-c", script], check=False).returncode == 0
