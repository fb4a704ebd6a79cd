import pickle

import numpy as np
import pytest
from scipy import stats

import netrel as nr
from tests.helpers import DATA, bridge, close

TIMES, ONE = [0.2, 0.5, 0.7, 1.1, 1.6], nr.Signature([1])


@pytest.mark.parametrize("unit", [1, 1e9])
@pytest.mark.parametrize(
    ("last", "rate", "log_likelihood"), [(0, 0.9876939, -3.1758301), (1, 0.8840408, -3.8057134)]
)
def test_the_values_of_the_theory(last, rate, log_likelihood, unit):
    fit = nr.fit_component_life(bridge(), np.array(TIMES) * unit, stats.expon, [0, 0, 0, 0, last])
    assert unit / fit.distribution.mean() == pytest.approx(rate, abs=1e-7)
    assert fit.log_likelihood + (5 - last) * np.log(unit) == pytest.approx(log_likelihood, abs=1e-7)


def test_a_lognormal_fit_has_its_closed_form():
    logs = np.random.default_rng(0).normal(7, 0.02, 50)
    fit = pickle.loads(pickle.dumps(nr.fit_component_life(ONE, np.exp(logs), stats.lognorm)))
    s, scale = logs.std(), np.exp(logs.mean())
    assert fit.parameters == close({"s": s, "scale": scale}, 6)
    assert fit.standard_errors == close({"s": s / 10, "scale": scale * s / 50**0.5}, 3)
    assert fit.interval(0.9)["s"] == close(s * np.exp(np.array([-0.167655, 0.167655])), 4)


def test_a_series_of_weibull_lives_is_a_weibull_life():
    times = stats.weibull_min(0.7, scale=500).rvs(60, random_state=1)
    data = stats.CensoredData.right_censored(np.minimum(times, 600), times > 600)
    shape, _, scale = stats.weibull_min.fit(data, floc=0)
    series = nr.series("a", "b", "c")
    fit = nr.fit_component_life(series, np.minimum(times, 600), stats.weibull_min, times > 600)
    assert fit.parameters == close({"c": shape, "scale": scale * 3 ** (1 / shape)}, 3)


@pytest.mark.parametrize(
    ("times", "family", "cause"),
    [
        ([3, 3, 3], stats.weibull_min, "did not converge"),
        ([0, 1, 2], stats.weibull_min, "did not converge"),
        (TIMES, stats.lomax, "did not converge"),  # it tends to the exponential
        (TIMES, stats.uniform, "did not converge"),
        (TIMES, stats.norm, "can be negative"),
        (TIMES, stats.expon(), "without its parameters"),
        ([1, -1], stats.expon, "negative"),
    ],
)
def test_a_fit_that_fails_says_so(times, family, cause):
    with pytest.raises(nr.InvalidInputError, match=cause):
        nr.fit_component_life(ONE, times, family)


def test_a_ridge_to_infinity_is_no_maximum():
    """These lives are Weibull ones, which are the limit of Burr's family."""
    hours, working = np.loadtxt(DATA / "field-failures.csv", delimiter=",", skiprows=1).T
    with pytest.raises(nr.InvalidInputError, match="did not converge"):
        nr.fit_component_life(bridge(), hours, stats.burr12, working)


def test_a_fit_is_drawn_beside_the_estimate():
    from matplotlib.figure import Figure

    fit = nr.fit_component_life(bridge(), TIMES, stats.expon, censored := [0, 0, 0, 0, 1])
    lives = {"fit": fit, "data": nr.estimate_component_life(bridge(), TIMES, censored)}
    smooth, steps = nr.plot.lifetime(lives, ax=Figure().subplots()).lines
    assert smooth.get_ydata() == close(np.exp(-0.8840408 * smooth.get_xdata()), 5)
    assert 1.5 < steps.get_xdata().max() <= 1.6
