"""Real networks: exact values, every node's supply, and whole commands."""

import json
import random
import tempfile
from collections.abc import Iterator, Sequence
from itertools import combinations
from pathlib import Path

import networkx as nx

import netrel as nr
from benchmarks import peers, release
from benchmarks.data import ROOT, answers, aralia, sndlib, utility, zoo_file
from benchmarks.harness import (
    Measurement,
    Row,
    each,
    output_of,
    print_table,
    ratio,
    require,
    require_equal,
    require_overlap,
    run_netrel,
    stopwatch,
    timed,
)

Q = 0.001
NETWORKS = answers("infrastructure")
WHOLE_TREES = ("water-ky4", "gas-GasLib4197", "water-Net6")
SUPPLY_ERROR = 1e-4
BOUNDED = [
    ("water-BWSN_Network_2", None, NETWORKS["water-BWSN_Network_2"]["all_terminal"]),
    ("power-case9241pegase", None, NETWORKS["power-case9241pegase"]["all_terminal"]),
    ("power-case2869pegase", ["8763", "1539"], (1.628345e-23, 1.628355e-23)),
]
DEADLINE, GRID_Q = 5, 0.06


def main() -> None:
    header = "Network", "Links", "All-terminal", "Two-terminal"
    print_table(f"Exact unreliability at q = {Q}", header, each(both_values, NETWORKS))
    release.print_comparison("Beside the release", ["value: case2869pegase"], turns=1)
    header = "Network", "q", "Bounds", "Cost"
    print_table("Proved bounds to six digits", header, each(bounds, BOUNDED))
    supplied = [
        name for name, entry in NETWORKS.items() if "supply" in entry and entry["links"] > 1000
    ]
    header = "Network", "Cost", "Nodes that have them"
    print_table("The supply of every node, to four digits", header, each(supply, supplied))
    header = "Network", "First", "Second, at another q", "Ratio"
    print_table("The exact supply, twice", header, each(supply_twice, WHOLE_TREES))
    print_table("germany50", ("Work", "Cost", "Beside it", "Ratio"), backbone())
    header = "Command", "Input", "Method", "Limits", "Whole process"
    print_table(f"Commands with --seconds {DEADLINE}", header, commands_at_a_deadline())
    print_table("netrel analyze", ("Network", "Whole process"), analyses())


def _exact(name: str, kind: str) -> Measurement:
    given, entry = utility(name), NETWORKS[name]
    terminals = entry["terminals"] if kind == "two_terminal" else None
    run = timed(lambda: given.network(terminals).unreliability(q=Q))
    require_overlap(kind, [run.value] * 2, entry[kind])
    return run


def both_values(name: str) -> Row:
    return name, NETWORKS[name]["links"], _exact(name, "all_terminal"), _exact(name, "two_terminal")


def beside_the_baseline(name: str) -> Row:
    ours, peer = _exact(name, "all_terminal"), peers.baseline(utility(name).links, Q)
    if not peer.failure:
        lower, dropped = peer.value
        require_overlap("the baseline", [ours.value] * 2, (lower, lower + 1.01 * dropped))
    return name, NETWORKS[name]["links"], ours, "C++ baseline", peer, ratio(peer, ours)


def bounds(name: str, terminals: list[str] | None, known: Sequence[float]) -> Row:
    given = utility(name)
    run = timed(lambda: given.network(terminals).evaluate(q=Q, method="bounds"))
    lower, upper = run.value.lower, run.value.upper
    require_overlap("the bounds", (lower, upper), known)
    label = f"{name}, {' to '.join(terminals or ['all-terminal'])}"
    return label, Q, f"{lower:.8g} to {upper:.8g}", run


def _limits(name: str, supply: nr.Supply) -> list[tuple[float, float]]:
    for node, interval in NETWORKS[name]["supply"].items():
        require_overlap(f"node {node}", (supply.lower[node], supply.upper[node]), interval)
    return list(zip(supply.lower.values(), supply.upper.values(), strict=True))


