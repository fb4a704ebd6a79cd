"""Sampling: rare failures in large networks, the speed of a spectrum, and the intervals' cover."""

import math
import multiprocessing
import random
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from fractions import Fraction
from functools import partial
from itertools import product
from typing import Any
from unittest.mock import patch

import networkx as nx
import numpy as np

import netrel as nr
from benchmarks.harness import Measurement, Mismatch, Row, each, print_table, require_equal, timed
from netrel.solver.questions import Failure

SEEDS = 200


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
    for samples, threads in ((20_000, 1), (200_000, 1), (200_000, 2)):
        run = signature_run(30, 30, samples, threads=threads)
        mean = float(sum(k * share for k, share in enumerate(run.value.signature, 1)))
        require_equal("the mean number of failures", mean, plain.value, tolerance=0.06)
        rate = samples / run.seconds
        yield "30x30 grid", samples, threads, run, f"{rate:,.0f}", f"{rate / plain_rate:.0f}"
    run = signature_run(224, 225, 2000, repeats=1)
    low, high = run.value.unreliability_interval(q=0.03, confidence=0.9999)
    if not low < -math.expm1(-leading_terms(224, 0.03)) < high:
        raise Mismatch(f"the 224x225 grid's unreliability is not between {low} and {high}")
    yield "224x225 grid (100,351 links)", 2000, 1, run, f"{2000 / run.seconds:,.0f}", ""


def cover_rows() -> Iterator[Row]:
    with ProcessPoolExecutor(mp_context=multiprocessing.get_context("spawn")) as pool:
        yield from pool.map(_cover_row, product(COVERED, (0.1, 1e-3, 1e-6)))


def _cover_row(case: tuple[str, float]) -> Row:
    name, q = case
    build, samples = COVERED[name]
    system = build()
    spread = np.random.default_rng(0).uniform(-0.5, 0.5, len(system.components))
    chances = dict(zip(system.components, q * 10 ** (spread * ("unlike" in name)), strict=True))
    estimate = partial(
        nr.estimate_unreliability, system, q=chances, rel_error=None, samples=samples
    )
    exact = system.unreliability(q=chances)
    seeds = range(SEEDS if exact < 0.5 else 5 * SEEDS)  # common failures are cheap to sample
    sampling = [route for route in Failure.routes if route.gives == ("estimate",)]  # and no proofs
    with nr.options(threads=1, progress=False), patch.object(Failure, "routes", sampling):
        rare = [estimate(rng=seed).interval() for seed in seeds]
        curves = [nr.estimate_signature(system, 1000, seed) for seed in seeds]
    bands = [curve.unreliability_interval(q=q) for curve in curves]
    covers = _cover(exact, rare), _cover(system.unreliability(q=q), bands)
    return name, q, len(seeds), samples, *(f"{share:.1%}" for share in covers)


def _cover(exact: float, intervals: list[tuple[float, float]]) -> float:
    share = sum(low <= exact <= high for low, high in intervals) / len(intervals)
    if share < 0.95 - 3 * math.sqrt(0.95 * 0.05 / len(intervals)):
        raise Mismatch(f"95% intervals covered {exact} only {share:.1%} of the time")
    return share


def main() -> None:
    header = ["Case", "Estimate", "From theory", "Error reached", "Time and memory"]
    print_table("Unreliability to 5%, on one thread", header, each(rare_row, RARE))
    header = ["Case", "Samples", "Threads", "Time and memory", "Samples a second", "Ratio"]
    print_table("Sampled signatures, all-terminal", header, speed_rows())
    header = ["System", "q", "Seeds", "Samples", "Unreliability", "Curve of 1,000 orders"]
    print_table("How often 95% intervals cover", header, cover_rows())


if __name__ == "__main__":
    main()
