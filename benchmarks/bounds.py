"""Proved bounds beyond exact reach: fabrics, large grids, and very rare failures."""

import math
from collections.abc import Callable, Sequence

import networkx as nx

import netrel as nr
from benchmarks.data import answers, utility
from benchmarks.graphs import FABRICS, from_graph
from benchmarks.harness import Row, each, print_table, require, require_overlap, timed

SECONDS = 15


def main() -> None:
    cases = (30, 1e-3, 1e-4), (30, 1e-6, 1e-6), (100, 1e-3, 1e-4), (100, 1e-6, 1e-6)
    header = "Network", "q", "Bounds", "Error asked for", "Reached", "Cost"
    print_table("Large grids", header, each(large_grid, cases))
    largest = "water-BWSN_Network_2", "power-case9241pegase"
    real = [(name, None, answers("infrastructure")[name]["all_terminal"]) for name in largest]
    real.append(("power-case2869pegase", ["8763", "1539"], (1.628345e-23, 1.628355e-23)))
    print_table("Real networks", header, each(real_network, real))


def _row(
    name: str, build: Callable[[], nr.System], q: float, rel_error: float, known: Sequence[float]
) -> Row:
    def work() -> nr.Evaluation:
        with nr.options(seconds=SECONDS):
            return build().evaluate(q=q, method="bounds", rel_error=rel_error)

    run = timed(work)
    lower, upper = run.value.lower, run.value.upper
    require_overlap(name, (lower, upper), known)
    reached = (upper - lower) / lower if lower else math.inf
    return name, q, f"{lower:.7g} to {upper:.7g}", rel_error, f"{reached:.1g}", run


def large_grid(side: int, q: float, rel_error: float) -> Row:
    """It is checked by its cuts of two and three links, with room for the larger ones."""
    graph, value = nx.grid_2d_graph(side, side), 4 * q**2 + 4 * side * q**3
    known = value - 100 * q**4, value + (side**2 + 100 * side) * q**4
    return _row(f"grid {side}x{side}", lambda: nr.Network(graph), q, rel_error, known)


def real_network(name: str, terminals: list[str] | None, known: Sequence[float]) -> Row:
    given = utility(name)
    label = f"{name}, {' to '.join(terminals or ['all-terminal'])}"
    return _row(label, lambda: given.network(terminals), 1e-3, 1e-6, known)


def three_digits(name: str, q: float = 0.001) -> Row:
    case = from_graph(name, FABRICS[name]()).shuffled()

    def work() -> nr.Evaluation:
        with nr.options(seconds=SECONDS):
            return case.network().evaluate(q=q, method="bounds", rel_error=1e-3)

    run = timed(work)
    lower, upper = run.value.lower, run.value.upper
    for known in answers("fabrics")[name]["values"]:
        if (known["question"], known["q"]) == ("all_terminal", q):
            require_overlap(name, (lower, upper), known.get("interval") or [known["exact"]] * 2)
    require(f"three digits, but found {lower:.4g} to {upper:.4g}", upper - lower <= 1e-3 * lower)
    return name, len(case.links), run
