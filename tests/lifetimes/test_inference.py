import math

import numpy as np
import pytest
from scipy import stats

import netrel as nr
from tests.helpers import close, system_a

RELATIONS = {1: lambda p: p, 2: lambda p: p**2, 3: math.sqrt}


def lives_of_a(rng, count, rates=(1, 1, 1)):
    x = rng.exponential(size=(count, 3)) / rates
    return np.minimum(x[:, 0], x[:, 1:].max(axis=1))


def test_the_values_of_the_theory():
    estimate = nr.estimate_component_life(system_a(), [4, 2, 3, 1])
    expected = [1, 0.78599663, 0.59696828, 0.39462206, 0]
    assert estimate.sf([0.5, 1, 2.5, 3, 4]) == pytest.approx(expected, abs=1e-8)
    p = expected[2]
    width = 1.959964 * math.sqrt(0.25 / 4) / (4 * p - 3 * p**2)
    assert estimate.interval(2) == close((p - width, p + width), 7)
    assert estimate.interval(0.5)[0] < 1 == estimate.interval(0.5)[1]
    assert estimate.interval(5)[1] > 0 == estimate.interval(5)[0]


def test_the_censored_curve_is_scipys():
    rng = np.random.default_rng(0)
    times, censored = rng.integers(1, 15, 60), rng.random(60) < 0.4
    theirs = stats.ecdf(stats.CensoredData.right_censored(times, censored)).sf
    ours, at = nr.estimate_component_life(nr.Signature([1]), times, censored), np.arange(3, 13)
    assert ours.sf(at) == close(theirs.evaluate(at))
    limits = theirs.confidence_interval(0.9)
    assert ours.interval(at, 0.9)[0] == close(limits.low.evaluate(at))


@pytest.mark.parametrize(("censoring", "related"), [(False, False), (True, True)])
def test_intervals_cover_at_their_rate(censoring, related):
    rng, runs = np.random.default_rng(1), 150
    rates, component = ((1, 2, 0.5), 2) if related else ((1, 1, 1), None)
    truth, median = math.exp(-0.4 * rates[1]), math.log(2) / rates[1]
    delta = beta = quantile = 0
    for _ in range(runs):
        lives, ends = lives_of_a(rng, 100, rates), rng.exponential(3 if censoring else 1e9, 100)
        estimate = nr.estimate_component_life(
            system_a(),
            np.minimum(lives, ends),
            ends < lives,
            relations=RELATIONS if related else None,
        )
        low, high = estimate.interval(0.4, 0.9, component)
        delta += low <= truth <= high
        low, high = estimate.interval(0.4, 0.9, component, "beta")
        beta += low <= truth <= high
        low, high, confidence = estimate.quantile_interval(0.5, 0.9, component)
        quantile += low <= median <= high
    assert 0.83 < delta / runs < 0.97
    assert 0.85 < beta / runs < 0.99
    assert confidence >= 0.9
    assert confidence - 0.05 < quantile / runs <= confidence + (1 if censoring else 0.05)


def test_too_few_systems_bound_nothing():
    estimate = nr.estimate_component_life(system_a(), [1, 2])
    assert estimate.quantile_interval(0.5) == (0, math.inf, 1)


def test_beyond_the_last_system_watched():
    estimate = nr.estimate_component_life(system_a(), [1, 2], [False, True])
    with pytest.warns(nr.NetrelWarning, match="upper limit"):
        assert math.isnan(estimate.sf(3))
    assert estimate.interval(3) == (0, estimate.interval(2)[1])


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"times": [1, 2], "censored": [1, 1]}, "all times are censored"),
        ({"times": [1, -2]}, "negative"),
        ({"times": []}, "at least one"),
        ({"times": [1, 2], "censored": [1]}, "each of 2"),
        ({"times": [1, 2], "censored": ["no", "yes"]}, "true or false"),
        ({"times": [1], "relations": {**RELATIONS, 2: lambda p: 1 - p}}, "2 must be a function"),
        ({"times": [1], "relations": {1: math.sqrt}}, "2 has no relation"),
    ],
)
def test_bad_input(arguments, cause):
    with pytest.raises(nr.InvalidInputError, match=cause):
        nr.estimate_component_life(system_a(), **arguments)
