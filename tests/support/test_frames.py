import math
import sys
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
import sympy
from scipy import stats

import netrel as nr
from tests.helpers import bridge, close, system_a

THIRD = Fraction(1, 3)
TYPES = {1: "pump", 2: "valve", 3: "valve"}


def rows(result, **keywords):
    return [tuple(row) for row in result.to_frame(**keywords).itertuples(index=False)]


def test_exact_results_stay_exact_unless_floats_are_asked_for():
    signature = system_a().signature()
    assert rows(signature) == [(1, THIRD, THIRD), (2, 2 * THIRD, 1), (3, 0, 1)]
    assert signature.to_frame(floats=True).signature.to_numpy().dtype == float
    assert rows(signature, floats=True)[0] == (1, 1 / 3, 1 / 3)
    assert rows(signature.polynomial()) == [(0, 0), (1, 0), (2, 2), (3, -1)]


def test_integers_beyond_floats_travel():
    polynomial = nr.Signature([0] * 1099 + [1]).polynomial()
    assert polynomial.to_frame().coefficient[551] == math.comb(1100, 551)
    assert polynomial.to_frame(floats=True).coefficient[551] == math.inf
    assert polynomial._repr_latex_().endswith(r"+ \cdots - p^{1100}$")


def test_tables_by_component():
    frame = bridge().importance(p=0.9).to_frame().set_index("component")
    assert frame.loc[[("a", "b")], ["birnbaum", "criticality", "fussell_vesely"]].to_numpy()[
        0
    ] == close([0.0162, 0.0752788, 0.0924721], 6)
    curve = system_a().importance(p=[0.5, 0.9]).birnbaum
    assert rows(curve)[:2] == [(1, 0, close(0.75)), (1, 1, close(0.99))]
    assert rows(system_a().structural_importance())[0] == (1, Fraction(3, 4), 2 * THIRD)
    with pytest.warns(nr.NetrelWarning, match="only the Birnbaum"):
        assert rows(system_a().importance(p=1)) == [(1, 1), (2, 0), (3, 0)]


def test_sets_and_rankings():
    assert rows(system_a().minimal_cut_sets()) == [(1, (1,)), (2, (2, 3))]
    assert nr.from_cut_sets([], ["a"]).minimal_cut_sets().to_frame().shape == (0, 2)
    with pytest.raises(nr.TooLargeError), nr.options(memory="50MB"):
        nr.Network(nx.grid_2d_graph(5, 5)).minimal_path_sets().to_frame()
    assert rows(nr.rank({"a": nr.Signature([1])}, p=THIRD)) == [
        ("a", THIRD, 2 * THIRD, "exact", 2 * THIRD, 2 * THIRD, 1, 1, 1)
    ]


def test_other_signatures():
    a = system_a()
    assert (1, 1, 1) in rows(a.survival_signature(TYPES))
    assert list(a.survival_signature(TYPES).to_frame())[:2] == ["pump", "valve"]
    assert rows(nr.ordered_signatures([a, a]))[3] == (2, 1, Fraction(1, 5))
    joint = rows(nr.joint_signature(a, nr.parallel(1, 2, 3)))
    assert {("s", 3, 0, -1), ("s", 1, 3, Fraction(2, 9)), ("s_star", 0, 3, 1)} <= set(joint)


def test_estimates_come_with_their_intervals():
    a = system_a()
    for estimate, exact in [
        (nr.estimate_signature(a, 2000, rng=1), [1 / 3, 1, 1]),
        (nr.estimate_survival_signature(a, TYPES, 2000, rng=1), [0, 0, 0, 0, 1, 1]),
        (nr.estimate_importance_spectra(a, 2000, rng=1), [1 / 3, 2 / 3, 1, *[0, 2 / 3, 1] * 2]),
    ]:
        frame = estimate.to_frame()
        assert np.all((frame.lower_95 - 0.02 <= exact) & (exact <= frame.upper_95 + 0.02))
        assert np.all(frame.upper_95 - frame.lower_95 < 0.05)


def test_results_over_time():
    life = nr.estimate_component_life(system_a(), [1, 2, 3, 4]).to_frame()
    assert list(life.survival[:3]) == close([0.78599663, 0.59696828, 0.39462206], 7)
    signature = nr.Signature(["11/16", "4/16", "1/16"])
    plan = nr.burn_in_to_failure(signature, stats.expon(), fixed_cost=1, component_cost=1)
    assert list(plan.to_frame().components_used) == [3, Fraction(26, 5), 22]


def test_polynomials_in_sympy_and_latex():
    polynomial, (p, t) = bridge().signature().polynomial(), sympy.symbols("p t")
    assert polynomial.to_sympy() == 2 * p**2 + 2 * p**3 - 5 * p**4 + 2 * p**5
    assert polynomial.to_sympy(1 - t).subs(t, sympy.Rational(1, 10)) == sympy.Rational("0.97848")
    assert polynomial._repr_latex_() == "$R(p) = 2p^{2} + 2p^{3} - 5p^{4} + 2p^{5}$"
    mixed = nr.Signature(["1/3", "2/3"]).polynomial()
    assert mixed._repr_latex_() == r"$R(p) = \frac{4}{3}p - \frac{1}{3}p^{2}$"
    assert mixed.to_sympy() == (4 * p - p**2) / 3


def test_a_missing_package_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    monkeypatch.setitem(sys.modules, "sympy", None)
    with pytest.raises(ImportError, match=r"netrel\[pandas\]"):
        nr.Signature([1]).to_frame()
    with pytest.raises(nr.NetrelError, match=r"netrel\[sympy\]"):
        nr.Signature([1]).polynomial().to_sympy()


def test_verdicts_and_added_links():
    frame = nr.compare(bridge(), nr.Signature([1]), names=("bridge", "link")).to_frame()
    assert frame[["first", "st", "crossings"]].to_numpy().tolist() == [["bridge", None, (0.5,)]]
    assert rows(nr.improve(nr.Network(nx.path_graph("abcd")), p=0.9)) == [("a", "d")]


def test_bounds_have_a_row_for_each_point():
    assert rows(nr.bounds(nr.parallel(1, 2), 2, q=[0.1, 0.5])) == [
        close((0.01,) * 2),
        close((0.25,) * 2),
    ]
