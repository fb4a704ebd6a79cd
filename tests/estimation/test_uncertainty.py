"""Uncertain probabilities, against closed forms and against SCRAM."""

import math
import pickle
import random
import re
import subprocess

import numpy as np
import pytest
from scipy import stats

import netrel as nr
from tests.helpers import DATA, ROOT, agrees, bridge, close, run
from tests.io.mef_samples import element as e
from tests.io.mef_samples import event, gate, group, model, needs_scram, parameter, use
from tests.io.samples import ignoring_notices, load, noticing, save, strict_about_notices

pytestmark = strict_about_notices

BOTH = gate("top", e("and", "a", "b"))


def test_a_percentile_and_its_error():
    path = ROOT / "tests" / "lifetimes" / "inputs" / "uncertain.xml"
    result = run("uncertainty", path, "--seed", 1, "--samples", 200_000, "--json").json
    low, high = result["percentiles"][2]["interval"]
    assert low < 0.0024002 < high < low * 1.02
    assert abs(result["mean"] - 0.001) < 4 * result["standard_error"] < 1e-5


def test_the_intervals_cover_as_often_as_they_say():
    rng = np.random.default_rng(1)
    results = [nr.Uncertainty(rng.random(200)) for _ in range(300)]
    for truth, intervals in [
        (0.9, [result.percentile_interval(90, 0.8) for result in results]),
        (0.5, [result.mean_interval(0.8) for result in results]),
    ]:
        assert 0.73 < np.mean([low <= truth <= high for low, high in intervals]) < 0.92


def test_a_shared_parameter_takes_one_value_in_each_draw(tmp_path):
    doubt = e("uniform-deviate", 0, 0.6)
    cases = [
        ([event("a", doubt), event("b", doubt)], 0.09),
        ([event("a", use("x")), event("b", use("x")), parameter("x", doubt)], 0.12),
        ([group("beta-factor", "ab", {2: 0.0}, doubt)], 0.12),
        ([group("beta-factor", "ab", {2: doubt}, 1.0)], 0.3 + (1 - 0.4**4) / 2.4),
    ]
    for definitions, mean in cases:
        nr.write(load(tmp_path, "a.xml", model(BOTH, *definitions)), tmp_path / "b.xml")
        for name in ("a.xml", "b.xml"):
            assert agrees(nr.uncertainty(nr.read(tmp_path / name), rng=1).values, mean)


@needs_scram
@pytest.mark.parametrize("seed", range(3))
def test_percentiles_agree_with_scram(tmp_path, seed):
    rng, time = random.Random(seed), "<system-mission-time/>"
    laws = [
        e("uniform-deviate", 0.01, rng.uniform(0.02, 0.2)),
        e("normal-deviate", rng.uniform(0.1, 0.2), 0.01),
        e("lognormal-deviate", 0.02, rng.uniform(2, 3), 0.9),
        e("lognormal-deviate", -4, rng.uniform(0.2, 0.6)),
        e("gamma-deviate", rng.uniform(1, 3), 0.02),
        e("beta-deviate", rng.uniform(1, 3), 30),
        e("histogram", 0, e("bin", 0.1, 3), e("bin", 0.3, 1)),
        e("exponential", use("rate"), time),
        e("periodic-test", use("rate"), 0.1, 400, 300, time),
    ]
    names = rng.sample("abcdefghi", 9)
    top = gate("top", e("or", e("atleast", *names[:5], min=2), e("atleast", *names[4:], min=2)))
    rate = parameter("rate", e("lognormal-deviate", 1e-4, 3, 0.95))
    path = save(tmp_path, "a.xml", model(top, rate, *map(event, "abcdefghi", laws)))
    with ignoring_notices():
        nr.write(tree := nr.read(path, mission_time=1000), path)
        result = nr.uncertainty(tree, samples=20_000, rng=seed)
    flags = "--bdd --uncertainty 1 --mission-time 1000 --num-trials 100000 --num-quantiles 10"
    text = subprocess.run(["scram", *flags.split(), path], capture_output=True, text=True).stdout
    assert agrees(result.values, float(re.search(r'<mean value="([^"]*)"', text)[1]))
    found = re.findall(r'<quantile [^>]*value="([^"]*)"[^>]*upper-bound="([^"]*)"', text)
    assert len(found) == 10
    for level, value in found[:-1]:
        low, high = result.percentile_interval(100 * float(level), 0.99999)
        assert low <= float(value) <= high, level


def test_a_network_with_scipy_distributions():
    network, doubt = bridge(), stats.beta(2, 18)
    assert agrees(nr.uncertainty(network, q=doubt, rng=1).values, network.unreliability(q=0.1))
    together = nr.uncertainty(network, p=stats.Uniform(a=0.8, b=1.0), shared=True, rng=1)
    low, high = pickle.loads(pickle.dumps(together)).percentile_interval(75, 0.9999)
    assert low < network.unreliability(p=0.85) < high
    q = {"a": stats.uniform(0, 0.5), "b": stats.uniform(0, 0.25), "c": 0.5}
    grouped = nr.uncertainty(nr.parallel(*q), q=q, shared=[["a", "b"]], rng=1)
    assert agrees(grouped.values, 0.5 * 0.25 * 0.5 / 3)
    flags = "-t s -t t -q 1e-6 --error-factor 3 --shared --seed 1 --percentile 50 --json"
    low, high = run("uncertainty", DATA / "bridge.csv", *flags.split()).json["percentiles"][0][
        "interval"
    ]
    assert (low + high) / 2 == close(2e-12 * math.exp(-((math.log(3) / 1.6449) ** 2)), 1)


def test_a_deviate_that_can_leave_its_range_names_its_event(tmp_path):
    def draw(law):
        tree = load(tmp_path, "a.xml", model(BOTH, event("a", 1.0), event("b", law)))
        return nr.uncertainty(tree, samples=1000, rng=1)

    with noticing("the event b can leave the range from 0 to 1.* in [0-9]+ of 1,000"):
        assert draw(e("normal-deviate", 0.9, 0.2)).values.max() == 1
    with noticing("the event b can leave .* in none of"):
        draw(e("normal-deviate", 0.4, 0.09))
    for law, message in {
        e("exponential", e("normal-deviate", 1, 1), 1): "b: in a draw, the rate is negative",
        e("lognormal-deviate", 0.1, 0.5, 0.95): "b: it needs .* an error factor from 1 up",
        0.5: "nothing is uncertain",
    }.items():
        with pytest.raises(nr.InvalidInputError, match=message):
            draw(law)
    with pytest.raises(nr.InvalidInputError, match="the component b has no failure law"):
        nr.uncertainty(nr.series("a", "b"), q={"a": stats.uniform()})
    with pytest.raises(nr.InvalidInputError, match="the component a must be a number or one SciPy"):
        nr.uncertainty(nr.series("a"), q=stats.beta)
