"""Graphs that are too wide for a tree: data centres, streets, short paths and hard estimates."""

import random
import time
from collections.abc import Iterator
from functools import partial
from typing import Any
from unittest.mock import patch

import networkx as nx
import numpy as np

import netrel as nr
from benchmarks.data import Missing, answers, data_folder
from benchmarks.harness import (
    Row,
    each,
    print_table,
    require,
    require_equal,
    require_overlap,
    timed,
)
from netrel.solver.questions import Failure
from netrel.systems.supply import unserved_limits

SEEDS, SAMPLES = 100, 4096


def fabric(name: str, question: str) -> nr.Network:
    entry = answers("fabrics")[name]
    kind = nx.DiGraph if entry["directed"] else nx.Graph
    if not (path := data_folder() / "fabrics" / f"{name}.edges").exists():
        raise Missing(path.name, "the folder `fabrics` of the reference corpus")
    graph = nx.read_edgelist(path, create_using=kind)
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


def solved(name: str, known: dict[str, Any], **goal: Any) -> tuple[str, float, float]:
    """The kind of the answer and its limits, which must meet the `known` value."""
    question, arguments = known["question"], {"method": "auto", "q": known["q"], "rng": 1, **goal}
    system = nr.Network(streets(), sources=[(8, 8)]) if name == "town" else fabric(name, question)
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


def value_row(name: str, known: dict[str, Any], **goal: Any) -> Row:
    run = timed(lambda: solved(name, known, **goal), repeats=1)
    method, lower, upper = run.value
    gap = f"{(upper - lower) / upper:.1g}"
    return name, known["question"], known["q"], method, f"{(lower + upper) / 2:.7g}", gap, run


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
    return value_row("town", known | {"estimate": _unserved_in_town(q)}, rel_error=0.05)


def paths_row(name: str) -> Row:
    known = answers("fabrics")[name]["paths"]
    system, most = fabric(name, "two_terminal"), known["max_order"]
    run = timed(lambda: system.minimal_path_sets(max_order=most).count(), repeats=1)
    require_equal(name, run.value, known["count"])
    return name, most, run.value, run


def hard_cases() -> Iterator[tuple[str, nr.System, Any, float, float]]:
    """Each with its q, its unreliability, and the relative error of that."""
    tree = _hiding(4, beside=(5, 30))
    yield "a shared cut of four events", tree, 1e-9, 1e-36 + (30e-9) ** 5, 0
    tree = _hiding(7, beside=(2, 60))
    q = {name: {"a": 1e-14, "x": 1e-3, "z": 1e-9}[str(name)[0]] for name in tree.components}
    yield "a shared cut that is large but likely", tree, q, tree.unreliability(q=q), 0
    for side in (20, 30):
        known = answers("fabrics")[name := f"crossing-{side}"]["values"][0]
        system = nr.Network(_crossing(side, side - 1), ["s", "t"])
        yield name, system, known["q"], known["estimate"], known["rel_error"]
    crossing, rng = (
        nr.Network(_crossing(8, 8), ["s", "t"], failing="both"),
        np.random.default_rng(0),
    )
    q = {name: 10 ** rng.uniform(-2.5, -1.5) for name in crossing.components}
    yield "8x8 crossing, nodes fail too, unlike q", crossing, q, crossing.unreliability(q=q), 0
    cliques = nx.disjoint_union(nx.complete_graph(6), nx.complete_graph(6))
    cliques.add_edges_from((node, joint) for node in range(12) for joint in "abc")
    parted = nr.Network(cliques, failing="nodes", survivors=True)
    yield "survivors of two cliques", parted, 1e-5, parted.unreliability(q=1e-5), 0


def _crossing(rows: int, columns: int) -> "nx.Graph[Any]":
    grid = nx.grid_2d_graph(columns, rows)
    grid.add_edges_from(x for i in range(rows) for x in [("s", (0, i)), ("t", (columns - 1, i))])
    return grid


def _hiding(size: int, beside: tuple[int, int]) -> nr.System:
    """One cut of that `size`, shared by ten gates, beside a host of other cuts."""
    host = [nr.series(*(f"a{i}_{j}" for j in range(beside[1]))) for i in range(beside[0])]
    shared = nr.parallel(*(f"x{i}" for i in range(size)))
    gates = [nr.series(shared, f"z{i}") for i in range(10)]
    return nr.series(nr.parallel(*host), nr.parallel(*gates))


def cover_row(name: str, system: nr.System, q: Any, exact: float, doubt: float) -> Row:
    """The sampler alone, since proofs would settle some of these cases."""
    start, sampling = time.process_time(), [r for r in Failure.routes if r.gives == ("estimate",)]
    with patch.object(Failure, "routes", sampling):
        runs = [
            nr.estimate_unreliability(system, q=q, rel_error=None, samples=SAMPLES, rng=seed)
            for seed in range(SEEDS)
        ]
    low, high = np.transpose([run.interval() for run in runs]) / exact
    covered = np.mean((low <= 1 + doubt) & (high >= 1 - doubt))
    close = np.mean((low >= 0.8) & (high <= 1.2))
    require(f"only {covered:.0%} cover, and {close:.0%} are close", min(covered, close) >= 0.9)
    return name, f"{covered:.0%}", f"{close:.0%}", f"{(time.process_time() - start) / SEEDS:.2f} s"


def main() -> None:
    values = [(name, one) for name, entry in answers("fabrics").items() for one in entry["values"]]
    rare = [case for case in values if case[1]["q"] == 0.001 and "all" in case[1]["question"]]
    header = ["Graph", "Question", "q", "Answer", "Value", "Relative gap", "Cost"]
    print_table("Fabrics, with no method named", header, each(value_row, values))
    proved = each(partial(value_row, method="bounds"), rare)
    print_table("Fabrics, proved to six digits", header, proved)
    print_table("Supply in a town of 914 arcs, to 5%", header, each(town_row, (0.05, 0.01)))
    paths = each(paths_row, ("airline-southwest", "jellyfish"))
    print_table("Short paths", ["Graph", "Most links", "Paths", "Cost"], paths)
    header = ["Case", "Intervals that cover", "Intervals within 20%", "Time for one"]
    title = f"Hard estimates from {SAMPLES:,} samples, over {SEEDS} seeds"
    print_table(title, header, each(cover_row, hard_cases()))
