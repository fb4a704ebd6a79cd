"""This checkout beside the last release, which is taken from the repository's history.

The two take turns and the best time of each counts, because a shared machine's speed drifts.
"""

import json
import math
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import closing
from pathlib import Path

from benchmarks.data import ROOT, Missing, zoo_file
from benchmarks.harness import (
    Row,
    cap_memory,
    each,
    output_of,
    print_table,
    require,
    run_program,
)
from benchmarks.workloads import WORKLOADS

RELEASE = "d8fcf90"
ENOUGH_SECONDS = 1.5
COMMANDS = ("analyze Abilene", "analyze Cogentco", "analyze Kdl")


class Version:
    """The package in one folder, with a process that runs workloads on it."""

    def __init__(self, code: Path) -> None:
        path = os.pathsep.join(map(str, (code, ROOT)))
        environment = {**os.environ, "PYTHONPATH": path, "PYTHONDONTWRITEBYTECODE": ""}
        self._settings = {"cwd": code, "env": environment}
        self._worker = subprocess.Popen(
            [sys.executable, "-m", "benchmarks.workloads"],
            text=True,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            preexec_fn=lambda: cap_memory(4),
            **self._settings,
        )

    def seconds(self, name: str) -> float:
        if name in COMMANDS:
            command = "-m", "netrel", "analyze", zoo_file(name.split()[1]), "-p", 0.99
            run = run_program(sys.executable, *command, **self._settings)
            output_of(run)
            return run.seconds
        print(name, file=self._worker.stdin, flush=True)
        reply = json.loads(self._worker.stdout.readline())
        if isinstance(reply, list):
            raise Missing(*reply)
        require(str(reply), isinstance(reply, float))
        return float(reply)

    def close(self) -> None:
        self._worker.communicate()


def main() -> None:
    print_comparison(f"Beside the release, {RELEASE}", [*WORKLOADS, *COMMANDS])


def print_comparison(title: str, names: Iterable[str], turns: int = 9) -> None:
    print_table(title, ("Work", "Release", "Now", "Ratio"), _rows(names, turns))


def _rows(names: Iterable[str], most_turns: int) -> Iterator[Row]:
    def row(name: str) -> Row:
        best = [math.inf, math.inf]
        for turn in range(1, most_turns + 1):
            best = [
                min(time, version.seconds(name))
                for time, version in zip(best, versions, strict=True)
            ]
            if (turn - 1) * sum(best) > ENOUGH_SECONDS:  # the first turn loads files and kernels
                break
        old, new = best
        return name, f"{old:.3g} s", f"{new:.3g} s", f"{new / old:.3g}"

    with closing(Version(_exported())) as release, closing(Version(ROOT)) as checkout:
        versions = release, checkout
        yield from each(row, names)


def _exported() -> Path:
    """It stays in `build`, so that its kernels are compiled only once."""
    folder = ROOT / "build" / f"release-{RELEASE}"
    if not folder.exists():
        try:
            archive = subprocess.check_output(["git", "archive", RELEASE, "netrel"], cwd=ROOT)
        except (OSError, subprocess.CalledProcessError):
            raise Missing(f"the commit {RELEASE}", "A git clone with its history") from None
        folder.parent.mkdir(exist_ok=True)
        unfinished = Path(tempfile.mkdtemp(dir=folder.parent))
        subprocess.run(["tar", "-x"], input=archive, cwd=unfinished, check=True)
        subprocess.run([sys.executable, "-m", "netrel", "warmup"], cwd=unfinished, check=True)
        unfinished.rename(folder)
    return folder
