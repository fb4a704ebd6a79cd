"""``supply``, ``pairs``, and data as planners hold it, on a chain whose answers are products."""

import csv
import math

import pytest

from tests.helpers import close, run

FIRST, SECOND = 0.01, 0.1  # the unavailabilities of the two links
BOTH = 1 - (1 - FIRST) * (1 - SECOND)


@pytest.fixture
def chain(tmp_path):
    (path := tmp_path / "chain.csv").write_text(
        "source,target,MTTF (days),MTTR (days),km\nplant,a,99,1,100\na,b,9,1,300\n"
    )
    return path


def test_mttf_and_mttr_give_downtime_nines_and_outages(chain):
    result = run("reliability", chain, "--json")
    assert "MTTF / (MTTF + MTTR)" in result.err
    assert result.json["downtime_minutes_per_year"] == close(BOTH * 525_600)
    assert result.json["outages_per_year"] == close(365 * (1 - BOTH) * (1 / 99 + 1 / 9))
    assert "39.8 days a year (0.9 nines)" in run("reliability", chain).out
    with_a_flag = run("reliability", chain, "-q", 0.5, "--json")
    assert "nines" not in with_a_flag.json and not with_a_flag.err


def test_a_failure_rate_replaces_the_times_and_their_unit(chain):
    found = run("reliability", chain, "--failure-rate", 0.01, "--repair-time", 10, "--json").json
    working = 8760 / 8770 * 2920 / 2930
    assert found["reliability"] == close(working)
    assert found["outages_per_year"] == close(working * 4)


def test_a_failed_component_is_named_either_way_round(chain):
    flags = ["-t", "plant", "-t", "a", "--json", "--failed"]
    assert run("reliability", chain, *flags, "b-a").json["unreliability"] == close(FIRST)
    assert "did you mean 'a-b'" in run("reliability", chain, *flags, "a-c").err


@pytest.mark.parametrize("flags", [[], ["--rel-error", 1e-9], ["--method", "auto"]])
def test_supply_lists_the_worst_first(chain, flags):
    found = run("supply", chain, "--source", "plant", "--json", *flags).json
    assert [row["node"] for row in found["nodes"]] == ["b", "a", "plant"]
    assert [row["unreliability"] for row in found["nodes"]] == close([BOTH, FIRST, 0])
    assert found["expected_unserved"] == close(BOTH + FIRST)
    assert [row["importance"] for row in found["importance"]] == close([1 - FIRST, 2 - SECOND])


def test_supply_in_plain_words_and_as_csv(chain):
    assert "39.8 days" in run("supply", chain, "--source", "plant").out
    assert (
        run("supply", chain, "--source", "plant", "--csv").out.splitlines()[1].startswith("b,0.1")
    )
    assert "--source" in run("supply", chain).err


def test_pairs_lists_the_worst_first(chain):
    rows = run("pairs", chain, "--json").json["pairs"]
    assert [row["unreliability"] for row in rows] == close([BOTH, SECOND, FIRST])
    assert run("pairs", chain, "-t", "a", "-t", "b", "--csv").out.count("\n") == 2


def test_cuts_of_failing_nodes_are_the_separators(chain):
    rows = run("cuts", chain, "--failing", "nodes", "--csv").out.splitlines()
    assert rows == ["order,components", "1,a"]


def test_shared_risks_and_demands_come_from_tables(tmp_path):
    (links := tmp_path / "links.csv").write_text("from,to,duct\nplant,a,d\nplant,a,d\na,b,\n")
    (demand := tmp_path / "demand.csv").write_text("node,demand\na,100\nb,1\n")
    flags = "--source", "plant", "--demand", demand, "--shared-risks", "duct", "-q", 0.1, "--csv"
    rows = list(csv.DictReader(run("supply", links, *flags, "--by", "unserved").out.splitlines()))
    at_a = 1 - 0.9 * 0.99
    assert [float(row["unserved"]) for row in rows] == close([100 * at_a, 0.1 + 0.9 * at_a, 0])
    assert run("supply", links, *flags, "--components").out.splitlines()[1].startswith("d,")


