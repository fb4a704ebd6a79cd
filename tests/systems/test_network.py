import pickle
import random
from decimal import Decimal
from fractions import Fraction as F

import networkx as nx
import numpy as np
import pytest

import netrel as nr
from tests.brute import Case, random_network
from tests.helpers import bridge, close

TRIANGLE = nx.cycle_graph("abc")


def test_worked_values():
    assert bridge().working_counts() == (0, 0, 2, 8, 5, 1)
    assert bridge().signature() == (0, F(1, 5), F(3, 5), F(1, 5), 0)
    assert bridge().reliability(p=F(9, 10)) == F(97848, 100000)
    a = nr.Network(nx.MultiGraph(["sm", "mt", "mt"]), ["s", "t"])
    assert (a.working_counts(), a.signature()) == ((0, 0, 2, 1), (F(1, 3), F(2, 3), 0))
    with_a_loop = nr.Network(nx.Graph(["sm", "mt", "mm"]), ["s", "t"])
    assert with_a_loop.signature() == (F(2, 3), F(1, 3), 0)


@pytest.mark.parametrize(
    ("q", "expected"), [(0.1, 2.8796012533932806e-3), (1e-6, 2.000006000018e-18)]
)
def test_small_unreliabilities_keep_their_digits(q, expected):
    system = nr.Network(nx.dodecahedral_graph(), [0, 15])
    close = pytest.approx(expected, rel=1e-12, abs=0)
    assert system.unreliability(q=q) == close
    assert system.signature().polynomial().unreliability(q) == close
    assert system.unreliability(q=[q, q])[1] == close


def test_reduced_networks_keep_their_digits_too():
    for seed in range(20):
        graph = nx.connected_watts_strogatz_graph(14, 2, 0, seed=seed)
        graph.add_edges_from(random.Random(seed).sample(list(nx.non_edges(graph)), 3))
        terminals = [None, [0, 5], [0, 1, 2, 3, 9]][seed % 3]
        exact = nr.Network(graph, terminals).unreliability(q=F(1, 10**12))
        close = pytest.approx(float(exact), rel=1e-12, abs=0)
        assert nr.Network(graph, terminals).unreliability(q=1e-12) == close


def test_works_given_and_dual_equal_brute_force():
    for seed in range(150):
        case, rng = random_network(seed, 8), random.Random(seed)
        system, everything = case.system, frozenset(case.components)
        known = rng.sample(case.components, rng.randint(0, len(everything)))
        up, down = known[::2], frozenset(known[1::2])
        dual = Case(system.dual(), lambda f, c=case, e=everything: not c.works(e - f))
        given = Case(system.given(up, down), lambda f, c=case, d=down: c.works(f | d))
        both = Case(dual.system.given(up, down), lambda f, c=dual, d=down: c.works(f | d))
        assert set(given.components) == everything - set(known)
        for each in (case, dual, given, both):
            p = {name: F(rng.randint(0, 7), 7) for name in each.components}
            assert all(each.system.works(f) == works for f, works in each.table.items()), seed
            assert each.system.working_counts() == each.working_counts(), seed
            assert each.system.reliability(p=p) == each.reliability(p), seed
            if each.has_signature:
                assert each.system.signature() == each.signature(), seed


def test_every_form_of_probability():
    graph = nx.Graph()
    graph.add_edge("a", "b", p=0.9, up=0.5)
    graph.add_edge("b", "c", q=0.2, up=F(1, 2))
    system = nr.Network(graph)
    assert system.reliability() == close(0.72)
    assert system.reliability(p="up") == system.reliability(q="up") == 0.25
    assert system.reliability(p={("b", "a"): 1, ("b", "c"): F(1, 3)}) == F(1, 3)
    assert system.unreliability(p=Decimal("0.999999999999")) == pytest.approx(
        2e-12, rel=1e-9, abs=0
    )
    assert type(system.reliability(p=1)) is type(system.reliability(p=np.float32(0.5))) is float
    assert list(system.reliability(p=[F(1, 2), F(1, 3)])) == [F(1, 4), F(1, 9)]
    np.testing.assert_allclose(system.reliability(p=[[0.1], [0.5]]), [[0.01], [0.25]])
    curves = {("a", "b"): [0.1, 0.2], ("b", "c"): 0.5}
    np.testing.assert_allclose(system.unreliability(p=curves), [0.95, 0.9])
    assert system.reliability(p=[]).shape == (0,)
    assert system.given(working=[("b", "a")]).reliability() == close(0.8)


