import csv
import subprocess
import sys

import networkx as nx
import pytest

import netrel as nr
from tests.helpers import DATA, run
from tests.io.mef_samples import element, event, gate, model

BRIDGE = DATA / "bridge.csv", "-t", "s", "-t", "t"


@pytest.fixture
def grid(tmp_path):
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(6, 6))
    nr.write(nr.Network(graph), tmp_path / "grid.json")
    return tmp_path / "grid.json"


@pytest.mark.parametrize("method", ["auto", "diagram", "sat"])
def test_json(method):
    answer = run("cuts", *BRIDGE, "--json", "--max-order", 2, "--method", method).json
    assert sorted(sorted(map(sorted, cut)) for cut in answer.pop("sets")) == [
        [["a", "s"], ["b", "s"]],
        [["a", "t"], ["b", "t"]],
    ]
    for key in "probabilities", "shares", "unreliability", "coverage":
        del answer[key]
    assert answer == {
        "kind": "cut",
        "count": 2,
        "count_by_order": {"2": 2},
        "max_order": 2,
        "truncated": True,
    }
    assert run("cuts", *BRIDGE, "--json", "--max-order", 1, "--method", method).json["sets"] == []


def test_text_and_csv():
    assert run("paths", *BRIDGE).out.splitlines()[-1] == "4 minimal path sets"
    assert "larger ones are left out" in run("paths", *BRIDGE, "--max-order", 2).out
    rows = list(csv.DictReader(run("paths", *BRIDGE, "--csv").out.splitlines()))
    assert [row["order"] for row in rows] == ["2", "2", "3", "3"]
    assert run("paths", *BRIDGE, "--csv", "--count").out == "order,sets\n2,2\n3,2\n"


def test_trillions_are_counted(grid):
    assert run("paths", grid, "--count", "--json").json["count"] == 32_565_539_635_200


def test_a_flood_is_announced_and_head_ends_it_quietly(grid):
    command = [sys.executable, "-m", "netrel", "paths", grid]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.readline()
        process.stdout.close()
        errors = process.stderr.read().decode()
    assert process.returncode == 0
    assert "there are 32,565,539,635,200 minimal path sets" in errors
    assert "Error" not in errors


def test_bad_flags():
    assert run("cuts", *BRIDGE, "--max-order", -1).status == 2
    assert run("cuts", *BRIDGE, "--json", "--csv").status == 2


def test_the_labels_of_the_listed_events_follow_the_sets(tmp_path):
    events = [("a", "Pump fails", 0.1), ("b", "Valve sticks", 0.01)]
    definitions = [event(name, f"<label>{text}</label>", q) for name, text, q in events]
    (path := tmp_path / "a.xml").write_text(
        model(gate("top", element("or", "a", "b")), *definitions)
    )
    assert run("cuts", path, "--most-probable", 1).out.endswith("event  label\na      Pump fails\n")
