"""Times and lengths in any unit, tables that replace a file's figures, and round trips."""

import math
import random

import networkx as nx
import pytest

import netrel as nr
from tests.helpers import DATA, close, run
from tests.io.samples import ignoring_notices, load, refusal, save

HOURS = {"min": 1 / 60, "h": 1, "days": 24, "weeks": 168, "years": 8760}
KM = {"meters": 0.001, "km": 1, "miles": 1.609344, "ft": 0.0003048}
EXTENSIONS = ["csv", "gml", "graphml", "json"]

pytestmark = pytest.mark.filterwarnings("ignore::netrel.errors.NetrelWarning")


def figures(*arguments):
    result = run("reliability", *arguments, "--json").json
    return result["unreliability"], result["outages_per_year"]


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        ("MTTF (days),MTTR (days)", "364,1"),
        ("MTTF [weeks],mttr_min", "52,1440"),
        ("MTTF in days,MTTR", "364,24"),
        ("mttfHours,MTTR/d", "8736,1"),
        ("MTTF \uff08days\uff09,MTTR (h)", "364,24"),
        ("mttf,mttr", "52 weeks,1 day"),
        ("mttf,mttr,Time unit", "364,1,Days"),
    ],
)
def test_one_outage_a_year_in_any_unit_and_format(tmp_path, headings, cells):
    path = save(tmp_path, "a.csv", f"from,to,{headings}\na,b,{cells}\n")
    drawn = ", ".join(map('"{}"="{}"'.format, headings.split(","), cells.split(",")))
    paths = [path, save(tmp_path, "a.dot", f"graph {{ a -- b [{drawn}] }}")]
    for extension in EXTENSIONS:
        paths.append(tmp_path / f"b.{extension}")
        nr.write(nr.read(path), paths[-1])
    for each in paths:
        assert figures(each) == close((1 / 365, 1))


def test_a_shared_unit_is_kept_and_mixed_ones_become_hours(tmp_path):
    path = save(tmp_path, "a.csv", "from,to,MTTF (days),MTTR (days)\na,b,9,1\nb,c,9,1\n")
    assert nr.lifetime(nr.read(path)).mean() == close(4.5)
    assert "in days" in run("lifetime", path).out
    assert nr.read(path).with_values(mttr=3).reliability() == close(0.75**2)
    for table in ("link,MTTR (min)\na-b,4320", "link,mttr\na-b,72"):
        mixed = nr.read(path, data=save(tmp_path, "data.csv", table))
        assert mixed.reliability() == close(0.75 * 0.9)
        assert nr.lifetime(mixed).mean() == close(4.5 * 24)


def test_parts_in_different_units_are_combined_in_hours(tmp_path):
    days = load(tmp_path, "a.csv", "from,to,MTTF (days)\na,b,1")
    hours = load(tmp_path, "b.csv", "from,to,mttf\nc,d,24")
    assert nr.lifetime(nr.series(days, hours)).mean() == close(12)
    assert nr.lifetime(days).mean() == close(1)


def test_the_unit_of_an_older_file_is_in_its_heading(tmp_path):
    text = "# netrel_format,1\nsource,target,MTTF (days),mttf,MTTR (days),mttr\na,b,364,364,1,1"
    nr.write(load(tmp_path, "a.csv", text), tmp_path / "a.gml")
    assert figures(tmp_path / "a.csv") == figures(tmp_path / "a.gml") == close((1 / 365, 1))


def test_a_failure_rate_beside_other_units(tmp_path):
    path = save(tmp_path, "a.csv", "from,to,Length (metres),MTTR (days)\na,b,2000,1\n")
    assert figures(path, "--failure-rate", 0.5)[0] == close(24 / 8784)
    assert figures(path, "--failure-rate", 0.5, "--repair-time", 10)[0] == close(10 / 8770)
    for heading, cause in [("Length (chains),MTTR", "'chains'"), ("km,MTTR (shifts)", "'shifts'")]:
        save(tmp_path, "a.csv", f"from,to,{heading}\na,b,2,1\n")
        result = run("reliability", path, "--failure-rate", 1)
        assert result.status == 2 and cause in result.err


def test_p_and_q_must_sum_to_one_under_any_heading(tmp_path):
    for headings in ("p,Unavailability", "Availability,q", "reliability,unreliability"):
        with refusal("do not sum to 1"):
            load(tmp_path, "a.csv", f"from,to,{headings}\na,b,0.9,0.5\n")
        assert load(tmp_path, "a.csv", f"from,to,{headings}\na,b,0.75,0.25").reliability() == 0.75


def test_mean_times_in_a_table_replace_a_probability_or_a_rate(tmp_path):
    data = save(tmp_path, "data.csv", "link,mttf,mttr\na-b,3,1\n")
    assert load(tmp_path, "a.csv", "from,to,p\na,b,0.9", data=data).unreliability() == 0.25
    tree = save(tmp_path, "a.dft", "toplevel T; T or A; A lambda=0.001;")
    flags = tree, "--data", data, "--mission-time", 2, "--json"
    for table, q, at_the_end in [
        ("mttf,mttr\nA,3,1", 0.25, 0.25 * -math.expm1(-8 / 3)),
        ("mttf\nA,4", -math.expm1(-0.5), -math.expm1(-0.5)),
        ("MTTF (min)\nA,240", -math.expm1(-0.5), -math.expm1(-0.5)),
    ]:
        data.write_text(f"event,{table}\n")
        assert run("reliability", *flags).json["unreliability"] == close(q)
        curve = run("mission", *flags).json["curve"]
        assert curve[-1]["unreliability"] == close(at_the_end)
    assert run("lifetime", *flags).json["mean"] == close(4)


