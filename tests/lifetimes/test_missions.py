"""Laws that stay with their events: curves, means and peaks, lives, and files that keep them."""

import json
import math
import pickle
import random
import re
import subprocess
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from scipy import integrate, stats

import netrel as nr
from tests.helpers import agrees, close, run
from tests.io.mef_samples import element as e
from tests.io.mef_samples import event, gate, group, model, needs_scram, parameter, use
from tests.io.samples import ignoring_notices, load, noticing, refusal, save, strict_about_notices

pytestmark = strict_about_notices

INPUTS = Path(__file__).parent / "inputs"
EXPECTED = json.loads((INPUTS / "expected.json").read_text())
TIME = "<system-mission-time/>"


def tree_of(kind="or", **events):
    graph = nx.DiGraph(("top", name) for name in events)
    graph.add_node("top", gate=kind)
    graph.add_nodes_from(
        (name, law if isinstance(law, dict) else {"failure_law": law})
        for name, law in events.items()
    )
    return nr.FaultTree(graph)


@pytest.mark.parametrize(
    ("name", "command", "key", "expected_key"),
    [
        ("weibull.dft", "reliability", "unreliability", "unreliability"),
        ("tested-valves.xml", "reliability", "unreliability", "unreliability"),
        ("uncertain.xml", "reliability", "unreliability", "unreliability"),
        ("rates.dft", "lifetime", "mean", "mean_life"),
        ("repair.dft", "lifetime", "unavailability", "unavailability"),
        ("repair.dft", "lifetime", "mean_time_to_first_failure", "mean_time_to_first_failure"),
        ("proof-test.xml", "mission", "mean_unreliability", "mean_unreliability_over_the_mission"),
    ],
)
def test_the_commands_work_from_the_file_alone(name, command, key, expected_key):
    result = run(command, INPUTS / name, *EXPECTED[name].get("options", "").split(), "--json")
    assert result.json[key] == close(EXPECTED[name][expected_key], 5)
    assert "mission time" not in result.err


def test_the_likeliest_cuts_of_a_file():
    found = nr.read(INPUTS / "ranked.xml").minimal_cut_sets().most_probable(3)
    expected = EXPECTED["ranked.xml"]["most_probable_cuts"]
    assert found == [(frozenset(cut), close(probability)) for cut, probability in expected]


def random_model(seed):
    """Every law occurs. Tests fall on whole hours, so the curve's steps meet them exactly."""
    rng = random.Random(seed)

    def rate():
        return rng.uniform(1e-4, 2e-3)

    def schedule():
        return rng.randint(90, 300), rng.randint(0, 200)

    def share():
        return rng.uniform(0, 0.1)

    test = share(), rng.randint(1, 20), seed % 2, 1 - share(), share()
    laws = [
        e("exponential", use("rate"), TIME),
        e("GLM", share(), rate(), 20 * rate(), TIME),
        e("Weibull", 1 / rate(), rng.uniform(1, 3), rng.randint(0, 300), TIME),
        e("periodic-test", use("rate"), *schedule(), TIME),
        e("periodic-test", rate(), 30 * rate(), *schedule(), TIME),
        e("periodic-test", rate(), 5 * rate(), 30 * rate(), *schedule(), *test, TIME),
        e("sub", 1, e("exp", e("neg", e("mul", rate(), TIME)))),
        e("ite", e("lt", TIME, 400), share(), e("exponential", rate(), TIME)),
        share(),
    ]
    names = [*"abcdefghi", "x", "y"]
    rng.shuffle(names)
    votes = [e("atleast", *names[at : at + 4], min=2) for at in (0, 3, 7)]
    common = group("beta-factor", "xy", {2: 0.1}, e("exponential", rate(), TIME))
    events = [event(name, law) for name, law in zip("abcdefghi", laws, strict=True)]
    if seed % 3 == 0:
        votes[0] = e("and", votes[0], e("not", names[5]))
    return model(gate("top", e("or", *votes)), *events, parameter("rate", rate()), common)


def scram_curve(path, step):
    flags = f"--bdd --probability 1 --ccf 1 --sil 1 --mission-time 1000 --time-step {step}"
    done = subprocess.run(
        ["scram", *flags.split(), path], capture_output=True, text=True, timeout=60
    )
    assert done.returncode == 0, done.stderr
    points = np.array(re.findall(r'<point X="([^"]*)" Y="([^"]*)"', done.stdout), float)
    return *points.T, float(re.search(r'PFD-avg="([^"]*)"', done.stdout)[1])


