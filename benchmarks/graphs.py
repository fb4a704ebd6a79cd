"""Generated networks, each from a formula or a seed, and the cases of `answers/networks.json`."""

import random
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import combinations, product

import networkx as nx

import netrel as nr
from benchmarks.data import answers, public_file, sndlib, zoo_file

Link = tuple[int, int]


@dataclass(frozen=True, repr=False)
class Case:
    """A network as a sorted list of links between numbered nodes, which every peer can take."""

    name: str
    links: list[Link]
    terminals: list[int] | None = None
    failing: str = "edges"

    def __repr__(self) -> str:
        return self.name

    @property
    def nodes(self) -> list[int]:
        return sorted({node for link in self.links for node in link})

    def shuffled(self) -> "Case":
        """The same network with other names, and its links in another order."""
        rng, nodes = random.Random(0), self.nodes
        name = dict(zip(nodes, rng.sample(nodes, len(nodes)), strict=True))
        links = [(name[u], name[v]) for u, v in rng.sample(self.links, len(self.links))]
        terminals = self.terminals and [name[t] for t in self.terminals]
        return replace(self, links=links, terminals=terminals)

    def network(self, **model: object) -> nr.Network:
        return nr.Network(nx.Graph(self.links), self.terminals, failing=self.failing, **model)


def from_graph(name: str, graph: nx.Graph, terminals: int = 0, failing: str = "edges") -> Case:
    """The largest piece of a graph, with `terminals` spread from its first node to its last."""
    piece = graph.subgraph(max(nx.connected_components(graph), key=len))
    piece = nx.convert_node_labels_to_integers(piece, ordering="sorted")
    chosen = [index * (len(piece) - 1) // (terminals - 1) for index in range(terminals)]
    kind = {0: "all-terminal", 2: "two-terminal"}.get(terminals, f"{terminals} terminals")
    label = (
        f"{name}, {kind}" + {"edges": "", "nodes": ", nodes fail", "both": ", all fails"}[failing]
    )
    return Case(label, sorted((min(e), max(e)) for e in piece.edges), chosen or None, failing)


def grid(side: int, terminals: int = 0, failing: str = "edges") -> Case:
    return from_graph(f"grid {side}x{side}", nx.grid_2d_graph(side, side), terminals, failing)


def complete(size: int, terminals: int = 0) -> Case:
    return from_graph(f"K{size}", nx.complete_graph(size), terminals)


def torus(side: int) -> Case:
    return from_graph(f"torus {side}x{side}", nx.grid_2d_graph(side, side, periodic=True))


def cubic(nodes: int) -> Case:
    return from_graph(f"random cubic, {nodes} nodes", nx.random_regular_graph(3, nodes, seed=1))


_FAMILIES: dict[str, Callable[[int], nx.Graph]] = {
    "grid": lambda side: nx.grid_2d_graph(side, side),
    "K": nx.complete_graph,
    "ladder": nx.ladder_graph,
    "Q": nx.hypercube_graph,
}


def reference_case(key: str) -> Case:
    """A case of `answers/networks.json`, such as "grid8/two-terminal"."""
    name = key.split("/")[0]
    if family := re.fullmatch(rf"({'|'.join(_FAMILIES)})(\d+)", name):
        graph = _FAMILIES[family[1]](int(family[2]))
    elif name == "dodecahedron":
        graph = nx.dodecahedral_graph()
    elif name.islower():
        graph = sndlib(name)
    else:
        graph = nx.convert_node_labels_to_integers(nx.Graph(nr.read(zoo_file(name)).graph))
    return Case(key, from_graph(name, graph).links, answers("networks")[key]["terminals"])


def fat_tree(ports: int) -> nx.Graph:
    """The switches alone. Pod i starts at node i * ports, with an edge switch."""
    half, graph = ports // 2, nx.Graph()
    for start in range(0, ports**2, ports):
        edge = [start, *range(start + half + 1, start + ports)]
        for index, aggregation in enumerate(range(start + 1, start + half + 1)):
            cores = range(ports**2 + index, ports**2 + half**2, half)
            graph.add_edges_from(product([aggregation], [*edge, *cores]))
    return graph


def dragonfly(routers: int, global_links: int) -> nx.Graph:
    """Complete groups of routers, with one link between each two groups."""
    groups = routers * global_links + 1
    graph = nx.disjoint_union_all([nx.complete_graph(routers)] * groups)
    for a, b in combinations(range(groups), 2):
        graph.add_edge(a * routers + (b - 1) // global_links, b * routers + a // global_links)
    return graph


def _numbered(graph: nx.Graph) -> nx.Graph:
    return nx.convert_node_labels_to_integers(graph, ordering="sorted")


def crossing(rows: int, columns: int) -> nx.Graph:
    """A grid between the nodes "s" and "t", each joined to one whole side."""
    graph = nx.grid_2d_graph(columns, rows)
    graph.add_edges_from(x for i in range(rows) for x in [("s", (0, i)), ("t", (columns - 1, i))])
    return graph


def acyclic_grid(side: int) -> nx.DiGraph:
    return nx.DiGraph(grid(side).links)


FABRICS: dict[str, Callable[[], nx.Graph]] = {  # by their names in `answers/fabrics.json`
    "fat-tree-8": lambda: fat_tree(8),
    "fat-tree-16": lambda: fat_tree(16),
    "leaf-spine-8x32": lambda: nx.complete_bipartite_graph(8, 32),
    "leaf-spine-16x64": lambda: nx.complete_bipartite_graph(16, 64),
    "jellyfish": lambda: nx.random_regular_graph(8, 200, seed=1),
    "dragonfly": lambda: dragonfly(8, 4),
    "hypercube-6": lambda: _numbered(nx.hypercube_graph(6)),
    "hypercube-7": lambda: _numbered(nx.hypercube_graph(7)),
    "torus-8x8x8": lambda: _numbered(nx.grid_graph([8, 8, 8], periodic=True)),
    "satellites": lambda: _numbered(nx.grid_2d_graph(72, 22, periodic=True)),
    "grid-dag": lambda: acyclic_grid(20),
    "crossing-20": lambda: crossing(20, 19),
    "crossing-30": lambda: crossing(30, 29),
}


def fabric_graph(name: str) -> nx.Graph:
    """A graph of `answers/fabrics.json`, whose terminals are named by text."""
    if name in FABRICS:
        return nx.relabel_nodes(FABRICS[name](), str)
    kind = nx.DiGraph if answers("fabrics")[name]["directed"] else nx.Graph
    return nx.read_edgelist(public_file("prepared", f"{name}.edges"), create_using=kind)
