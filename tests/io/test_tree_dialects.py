"""Open-PSA and Galileo as other tools write them."""

import math
from pathlib import Path

import pytest

import netrel as nr
from tests.helpers import close, run
from tests.io.mef_samples import element as e
from tests.io.mef_samples import event, gate, model, parameter, use
from tests.io.samples import load, noticing, refusal, strict_about_notices

pytestmark = strict_about_notices

DIALECTS = Path(__file__).parent / "inputs" / "dialects"
TIME = "<system-mission-time/>"


def lone(folder, expression, *more, **options):
    return load(folder, "a.xml", model(gate("top", "a"), event("a", expression), *more), **options)


@pytest.mark.parametrize("timed", [False, True], ids=["in decimals", "in floats"])
def test_a_rounded_quotient_that_meets_a_step(tmp_path, timed):
    two = TIME if timed else 2
    short, long = e("mul", e("div", two, 6), 3), e("mul", e("div", two, 3), 1.5)  # both are 1
    for one in (
        short,
        long,
        e("div", e("pow", e("sqrt", two), 2), 2),
        e("mul", e("div", two, 98), 49),
    ):
        cases = {
            one: 1,
            e("div", e("floor", one), 4): 0.25,
            e("div", e("ceil", one), 4): 0.25,
            e("div", e("mod", e("mul", one, 7), 4), 4): 0.75,
            e("mod", e("mul", one, 7), 7): 0,
            **{e("ite", e(test, one, 1), 0.25, 0.5): 0.25 for test in ("eq", "leq", "geq")},
            **{e("ite", e(test, one, 1), 0.25, 0.5): 0.5 for test in ("df", "lt", "gt")},
        }
        if "sqrt" not in one:
            cases |= {e("ceil", e("sub", one, 1)): 0, e("ite", e("add", one, -1), 0.25, 0.5): 0.5}
        for expression, expected in cases.items():
            tree = lone(tmp_path, expression, mission_time=2)
            assert tree.unreliability() == close(expected, 14), expression
            if timed:
                assert nr.mission(tree).unreliability() == close(expected, 14), expression


def test_a_mission_that_ends_at_a_test(tmp_path):
    for tests in range(1, 53):
        law = e("periodic-test", 1e-4, e("div", 8760, tests), e("div", 8760, tests), TIME)
        found = lone(tmp_path, law, mission_time=8760).unreliability()
        assert found == close(-math.expm1(-0.876 / tests), 12), tests


def test_one_time_in_hours_and_in_years(tmp_path):
    years = e("exponential", 0.5, '<system-mission-time unit="years"/>')
    assert lone(tmp_path, years, mission_time=2).unreliability() == close(1 - math.exp(-1))
    with noticing("both in hours and in years"):
        law = e("mul", years, use("hours"))
        tree = lone(tmp_path, law, parameter("hours", e("div", TIME, 35040)), mission_time=17520)
    assert tree.unreliability() == close((1 - math.exp(-1)) / 2)
    with refusal("several units: 'demands', 'years'"):
        lone(tmp_path, e("mul", years, '<system-mission-time unit="demands"/>'), mission_time=1)


def test_galileo_numbers_and_ignored_settings(tmp_path):
    tree = load(tmp_path, "a.dft", "toplevel a; a lambda=1/4 repair=3/4;", mission_time=1)
    assert tree.unreliability() == close((1 - math.exp(-1)) / 4)
    assert load(tmp_path, "a.dft", "toplevel a; a prob=1/4 res=0;").unreliability() == 0.25
    for text, message in {
        "a prob=1/4 res=0.5;": "res=0.5, a restoration factor",
        "a lambda=1/0;": "lambda of the event 'a' must be finite",
        "a lambda=1 repair=-1;": "repair of the event 'a' must be finite and not negative",
        "a rate=0 shape=2;": "the event 'a': the scale must be above 0",
        "a rate=1 shape=2 repair=1;": "the event 'a' has repair=, rate=, shape=, which is not",
    }.items():
        with refusal(message):
            load(tmp_path, "a.dft", f"toplevel a; {text}")


def test_a_repeated_flag_is_not_silent():
    path = DIALECTS / "rate-as-fraction.dft"
    result = run("reliability", path, "--mission-time", 1, "--mission-time=2")
    assert result.status == 2 and "only once" in result.err and not result.out
    result = run("reliability", path, "--mission-time", 1, "-q", 0.5, "-q", 0.25, "--json")
    assert result.json["unreliability"] == 0.25 and "-q is given 2 times" in result.err
