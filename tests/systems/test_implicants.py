"""Prime implicants beside their definition."""

import pickle
from collections import Counter
from itertools import compress, product

import networkx as nx
import pytest

import netrel as nr
from tests.brute_trees import random_tree, tree_graph
from tests.helpers import DATA, close, run


def by_definition(names, works):
    down = {
        state: not works(frozenset(compress(names, state)))
        for state in product([False, True], repeat=len(names))
    }
    choices = {"failed": [True], "working": [False], None: [False, True]}
    implicants = {
        frozenset((name, state) for name, state in zip(names, cube, strict=True) if state)
        for cube in product(choices, repeat=len(names))
        if all(down[state] for state in product(*map(choices.get, cube)))
    }
    return {one for one in implicants if not any(one - {each} in implicants for each in one)}


@pytest.mark.parametrize("seed", range(60))
def test_random_trees_agree_with_brute_force(seed):
    case = random_tree(seed, 6, monotone=seed % 8 == 0)
    system, works = case.system, case.works
    expected, found = by_definition(system.components, works), system.prime_implicants()
    assert set(found) == expected and not found.truncated
    assert list(map(len, found)) == sorted(map(len, expected))
    assert found.count_by_order() == Counter(map(len, expected))
    assert all(one in found and one | {("none", "failed")} not in found for one in expected)
    small = system.prime_implicants(limit := seed % 4)
    assert set(small) == {one for one in expected if len(one) <= limit}
    assert small.truncated == any(len(one) > limit for one in expected)


def test_in_a_network_they_are_the_cut_sets():
    network = nr.Network(nx.complete_graph(4))
    found = {frozenset(link for link, _ in one) for one in network.prime_implicants()}
    assert found == set(network.minimal_cut_sets())


def test_they_are_counted_without_listing_and_ranked_by_their_own_states():
    parity = nr.FaultTree(tree_graph(top=("xor", range(70))))
    assert parity.prime_implicants().count_by_order() == {70: 2**69}
    either = nr.FaultTree(tree_graph(top=("xor", "ab"))).prime_implicants()
    best = pickle.loads(pickle.dumps(either)).most_probable(1, q={"a": 0.1, "b": 0.3})
    assert best == [({("a", "working"), ("b", "failed")}, close(0.27))]


def test_the_command():
    command = "cuts", DATA / "leak.xml", "--top", "safe", "--prime-implicants"
    sets = run(*command, "--json").json["sets"]
    assert sets == [[[n, "working"] for n in ("sensor", "power", v)] for v in ("inlet", "outlet")]
    assert "2 prime implicants" in run(*command, "--count").out
    assert run(*command, "--most-probable", 1).status == 2
