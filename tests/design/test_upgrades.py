"""Hardening, candidates by distance, and unserved demand."""

import random
from fractions import Fraction as F
from itertools import combinations
from math import prod

import networkx as nx
import pytest

import netrel as nr
from netrel.systems.network import definition_of
from tests.brute import keyed_one_way, network_case, random_service_network, reached_from
from tests.helpers import DATA, close, run


def loss_by_brute_force(network, q, offers, demand):
    """`offers` are new links as (u, v, attributes), or hardenings as (component, attributes)."""
    graph = (nx.MultiDiGraph if network.graph.is_directed() else nx.MultiGraph)(network.graph)

    def keyed(name):
        return (*name, 0) if isinstance(name, tuple) and len(name) == 2 else name

    q = {keyed(name): value for name, value in q.items()}
    for *name, data in offers:
        q[keyed(*name) if len(name) == 1 else (*name, graph.add_edge(*name))] = data["q"]
    risks = {name: list(map(keyed, members)) for name, members in network.shared_risks.items()}
    keyed_links = {"shared_risks": risks, "one_way": keyed_one_way(network)}
    case = network_case(graph, **vars(definition_of(network)) | keyed_links)
    q = {name: q.get(name) or q[name[1], name[0], name[2]] for name in case.components}

    def loss(failed):
        if demand is None:
            return not case.works(failed)
        served = reached_from(graph, network.sources, failed, risks, keyed_one_way(network))
        return sum(amount for node, amount in demand.items() if node not in served)

    return sum(
        prod(q[name] if name in failed else 1 - q[name] for name in q) * loss(failed)
        for failed in case.table
    )


@pytest.mark.parametrize("minimize", ["unreliability", "unserved"])
def test_the_choice_equals_exhaustive_search(minimize):
    for seed in range(25):
        rng, unserved = random.Random(seed), minimize == "unserved"
        network = random_service_network(seed, 6, sources=unserved or None).system
        q = {name: rng.choice([0.3, 0.1, 1e-9]) for name in network.components}
        demand = {node: rng.randint(0, 5) for node in network.graph} if unserved else None
        new = {} if network.failing == "nodes" else {"q": 0.05}
        links = [(*rng.sample(list(network.graph), 2), new) for _ in range(2)]
        harden = {name: {"q": q[name] / 1e6} for name in rng.sample(list(q), min(len(q), 2))}
        add = 1 + seed % 2
        offers = [(u, v, {"q": 0.05}) for u, v, _ in links] + list(harden.items())
        best = min(loss_by_brute_force(network, q, s, demand) for s in combinations(offers, add))
        result = nr.improve(
            network, add, links, q=q, harden=harden, minimize=minimize, demand=demand
        )
        assert result.optimal or definition_of(network).counts_survivors, seed
        if result.optimal:
            assert (result.unserved if unserved else result.unreliability) == close(best), seed


def test_hardening_is_exact_and_is_kept_in_the_network():
    path = nr.Network(nx.path_graph("abc")).with_values(mttf=F(9), mttr=F(1))
    offers = {("b", "a"): {"mttr": F(1, 11), "cost": 1}, ("b", "c"): {"q": F(0), "cost": 3}}
    result = nr.improve(path, harden=offers, budget=2)
    assert (result.hardened, result.cost) == ((("a", "b"),), 1)
    assert result.reliability == result.network.reliability() == F(99, 100) * F(9, 10)


def test_candidates_by_distance_follow_the_failure_rate_and_cost_their_length():
    graph = nx.path_graph(4)
    for node, longitude in enumerate([0, 1, 2, 10]):
        graph.add_node(node, longitude=longitude, latitude=0)
    network = nr.Network(graph).with_failure_rate(0.01, 10)
    assert nr.improve(network, max_distance=300).added == ((0, 2),)
    result = nr.improve(network, nearest=1, budget=1050)
    assert (result.added, result.cost) == (((1, 3),), close(9 * 111.195, 5))
    assert result.network.graph.edges[1, 3]["mttf"] == close(8760 / (0.01 * 9 * 111.195), 5)


def test_a_shortlist_finds_the_long_way_round_and_claims_no_proof():
    network = nr.Network(nx.path_graph(12), shared_risks={"duct": [(4, 5)]})
    result = nr.improve(network, q=1e-3, effort=0)
    assert (result.added, result.optimal) == (((0, 11),), False)


def test_a_link_to_a_failed_node_gains_nothing():
    network = nr.Network(nx.Graph(["sa", "at", "sb"]), ["s", "t"], failing="both")
    offers = [("b", "t", {"q": 0}), ("s", "a", {"q": 0.4}), ("b", "a", {"q": 0})]
    assert nr.improve(network.given(failed=["b"]), 1, offers, q=0.5).added == (("s", "a"),)


def test_the_command_hardens_and_offers_by_distance():
    flags = ["--harden", "all", "--new-q", "1e-4", "--nearest", 2, "--json"]
    found = run("improve", DATA / "backbone.gml", *flags).json
    assert len(found["added"] + found["hardened"]) == 1
    assert "Farpoint" in str(found["added"] + found["hardened"])  # the one node with one link


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"q": {(0, 1): 0.1, (1, 2): 0.1}}, "the candidate 0-2 has no probability"),
        ({"q": 0.1, "harden": True}, "how reliable the link 0-1 is"),
        ({"q": 0.1, "harden": [(0, 1)], "new_q": 0.2}, "must make the link 0-1 more reliable"),
        ({"q": 0.1, "harden": True, "new_q": 0, "budget": 1}, "hardening the link 0-1 has no cost"),
        ({"q": 0.1, "nearest": 2}, "node 0 has no coordinates"),
        ({"q": 0.1, "minimize": "unserved"}, "needs sources"),
    ],
)
def test_bad_input_is_named(arguments, cause):
    with pytest.raises(nr.InvalidInputError, match=cause):
        nr.improve(nr.Network(nx.path_graph(3)), **arguments)


def test_a_hardening_keeps_its_own_cost_where_new_links_cost_their_length():
    graph = nx.path_graph(3)
    nx.set_node_attributes(graph, {node: {"lon": node, "lat": 0} for node in graph})
    nx.set_edge_attributes(graph, 111, "length_km")
    harden = {(0, 1): {"q": 0.001, "cost": 5}}
    result = nr.improve(nr.Network(graph), q=0.1, nearest=1, budget=120, harden=harden)
    assert (result.hardened, result.cost) == (((0, 1),), 5)


def test_a_distance_that_gives_no_candidates_is_named():
    graph = nx.path_graph(3)
    nx.set_node_attributes(graph, {node: {"lon": node, "lat": 0} for node in graph})
    with pytest.raises(nr.InvalidInputError, match="within the distance 100"):
        nr.improve(nr.Network(graph), q=0.1, max_distance=100)


def test_a_link_cannot_be_offered_two_hardenings_by_its_two_spellings():
    offers = {(0, 1): {"q": 0.01}, (1, 0): {"q": 0.05}}
    with pytest.raises(nr.InvalidInputError, match="link 0-1 has two values for harden"):
        nr.improve(nr.Network(nx.path_graph(3)), harden=offers, q=0.1)


def test_no_single_link_helps_a_network_in_three_pieces():
    network = nr.Network(nx.Graph(["ab", "cd", "ef"]), ["a", "f"])
    offers = [("b", "c"), ("d", "e"), ("a", "c"), ("b", "d")]
    best = nr.improve(network, add=2, candidates=offers, q=0.1)
    assert best.optimal and best.unreliability == close(1 - 0.9**4)
