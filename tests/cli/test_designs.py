import pytest

import netrel as nr
from tests.helpers import DATA, close, run

RING, LADDER, CUBE, WHEEL = (DATA / f"{name}.csv" for name in ("ring", "ladder", "cube", "wheel"))


def test_two_designs_keep_the_order_given():
    result = run("compare", RING, CUBE, "-p", 0.9, "--json").json
    assert [design["name"] for design in result["designs"]] == ["cube", "ring"]
    assert result["designs"][1]["reliability"] == close(0.9**8 + 0.8 * 0.9**7)
    # A cube is cut by the three links of any corner, and a ring by any two of its eight.
    assert [(x["cut_size"], x["cut_count"]) for x in result["designs"]] == [(3, 8), (2, 28)]
    (verdict,) = result["comparisons"]
    assert (verdict["names"], verdict["dominates"]) == (["ring", "cube"], "<")


def test_without_probabilities_and_with_many_designs():
    out = run("compare", RING, LADDER, CUBE, WHEEL).out
    assert "seldom fail" in out and "ladder is better at every p than ring" in out
    assert "28 of order 2" in out
    assert run("compare", RING, CUBE, "--csv").out.splitlines()[1] == "cube,12,,"


def test_a_design_that_beats_all_others_is_called_uniformly_most_reliable(tmp_path):
    (family := tmp_path / "four-nodes.g6").write_text("Cl\nC~\nCh\n")  # a ring, K4 and a path
    assert "  C~\nSo it is uniformly most reliable" in run("compare", family).out


def test_a_design_with_no_signature(tmp_path):
    (pieces := tmp_path / "pieces.txt").write_text("a b\nc d\n")
    assert run("compare", RING, pieces).status == 2
    result = run("compare", RING, pieces, "-q", 0.1)
    assert (result.status, "pieces is only ranked" in result.err) == (0, True)


def test_improve_with_offers(tmp_path):
    (line := tmp_path / "line.csv").write_text("from,to,p\na,b,0.9\nb,c,0.9\n")
    (offers := tmp_path / "offers.csv").write_text("From;To;q;Cost\nc;a;0,5;1,5\na;b;0,1;3\n")
    flags = "--candidates", offers, "--budget", 2, "-o", (better := tmp_path / "better.gml")
    result = run("improve", line, *flags, "--json").json
    assert (result["added"], result["cost"], result["optimal"]) == ([["c", "a"]], 1.5, True)
    assert result["reliability"] == close(0.9) == nr.read(better).reliability()
    assert "a - c" in run("improve", line, "--new-p", 0.9).out


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["compare", RING], "at least two"),
        (["compare", RING, RING], "twice"),
        (["improve", RING], "no probability"),
        (["improve", DATA / "backbone.gml"], "--new-p"),
        (["improve", DATA / "cooling.xml"], "fault tree"),
        (["improve", RING, "-p", 0.9, "--budget", 3], "--candidates"),
        (["improve", RING, "-p", 0.9, "--candidates", DATA / "offers.csv"], "unknown node"),
    ],
)
def test_bad_input(arguments, cause):
    result = run(*arguments)
    assert result.status == 2
    assert cause in result.err


def test_the_picture_of_a_front_is_checked_before_the_search(tmp_path):
    result = run("improve", RING, "--front", "--budget", 1, "-o", tmp_path / "front.gml")
    assert (result.status, result.out, ".svg" in result.err) == (2, "", True)
