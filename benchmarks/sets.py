"""Counting minimal sets beside Graphillion, and the small cuts of wide networks by SAT."""

from collections.abc import Callable, Iterator
from typing import Any

import networkx as nx

import netrel as nr
from benchmarks import contenders as by
from benchmarks.graphs import Case, from_graph, from_reference, grid
from benchmarks.harness import CORPUS, measure, print_table, reference, require_equal

SLOW_FOR_GRAPHILLION = 0.1  # seconds
KINDS = ("minimal_path_sets", "minimal_cut_sets")


def main() -> None:
    if networks := reference("networks.json"):
        header = ("Network", "Sets", "netrel", "Graphillion, its best order", "Ratio")
        print_table("Counting minimal sets", header, _counts(networks))
    print_table("Cuts by SAT", ("Network", "Cuts by order", "netrel"), _by_sat())


def _counts(networks: dict[str, Any]) -> Iterator[tuple[object, ...]]:
    our_total = their_total = 0.0
    for name, entry in networks.items():
        case = from_reference(name, entry)
        for kind in filter(entry.get, KINDS):
            expected = int(entry[kind])
            if len(case.links) < 45:  # too quick for a process of its own
                require_equal(name, getattr(case.network(), kind)().count(), expected)
                continue
            ours = measure(our_count, case, kind)
            require_equal(name, ours.failure or ours.value, expected)
            orders = [by.in_our_order(case)] + [case] * name.startswith(("grid", "K"))
            peers = [measure(peer_count, given, kind, gigabytes=8, timeout=60) for given in orders]
            peer = min(peers, key=lambda run: (bool(run.failure), run.seconds))
            if peer.failure:
                yield name, kind.split("_")[1], ours, peer, ""
            elif peer.seconds > SLOW_FOR_GRAPHILLION:
                require_equal(name, peer.value, expected)
                our_total, their_total = our_total + ours.seconds, their_total + peer.seconds
                yield name, kind.split("_")[1], ours, peer, f"{peer.seconds / ours.seconds:.1f}"
    totals = f"{our_total:.3g} s", f"{their_total:.3g} s", f"{their_total / our_total:.1f}"
    yield "all with a ratio", "", *totals


def _by_sat() -> Iterator[tuple[object, ...]]:
    cases: list[tuple[Any, dict[int, int]]] = [
        (grid(20), {2: 4, 3: 80, 4: 408}),
        (grid(30, 2), {2: 2, 3: 4, 4: 8, 5: 20}),
        (from_graph("6-cube", nx.hypercube_graph(6)), {6: 64}),
    ]
    if CORPUS.is_dir():
        cases.insert(0, (CORPUS / "zoo" / "Kdl.gml", {1: 73, 2: 1356, 3: 3582}))
    for case, expected in cases:
        result = measure(small_cuts, case, max(expected), gigabytes=1.5)
        require_equal(case.name, result.failure or result.value, expected)
        yield case.name, str(expected).strip("{}"), result


def our_count(case: Case, kind: str) -> Callable[[], int]:
    by.load_kernels()
    getattr(grid(8, len(case.terminals or ())).network(), kind)().count()
    shuffled = case.shuffled()
    return lambda: getattr(shuffled.network(), kind)().count()


def peer_count(case: Case, kind: str) -> Callable[[], int]:
    from graphillion import GraphSet

    def work() -> int:
        GraphSet.set_universe(case.links, traversal="as-is")
        if kind == "minimal_path_sets":
            if case.terminals:
                return GraphSet.paths(*case.terminals).len()
            return GraphSet.trees(is_spanning=True).len()
        sides = GraphSet.partitions(2, 2)  # a cut is the complement of two connected sides
        if case.terminals:
            sides = sides.graphs(vertex_groups=[[t] for t in case.terminals], graphset=sides)
        return sides.len()

    return work


def small_cuts(case: Any, order: int) -> Callable[[], dict[int, int]]:
    network = case.shuffled().network() if isinstance(case, Case) else nr.read(case)
    return lambda: network.minimal_cut_sets(order, "sat").count_by_order()