def test_files_of_sources_and_demands_may_stand_beside_the_network(chain, tmp_path):
    (sources := tmp_path / "chain.sources").write_text("plant\n")
    (demand := tmp_path / "chain.demand").write_text("a 100\nb 1\n")
    files = demand, chain, sources  # as the shell may sort them
    assert run("supply", *files, "--json").json["expected_unserved"] == close(100 * FIRST + BOTH)
    assert run("pairs", *files, "--json").json["pairs"][0]["unreliability"] == close(BOTH)
    flags = "--harden", "all", "--new-q", 0, "--minimize", "unserved", "--json"
    assert run("improve", *files, *flags).json["unserved"] == close(SECOND)
    (other := tmp_path / "other.csv").write_text("from,to,q\nplant,a,0.5\nplant,b,0.5\n")
    designs = run("compare", *files, other, "--json").json["designs"]
    assert [design["unreliability"] for design in designs] == close([BOTH, 0.75])
    assert run("report", *files, "-o", (page := tmp_path / "page.html")).status == 0
    assert "reached from plant" in page.read_text("utf-8")
    assert "belongs beside a network" in run("report", sources, "-o", page).err


DEGREE = 6371 * math.pi / 180  # km along the equator
RATES = "--failure-rate", 0.01, "--repair-time", 24


def availability(degrees):
    return 1 / (1 + 0.01 * degrees * DEGREE * 24 / 8760)


@pytest.fixture
def equator(tmp_path):
    """A chain of three towns, at the longitudes 0, 1 and 3."""
    nodes = "".join(
        f'node [ id {x} label "{name}" Longitude {x} Latitude 0 ]\n'
        for name, x in [("West", 0), ("Mid", 1), ("East", 3)]
    )
    links = "edge [ source 0 target 1 ] edge [ source 1 target 3 ]"
    (path := tmp_path / "towns.gml").write_text(f"graph [ {nodes} {links} ]")
    return path


def test_a_file_with_coordinates_goes_to_a_report(equator, tmp_path):
    found = run("reliability", equator, *RATES, "--json").json
    assert found["unreliability"] == close(1 - availability(1) * availability(2), 4)
    assert "With the probabilities from --failure-rate" in run("reliability", equator, *RATES).out
    page = tmp_path / "page.html"
    result = run("report", equator, *RATES, "--source", "West", "--title", "Towns", "-o", page)
    assert result.status == 0, result.err
    days = f"{found['downtime_minutes_per_year'] / 1440:.3g} days"
    assert all(text in page.read_text("utf-8") for text in ("Towns", "East", days))


@pytest.mark.parametrize("flags", [["--max-distance", 400], ["--nearest", 2]])
def test_improve_proposes_links_by_distance(equator, flags):
    found = run("improve", equator, *RATES, *flags, "--json").json
    assert list(map(set, found["added"])) == [{"West", "East"}]
    a, b, c = availability(1), availability(2), availability(3)
    assert found["unreliability"] == close(1 - (a * b + a * c + b * c - 2 * a * b * c), 4)


def test_improve_hardens_for_the_goal_that_is_asked_for(chain, tmp_path):
    flags = "--harden", "all", "--new-q", 0, "--source", "plant"
    found = run("improve", chain, *flags, "--json").json
    assert (found["hardened"], found["unreliability"]) == (["a-b"], close(FIRST))
    (demand := tmp_path / "demand.csv").write_text("node,demand\na,100\nb,1\n")
    flags += "--demand", demand, "--minimize", "unserved"
    found = run("improve", chain, *flags, "--json").json
    assert (found["hardened"], found["unserved"]) == (["plant-a"], close(SECOND))
    assert run("improve", chain, *flags, "--csv").out.splitlines()[1] == "harden,plant-a"
