"""Answers straight from the definitions. Nothing here uses netrel's own algorithms."""

import random
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import combinations
from math import comb, prod

import networkx as nx

import netrel as nr


@dataclass
class Case:
    """A system, beside an independent test of whether it works with a set of components down."""

    system: object
    works: object

    @property
    def components(self):
        return self.system.components

    @cached_property
    def table(self):
        """Whether the system works, for every frozenset of failed components."""
        sizes = range(len(self.components) + 1)
        states = (frozenset(down) for k in sizes for down in combinations(self.components, k))
        return {failed: self.works(failed) for failed in states}

    @property
    def has_signature(self):
        return self.table[frozenset()] and not self.table[frozenset(self.components)]

    def working_counts(self):
        counts = [0] * (len(self.components) + 1)
        for failed, works in self.table.items():
            counts[len(self.components) - len(failed)] += works
        return tuple(counts)

    def signature(self):
        n = len(self.components)
        alive = [Fraction(count, comb(n, k)) for k, count in enumerate(self.working_counts())]
        return tuple(alive[n - i] - alive[n - i - 1] for i in range(n))

    def reliability(self, p):
        return sum(
            prod(1 - p[name] if name in failed else p[name] for name in self.components)
            for failed, works in self.table.items()
            if works
        )

    def minimal_cut_sets(self):
        return _minimal(failed for failed, works in self.table.items() if not works)

    def minimal_path_sets(self):
        everything = frozenset(self.components)
        return _minimal(everything - failed for failed, works in self.table.items() if works)


def _minimal(sets):
    kept = []
    for candidate in sorted(sets, key=len):
        if not any(smaller <= candidate for smaller in kept):
            kept.append(candidate)
    return set(kept)


def network_case(graph, terminals=None, failing="edges", terminals_fail=False):
    links = list(graph.edges(keys=True) if graph.is_multigraph() else graph.edges)
    source, *targets = terminals or graph

    def works(failed):
        usable = [link[:2] for link in links if failed.isdisjoint([link, *link[:2]])]
        if not graph.is_directed():
            usable += [(head, tail) for tail, head in usable]
        reached = {source} - failed
        while more := {head for tail, head in usable if tail in reached} - reached:
            reached |= more
        return reached >= {source, *targets}

    system = nr.Network(graph, terminals, failing=failing, terminals_fail=terminals_fail)
    return Case(system, works)


def random_network(seed, most_components=10):
    """Any kind of network: directed or not, with parallel links, loops and loose pieces."""
    rng = random.Random(seed)
    kind = rng.choice(
        [nx.Graph, nx.Graph, nx.MultiGraph, nx.MultiGraph, nx.DiGraph, nx.MultiDiGraph]
    )
    failing = rng.choice(["edges", "edges", "nodes", "both"])
    most_nodes = {"edges": 6, "nodes": most_components, "both": most_components // 2 - 1}[failing]
    nodes = [f"n{index}" for index in range(rng.randint(2, max(most_nodes, 2)))]
    room = {"edges": most_components, "nodes": 2 * len(nodes), "both": most_components - len(nodes)}
    links = [(rng.choice(nodes[:i]), nodes[i]) for i in range(1, len(nodes)) if rng.random() < 0.95]
    links += [tuple(rng.choices(nodes, k=2)) for _ in range(rng.randint(1, most_components))]
    graph = kind()
    graph.add_nodes_from(rng.sample(nodes, len(nodes)))
    graph.add_edges_from(links[: room[failing]])
    if failing == "edges" and not graph.is_directed() and rng.random() < 0.4:
        return network_case(graph)
    others = rng.choice([1, 1, rng.randint(1, len(nodes) - 1)])
    terminals = [nodes[0], *rng.sample(nodes[1:], others)]
    return network_case(graph, terminals, failing, failing != "edges" and rng.random() < 0.3)
