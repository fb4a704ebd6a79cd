"""All the sequences of each event-tree model, with reading, beside SCRAM and CUDD."""

from pathlib import Path
from typing import Any

import netrel as nr
from benchmarks import peers
from benchmarks.data import answers, public_file
from benchmarks.harness import Row, attempt, each, going_on, print_table, require_equal, timed

_TOLERANCE = {"SCRAM": 2e-5, "CUDD": 1e-12}  # SCRAM prints six digits, and cancellation costs one


def main() -> None:
    header = "Model", "Sequences", "Exact", "Widest gap", "netrel", "SCRAM", "CUDD"
    print_table("Event trees", header, each(_row, _models()))


def _models() -> list[str]:
    """Those with one file. The others are small, and the tests check them."""
    return [files for files in answers("event-trees") if " " not in files]


def _row(file: str) -> Row:
    entry, path = answers("event-trees")[file], public_file("event-trees", Path(file).name)
    ((initiator, expected),) = entry["sequences"].items()
    ours = timed(lambda: nr.read_event_trees(path)[initiator].evaluate(), timeout=30)

    def check(values: dict[str, float] | None, by: str) -> None:
        for name, value in (values or {}).items():
            require_equal(f"{name} by {by}", ours.value[name].unreliability, value, _TOLERANCE[by])

    check(expected, entry["by"].split(",")[0])
    scram, cudd = peers.scram_sequences([path]), peers.ABSENT
    check(scram.value, "SCRAM")
    if entry["by"] != "SCRAM":  # the baseline reads only plain formulas and numbers
        with going_on("CUDD"):
            module: Any = peers.package("dd.cudd")
            cudd = attempt(lambda: peers.cudd_sequences(module, path), timeout=peers.PATIENCE)
    check(cudd.value, "CUDD")
    found = ours.value.values()
    exact, gap = sum(x.method == "exact" for x in found), max(x.upper - x.lower for x in found)
    return path.stem, len(found), exact, f"{gap:.2g}", ours, scram.time, cudd.time
