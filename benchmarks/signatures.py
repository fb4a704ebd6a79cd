"""Composed signatures, the signature matrix, and the coverage of a parametric fit's intervals."""

from collections.abc import Callable

import networkx as nx
import numpy as np
from scipy import stats

import netrel as nr
from benchmarks.contenders import load_kernels
from benchmarks.harness import Mismatch, measure, print_table, require_equal

SAMPLES, SYSTEMS = 200, 50
WEIBULL = {"c": 2.0, "scale": 1000.0}


def composing(method: str, first: int, second: int) -> Callable[[], int]:
    """Ladders with so many links, or one more or fewer."""
    load_kernels()
    a, b = (nr.Network(nx.ladder_graph((n + 3) // 3)).signature() for n in (first, second))
    return lambda: len(getattr(nr.Signature(a), method)(nr.Signature(b)))


def matrix(side: int) -> Callable[[], int]:
    load_kernels()
    grid = nx.grid_2d_graph(side, side)

    def work() -> int:
        a, b = nr.Network(grid), nr.Network(grid, [(0, 0), (side - 1, side - 1)])
        entries = np.array(nr.signature_matrix(a, b))
        require_equal("rows", tuple(entries.sum(axis=1)), tuple(a.signature()))
        require_equal("columns", tuple(entries.sum(axis=0)), tuple(b.signature()))
        return len(entries)

    return work


def coverage(end_of_test: float) -> Callable[[], list[float]]:
    bridge = nr.Network(nx.Graph(["sa", "sb", "ab", "at", "bt"]), ["s", "t"])

    def covered(seed: int) -> list[bool]:
        sa, sb, ab, at, bt = stats.weibull_min(**WEIBULL).rvs((5, SYSTEMS), random_state=seed)
        paths = [sa, at], [sb, bt], [sa, ab, bt], [sb, ab, at]
        lives = np.max([np.min(path, axis=0) for path in paths], axis=0)
        seen = np.minimum(lives, end_of_test)
        limits = nr.fit_component_life(bridge, seen, stats.weibull_min, lives > seen).interval()
        return [low <= WEIBULL[name] <= high for name, (low, high) in limits.items()]

    return lambda: np.mean([covered(seed) for seed in range(SAMPLES)], axis=0).tolist()


def main() -> None:
    work = {
        "in_series": (composing, "in_series", 500, 500),
        "in_parallel": (composing, "in_parallel", 500, 500),
        "with_modules": (composing, "with_modules", 50, 50),
        "Signature matrix, 5x5 grid, all nodes against two corners": (matrix, 5),
    }
    results = ((name, measure(*job)) for name, job in work.items())
    print_table("Signatures", ("Work", "Components", "Cost"), ((n, r.value, r) for n, r in results))
    rows = []
    for name, end in {"None": np.inf, "At 830, which is about half": 830}.items():
        result = measure(coverage, end, repeats=1)
        if result.failure or not all(0.9 <= share <= 0.99 for share in result.value):
            raise Mismatch(f"coverage: {result.failure or result.value}")
        rows.append([name, *(f"{share:.1%}" for share in result.value), result])
    title = f"Coverage of 95% intervals in {SAMPLES} samples of {SYSTEMS} Weibull bridges"
    print_table(title, ("Censoring", "Shape", "Scale", "Cost"), rows)
