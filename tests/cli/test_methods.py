"""``--method bounds`` and ``auto``, on each command that has them."""

import math
from decimal import Decimal
from fractions import Fraction

import pytest

import netrel as nr
from netrel.solver import policy
from netrel.support.digits import outward_text
from tests.helpers import DATA, close, run

BRIDGE = DATA / "bridge.csv", "-t", "s", "-t", "t"
RING, CUBE = DATA / "ring.csv", DATA / "cube.csv"
FAILING = 0.02152  # the bridge at q = 0.1
RING_FAILING = 1 - 0.9**8 - 0.8 * 0.9**7


def test_the_json_of_bounds_keeps_the_keys_of_an_estimate():
    proved = run("reliability", *BRIDGE, "-q", 0.1, "--method", "bounds", "--json").json
    sampled = run("reliability", *BRIDGE, "-q", 0.1, "--method", "estimate", "--json").json
    assert proved.keys() == sampled.keys()
    lower, upper = proved["interval"]
    assert (proved["method"], proved["lower"], proved["upper"]) == ("bounds", lower, upper)
    assert lower <= Fraction("0.02152") <= upper <= lower * (1 + 1e-6)
    assert (proved["unreliability"], proved["reliability"]) == close((FAILING, 1 - FAILING), 6)


@pytest.mark.parametrize(
    ("lower", "upper", "text"),
    [
        (0.54147049, 0.54147151, "0.5414704 to 0.5414716"),
        (1.2349e-20, 9.8761e-20, "1.23e-20 to 9.88e-20"),
        (0.0, 0.0, "0 to 0"),
        (Decimal("0.99999999999999999998"), Decimal(1), "0.999999999999999 to 1"),
    ],
)
def test_printed_bounds_are_rounded_outwards(lower, upper, text):
    assert outward_text(lower, upper) == text


@pytest.mark.usefixtures("beyond_counting")
def test_analyze_bounds_the_signature_beyond_exact_reach():
    result = run("analyze", *BRIDGE, "-q", 0.1, "--json").json
    limits, spectrum = result["d_spectrum_limits"], [0, Fraction(1, 5), Fraction(4, 5), 1, 1]
    assert (limits["method"], result["samples"], result["polynomial"]) == ("bounds", 0, None)
    for low, entry, high in zip(limits["lower"], spectrum, limits["upper"], strict=True):
        assert low <= entry <= high < low + 1e-6
    assert sum(map(Fraction, result["signature"])) == 1
    out = run("analyze", *BRIDGE).out
    assert "Smallest cuts: 2 of order 2" in out and "Signature by proved bounds" in out
    header, *rows = (line.split(",") for line in run("analyze", *BRIDGE, "--csv").out.splitlines())
    assert header == ["failures", "signature", "d_spectrum", "lower", "upper", "method"]
    assert [float(row[1]) for row in rows] == pytest.approx([0, 0.2, 0.6, 0.2, 0], abs=1e-12)


@pytest.mark.usefixtures("beyond_exact")
def test_auto_takes_bounds_without_trying_long_exact_work():
    result = run("reliability", *BRIDGE, "-q", 0.1, "--method", "auto", "--json")
    assert (result.json["method"], "not expected to end" in result.err) == ("bounds", True)
    assert result.json["unreliability"] == close(FAILING, 6)


@pytest.mark.usefixtures("beyond_exact")
def test_importance_by_bounds_says_what_is_proved():
    flags = "-q", 0.1, "--method", "auto"
    result = run("importance", *BRIDGE, *flags, "--json").json
    assert result["method"] == "bounds"
    assert result["lower"] <= Fraction("0.02152") <= result["upper"]
    assert [row["birnbaum"] for row in result["importance"]] == close([0.1062] * 4 + [0.0162], 5)
    assert "RAW and RRW are estimates" in run("importance", *BRIDGE, *flags).out
    assert (
        run("importance", *BRIDGE, "-q", 0.1, "--method", "bounds", "--fussell-vesely").status == 2
    )


@pytest.mark.usefixtures("beyond_exact")
def test_importance_without_probabilities_is_bounded_or_sampled():
    proved = run("importance", *BRIDGE, "--structural", "--json").json
    assert proved["method"] == "bounds"
    for row, share in zip(proved["importance"], [7 / 30] * 4 + [1 / 15], strict=True):
        assert row["lower"] <= share <= row["upper"] < row["lower"] + 1e-6
    flags = "--structural", "--method", "estimate", "--seed", 1, "--json"
    result = run("importance", *BRIDGE, *flags).json
    assert (result["method"], result["importance"][-1]["component"]) == ("estimate", "a-b")
    for row, share in zip(result["importance"], [7 / 30] * 4 + [1 / 15], strict=True):
        assert abs(row["barlow_proschan"] - share) < 4.5 * math.sqrt(share / result["samples"])
        assert row["interval_low"] < row["barlow_proschan"] < row["interval_high"]


