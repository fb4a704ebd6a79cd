"""Availabilities, lengths, known states and changed values."""

import math
import pickle
import random
from fractions import Fraction as F

import networkx as nx
import pytest

import netrel as nr
from netrel.systems.system import planner_of
from tests.brute import Case, random_service_network
from tests.helpers import close


def test_mttf_and_mttr_give_the_availability_unless_there_is_a_probability():
    graph = nx.Graph()
    graph.add_edge("a", "b", mttf=1e12, mttr=1)
    graph.add_edge("a", "c", mttf=math.inf, mttr=5)
    assert nr.Network(graph).unreliability() == close(1e-12)
    graph.add_edge("b", "d", q=0.5, mttf=9, mttr=1)
    assert nr.Network(graph).unreliability() == close(0.5)


def test_given_is_a_network_that_equals_brute_force():
    for seed in range(100):
        case, rng = random_service_network(seed, 8), random.Random(seed)
        known = rng.sample(case.components, min(3, len(case.components)))
        up, down = known[:1], frozenset(known[1:])
        network = pickle.loads(pickle.dumps(case.system.given(up, down)))
        assert set(network.components) == set(case.components) - set(known)
        table = Case(network, lambda failed, c=case, d=down: c.works(failed | d)).table
        assert all(network.works(failed) == works for failed, works in table.items()), seed
        assert down.isdisjoint(network.graph.edges), seed


def test_a_known_state_acts_on_supply_and_pairs_as_a_probability_of_0_or_1():
    for seed in range(15):
        network, rng = random_service_network(seed, 7, sources=True).system, random.Random(seed)
        known = rng.sample(network.components, min(2, len(network.components)))
        q = dict.fromkeys(network.components, 0.25) | dict(zip(known, (1, 0), strict=False))
        given = network.given(known[1:], known[:1])
        expected = dict(network.supply(q=q).unreliability)
        assert dict(given.supply(q=0.25).unreliability) == close(expected), seed
        expected = dict(network.pair_unreliability(q=q))
        assert dict(given.pair_unreliability(q=0.25)) == close(expected), seed


def test_a_name_that_changes_nothing_is_refused():
    link = nr.Network(nx.Graph([("a", "b", {"q": 0.5, "Availability": 0.5, "winter": 0.2})]))
    for name, advice in {"Q": "write q", "Availability": "write p", "mtff": "'mttf'"}.items():
        with pytest.raises(nr.InvalidInputError, match=advice):
            link.with_values(**{name: 0.1})
    assert link.with_values(winter=0.25).unreliability(q="winter") == 0.25
    with pytest.warns(nr.NetrelWarning, match="needs both mttf and mttr"):
        assert link.with_values(mttf=9).unreliability() == 0.5


def test_curves_of_supply_and_pairs_have_a_row_for_each_point():
    link = nr.Network(nx.path_graph("ab"), sources=["a"])
    supply = link.supply(q=[0.25, 0.5], demand={"b": 3}).to_frame()
    assert supply.values.tolist()[2:] == [["b", 3, 0, *[0.25] * 3], ["b", 3, 1, *[0.5] * 3]]
    pairs = link.pair_unreliability(q=[0.25, 0.5]).to_frame()
    assert pairs.values.tolist() == [["a", "b", 0, 0.25], ["a", "b", 1, 0.5]]


@pytest.mark.parametrize(
    ("sources", "demand", "cause"),
    [
        (None, None, "supply needs sources"),
        (["a"], {"B": 1}, "unknown node 'B'; did you mean 'b'"),
        (["a"], {"b": -1}, "demand of the node b must be a number from 0 up"),
        (["a"], "load", "no node has the attribute 'load'"),
    ],
)
def test_a_bad_demand_is_named(sources, demand, cause):
    with pytest.raises(nr.InvalidInputError, match=cause):
        nr.Network(nx.path_graph("ab"), sources=sources).supply(q=0.1, demand=demand)


def test_with_values_keeps_the_compiled_form_and_the_original():
    ring = nr.Network(nx.cycle_graph("abc"), shared_risks={"duct": [("a", "b"), ("b", "c")]})
    ring = ring.with_values(p=F(1, 2))
    changed = ring.with_values(q={("b", "a"): 0}, mttf={"duct": F(3)}, mttr={"duct": F(1)})
    assert planner_of(changed) is planner_of(ring)
    assert (ring.reliability(), changed.reliability()) == (F(1, 4), F(9, 16))


def test_mttf_from_a_length_or_from_coordinates():
    graph = nx.Graph([("pole", "equator"), ("equator", "x", {"Length (m)": 500}), ("x", "y")])
    graph.add_node("pole", Longitude=0, Latitude=90)
    graph.add_node("equator", Longitude=33, Latitude=0)
    with pytest.raises(nr.InvalidInputError, match=r"x-y has no length.*node x has no coordinates"):
        nr.Network(graph).with_failure_rate(0.01, 10)
    links = nr.Network(graph).with_failure_rate(0.01, 10, default_km=2).graph.edges
    assert links["pole", "equator"]["length_km"] == close(10_007.5, 5)
    assert [links["equator", "x"]["mttf"], links["x", "y"]["mttf"]] == close([1_752_000, 438_000])


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda n: n.with_values(q={("a", "b"): 2}), "q of the link a-b"),
        (lambda n: n.with_values(q={"z": 0.1}), "unknown component 'z'"),
        (lambda n: n.with_values(q=0.1, p={("a", "b"): 0.9}), "either p or q"),
        (lambda n: n.with_values(q={("a", "b"): 0.1, ("b", "a"): 0.2}), "two values for q"),
        (lambda n: n.with_values(mttf=-1), "mttf of the link a-b must be a time"),
        (lambda n: n.with_values(mttf=0, mttr=0).reliability(), "both 0"),
        (lambda n: n.with_values(mttf=5).reliability(), "both mttf and mttr"),
        (lambda n: n.with_failure_rate(-1, 1), "failure rate must be"),
        (lambda n: n.with_failure_rate(1, default_km=1), "has no MTTR"),
        (lambda n: n.with_failure_rate(1, 1, length="miles"), "no link has the attribute"),
    ],
)
def test_bad_input_is_named(call, cause):
    with pytest.raises(nr.InvalidInputError, match=cause):
        call(nr.Network(nx.path_graph("ab")))


def test_known_states_of_a_large_function():
    voters = nr.from_function(lambda up: len(up) >= 38, range(40), monotone=True)
    found = voters.given(failed=[0], working=[1]).evaluate(q=0.001, rel_error=1e-3)
    assert found.lower <= 1 - 0.999**38 - 38 * 0.001 * 0.999**37 <= found.upper * (1 + 1e-9)
    assert found.upper <= 1.001 * found.lower
