"""Units in Open-PSA are converted, or the model is refused."""

import math

import pytest

import netrel as nr
from tests.helpers import close
from tests.io.mef_samples import element as e
from tests.io.mef_samples import event, gate, model, parameter, use
from tests.io.samples import load, refusal, strict_about_notices

pytestmark = strict_about_notices

HOURS, YEARS = "<system-mission-time/>", '<system-mission-time unit="years"/>'
PARAMETERS = [  # every rate is 1e-4 an hour, and every time is 4,380 hours
    parameter("fit", 1e5, unit="fit"),
    parameter("yearly", 0.876, unit="years-1"),
    parameter("hourly", 1e-4, unit="hours-1"),
    parameter("half-year", 0.5, unit="years"),
    parameter("hours", 4380, unit="hours"),
    parameter("alias", use("yearly")),
    parameter("restated", use("fit"), unit="years-1"),
    parameter("own", e("div", use("yearly"), 8760), unit="hours-1"),
    parameter("uncertain", e("lognormal-deviate", 1e5, 3, 0.95), unit="fit"),
    parameter("daily", 0.0024, unit="days-1"),
]
RATES = [use(name) for name in ("fit", "yearly", "hourly", "alias", "restated", "own", "uncertain")]


def lone(folder, expression, time=8760):
    text = model(gate("top", "a"), event("a", expression), *PARAMETERS)
    return load(folder, "a.xml", text, mission_time=time)


@pytest.mark.parametrize("rate", RATES)
def test_a_rate_in_any_unit(tmp_path, rate):
    for time, given in ((HOURS, 4380), (YEARS, 0.5), (use("half-year"), 1), (use("hours"), 1)):
        tree = lone(tmp_path, e("exponential", rate, time), given)
        assert tree.unreliability() == close(-math.expm1(-0.438), 12)


def test_every_law_converts_its_arguments(tmp_path):
    rate, span = use("yearly"), use("half-year")
    for name, with_units, in_hours in [
        ("exponential", [e("add", rate, rate)], [2e-4]),
        ("GLM", [0.1, use("fit"), rate], [0.1, 1e-4, 1e-4]),
        ("Weibull", [span, 2, span], [4380, 2, 4380]),
        ("periodic-test", [rate, span, 100], [1e-4, 4380, 100]),
        ("periodic-test", [rate, rate, span, span], [1e-4, 1e-4, 4380, 4380]),
        (
            "periodic-test",
            [rate, rate, rate, span, span, 0.1, '<float value="0.25" unit="years"/>', 1, 0.9, 0.2],
            [1e-4, 1e-4, 1e-4, 4380, 4380, 0.1, 2190, 1, 0.9, 0.2],
        ),
    ]:
        found, wanted = (lone(tmp_path, e(name, *x, HOURS), 1e4) for x in (with_units, in_hours))
        assert found.unreliability() == close(wanted.unreliability(), 12), name


def test_arithmetic_in_one_unit_is_left_alone(tmp_path):
    assert lone(tmp_path, e("mul", use("yearly"), use("half-year"))).unreliability() == 0.438


def test_converted_laws_give_lifetimes_and_are_written(tmp_path):
    tree = lone(tmp_path, e("exponential", use("fit"), HOURS))
    for name in ("b.xml", "b.json"):
        nr.write(tree, tmp_path / name)
        back = nr.read(tmp_path / name, mission_time=1e4)
        assert back.unreliability() == close(1 - math.exp(-1))
    assert nr.lifetime(tree).mean() == close(1e4, 6)


@pytest.mark.parametrize(
    ("expression", "cause"),
    [
        (e("exponential", e("mul", use("fit"), 1e-9), HOURS), "computed from .*'fit' in fit"),
        (e("exponential", e("add", use("yearly"), use("hourly")), HOURS), "mixes .*'yearly'"),
        (e("mul", use("yearly"), HOURS), "'yearly' in years-1 and the mission time in hours"),
        (e("ite", e("lt", HOURS, use("half-year")), 0, 1), "mixes .*'half-year' in years"),
        (e("mul", use("fit"), 1e-6), "'fit' in fit does not go straight into"),
        (e("exponential", use("yearly"), 24), "its time has no unit"),
        (e("exponential", use("half-year"), HOURS), "in years stands where a rate is needed"),
        (e("exponential", use("daily"), HOURS), "'daily' has the unit 'days-1'"),
    ],
)
def test_a_unit_in_doubt_is_refused(tmp_path, expression, cause):
    with refusal(f"line .*{cause}"):
        lone(tmp_path, expression)
