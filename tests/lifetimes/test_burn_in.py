import math

import numpy as np
import pytest
from scipy import integrate, optimize, stats

import netrel as nr
from tests.helpers import agrees, close

MIXED = nr.Signature(["11/16", "4/16", "1/16"])


def plan(dist, ratio=0.1, design=MIXED):
    return nr.burn_in_to_failure(design, dist, fixed_cost=1, component_cost=ratio)


@pytest.mark.parametrize(
    ("dist", "means", "best_by_ratio"),
    [
        (stats.expon(), [53 / 96, 0.7, 1], [(0, 2), (0.0294118, 1), (0.191892, 0)]),
        (stats.weibull_min(0.5), [0.7118056, 1.5666667, 3.6666667], [(0, 2), (0.136364, 1)]),
        (stats.weibull_min(2), [0.6465780, 0.4317268, 0.4337284], [(0, 0)]),
    ],
)
def test_the_examples_of_the_talk(dist, means, best_by_ratio):
    result = plan(dist)
    assert [option.mean_life for option in result.options] == pytest.approx(means, abs=1e-7)
    assert [float(option.components_used) for option in result.options] == [3, 5.2, 22]
    assert np.array(result.best_by_ratio) == pytest.approx(np.array(best_by_ratio), abs=1e-6)
    for ratio, best in best_by_ratio:
        assert plan(dist, ratio + 1e-4).best == best


@pytest.mark.parametrize("k", [0, 1, 2])
def test_the_procedure_simulated_with_each_trial_afresh(k):
    rng, dist = np.random.default_rng(k), stats.weibull_min(0.8, loc=2)
    fatal = rng.choice([1, 2, 3], 400_000, p=[11 / 16, 4 / 16, 1 / 16])
    lives = np.pad(np.sort(dist.rvs((len(fatal), 3), rng)), [(0, 0), (1, 0)])
    passed = np.flatnonzero(fatal > k)
    used = np.diff(np.cumsum(np.where(fatal > k, 3, fatal))[passed], prepend=0)
    option = plan(dist).options[k]
    assert agrees(lives[passed, fatal[passed]] - lives[passed, k], option.mean_life)
    assert agrees(used, option.components_used)


def test_only_survivable_failures_are_offered():
    result = plan(stats.expon(scale=1e9), design=nr.k_out_of_n(290, range(300)))
    means = [1e9 * sum(1 / n for n in range(290, 301 - k)) for k in range(11)]
    assert [option.mean_life for option in result.options] == close(means, 9)


def first_rate(t):
    return 3 * (t - 1) ** 2 + 1 if t < 1 else 1 if t < 6 else (t - 6) ** 2 + 1


def second_rate(t):
    return first_rate(t) if t < 6 else 2 - (t - 7) ** 2 if t < 7 else 2


def first_catastrophic(t):
    return 1 - 0.4 * math.exp(-t)


@pytest.mark.parametrize("scale", [1e-6, 1, 1e9])
@pytest.mark.parametrize("marked", [True, False])
@pytest.mark.parametrize(
    ("rate", "catastrophic", "time", "mean"),
    [
        (first_rate, first_catastrophic, 0.79794, 1.086572),
        (second_rate, lambda t: 0.2, 0.74186, 4.167005),
        (first_rate, lambda t: 0.2, 0.68452, 3.850341),
    ],
)
def test_the_examples_of_cha(rate, catastrophic, time, mean, marked, scale):
    result = nr.optimal_burn_in(
        lambda t: rate(t / scale) / scale,
        lambda t: catastrophic(t / scale),
        [scale, 6 * scale, 7 * scale] * marked,
    )
    assert result.time / scale == pytest.approx(time, abs=6e-6)
    assert result.mean_life / scale == pytest.approx(mean, abs=6e-7)
    assert result.bracket[1] <= 1.01 * scale


def test_the_bracket_of_the_second_theorem():
    assert nr.optimal_burn_in(second_rate, 0.2, (1, 6, 7)).bracket == close((1 - 3**-0.5, 1))


def test_minor_and_catastrophic_failures_simulated():
    rng, result = np.random.default_rng(0), nr.optimal_burn_in(first_rate, first_catastrophic)
    lives = []
    for _ in range(5000):
        age, fatal = result.time, False
        while not fatal:  # events at the rate 40, thinned
            age += rng.exponential(1 / 40)
            fatal = rng.random() * 40 < first_rate(age) and rng.random() < first_catastrophic(age)
        lives.append(age - result.time)
    assert agrees(lives, result.mean_life)


