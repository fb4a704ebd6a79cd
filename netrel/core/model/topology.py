"""The structure of a network."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from netrel.core.criteria.connectivity import ALL_TERMINALS, SURVIVORS, Connectivity, Shortcut
from netrel.core.model.graph import PERFECT, IndexedGraph
from netrel.core.model.structure import DOWN, FREE, Structure
from netrel.support.arrays import Flags, Indices


class SharedRisk(NamedTuple):
    """A component whose failure takes some links and nodes down with it."""

    component: int
    links: Indices
    nodes: Indices


@dataclass(eq=False)
class Topology(IndexedGraph, Structure):
    """A network that works by connectivity, of the kind that its `criterion` says.

    With no terminals it fails. A component that belongs to no link, node or risk is irrelevant.
    """

    size: int
    risks: tuple[SharedRisk, ...] = ()
    survivors_only: bool = False  # how pickles and files store the `criterion`

    @property
    def criterion(self) -> Connectivity:
        return SURVIVORS if self.survivors_only else ALL_TERMINALS

    def allows(self, shortcut: Shortcut) -> bool:
        """Whether its criterion declares the shortcut, and no shared risk ties its parts."""
        return not self.risks and shortcut in self.criterion.shortcuts

    def connecting(self, terminals: Indices, criterion: Connectivity = ALL_TERMINALS) -> "Topology":
        """Another question about the same links, nodes and risks."""
        return replace(self, terminals=terminals, survivors_only=criterion is SURVIVORS)

    @property
    def plainly_monotone(self) -> bool:
        return self.criterion.needs_every_terminal

    @property
    def excuses_terminals(self) -> bool:
        """Whether it works while the terminals that are up, at least one, are connected.

        That is `SURVIVORS`, or a single terminal that can fail.
        """
        if len(self.terminals) == 1:
            return bool(self.node_component[self.terminals[0]] != PERFECT)
        return self.survivors_only or not len(self.terminals)

    def whole_links(self) -> tuple[Indices, Flags]:
        """One row of `ends` for each link, and whether that link works both ways."""
        if not self.directed:
            return np.arange(len(self.ends), dtype=np.int32), np.ones(len(self.ends), bool)
        causes: list[tuple[int, ...]] = [(component,) for component in self.link_component.tolist()]
        for component, links, _ in self.risks:
            for link in set(links.tolist()):
                causes[link] += (component,)
        unpaired: dict[object, int] = {}
        two_way: dict[int, bool] = {}
        for row, (tail, head) in enumerate(self.ends.tolist()):
            if (first := unpaired.pop((head, tail, causes[row]), None)) is None:
                unpaired[tail, head, causes[row]] = first = row
            two_way[first] = first != row
        return np.array(list(two_way), np.int32), np.array(list(two_way.values()), bool)

    def with_ways_back(self, rows: NDArray[np.integer]) -> "Topology":
        """The directed network of these arcs, in which those in `rows` work both ways."""
        added = np.arange(len(rows), dtype=np.int32) + len(self.ends)
        return replace(
            self,
            ends=np.concatenate([self.ends, self.ends[rows, ::-1]]),
            link_component=np.append(self.link_component, self.link_component[rows]),
            directed=True,
            risks=tuple(
                risk._replace(links=np.append(risk.links, added[np.isin(rows, risk.links)]))
                for risk in self.risks
            ),
        )

    def with_links(self, kept: Flags) -> "Topology":
        """The components of the other links stay, and are irrelevant."""
        number = (np.cumsum(kept) - 1).astype(np.int32)
        risks = tuple(r._replace(links=number[r.links[kept[r.links]]]) for r in self.risks)
        return replace(
            self, ends=self.ends[kept], link_component=self.link_component[kept], risks=risks
        )

    def in_service(self, up: Flags) -> tuple[Flags, Flags]:
        """Which links can be used and which nodes are up, in one state of the components."""
        is_up = np.append(up, True)  # so that PERFECT indexes a component that is up
        link_up, node_up = is_up[self.link_component], is_up[self.node_component]
        for component, links, nodes in self.risks:
            if not up[component]:
                link_up[links] = node_up[nodes] = False
        return link_up & node_up[self.ends].all(axis=1), node_up

    def works(self, up: Flags) -> bool:
        usable, node_up = self.in_service(up)
        terminals = self.terminals[node_up[self.terminals]].tolist()
        if not terminals or (len(terminals) < len(self.terminals) and not self.survivors_only):
            return False
        return bool(self.reached(terminals[:1], usable)[terminals].all())

    def given(self, states: NDArray[np.int8]) -> "Topology":
        """Nodes keep their numbers. One that is down loses its links."""
        free = states == FREE
        renumbered = np.append(np.where(free, np.cumsum(free) - 1, PERFECT), PERFECT)
        kept, node_up = self.in_service(states != DOWN)
        terminals = self.terminals[node_up[self.terminals]]
        if not self.survivors_only and len(terminals) < len(self.terminals):
            terminals = self.terminals if len(self.terminals) > 1 else terminals
        risks = tuple(
            SharedRisk(int(renumbered[component]), links, nodes)
            for component, links, nodes in self.with_links(kept).risks
            if free[component]
        )
        return Topology(
            self.ends[kept],
            renumbered[self.link_component[kept]].astype(np.int32),
            renumbered[self.node_component].astype(np.int32),
            terminals,
            self.directed,
            int(free.sum()),
            risks,
            self.survivors_only,
        )
