"""``netrel importance``."""

import csv
import io
from fractions import Fraction

import networkx as nx

import netrel as nr
from tests.helpers import DATA, close, run
from tests.io.samples import save

BRIDGE = (DATA / "bridge.csv", "-t", "s", "-t", "t")
TREE = 'toplevel T; T and "=a" G; G or b c; "=a" prob=0.5; b prob=0.01; c prob=0.1;'


def ranked(*arguments):
    return [row["component"] for row in run("importance", *arguments, "--json").json["importance"]]


def test_the_table():
    lines = run("importance", *BRIDGE, "-p", "0.9").out.splitlines()
    assert "unreliability 0.02152" in lines[2]
    assert lines[3].split() == [
        "component",
        "Birnbaum",
        "criticality",
        "Fussell-Vesely",
        "RAW",
        "RRW",
    ]
    assert lines[-1].split()[:4] == ["a-b", "0.0162", "0.0752788", "0.0924721"]


def test_without_probabilities_the_measures_are_structural(tmp_path):
    path = save(tmp_path, "bridge.csv", "s,a\ns,b\na,b\na,t\nb,t")
    answer = run("importance", path, *BRIDGE[1:], "--json").json
    assert (answer["unreliability"], answer["ranked_by"]) == (None, "barlow_proschan")
    last = {"component": "a-b", "structural_birnbaum": "1/8", "barlow_proschan": "1/15"}
    assert answer["importance"][-1] == last
    assert run("importance", path, "--by", "raw").status == 2


def test_ranking(tmp_path):
    path = save(tmp_path, "a.dft", TREE)
    assert ranked(path) == ["c", "b", "=a"]
    assert ranked(path, "--by", "RRW") == ranked(path, "--by", "fussell-vesely") == ["=a", "c", "b"]
    assert ranked(path, "--structural") == ["=a", "b", "c"]


def test_json_and_csv_hold_every_value_safely(tmp_path):
    path = save(tmp_path, "a.dft", TREE)
    answer = run("importance", path, "--json").json
    assert answer["unreliability"] == close(0.5 * 0.109)
    assert answer["importance"][-1]["rrw"] == "inf"
    last = list(csv.DictReader(io.StringIO(run("importance", path, "--csv").out)))[-1]
    assert (last["component"], last["rrw"]) == ("'=a", "inf")
    assert float(last["birnbaum"]) == close(0.109, 14)


def test_a_large_system_fits_a_screen(tmp_path):
    nr.write(nr.Network(nx.cycle_graph(300)), path := tmp_path / "ring.json")
    out = run("importance", path, "-q", "0.001").out
    assert len(out.splitlines()) < 24
    assert "15 of 300 components; --all" in out and "--fussell-vesely" in out
    assert len(run("importance", path, "-q", "0.001", "--all").out.splitlines()) > 300
    rows = run("importance", path, "--json").json["importance"]
    assert {Fraction(row["barlow_proschan"]) for row in rows} == {Fraction(1, 300)}


def test_measures_that_do_not_exist_are_left_out_with_the_reason(tmp_path):
    result = run("importance", *BRIDGE, "-q", "0", "--json")
    assert list(result.json["importance"][0]) == ["component", "birnbaum"]
    assert "unreliability, which is 0" in result.err
    assert run("importance", *BRIDGE, "-q", "0", "--by", "raw").status == 2
    graph = nx.DiGraph([("top", "a")])
    graph.nodes["top"]["gate"] = "not"
    nr.write(nr.FaultTree(graph), tmp_path / "not.xml")
    result = run("importance", tmp_path / "not.xml", "--json")
    assert result.json["importance"] == [{"component": "a", "structural_birnbaum": "-1"}]
    assert "not monotone" in result.err


def test_flags_that_contradict_each_other():
    for flags in (
        ["--json", "--csv"],
        ["--structural", "-p", "0.9"],
        ["--structural", "--by", "raw"],
    ):
        assert run("importance", *BRIDGE, *flags).status == 2
