"""The Aralia fault trees beside SCRAM, from the file to the probability and the cut set count."""

import re
import resource
import shutil
import subprocess
import tempfile
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import netrel as nr
from benchmarks.harness import CORPUS, Measurement, measure, print_table, reference, require_equal
from netrel.support.jit import interpreter

SLOW_FOR_SCRAM = 0.3  # seconds
SLOW_SIGNATURE = 0.5
SIX_DIGITS = 6e-6
PATIENCE = 100


def main() -> None:
    if not (trees := reference("aralia.json")):
        return
    if not shutil.which("scram"):
        print("SCRAM is not installed: its column stays empty.")
    header = ("Tree", "netrel", "SCRAM", "Ratio")
    for title, ours, theirs, key in (
        ("probability", our_probability, scram_probability, "probability"),
        ("counting the minimal cut sets", our_count, scram_count, "minimal_cut_sets"),
    ):
        print_table(f"Aralia, {title}", header, _side_by_side(trees, ours, theirs, key))
    header = ("Tree", "Signature", "Counts by order")
    print_table("Aralia, the slower exact signatures", header, _signatures(trees))


def _side_by_side(trees: dict[str, Any], ours: Any, theirs: Any, key: str) -> Iterator[Any]:
    our_total = their_total = 0.0
    for name, entry in trees.items():
        path = CORPUS / "aralia" / f"{name}.xml"
        we = measure(ours, path, timeout=PATIENCE)
        they = measure(theirs, path, timeout=PATIENCE) if shutil.which("scram") else Measurement()
        if not we.failure and entry[key] is not None:
            if key not in entry["published_only"]:
                require_equal(name, we.value, entry[key], SIX_DIGITS)
            elif abs(we.value / entry[key] - 1) > SIX_DIGITS * isinstance(we.value, float):
                name += f" (found {we.value}, published {entry[key]})"
        if we.failure or they.failure:
            yield name, we, they.failure or f"{they.seconds:.3g} s", ""
        elif they.seconds > SLOW_FOR_SCRAM:
            require_equal(name, we.value, they.value[0], SIX_DIGITS)
            our_total, their_total = our_total + we.seconds, their_total + they.seconds
            peer = f"{they.seconds:.3g} s, {they.value[1]:.0f} MB"
            yield name, we, peer, f"{they.seconds / we.seconds:.1f}"
    if our_total:
        yield (
            "all with a ratio",
            f"{our_total:.3g} s",
            f"{their_total:.3g} s",
            f"{their_total / our_total:.1f}",
        )


def _signatures(trees: dict[str, Any]) -> Iterator[Any]:
    for name, entry in trees.items():
        if entry["by_order"] is None:
            continue
        path, signature = CORPUS / "aralia" / f"{name}.xml", ""
        by_order = measure(our_count_by_order, path, repeats=1)
        require_equal(name, by_order.value, {k: n for k, n in enumerate(entry["by_order"], 1) if n})
        if entry["monotone"]:
            signature = measure(our_polynomial_value, path, repeats=1)
            require_equal(name, signature.value, entry["probability"], SIX_DIGITS)
            if signature.seconds > SLOW_SIGNATURE:
                yield name, signature, by_order


def on_tree(path: Path, question: Callable[[nr.System], Any]) -> Callable[[], Any]:
    warnings.simplefilter("ignore", nr.NetrelWarning)
    interpreter.seconds_left = 0
    question(nr.read(CORPUS / "aralia" / "edfpa15b.xml"))  # large enough to load every kernel
    return lambda: question(nr.read(path))


def our_probability(path: Path) -> Callable[[], float]:
    return on_tree(path, lambda tree: tree.unreliability())


def our_count(path: Path) -> Callable[[], int]:
    return on_tree(path, lambda tree: tree.minimal_cut_sets().count())


def our_count_by_order(path: Path) -> Callable[[], dict[int, int]]:
    return on_tree(path, lambda tree: tree.minimal_cut_sets().count_by_order())


def our_polynomial_value(path: Path) -> Callable[[], float]:
    return on_tree(path, lambda tree: tree.signature().polynomial().unreliability(0.01))


def scram_probability(path: Path) -> Callable[[], tuple[float, float]]:
    return lambda: _scram(path, "probability", float, "--probability", "true", "--limit-order", "1")


def scram_count(path: Path) -> Callable[[], tuple[int, float]]:
    return lambda: _scram(path, "products", int, "--limit-order", "1000")


def _scram(path: Path, attribute: str, kind: type, *flags: str) -> tuple[Any, float]:
    """A figure and the peak memory. SCRAM is stopped before it lists the sets that it counted."""
    command = ["timeout", str(PATIENCE), "scram", "--bdd", *flags, str(path)]
    figure = re.compile(rf'<sum-of-products .*\b{attribute}="([^"]+)"')
    with (
        tempfile.TemporaryFile() as errors,
        subprocess.Popen(command, stdout=subprocess.PIPE, stderr=errors, text=True) as scram,
    ):
        found = next(filter(None, map(figure.search, scram.stdout)), None)
        scram.terminate()
    if not found:
        raise RuntimeError("no result in 4 GB")
    return kind(found[1]), resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1000
