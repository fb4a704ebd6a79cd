import math
import pickle
import random
from fractions import Fraction
from functools import cache
from itertools import accumulate, permutations

import networkx as nx
import numpy as np
import pytest
from scipy import special, stats

import netrel as nr
from tests.brute import random_network
from tests.helpers import agrees, bridge, close, system_a

ONE = nr.Signature([1])


def unlike(system, make):
    """Equal distributions as separate objects, which take the way for unlike components."""
    return nr.lifetime(system, {name: make() for name in system.components})


def bridge_lives(x):
    sa, sb, ab, at, bt = x.T
    routes = [(sa, at), (sb, bt), (sa, ab, bt), (sb, ab, at)]
    return np.max([np.min(route, axis=0) for route in routes], axis=0)


@pytest.mark.parametrize("scale", [1e-6, 1, 1e9])
def test_the_bridge_at_any_time_scale(scale):
    def make():
        return stats.expon(scale=scale)

    for life in nr.lifetime(bridge(), make()), unlike(bridge(), make):
        assert life.mean() == close(49 / 60 * scale)
        assert life.var() == close(5 / 16 * scale**2)
        p = math.exp(-0.7)
        assert life.sf(0.7 * scale) == close(2 * p**2 + 2 * p**3 - 5 * p**4 + 2 * p**5)
        assert life.pdf(0.7 * scale) * scale == close(4 * p**2 + 6 * p**3 - 20 * p**4 + 10 * p**5)
        assert life.cdf(1e-12 * scale) == close(2e-24)
        assert life.pdf(1e-12 * scale) * scale == close(4e-12)
        assert life.hazard(100 * scale) * scale == close(2)
        shares = np.array([[1e-30, 1e-3], [0.5, 0.99]])
        assert life.cdf(life.ppf(shares)) == close(shares)
        assert life.sf(life.isf(shares)) == close(shares)
        assert life.ppf([0, 1]).tolist() == [0, math.inf]
        assert (life.sf(0), life.sf(math.inf), life.pdf(0)) == (1, 0, 0)
        assert pickle.loads(pickle.dumps(life)).median() == life.median()


@pytest.mark.parametrize(
    "dist",
    [
        stats.pareto(1.01),
        stats.lomax(2.05, scale=1e6),
        stats.fisk(1.2),
        stats.fisk(2.3, scale=1e-6),
        stats.burr(1.5, 2),
        stats.mielke(10.4, 4.6),
        stats.lognorm(5),
        stats.lognorm(0.001, scale=1e9),
        stats.weibull_min(0.1),
        stats.weibull_min(60, scale=3),
        stats.gamma(0.05),
        stats.gamma(3, loc=1e6),
        stats.invgamma(1.5),
        stats.invgauss(2),
        stats.uniform(5, 1e-3),
        stats.beta(0.3, 0.4),
        stats.triang(0.3),
        stats.truncnorm(-3, math.inf, 30, 10),
        stats.f(3, 5),
    ],
    ids=lambda dist: f"{dist.dist.name}{dist.args}",
)
def test_moments_of_one_component(dist):
    life = nr.lifetime(ONE, dist)
    assert life.mean() == close(dist.mean())
    assert life.var() == close(dist.var() if np.isfinite(dist.var()) else math.inf, 7)


def test_whether_a_mean_exists_depends_on_the_system():
    for make in nr.lifetime, lambda system, dist: unlike(system, lambda: stats.pareto(*dist.args)):
        assert make(nr.parallel(1, 2), stats.pareto(0.9)).mean() == math.inf
        assert make(nr.series(1, 2), stats.pareto(0.5)).mean() == math.inf
        assert make(nr.series(1, 2), stats.pareto(0.51)).mean() == close(51)
        assert make(nr.series(1, 2), stats.pareto(0.9)).var() == math.inf
    for dist in stats.halfcauchy(), stats.levy(), stats.fisk(1), stats.lomax(0.01):
        assert nr.lifetime(nr.parallel(1, 2, 3), dist).mean() == math.inf
    assert nr.lifetime(nr.series(1, 2), stats.halfcauchy()).mean() == close(
        4 * math.log(2) / math.pi
    )
    with pytest.raises(nr.InvalidInputError, match="tail"):
        nr.lifetime(ONE, stats.lognorm(26)).mean()


@pytest.mark.parametrize("needed", [1, 450, 899, 900])
def test_nine_hundred_components(needed):
    vote = nr.Signature([index == 900 - needed for index in range(900)])
    life = nr.lifetime(vote, stats.expon())
    assert life.mean() == close(sum(1 / k for k in range(needed, 901)))
    assert life.var() == close(sum(1 / k**2 for k in range(needed, 901)))
    mean = special.poch(901 - 1 / 1.1, 1 / 1.1) / special.poch(needed - 1 / 1.1, 1 / 1.1)
    assert nr.lifetime(vote, stats.pareto(1.1)).mean() == close(mean)


