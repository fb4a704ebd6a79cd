"""Comparing, ranking and improving networks, and placing their sources."""

import json
import math
import subprocess
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import networkx as nx

import netrel as nr
from benchmarks.data import answers, public_file, zoo
from benchmarks.graphs import reference_case
from benchmarks.harness import print_costs, require, require_equal
from benchmarks.peers import program
from netrel.design.links.improvement import gap_text

P = 0.9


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


def most_reliable_graph() -> str:
    command = [program("nauty-geng", "geng"), "-cq", "10", "15:15"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as geng:
        [name] = nr.undominated(nr.read_all(f"/dev/fd/{geng.stdout.fileno()}"))
    graph = nx.from_graph6_bytes(str(name).encode())
    require("the Petersen graph", nx.is_isomorphic(graph, nx.petersen_graph()))
    return "the Petersen graph"


def best_link() -> str:
    result = nr.improve(germany50(), p=P)
    return f"unreliability {result.unreliability:.6g}, optimal: {result.optimal}"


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
    for name, problem in json.loads(public_file("prepared", "designs.json").read_text()).items():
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
    "The best of 112,618 graphs with 10 nodes and 15 links": most_reliable_graph,
    "The best missing link of germany50": best_link,
    "The best three missing links of germany50": best_three_links,
}


def main() -> None:
    print_costs("Designs", WORK)
    print_costs("Design studies", dict(studies()))
