"""Capacity, distance and share served, beside a factoring in C++ that solves each state afresh."""

import json
import runpy
import subprocess
from contextlib import redirect_stdout
from functools import partial
from io import StringIO
from itertools import pairwise
from typing import Any

import networkx as nx

import netrel as nr
from benchmarks.data import ROOT, answers, public_file, utility
from benchmarks.graphs import fabric_graph
from benchmarks.harness import (
    Row,
    each,
    print_costs,
    print_table,
    ratio,
    require,
    require_equal,
    require_overlap,
    timed,
)
from benchmarks.peers import reference_program
from netrel.engines.factoring.rounds import loss_distributions
from netrel.systems.network import for_losses
from netrel.systems.probabilities import resolve
from netrel.systems.system import components_of

NO_LIMIT = 10**9  # to the baseline


def main() -> None:
    print_costs("Few terminals", {"Two airports of airline-world": airports})
    losses = {
        "The loss curve of case1354pegase": loss_curve,
        "N-2 of case1354pegase": pairs_of_failures,
        "N-2 of RTS-GMLC, with capacities": pairs_with_capacities,
    }
    print_costs("Losses", losses)
    rows = each(lambda name: (name, timed(fabrics, timeout=120)), ["examples/data_centres.py"])
    print_table("Three fabrics by two criteria", ["Script", "Cost"], rows)
    problems = json.loads(public_file("prepared", "criteria.json").read_text())
    cases = [(name, one, share) for name, one in problems.items() for share in one["unreliability"]]
    print_table("Proved to 1%", ["Problem", "Share", "Bounds", "Cost"], each(to_a_percent, cases))
    seconds: list[tuple[float, float]] = []
    rows = each(partial(side_by_side, seconds), problems.items())
    if print_table("At an equal gap", ["Problem", "Gap", "Baseline", "netrel", "Ratio"], rows):
        theirs, ours = map(sum, zip(*seconds, strict=True))
        print(f"\nIn total {theirs:.3g} s and {ours:.3g} s: {theirs / ours:.3g} times as fast.")


def _power_grid() -> nr.Network:
    grid = utility("power-case1354pegase")
    return grid.network(sources=grid.sources)


def loss_curve() -> str:
    loss = _power_grid().loss(q=0.001, rng=0)
    supply = _power_grid().supply(q=0.001)
    require_equal("the mean loss", round(loss.mean().value / supply.expected_unserved, 5), 1)
    return f"{loss.method}; the time includes a supply, to check the mean"


def pairs_of_failures() -> str:
    network = _power_grid()
    rows = network.contingencies()
    left = nx.restricted_view(network.graph, [], rows[0].components)
    pieces = nx.connected_components(left)
    dark = sum(len(piece) for piece in pieces if piece.isdisjoint(network.sources))
    require_equal("the worst loss", rows[0].loss, dark)
    return f"{len(rows):,} rows"


def pairs_with_capacities() -> str:
    tables = (public_file("rts-gmlc", f"{name}.csv") for name in ("branch", "bus", "gen"))
    network = nr.read(*tables, columns={"capacity": "Cont Rating"}, capacity="capacity")
    rows = network.contingencies()
    require("the worst pair loses nothing", not network.works(failed=rows[0].components))
    return f"{len(rows):,} rows"


def network_of(problem: dict[str, Any], share: float) -> nr.Network:
    graph: Any = nx.MultiGraph((u, v, {"capacity": c, "q": q}) for u, v, c, q in problem["links"])
    nx.set_node_attributes(graph, problem["sources"], "capacity")
    return nr.Network(
        graph,
        sources=problem["sources"],
        demand=problem["demand"],
        min_share=share,
        max_hops=problem["max_hops"],
        capacity=problem["links"][0][2] and "capacity",
    )


def to_a_percent(name: str, problem: dict[str, Any], share: str) -> Row:
    run = timed(lambda: network_of(problem, float(share)).evaluate(method="bounds", rel_error=0.01))
    require_overlap(name, (run.value.lower, run.value.upper), problem["unreliability"][share])
    require(f"{name}: not within 1%", run.value.upper <= 1.01 * run.value.lower)
    return name, share, f"{run.value.lower:.5g} to {run.value.upper:.5g}", run


def side_by_side(seconds: list[tuple[float, float]], name: str, problem: dict[str, Any]) -> Row:
    """Both find the whole distribution of the loss, and leave the same probability unsettled."""
    nodes = {node: i for i, node in enumerate({end: 0 for x in problem["links"] for end in x[:2]})}
    hops = problem["max_hops"] or (0 if problem["links"][0][2] else len(nodes))
    supply = {node: amount or NO_LIMIT for node, amount in problem["sources"].items()}
    lines = [f"{len(nodes)} {len(problem['links'])} {hops} {problem['threshold']}"]
    lines += [f"{supply.get(node, 0)} {problem['demand'].get(node, 0)}" for node in nodes]
    lines += [f"{nodes[u]} {nodes[v]} {c or NO_LIMIT} {q}" for u, v, c, q in problem["links"]]
    program = reference_program("factoring")
    baseline = partial(subprocess.check_output, program, input="\n".join(lines), text=True)
    theirs = timed(baseline, timeout=120)
    gap = float(theirs.value.split()[-3])
    ours = timed(partial(mean_loss, problem, gap))
    require_overlap(name, ours.value, problem["mean_loss"])
    seconds.append((theirs.seconds, ours.seconds))
    return name, f"{gap:.2g}", theirs.time, ours.time, ratio(theirs, ours)


def mean_loss(problem: dict[str, Any], gap: float) -> tuple[float, float]:
    network, dropped = network_of(problem, 1), 1.0
    p, q = resolve(components_of(network)).single_floats("the loss")
    for found in filter(
        None, loss_distributions(for_losses(network)[0], p, q, lambda: gap / dropped)
    ):
        if (dropped := found.dropped) <= gap:
            break
    return (least := found.losses @ found.masses), least + dropped * found.largest


def airports() -> str:
    known = answers("fabrics")["airline-world"]
    graph = fabric_graph("airline-world")
    found = nr.Network(graph, known["terminals"]).evaluate(q=0.001, rel_error=1e-6)
    require_overlap("airline-world", (found.lower, found.upper), known["values"][0]["interval"])
    require("airline-world: six digits", found.upper - found.lower <= 1e-6 * found.lower)
    return repr(found)


def fabrics() -> None:
    """Two of the fat tree's 32 edge switches are over 5%, and four losses cut off any of them."""
    with redirect_stdout(StringIO()):
        rankings = runpy.run_path(str(ROOT / "examples/data_centres.py"))["rankings"]
    for title, rows in rankings.items():
        require(title, all(better.upper < worse.lower for better, worse in pairwise(rows)))
    survivors, share = (rows[-1].unreliability for rows in rankings.values())
    require_equal("survivors", survivors, 32 * 0.99 * (1 - 0.99**2) ** 4, 0.2)
    require_equal("share", share, 1 - 0.99**32 - 32 * 0.01 * 0.99**31, 0.3)
