"""Graphs that are too wide for a tree: data centres, large grids, streets and short paths."""

import random
from functools import partial
from typing import Any

import networkx as nx
import numpy as np

import netrel as nr
from benchmarks.data import answers
from benchmarks.graphs import fabric_graph, from_graph
from benchmarks.harness import (
    Row,
    each,
    print_table,
    require,
    require_equal,
    require_overlap,
    timed,
)
from netrel.systems.supply import unserved_limits

SECONDS = 15  # for each value


def main() -> None:
    values = [(name, one) for name, entry in answers("fabrics").items() for one in entry["values"]]
    rare = [case for case in values if case[1]["q"] == 0.001 and "all" in case[1]["question"]]
    header = ["Graph", "Question", "q", "Answer", "Value", "Relative gap", "Cost"]
    print_table("Fabrics, with no method named", header, each(value_row, values))
    print_table(
        "Fabrics, proved to six digits", header, each(partial(value_row, method="bounds"), rare)
    )
    grids = (30, 1e-3, 1e-4), (30, 1e-6, 1e-6), (100, 1e-3, 1e-4), (100, 1e-6, 1e-6)
    print_table("Large grids, proved to four or six digits", header, each(large_grid, grids))
    print_table("Supply in a town of 914 arcs, to 5%", header, each(town_row, (0.05, 0.01)))
    paths = each(paths_row, ("airline-southwest", "jellyfish"))
    print_table("Short paths", ["Graph", "Most links", "Paths", "Cost"], paths)


def fabric(name: str, question: str) -> nr.Network:
    entry, graph = answers("fabrics")[name], fabric_graph(name)
    if question == "survivors":
        return nr.Network(graph, failing="nodes", survivors=True)
    if question == "two_terminal":
        return nr.Network(graph, entry["terminals"])
    return nr.Network(graph, sources=entry["terminals"][:1])


def streets(side: int = 16) -> "nx.DiGraph[Any]":
    """A town on a grid, in which about one street in ten is one-way."""
    rng, town = random.Random(0), nx.DiGraph(nx.grid_2d_graph(side, side))
    town.remove_edges_from(
        rng.choice([(u, v), (v, u)]) for u, v in rng.sample(list(nx.Graph(town).edges), 46)
    )
    return town


def solved(system: nr.Network, known: dict[str, Any], **goal: Any) -> tuple[str, float, float]:
    """The kind of the answer and its limits, which must meet the `known` value."""
    question, arguments = known["question"], {"method": "auto", "q": known["q"], "rng": 1, **goal}
    if question == "expected_unserved":
        supply = system.supply(**arguments)
        method, (lower, upper) = supply.method, map(float, unserved_limits(supply))
    else:
        found = system.evaluate(**arguments)
        method, lower, upper = found.method, float(found.lower), float(found.upper)
    spare = (upper - lower) / 2 * (method == "estimate")  # one 95% interval in twenty misses
    value, error = known.get("exact", known.get("estimate", 0)), known.get("rel_error", 0)
    limits = known.get("interval", (value * (1 - error), value * (1 + error)))
    require_overlap(f"{question} at q = {known['q']}", (lower - spare, upper + spare), limits)
    return method, lower, upper


def value_row(
    name: str, known: dict[str, Any], system: nr.Network | None = None, **goal: Any
) -> Row:
    system = fabric(name, known["question"]) if system is None else system

    def work() -> tuple[str, float, float]:
        with nr.options(seconds=SECONDS):
            return solved(system, known, **goal)

    run = timed(work, repeats=1)
    method, lower, upper = run.value
    gap = f"{(upper - lower) / upper:.1g}"
    return name, known["question"], known["q"], method, f"{(lower + upper) / 2:.7g}", gap, run


def three_digits(name: str) -> Row:
    [known] = (
        x
        for x in answers("fabrics")[name]["values"]
        if (x["question"], x["q"]) == ("all_terminal", 0.001)
    )
    case = from_graph(name, fabric_graph(name)).shuffled()
    run = timed(lambda: solved(case.network(), known, method="bounds", rel_error=1e-3))
    _, lower, upper = run.value
    require(f"three digits, but found {lower:.4g} to {upper:.4g}", upper - lower <= 1e-3 * lower)
    return name, len(case.links), run


def large_grid(side: int, q: float, rel_error: float) -> Row:
    """It is checked by its cuts of two and three links, with room for the larger ones."""
    value = 4 * q**2 + 4 * side * q**3
    interval = value - 100 * q**4, value + (side**2 + 100 * side) * q**4
    known = {"question": "all_terminal", "q": q, "interval": interval}
    system = nr.Network(nx.grid_2d_graph(side, side))
    return value_row(f"grid {side}x{side}", known, system, method="bounds", rel_error=rel_error)


def _unserved_in_town(q: float, states: int = 2**21) -> float:
    """By a flood on Python's integers, which shares nothing with netrel."""
    town, rng = streets(), np.random.default_rng(0)
    up = {arc: int.from_bytes(np.packbits(rng.random(states) >= q).data) for arc in town.edges}
    reached, pending = dict.fromkeys(town, 0) | {(8, 8): 2**states - 1}, {(8, 8): None}
    while pending:
        del pending[tail := next(iter(pending))]
        for head in town[tail]:
            if (more := reached[head] | reached[tail] & up[tail, head]) != reached[head]:
                reached[head], pending[head] = more, None
    return sum(1 - bits.bit_count() / states for bits in reached.values())


def town_row(q: float) -> Row:
    known = {"question": "expected_unserved", "q": q, "rel_error": 0.1}
    town = nr.Network(streets(), sources=[(8, 8)])
    return value_row("town", known | {"estimate": _unserved_in_town(q)}, town, rel_error=0.05)


def paths_row(name: str) -> Row:
    known = answers("fabrics")[name]["paths"]
    system, most = fabric(name, "two_terminal"), known["max_order"]
    run = timed(lambda: system.minimal_path_sets(max_order=most).count(), repeats=1)
    require_equal(name, run.value, known["count"])
    return name, most, run.value, run
