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


def reached_from(graph, starts, failed, shared_risks=None, one_way=()):
    """The nodes that are up and that a path of working links and nodes joins to one of `starts`."""
    down = members_down(failed, shared_risks)
    links = graph.edges(keys=True) if graph.is_multigraph() else graph.edges
    usable = [link for link in links if down.isdisjoint([link, *link[:2]])]
    if not graph.is_directed():
        usable += [(head, tail, *key) for tail, head, *key in usable]
    usable = [(tail, head) for tail, head, *key in usable if (head, tail, *key) not in one_way]
    reached = set(starts) - down
    while more := {head for tail, head in usable if tail in reached} - reached:
        reached |= more
    return reached


def keyed_one_way(network):
    """The one-way links as a multigraph of the network's graph spells them."""
    return [(*arc, 0)[:3] for arc in network.one_way]


def members_down(failed, shared_risks):
    risks = shared_risks or {}
    return set(failed).union(*(risks[name] for name in failed if name in risks))


def network_case(graph, terminals=None, failing="edges", terminals_fail=False, **more):
    """`more` may hold sources, sources_fail, shared_risks and one_way. Links have their keys."""
    sources, risks, arcs = more.get("sources"), more.get("shared_risks"), more.get("one_way", ())

    def works(failed):
        if sources:
            served = terminals or set(graph) - set(sources)
            return reached_from(graph, sources, failed, risks, arcs) >= set(served)
        needed = list(terminals or graph)
        if not terminals and failing != "edges" and not terminals_fail:
            needed = [node for node in graph if node not in members_down(failed, risks)]
        return bool(needed) and reached_from(graph, needed[:1], failed, risks, arcs) >= set(needed)

    system = nr.Network(graph, terminals, failing=failing, terminals_fail=terminals_fail, **more)
    return Case(system, works)


def some_one_way(graph, seed):
    """For two of five undirected graphs, some links with a direction. Most lead away from n0."""
    rng = random.Random(f"one way {seed}")
    if graph.is_directed() or rng.random() < 0.6:
        return []
    links = graph.edges(keys=True) if graph.is_multigraph() else graph.edges
    return [
        (*sorted(link[:2], reverse=rng.random() < 0.3), *link[2:])
        for link in links
        if rng.random() < 0.4
    ]


def random_service_network(seed, most_components=10, *, sources=None, risks=None, survivors=None):
    """A network with sources, shared risks or failing nodes without terminals, or several of them.

    True or False for one of the three asks for it or rules it out. Survivors rule out sources.
    """
    rng = random.Random(seed)
    survivors = not sources and rng.random() < 0.25 if survivors is None else survivors
    sources = not survivors and (rng.random() < 0.6 if sources is None else sources)
    risks = rng.random() < 0.6 or not (sources or survivors) if risks is None else risks
    while True:
        kinds = [nx.Graph, nx.MultiGraph] + [nx.DiGraph, nx.MultiDiGraph] * (not survivors)
        graph = rng.choices(kinds, [2, 2, 1, 1][: len(kinds)])[0]()
        nodes = [f"n{index}" for index in range(rng.randint(2, 7))]
        graph.add_nodes_from(rng.sample(nodes, len(nodes)))
        tree = [(rng.choice(nodes[:i]), nodes[i]) for i in range(1, len(nodes))]
        graph.add_edges_from(link for link in tree if rng.random() < 0.97)
        graph.add_edges_from(rng.choices(nodes, k=2) for _ in range(rng.randint(1, 6)))
        failing = rng.choice(["nodes", "both"] + ["edges", "edges"] * (not survivors))
        chosen = {"failing": failing}
        others = rng.sample(nodes[1:], rng.randint(1, len(nodes) - 1))
        if not survivors:
            chosen["terminals_fail"] = failing != "edges" and rng.random() < 0.3
            is_open = failing == "edges" or chosen["terminals_fail"]
            if sources:
                chosen["sources"] = [nodes[0], *rng.sample(nodes[1:], rng.randint(0, 1))]
                chosen["sources_fail"] = rng.random() < 0.4
                chosen["terminals"] = rng.choice([None, others])
            elif graph.is_directed() or not is_open or rng.random() < 0.6:
                chosen["terminals"] = [nodes[0], *others]
        if risks:
            links = list(graph.edges(keys=True) if graph.is_multigraph() else graph.edges)
            pool = links * 3 + nodes
            chosen["shared_risks"] = {
                f"risk{index}": rng.choices(pool, k=rng.randint(1, 3))
                for index in range(rng.randint(1, 3))
            }
        if chosen.get("terminals") or sources:
            chosen["one_way"] = some_one_way(graph, seed)
        case = network_case(graph, **chosen)
        if len(case.components) <= most_components:
            return case


def random_network(seed, most_components=10):
    """Any kind of network: directed, mixed or not, with parallel links, loops and loose pieces."""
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
    terminals_fail = failing != "edges" and rng.random() < 0.3
    return network_case(
        graph, terminals, failing, terminals_fail, one_way=some_one_way(graph, seed)
    )
