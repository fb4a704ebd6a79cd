"""Sampling: rare failures in large networks, the speed of a spectrum, and the intervals' cover."""

import math
import random
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import partial
from itertools import product
from typing import Any
from unittest.mock import patch

import networkx as nx
import numpy as np
from numpy.typing import NDArray

import netrel as nr
from benchmarks.data import answers
from benchmarks.graphs import crossing
from benchmarks.harness import (
    Measurement,
    Mismatch,
    Row,
    each,
    print_table,
    require,
    require_equal,
    timed,
)
from netrel.solver.questions import Failure

SEEDS, HARD_SAMPLES = 100, 4096


def grid(rows: int, columns: int | None = None) -> Any:
    return nx.convert_node_labels_to_integers(nx.grid_2d_graph(rows, columns or rows))


def strands(count: int, length: int) -> nr.Network:
    """Parallel paths, with length ** count minimal cuts: the splitting does nearly all the work."""
    graph = nx.Graph()
    for strand in range(count):
        nx.add_path(graph, ["s", *((strand, step) for step in range(length - 1)), "t"])
    return nr.Network(graph, ["s", "t"])


def leading_terms(side: int, q: float) -> float:
    """A grid's corners, its other border nodes and corner pairs, and its cuts of four links."""
    return 4 * q**2 + 4 * side * q**3 + side**2 * q**4


RARE: dict[str, tuple[Callable[[], nr.Network], float, float]] = {
    "50x50 grid, q = 1e-3": (lambda: nr.Network(grid(50)), 1e-3, leading_terms(50, 1e-3)),
    "50x50 grid, q = 1e-6": (lambda: nr.Network(grid(50)), 1e-6, leading_terms(50, 1e-6)),
    "8-cube, q = 0.01": (lambda: nr.Network(nx.hypercube_graph(8)), 0.01, 256 * 0.01**8),
    "dodecahedron, two terminals, q = 1e-6": (
        lambda: nr.Network(nx.dodecahedral_graph(), [0, 15]),
        1e-6,
        2.000006000018e-18,
    ),
    "6 parallel paths of 20 links, q = 1e-6": (
        lambda: strands(6, 20),
        1e-6,
        float((1 - (1 - Fraction(1, 10**6)) ** 20) ** 6),
    ),
}

COVERED: dict[str, tuple[Callable[[], nr.System], int]] = {
    "3 parallel paths of 20 links, unlike q": (lambda: strands(3, 20), 4096),
    "dodecahedron, two terminals": (lambda: nr.Network(nx.dodecahedral_graph(), [0, 15]), 512),
    "directed 3x4 grid, nodes fail too": (
        lambda: nr.Network(grid(3, 4).to_directed(), [4, 6, 11], failing="both"),
        128,
    ),
}


def signature_run(rows: int, columns: int, samples: int, **limits: Any) -> Measurement:
    system = nr.Network(grid(rows, columns))
    return timed(lambda: nr.estimate_signature(system, samples, rng=1), **limits)


def networkx_job(side: int, samples: int) -> Callable[[], float]:
    graph, rng = grid(side), random.Random(1)
    links = list(graph.edges)

    def fatal_failure() -> int:
        rng.shuffle(links)
        groups, pieces = nx.utils.UnionFind(graph), len(graph)
        for repairs, (tail, head) in enumerate(links):
            if groups[tail] != groups[head]:
                groups.union(tail, head)
                if (pieces := pieces - 1) == 1:
                    return len(links) - repairs
        raise Mismatch("the grid is not connected")

    return lambda: sum(fatal_failure() for _ in range(samples)) / samples


def rare_row(name: str) -> Row:
    build, q, expected = RARE[name]
    run = timed(lambda: nr.estimate_unreliability(build(), q=q, rng=1), repeats=1)
    require_equal(name, run.value.value, expected, tolerance=2 * run.value.rel_error + 1e-3)
    return name, f"{run.value.value:.5g}", f"{expected:.5g}", f"{run.value.rel_error:.2%}", run


def speed_rows() -> Iterator[Row]:
    plain = timed(networkx_job(30, 500), repeats=1)
    plain_rate = 500 / plain.seconds
    yield "30x30 grid, NetworkX loop", 500, 1, plain, f"{plain_rate:,.0f}", 1
    for samples, threads in ((50_000, 1), (50_000, 2)):
        run = signature_run(30, 30, samples, threads=threads)
        mean = float(sum(k * share for k, share in enumerate(run.value.signature, 1)))
        require_equal("the mean number of failures", mean, plain.value, tolerance=0.06)
        rate = samples / run.seconds
        yield "30x30 grid", samples, threads, run, f"{rate:,.0f}", f"{rate / plain_rate:.0f}"
    run = signature_run(224, 225, 1000, repeats=1)
    low, high = run.value.unreliability_interval(q=0.03, confidence=0.9999)
    if not low < -math.expm1(-leading_terms(224, 0.03)) < high:
        raise Mismatch(f"the 224x225 grid's unreliability is not between {low} and {high}")
    yield "224x225 grid (100,351 links)", 1000, 1, run, f"{1000 / run.seconds:,.0f}", ""


