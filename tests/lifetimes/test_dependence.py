import math
import pickle
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from scipy import integrate, stats

import netrel as nr
from tests.helpers import CORPUS, agrees, bridge, close, needs_corpus, system_a

CLAYTON = nr.Copula("clayton", 2)
DIAGONALS = {
    "clayton": lambda p, j, a: (j * p**-a - j + 1) ** (-1 / a),
    "gumbel": lambda p, j, a: p ** (j ** (1 / a)),
    "frank": lambda p, j, a: (
        -mpmath.log(1 + mpmath.expm1(-a * p) ** j / mpmath.expm1(-a) ** (j - 1)) / a
    ),
}


def with_many_digits(powers, family, theta, p=None, q=None):
    """The alternating sum and its complement, by mpmath."""
    with mpmath.workdps(400):
        p = 1 - mpmath.mpf(q) if p is None else mpmath.mpf(p)
        terms = (a * DIAGONALS[family](p, j, mpmath.mpf(theta)) for j, a in enumerate(powers, 1))
        total = mpmath.fsum(terms)
        return close(float(total), 11), close(float(1 - total), 11)


def test_the_bridge_under_a_clayton_copula():
    assert nr.exchangeable(bridge(), CLAYTON).reliability(p=0.9) == close(0.9477291205, 10)


@needs_corpus
def test_germany50_agrees_with_high_precision_arithmetic():
    signature = nr.read(CORPUS / "sndlib" / "germany50.txt").signature()
    model = nr.exchangeable(signature, CLAYTON)
    for p in 0.1, 0.9, 0.999999:
        found = model.reliability(p=p), model.unreliability(p=p)
        assert found == with_many_digits(signature.minimal(), "clayton", 2, p)


@pytest.mark.parametrize("family", DIAGONALS)
@pytest.mark.parametrize("given", [{"p": 1e-9}, {"p": 0.7}, {"q": 1e-30}])
def test_each_family_keeps_the_digits_of_both_sides(family, given):
    signature = nr.Signature([0] * 5 + [Fraction(1, 100)] * 100 + [0] * 45)
    model = nr.exchangeable(signature, nr.Copula(family, 3))
    found = model.reliability(**given), model.unreliability(**given)
    assert found == with_many_digits(signature.minimal(), family, 3, **given)


def test_a_copula_of_failures_joins_the_probabilities_of_failure():
    pair = nr.exchangeable(nr.parallel("a", "b"), nr.Copula("clayton", 2, survival=False))
    assert pair.unreliability(q=1e-6) == close((2e12 - 1) ** -0.5, 12)
    assert pair.reliability(p=[0, 1]).tolist() == [0, 1]


@pytest.mark.parametrize("copula", [None, nr.Copula("gumbel", 1), nr.Copula(lambda p, j: p**j)])
def test_independence_is_a_special_case(copula):
    model = nr.exchangeable(bridge(), copula)
    assert model.reliability(p=0.9) == close(0.97848, 12)
    assert model.lifetime(stats.expon()).mean() == close(49 / 60)


def test_a_life_under_a_gumbel_copula_has_a_closed_form():
    # A series of j exponential components then has the rate sqrt(j).
    life = nr.exchangeable(system_a(), nr.Copula("gumbel", 2)).lifetime(stats.expon())
    life = pickle.loads(pickle.dumps(life))
    a, b, t = math.sqrt(2), math.sqrt(3), np.array([0, 1e-9, 0.5, 30, 400])
    assert life.sf(t) == close(2 * np.exp(-a * t) - np.exp(-b * t))
    assert life.pdf(t) == close(2 * a * np.exp(-a * t) - b * np.exp(-b * t))
    assert life.cdf(1e-100) == close((2 * a - b) * 1e-100)
    assert (life.mean(), life.moment(2)) == close((2 / a - 1 / b, 2 - 2 / 3))
    assert life.cdf(life.ppf(0.3)) == close(0.3)


def test_a_clayton_life_agrees_with_a_simulated_shared_frailty():
    rng = np.random.default_rng(1)
    survivals = (1 + rng.exponential(size=(3, 50_000)) / rng.gamma(0.5, size=50_000)) ** -0.5
    x = stats.weibull_min(2).isf(survivals)
    life = nr.exchangeable(system_a(), CLAYTON).lifetime(stats.weibull_min(2))
    assert agrees(np.minimum(x[0], np.maximum(x[1], x[2])), life.mean())


def test_mixtures_of_probabilities():
    model, half = nr.exchangeable(bridge()), Fraction(1, 2)
    exact = model.reliability(p=[Fraction(9, 10), half], weights=[half, half])
    assert exact == (Fraction(97848, 100000) + half) / 2
    assert model.unreliability(q=[0.1, 0.5], weights=[half, half]) == close(float(1 - exact))
    moments = np.cumprod([(2 + i) / (1e9 + 2 + i) for i in range(5)])  # of q
    assert model.unreliability(q=stats.beta(2, 1e9)) == close(moments @ [0, 2, 2, -5, 2])
    moments = np.cumprod([(0.5 + i) / (0.8 + i) for i in range(5)])
    assert model.reliability(p=stats.beta(0.5, 0.3)) == close(moments @ [0, 2, 2, -5, 2])
    pair = nr.exchangeable(nr.series("a", "b"), nr.Copula("gumbel", 2))
    assert pair.reliability(p=stats.uniform()) == close(1 / (1 + math.sqrt(2)))