def test_compare_by_bounds(tmp_path):
    result = run("compare", RING, CUBE, "-q", 0.1, "--method", "bounds", "--json")
    cube, ring = result.json["designs"]
    assert (cube["name"], cube["method"], "overlap" in result.err) == ("cube", "bounds", False)
    assert (ring["lower"], ring["upper"]) == close((RING_FAILING, RING_FAILING), 6)
    (twin := tmp_path / "twin.csv").write_bytes(RING.read_bytes())
    result = run("compare", RING, twin, CUBE, "-q", 0.1, "--method", "bounds")
    assert "the bounds of the designs 'ring', 'twin' overlap" in result.err
    assert "0.186895  bounds" in result.out


@pytest.mark.usefixtures("beyond_counting")
def test_compare_without_probabilities_goes_by_the_smallest_cuts():
    result = run("compare", RING, DATA / "ladder.csv", CUBE, "--method", "auto", "--json")
    assert [design["name"] for design in result.json["designs"]] == ["cube", "ladder", "ring"]
    for verdict in result.json["comparisons"]:
        assert (verdict["method"], verdict["near_one"]) == ("bounds", ">")
        assert (verdict["ranges"][-1][1:], verdict["precedence"]) == ([1, ">"], None)
    assert len(result.json["comparisons"]) == 2


def test_a_verdict_that_differs_from_the_ranking_says_so(tmp_path):
    (line := tmp_path / "line.csv").write_text("from,to,p\na,b,0.999\nb,c,0.999\n")
    (loop := tmp_path / "loop.csv").write_text("from,to,p\na,b,0.6\nb,c,0.6\nc,a,0.6\n")
    out = run("compare", line, loop).out
    assert "loop is better than line" in out
    assert "assumes that all components are identical" in out
    assert "This differs from the ranking: line is ahead of loop" in out
    assert run("compare", line, loop, "--json").json["comparisons"][0]["differs_from_ranking"]
    assert "differs" not in run("compare", line, loop, "-p", 0.9).out


def test_the_probabilities_of_some_designs_are_not_dropped():
    result = run("compare", RING, DATA / "backbone.gml")
    assert (result.status, "'ring' has no probabilities" in result.err) == (2, True)
    assert "--structural" in result.err
    designs = run("compare", RING, DATA / "backbone.gml", "--structural", "--json").json["designs"]
    assert [design["unreliability"] for design in designs] == [None, None]


@pytest.mark.parametrize("command", ["reliability", "importance", "supply", "pairs", "compare"])
def test_a_limit_that_runs_out_leaves_an_answer_and_a_notice(command, monkeypatch):
    monkeypatch.setattr(policy, "seconds_left", lambda: 0)
    monkeypatch.setattr("netrel.design.ranking.is_small", lambda design: False)
    files = [RING, CUBE] if command == "compare" else [CUBE]
    sources = ["--source", nr.read(CUBE).components[0][0]] * (command == "supply")
    result = run(command, *files, *sources, "-q", 0.1, "--seconds", 60, "--json")
    assert "the best that was reached" in result.err or "not exact" in result.err
    assert '"bounds"' in result.out or '"estimate"' in result.out
    assert run(command, *files, *sources, "-q", 0.1, "--seconds", 60).status == 0


@pytest.mark.parametrize("method", ["exact", "bounds", "estimate"])
@pytest.mark.parametrize("flag", [("-p", "-0"), ("-p", "0"), ("-q", "1"), ("-q", "-0.0")])
def test_no_figure_is_minus_zero(method, flag):
    command = "reliability", *BRIDGE, *flag, "--method", method
    assert "-0" not in run(*command).out.partition("  reliability")[2] + run(*command, "--json").out


def test_a_source_keeps_its_figure_under_bounds():
    flags = "--source", "a", "-q", 0.1, "--method"
    nodes = run("supply", RING, *flags, "bounds", "--json").json["nodes"]
    assert (nodes[-1]["node"], nodes[-1]["unreliability"], nodes[-1]["unserved"]) == ("a", 0, 0)
    header = run("supply", RING, *flags, "auto", "--csv").out.splitlines()[0]
    assert header == "node,unreliability,downtime_minutes_per_year,demand,unserved"


def test_small_designs_are_compared_exactly_beside_an_estimated_ranking():
    found = run("compare", RING, CUBE, "-q", 0.1, "--method", "estimate", "--json").json
    assert found["comparisons"][0]["dominates"] == "<"
