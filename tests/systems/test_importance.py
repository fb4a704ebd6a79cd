"""Importance against its definitions, worked out over every state in exact numbers."""

import math
import pickle
import random
from fractions import Fraction
from math import comb, prod

import networkx as nx
import numpy as np
import pytest

import netrel as nr
from netrel.core.passes import birnbaum
from tests.brute import Case, random_network
from tests.helpers import bridge, close

MEASURES = ("birnbaum", "criticality", "raw", "rrw")
OUTER, MIDDLE = ("s", "a"), ("a", "b")


def cases(count, most_components=8):
    return [random_network(seed, most_components) for seed in range(count)]


def weights(case, q):
    """The chance of each state."""
    names = case.components
    return {down: prod(q[c] if c in down else 1 - q[c] for c in names) for down in case.table}


def by_definition(case, q):
    """Each measure by component; only Birnbaum where the system cannot fail."""
    chances = weights(case, q)

    def failure(change):
        return sum(chance for down, chance in chances.items() if not case.table[change(down)])

    whole = failure(lambda down: down)
    found = {measure: {} for measure in (MEASURES if whole else MEASURES[:1])}
    for name in case.components:
        if_down, if_up = failure(frozenset([name]).union), failure(lambda down, c=name: down - {c})
        found["birnbaum"][name] = if_down - if_up
        if whole:
            found["criticality"][name] = (whole - if_up) / whole
            found["raw"][name] = if_down / whole
            found["rrw"][name] = whole / if_up if if_up else math.inf
    return found


def assert_six_digits(result, expected):
    for measure, values in expected.items():
        floats = {name: float(value) for name, value in values.items()}
        assert dict(getattr(result, measure)) == pytest.approx(floats, rel=2e-7, abs=0), measure


def tree(gates):
    """From {gate: (kind, inputs)}, the top first."""
    graph = nx.DiGraph()
    for gate, (kind, inputs) in gates.items():
        graph.add_node(gate, gate=kind)
        graph.add_edges_from((gate, name) for name in inputs)
    return nr.FaultTree(graph)


def test_the_bridge():
    result = bridge().importance(p=0.9)
    assert result.birnbaum[OUTER] == close(0.1062)
    assert result.birnbaum[MIDDLE] == close(0.0162)
    assert result.criticality[MIDDLE] == pytest.approx(0.0752788, abs=5e-8)
    assert result.fussell_vesely[MIDDLE] == pytest.approx(0.0924721, abs=5e-8)
    structural = bridge().structural_importance()
    assert structural.barlow_proschan[OUTER] == Fraction(7, 30)
    assert structural.barlow_proschan[MIDDLE] == Fraction(1, 15)
    assert structural.spectra[OUTER] == tuple(map(Fraction, ["0", "1/10", "1/2", "4/5", "1"]))
    assert structural.spectra[MIDDLE] == tuple(map(Fraction, ["0", "0", "2/5", "4/5", "1"]))


def test_fractions_give_exact_answers():
    for seed, case in enumerate(cases(40, 7)):
        rng = random.Random(seed)
        q = {name: Fraction(rng.randint(0, 7), rng.choice([7, 10])) for name in case.components}
        result = case.system.importance(q=q)
        for measure, values in by_definition(case, q).items():
            assert getattr(result, measure) == values, (seed, measure)


@pytest.mark.parametrize("symbol", "pq")
@pytest.mark.parametrize("sizes", [[0.1, 0.5], [1e-9], [1e-30, 1e-9, 0.3, 0.999, 0.0, 1.0]])
def test_floats_hold_six_digits(symbol, sizes):
    for seed, case in enumerate(cases(25, 7)):
        rng = random.Random(seed)
        given = {name: rng.choice(sizes) for name in case.components}
        q = {name: Fraction(x) if symbol == "q" else 1 - Fraction(x) for name, x in given.items()}
        assert_six_digits(case.system.importance(**{symbol: given}), by_definition(case, q))


@pytest.mark.parametrize("q", [1e-3, 1e-9, 1e-14])
def test_a_grid_keeps_its_digits_deep_inside(q):
    grid = nr.Network(nx.grid_2d_graph(5, 5), [(0, 0), (0, 2)])
    exact = grid.importance(q=Fraction(q))
    expected = {measure: getattr(exact, measure) for measure in MEASURES}
    assert_six_digits(grid.importance(q=q), expected)
    assert_six_digits(grid.dual().importance(p=q), {"birnbaum": exact.birnbaum})


def test_a_tiny_slope_beside_a_large_risk():
    for names in (["x", "g"], ["g", "x"]):
        result = tree({"top": ("or", names), "g": ("and", "abcd")}).importance(q=1e-9)
        assert result.birnbaum["a"] == pytest.approx(1e-27 * (1 - 1e-9), rel=1e-7, abs=0)


def test_irrelevant_links_get_exactly_nothing_by_the_fast_way(monkeypatch):
    monkeypatch.setattr(birnbaum, "_carefully", None)
    graph = nx.grid_2d_graph(3, 3)
    nx.add_cycle(graph, [(1, 1), "x", "y", "z"])
    result = nr.Network(graph, [(0, 0), (2, 2)]).importance(p=0.9)
    for link in [("x", "y"), ("y", "z"), ((1, 1), "x")]:
        assert [getattr(result, measure)[link] for measure in MEASURES] == [0, 0, 1, 1]


def test_ratios_survive_a_risk_too_small_for_a_float():
    system = nr.Network(nx.MultiGraph([("s", "t")] * 40))
    result = system.importance(q=1e-9)
    assert system.unreliability(q=1e-9) == 0
    assert result.criticality["s", "t", 7] == 1
    assert result.raw["s", "t", 7] == close(1e9)
    assert result.rrw["s", "t", 7] == math.inf
    assert result.fussell_vesely["s", "t", 7] == 1