def _intervals(system: nr.System, q: Any, samples: int) -> NDArray[np.float64]:
    """The lower and the upper ends, from the sampler alone, since proofs would settle some."""
    sampling = [route for route in Failure.routes if route.gives == ("estimate",)]
    estimate = partial(nr.estimate_unreliability, system, q=q, rel_error=None, samples=samples)
    with patch.object(Failure, "routes", sampling):
        return np.transpose([estimate(rng=seed).interval() for seed in range(SEEDS)])


def _cover(ends: Any, exact: float, doubt: float = 0) -> str:
    share = np.mean((ends[0] <= exact * (1 + doubt)) & (ends[1] >= exact * (1 - doubt)))
    require(
        f"only {share:.0%} of the intervals cover",
        share >= 0.95 - 3 * math.sqrt(0.95 * 0.05 / SEEDS),
    )
    return f"{share:.0%}"


def cover_row(name: str, q: float) -> Row:
    build, samples = COVERED[name]
    system = build()
    spread = np.random.default_rng(0).uniform(-0.5, 0.5, len(system.components))
    chances = dict(zip(system.components, q * 10 ** (spread * ("unlike" in name)), strict=True))

    def work() -> tuple[str, str]:
        curves = [nr.estimate_signature(system, 1000, seed) for seed in range(SEEDS)]
        bands = np.transpose([curve.unreliability_interval(q=q) for curve in curves])
        values = _intervals(system, chances, samples)
        return _cover(values, system.unreliability(q=chances)), _cover(
            bands, system.unreliability(q=q)
        )

    return name, q, samples, *timed(work, repeats=1).value


def hard_cases() -> Iterator[tuple[str, nr.System, Any, float, float]]:
    """Each with its q, its unreliability, and the relative error of that."""
    tree = _hiding(4, beside=(5, 30))
    yield "a shared cut of four events", tree, 1e-9, 1e-36 + (30e-9) ** 5, 0
    tree = _hiding(7, beside=(2, 60))
    q = {name: {"a": 1e-14, "x": 1e-3, "z": 1e-9}[str(name)[0]] for name in tree.components}
    yield "a shared cut that is large but likely", tree, q, tree.unreliability(q=q), 0
    for side in (20, 30):
        known = answers("fabrics")[name := f"crossing-{side}"]["values"][0]
        system = nr.Network(crossing(side, side - 1), ["s", "t"])
        yield name, system, known["q"], known["estimate"], known["rel_error"]
    system, rng = (
        nr.Network(crossing(8, 8), ["s", "t"], failing="both"),
        np.random.default_rng(0),
    )
    q = {name: 10 ** rng.uniform(-2.5, -1.5) for name in system.components}
    yield "8x8 crossing, nodes fail too, unlike q", system, q, system.unreliability(q=q), 0
    cliques = nx.disjoint_union(nx.complete_graph(6), nx.complete_graph(6))
    cliques.add_edges_from((node, joint) for node in range(12) for joint in "abc")
    parted = nr.Network(cliques, failing="nodes", survivors=True)
    yield "survivors of two cliques", parted, 1e-5, parted.unreliability(q=1e-5), 0


def _hiding(size: int, beside: tuple[int, int]) -> nr.System:
    """One cut of that `size`, shared by ten gates, beside a host of other cuts."""
    host = [nr.series(*(f"a{i}_{j}" for j in range(beside[1]))) for i in range(beside[0])]
    shared = nr.parallel(*(f"x{i}" for i in range(size)))
    gates = [nr.series(shared, f"z{i}") for i in range(10)]
    return nr.series(nr.parallel(*host), nr.parallel(*gates))


def hard_row(name: str, system: nr.System, q: Any, exact: float, doubt: float) -> Row:
    run = timed(lambda: _intervals(system, q, HARD_SAMPLES), repeats=1, timeout=600)
    close = np.mean((run.value[0] >= 0.8 * exact) & (run.value[1] <= 1.2 * exact))
    return name, _cover(run.value, exact, doubt), f"{close:.0%}", f"{run.seconds / SEEDS:.2g} s"


def main() -> None:
    header = ["Case", "Estimate", "From theory", "Error reached", "Cost"]
    print_table("Unreliability to 5%", header, each(rare_row, RARE))
    header = ["Case", "Samples", "Threads", "Cost", "Samples a second", "Ratio"]
    print_table("Sampled signatures, all-terminal", header, speed_rows())
    header = ["System", "q", "Samples", "Unreliability", "Curve of 1,000 orders"]
    rows = each(cover_row, product(COVERED, (0.1, 1e-6)))
    print_table(f"How often 95% intervals cover, over {SEEDS} seeds", header, rows)
    header = ["Case", "Intervals that cover", "Intervals within 20%", "Time for one"]
    title = f"Hard estimates from {HARD_SAMPLES:,} samples, over {SEEDS} seeds"
    print_table(title, header, each(hard_row, hard_cases()))
