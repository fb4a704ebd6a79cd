"""The Aralia fault trees, from their files, and plant models beside SCRAM and CUDD."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import netrel as nr
from benchmarks import peers
from benchmarks.data import answers, aralia, public_file
from benchmarks.harness import (
    Measurement,
    Row,
    attempt,
    each,
    going_on,
    print_table,
    ratio,
    require,
    require_equal,
    require_overlap,
    stopwatch,
    timed,
)

TREES = answers("aralia")
SIX_DIGITS = 6e-6
TOLERANCE = {"SCRAM": 2e-5, "CUDD": 1e-12}  # SCRAM prints six digits, and cancellation costs one
SECONDS_FOR_BOUNDS = 15
PUBLISHED = {"nus9601": (9.944525e-6, 9.944535e-6)}  # no peer has confirmed it
SHOWN_FROM = 0.2  # seconds


def main() -> None:
    header = "Tree", "Probability", "Minimal cut sets", "Counting them", "The 100 most probable"
    title = f"Aralia: all are checked, and those that take over {SHOWN_FROM} s are shown"
    print_table(title, header, each(cut_sets, sorted(TREES.keys() - {"nus9601"})))
    header = "Tree", "Fussell-Vesely importance", "In probabilities"
    print_table("Aralia, importance", header, each(fussell_vesely, ["edfpa15b", "edf9203"]))
    print_table("Aralia, proved bounds", ("Tree", "Bounds", "Cost"), each(bounds, PUBLISHED))
    header = "Top events", "netrel", "CUDD with sifting", "Ratio"
    print_table("The reactor model, without reading", header, reactor())
    header = "Model", "Sequences", "Exact", "Widest gap", "netrel", "SCRAM", "CUDD"
    single = [files for files in answers("event-trees") if " " not in files]  # the others are small
    print_table("Event trees, from their files", header, each(event_tree, single))


def probability(name: str, **limits: int) -> Measurement:
    path = aralia(name)
    run = timed(lambda: nr.read(path).unreliability(), **limits)
    require_equal("the probability", run.value, TREES[name]["probability"], SIX_DIGITS)
    return run


def beside_scram(name: str) -> Row:
    ours, peer = probability(name), peers.scram(aralia(name))
    if not peer.failure:
        require_equal("SCRAM", ours.value, peer.value[0], SIX_DIGITS)
    return name, TREES[name]["basic_events"], ours, "SCRAM", peer, ratio(peer, ours)


def cut_sets(name: str) -> Row | None:
    path, entry = aralia(name), TREES[name]

    def work() -> tuple[Measurement, Measurement]:
        counted = stopwatch(lambda: (cuts := nr.read(path).minimal_cut_sets(), cuts.count()))
        cuts, count = counted.value
        likeliest = stopwatch(lambda: len(dict(cuts.most_probable(100))))
        require_equal("the most probable", likeliest.value, min(count, 100))
        if by_order := entry["by_order"]:
            expected = {order: n for order, n in enumerate(by_order, 1) if n}
            require_equal("the counts by order", cuts.count_by_order(), expected)
        return replace(counted, value=count), likeliest

    value, (counted, likeliest) = probability(name, repeats=1), timed(work, repeats=1).value
    if entry["minimal_cut_sets"] and "minimal_cut_sets" not in entry["published_only"]:
        require_equal("the count", counted.value, entry["minimal_cut_sets"])
    if max(value.seconds, counted.seconds + likeliest.seconds) < SHOWN_FROM:
        return None
    return name, value, f"{counted.value:,}", counted.time, f"{likeliest.time} more"


def fussell_vesely(name: str) -> Row:
    path = aralia(name)

    def work() -> None:
        result = nr.read(path).importance()
        for event, share in result.fussell_vesely.items():
            require("it is at least the criticality", share >= result.criticality[event] * 0.999999)

    run = timed(work)
    return name, run, ratio(run, probability(name))


def bounds(name: str) -> Row:
    path = aralia(name)

    def work() -> nr.Evaluation:
        with nr.options(seconds=SECONDS_FOR_BOUNDS):
            return nr.read(path).evaluate(method="bounds")

    run = timed(work)
    lower, upper = run.value.lower, run.value.upper
    require_overlap(name, (lower, upper), PUBLISHED[name])
    return name, f"{lower:.4g} to {upper:.4g}", run


def reactor() -> Iterator[Row]:
    path, tops = public_file("pwr", "EQK-BIN1.xml"), answers("pwr")

    def total(solve: Callable[[str], Measurement]) -> Measurement:
        runs = timed(lambda: list(map(solve, tops)), repeats=1).value
        for top, run in zip(tops, runs, strict=True):
            require_equal(top, run.value, tops[top]["unreliability"])
        return Measurement(seconds=sum(run.seconds for run in runs))

    ours, peer = total(lambda top: stopwatch(nr.read(path, top=top).unreliability)), peers.ABSENT
    with going_on("CUDD"):
        peer = total(partial(peers.cudd_probability, peers.package("dd.cudd"), path))
    yield len(tops), ours.time, peer.time, ratio(peer, ours)


def event_tree(file: str) -> Row:
    entry, path = answers("event-trees")[file], public_file("event-trees", Path(file).name)
    ((initiator, expected),) = entry["sequences"].items()
    ours = timed(lambda: nr.read_event_trees(path)[initiator].evaluate(), timeout=30)

    def check(values: dict[str, float] | None, by: str) -> None:
        for name, value in (values or {}).items():
            require_equal(f"{name} by {by}", ours.value[name].unreliability, value, TOLERANCE[by])

    check(expected, entry["by"].split(",")[0])
    scram, cudd = peers.scram_sequences([path]), Measurement(failure="not run")
    check(scram.value, "SCRAM")
    if entry["by"] != "SCRAM":  # the baseline reads only plain formulas and numbers
        with going_on("CUDD"):
            module: Any = peers.package("dd.cudd")
            cudd = attempt(lambda: peers.cudd_sequences(module, path), timeout=peers.PATIENCE)
    check(cudd.value, "CUDD")
    found = ours.value.values()
    exact, gap = sum(x.method == "exact" for x in found), max(x.upper - x.lower for x in found)
    return path.stem, len(found), exact, f"{gap:.2g}", ours, scram.time, cudd.time