def test_lifetime_drops_repairs_and_tests_only_when_asked():
    for arguments in ([DATA / "shutdown.xml"], [DATA / "backbone.gml", "--dist", "exp:mean=5"]):
        result = run("lifetime", *arguments)
        assert result.status == 2 and "--no-repair" in result.err
    assert run("lifetime", *arguments, "--no-repair").status == 0


def test_random_trees_give_the_same_answers_from_every_written_format(tmp_path):
    tree = save(tmp_path, "a.dft", "toplevel T; T or A G; G and B C; A prob=0.1; B prob=0.2; %s")
    text = tree.read_text()
    for seed in range(8):
        rng = random.Random(seed)
        tree.write_text(text % rng.choice(["C prob=0.3;", "C lambda=0.001;"]))
        up, down = rng.choice([("days", "days"), rng.choices(list(HOURS), k=2)])
        times = {name: (rng.uniform(1, 9), rng.uniform(1, 9)) for name in "AB"}
        rows = [f"{name},{mttf!r},{mttr!r}" for name, (mttf, mttr) in times.items()]
        data = save(tmp_path, "data.csv", "\n".join([f"event,MTTF ({up}),MTTR ({down})", *rows]))
        system = nr.read(tree, data=data, mission_time=500)
        a, b = (r * HOURS[down] / (f * HOURS[up] + r * HOURS[down]) for f, r in times.values())
        c = 0.3 if "0.3" in tree.read_text() else -math.expm1(-0.5)
        assert system.unreliability() == close(a + (1 - a) * b * c), seed
        for extension in ("xml", "graphml", "json"):
            nr.write(system, path := tmp_path / f"b.{extension}")
            for answer in (nr.System.unreliability, lambda s: nr.repairable(s).failure_frequency()):
                assert answer(nr.read(path)) == close(answer(system)), (seed, extension)
            events = nr.read(path).graph.nodes
            assert events["A"].get("time_unit") == system.graph.nodes["A"].get("time_unit")


def random_tables(rng, folder):
    """An owner's tables in random units, and the same network in hours and km, built directly."""
    graph = nx.MultiGraph(nx.cycle_graph("abcde"))
    graph.add_edges_from(rng.sample("abcde", 2) for _ in range(2))
    length, up, down, other = rng.choice(list(KM)), *rng.choices(list(HOURS), k=3)
    down = rng.choice([up, down])

    def times(data, up, down):
        data.update(mttf=rng.uniform(500, 9000), mttr=rng.uniform(1, 90))
        return f"{data['mttf'] / HOURS[up]!r},{data['mttr'] / HOURS[down]!r}"

    links = [f"from,to,duct,Length ({length}),MTTF ({up}),MTTR ({down})"]
    for u, v, data in graph.edges(data=True):
        data.update(length_km=rng.uniform(1, 50), duct=rng.choice(["", "", "east"]))
        km = data["length_km"] / KM[length]
        links.append(f"{u},{v},{data['duct']},{km!r},{times(data, up, down)}")
    other = rng.choice([up, other])
    others = [f"name,MTTF ({other}),MTTR ({other}),Demand (MW)"]
    for node, data in graph.nodes.items():
        data["demand"] = rng.randint(1, 9)
        failing = times(data, other, other) if rng.random() < 0.5 else ","
        others.append(f"{node},{failing},{data['demand']}")
    if any(duct for *_, duct in graph.edges(data="duct")):
        graph.graph["risk_data"] = {"east": (data := {})}
        others.append(f"east,{times(data, other, other)},")
    options = {
        "terminals": rng.choice([None, ["c", "d"]]),
        "sources": rng.choice([None, ["a"], ["a", "b"]]),
        "terminals_fail": rng.choice([None, False]),
        "sources_fail": rng.choice([None, False]),
    }
    data = save(folder, "data.csv", "\n".join(others))
    return load(folder, "links.csv", "\n".join(links), data=data, **options), nr.Network(
        graph, **options
    )


def answers(network):
    from netrel.cli.availability import Yearly
    from netrel.cli.flags import ProbabilityFlags

    q = network.unreliability()
    found = [q, Yearly.of(network, ProbabilityFlags(), network.evaluate(method="exact")).outages]
    found.append(network.with_failure_rate(0.01).unreliability())
    return found + ([network.supply().expected_unserved] if network.sources else [])


def test_random_systems_give_the_same_answers_from_every_written_format(tmp_path):
    for seed in range(20):
        with ignoring_notices():
            network, in_hours = random_tables(random.Random(seed), tmp_path)
        expected = close(answers(in_hours), 10)
        assert answers(network) == expected, seed
        for extension in EXTENSIONS:
            nr.write(network, path := tmp_path / f"a.{extension}")
            assert answers(back := nr.read(path)) == expected, (seed, extension)
            assert back.graph.graph["demand_unit"] == "MW"
