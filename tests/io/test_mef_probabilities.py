"""Expressions and common causes, against their formulas and against SCRAM."""

import decimal
import math
from fractions import Fraction

import pytest

import netrel as nr
from tests.helpers import close
from tests.io.mef_samples import (
    by_scram,
    element,
    event,
    gate,
    group,
    model,
    needs_scram,
    parameter,
    use,
)
from tests.io.samples import ignoring_notices, load, noticing, refusal, save, strict_about_notices

pytestmark = strict_about_notices

e = element
TIME = "<system-mission-time/>"
YES, NO = '<bool value="true"/>', '<bool value="false"/>'
TRIGONOMETRIC = ("sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh")

AT_TIME_250 = {
    e("add", 0.1, 0.2, 0.3): 0.6,
    e("sub", 0.9, 0.2, 0.3): 0.4,
    e("mul", 0.5, '<int value="3"/>', 0.1): 0.15,
    e("div", 1, 2, 4): 0.125,
    e("abs", e("neg", 0.3)): 0.3,
    e("min", 0.3, 0.2): 0.2,
    e("max", 0.3, 0.2): 0.3,
    e("mean", 0.1, 0.2, 0.6): 0.3,
    e("pow", 0.25, 1.5): 0.125,
    e("sqrt", 0.16): 0.4,
    e("exp", -2): math.exp(-2),
    e("log", 2): math.log(2),
    e("log10", 2): math.log10(2),
    e("div", e("mod", -7, 3), -4): 0.25,
    e("div", e("floor", -1.5), e("neg", e("ceil", 4.2))): 0.4,
    e("div", "<pi/>", 10): math.pi / 10,
    **{e("div", e("abs", e(f, 0.6)), 4): getattr(math, f)(0.6) / 4 for f in TRIGONOMETRIC},
    e("ite", e("and", e("lt", 1, 2), e("leq", 2, 2), e("df", 1, 2), e("not", NO)), 0.1, 0.2): 0.1,
    e("ite", e("or", e("gt", 2, 2), e("geq", 1, 2), e("eq", 1, 2)), 0.1, 0.2): 0.2,
    e("switch", e("case", NO, 0.1), e("case", YES, 0.2), e("case", YES, 0.3), 0.4): 0.2,
    e("switch", e("case", NO, 0.1), 0.4): 0.4,
    e("exponential", 1e-3, TIME): 1 - math.exp(-0.25),
    e("GLM", 0.05, 1e-3, 3e-3, TIME): 0.25 - 0.2 * math.exp(-1),
    e("Weibull", 400, 2, 50, TIME): 1 - math.exp(-0.25),
    e("Weibull", 400, 2, 300, TIME): 0,
    e("periodic-test", 1e-3, 100, 20, TIME): 1 - math.exp(-0.03),
    e("periodic-test", 1e-3, 100, 50, TIME): 1 - math.exp(-0.1),
    e("periodic-test", 1e-3, 100, 300, TIME): 1 - math.exp(-0.25),
    e("uniform-deviate", 0.1, 0.4): 0.25,
    e("normal-deviate", 0.3, 0.01): 0.3,
    e("lognormal-deviate", 0.01, 3, 0.95): 0.01,
    e("lognormal-deviate", -5, 0.5): math.exp(-4.875),
    e("gamma-deviate", 2, 0.01): 0.02,
    e("beta-deviate", 2, 38): 0.05,
    e("histogram", 0.1, e("bin", 0.2, 1), e("bin", 0.5, 3)): 0.3,
}

GROUPS = [  # with the chance of one event of each size, for four members with q = 0.1
    ("beta-factor", {4: 0.2}, {1: 0.08, 4: 0.02}),
    ("MGL", {2: 0.3, 3: 0.2, 4: 0.5}, {1: 0.07, 2: 0.008, 3: 0.001, 4: 0.003}),
    ("MGL", {2: 0.3}, {1: 0.07, 2: 0.01}),
    (
        "alpha-factor",
        {1: 0.7, 2: 0.15, 3: 0.1, 4: 0.05},
        {1: 7 / 150, 2: 1 / 150, 3: 1 / 150, 4: 2 / 150},
    ),
    ("alpha-factor", {1: 0.75, 2: 0.25}, {1: 0.06, 2: 0.04 / 3}),
    ("phi-factor", {1: 0.7, 2: 0.2, 3: 0.1}, {1: 0.07, 2: 0.02, 3: 0.01}),
]
TWO_OF_FOUR = gate("top", e("atleast", *"abcd", min=2))


