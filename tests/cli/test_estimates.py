from fractions import Fraction

import networkx as nx
import pytest

from tests.helpers import DATA, run

BRIDGE = (DATA / "bridge.csv", "-t", "s", "-t", "t")
ESTIMATE = (*BRIDGE, "--method", "estimate", "--seed", 3)


@pytest.fixture
def dense(tmp_path):
    path = tmp_path / "dense.csv"
    links = nx.complete_graph(16).edges
    path.write_text("source,target\n" + "".join(f"{tail},{head}\n" for tail, head in links))
    return path


def test_analyze_as_json():
    answer = run("analyze", *ESTIMATE, "-p", 0.9, "--samples", 20_000, "--json").json
    exact = run("analyze", *BRIDGE, "-p", 0.9, "--json").json
    limits = "interval", "lower", "upper", "samples", "seed", "d_spectrum_limits"
    assert list(answer) == [*exact, *limits]
    assert (answer["method"], answer["samples"], answer["seed"]) == ("estimate", 20_000, 3)
    signature = list(map(Fraction, answer["signature"]))
    assert sum(signature) == 1
    assert signature == pytest.approx([0, 0.2, 0.6, 0.2, 0], abs=0.02)
    assert Fraction(answer["d_spectrum"][2]) == sum(signature[:3])
    assert (
        answer["minimal_signature"] is answer["maximal_signature"] is answer["polynomial"] is None
    )
    assert answer["interval"][0] < 1 - 0.97848 < answer["interval"][1]
    assert answer["reliability"] == 1 - answer["unreliability"]


def test_without_probabilities(dense):
    answer = run("analyze", dense, "--method", "estimate", "--samples", 10, "--json").json
    assert answer["reliability"] is answer["unreliability"] is answer["interval"] is None


def test_a_rare_failure_to_a_relative_error():
    answer = run("reliability", *ESTIMATE, "-q", "1e-9", "--rel-error", 0.001, "--json").json
    assert list(answer) == [
        "method",
        "reliability",
        "unreliability",
        "interval",
        "lower",
        "upper",
        "samples",
        "seed",
    ]
    low, high = answer["interval"]
    assert 1.997e-18 < low < 2e-18 + 2e-27 < high < 2.003e-18


def test_the_printed_seed_repeats_a_run():
    command = (
        "reliability",
        *BRIDGE,
        "-q",
        0.1,
        "--method",
        "estimate",
        "--samples",
        333,
        "--json",
    )
    first = run(*command).json
    assert first["samples"] == 333
    assert run(*command, "--seed", first["seed"]).json == first


def test_plain_output_says_that_it_is_an_estimate():
    out = run("analyze", *ESTIMATE, "-q", 0.1, "--samples", 1000).out
    assert "Estimated signature (1,000 samples, seed 3)" in out
    assert "Estimate with q = 0.1" in out
    assert "95% interval" in out
    assert "Exact" not in out


def test_auto_is_exact_where_it_can_be_and_says_when_it_is_not(dense):
    small = run("reliability", *BRIDGE, "-q", 0.1, "--method", "auto", "--json")
    assert (small.json["method"], "not exact" in small.err) == ("exact", False)
    large = run("reliability", dense, "-q", 0.01, "--method", "auto", "--memory", "100kB", "--json")
    assert (large.json["method"], "not exact" in large.err) == ("estimate", True)
    assert large.json["unreliability"] == pytest.approx(16e-30, rel=0.01, abs=0)


@pytest.mark.parametrize("flag", [("--samples", 0), ("--rel-error", 0), ("--seed", -1)])
def test_bad_flags(flag):
    result = run("reliability", *ESTIMATE, "-q", 0.1, *flag)
    assert (result.status, result.out) == (2, "")
    assert "must be" in result.err


def test_flags_that_exact_work_ignores_get_a_notice():
    assert (
        "do nothing" in run("reliability", *BRIDGE, "-q", 0.1, "--seed", 1, "--method", "exact").err
    )
