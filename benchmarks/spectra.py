"""D-spectra with proved limits, of real networks and of those that are too wide."""

import math
import random
import tempfile
from collections.abc import Iterator
from fractions import Fraction
from itertools import accumulate
from pathlib import Path

import networkx as nx

import netrel as nr
from benchmarks.data import answers, utility
from benchmarks.graphs import grid
from benchmarks.harness import (
    Row,
    each,
    output_of,
    print_table,
    ratio,
    require,
    require_overlap,
    run_netrel,
    timed,
)

Q = 0.001
NETWORKS = answers("infrastructure")
COUNTED = ("water-ky4", "gas-GasLib4197")
SECONDS = 10


def main() -> None:
    header = "Network", "Links", "All-terminal", "Widest gap"
    print_table("D-spectra to 1e-6", header, each(all_terminal, NETWORKS))
    header = "Network", "Two-terminal", "Widest gap", "Method"
    print_table(f"D-spectra to 1e-4, within {SECONDS} s", header, each(two_terminal, NETWORKS))
    print_table("Other D-spectra", ("Case", "Cost", "Result"), others())
    print_table("Commands", ("Case", "Cost", "Result"), each(compared, ["power-case1354pegase"]))


def all_terminal(name: str) -> Row:
    entry, graph = NETWORKS[name], nx.MultiGraph(utility(name).links)
    run = timed(lambda: nr.Network(graph).d_spectrum())
    found, size, (bridges, pairs) = run.value, entry["links"], map(entry["cuts"].get, "12")
    require("the gap", _gap(found) <= 1e-6)
    two = 1 - (math.comb(size - bridges, 2) - pairs) / math.comb(size, 2)
    for k, share in enumerate([bridges / size, two]):
        require_overlap("small cuts", (found.lower[k], found.upper[k]), (share, share))
    value = found.evaluate(q=Q)
    require_overlap("the value", (value.lower, value.upper), entry["all_terminal"])
    if name in COUNTED:
        _require_enclosed(found, timed(nr.Network(graph).signature, repeats=1).value)
    return name, size, run, f"{_gap(found):.1e}"


def two_terminal(name: str) -> Row:
    entry, graph = NETWORKS[name], nx.MultiGraph(utility(name).links)

    def work() -> nr.DSpectrum:
        with nr.options(seconds=SECONDS):
            return nr.Network(graph, entry["terminals"]).d_spectrum(abs_error=1e-4, rng=0)

    value = (run := timed(work, repeats=1, timeout=3 * SECONDS)).value.evaluate(q=Q)
    require_overlap("the value", (value.lower, value.upper), entry["two_terminal"])
    return name, run, f"{_gap(run.value):.1e}", run.value.method


def others() -> Iterator[Row]:
    floats = timed(lambda: grid(12).network().d_spectrum())
    exact = timed(lambda: grid(12).network().signature())
    _require_enclosed(floats.value, exact.value)
    yield "The 12x12 grid", floats, f"{ratio(exact, floats)} times as fast as its signature"
    run = timed(lambda: nr.Network(nx.hypercube_graph(7)).d_spectrum(rng=0), repeats=1)
    require("the first entries", run.value[:7] == (0,) * 6 + (128 / math.comb(448, 7),))
    yield "Hypercube-7", run, f"{run.value.method}, with gaps up to {_gap(run.value):.1e}"


def compared(name: str) -> Row:
    links, rng = utility(name).links, random.Random(0)
    nodes = sorted({node for link in links for node in link})
    designs = {"old": links, "new": [*links, *(rng.sample(nodes, 2) for _ in range(10))]}
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder, f"{design}.csv") for design in designs]
        for path, own in zip(paths, designs.values(), strict=True):
            path.write_text("source,target\n" + "".join(f"{u},{v}\n" for u, v in own))
        run = run_netrel("compare", *paths)
    output = output_of(run)
    require("the verdict", "p < 1: new is better" in output)
    return f"{name} against ten more links", run, output.splitlines()[-2].strip()


def _gap(found: nr.DSpectrum) -> float:
    return float((found.upper - found.lower).max())


def _require_enclosed(found: nr.DSpectrum, signature: nr.Signature) -> None:
    exact: Iterator[Fraction | float] = accumulate(signature)
    exact = map(float, exact) if found.method == "exact" else exact
    limits = zip(found.lower.tolist(), exact, found.upper.tolist(), strict=True)
    require("the exact fractions", all(low <= entry <= high for low, entry, high in limits))