def test_newer_distribution_objects():
    weibull = stats.make_distribution(stats.weibull_min)(c=2) * 1000
    assert nr.lifetime(nr.series(1, 2), weibull).mean() == close(500 * math.sqrt(math.pi / 2))
    assert nr.lifetime(nr.parallel(1, 2), stats.Uniform(a=0, b=3)).mean() == close(2)
    assert nr.lifetime(ONE, stats.exp(stats.Normal())).mean() == close(math.exp(0.5))
    assert nr.lifetime(ONE, stats.make_distribution(stats.invgauss)(mu=2)).mean() == close(2)
    assert nr.lifetime(ONE, stats.make_distribution(stats.levy)()).mean() == math.inf
    parts = [stats.Uniform(a=0, b=1), stats.Uniform(a=1e6, b=2e6)]
    mixture = nr.lifetime(ONE, stats.Mixture(parts, weights=[0.999, 0.001]))
    assert mixture.mean() == close(0.4995 + 1500)
    assert mixture.rvs(3, rng=0).shape == (3,)


def test_unlike_components_against_a_simulation():
    dists = [
        stats.expon(),
        stats.weibull_min(0.7),
        stats.uniform(0, 3),
        stats.gamma(2),
        stats.fisk(3),
    ]
    life = nr.lifetime(
        bridge(), dict(zip(map(tuple, ["sa", "sb", "ab", "at", "bt"]), dists, strict=True))
    )
    rng = np.random.default_rng(1)
    sample = bridge_lives(np.column_stack([dist.rvs(100_000, rng) for dist in dists]))
    assert agrees(sample, life.mean())
    assert agrees((sample - life.mean()) ** 2, life.var())
    assert agrees(sample[sample > 1] - 1, life.mean_residual_life(1))
    assert stats.kstest(sample, life.cdf).pvalue > 1e-3
    assert stats.ks_2samp(sample, life.rvs(20_000, rng=2)).pvalue > 1e-3
    times = np.array([0.01, 0.5, 2, 4])
    slopes = (life.cdf(times * 1.00001) - life.cdf(times * 0.99999)) / (2e-5 * times)
    assert life.pdf(times) == close(slopes, 6)


def test_a_density_that_would_cancel():
    system = nr.series("x", nr.parallel(*"abcd"))
    lives = {name: stats.expon() for name in "abcd"}
    lives["x"] = stats.Mixture(
        [stats.Uniform(a=0, b=1e-12), stats.Uniform(a=5, b=6)], weights=[0.25, 0.75]
    )
    assert nr.lifetime(system, lives).pdf(1e-9) == close(0.75 * 4e-27, 6)


def test_the_density_at_zero_is_its_limit():
    pair = nr.parallel(1, 2)
    limits = [nr.lifetime(pair, stats.weibull_min(shape)).pdf(0) for shape in (0.3, 0.5, 0.7)]
    assert limits == [math.inf, close(1), 0]


def test_the_hazard_where_nothing_survives():
    assert nr.lifetime(bridge(), stats.gamma(2)).hazard(2000) == close(2 * 2000 / 2001)
    with pytest.warns(nr.NetrelWarning, match="nothing survives"):
        assert math.isnan(nr.lifetime(bridge(), stats.uniform()).hazard(2))


def test_used_systems_against_a_simulation():
    dist, age = stats.weibull_min(1.7), 0.6
    life = nr.lifetime(bridge(), dist)
    parts = dist.rvs((300_000, 5), np.random.default_rng(3))
    left, failures = bridge_lives(parts) - age, (parts <= age).sum(axis=1)
    cases = [({}, True), *(({"failed": k}, failures == k) for k in range(4))]
    cases += [({"at_least": k}, failures >= k) for k in range(4)]
    for known, chosen in cases:
        remaining, sample = life.remaining(age, **known), left[chosen & (left > 0)]
        assert agrees(sample, remaining.mean())
        assert stats.ks_2samp(sample, remaining.rvs(2000, rng=4)).pvalue > 1e-4
        if "failed" not in known:
            ordered = [nr.lifetime(nr.k_out_of_n(5 - j, range(5)), dist) for j in range(5)]
            curves = [each.remaining(age).sf(0.3) for each in ordered]
            assert np.dot(life.weights(age, **known), curves) == close(remaining.sf(0.3))


def test_the_residual_weights_of_the_chapter():
    life = nr.lifetime(system_a(), stats.expon())
    assert life.weights(math.log(2)) == close([1 / 9, 8 / 9, 0])
    assert life.weights(math.log(2), at_least=1) == close([1 / 3, 2 / 3, 0])
    assert life.weights(math.log(2), failed=1) == (1, 0)
    assert life.mean_residual_life([0, 5000]) == close([2 / 3, 0.5])


