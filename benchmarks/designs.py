"""Comparing, ranking and improving real networks, and the other kinds of signature."""

import math
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import networkx as nx

import netrel as nr
from benchmarks.data import answers, zoo_file
from benchmarks.graphs import reference_case
from benchmarks.harness import print_costs, reference, require, require_equal
from netrel.design.links.improvement import gap_text

P = 0.9


def zoo(name: str) -> nr.System:
    with warnings.catch_warnings(action="ignore"):
        return nr.read(zoo_file(name), largest_component=True)


def germany50() -> nr.Network:
    return reference_case("germany50/all-terminal").network()


def comparison() -> str:
    result = nr.compare(zoo("Cogentco"), zoo("GtsCe"))
    return f"Cogentco outlives GtsCe with chance {float(1 - result.precedence):.4f}"


def ranking() -> str:
    known = answers("zoo")
    rows = nr.rank({name: zoo(name) for name in known}, p=P)
    for name, reliability, _ in rows:
        require_equal(str(name), reliability, known[name]["largest_component_reliability"])
    return f"{len(rows)} networks"


def survival_signature() -> str:
    network = germany50()
    phi = network.survival_signature({link: i % 3 for i, link in enumerate(network.components)})
    expected = answers("networks")["germany50/all-terminal"]["reliability"]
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


def backbone(problem: dict[str, Any]) -> tuple[nr.Network, list[Any]]:
    network = nr.Network(nx.MultiGraph([(u, v, {"q": q}) for u, v, q in problem["links"]]))
    return network, [(u, v, {"cost": cost, "q": q}) for u, v, cost, q in problem["candidates"]]


def checked(result: nr.Improvement | nr.Placement, best_known: float = math.inf) -> str:
    require("as good as the best known", result.upper <= best_known * (1 + 1e-9))
    require("a bound within 5%", 0.95 * result.upper <= result.lower_bound <= result.upper)
    return f"{float(result.upper):.6g}; gap: {gap_text(result)}"


def under_a_budget(problem: dict[str, Any], budget: str) -> str:
    network, offers = backbone(problem)
    return checked(
        nr.improve(network, None, offers, budget=int(budget)), problem["best_known"][budget]
    )


def sites(problem: dict[str, Any], k: str) -> str:
    best = problem.get("sources", {}).get(k, math.inf)
    return checked(nr.place_sources(backbone(problem)[0], int(k)), best)


def removals(problem: dict[str, Any], k: str) -> str:
    return checked(nr.improve(backbone(problem)[0], remove=int(k)), problem["remove"][k])


def front(problem: dict[str, Any], budget: str) -> str:
    points = nr.pareto_front(*backbone(problem), budget=int(budget))
    require("at least 20 points", len(points) >= 20)
    return f"{len(points)} points; the last is {checked(points[-1], problem['best_known'][budget])}"


def studies() -> Iterator[tuple[str, Callable[[], str]]]:
    for name, problem in reference("designs.json").items():
        for budget in problem["best_known"]:
            yield f"{name}, budget {budget}", partial(under_a_budget, problem, budget)
            if name == "Cogentco":
                yield f"{name}, the front up to {budget}", partial(front, problem, budget)
        for k in problem.get("sources", ["3"]):
            yield f"{name}, {k} sites", partial(sites, problem, k)
        for k in problem.get("remove", []):
            yield f"{name}, without {k} links", partial(removals, problem, k)


WORK = {
    "Comparing Cogentco with GtsCe": comparison,
    "Reading and ranking the Zoo": ranking,
    "Survival signature of germany50, three types": survival_signature,
    "Ordered signatures of ten systems of 30 links": ordered_signatures,
    "The best missing link of germany50": best_link,
    "The same, compiling each candidate": best_link_one_by_one,
    "The best three missing links of germany50": best_three_links,
}


def main() -> None:
    print_costs("Designs", WORK)
    print_costs("Design studies", dict(studies()))
