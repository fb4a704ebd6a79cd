"""The other programs: Graphillion, RePyability, SCRAM, CUDD and the C++ baselines."""

import re
import shutil
import subprocess
import tempfile
import xml.etree.ElementTree as ET
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cache, reduce
from importlib import import_module
from pathlib import Path
from typing import Any

from benchmarks.data import COLLECTIONS, EXTRA, Missing, data_folder
from benchmarks.graphs import Case
from benchmarks.harness import Measurement, Work, attempt, going_on, run_program, stopwatch
from netrel.engines.frontier.order import order_links
from netrel.systems.system import structure_of

P = 0.9
PATIENCE = 15  # seconds
ABSENT = Measurement(failure="absent")
_BASELINE_MOVES = (8_000_000, 500_000)  # of its search for a decomposition; the better one counts


def package(name: str) -> Any:
    try:
        return import_module(name)
    except ImportError:
        raise Missing(f"the package `{name.split('.')[0]}`", f"PyPI, {EXTRA}") from None


def program(*names: str) -> str:
    if found := next(filter(None, map(shutil.which, names)), None):
        return found
    raise Missing(f"the program `{names[0]}`", "The system's packages, such as Debian's")


def fastest(works: Iterable[tuple[str, Work]]) -> tuple[str, Measurement]:
    """The winner's name and measurement. A peer is stopped as soon as it has lost."""
    winner, best = "", ABSENT
    with going_on("peers"):
        for name, work in works:
            run = attempt(
                work, gigabytes=8, timeout=PATIENCE if best.failure else best.seconds + 0.1
            )
            if best.failure or run.seconds < best.seconds:
                winner, best = name, run
    return winner, best


def reliability_peers(case: Case) -> Iterable[tuple[str, Work]]:
    """Every peer that has the model."""
    if len(case.terminals or ()) == 2:
        with going_on(case):
            yield "RePyability", _repyability(case)
    if case.failing == "edges":
        sets = package("graphillion").GraphSet
        for order, ordered in graphillion_orders(case):
            yield f"Graphillion, {order}", lambda c=ordered: graphillion_reliability(sets, c)


def graphillion_orders(case: Case) -> Iterable[tuple[str, Case]]:
    """Sorted links suit a lattice. netrel's order gets far more search than netrel gives it."""
    if re.match(r"grid|torus|K\d", case.name):
        yield "sorted links", case
    network = case.network()
    order = order_links(structure_of(network), worth=100)
    yield "netrel's order", replace(case, links=[network.components[i] for i in order.links])


def graphillion_reliability(sets: Any, case: Case, traversal: str = "as-is") -> float:
    sets.set_universe(case.links, traversal=traversal)
    return float(sets.reliability(dict.fromkeys(case.links, P), case.terminals or case.nodes))


def graphillion_count(sets: Any, case: Case, kind: str) -> int:
    sets.set_universe(case.links, traversal="as-is")
    if kind == "minimal_path_sets":
        family = sets.paths(*case.terminals) if case.terminals else sets.trees(is_spanning=True)
    else:
        family = sets.partitions(2, 2)  # a cut is the complement of two connected sides
        if case.terminals:
            family = family.graphs(vertex_groups=[[t] for t in case.terminals], graphset=family)
    return int(family.len())


def _repyability(case: Case) -> Work:
    module = package("repyability.network")
    module.MAX_STATES = 10**9  # leave the limit to the memory cap
    links = {link: (*link, 1 - P) for link in case.links}
    others = dict.fromkeys(set(case.nodes) - set(case.terminals), 1 - P)
    nodes = others if case.failing == "both" else None
    return lambda: float(module.Network(links, *case.terminals, nodes=nodes).sf())


def scram(path: Path) -> Measurement:
    """The top event's probability. The limit on the order only spares it the list of cut sets."""
    with going_on(path.name):
        flags = "--bdd", "--probability", "true", "--limit-order", "1"
        run = run_program(program("scram"), *flags, path, timeout=PATIENCE)
        return _with_figures(run, r'<sum-of-products .*\bprobability="([^"]+)"')
    return ABSENT


def scram_sequences(paths: Iterable[Path]) -> Measurement:
    """The probability of each sequence. SCRAM refuses a frequency, so that is taken out."""
    with going_on("SCRAM"), tempfile.TemporaryDirectory() as folder:
        for path in paths:
            text = re.sub(r"(?s)<frequency>.*?</frequency>", "", path.read_text())
            Path(folder, path.name).write_text(text)
        flags = "--bdd", "--probability", "true", "--limit-order", "1"
        run = run_program(program("scram"), *flags, *Path(folder).iterdir(), timeout=PATIENCE)
        if run.failure or run.value[0]:
            return Measurement(failure=run.failure or f"no result after {run.time}")
        found = ET.fromstring(run.value[1]).iterfind(".//initiating-event/sequence")
        return replace(run, value={one.get("name"): float(one.get("value")) for one in found})
    return ABSENT


