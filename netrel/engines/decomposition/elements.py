"""A network as a hypergraph, whose elements are the leaves of a tree of joins.

The *vertices* are the network's nodes, and then its shared risks. A risk is treated as a node that
fails and has no links. An *element* is one component, or a perfect link, with the vertices whose
state it must know: a link's ends, and each risk that can take the link or an end down.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from netrel.core.model.graph import PERFECT
from netrel.core.model.pieces import relevant_links
from netrel.core.model.topology import Topology
from netrel.support.arrays import Longs
from netrel.support.caching import cached_property

_FEW_ARCS = 0.1  # of the links


class Kind(IntEnum):
    LINK = 0
    VERTEX = 1  # the component of a node or a risk
    CHOSEN_LINK = 2  # see `Question`
    CHOSEN_TERMINAL = 3
    ARC = 4  # a link from its first end to its second only
    CHOSEN_ARC = 5
    CHOSEN_SOURCE = 6


CHOSEN = (Kind.CHOSEN_LINK, Kind.CHOSEN_TERMINAL, Kind.CHOSEN_ARC, Kind.CHOSEN_SOURCE)
ONE_WAY = (Kind.ARC, Kind.CHOSEN_ARC)


class Element(NamedTuple):
    kind: Kind
    component: int
    ends: tuple[int, ...]  # two for a link, else one
    vertices: tuple[int, ...]  # the ends, and then the risks


class Alike(NamedTuple):
    """The arrays have a row for each of some elements."""

    elements: Longs
    components: Longs
    vertices: Longs


@dataclass(frozen=True)
class Question:
    """What the states must tell apart. By default, only whether the network works.

    With `groups`, the outcome is the number of groups that the terminals form, or `FAILS` if there
    are more than that.

    With `options`, each of those nodes gets one more component, after the network's own. The tree
    holds only the assignments in which exactly `choices` of these are up. A chosen node is a
    terminal; or if `linked`, a perfect link joins the chosen nodes. In a directed network, the
    first `starts` options are for where that link, or else the path to the terminal, starts.
    """

    groups: int = 1
    options: Sequence[int] = ()
    choices: int = 0
    linked: bool = False
    starts: int = 0


RELIABILITY = Question()


class Hypergraph:
    """The lists `component`, `is_terminal` and `degree` have an entry for each vertex."""

    def __init__(self, network: Topology, question: Question = RELIABILITY) -> None:
        self.question = question
        self.size = network.size + len(question.options)
        self.criterion, self.directed = network.criterion, network.directed
        self.source: list[int] = network.terminals[: network.directed].tolist()  # one or none
        self.component: list[int] = network.node_component.tolist()
        self._node_risks: dict[int, tuple[int, ...]] = defaultdict(tuple)
        self._link_risks: dict[int, tuple[int, ...]] = defaultdict(tuple)
        for vertex, (component, links, nodes) in enumerate(network.risks, network.node_count):
            self.component.append(component)
            for node in set(nodes.tolist()):
                self._node_risks[node] += (vertex,)
            for link in set(links.tolist()):
                self._link_risks[link] += (vertex,)
        self.risks = slice(network.node_count, len(self.component))  # among the vertices
        self.elements = [*self._links(network), *self._options(network.size)]
        self.is_terminal = [False] * len(self.component)
        for node in network.terminals.tolist():
            self.is_terminal[node] = True
        self.degree = [0] * len(self.component)
        self._count(self.elements)
        self._add_vertices(range(network.node_count))
        self._add_vertices(range(network.node_count, len(self.component)))
        self.elements = self.elements or [Element(Kind.VERTEX, PERFECT, (), ())]
        self.sizes = np.array([len(element.vertices) for element in self.elements])
        self.members = np.array([v for element in self.elements for v in element.vertices], int)

    @cached_property
    def alike(self) -> list[Alike]:
        """The elements, grouped by all that their states depend on."""
        fallible, stays = np.not_equal(self.component, PERFECT), np.greater(self.degree, 1)
        roles = 4 * fallible + 2 * stays + self.is_terminal
        roles[self.source] += 8
        role, groups = roles.tolist().__getitem__, defaultdict(list)
        for index, (kind, component, ends, vertices) in enumerate(self.elements):
            needs = self.needs(index) if len(vertices) > len(ends) else len(ends)
            groups[kind, component == PERFECT, needs, *map(role, vertices)].append(index)
        starts, found = np.cumsum(self.sizes) - self.sizes, []
        for group in groups.values():
            components = np.array([self.elements[index].component for index in group])
            vertices = self.members[starts[group, None] + np.arange(self.sizes[group[0]])]
            found.append(Alike(np.array(group), components, vertices))
        return found

    def needs(self, index: int) -> tuple[tuple[int, ...], ...]:
        """For each end of an element, the places among its vertices of the risks to that end."""
        _, _, ends, vertices = self.elements[index]
        return tuple(tuple(map(vertices.index, self.risks_of(end))) for end in ends)

    @property
    def one_way_share(self) -> float:
        """Of the links. The direction of those that leave the source costs nothing."""
        links = [element for element in self.elements if element.kind in (Kind.LINK, Kind.ARC)]
        arcs = sum(link.kind == Kind.ARC and link.ends[0] not in self.source for link in links)
        return arcs / max(len(links), 1)

    @property
    def has_few_arcs(self) -> bool:
        """Whether its states are nearly those of an undirected network."""
        return self.one_way_share <= _FEW_ARCS

    def risks_of(self, node: int) -> tuple[int, ...]:
        return self._node_risks.get(node, ())

    def _links(self, network: Topology) -> Iterator[Element]:
        ends, components = network.ends.tolist(), network.link_component.tolist()
        all_terminal = len(network.terminals) == network.node_count
        everything = (
            self.question.options
            or all_terminal
            or "blocks" not in network.criterion.shortcuts
            or self.question.groups > 1
        )
        links, two_way = network.whole_links()
        relevant = slice(None) if everything else np.isin(links, relevant_links(network))
        for link, both in zip(links[relevant].tolist(), two_way[relevant].tolist(), strict=True):
            pair = tuple(ends[link])
            if pair[0] != pair[1]:
                vertices = self._with_risks(pair, link) if network.risks else pair
                yield Element(Kind.LINK if both else Kind.ARC, components[link], pair, vertices)

    def _options(self, first_component: int) -> Iterator[Element]:
        linked, starts, hub = self.question.linked, self.question.starts, len(self.component)
        self.component += [PERFECT] * linked
        for place, node in enumerate(self.question.options):
            kind = Kind.CHOSEN_SOURCE if place < starts else Kind.CHOSEN_TERMINAL
            ends: tuple[int, ...] = (node,)
            if linked:
                kind = Kind.CHOSEN_ARC if starts else Kind.CHOSEN_LINK
                ends = (hub, node) if 0 < starts <= place else (node, hub)
            yield Element(kind, first_component + place, ends, self._with_risks(ends))

    def _add_vertices(self, vertices: range) -> None:
        """One that can fail is weighed once, and a terminal with no links must still be seen."""
        added = [
            Element(Kind.VERTEX, self.component[vertex], (vertex,), self._with_risks((vertex,)))
            for vertex in vertices
            if (
                self.component[vertex] != PERFECT
                if self.degree[vertex]
                else self.is_terminal[vertex]
            )
        ]
        self.elements += added
        self._count(added)

    def _with_risks(self, ends: tuple[int, ...], link: int = -1) -> tuple[int, ...]:
        of_ends = (risk for end in ends for risk in self.risks_of(end))
        return (*ends, *sorted({*self._link_risks.get(link, ()), *of_ends}))

    def _count(self, elements: list[Element]) -> None:
        members = [vertex for element in elements for vertex in element.vertices]
        if members:
            self.degree = (np.bincount(members, minlength=len(self.degree)) + self.degree).tolist()
