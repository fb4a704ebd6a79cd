"""Whole processes: a small network beside bare imports, the first run, and refusals."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator

import netrel as nr
from benchmarks.contenders import load_kernels
from benchmarks.graphs import Case, complete, grid
from benchmarks.harness import CORPUS, measure, print_table, reference

NETREL = ("-m", "netrel")


def main() -> None:
    if reference("zoo.json"):
        print_table("Whole processes", ("Command", "Time", "Ratio to the imports"), _processes())
    refusals = (
        (case.name, measure(refusal, case, gigabytes=16)) for case in (grid(40), complete(30))
    )
    print_table("Refusals", ("Network", "Until TooLargeError"), refusals)


def _processes() -> Iterator[tuple[object, ...]]:
    def analyze(name: str) -> tuple[str, ...]:
        return *NETREL, "analyze", str(CORPUS / "zoo" / f"{name}.gml"), "-p", "0.99"

    commands = {
        'python -c "import networkx, numba"': ("-c", "import networkx, numba"),
        "netrel --help": (*NETREL, "--help"),
        **{f"netrel analyze {name}.gml": analyze(name) for name in ("Abilene", "Cogentco", "Kdl")},
    }
    with tempfile.TemporaryDirectory() as cache:
        _seconds(analyze("Abilene"), cache)  # Python's own bytecode, which an installer writes
        first = _seconds(analyze("Cogentco"), cache)
        rounds = [[_seconds(command, cache) for command in commands.values()] for _ in range(7)]
    medians = [statistics.median(times) for times in zip(*rounds, strict=True)]
    for label, seconds in zip(commands, medians, strict=True):
        yield f"`{label}`", f"{seconds:.2f} s", f"{seconds / medians[0]:.2f}"
    yield "`netrel analyze Cogentco.gml`, first run", f"{first:.1f} s", ""


def _seconds(arguments: tuple[str, ...], cache: str) -> float:
    environment = {**os.environ, "NUMBA_CACHE_DIR": cache, "PYTHONDONTWRITEBYTECODE": ""}
    start = time.perf_counter()
    subprocess.run([sys.executable, *arguments], env=environment, capture_output=True, check=True)
    return time.perf_counter() - start


def refusal(case: Case) -> Callable[[], None]:
    load_kernels()

    def work() -> None:
        try:
            case.network().signature()
        except nr.TooLargeError:
            return
        raise AssertionError("an answer, where a refusal was expected")

    return work