@needs_scram
@pytest.mark.parametrize("seed", range(6))
def test_scram_gives_the_same_curve_and_mean_also_from_our_file(tmp_path, seed):
    path = save(tmp_path, "a.xml", random_model(seed))
    mission = nr.mission(tree := nr.read(path, mission_time=1000))
    times, values, mean = scram_curve(path, 0.125)
    assert mission.unreliability(times) == close(values, 5)
    assert mission.mean() == close(mean, 3)  # SCRAM's trapezoids cut across the jumps
    assert values.max() * (1 - 1e-5) <= mission.peak() <= values.max() * 1.01
    nr.write(tree, written := tmp_path / "b.xml")
    assert scram_curve(written, 1)[1] == close(values[::8], 5)


@pytest.mark.parametrize("extension", ["xml", "json", "graphml"])
def test_a_written_tree_keeps_its_laws_and_its_mission_time(tmp_path, extension):
    tree = load(tmp_path, "a.xml", random_model(1), mission_time=700)
    nr.write(tree, path := tmp_path / f"b.{extension}")
    again = pickle.loads(pickle.dumps(nr.mission(nr.read(path))))
    assert (again.time, again.unreliability()) == (700, close(tree.unreliability(), 13))
    assert nr.read(path).unreliability() == close(tree.unreliability(), 14)
    earlier = nr.read(tmp_path / "a.xml", mission_time=50).unreliability()
    assert nr.read(path, mission_time=50).unreliability() == close(earlier, 14)


def test_a_probability_that_was_changed_beats_the_law(tmp_path):
    text = "toplevel T; T and a b; a lambda=1; b lambda=1;"
    data = save(tmp_path, "data.csv", "event,q\na,0.5")
    tree = load(tmp_path, "a.dft", text, mission_time=1, data=data)
    assert "failure_law" not in tree.graph.nodes["a"]
    (graph := tree.graph.copy()).nodes["b"]["q"] = 0.25
    with noticing("the event b is not what its failure law gives"):
        nr.write(nr.FaultTree(graph), tmp_path / "a.xml")
    assert nr.read(tmp_path / "a.xml").unreliability() == 0.125
    data = save(tmp_path, "data.csv", 'event,failure_law\na,"Weibull(2, 2, 0, t)"')
    found = nr.read(tmp_path / "a.dft", mission_time=1, data=data).unreliability()
    assert found == close(math.expm1(-0.25) * math.expm1(-1))


def test_means_and_peaks_in_closed_form():
    tested = nr.mission(tree_of(a="periodic-test(1e-3, 0.7, 0.7, t)"), 700)
    assert tested.mean() == close(1 + math.expm1(-7e-4) / 7e-4)
    assert (tested.peak(), tested.peak_time()) == close((-math.expm1(-7e-4), 0.7))
    quick = nr.mission(tree_of(a="GLM(0.5, 1e-6, 10, t)"), 1e5)
    assert (quick.mean(), quick.peak(), quick.peak_time()) == (close(6e-7, 6), 0.5, 0)
    hill = nr.mission(tree_of("and", a="exponential(1, t)", b="GLM(1, 0, 1, t)"), 5)
    assert (hill.peak(), hill.peak_time()) == (close(0.25, 12), close(math.log(2), 6))
    outage = nr.mission(tree_of(a="periodic-test(0, 0, 1, 8760, 100, 0, 0.01, 0, 1, 0, t)"), 87600)
    assert (outage.mean(), outage.peak(), outage.peak_time()) == close((0.1 / 87600, 1, 100), 6)
    late = nr.mission(tree_of(a="ite(lt(t, 9), 0, exponential(1, sub(t, 9)))"), 10)
    assert late.mean() == close(math.exp(-1) / 10)
    tiny = nr.mission(tree_of(a="sub(1, exp(mul(-1e-30, t)))"), 10)
    assert (tiny.mean(), tiny.unreliability(2)) == close((5e-30, 2e-30))


def test_lives_from_laws():
    tree = tree_of(a="Weibull(500, 2, 30, t)", b="GLM(0.1, 0.001, 0, t)", c={"q": 0.2})
    life = pickle.loads(pickle.dumps(nr.lifetime(tree)))

    def survival(t):
        return 0.72 * stats.weibull_min(2, 30, 500).sf(t) * math.exp(-t / 1000)

    mean = integrate.quad(survival, 0, 5000, points=[30])[0]
    square = integrate.quad(lambda t: 2 * t * survival(t), 0, 5000, points=[30])[0]
    assert (life.sf(100), life.mean(), life.var()) == close((survival(100), mean, square - mean**2))
    assert (life.hazard(100), life.ppf(0.1)) == (close(0.001 + 140 / 500**2), 0)
    assert agrees(life.rvs(4000, rng=1), mean)
    spelled_out = nr.lifetime(tree_of(a="sub(1, exp(mul(-2, t)))"))
    assert (spelled_out.mean(), *spelled_out.hazard([0, 0.1, 9])) == close((0.5, 2, 2, 2))
    with noticing("those of the event a are left out"):
        assert nr.lifetime(tree_of(a="periodic-test(0.5, 1, 1, t)")).mean() == close(2)