def test_a_mixture_of_lives():
    dists = [stats.expon(), stats.uniform(), stats.expon(scale=5)]
    life = nr.exchangeable(bridge()).lifetime(dists, weights=[0.75, 0, 0.25])
    assert pickle.loads(pickle.dumps(life)).mean() == close(49 / 30)
    assert integrate.quad(life.pdf, 0, 2)[0] == close(life.cdf(2))
    assert agrees(life.rvs(20_000, rng=1), 49 / 30)


def test_the_life_from_a_survival_signature_is_that_of_the_system():
    system = bridge()
    types = dict(zip(system.components, "xyzyx", strict=True))
    dists = {"x": stats.uniform(1, 2), "y": stats.weibull_min(2), "z": stats.expon(2, 3)}
    life = nr.lifetime(system.survival_signature(types), dists)
    life = pickle.loads(pickle.dumps(life))
    same = nr.lifetime(system, {name: dists[kind] for name, kind in types.items()})
    times = [1e-30, 0.5, 1.5, 2.5, 5]
    for method in "sf", "cdf", "pdf":
        assert getattr(life, method)(times) == close(getattr(same, method)(times))
    assert (life.mean(), life.support()) == (close(same.mean()), same.support())


@pytest.mark.parametrize(
    ("entries", "bound"),
    [
        ([1, 0, 0], 3),
        ([0, 0, 1], 3),
        ([0, 1, 0], 1),
        ([0, "1/5", "3/5", "1/5", 0], 1),
        (["1/3", "2/3", 0], 1.114926),
        ([0, 1, 0, 0], 1.087017),
        (["1/2", 0, "1/2"], 2.25),
        ([1], 1),
        (["1/2", *[0] * 398, "1/2"], 200**2),  # G rises as 200 u, and 1 - G falls likewise
    ],
)
def test_variance_bounds(entries, bound):
    assert nr.variance_bound(nr.Signature(entries)) == close(bound, 6)


@pytest.mark.parametrize("seed", range(5))
def test_the_variance_bound_is_the_maximum_of_a_fine_grid(seed):
    signature = nr.Signature(np.random.default_rng(seed).dirichlet([0.1] * 12))
    u = np.sin(np.linspace(1e-5, np.pi / 2 - 1e-5, 20_000)) ** 2
    early, late = signature.polynomial().unreliability(u) / u, signature.polynomial()(q=u) / (1 - u)
    assert nr.variance_bound(signature) == close(max(np.maximum.accumulate(early) * late), 6)


@pytest.mark.parametrize(
    "dist",
    [
        *(stats.expon(), stats.uniform(), stats.halfnorm(), stats.pareto(3), stats.lognorm(1)),
        *(stats.weibull_min(0.5), stats.weibull_min(5), stats.gamma(0.1), stats.gamma(9)),
        *(stats.beta(0.05, 0.05), stats.beta(5, 0.1), stats.triang(0.3)),
    ],
)
def test_no_distribution_exceeds_the_variance_bound(dist):
    for entries in [1, 0, 0], ["1/3", "2/3", 0], [0, 1, 0], ["1/2", 0, "1/2"]:
        signature = nr.Signature(entries)
        assert nr.lifetime(signature, dist).var() <= nr.variance_bound(signature) * dist.var()


LARGE = nr.Signature([0, 1, *[0] * 98])


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: nr.Copula("claytn", 2), "unknown copula"),
        (lambda: nr.Copula("gumbel", 0.5), "at least 1"),
        (lambda: nr.Copula("frank"), "theta"),
        (lambda: nr.exchangeable(bridge(), "clayton"), "nr.Copula"),
        (lambda: nr.exchangeable(LARGE, nr.Copula(math.pow)), "high precision"),
        (lambda: nr.exchangeable(LARGE, nr.Copula(lambda p, j: p ** math.sqrt(j))), "negative"),
        (lambda: nr.exchangeable(LARGE, nr.Copula(lambda p, j: p ** (j * j))), "not a copula"),
        (lambda: nr.exchangeable(LARGE, nr.Copula(lambda p, j: p ** (2 * j))), r"f\(p, 1\) = p"),
        (lambda: nr.exchangeable(LARGE).reliability(p=[0.1, 0.2], weights=[0.5, 0.4]), "sum to 1"),
        (lambda: nr.exchangeable(LARGE).reliability(p=0.1, weights=[0.5, 0.5]), "each weight"),
        (lambda: nr.exchangeable(LARGE).reliability(p=stats.expon()), "end at 1"),
        (lambda: nr.exchangeable(LARGE).lifetime(stats.expon(), [0.5, 0.5]), "each weight"),
        (lambda: nr.lifetime(nr.series(1).survival_signature({1: "a"}), {}), "type 'a' has no"),
        (
            lambda: nr.lifetime(
                nr.from_expression("~a").survival_signature({"a": 1}), stats.expon()
            ),
            "monotone",
        ),
    ],
)
def test_bad_input(call, cause):
    with pytest.raises(nr.InvalidInputError, match=cause):
        call()
