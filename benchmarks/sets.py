"""Minimal sets: counted beside Graphillion, and the small cuts of real and of wide networks."""

from functools import partial

import networkx as nx

from benchmarks import peers
from benchmarks.data import answers, utility
from benchmarks.graphs import Case, from_graph, grid, reference_case
from benchmarks.harness import Row, each, print_table, ratio, require_equal, timed

KINDS = ("minimal_path_sets", "minimal_cut_sets")
RACES = ("grid8", "K11", "germany50", "GtsCe")


def main() -> None:
    known = answers("networks")
    cases = [(key, kind) for key in known for kind in KINDS if kind in known[key]]
    header = "Network", "Sets", "netrel", "Graphillion, in its best order", "Ratio"
    print_table("Counting: all are checked, and some are raced", header, each(counted, cases))
    header = "Network", "Cuts by size", "Counted", "Listed"
    print_table("Cuts of up to three links", header, each(small_cuts, answers("infrastructure")))
    wide = [
        (grid(20), {2: 4, 3: 80, 4: 408}),
        (grid(30, 2), {2: 2, 3: 4, 4: 8, 5: 20}),
        (from_graph("6-cube", nx.hypercube_graph(6)), {6: 64}),
    ]
    print_table("Cuts by SAT", ("Network", "Cuts by size", "Cost"), each(by_sat, wide))


def counted(key: str, kind: str) -> Row | None:
    case, is_raced = reference_case(key), key.split("/")[0] in RACES
    shuffled = case.shuffled()
    ours = timed(lambda: getattr(shuffled.network(), kind)().count(), repeats=3 if is_raced else 1)
    require_equal("the count", ours.value, int(answers("networks")[key][kind]))
    if not is_raced:
        return None
    sets = peers.package("graphillion").GraphSet
    _, peer = peers.fastest(
        (order, partial(peers.graphillion_count, sets, ordered, kind))
        for order, ordered in peers.graphillion_orders(case)
    )
    if not peer.failure:
        require_equal("Graphillion", ours.value, peer.value)
    return key, kind.split("_")[1], ours, peer, ratio(peer, ours)


def small_cuts(name: str) -> Row:
    network = utility(name).network()
    expected = {int(size): count for size, count in answers("infrastructure")[name]["cuts"].items()}
    counts = timed(lambda: network.minimal_cut_sets(3).count_by_order(), repeats=1)
    require_equal("the counts", counts.value, expected)
    listed = timed(lambda: len(set(network.minimal_cut_sets(3))), repeats=1)
    require_equal("distinct cuts", listed.value, sum(expected.values()))
    return name, str(expected).strip("{}"), counts, listed


def by_sat(case: Case, expected: dict[int, int]) -> Row:
    network = case.shuffled().network()
    run = timed(lambda: network.minimal_cut_sets(max(expected), "sat").count_by_order(), repeats=1)
    require_equal("the counts", run.value, expected)
    return case.name, str(expected).strip("{}"), run
