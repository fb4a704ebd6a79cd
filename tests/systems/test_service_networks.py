"""Sources, shared risks and failing nodes without terminals."""

import random
from fractions import Fraction as F

import networkx as nx
import numpy as np
import pytest

import netrel as nr
from netrel.engines.montecarlo.choice import evaluator_of
from netrel.solver.planner.service import Service
from netrel.systems.system import structure_of
from tests.brute import random_service_network
from tests.helpers import close

RING = nx.cycle_graph("abcd")


def test_states_equal_brute_force():
    for seed in range(120):
        case = random_service_network(seed, 8)
        assert all(case.system.works(f) == works for f, works in case.table.items()), seed


def test_exact_answers_equal_brute_force():
    for seed in range(80):
        case, rng = random_service_network(seed, 8), random.Random(seed)
        p = {name: F(rng.randint(0, 7), 7) for name in case.components}
        assert case.system.reliability(p=p) == case.reliability(p), seed
        assert case.system.working_counts() == case.working_counts(), seed
        rare = 1 - case.reliability(dict.fromkeys(case.components, 1 - F(1, 10**9)))
        assert case.system.unreliability(q=1e-9) == close(float(rare)), seed


@pytest.mark.parametrize(
    ("chosen", "nodes"),
    [
        ({"failing": "nodes"}, "abcd"),
        ({"failing": "nodes", "sources": "a"}, "bcd"),
        ({"failing": "nodes", "sources": "a", "sources_fail": True}, "abcd"),
        ({"failing": "nodes", "sources": "a", "terminals": "c"}, "bd"),
        ({"failing": "both", "sources": "a", "terminals": "c", "terminals_fail": True}, "bcd"),
        ({"sources": "ab", "sources_fail": True}, "ab"),
    ],
)
def test_which_nodes_fail(chosen, nodes):
    listed = {k: list(v) if k in ("sources", "terminals") else v for k, v in chosen.items()}
    assert [name for name in nr.Network(RING, **listed).components if name in RING] == list(nodes)


def test_risks_come_from_an_attribute_with_their_own_probabilities():
    graph = nx.Graph(risk_data={"north": {"q": 0.5}, "east": {"q": 0.25}})
    graph.add_edge("a", "b", q=0, duct="north; east")
    graph.add_edge("b", "c", q=0, duct=["north"])
    graph.add_edge("c", "a", q=0, duct=float("nan"))
    network = nr.Network(graph, shared_risks="duct")
    assert network.shared_risks == {"north": (("a", "b"), ("b", "c")), "east": (("a", "b"),)}
    assert network.unreliability() == 0.5


def test_the_description_says_only_what_can_fail():
    pair = nr.Network(nx.Graph(["ab"]), ["a", "b"], failing="both")
    assert str(pair).endswith("links fail (no node can fail, because each is a terminal)")
    served = nr.Network(RING, sources=["a", "b"], shared_risks={"duct": [("a", "b")]})
    assert str(served).endswith("from one of 2 sources; links and 1 shared risk fail")


@pytest.mark.parametrize(
    ("chosen", "cause"),
    [
        ({"sources": ["A"]}, "unknown source 'A'; did you mean 'a'"),
        ({"sources": "a"}, "sources must be a list"),
        ({"sources": []}, "at least one source"),
        ({"sources": ["a", "a"]}, "source 'a' is given twice"),
        ({"sources": ["a"], "terminals": []}, "at least one terminal"),
        ({"sources_fail": True}, "only if there are any"),
        ({"shared_risks": {"duct": [("a", "c")]}}, r"'duct' has the member \('a', 'c'\)"),
        ({"shared_risks": {"duct": "a"}}, "takes a list"),
        ({"shared_risks": {"a": ["b"]}, "failing": "nodes"}, "rename the risk"),
        ({"shared_risks": [("a", "b")]}, "takes a mapping"),
        ({"shared_risks": "duct"}, "no link or node has the attribute 'duct'"),
    ],
)
def test_bad_input_is_named(chosen, cause):
    with pytest.raises(nr.InvalidInputError, match=cause):
        nr.Network(RING, **chosen)


def test_a_parallel_member_needs_its_key():
    graph = nx.MultiGraph(["ab", "ab", "bc"])
    assert nr.Network(graph, shared_risks={1: [("c", "b")]}).shared_risks[1] == (("b", "c", 0),)
    with pytest.raises(nr.InvalidInputError, match="add the key"):
        nr.Network(graph, shared_risks={1: [("a", "b")]})


def test_minimal_sets_by_sat_equal_brute_force():
    for seed in range(150):
        case = random_service_network(seed, 8)
        assert set(case.system.minimal_cut_sets(method="sat")) == case.minimal_cut_sets(), seed
        assert set(case.system.minimal_path_sets(method="sat")) == case.minimal_path_sets(), seed


def test_minimal_sets_by_diagram_equal_brute_force():
    for seed in range(40):
        case = random_service_network(seed, 8, survivors=False)
        assert set(case.system.minimal_cut_sets(method="diagram")) == case.minimal_cut_sets(), seed
        paths = case.system.minimal_path_sets(method="diagram")
        assert set(paths) == case.minimal_path_sets(), seed


def test_monte_carlo_evaluates_every_state_rightly():
    for seed in range(150):
        case = random_service_network(seed, 8)
        up = np.array([[name not in down for name in case.components] for down in case.table], bool)
        works = evaluator_of(structure_of(case.system)).works(up)
        assert works.tolist() == list(case.table.values()), seed


def test_rare_failures_from_shared_risks_are_estimated():
    for seed in range(8):
        case = random_service_network(seed, 8, risks=True, survivors=False)
        exact = 1 - case.reliability(dict.fromkeys(case.components, 1 - F(1, 10**9)))
        estimate = nr.estimate_unreliability(case.system, q=1e-9, rng=0)
        assert estimate.value == close(float(exact), 1), seed


def test_a_duct_that_hides_behind_many_cuts_is_found():
    cube = nx.hypercube_graph(5)
    duct = {"duct": list(cube.edges((0,) * 5))}
    q = dict.fromkeys(cube.edges, 1e-4) | {"duct": 1e-15}
    estimate = nr.estimate_unreliability(nr.Network(cube, shared_risks=duct), q=q, rng=0)
    assert estimate.value == close(1e-15 + 32e-20, 2)


def test_a_lone_node_that_fails_is_a_cut():
    lone = nr.Network(nx.empty_graph(1), failing="nodes", terminals_fail=True)
    assert list(lone.minimal_cut_sets(method="sat")) == [{0}]
    assert nr.estimate_unreliability(lone, q=1e-6, rng=0).value == close(1e-6, 2)


def test_the_importance_of_a_pruned_supply_is_near_that_of_the_whole_tree(monkeypatch):
    grid = nx.grid_2d_graph(9, 9)
    whole = nr.Network(grid, sources=[(0, 0)]).supply(q=0.01).importance
    monkeypatch.setattr(Service, "forecasts", lambda self: iter([1e9]))
    pruned = nr.Network(grid, sources=[(0, 0)]).supply(q=0.01, method="bounds", rel_error=0.01)
    assert dict(pruned.importance) == pytest.approx(dict(whole), abs=max(whole.values()) / 100)
