"""Acyclic networks beside a model counter, grids of arcs, and a water network with its pumps."""

import random
from collections.abc import Callable
from functools import partial
from typing import Any

import networkx as nx

import netrel as nr
from benchmarks import peers
from benchmarks.data import public_file
from benchmarks.graphs import fabric_graph
from benchmarks.harness import (
    Row,
    attempt,
    each,
    going_on,
    print_table,
    ratio,
    require,
    require_equal,
    timed,
)
from netrel.systems.importance import outcome_of

Q = 0.001


def main() -> None:
    header = ("Network", "Arcs", "netrel", "pyganak", "Ratio")
    print_table("Acyclic networks, every node", header, each(_acyclic, ["layered-dag", "grid-dag"]))
    print_table("A large acyclic network", header[:3], each(_large_acyclic, [72]))
    header = ("Grid", "Probabilities", "Time")
    cases = [(10, False), (6, True), (7, True)]
    print_table("Grids with an arc each way", header, each(_both_ways, cases))
    header = ("Question", "With one-way links", "Without", "Ratio")
    print_table("Net6 and its pumps", header, each(_water, _WATER_QUESTIONS))


def _every_node(graph: Any, source: Any) -> float:
    found = nr.Network(graph, sources=[source]).evaluate(q=Q)
    require("an exact value", found.method == "exact")
    return float(found.unreliability)


def _acyclic(name: str) -> Row:
    graph = fabric_graph(name)
    ours, peer = timed(partial(_every_node, graph, "0")), peers.ABSENT
    with going_on(name):
        work = partial(_by_model_counting, peers.package("pyganak"), graph, "0")
        peer = attempt(work, timeout=peers.PATIENCE)
    if not peer.failure:
        require_equal(name, ours.value, peer.value)
    return name, graph.size(), ours, peer, ratio(peer, ours)


def _by_model_counting(ganak: Any, graph: Any, source: str) -> float:
    """Every node is reached if and only if each has a working arc into it."""
    counter = ganak.WeightedCounter()
    number = {arc: index for index, arc in enumerate(graph.edges, 1)}
    counter.add_clauses([[number[arc] for arc in graph.in_edges(n)] for n in graph if n != source])
    for variable in number.values():
        counter.set_lit_weight(variable, 1 - Q)
        counter.set_lit_weight(-variable, Q)
    return 1 - float(counter.count())


def _large_acyclic(side: int) -> Row:
    graph = nx.DiGraph(list(nx.grid_2d_graph(side, side).edges))
    run = timed(partial(_every_node, graph, (0, 0)))
    working = (1 - Q) ** (2 * side - 2) * (1 - Q**2) ** ((side - 1) ** 2)
    require_equal("the product over the nodes", run.value, 1 - working)
    return f"{side}x{side} grid", graph.size(), run


def _both_ways(side: int, different: bool) -> Row:
    """With equal probabilities, two opposite arcs are as reliable as one link."""
    grid, rng = nx.grid_2d_graph(side, side), random.Random(0)
    arcs, corners = grid.to_directed(), [(0, 0), (side - 1, side - 1)]
    q = {arc: rng.uniform(0.01, 0.2) if different else 0.1 for arc in arcs.edges}
    run = timed(lambda: nr.Network(arcs, corners).unreliability(q=q))
    if different:
        expected = outcome_of(nr.Network(arcs, corners).importance(q=q)).unreliability
    else:
        expected = nr.Network(grid, corners).unreliability(q=0.1)
    require_equal("opposite arcs", run.value, expected)
    return f"{side}x{side}", "all different" if different else "equal", run


_WATER_QUESTIONS: dict[str, Callable[[Any], Any]] = {
    "Unreliability": lambda network: network.unreliability(q=Q),
    "Importance": lambda network: outcome_of(network.importance(q=Q)).unreliability,
    "Supply": lambda network: network.supply(q=Q).expected_unserved,
}


def _water(question: str) -> Row:
    path, ask = public_file("water", "Net6.inp"), _WATER_QUESTIONS[question]
    mixed = timed(lambda: ask(nr.read(path)))
    plain = timed(lambda: ask(nr.read(path, undirected=True)))
    require("one-way links can only do harm", mixed.value > plain.value)
    return question, mixed, plain, ratio(mixed, plain)