def test_a_fixed_block_among_ageing_ones():
    ageing = stats.expon(scale=10)
    with noticing("the link 1-2 is fixed"):
        line = nr.Network(nx.Graph([(0, 1, {"mttf": 10}), (1, 2, {"p": 0.9})]))
        assert nr.lifetime(line).mean() == close(9)
    assert nr.lifetime(nr.series("a", "switch"), ageing, p={"switch": 0.9}).mean() == close(9)
    life = nr.lifetime(nr.parallel("a", "spare"), {"a": ageing}, q={"spare": 0.25})
    assert (life.mean(), life.median(), life.ppf(0.125)) == (
        math.inf,
        math.inf,
        close(ageing.median()),
    )
    with pytest.raises(nr.InvalidInputError, match="give a fixed probability in p or q"):
        nr.lifetime(nr.series("a", "b"), {"a": ageing, "b": 0.9})


@pytest.mark.parametrize(
    ("ask", "law", "message"),
    [
        (nr.lifetime, "exponential(-1, t)", "the event b: the rate is negative"),
        (nr.lifetime, "exponential(1, t", "the event b: it is incomplete"),
        (nr.lifetime, "exponential(x, t)", "the event b: x is not defined"),
        (nr.lifetime, "expo(1, t)", "the event b: expo: this is not a supported"),
        (nr.lifetime, "exp(neg(t))", "the event b: it falls"),
        (nr.lifetime, {}, "the event b has no failure law and no probability"),
        (nr.repairable, {}, "the event b has no failure law and no probability"),
        (nr.repairable, "Weibull(1, 2, 0, t)", "the law of the event b has none"),
        (lambda tree: nr.mission(tree, 20).mean(), "mul(0.1, t)", "the event b: its probability"),
        (
            lambda tree: nr.mission(tree, 1),
            "periodic-test(1,1,1,2,0,0,3,1,1,0,t)",
            "b: a test must",
        ),
        (nr.mission, "exponential(1, t)", "give the length of the mission"),
    ],
)
def test_a_bad_law_names_its_event(ask, law, message):
    with pytest.raises(nr.InvalidInputError, match=message):
        ask(tree_of(a="exponential(1, t)", b=law))


def test_a_model_without_laws_says_so(tmp_path):
    for ask in (nr.lifetime, nr.mission, nr.repairable):
        with pytest.raises(nr.InvalidInputError, match=r"the event a has no (failure law|MTTF)"):
            ask(tree_of(a={"q": 0.1}))
    text = model(gate("top", "a"), event("a", use("x")), parameter("x", e("exponential", -1, 1)))
    with refusal("line 4: .*the rate is negative.*the basic event 'a' uses it"):
        load(tmp_path, "a.xml", text)


def test_every_top_from_one_reading(tmp_path):
    tops = gate("both", e("and", "a", "b")), gate("either", e("or", "a", "b")), gate("lone", "c")
    unused = group("beta-factor", "xy", {2: 0.1})
    path = save(
        tmp_path, "a.xml", model(*tops, event("a", 0.5), event("b", 0.25), event("c"), unused)
    )
    trees = dict(nr.read_all(path, data=save(tmp_path, "data.csv", "event,q\nc,0.75")))
    expected = {"both": 0.125, "either": 0.625, "lone": 0.75}
    assert {name: tree.unreliability() for name, tree in trees.items()} == expected
    result = run("reliability", path, "--all-tops", "--json")
    assert (result.status, json.loads(result.out)["either"]["unreliability"]) == (2, 0.625)
    assert "no answer for lone: the event c has no probability" in result.err
    lines = run("cuts", path, "--all-tops", "--csv", "-q", 0.5).out.splitlines()
    assert [line.split(",")[0] for line in lines] == ["top", "both", "either", "either", "lone"]
    with ignoring_notices():
        path = save(tmp_path, "a.dft", "toplevel G; T or a G; G and a b; H or a b; a; b;")
        assert [name for name, _ in nr.read_all(path)] == ["G", "T", "H"]


def test_an_integral_that_does_not_converge_gives_no_number():
    law = "mul(0.5, add(1, sin(mul(1e9, t))))"
    link = nr.Network(nx.Graph([("a", "b", {"failure_law": law})]))
    with pytest.raises(nr.TooLargeError, match="did not converge"):
        nr.mission(link, 1000).mean()