@pytest.mark.parametrize(
    ("hazard", "catastrophic", "time", "mean"),
    [
        (2, 0.25, 0, 2),
        (1, lambda t: 0.2 + 0.5 * math.exp(-t), math.inf, 5),
        (1, lambda t: 0.5 + 0.5 / (1 + t), math.inf, 2),
        (1, lambda t: t / (1 + t), 0, 2),
        (stats.weibull_min(2), 1, 0, math.gamma(1.5)),
        (stats.weibull_min(0.5), 0.3, math.inf, math.inf),
        (lambda t: 0.5 / np.sqrt(t), 1, math.inf, math.inf),
        (lambda t: 3 / (1 + t), 1, math.inf, math.inf),
        (lambda t: 0.5 / (1 + t), 1, math.inf, math.inf),
        (stats.uniform(), 0.5, 0, 2 / 3),
        (lambda t: 5 if t < 2 else 1, 0.5, 2, 2),
        (math.exp, 1, 0, 0.596347362323),
        (1, 0, 0, math.inf),
    ],
)
def test_answers_at_the_ends(hazard, catastrophic, time, mean):
    result = nr.optimal_burn_in(hazard, catastrophic)
    assert (result.time, result.mean_life) == close((time, mean), 8)
    is_known = not callable(hazard) and not callable(catastrophic)
    assert result.proved == is_known


@pytest.mark.parametrize(("start", "end"), [(0.5, 0.502), (0.0301, 0.03014), (0.7313, 0.7321)])
def test_a_narrow_spike_is_found_and_nothing_is_called_proved(start, end):
    result = nr.optimal_burn_in(lambda t: 1000 if start <= t < end else 1, 1)
    assert (result.time, result.mean_life) == close((end, 1), 7)
    assert not result.proved and "proved" not in repr(result)


def test_a_rate_that_overflows_has_settled():
    result = nr.optimal_burn_in(lambda t: 2 * math.exp(-t) + math.exp(t / 5) / 100, 1)
    assert result.bracket[1] == pytest.approx(math.log(1000) / 1.2, abs=0.03)


def test_a_second_dip_that_is_deeper():
    def rate(t):
        return 3 if t < 1 else 1 if t < 3 else 4 if t < 50 else 0.1 if t < 90 else 2

    result = nr.optimal_burn_in(rate, 1)
    assert result.time == close(50)
    assert result.mean_life == close(10 * (1 - math.exp(-4)) + math.exp(-4) / 2)


def test_a_rate_that_never_settles_is_searched_up_to_the_horizon():
    def mean(b):
        return integrate.quad(
            lambda t: math.exp(2 * (b - t) + math.cos(t) - math.cos(b)), b, b + 30
        )[0]

    best = optimize.minimize_scalar(lambda b: -mean(b), bounds=(3, 6), options={"xatol": 1e-9})
    result = nr.optimal_burn_in(lambda t: 2 + np.sin(t), 1, horizon=8)
    assert (result.time, result.mean_life) == close((best.x, -best.fun), 6)
    assert (result.proved, result.bracket) == (False, (0, 8))
    assert nr.optimal_burn_in(lambda t: 2 + np.sin(t), 1, horizon=4).time == 4


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: plan(stats.expon(), -1), "component cost"),
        (lambda: plan(stats.pareto(0.5)), "does not exist"),
        (
            lambda: nr.burn_in_to_failure(MIXED, stats.expon(), fixed_cost=0, component_cost=0),
            "both",
        ),
        (lambda: nr.optimal_burn_in(first_rate, 1.5), "above 1"),
        (lambda: nr.optimal_burn_in(lambda t: 1 - t, 1), "negative"),
        (lambda: nr.optimal_burn_in(lambda t: math.nan, 1), "finite"),
        (lambda: nr.optimal_burn_in(lambda t: np.sqrt(3 - t), 1), "past the age 3"),
        (lambda: nr.optimal_burn_in(lambda t: None, 1), "number"),
        (lambda: nr.optimal_burn_in(first_rate, 1, [-1]), "breakpoint"),
        (lambda: nr.optimal_burn_in(first_rate, 1, horizon=0), "horizon"),
    ],
)
def test_bad_input(call, cause):
    with pytest.raises(nr.InvalidInputError, match=cause):
        call()
