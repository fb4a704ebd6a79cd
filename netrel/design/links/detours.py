"""A quick guess at what a new link gains: the losses of the components that it bypasses.

A component's loss is its q times its Birnbaum importance. The guess is the least sum of losses on
a route between the link's ends. Where single failures dominate, that is the gain to first order.
"""

from typing import TYPE_CHECKING

import numpy as np

from netrel.core.model.topology import Topology
from netrel.support import check_time
from netrel.support.arrays import Floats, Indices

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_ENTRIES_AT_ONCE = 1 << 21
_NEGLIGIBLE = 1e-300  # a sparse matrix takes 0 for no link


def detours(network: Topology, losses: Floats, pairs: Indices) -> Floats:
    """For each pair of nodes. It is huge for a pair that no route joins."""
    from scipy.sparse.csgraph import dijkstra

    graph, found = _weighted(network, losses), np.empty(len(pairs))
    starts, rows = np.unique(pairs[:, 0], return_inverse=True)
    step = max(_ENTRIES_AT_ONCE // network.node_count, 1)
    for first in range(0, len(starts), step):
        check_time("screening the candidates")
        lengths = dijkstra(graph, directed=False, indices=starts[first : first + step])
        some = (first <= rows) & (rows < first + step)
        found[some] = lengths[rows[some] - first, pairs[some, 1]]
    return np.minimum(found, 1 / _NEGLIGIBLE)


def remote_nodes(network: Topology, losses: Floats, count: int) -> list[int]:
    """Each is the farthest from the first terminal and from those before it."""
    from scipy.sparse.csgraph import dijkstra

    graph, nodes = _weighted(network, losses), [int(network.terminals[0])]
    for _ in range(count):
        nodes.append(int(dijkstra(graph, False, nodes, min_only=True).argmax()))
    return list(dict.fromkeys(nodes))


def _weighted(network: Topology, losses: Floats) -> "csr_array":
    from scipy.sparse import csr_array

    own = np.append(np.maximum(losses, 0), 0)  # PERFECT indexes the last
    of_links, of_nodes = own[network.link_component], own[network.node_component]
    for component, links, nodes in network.risks:
        of_links[links] += own[component]
        of_nodes[nodes] += own[component]
    weights = of_links + of_nodes[network.ends].sum(axis=1) / 2 + _NEGLIGIBLE
    rising = np.argsort(weights)
    ends, lightest = np.unique(np.sort(network.ends[rising]), axis=0, return_index=True)
    shape = (network.node_count,) * 2
    return csr_array((weights[rising][lightest], (ends[:, 0], ends[:, 1])), shape=shape)
