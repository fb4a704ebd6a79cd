"""Each script of examples/ prints the values that brute force or theory gives."""

import runpy
from itertools import combinations, product
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from scipy import integrate, optimize, stats

import netrel as nr
from tests.helpers import ROOT, close


def connected_counts(graph):
    """Entry k: the sets of k links that connect all the nodes."""
    links = list(graph.edges())
    counts = [0] * (len(links) + 1)
    for size in range(len(graph) - 1, len(counts)):
        for some in map(nx.Graph, combinations(links, size)):
            counts[size] += len(some) == len(graph) and nx.is_connected(some)
    return counts


def reliability(counts, p):
    return sum(count * p**k * (1 - p) ** (len(counts) - 1 - k) for k, count in enumerate(counts))


def burn_in(names):
    counts, life = connected_counts(names["ladder"].graph), names["early_failures"]
    mean, _ = integrate.quad(lambda s: reliability(counts, life.sf(np.exp(s))) * np.exp(s), -40, 30)
    yield f"0 failures: mean life {mean:.4g}, cost 110"

    def exposure(t):
        early = 0.4 / 3 * (1 - max(1 - t / 200, 0) ** 3)
        return 0.3 * (1e-4 * t + early + 5e-9 * max(t - 20_000, 0) ** 2)

    def mean_life(age):
        def survival(t):
            return np.exp(exposure(age) - exposure(t))

        return integrate.quad(survival, age, 3e5, points=[200, 20_000], epsrel=1e-12)[0]

    best = optimize.minimize_scalar(lambda age: -mean_life(age), bounds=(0, 199))
    yield f"<BurnInTime: {int(best.x)}."
    yield f"for a mean life of {-best.fun:.7g}"


def compare_topologies(names):
    for design in names["designs"].values():
        yield f"{1 - reliability(connected_counts(design.graph), 0.99):.6g}"
    yield "cube is better than ladder"


def component_life(names):
    data = stats.CensoredData.right_censored(names["hours"], names["still_working"] == 1)
    for time in (500, 750, 1000):
        system = stats.ecdf(data).sf.evaluate(time)
        link = optimize.brentq(lambda p, r=system: reliability([0, 0, 2, 8, 5, 1], p) - r, 0, 1)
        yield f"A link lasts {time} hours with probability {link:.2f}"


def fault_tree(names):
    tree = names["tree"]
    q = {event: tree.graph.nodes[event]["q"] for event in tree.components}
    failures = {}
    for state in product((False, True), repeat=len(q)):
        failed = frozenset(event for event, down in zip(q, state, strict=True) if down)
        if not tree.works(failed):
            failures[failed] = np.prod([q[e] if e in failed else 1 - q[e] for e in q])
    top = sum(failures.values())
    cuts = [cut for cut in failures if not any(other < cut for other in failures)]
    yield f"Probability of the top event: {top:.4g}"
    yield from (str(sorted(cut)) for cut in cuts)
    for event in q:
        own = [cut for cut in cuts if event in cut]
        share = sum(x for failed, x in failures.items() if any(cut <= failed for cut in own)) / top
        yield f"{event}: {share:.3f}"


def large_network(names):
    """The 32 nodes of degree 5 are the smallest cuts, so the unreliability is about 32 q^5."""
    assert sum(degree == 5 for _, degree in names["network"].graph.degree) == 32
    yield "Exact work is refused"
    yield "unreliability from 3.200"
    yield "Estimated unreliability 3.2"


def design_study(names):
    network = names["network"]
    yield f"unreliability from {network.unreliability():.6g} at 0 to"
    unserved = min(
        nr.Network(network.graph, sources=pair).supply().expected_unserved
        for pair in combinations(network.graph, 2)
    )
    yield f"unserved demand {unserved:.6g}; optimal"


def links_under_a_budget(names):
    offers, choices = list(names["offers"].edges(data=True)), []
    for size in range(len(offers) + 1):
        for chosen in combinations(offers, size):
            if (cost := sum(data["cost"] for *_, data in chosen)) <= 150:
                graph = names["backbone"].graph.copy()
                graph.add_edges_from(chosen)
                choices.append((nr.Network(graph).unreliability(), cost))
    for budget in (30, 60, 100, 150):
        value, cost = min(choice for choice in choices if choice[1] <= budget)
        yield f"at a cost of {cost:g}; unreliability 0.00232303 to {value:.6g}; optimal"


def weak_links(names):
    """The one bridge is in series with the rest of the network."""
    graph = names["backbone"].graph.copy()
    [(u, v)] = nx.bridges(graph)
    [data] = graph[u][v].values()
    whole = names["backbone"].unreliability()
    assert whole == close(0.002323028312183867)  # as stored by release 0.1
    rest = 1 - (1 - whole) / data["p"]
    yield f"{u}-{v}: {1 - rest / whole:.1%}"


def most_reliable_graph(names):
    yield "It is K3,3: True"
    remaining = (names["designs"][names[key]].graph for key in ("first", "second"))
    assert sorted(round(nx.number_of_spanning_trees(graph)) for graph in remaining) == [224, 225]
    yield "Neither design is always better"


def power_plant(names):  # by the product chain
    yield f"after 10 hours: {0.98347806:.4f}"
    yield f"long run: {0.94746317:.4f}"
    yield f"{8760 * 2.25338323:,.0f} MWh"
    yield "shortfall: 235 hours"


def planning_report(names):
    """Farpoint hangs on one link, so it is the worst served."""
    assert "The worst-served node, Farpoint," in Path("backbone.html").read_text("utf-8")
    yield "every node must be reached from one of 2 sources"


EXPECTED_LINES = {
    check.__name__: check
    for check in (
        burn_in,
        compare_topologies,
        component_life,
        design_study,
        fault_tree,
        large_network,
        links_under_a_budget,
        most_reliable_graph,
        power_plant,
        planning_report,
        weak_links,
    )
}


SLOW = ROOT / "examples/data_centres.py"  # the benchmarks' suite `criteria` checks it
SCRIPTS = sorted({*(ROOT / "examples").glob("*.py")} - {SLOW})


@pytest.mark.parametrize("script", SCRIPTS, ids=lambda path: path.name)
def test_an_example_prints_the_right_values(script, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = runpy.run_path(str(script), run_name="__main__")
    printed = capsys.readouterr().out
    assert [line for line in EXPECTED_LINES[script.stem](names) if line not in printed] == []