def lone(folder, expression, *more, **options):
    """The tree of one event."""
    return load(folder, "a.xml", model(gate("top", "a"), event("a", expression), *more), **options)


def test_every_expression(tmp_path):
    for expression, expected in AT_TIME_250.items():
        with ignoring_notices(), decimal.localcontext(prec=2):
            found = lone(tmp_path, expression, mission_time=250).unreliability()
        assert found == close(expected, 12), expression


@needs_scram
def test_scram_agrees_on_every_expression(tmp_path):
    parts = [gate(f"g{i}", f"e{i}") + event(f"e{i}", text) for i, text in enumerate(AT_TIME_250)]
    found = by_scram(save(tmp_path, "a.xml", model(*parts)), "--mission-time", "250")
    assert found == {f"g{i}": value for i, value in enumerate(AT_TIME_250.values())}


def test_digits_survive_near_0_and_near_1(tmp_path):
    def near(value):
        return pytest.approx(value, rel=1e-12, abs=0)

    assert lone(tmp_path, e("sub", 1, e("exp", -1e-15))).unreliability() == near(1e-15)
    assert lone(tmp_path, e("exponential", 1e-80, 2)).unreliability() == near(2e-80)
    assert lone(tmp_path, e("GLM", 0, 1e-20, 0, 2)).unreliability() == near(2e-20)
    assert lone(tmp_path, e("GLM", 0.1, 0, 0, 2)).unreliability() == near(0.1)
    assert lone(tmp_path, e("exponential", 1, 200)).reliability() == near(math.exp(-200))
    assert lone(tmp_path, 0.999999999999).reliability() == near(1e-12)
    third = e("div", '<int value="1"/>', '<int value="3"/>')
    assert lone(tmp_path, third).unreliability() == Fraction(1, 3)


@pytest.mark.parametrize("rate", [0, 1e-30, 1e-3, 0.068, 0.07, 5])
def test_an_exponential_law_on_both_sides_of_its_short_path(tmp_path, rate):
    text = model(gate("top", "a"), event("a", e("exponential", rate, "<system-mission-time/>")))
    tree = load(tmp_path, "a.xml", text, mission_time=10)
    assert tree.unreliability() == close(-math.expm1(-10 * rate), 14)
    assert tree.reliability() == close(math.exp(-10 * rate), 14)


def test_assumptions_are_told(tmp_path):
    with noticing("mission time.*8760"):
        tree = lone(tmp_path, e("exponential", 1e-4, TIME))
    assert tree.unreliability() == close(1 - math.exp(-0.876))
    assert lone(tmp_path, e("exponential", 1e-4, TIME), mission_time=0).unreliability() == 0
    with refusal("they may be values"):
        lone(tmp_path, e("histogram", 0, e("bin", 0.5, 1e-4), e("bin", 1, 1e-3)))
    for values in (0.49, 0.5), (0.6, 0.7):
        with refusal("they may be values"):
            lone(tmp_path, e("histogram", 0, *map(e, ["bin"] * 2, (0.5, 1), values)))
    with noticing("as SCRAM reads them.*'a'"):
        lone(tmp_path, e("histogram", 0, e("bin", 1, 1)))
    for time in (-1, math.nan, math.inf, "1", True):
        with pytest.raises(nr.InvalidInputError, match="mission time must be a number"):
            lone(tmp_path, 0.5, mission_time=time)


def test_parameters_come_in_any_order_and_to_any_depth(tmp_path):
    chain = [parameter(f"x{i}", e("mean", use(f"x{i + 1}"), use(f"x{i + 1}"))) for i in range(1500)]
    assert lone(tmp_path, use("x0"), *chain, parameter("x1500", 0.25)).unreliability() == 0.25


def test_a_branch_that_is_not_taken_is_not_evaluated(tmp_path):
    assert lone(tmp_path, e("ite", NO, e("div", 1, 0), 0.5)).unreliability() == 0.5


