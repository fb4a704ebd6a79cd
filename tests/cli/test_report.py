import re

import networkx as nx

import netrel as nr
from tests.helpers import DATA, run


def report(folder, *arguments):
    result = run("report", *arguments, "-o", folder / "page.html")
    assert result.status == 0, result.err
    page = (folder / "page.html").read_text("utf-8")
    assert all(target.startswith("data:") for target in re.findall(r'(?:src|href)="([^"]*)', page))
    assert "<script" not in page
    return page


def test_the_verdict_leads(tmp_path):
    page = report(tmp_path, DATA / "bridge.csv", "-t", "s", "-t", "t")
    assert page.index("0.97848") < page.index("minimal cut set") < page.index("<img")
    assert "At least 2 components have to fail together" in page and "in 2 ways" in page


def test_a_tree_and_a_comparison(tmp_path):
    assert "generator, grid" in report(tmp_path, DATA / "cooling.xml")
    assert "cube is the best" in report(tmp_path, DATA / "ring.csv", DATA / "cube.csv")


def test_names_stay_text(tmp_path):
    nr.write(nr.Network(nx.path_graph(["<b>R&D</b>", "$x^$"])), path := tmp_path / "names.json")
    page = report(tmp_path, path, "-p", 0.9)
    assert "&lt;b&gt;R&amp;D&lt;/b&gt;-$x^$" in page and "<b>" not in page


def test_what_is_too_large_says_so_and_the_rest_appears(tmp_path):
    nr.write(
        nr.Network(nx.convert_node_labels_to_integers(nx.grid_2d_graph(12, 12))),
        path := tmp_path / "grid.json",
    )
    page = report(
        tmp_path, path, "-q", 0.01, "--memory", "300kB", "--seconds", 20, "--method", "exact"
    )
    assert "too large to compute" in page and "4 of size 2" in page


def test_figures_that_are_not_exact_say_so(tmp_path):
    flags = DATA / "bridge.csv", "-t", "s", "-t", "t", "--method"
    assert re.search(r"0.0215\d+ to 0.0215\d+ \(proved bounds", report(tmp_path, *flags, "bounds"))
    assert "estimate; 95% interval" in report(tmp_path, *flags, "estimate")


def test_a_planner_reads_downtime_first_and_identical_components_last(tmp_path):
    chain = nr.Network(nx.path_graph(["plant", "a", "b", "c"]), sources=["plant"])
    nr.write_report(chain, path := tmp_path / "page.html", title="North <grid>", q=1e-4)
    page = path.read_text("utf-8")
    landmarks = [
        "<h1>North &lt;grid&gt;</h1>",
        "without supply for 78.8 minutes a year",  # (1 + 2 + 3) / 4 times 52.56
        "The worst-served node, c,",
        "from plant to c",
        "Worst-served nodes",
        "Likeliest causes",
        "If all components were identical",
    ]
    assert sorted(landmarks, key=page.index) == landmarks


def test_a_comparison_has_one_chart_and_says_when_structure_disagrees(tmp_path):
    designs = {name: nr.Network(nx.cycle_graph(5)).with_values(q=0.1) for name in "abc"}
    designs["a"] = designs["a"].with_values(q={(0, 1): 0, (1, 2): 0, (2, 3): 0})
    designs["d"] = nr.Network(nx.Graph([*nx.cycle_graph(5).edges, (0, 2)])).with_values(q=0.1)
    nr.write_report(designs, path := tmp_path / "page.html")
    page = path.read_text("utf-8")
    assert (page.count("<img"), page.count("<table")) == (1, 1)
    assert (
        "The most reliable design is a." in page and "adds 0-2" in page and "0-1 has q = 0" in page
    )
    assert "d is the best. That differs from the ranking above" in page


def test_a_node_with_no_demand_is_not_the_worst_served(tmp_path):
    graph = nx.path_graph(["plant", "J-1", "J-2"])
    graph.nodes["J-1"]["demand"] = 5
    nr.write_report(nr.Network(graph, sources=["plant"]), path := tmp_path / "page.html", q=1e-4)
    page = path.read_text("utf-8")
    assert "The worst-served node, J-1, is without supply for 52.6 minutes" in page
    assert "<td>J-1 to J-2</td>" in page


def test_a_comparison_by_bounds_on_the_demand_shows_them(tmp_path):
    designs = {
        name: nr.Network(make(4), sources=[0])
        for name, make in (("ring", nx.cycle_graph), ("line", nx.path_graph))
    }
    nr.write_report(designs, path := tmp_path / "page.html", q=0.1, method="bounds")
    # The nodes of the line are cut off with the probabilities 0, 0.1, 0.19 and 0.271.
    ends = re.findall(r"<td>([\d.]+) to ([\d.]+) \(proved bounds", path.read_text("utf-8"))
    assert len(ends) == 2 and float(ends[1][0]) <= 0.561 / 4 <= float(ends[1][1])


def test_a_network_with_a_hop_limit_is_not_said_to_be_cut_off(tmp_path):
    # Any one failure puts two nodes of the ring three hops apart, and cuts none off.
    nr.write_report(nr.Network(nx.cycle_graph(4), max_hops=2), path := tmp_path / "a.html", q=0.01)
    days = 365 * (1 - 0.99**4)
    assert f"falls short of its requirement for {days:.3g} days a year" in path.read_text("utf-8")
