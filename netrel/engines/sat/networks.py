"""Clauses which say that a network has failed, or that it works. Both grow linearly.

*Failed.* Each node gets a variable for "on the source's side". No working arc leaves that side,
and some terminal is not on it.

*Works.* Some working arcs are chosen. Each terminal is reached, and each reached node but the
source has one chosen arc from another reached node. That still allows a circle of nodes that reach
only each other. Few such circles ever turn up, so each is forbidden when a model first shows it.

Where only the terminals that survive count, one more node is the source. The network has failed
if some survivors are on its side and some are not, or if there is none. It works if an arc from
that node to just one terminal leads on to all survivors.

A `tight` formula also forbids whatever no minimal set has, which helps the solver. That is sound
only where nothing but this network depends on the components.
"""

from collections.abc import Iterator, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from netrel.core.model.topology import Topology
from netrel.engines.sat.formula import TRUE, Clause, Formula, Model, holds
from netrel.engines.sat.sizes import distances


class _Arc(NamedTuple):
    tail: int
    head: int
    literal: int
    two_way: bool = False


class NetworkEncoder:
    def __init__(self, formula: Formula, network: Topology, up: Sequence[int], tight: bool) -> None:
        """Literal ``up[i]`` is true when component i works."""
        self._formula, self._network, self._tight = formula, network, tight
        self._excuses_terminals = network.excuses_terminals
        literals = [*up, TRUE]  # so that PERFECT indexes one that is true
        self._node_up = [literals[component] for component in network.node_component.tolist()]
        links, two_way = network.whole_links()
        table = np.column_stack([network.ends[links], network.link_component[links], two_way])
        self._links = [_Arc(u, v, literals[part], both) for u, v, part, both in table.tolist()]
        terminals: list[int] = network.terminals.tolist()
        if self._excuses_terminals:
            self._tight = False
            terminals.insert(0, len(self._node_up))
            self._node_up.append(TRUE)
        self._source, *self._targets = terminals
        self._reached = formula.several(len(self._node_up))

    def failed(self) -> int:
        """A literal that implies that the network has failed."""
        add, side, node_up = self._formula.add, self._reached, self._node_up
        add([-node_up[self._source], side[self._source]])
        for link in self._links:
            for tail, head, up, _ in self._arcs(link):
                add([-side[tail], -up, -node_up[head], side[head]])
        if self._tight:
            self._fail_only_at_the_border()
        if self._excuses_terminals:
            return self._survivors_apart()
        return self._formula.any_of(-side[target] for target in self._targets)

    def works(self) -> int:
        """A literal that implies that the network works."""
        formula, reached = self._formula, self._reached
        into: list[list[_Arc]] = [[] for _ in reached]
        is_component: dict[int, bool] = {}
        for link in self._links:
            chosen = [self._choice(arc) for arc in self._arcs(link) if arc.head != self._source]
            formula.at_most_one(arc.literal for arc in chosen)
            for arc in chosen:
                into[arc.head].append(arc)
                is_component[arc.literal] = link.literal != TRUE
            if self._tight and link.literal != TRUE:
                formula.add([-link.literal, *(arc.literal for arc in chosen)])
        needed = [reached[terminal] for terminal in (self._source, *self._targets)]
        if self._excuses_terminals:
            needed = self._survivors_reached(into)
        for node, arcs in enumerate(into):
            formula.add([-reached[node], self._node_up[node]])
            formula.at_most_one(arc.literal for arc in arcs)
            if node != self._source:
                formula.add([-reached[node], *(arc.literal for arc in arcs)])
        if self._tight:
            self._work_only_towards_terminals(into)
        if self._tight and len(self._targets) == 1:
            self._note_shortest_routes(into, is_component)
        formula.refuters.append(lambda model: self._against_circles(into, model))
        return formula.all_of(needed)

    def _survivors_apart(self) -> int:
        all_of, any_of = self._formula.all_of, self._formula.any_of
        terminals = [(self._node_up[node], self._reached[node]) for node in self._targets]
        sides = [any_of(all_of([up, sign * side]) for up, side in terminals) for sign in (1, -1)]
        return any_of([all_of(sides), all_of(-up for up, _ in terminals)])

    def _survivors_reached(self, into: list[list[_Arc]]) -> list[int]:
        """Add the arcs from the source, and return what must hold."""
        roots = [self._choice(_Arc(self._source, node, TRUE)) for node in self._targets]
        self._formula.at_most_one(root.literal for root in roots)
        for root in roots:
            into[root.head].append(root)
        any_of = self._formula.any_of
        each = [any_of([-self._node_up[node], self._reached[node]]) for node in self._targets]
        return [any_of(root.literal for root in roots), *each]

    def _arcs(self, link: _Arc) -> list[_Arc]:
        if link.tail == link.head:
            return []
        return [link, _Arc(link.head, link.tail, link.literal)] if link.two_way else [link]

    def _choice(self, arc: _Arc) -> _Arc:
        needs = arc.literal, self._reached[arc.tail], self._reached[arc.head]
        return arc._replace(literal=self._formula.all_of(needs))

    def _fail_only_at_the_border(self) -> None:
        add, side = self._formula.add, self._reached
        for tail, head, up, two_way in self._links:
            add([up, side[tail], side[head]] if two_way else [up, side[tail]])
            add([up, -side[tail], -side[head]] if two_way else [up, -side[head]])
        for up, on_the_side in zip(self._node_up, side, strict=True):
            add([up, -on_the_side])

    def _work_only_towards_terminals(self, into: list[list[_Arc]]) -> None:
        onward: list[list[int]] = [[] for _ in into]
        for arcs in into:
            for arc in arcs:
                onward[arc.tail].append(arc.literal)
        targets = set(self._targets)
        for node, literals in enumerate(onward):
            if self._node_up[node] != TRUE:
                self._formula.add([-self._node_up[node], self._reached[node]])
            if targets and node not in targets:
                self._formula.add([-self._reached[node], *literals])
            if len(targets) == 1:
                self._formula.at_most_one([*literals, *[TRUE] * (node in targets)])

    def _note_shortest_routes(self, into: list[list[_Arc]], is_component: dict[int, bool]) -> None:
        outward = distances(self._network, self._source, forward=True)
        inward = distances(self._network, self._targets[0], forward=False)
        for tail, head, literal, _ in chain.from_iterable(into):
            size = outward[tail] + is_component[literal] + inward[head]
            self._formula.least_sizes[literal] = size

    def _against_circles(self, into: list[list[_Arc]], model: Model) -> Iterator[Clause]:
        """For each circle: if it is reached, then by an arc from outside."""
        parent = {arc.head: arc.tail for arcs in into for arc in arcs if holds(model, arc.literal)}
        first_met_from: dict[int, int] = {}
        for start in parent:
            node = start
            while node in parent and node not in first_met_from:
                first_met_from[node], node = start, parent[node]
            if first_met_from.get(node) == start:
                circle = {node}
                while (node := parent[node]) not in circle:
                    circle.add(node)
                ways_in = (arc for member in circle for arc in into[member])
                yield [-self._reached[node], *(a.literal for a in ways_in if a.tail not in circle)]
