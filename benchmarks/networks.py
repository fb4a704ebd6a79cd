"""Network reliability and signatures beside Graphillion and RePyability."""

from collections.abc import Iterator
from statistics import geometric_mean

import networkx as nx

from benchmarks import contenders as by
from benchmarks.graphs import Case, complete, from_graph, from_reference, grid
from benchmarks.harness import Measurement, measure, print_table, reference, require_equal

PEER_LIMITS = {"gigabytes": 8, "timeout": 60}
HEADER = ("Network", "netrel", "ns a state", "Graphillion, sorted links")
HEADER += ("Graphillion, our order", "RePyability", "Ratio to the fastest")


def main() -> None:
    table = [*map(grid, (10, 11, 12)), *(grid(side, 2) for side in (9, 10, 11)), complete(13)]
    others = [
        from_graph("grid 9x30", nx.grid_2d_graph(30, 9)),
        from_graph("torus 6x6", nx.grid_2d_graph(6, 6, periodic=True)),
        from_graph("random cubic, 70 nodes", nx.random_regular_graph(3, 70, seed=1)),
        from_graph("random geometric, 100 nodes", nx.random_geometric_graph(100, 0.16, seed=3)),
        grid(8, 4),
        grid(8, 2, failing="both"),
    ]
    if networks := reference("networks.json"):
        others.append(from_reference("Kdl, all-terminal", networks["Kdl/all-terminal"]))
    print_table("Reliability of grids and a complete graph", HEADER, _races(table))
    print_table("Reliability of other networks", HEADER, _races(others))
    print_table(
        "Exact signatures", ("Network", "netrel", "Against", "Peer", "Ratio"), _signatures()
    )
    print_table(
        "Threads",
        ("Network", "One", "Two", "Ratio", "Ratio for two separate sweeps"),
        map(_threads, map(grid, (12, 13))),
    )


def _races(cases: list[Case]) -> Iterator[tuple[object, ...]]:
    ratios = []
    for case in cases:
        ours = measure(by.our_reliability, case, repeats=5)
        peers = _peers(case)
        finished = [peer for peer in peers if peer and not peer.failure]
        for peer in finished:
            require_equal(case.name, ours.value, peer.value)
        ratio = min((peer.seconds / ours.seconds for peer in finished), default=None)
        ratios += [ratio] if ratio else []
        per_state = f"{1e9 * ours.seconds / by.diagram_size(case):.0f}"
        yield case.name, ours, per_state, *(peer or "" for peer in peers), ratio and f"{ratio:.1f}"
    yield "Geometric mean", *[""] * 5, f"{geometric_mean(ratios):.1f}"


def _peers(case: Case) -> list[Measurement | None]:
    """None where a peer has no such model, or sorted names are no order worth trying."""
    is_lattice = case.name.startswith(("grid", "torus", "K1"))
    links_fail = case.failing == "edges"
    runs = [
        (by.graphillion_reliability, case, links_fail and is_lattice),
        (by.graphillion_reliability, links_fail and by.in_our_order(case), links_fail),
        (by.repyability_reliability, case, len(case.terminals or ()) == 2),
    ]
    return [measure(job, given, **PEER_LIMITS) if able else None for job, given, able in runs]


def _signatures() -> Iterator[tuple[object, ...]]:
    for case, job, against in (
        (grid(10), by.graphillion_reliability, "one Graphillion value"),
        (grid(6), by.graphillion_counts, "Graphillion's graph_size"),
        (grid(6), by.graphillion_counts_by_search, "Graphillion's graphs(num_edges=)"),
    ):
        ours = measure(by.our_counts, case, repeats=5)
        size = len(case.links)
        value = sum(n * by.P**k * (1 - by.P) ** (size - k) for k, n in enumerate(ours.value))
        for order, ordered in (("sorted links", case), ("our order", by.in_our_order(case))):
            peer = measure(job, ordered, repeats=5)
            require_equal(
                case.name, value if job is by.graphillion_reliability else ours.value, peer.value
            )
            yield case.name, ours, f"{against}, {order}", peer, f"{peer.seconds / ours.seconds:.1f}"


def _threads(case: Case) -> tuple[object, ...]:
    one, two = (measure(by.our_reliability, case, threads=n, repeats=9) for n in (1, 2))
    require_equal(case.name, two.value, one.value, tolerance=0)
    pair = measure(by.two_reliabilities, case, threads=2, repeats=9)  # what the machine allows
    ratios = one.seconds / two.seconds, 2 * one.seconds / pair.seconds
    return case.name, one, two, *(f"{ratio:.2f}" for ratio in ratios)
