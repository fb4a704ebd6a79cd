"""What the importance of every component costs, in units of one value of the same system."""

import random
from collections.abc import Callable

import netrel as nr
from benchmarks.data import aralia, utility, zoo
from benchmarks.graphs import complete, grid
from benchmarks.harness import Row, each, print_table, ratio, require_equal, timed

SYSTEMS: dict[str, Callable[[], nr.System]] = {
    "grid 8x8": lambda: grid(8).network(),
    "grid 10x10": lambda: grid(10).network(),
    "grid 10x10, corners": lambda: grid(10, 2).network(),
    "K11": lambda: complete(11).network(),
    "Cogentco": lambda: zoo("Cogentco"),
    "edfpa14r": lambda: nr.read(aralia("edfpa14r")),
    "water-Net6": lambda: utility("water-Net6").network(),
    "power-case1354pegase": lambda: utility("power-case1354pegase").network(),
}


def main() -> None:
    names = list(SYSTEMS)
    cases = [(name, q) for name in names[1:-2] for q in (0.1, 1e-9)]
    cases += [(name, 0.001) for name in names[-2:]]
    header = "System", "q", "One value", "Importance", "Ratio"
    print_table("Birnbaum, criticality, RAW and RRW, from a new system", header, each(row, cases))
    title = "Exact structural Birnbaum, Barlow-Proschan and spectra"
    print_table(title, ("System", "Cost"), each(structural, ["grid 8x8", "Cogentco"]))


def row(name: str, q: float) -> Row:
    """One component's RAW and RRW are checked by the unreliability with its state fixed."""
    system = SYSTEMS[name]()  # each measurement gets its own copy, with nothing compiled
    component = random.Random(0).choice(system.components)

    def measures() -> tuple[float, ...]:
        result = system.importance(q=q)
        return result.criticality[component], result.raw[component], result.rrw[component]

    def conditioned() -> list[float]:
        everyone = dict.fromkeys(system.components, q)
        return [system.unreliability(q=everyone | {component: state}) for state in (1.0, 0.0)]

    value, run = timed(lambda: system.unreliability(q=q), repeats=1), timed(measures, repeats=1)
    (_, raw, rrw), (if_down, if_up) = run.value, timed(conditioned, repeats=1).value
    require_equal("RAW", raw, if_down / value.value)
    require_equal("RRW", 1 / rrw, if_up / value.value)
    return name, q, value, run, ratio(run, value)


def structural(name: str) -> Row:
    system = SYSTEMS[name]()

    def work() -> None:
        result = system.structural_importance()
        require_equal("Barlow-Proschan sums to 1", sum(result.barlow_proschan.values()), 1)
        require_equal("spectra", len(result.spectra), len(system.components))

    return name, timed(work, repeats=1)
