import random
import warnings
from fractions import Fraction

import networkx as nx
import pytest

import netrel as nr
from netrel.engines.bdd import portfolio
from tests.brute_trees import random_tree, tree_graph
from tests.helpers import CORPUS, close, reference

SLOW = {"cea9601", "das9701", "nus9601", "edf9204"}  # these are in the benchmarks


@pytest.mark.parametrize("rival", [None, "by_weight", "by_size"])
def test_random_trees_equal_brute_force_in_every_order(rival, monkeypatch):
    if rival:
        monkeypatch.setattr(portfolio.Orders, "by_overlap", getattr(portfolio.Orders, rival))
    for seed in range(150):
        rng, case = random.Random(seed), random_tree(seed, monotone=seed % 2)
        p = {name: Fraction(rng.randint(0, 9), 9) for name in case.components}
        assert case.system.reliability(p=p) == case.reliability(p)
        floats = {name: float(chance) for name, chance in p.items()}
        assert case.system.reliability(p=floats) == close(case.reliability(p))
        assert case.system.working_counts() == case.working_counts()


def test_a_rival_order_wins_where_the_leader_explodes(monkeypatch):
    monkeypatch.setattr(portfolio.Orders, "by_overlap", lambda orders: sorted(orders.by_size()))
    pairs = [nr.parallel(index, index + 40) for index in range(40)]
    system = nr.parallel(nr.series(*range(80)), nr.series(*pairs))
    with nr.options(memory="200MB"):
        assert system.reliability(p=0.5) == close(0.75**40, 12)


@pytest.mark.parametrize("name", sorted(reference("aralia.json").keys() - SLOW))
def test_aralia(name):
    entry, tree = reference("aralia.json")[name], nr.read(CORPUS / "aralia" / f"{name}.xml")
    assert tree.unreliability() == pytest.approx(entry["probability"], rel=6e-6, abs=0)
    if entry["basic_events"] < 150:
        by_order = {order: count for order, count in enumerate(entry["by_order"], 1) if count}
        assert tree.minimal_cut_sets().count_by_order() == by_order
        if entry["monotone"]:
            value = tree.signature().polynomial().unreliability(0.01)
            assert value == pytest.approx(entry["probability"], rel=6e-6, abs=0)


@pytest.mark.parametrize("files", reference("open-psa.json"))
def test_open_psa_examples(files):
    entry = reference("open-psa.json")[files]
    paths = [CORPUS / "open-psa" / name for name in files.split()]
    with warnings.catch_warnings(action="ignore"):
        tree = nr.read(*paths, top=entry["top"], mission_time=8760)
    assert tree.unreliability() == pytest.approx(entry["probability"], rel=6e-6, abs=0)
    assert tree.minimal_cut_sets().count() == entry["minimal_cut_sets"]


def test_a_deep_chain_in_which_one_event_recurs():
    graph = nx.DiGraph()
    for level in range(4000):
        graph.add_node(level, gate=("or", "and")[level % 2])
        graph.add_edges_from((level, child) for child in (level + 1, f"e{level % 2000}"))
    tree = nr.FaultTree(graph)
    assert tree.unreliability(q=0.5) == close(2 / 3)  # x = 1/2 + x/4
    assert tree.minimal_cut_sets(2).count_by_order() == {1: 1, 2: 1}


def test_a_tree_that_is_not_monotone_has_no_signature():
    tree = nr.FaultTree(tree_graph(top=("and", ["a", "n"]), n=("not", ["b"])))
    assert list(tree.minimal_cut_sets()) == [{"a"}]
    with pytest.raises(nr.InvalidInputError, match="not monotone"):
        tree.signature()


@pytest.mark.parametrize(
    ("gates", "cause"),
    [
        ({"a": ("or", ["b"]), "b": ("and", ["a", "x"])}, "a -> b -> a"),
        ({"a": ("atleast", ["x", "y"], {"k": 3})}, "a is an impossible vote"),
        ({"a": ("atleast", ["x", "y"])}, "whole number for k"),
        ({"a": ("or", ["x"]), "b": ("or", ["y"])}, "2 possible top events: a, b"),
        ({"a": ("pand", ["x", "y"])}, "unknown kind 'pand'"),
        ({"a": ("not", ["x", "y"])}, "takes 1"),
        ({"a": ("or", [])}, "at least 1"),
    ],
)
def test_bad_trees(gates, cause):
    with pytest.raises(nr.InvalidInputError, match=cause):
        nr.FaultTree(tree_graph(**gates))
