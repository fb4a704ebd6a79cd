"""The size at which each family of networks stops being exact, in 4 GB and a minute."""

from collections.abc import Callable, Iterator
from itertools import count

import networkx as nx

from benchmarks import contenders as by
from benchmarks.graphs import Case, complete, from_graph, grid
from benchmarks.harness import Job, measure, print_table

SECONDS = 60

# Each family, with a size from which to climb for the reliability and for the signature.
FAMILIES: list[tuple[Callable[[int], Case], int, int, int]] = [
    (grid, 13, 12, 1),
    (lambda side: grid(side, 2), 13, 11, 1),
    (complete, 15, 13, 1),
    (lambda n: from_graph(f"torus {n}x{n}", nx.grid_2d_graph(n, n, periodic=True)), 7, 6, 1),
    (
        lambda n: from_graph(f"random cubic, {n} nodes", nx.random_regular_graph(3, n, 1)),
        70,
        70,
        10,
    ),
]


def main() -> None:
    print_table("Reach", ("Answer", "Largest done", "Cost", "Next size"), _rows())


def _rows() -> Iterator[tuple[object, ...]]:
    for family, for_value, for_signature, step in FAMILIES:
        yield "reliability", *_climb(by.our_reliability, family, for_value, step)
        yield "signature", *_climb(by.our_counts, family, for_signature, step)


def _climb(job: Job, family: Callable[[int], Case], start: int, step: int) -> tuple[object, ...]:
    done: tuple[object, ...] = ("none", "")
    for case in map(family, count(start, step)):
        result = measure(job, case, repeats=1, timeout=SECONDS)
        if result.failure:
            return *done, result.failure.split(":")[0]
        done = case.name, result
    raise AssertionError
