import csv
import subprocess
import sys

import networkx as nx
import pytest

import netrel as nr
from tests.helpers import DATA, close, run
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


def test_a_share_is_a_probability_also_where_the_tree_is_not_monotone(tmp_path):
    graph = nx.DiGraph([("top", "x"), ("top", "c"), ("x", "a"), ("x", "not b"), ("not b", "b")])
    nx.set_node_attributes(graph, {"top": "or", "x": "and", "not b": "not"}, "gate")
    nx.set_node_attributes(graph, {"a": 0.1, "b": 0.99, "c": 1e-4}, "q")
    nr.write(nr.FaultTree(graph), tmp_path / "tree.json")
    answer = run("cuts", tmp_path / "tree.json", "--json").json
    down = 1 - (1 - 0.1 * 0.01) * (1 - 1e-4)
    shares = {cut[0]: share for cut, share in zip(answer["sets"], answer["shares"], strict=True)}
    assert shares == close({"a": 0.1 * (1 - 0.99 * (1 - 1e-4)) / down, "c": 1e-4 / down})


def test_the_cuts_of_a_long_ring_are_counted_and_ranked_without_a_list(tmp_path):
    ring = nx.cycle_graph(3000)
    nx.set_edge_attributes(ring, 1e-6, "q")
    nx.set_edge_attributes(ring, {(7, 8): 0.3, (90, 91): 0.2, (2000, 2001): 0.1}, "q")
    nr.write(nr.Network(ring), path := tmp_path / "ring.json")
    answer = run("cuts", path, "--max-order", 2, "--count", "--json", "--memory", "20MB").json
    assert (answer["count"], answer["truncated"]) == (3000 * 2999 // 2, False)
    with nr.options(memory="20MB"):
        likeliest = nr.Network(ring).minimal_cut_sets().most_probable(4)
    assert [probability for _, probability in likeliest] == close([0.06, 0.03, 0.02, 3e-7])


def test_a_huge_family_knows_whether_larger_sets_exist():
    graph = nx.Graph()
    for u, v in nx.complete_graph(4).edges:
        nx.add_path(graph, [u, *((u, v, step) for step in range(39)), v])
    network = nr.Network(graph)
    assert [network.minimal_cut_sets(size).truncated for size in (2, 3, 4)] == [True, True, False]
    counts = {2: 6 * 40 * 39 // 2, 3: 4 * 40**3, 4: 3 * 40**4}
    assert network.minimal_cut_sets().count_by_order() == counts
