import math
import random
from fractions import Fraction
from itertools import combinations

import networkx as nx
import pytest

import netrel as nr
from tests.brute import keyed_one_way, random_network
from tests.helpers import bridge, close


def unreliability_with(network, links):
    graph = (nx.MultiDiGraph if network.graph.is_directed() else nx.MultiGraph)(network.graph)
    for link in links:
        graph.add_edge(*link[:2], **link[2])
    choices = {"failing": network.failing, "terminals_fail": network.terminals_fail}
    return nr.Network(
        graph, network.terminals, one_way=keyed_one_way(network), **choices
    ).unreliability()


def problem(seed, number):
    rng, system = random.Random(seed), random_network(seed).system
    graph = system.graph.copy()
    for data in [*graph.nodes.values(), *(data for *_, data in graph.edges(data=True))]:
        data["q"] = number(Fraction(1, rng.choice([2, 10, 10**6])))
    choices = {"failing": system.failing, "terminals_fail": system.terminals_fail}
    offers = [
        (
            *rng.sample(list(graph), 2),
            {"q": number(Fraction(1, rng.choice([2, 50]))), "cost": rng.randint(0, 4)},
        )
        for _ in range(6)
    ]
    return nr.Network(graph, system.terminals, one_way=system.one_way, **choices), offers


@pytest.mark.parametrize("number", [float, Fraction])
def test_the_choice_equals_exhaustive_search(number):
    for seed in range(21) if number is float else range(21, 42):
        network, offers = problem(seed, number)
        add, budget = (1 + seed % 3, None) if seed % 2 else (None, seed % 7)
        sets = [s for k in ([add] if add else range(7)) for s in combinations(offers, k)]
        allowed = [s for s in sets if add or sum(link[2]["cost"] for link in s) <= budget]
        # A link never does harm, so a set that another one contains need not be tried.
        largest = [s for s in allowed if not any({*map(id, s)} < {*map(id, t)} for t in allowed)]
        best = min(unreliability_with(network, links) for links in largest)
        result = nr.improve(network, add, offers, budget=budget)
        assert result.optimal
        assert result.unreliability == pytest.approx(best, rel=1e-9 * (number is float), abs=0)
        assert result.network.unreliability() == pytest.approx(best, rel=1e-9, abs=0)


def test_all_missing_links_of_a_larger_network():
    network = nr.Network(graph := nx.connected_watts_strogatz_graph(14, 4, 0.3, seed=1))
    values = {
        link: nr.Network(nx.Graph([*graph.edges, link])).unreliability(q=0.01)
        for link in nx.non_edges(graph)
    }
    result = nr.improve(network, q=0.01)
    assert result.unreliability == close(min(values.values()), 9)


def test_a_search_that_is_cut_short_says_so():
    ring = nr.Network(nx.cycle_graph(7))
    greedy, best = (nr.improve(ring, 3, p=0.9, effort=effort) for effort in (0, math.inf))
    assert (greedy.optimal, best.optimal) == (False, True)
    assert best.unreliability <= greedy.unreliability * (1 + 1e-12)  # they may tie


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"candidates": [("s", "nowhere")]}, "unknown node 'nowhere'"),
        ({"candidates": [("s", "s")]}, "itself"),
        ({"add": 2}, "cannot add 2 links from 1"),
        ({"add": -1}, "whole number"),
        ({"budget": 3}, "no cost"),
        ({"budget": -3, "costs": lambda u, v: 1}, "budget"),
    ],
)
def test_bad_input(arguments, cause):
    with pytest.raises(nr.InvalidInputError, match=cause):
        nr.improve(bridge(), p=0.9, **arguments)
