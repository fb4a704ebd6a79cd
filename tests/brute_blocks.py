"""Nested blocks, lists of sets and networks that share components, evaluated by definition."""

import random

import networkx as nx

import netrel as nr
from tests.brute import Case, network_case

LINKS = list(nx.complete_graph(4).edges)
NAMES = [*LINKS, "x", "y"]


def random_blocks(seed):
    return _block(random.Random(seed), 2)


def _block(rng, depth):
    kind = rng.choice(["vote"] * 3 * depth + ["paths", "cuts", "network", "dual"])
    if kind == "vote":
        parts = [_block(rng, depth - 1) for _ in range(rng.randint(1, 3))]
        names = rng.sample(NAMES, rng.randint(0, 2))
        k = rng.randint(1, len(parts) + len(names))
        return Case(
            nr.k_out_of_n(k, [*(part.system for part in parts), *names]),
            lambda failed: sum(part.works(failed) for part in parts) + len({*names} - failed) >= k,
        )
    if kind == "network":
        graph = nx.empty_graph(4)
        graph.add_edges_from(rng.sample(LINKS, rng.randint(3, 6)))
        return network_case(graph, rng.sample(range(4), rng.randint(2, 4)))
    if kind == "dual":
        inner = _block(rng, 0)
        return Case(inner.system.dual(), lambda failed: not inner.works(frozenset(NAMES) - failed))
    sets = [set(rng.sample(NAMES, rng.randint(1, 3))) for _ in range(rng.randint(1, 4))]
    if kind == "paths":
        return Case(nr.from_path_sets(sets), lambda failed: any(map(failed.isdisjoint, sets)))
    return Case(nr.from_cut_sets(sets), lambda failed: not any(map(failed.issuperset, sets)))