def test_a_bad_expression_is_named_with_its_line(tmp_path):
    refusals = {
        1.5: "line 3: q of the basic event 'a' must lie between 0 and 1",
        e("add", 1, 0.5): "line 3: .*'a' must lie between 0 and 1, but is 1.5",
        '<float value="NaN"/>': "line 3: .*must be a number",
        e("neg", '<float value="1,000"/>'): "line 3: <float> .*must be a number",
        e("div", 1, 0): "line 3: <div> in the basic event 'a': it has no finite value",
        e("log", 0): "<log>.*no finite value",
        e("acos", 2): "<acos>.*no finite value",
        e("pow", 9, e("pow", 9, 999)): "<pow>.*no finite value",
        e("mod", 7.5, 2): "whole numbers",
        e("exponential", -1, 1): "the rate is negative",
        e("GLM", 2, 1, 1, 1): "on demand is 2",
        e("Weibull", 0, 1, 0, 1): "above 0",
        e("periodic-test", 1, 1, 1): "<periodic-test>.*with 4 or 5 or 11 arguments, and has 3",
        e("extern-function", name="f"): "<extern-function>.*not a supported expression",
        e("switch", 1, 1): "each <case>",
        e("histogram", 1, e("bin", 0, 1)): "must ascend",
        '<system-mission-time unit="years"/>': "give the time in years",
        '<parameter name="time" unit="years"/>': "'time' is in hours, not in years",
        use("tine"): "line 3: .*'tine' is not defined; did you mean 'time'",
        use("x"): "line 6: .*the parameters form a cycle: x -> y -> x",
    }
    known = parameter("time", 1, unit="hours"), parameter("x", use("y")), parameter("y", use("x"))
    for expression, message in refusals.items():
        with refusal(message):
            lone(tmp_path, expression, *known)


def test_a_group_has_one_event_for_each_subset(tmp_path):
    for kind, factors, expected in GROUPS:
        tree = load(tmp_path, "a.xml", model(TWO_OF_FOUR, group(kind, "abcd", factors)))
        assert len(tree.components) == sum(math.comb(4, size) for size in expected)
        for name in tree.components:
            members = name.strip("[]").split()
            assert set(tree.graph.predecessors(name)) == set(members)
            assert tree.graph.nodes[name]["q"] == close(expected[len(members)]), kind


@needs_scram
def test_scram_agrees_on_every_group(tmp_path):
    for kind, factors, _ in GROUPS:
        path = save(tmp_path, "a.xml", model(TWO_OF_FOUR, group(kind, "abcd", factors)))
        assert by_scram(path) == {"top": nr.read(path).unreliability()}, kind


def test_members_may_be_declared_or_unused_and_levels_left_out(tmp_path):
    text = model(gate("top", e("and", "a", "b")), event("a"), group("MGL", "abc", {2: 0, 3: 0}))
    tree = load(tmp_path, "a.xml", text.replace(' level="2"', "").replace(' level="3"', ""))
    assert tree.unreliability() == close(0.01)


def test_a_bad_group_is_named_with_its_line(tmp_path):
    many = [*"abcd", *(f"m{i}" for i in range(96))]
    beta = group("beta-factor", "abcd", {4: 0.1})
    refusals = {
        group("gamma", "abcd", {2: 0.1}): "has the model 'gamma'",
        group("MGL", "a", {2: 0.1}): "at least two members",
        group("MGL", "abcd", {2: 0.1, 4: 0.1}): "no factor for level 3",
        group("MGL", "abcd", {5: 0.1}): "at level 5",
        group("MGL", "abcd", {2: 1.1}): "outside 0 to 1",
        group("MGL", "abcd", {2: 0.1}, total=1.05): "between 0 and 1",
        group("beta-factor", "abcd", {2: 0.1, 3: 0.1}): "takes one factor",
        group("alpha-factor", "abcd", {1: 0, 2: 0}): "all 0",
        group("phi-factor", "abcd", {1: 0.5, 2: 0.1}): "must sum to 1",
        group("MGL", many, dict.fromkeys(range(2, 101), 0.1)): "limit of 100,000 events",
        beta + event("a", 0.1): "'a' is defined twice",
        beta + group("MGL", "ax", {2: 0.1}, name="other"): "'a' is defined twice",
    }
    for text, message in refusals.items():
        with refusal(f"line [34]: .*{message}"):
            load(tmp_path, "a.xml", model(TWO_OF_FOUR, text))
