"""What importance costs, in units of one reliability value on the same compiled diagram.

Run it as ``python -m benchmarks.importance``.
"""

import random
from collections.abc import Callable, Iterator
from typing import Any

import networkx as nx

import netrel as nr
from benchmarks.harness import CORPUS, Mismatch, measure, print_table, reference, require_equal

MEASURES = ("birnbaum", "criticality", "raw", "rrw")
ONE_PASS = {  # the case, and its q where a float subtraction is safe
    "grid 10 x 10, all terminals": 0.1,
    "grid 10 x 10, corners": 0.1,
    "K11": 0.1,
    "zoo/Cogentco.gml": 0.1,
    "zoo/Kdl.gml": 0.01,
    "aralia/baobab1.xml": 0.1,
    "aralia/edfpa14r.xml": 0.1,
    "aralia/cea9601.xml": 0.1,
}
STRUCTURAL = ("grid 8 x 8, all terminals", "zoo/Cogentco.gml", "aralia/edfpa15b.xml")


def build(case: str) -> nr.System:
    if "/" in case:
        return nr.read(CORPUS / case)
    if case.startswith("K"):
        return nr.Network(nx.complete_graph(int(case[1:])))
    side = int(case.split()[1])
    corners = [(0, 0), (side - 1, side - 1)] if case.endswith("corners") else None
    return nr.Network(nx.grid_2d_graph(side, side), corners)


def compiled(case: str, q: float) -> nr.System:
    system = build(case)
    system.importance(q=q)
    system.unreliability(q=q)
    return system


def reliability_job(case: str, q: float) -> Callable[[], Any]:
    system = compiled(case, q)
    return lambda: system.unreliability(q=q)


def importance_job(case: str, q: float) -> Callable[[], Any]:
    system = compiled(case, q)
    check_by_conditioning(case, system, q)

    def work() -> int:
        result = system.importance(q=q)
        return min(len(getattr(result, name)) for name in MEASURES)

    return work


def check_by_conditioning(case: str, system: nr.System, q: float) -> None:
    """RAW and RRW, against the unreliability with one component's state fixed."""
    result, whole = system.importance(q=q), system.unreliability(q=q)
    everyone = dict.fromkeys(system.components, q)
    for name in random.Random(0).sample(system.components, 3):
        if_down, if_up = (system.unreliability(q=everyone | {name: x}) for x in (1.0, 0.0))
        require_equal(case, result.raw[name], if_down / whole)
        require_equal(case, 1 / result.rrw[name], if_up / whole)


def structural_job(case: str) -> Callable[[], Any]:
    system = compiled(case, 0.5)
    system.signature()
    nr.Network(nx.grid_2d_graph(7, 7)).structural_importance().barlow_proschan  # noqa: B018

    def work() -> int:
        result = system.structural_importance()
        require_equal(case, sum(result.barlow_proschan.values()), 1)
        return len(result.spectra)

    return work


def one_pass_rows(cases: dict[str, float]) -> Iterator[list[object]]:
    for case, q in cases.items():
        value = measure(reliability_job, case, q, repeats=9)
        usual = measure(importance_job, case, q, repeats=9)
        careful = measure(importance_job, case, 1e-9)
        refuse_mismatch(usual.failure, careful.failure)
        ratios = [f"{found.seconds / value.seconds:.1f}" for found in (usual, careful)]
        yield [case, usual.value, q, value, usual, ratios[0], careful, ratios[1]]


def structural_rows(cases: list[str]) -> Iterator[list[object]]:
    for case in cases:
        found = measure(structural_job, case, repeats=1)
        refuse_mismatch(found.failure)
        yield [case, found.value, found]


def refuse_mismatch(*failures: str | None) -> None:
    for failure in failures:
        if failure and failure.startswith("Mismatch"):
            raise Mismatch(failure)


def main() -> None:
    has_corpus = bool(reference("aralia.json"))
    cases = {case: q for case, q in ONE_PASS.items() if has_corpus or "/" not in case}
    header = ["System", "Components", "q", "Reliability", "Importance", "Ratio"]
    print_table(
        "Birnbaum, criticality, RAW and RRW of every component",
        [*header, "Importance at q = 1e-9", "Ratio"],
        one_pass_rows(cases),
    )
    print_table(
        "Exact structural Birnbaum, Barlow-Proschan and spectra",
        ["System", "Components", "Time, memory"],
        structural_rows([case for case in STRUCTURAL if has_corpus or "/" not in case]),
    )


if __name__ == "__main__":
    main()
