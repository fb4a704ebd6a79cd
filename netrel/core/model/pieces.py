"""Which parts of a network matter, and which of its nodes act as one."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from netrel.core.model.graph import PERFECT, IndexedGraph
from netrel.core.model.topology import SharedRisk, Topology
from netrel.support.arrays import Indices


def contracted(network: Topology) -> tuple[Topology, Indices]:
    """The same system with always connected nodes merged, and the new number of each old node.

    Links keep their numbers, and some become loops.
    """
    sure_node, sure_link = network.node_component == PERFECT, network.link_component == PERFECT
    for _, links, nodes in network.risks:
        sure_link[links] = sure_node[nodes] = False
    sure_link &= sure_node[network.ends].all(axis=1)
    if network.directed and sure_link.any():  # both ways, or from the source
        links, two_way = network.whole_links()
        from_source = np.isin(network.ends[:, 0], network.terminals[:1])
        sure_link &= from_source | np.isin(range(len(sure_link)), links[two_way])
    if not sure_link.any():
        return network, np.arange(network.node_count, dtype=np.int32)
    labels = piece_labels(network.ends[sure_link], network.node_count)
    firsts, inverse = np.unique(labels, return_inverse=True)
    number = inverse.astype(np.int32)
    merged = replace(
        network,
        ends=number[network.ends],
        node_component=network.node_component[firsts],
        terminals=np.array(list(dict.fromkeys(number[network.terminals].tolist())), np.int32),
        risks=tuple(SharedRisk(risk, links, number[nodes]) for risk, links, nodes in network.risks),
    )
    return merged, number


def piece_labels(ends: Indices, node_count: int) -> Indices:
    """For each node, the lowest node of its connected piece."""
    labels = np.arange(node_count, dtype=np.int32)
    while (labels[ends[:, 0]] != labels[ends[:, 1]]).any():
        np.minimum.at(labels, labels[ends], labels[ends[:, ::-1]])
        while (labels != labels[labels]).any():
            labels = labels[labels]
    return labels


def relevant_links(network: IndexedGraph) -> list[int]:
    """The links of the biconnected components that lie between the first terminal and another."""
    wanted, relevant = set(network.terminals.tolist()), []
    ends = network.ends.tolist()
    for entry, links in biconnected_links(network) if wanted else ():
        if any(end in wanted and end != entry for link in links for end in ends[link]):
            wanted.add(entry)
            relevant += links
    return sorted(relevant)


def biconnected_links(network: IndexedGraph) -> Iterator[tuple[int, list[int]]]:
    """Each biconnected component's node nearest the first terminal, and its links.

    The farthest come first. The method is that of Hopcroft and Tarjan (1973).
    """
    incident: list[list[tuple[int, int]]] = [[] for _ in range(network.node_count)]
    for link, (tail, head) in enumerate(network.ends.tolist()):
        incident[tail].append((link, head))
        incident[head].append((link, tail))

    source = int(network.terminals[0])
    depth, low = {source: 0}, {source: 0}
    links: list[int] = []
    path = [(source, -1, 0, iter(incident[source]))]
    while path:
        node, way_in, first_link, untried = path[-1]
        for link, other in untried:
            if other not in depth:
                depth[other] = low[other] = len(path)
                path.append((other, link, len(links), iter(incident[other])))
                links.append(link)
                break
            if link != way_in and depth[other] < depth[node]:
                low[node] = min(low[node], depth[other])
                links.append(link)
        else:
            path.pop()
            if path:
                parent = path[-1][0]
                low[parent] = min(low[parent], low[node])
                if low[node] >= depth[parent]:
                    yield parent, links[first_link:]
                    del links[first_link:]
