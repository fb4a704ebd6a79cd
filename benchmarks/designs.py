"""Comparing, ranking and improving real networks, and the other kinds of signature."""

import warnings
from collections.abc import Callable
from typing import Any

import networkx as nx

import netrel as nr
from benchmarks.contenders import load_kernels
from benchmarks.graphs import from_reference
from benchmarks.harness import CORPUS, measure, print_table, reference, require_equal

P = 0.9


def zoo(name: str) -> nr.System:
    with warnings.catch_warnings(action="ignore"):
        return nr.read(CORPUS / "zoo" / f"{name}.gml", largest_component=True)


def germany50() -> nr.Network:
    return from_reference("", reference("networks.json")["germany50/all-terminal"]).network()


def comparison() -> str:
    result = nr.compare(zoo("Cogentco"), zoo("GtsCe"))
    return f"Cogentco outlives GtsCe with chance {float(1 - result.precedence):.4f}"


def ranking() -> str:
    answers = reference("zoo.json")
    rows = nr.rank({name: zoo(name) for name in answers}, p=P)
    for name, reliability, _ in rows:
        require_equal(str(name), reliability, answers[name]["largest_component_reliability"])
    return f"{len(rows)} networks"


def survival_signature() -> str:
    network = germany50()
    phi = network.survival_signature({link: i % 3 for i, link in enumerate(network.components)})
    expected = reference("networks.json")["germany50/all-terminal"]["reliability"]
    require_equal("germany50", phi.reliability(p=P), expected)
    return f"{phi.sizes} links by type"


def ordered_signatures() -> str:
    graphs = (nx.random_regular_graph(3, 20, seed) for seed in range(10))
    signatures = [nr.Network(graph).signature() for graph in graphs]
    ordered = nr.ordered_signatures(signatures)
    totals = [list(map(sum, zip(*each, strict=True))) for each in (ordered, signatures)]
    require_equal("the mean signature", *totals)
    return "they average to the mean signature"


def best_link() -> str:
    result = nr.improve(germany50(), p=P)
    return f"unreliability {result.unreliability:.6g}, optimal: {result.optimal}"


def best_link_one_by_one() -> str:
    graph = germany50().graph
    trials = (nr.Network(nx.Graph([*graph.edges, link])) for link in nx.non_edges(graph))
    return f"unreliability {min(trial.unreliability(p=P) for trial in trials):.6g}"


def best_three_links() -> str:
    result = nr.improve(germany50(), add=3, p=0.99)
    return f"unreliability {result.unreliability:.6g}, optimal: {result.optimal}"


WORK = {
    "Comparing Cogentco with GtsCe": comparison,
    "Reading and ranking the Zoo": ranking,
    "Survival signature of germany50, three types": survival_signature,
    "Ordered signatures of ten systems of 30 links": ordered_signatures,
    "The best missing link of germany50": best_link,
    "The same, compiling each candidate": best_link_one_by_one,
    "The best three missing links of germany50": best_three_links,
}


def job(work: Callable[[], Any]) -> Callable[[], Any]:
    load_kernels()
    small = nr.Network(nx.grid_2d_graph(4, 4))
    nr.improve(small, add=2, p=P)
    small.survival_signature(dict.fromkeys(small.components, 0))
    return work


def main() -> None:
    if reference("zoo.json"):
        runs = ((name, measure(job, work)) for name, work in WORK.items())
        print_table("Designs", ("Work", "Cost", "Result"), ((n, r, r.value) for n, r in runs))
