"""Reliability and counts by netrel and by its peers, as jobs for the harness."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import netrel as nr
from benchmarks.graphs import Case, Link, complete, grid
from netrel.engines.frontier.order import order_links
from netrel.systems.system import planner_of, structure_of

P = 0.9


def load_kernels() -> None:
    for case in (grid(9), grid(7, 2, "both"), grid(3), complete(16, 2)._replace(failing="nodes")):
        case.network().reliability(p=P)
        case.network().working_counts()


def our_reliability(case: Case) -> Callable[[], float]:
    load_kernels()
    shuffled = case.shuffled()
    return lambda: shuffled.network().reliability(p=P)


def two_reliabilities(case: Case) -> Callable[[], list[float]]:
    """At once, each on one thread."""
    work, pool = our_reliability(case), ThreadPoolExecutor(2)

    def alone(_: int) -> float:
        with nr.options(threads=1, progress=False):
            return work()

    return lambda: list(pool.map(alone, range(2)))


def our_counts(case: Case) -> Callable[[], tuple[int, ...]]:
    """The time includes the signature, and the value is the counts that it comes from."""
    load_kernels()
    shuffled = case.shuffled()

    def work() -> tuple[int, ...]:
        network = shuffled.network()
        network.signature()
        return network.working_counts()

    return work


def diagram_size(case: Case) -> int:
    return planner_of(case.shuffled().network()).diagram().node_count


def in_our_order(case: Case) -> Case:
    """The links as netrel's search orders them, given far more effort than it takes itself."""
    network = case.network()
    with nr.options(progress=False):
        order = order_links(structure_of(network), worth=100)
    return case._replace(links=[network.components[link] for link in order.links])


def graphillion_reliability(case: Case) -> Callable[[], float]:
    from graphillion import GraphSet

    def work() -> float:
        GraphSet.set_universe(case.links, traversal="as-is")
        return GraphSet.reliability(
            dict.fromkeys(case.links, P), case.terminals or _nodes(case.links)
        )

    return work


def graphillion_counts(case: Case) -> Callable[[], tuple[int, ...]]:
    from graphillion import GraphSet

    def work() -> tuple[int, ...]:
        GraphSet.set_universe(case.links, traversal="as-is")
        connected = GraphSet.connected_components(_nodes(case.links))
        return tuple(connected.graph_size(size).len() for size in range(len(case.links) + 1))

    return work


def graphillion_counts_by_search(case: Case) -> Callable[[], tuple[int, ...]]:
    """The same counts, by a search with a constraint on the size."""
    from graphillion import GraphSet

    def work() -> tuple[int, ...]:
        GraphSet.set_universe(case.links, traversal="as-is")
        groups, sizes = [_nodes(case.links)], range(len(case.links) + 1)
        return tuple(GraphSet.graphs(vertex_groups=groups, num_edges=k).len() for k in sizes)

    return work


def repyability_reliability(case: Case) -> Callable[[], float]:
    from repyability import network

    network.MAX_STATES = 10**9  # leave the limit to the memory cap
    links: dict[Any, Any] = {link: (*link, 1 - P) for link in case.links}
    nodes = dict.fromkeys(set(_nodes(case.links)) - set(case.terminals), 1 - P)
    failing_nodes = nodes if case.failing == "both" else None
    return lambda: float(network.Network(links, *case.terminals, nodes=failing_nodes).sf())


def _nodes(links: list[Link]) -> list[int]:
    return sorted({node for link in links for node in link})