def supply(name: str) -> Row:
    given = utility(name)

    def work() -> list[tuple[float, float]]:
        network = given.network(sources=given.sources)
        return _limits(name, network.supply(q=Q, rel_error=SUPPLY_ERROR))

    run = timed(work, repeats=1)
    met = sum(high - low <= max(SUPPLY_ERROR * low, 1e-12) for low, high in run.value)
    return name, run, f"{met:,} of {len(run.value):,}"


def supply_twice(name: str) -> Row:
    given = utility(name)

    def work() -> list[Measurement]:
        network = given.network(sources=given.sources)
        first = stopwatch(lambda: len(network.supply(q=10 * Q).lower))
        return [first, stopwatch(lambda: _limits(name, network.supply(q=Q)))]

    first, second = timed(work, repeats=1).value
    return name, first.time, second.time, ratio(second, first)


def backbone() -> Iterator[Row]:
    graph = nx.Graph(list(sndlib("germany50").edges))
    pairs, rng = list(combinations(graph, 2)), random.Random(0)
    together = timed(lambda: dict(nr.Network(graph).pair_unreliability(q=Q)))
    apart = timed(lambda: [nr.Network(graph, pair).unreliability(q=Q) for pair in pairs])
    for pair, expected in zip(pairs, apart.value, strict=True):
        require_equal(str(pair), together.value[pair], expected)
    yield "All pairs, beside a loop over them", together, apart, ratio(apart, together)
    ducts = {
        f"duct {node}": rng.sample(list(graph.edges(node)), min(rng.choice([2, 3]), degree))
        for node, degree in rng.sample(list(graph.degree), 40)
    }
    plain = timed(lambda: nr.Network(graph).unreliability(q=Q))
    shared = timed(lambda: nr.Network(graph, shared_risks=ducts).unreliability(q=Q))
    require("ducts only add failures", shared.value > plain.value)
    yield "40 ducts of two or three links, beside none", shared, plain, ratio(shared, plain)


def commands_at_a_deadline() -> Iterator[Row]:
    """Their inputs are beyond exact reach, and no method is named."""
    with tempfile.TemporaryDirectory() as folder:
        grids = [Path(folder, f"{name}.edges") for name in ("grid", "braced")]
        graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(26, 27))
        nx.write_edgelist(graph, grids[0], data=False)
        nx.write_edgelist(nx.Graph([*graph.edges, (0, 28)]), grids[1], data=False)

        def row(command: str, name: str, *more: object) -> Row:
            given = [aralia(name)] if name == "nus9601" else [grids[0], *more, "-q", GRID_Q]
            run = run_netrel(command, *given, "--seconds", DEADLINE, "--threads", 1, "--json")
            found = json.loads(output_of(run))
            found = found["designs"][0] if command == "compare" else found
            limits = " to ".join(f"{found[end]:.4g}" for end in ("lower", "upper") if end in found)
            return command, name, found.get("method", "exact"), limits, run

        grid = f"26x27 grid, q = {GRID_Q}"
        cases = [("reliability", grid), ("importance", grid), ("supply", grid, "--source", 0)]
        cases += [
            ("compare", grid, grids[1]),
            ("reliability", "nus9601"),
            ("importance", "nus9601"),
        ]
        yield from each(row, cases)


def analyses() -> Iterator[Row]:
    def median(*arguments: object) -> Measurement:
        runs = [run_netrel("analyze", *arguments) for _ in range(3)]
        require_equal("the output of each run", len(set(map(output_of, runs))), 1)
        return sorted(runs, key=lambda run: run.seconds)[1]

    sample = ROOT / "data" / "backbone.gml"
    with tempfile.TemporaryDirectory() as empty:
        cold = run_netrel("analyze", sample, kernels=empty)
    output_of(cold)
    yield "The README's sample, with nothing compiled", cold
    yield "The README's sample", median(sample)
    yield from each(lambda name: (name, median(zoo_file(name), "-p", 0.99)), ["Abilene", "Kdl"])
