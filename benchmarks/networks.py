"""Generated networks and backbones: beside the peers, against the answers, and at their largest."""

from collections.abc import Iterator
from fractions import Fraction
from itertools import count, islice

import networkx as nx

import netrel as nr
from benchmarks import peers
from benchmarks.data import answers, zoo
from benchmarks.graphs import Case, complete, cubic, from_graph, grid, reference_case, torus
from benchmarks.harness import (
    Measurement,
    Mismatch,
    Row,
    attempt,
    each,
    print_table,
    ratio,
    require_equal,
    timed,
)
from benchmarks.peers import P

# Wu and Sun (2024), table 2, as quoted in a report on libgraphrel.
WITH_FAILING_NODES = {10: 0.714299, 11: 0.714418}
SMALL_GRAPHS = 1000
REACH = {
    "reliability": (grid(14), grid(13, 2), complete(15), torus(7), cubic(80)),
    "signature": (grid(12), grid(11, 2), complete(14), torus(7), cubic(70)),
}


def main() -> None:
    cases = [
        torus(6),
        cubic(70),
        from_graph("grid 9x30", nx.grid_2d_graph(30, 9)),
        grid(8, 4),
        grid(8, 2, failing="both"),
        "Kdl/all-terminal",
    ]
    header = "Network", "Links", "netrel", "Fastest peer", "Its cost", "Ratio"
    print_table(f"Reliability at p = {P}", header, each(beside_the_peers, cases))
    header = "Grid", "Cost"
    print_table("Opposite corners, all fails", header, each(failing_nodes, WITH_FAILING_NODES))
    print_table("Threads", ("Network", "One", "Two", "Ratio"), each(threads, [grid(12)]))
    header = "Work", "netrel", "One Graphillion value", "Ratio"
    print_table("A graph with 10 nodes and 15 links", header, small_graphs())
    header = "Network", "Reliability", "Signature"
    print_table("Reference networks that take over 0.1 s", header, each(known, answers("networks")))
    print_table("The Topology Zoo, from its files", ("Networks", "Cost"), whole_zoo())
    header = "Network", "Exact answer", "Cost"
    cases = [(case, question) for question, large in REACH.items() for case in large]
    print_table("Near the end of exact reach", header, each(reach, cases))
    print_table("Refused signatures", ("Network", "Cost"), each(refusal, [grid(40), complete(30)]))


def reliability(case: Case, **limits: int) -> Measurement:
    shuffled = case.shuffled()
    return timed(lambda: shuffled.network().reliability(p=P), **limits)


def working_counts(network: nr.System) -> tuple[int, ...]:
    """The time includes the signature, and the value is the counts that it comes from."""
    network.signature()
    return network.working_counts()


def value_of(counts: tuple[int, ...], odds: int) -> Fraction:
    """The reliability if a component works `odds` times as often as it fails."""
    works = sum(count * odds**k for k, count in enumerate(counts))
    return Fraction(works, (odds + 1) ** (len(counts) - 1))


def beside_the_peers(case: Case | str) -> Row:
    case = reference_case(case) if isinstance(case, str) else case
    ours = reliability(case)
    name, peer = peers.fastest(peers.reliability_peers(case))
    if not peer.failure:
        require_equal(name, ours.value, peer.value)
    if entry := answers("networks").get(case.name):
        require_equal("the reference", ours.value, entry["reliability"])
    return case.name, len(case.links), ours, name, peer, ratio(peer, ours)


def failing_nodes(side: int) -> Row:
    case = grid(side, 2, "both").shuffled()
    run = timed(lambda: case.network(terminals_fail=True).reliability(p=P))
    require_equal("the published value", round(run.value, 6), WITH_FAILING_NODES[side])
    return f"{side}x{side}", run


def threads(case: Case) -> Row:
    one, two = (reliability(case, threads=number) for number in (1, 2))
    require_equal("two threads", two.value, one.value, tolerance=0)
    return case.name, one, two, ratio(one, two)


def small_graphs() -> Iterator[Row]:
    drawn = (nx.gnm_random_graph(10, 15, seed=seed) for seed in count())
    graphs = list(islice(filter(nx.is_connected, drawn), SMALL_GRAPHS))
    cases = [from_graph("", graph) for graph in graphs]
    sets = peers.package("graphillion").GraphSet
    _, peer = peers.fastest(
        (way, lambda way=way: [peers.graphillion_reliability(sets, case, way) for case in cases])
        for way in ("as-is", "greedy")
    )
    for name, work, value in (
        ("Signature", lambda network: network.signature(), lambda found: found.polynomial()(P)),
        ("Reliability", lambda network: network.reliability(p=P), float),
    ):
        ours = timed(lambda work=work: [work(nr.Network(graph)) for graph in graphs])
        for found, expected in zip(ours.value, peer.value, strict=True):
            require_equal(name, value(found), expected)
        times = (f"{1e3 * run.seconds / SMALL_GRAPHS:.2f} ms" for run in (ours, peer))
        yield name, *times, ratio(peer, ours)


def known(key: str) -> Row | None:
    case, entry = reference_case(key), answers("networks")[key]
    runs = [reliability(case, repeats=1)]
    require_equal("the reliability", runs[0].value, entry["reliability"])
    if "working_counts" in entry:
        runs.append(timed(lambda: working_counts(case.shuffled().network()), repeats=1))
        require_equal("the counts", runs[1].value, tuple(map(int, entry["working_counts"])))
    return (key, *runs, "")[:3] if max(run.seconds for run in runs) > 0.1 else None


def whole_zoo() -> Iterator[Row]:
    expected = answers("zoo")
    run = timed(lambda: {name: zoo(name).reliability(p=P) for name in expected})
    for name, value in run.value.items():
        require_equal(name, value, expected[name]["largest_component_reliability"])
    yield len(expected), run


def reach(case: Case, question: str) -> Row:
    network = case.shuffled().network()
    work = {
        "reliability": lambda: network.reliability(p=P),
        "signature": lambda: len(network.signature()),
    }
    return case.name, question, attempt(work[question], repeats=1)


def refusal(case: Case) -> Row:
    def work() -> None:
        try:
            case.network().signature()
        except nr.TooLargeError:
            return
        raise Mismatch("an answer, where a refusal was expected")

    return case.name, timed(work, repeats=1)
