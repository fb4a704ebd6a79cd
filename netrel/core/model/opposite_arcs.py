"""A directed network with its opposite arcs paired into two-way links.

A search from the source tries the arcs between two nodes in one direction only, from the node that
it reaches first. So the reliability depends on the probability of each direction, but not on
whether the two directions fail together. Two opposite arcs act as one two-way link with the smaller
probability, beside one arc that makes up the difference, and that network has far fewer states.

This holds for reliability alone. Counts, minimal sets and importance need the arcs themselves.
"""

from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from netrel.core.model.graph import PERFECT
from netrel.core.model.topology import Topology

Numbers = NDArray[Any]  # floats or Fractions


class Link(NamedTuple):
    tail: int
    head: int
    two_way: bool
    arc: int  # the component whose probability it takes
    weaker: int | None = None  # if given, it only makes up what `arc` has more than this one


def paired_links(network: Topology, p: Numbers, q: Numbers) -> list[Link]:
    """Links that are as reliable as the network's arcs, at every point of `p` and `q`."""
    source, *targets = network.terminals.tolist()
    sink = targets[0] if len(targets) == 1 else None
    p, q = _with_perfect(p, q)
    arcs: dict[tuple[int, int], list[int]] = defaultdict(list)
    ranked = np.argsort(p[network.link_component, 0], kind="stable")  # so that equals pair up
    for tail, head, arc in np.column_stack([network.ends, network.link_component])[ranked].tolist():
        if head not in (source, tail) and tail != sink:  # no other arc is ever of use
            arcs[tail, head].append(arc)
    links, pairs = [], []
    for (tail, head), forth in sorted(arcs.items()):
        back = arcs.get((head, tail), [])
        links += [Link(tail, head, False, arc) for arc in forth[len(back) :]]
        pairs += [(tail, head, *pair) for pair in zip(forth, back, strict=False) if tail < head]
    first, second = np.array(pairs, int).reshape(-1, 4).T[2:]
    first_holds = np.all((p[first] >= p[second]) & (q[first] <= q[second]), axis=1)
    second_holds = np.all((p[first] <= p[second]) & (q[first] >= q[second]), axis=1)
    for pair, holds in zip(pairs, np.column_stack([first_holds, second_holds]), strict=True):
        links += _paired(*pair, *holds)
    if all(link.two_way or link.tail == source or link.head == sink for link in links):
        return [link._replace(two_way=True) for link in links]  # the way back changes nothing
    return links


def _paired(
    tail: int, head: int, forth: int, back: int, forth_holds: bool, back_holds: bool
) -> list[Link]:
    """An arc holds if it is at least as reliable as the other at every point."""
    if forth_holds and back_holds:
        return [Link(tail, head, True, forth)]
    if forth_holds:
        return [Link(tail, head, True, back), Link(tail, head, False, forth, back)]
    if back_holds:
        return [Link(tail, head, True, forth), Link(head, tail, False, back, forth)]
    return [Link(tail, head, False, forth), Link(head, tail, False, back)]


def paired_network(network: Topology, links: list[Link]) -> Topology:
    """Its components are the `links` that can fail, and then the nodes that can.

    Unless it is undirected, a two-way link is two opposite arcs of one component.
    """
    directed = not all(link.two_way for link in links)
    ends, link_component, size = [], [], 0
    for link in links:
        component = size if _can_fail(link) else PERFECT
        size += _can_fail(link)
        for pair in [link[:2], link[1::-1]][: 1 + (directed and link.two_way)]:
            ends.append(pair)
            link_component.append(component)
    failing = network.node_component != PERFECT
    return Topology(
        np.array(ends, np.int32).reshape(-1, 2),
        np.array(link_component, np.int32),
        np.where(failing, size + np.cumsum(failing) - 1, PERFECT).astype(np.int32),
        network.terminals,
        directed,
        size + int(failing.sum()),
    )


def paired_probabilities(
    network: Topology, links: list[Link], p: Numbers, q: Numbers
) -> tuple[Numbers, Numbers]:
    """Those of the components of the `paired_network`."""
    p, q = _with_perfect(p, q)
    links = list(filter(_can_fail, links))
    origins = [link.arc for link in links] + [c for c in network.node_component if c != PERFECT]
    paired_p, paired_q = p[origins], q[origins]
    extras = [place for place, link in enumerate(links) if link.weaker is not None]
    weaker = np.array([links[place].weaker for place in extras], int)
    gap = np.where(q[weaker] < 0.5, q[weaker] - paired_q[extras], paired_p[extras] - p[weaker])
    never_fails = q[weaker] == 0  # then neither does the stronger arc, and any probability will do
    room = np.where(never_fails, 1, q[weaker])
    paired_p[extras] = np.where(never_fails, 1, np.maximum(gap, 0) / room)
    paired_q[extras] /= room
    return paired_p, paired_q


def _can_fail(link: Link) -> bool:
    return link.arc != PERFECT


def _with_perfect(p: Numbers, q: Numbers) -> tuple[Numbers, Numbers]:
    """One more row, which `PERFECT` indexes."""
    ones = np.ones((1, p.shape[1]), p.dtype)
    return np.vstack([p, ones]), np.vstack([q, 0 * ones])
