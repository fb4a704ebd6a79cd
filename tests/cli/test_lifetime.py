import math

import pytest

from netrel import TooLargeError
from tests.helpers import DATA, close, run

BRIDGE = ["lifetime", DATA / "bridge.csv", "-t", "s", "-t", "t"]


@pytest.mark.parametrize(
    "flags",
    [
        ["--dist", "exponential:mean=60"],
        ["--dist", "Weibull: shape=1, scale=60"],
        ["--dist", f"gamma:a=1,rate={1 / 60}"],
        ["--mttf", "60"],
    ],
)
def test_without_repair(flags):
    result = run(*BRIDGE, *flags, "--at", 60 * math.log(2), "--json").json
    assert (result["mean"], result["std"]) == close((49, 15 * 5**0.5))
    assert result["curve"][0]["survival"] == close(0.5)


def test_with_repair():
    result = run(*BRIDGE, "--mttf", 100, "--mttr", 1, "--at", 0, "--json").json
    assert result["mean_time_to_first_failure"] == close(2539.522540)
    start = {"time": 0, "availability": 1, "unavailability": 0, "survival": 1, "failed": 0}
    assert result["curve"] == [start]
    assert "2537.14676" in run(*BRIDGE, "--mttf", 100, "--mttr", 1).out


def test_means_from_the_file(tmp_path):
    (path := tmp_path / "line.csv").write_text("from,to,mttf,mttr\na,b,9,1\nb,c,4,1\n")
    assert run("lifetime", path, "--json").json["availability"] == close(0.72)
    assert run("lifetime", path, "--no-repair", "--json").json["mean"] == close(36 / 13)
    assert run("lifetime", path, "--csv").out.startswith("availability,unavailability,")


def test_a_chain_that_is_too_large_leaves_the_rest(tmp_path):
    (path := tmp_path / "many.txt").write_text(
        "".join(f"n{u} n{v}\n" for u in range(9) for v in range(u))
    )
    result = run("lifetime", path, "--mttf", 2, "--mttr", 1)
    assert (result.status, "at least" in result.out, "--exact" in result.err) == (0, True, True)
    assert run("lifetime", path, "--mttf", 2, "--mttr", 1, "--exact").status == 3


def test_a_mean_that_does_not_exist():
    assert "does not exist" in run(*BRIDGE, "--dist", "pareto:shape=0.4,scale=1").out
    assert run(*BRIDGE, "--dist", "pareto:shape=0.4,scale=1", "--json").json["mean"] == "inf"


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ([], "give --dist or --mttf"),
        (["--dist", "weibul:shape=2"], "did you mean 'weibull'"),
        (["--dist", "weibull:scale=2"], "needs its shape"),
        (["--dist", "weibull:shape=2"], "needs its scale"),
        (["--dist", "weibull:shape=2,size=3"], "no parameter 'size'"),
        (["--dist", "weibull:shape=x,scale=1"], "cannot be 'x'"),
        (["--dist", "weibull:shape=-1,scale=1"], "parameters"),
        (["--dist", "norm:loc=5,scale=1"], "can be negative"),
        (["--dist", "exp:mean=1", "--mttf", 3], "cannot be used with --mttf"),
        (["--mttf", 0, "--mttr", 1], "above 0"),
        (["--mttf", 1, "--at", -1], "negative"),
    ],
)
def test_bad_input(flags, cause):
    result = run(*BRIDGE, *flags)
    assert result.status == 2
    assert cause in result.err


@pytest.mark.parametrize(
    ("dist", "figure"),
    [("exponential:mean=100,loc=50", "mean"), ("lognormal:loc=50,sigma=1,median=100", "median")],
)
def test_a_mean_or_a_median_counts_from_the_time_0(dist, figure, tmp_path):
    (link := tmp_path / "link.edges").write_text("a b\n")
    assert run("lifetime", link, "--dist", dist, "--json").json[figure] == close(100)
    assert "above its loc" in run("lifetime", link, "--dist", dist.replace("50", "100")).err


def test_a_long_curve_of_a_mission_keeps_to_the_limits():
    pumps = "mission", DATA / "pumps.dft", "--mission-time", 1000, "--step"
    assert run(*pumps, 0.001, "--memory", "150MB").status == 3
    curve = run(*pumps, 0.04, "--json").json["curve"]
    rows = run(*pumps, 0.04, "--csv").out.split()[1:]
    assert len(curve) == 25_001
    assert [list(map(float, row.split(","))) for row in rows] == [[*x.values()] for x in curve]


def test_identical_lives_have_limits_where_the_states_cannot_be_counted(monkeypatch):
    def refuse(*_):
        raise TooLargeError("it is too large")
        yield

    monkeypatch.setattr("netrel.solver.routes.spectrum.counts", refuse)
    found = run(*BRIDGE, "--mttf", 60, "--at", 60 * math.log(2), "--json").json
    (low, high), [point] = found["limits"]["mean"], found["curve"]
    assert (found["method"], [low, high]) == ("bounds", close([49, 49], 1e-6))
    assert [point["failed_lower"], point["failed_upper"]] == close([0.5, 0.5], 1e-6)
