"""The networks of the benchmarks, as sorted lists of links between numbered nodes."""

import random
from typing import Any, NamedTuple

import networkx as nx

import netrel as nr

Link = tuple[int, int]


class Case(NamedTuple):
    name: str
    links: list[Link]
    terminals: list[int] | None = None
    failing: str = "edges"

    def shuffled(self) -> "Case":
        """The same network with other names, and its links in another order."""
        rng = random.Random(0)
        nodes = sorted({node for link in self.links for node in link})
        name = dict(zip(nodes, rng.sample(nodes, len(nodes)), strict=True))
        links = [(name[u], name[v]) for u, v in rng.sample(self.links, len(self.links))]
        return self._replace(
            links=links, terminals=self.terminals and [name[t] for t in self.terminals]
        )

    def network(self) -> nr.Network:
        return nr.Network(nx.Graph(self.links), self.terminals, failing=self.failing)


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


def from_reference(name: str, entry: dict[str, Any]) -> Case:
    return Case(name, sorted((min(link), max(link)) for link in entry["edges"]), entry["terminals"])