def test_new_better_than_used():
    assert nr.uniformly_nbu(nr.Signature([0.1, 0.2, 0.3, 0.4])) is True
    assert nr.uniformly_nbu(bridge()) is True
    assert nr.uniformly_nbu(nr.Signature([0.9, 0, 0.1])) is None


def test_the_ordered_lives_of_several_systems():
    lives = [
        nr.lifetime(bridge(), stats.expon()).remaining(1, failed=1),
        stats.gamma(2),
        stats.expon(),
    ]
    rng = np.random.default_rng(5)
    sample = np.sort([life.rvs(50_000, random_state=rng) for life in lives], axis=0)
    for row, life in zip(sample, nr.ordered_lifetimes(lives), strict=True):
        assert agrees(row, life.mean())


def test_the_probability_signature_equals_a_sum_over_orders():
    rates = {1: 1, 2: 2, 3: 3}
    assert nr.probability_signature(system_a(), rates=rates) == [Fraction(1, 6), Fraction(5, 6), 0]
    life_of = {rate: stats.weibull_min(3, scale=rate ** (-1 / 3)) for rate in (1, 2, 700)}
    checked = 0
    for seed in range(60):
        system = (case := random_network(seed)).system
        if not case.has_signature or len(case.components) > 6:
            continue
        rng = random.Random(seed)
        rates = {name: rng.choice([1, 2, 700]) for name in case.components}
        expected, survives = [Fraction(0)] * len(rates), cache(system.works)
        for order in permutations(rates):
            totals = accumulate(map(rates.get, reversed(order)))
            fatal = next(k for k in range(len(order)) if not survives(frozenset(order[: k + 1])))
            expected[fatal] += Fraction(math.prod(rates.values()), math.prod(totals))
        assert nr.probability_signature(system, rates=rates) == expected
        lives = {name: life_of[rate] for name, rate in rates.items()}
        assert nr.probability_signature(system, lives) == pytest.approx(expected, abs=1e-11)
        checked += 1
    assert checked > 10


def test_the_probability_signature_of_lives_with_ends():
    lives = {1: stats.uniform(0, 2), 2: stats.uniform(1, 2), 3: stats.uniform(5, 1)}
    assert nr.probability_signature(system_a(), lives) == close([7 / 8, 1 / 8, 0])


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda life: life.sf(-1), "negative"),
        (lambda life: life.hazard([1, math.nan]), "number"),
        (lambda life: life.ppf(1.5), "between 0 and 1"),
        (lambda life: life.remaining(-1), "age"),
        (lambda life: life.remaining(1, failed=4), "cannot be working"),
        (lambda life: life.remaining(0, at_least=1), "no component can have failed"),
        (lambda life: life.remaining(1, failed=1, at_least=1), "not both"),
        (lambda life: unlike(bridge(), stats.expon).remaining(1, failed=1), "non-identical"),
        (lambda life: nr.lifetime(ONE, stats.uniform()).remaining(2), "surviving"),
        (lambda life: nr.lifetime(ONE, stats.norm(100)), "can be negative"),
        (lambda life: nr.lifetime(ONE, stats.Normal()), "can be negative"),
        (lambda life: nr.lifetime(ONE, stats.poisson(3)), "continuous"),
        (lambda life: nr.lifetime(ONE, 1000), "continuous"),
        (lambda life: nr.lifetime(ONE, stats.weibull_min), "parameters"),
        (lambda life: nr.lifetime(ONE, stats.weibull_min(-1)), "parameters"),
        (lambda life: nr.lifetime(ONE, stats.expon(scale=[1, 2])), "array"),
        (lambda life: nr.lifetime(ONE, {1: stats.expon()}), "names"),
        (lambda life: nr.lifetime(system_a(), {1: stats.expon()}), "2 has no distribution"),
        (lambda life: nr.lifetime(nr.Network(nx.Graph(["ab", "cd"])), life), "no lifetime"),
        (lambda life: nr.probability_signature(bridge()), "either"),
        (lambda life: nr.probability_signature(bridge(), rates=0), "above 0"),
    ],
)
def test_bad_input(call, cause):
    with pytest.raises(nr.InvalidInputError, match=cause):
        call(nr.lifetime(bridge(), stats.expon()))


def test_a_remaining_life_is_accurate_just_after_the_age():
    """Two exponential lives in series have the constant hazard 2."""
    times = np.array([1e-300, 1e-18, 1e-12, 1e-7, 1e-5, 0.1])
    used = nr.lifetime(nr.series("a", "b"), stats.expon()).remaining(3)
    assert used.cdf(times) == close(-np.expm1(-2 * times), 9)