def test_gains_and_losses_that_cancel():
    gates = {"top": ("or", "gh"), "g": ("and", "ab"), "h": ("and", "nc"), "n": ("not", "a")}
    case = Case(tree(gates), lambda down: ("b" if "a" in down else "c") not in down)
    for b, c in [(0.25, 0.5), (0.3, 0.3), (0.3, 0.3 + 1e-15), (1e-9, 1.0000000001e-9)]:
        q = {"a": 0.1, "b": b, "c": c}
        expected = by_definition(case, {name: Fraction(x) for name, x in q.items()})
        assert expected["birnbaum"]["a"] <= 0
        assert_six_digits(case.system.importance(q=q), expected)
    structural = case.system.structural_importance()
    assert structural.birnbaum == {"a": 0, "b": Fraction(1, 2), "c": Fraction(1, 2)}
    with pytest.raises(nr.InvalidInputError, match=r"no Barlow-Proschan importance.*not monotone"):
        _ = structural.barlow_proschan


def test_fussell_vesely_follows_the_cut_sets():
    for seed, case in enumerate(cases(20, 7)):
        if not case.has_signature:
            continue
        q = {name: Fraction(index + 1, 11) for index, name in enumerate(case.components)}
        chances, cuts = weights(case, q).items(), case.minimal_cut_sets()
        whole = sum(chance for down, chance in chances if not case.table[down])
        expected = {
            name: sum(x for down, x in chances if any(name in cut and cut <= down for cut in cuts))
            / whole
            for name in case.components
        }
        assert case.system.importance(q=q).fussell_vesely == expected, seed
        floats = {name: float(value) for name, value in q.items()}
        assert_six_digits(case.system.importance(q=floats), {"fussell_vesely": expected})


def test_structural_measures_follow_their_definitions():
    for case in cases(50):
        result, n = case.system.structural_importance(), len(case.components)
        for name in case.components:
            lost = [down for down, works in case.table.items() if name in down and not works]
            critical = [len(down) for down in lost if case.table[down - {name}]]
            assert result.birnbaum[name] == Fraction(len(critical), 2 ** (n - 1))
            if case.has_signature:
                shares = [Fraction(1, k * comb(n, k)) for k in critical]
                assert result.barlow_proschan[name] == sum(shares)
                sizes = [len(down) for down in lost]
                spectrum = [Fraction(sizes.count(k), comb(n, k)) for k in range(1, n + 1)]
                assert list(result.spectra[name]) == spectrum


def test_structural_measures_past_one_machine_word():
    system = nr.Network(nx.ladder_graph(40), [0, 79])
    result, n = system.structural_importance(), len(system.components)
    assert sum(result.barlow_proschan.values()) == 1
    for link in system.components[::40]:
        working = system.given(failed=[link]).working_counts()[::-1]
        lost = [Fraction(comb(n - 1, k) - working[k], comb(n, k + 1)) for k in range(n)]
        assert list(result.spectra[link]) == lost
    with nr.options(memory="300kB"):  # fewer lanes at a time
        assert system.structural_importance().birnbaum == result.birnbaum


def test_no_risk():
    result = bridge().importance(q=0)
    assert set(result.birnbaum.values()) == {0}
    for measure in ("criticality", "fussell_vesely", "raw", "rrw"):
        with pytest.raises(nr.InvalidInputError, match="unreliability, which is 0"):
            getattr(result, measure)


def test_curves():
    result = bridge().importance(p=[0.5, 0.9, 1])
    assert result.birnbaum[MIDDLE] == close([0.125, 0.0162, 0])
    with pytest.warns(nr.NetrelWarning, match="1 point of the curve"):
        assert result.fussell_vesely[MIDDLE][1] == pytest.approx(0.0924721, abs=5e-8)
        assert np.isnan(result.raw[MIDDLE][2])
    with pytest.raises(ValueError, match="read-only"):
        result.birnbaum[MIDDLE][0] = 1
    assert repr(result) == "<Importance of 5 components at 3 points>"


def test_a_system_with_no_components_left():
    system = bridge().given(failed=bridge().components)
    assert system.importance(p=0.9).raw == {}
    assert system.importance(p=Fraction(1, 3)).raw == {}
    assert system.structural_importance().birnbaum == {}


def test_results_are_immutable_picklable_mappings():
    result = pickle.loads(pickle.dumps(bridge().importance(p=Fraction(9, 10))))
    assert result.birnbaum["b", "a"] == result.birnbaum["a", "b"] == Fraction(81, 5000)
    assert result.fussell_vesely[MIDDLE] == Fraction(199, 2152)
    assert tuple(pickle.loads(pickle.dumps(result.raw))) == bridge().components
    assert ("s", "t") not in result.birnbaum
    with pytest.raises(TypeError):
        result.birnbaum[MIDDLE] = 0
    with pytest.raises(AttributeError):
        result.birnbaum = {}
    structural = pickle.loads(pickle.dumps(bridge().structural_importance()))
    assert structural.barlow_proschan["b", "a"] == Fraction(1, 15)


def test_limits_are_obeyed():
    system = nr.Network(nx.grid_2d_graph(7, 7))
    structural = system.structural_importance()
    with nr.options(memory="100kB"):
        with pytest.raises(nr.TooLargeError, match="memory limit"):
            system.importance(p=0.9)
        with pytest.raises(nr.TooLargeError, match="memory limit"):
            _ = structural.spectra
