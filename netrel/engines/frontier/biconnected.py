"""A network is its biconnected components, or blocks, in series.

Every route between terminals passes through the same cut nodes, so each block on the way must
join its own terminals and cut nodes. Blocks that lead to no terminal are irrelevant.
"""

from dataclasses import dataclass, replace

import numpy as np

from netrel.core.model.graph import PERFECT, IndexedGraph
from netrel.core.model.pieces import biconnected_links


@dataclass(frozen=True)
class Decomposition:
    """The network works if all `essential` components are up and all `blocks` work.

    A block has no loops, and its terminals never fail. Components keep their numbers.
    """

    essential: list[int]
    blocks: list[IndexedGraph]


def decompose(network: IndexedGraph) -> Decomposition:
    """Split a network that works when all its components are up."""
    is_terminal = np.zeros(network.node_count, bool)
    is_terminal[network.terminals] = True
    bridges, pieces = [], []
    for entry, links in biconnected_links(network):  # the farthest from the source come first
        owner = network.link_component[links[0]]
        if len(links) == 1 or (
            len(links) == 2 and network.link_component[links[1]] == owner != PERFECT
        ):
            if is_terminal[network.ends[links[0]].sum() - entry]:
                is_terminal[entry] = True
                bridges.append(links[0])
            continue
        nodes = np.unique(network.ends[links])
        if targets := [node for node in nodes[is_terminal[nodes]].tolist() if node != entry]:
            is_terminal[entry] = True
            pieces.append((links, [entry, *targets]))

    essential = [*network.node_component[is_terminal], *network.link_component[bridges]]
    rest = replace(network, node_component=np.where(is_terminal, PERFECT, network.node_component))
    return Decomposition(
        [int(component) for component in essential if component != PERFECT],
        [rest.part(*piece) for piece in pieces],
    )