def test_a_long_curve_equals_the_polynomial():
    p = np.linspace(0, 1, 500)
    expected = 2 * p**2 + 2 * p**3 - 5 * p**4 + 2 * p**5
    np.testing.assert_allclose(bridge().reliability(p=p), expected, rtol=1e-12)


def test_a_network_is_immutable_and_picklable():
    graph = nx.Graph([("a", "b", {"p": [0.5]})])
    system = nr.Network(graph)
    graph.edges["a", "b"]["p"][0] = 0.1
    graph.add_edge("b", "c")
    with pytest.raises(nr.InvalidInputError, match="immutable"):
        system.graph.edges["a", "b"]["p"] = 0.2
    with pytest.raises(nx.NetworkXError):
        system.graph.add_edge("x", "y")
    assert system.reliability() == [0.5] == pickle.loads(pickle.dumps(system)).reliability()


def test_components_are_named_as_in_networkx():
    graph = nx.MultiGraph(["ab", "ab", "bc"])
    links = (("a", "b", 0), ("a", "b", 1), ("b", "c", 0))
    assert nr.Network(graph).components == links
    assert nr.Network(graph, ["a", "c"], failing="both").components == (*links, "b")
    assert nr.Network(graph, ["a", "c"], failing="nodes", terminals_fail=True).components == tuple(
        "abc"
    )


def test_a_single_node_always_works_and_pieces_never_do():
    assert nr.Network(nx.empty_graph(1)).reliability() == 1
    assert nr.Network(nx.Graph(["ab", "cd"])).unreliability(p=0.9) == 1


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: nr.Network([(0, 1)]), "NetworkX graph"),
        (lambda: nr.Network(nx.Graph()), "no nodes"),
        (lambda: nr.Network(nx.Graph([("Bonn", "Ulm")]), ["bon", "Ulm"]), "'bon'.*mean 'Bonn'"),
        (lambda: nr.Network(TRIANGLE, "ab"), "list of nodes"),
        (lambda: nr.Network(TRIANGLE, ["a"]), "at least two"),
        (lambda: nr.Network(TRIANGLE, ["a", "a"]), "twice"),
        (lambda: nr.Network(TRIANGLE, failing="links"), "'links'"),
        (lambda: nr.Network(TRIANGLE, failing="edges", terminals_fail=True), "only if"),
        (lambda: nr.Network(nx.DiGraph(TRIANGLE)), "directed graph needs terminals"),
        (
            lambda: nr.Network(nx.Graph([(0, 1), (1, (0, 1))]), [0, 1], failing="both"),
            "both a node",
        ),
        (
            lambda: nr.Network(nx.Graph(["ab", "cd", "de"])).signature(),
            r"2 pieces.*c, d and e.*a and b",
        ),
        (
            lambda: nr.Network(nx.DiGraph(["ab"]), ["b", "a"]).signature(),
            "no path leads from b to a",
        ),
        (lambda: nr.Network(TRIANGLE, ["a", "b"], failing="nodes").signature(), "works even when"),
        (lambda: bridge().reliability(), "link s-a has no probability"),
        (lambda: bridge().reliability(p=1.5), "1.5"),
        (lambda: bridge().reliability(q=float("nan")), "nan"),
        (lambda: bridge().reliability(p=[0.5, -0.1]), "-0.1"),
        (lambda: bridge().reliability(p=True), "True"),
        (lambda: bridge().reliability(p=0.5, q=0.5), "not both"),
        (lambda: bridge().reliability(p="weight"), "'weight'"),
        (lambda: bridge().reliability(p={("s", "t"): 0.5}), r"unknown component \('s', 't'\)"),
        (lambda: bridge().reliability(p={("s", "a"): 0.5}), "link s-b has no probability"),
        (lambda: bridge().reliability(p={("s", "a"): 0.5, ("a", "s"): 0.6}), "two values"),
        (lambda: bridge().reliability(p=dict.fromkeys(bridge().components, 2)), "link s-a.*2"),
        (lambda: nr.Network(nx.Graph([(0, 1, {"p": 0.9, "q": 0.2})])).reliability(), "sum to 1"),
        (lambda: bridge().works(failed=("s", "a")), "collection"),
        (lambda: bridge().given([("s", "a")], [("a", "s")]), "both working and failed"),
    ],
)
def test_bad_input_is_named(call, cause):
    with pytest.raises(nr.InvalidInputError, match=cause):
        call()