def baseline(links: Iterable[tuple[str, str]], q: float) -> Measurement:
    """The all-terminal unreliability and the mass that it dropped, in states below 1e-19.

    That drops about as little as an exact answer of netrel may.
    """
    best = ABSENT
    with going_on("baseline"):
        contract = reference_program("contract")
        (edges := contract.with_name("edges")).write_text("".join(f"{u} {v}\n" for u, v in links))
        for moves in _BASELINE_MOVES:
            command = contract, edges, q, moves, 1e-19
            run = run_program(*command, timeout=PATIENCE if best.failure else best.seconds)
            run = _with_figures(run, r"unreliability (\S+) dropped (\S+)")
            best = run if best.failure or not run.failure else best
    return best


def reference_program(name: str) -> Path:
    """A C++ program that computed reference answers."""
    return Path(_compiled(name).name, name)


@cache
def _compiled(name: str) -> tempfile.TemporaryDirectory[str]:
    source = data_folder().absolute().parent / "reference" / f"{name}.cpp"
    if not source.exists():
        raise Missing(f"the C++ baseline {source.name}", COLLECTIONS["prepared"].where)
    flags = "-O3", "-march=native", "-std=c++20", "-o", name
    command, folder = [program("g++"), *flags, source], tempfile.TemporaryDirectory()
    subprocess.run(command, cwd=folder.name, check=True)
    return folder


def _with_figures(run: Measurement, pattern: str) -> Measurement:
    if run.failure:
        return run
    if found := re.search(pattern, run.value[1]):
        return replace(run, value=tuple(map(float, found.groups())))
    return Measurement(failure="no result in 4 GB")


def cudd_probability(cudd: Any, path: Path, top: str) -> Measurement:
    """Timed without the reading."""
    with _cudd_model(cudd, ET.parse(path)) as (built, weigh):
        return stopwatch(lambda: weigh(built(ET.Element("gate", name=top), ""), False))


def cudd_sequences(cudd: Any, path: Path) -> dict[str, float]:
    """One manager holds all the trees, and paths share the conjunction of their beginning."""

    def ends(branch: ET.Element, so_far: Any) -> Iterator[tuple[str, float]]:
        for step in branch:
            if step.tag == "collect-formula":
                so_far = built(step[0], "") if so_far is None else so_far & built(step[0], "")
            elif step.tag == "sequence":
                yield step.attrib["name"], weigh(so_far, False)
            else:
                yield from ends(step, so_far)

    with _cudd_model(cudd, model := ET.parse(path)) as (built, weigh):
        return dict(ends(model.find(".//initial-state"), None))


@contextmanager
def _cudd_model(cudd: Any, model: Any) -> Iterator[tuple[Any, Any]]:
    """A formula's BDD with sifting, and a BDD's probability. Events of 0 or 1 are constants."""
    manager = cudd.BDD()
    manager.configure(reordering=True)
    q = {
        e.get("name"): float(e.find("float").get("value")) for e in model.iter("define-basic-event")
    }
    formulas = {
        f"{tree.get('name')}.{gate.get('name')}": gate[-1]
        for tree in model.iter("define-fault-tree")
        for gate in tree.iter("define-gate")
    }

    @cache
    def built(term: ET.Element, scope: str) -> Any:
        name = term.get("name")
        if term.tag == "gate":
            full_name = name if "." in name else f"{scope}.{name}"
            return built(formulas[full_name], full_name.split(".")[0])
        if term.tag != "basic-event":
            return _cudd_gate(manager, term, [built(child, scope) for child in term])
        if 0 < q[name] < 1:
            manager.declare(name)
            return manager.var(name)
        return manager.true if q[name] else manager.false

    @cache
    def weigh(node: Any, negated: bool) -> float:
        negated ^= node.negated
        if node.var is None:
            return float(not negated)
        failed = q[node.var]
        return failed * weigh(node.high, negated) + (1 - failed) * weigh(node.low, negated)

    yield built, weigh
    built.cache_clear()  # the manager must outlive its nodes
    weigh.cache_clear()


def _cudd_gate(manager: Any, term: ET.Element, inputs: list[Any]) -> Any:
    if term.tag == "atleast":
        reached = [manager.true] + [manager.false] * int(term.get("min"))
        for failed in inputs:
            for k in reversed(range(1, len(reached))):
                reached[k] = manager.ite(failed, reached[k - 1], reached[k])
        return reached[-1]
    if term.tag == "not":
        return ~inputs[0]
    return reduce(lambda left, right: manager.apply(term.tag, left, right), inputs)
