"""The planner for directed networks, which pairs opposite arcs to find a reliability."""

from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import cast

from netrel.core.model.opposite_arcs import (
    Link,
    Numbers,
    paired_links,
    paired_network,
    paired_probabilities,
)
from netrel.core.model.topology import Topology
from netrel.core.rounding import Enclosure
from netrel.solver.planner.networks import NetworkPlanner
from netrel.solver.planner.planner import Planner
from netrel.solver.planner.small import sized_planner
from netrel.support.arrays import Floats, Fractions

_CHEAP_DIAGRAM = 3_000_000  # nodes


class DirectedNetworkPlanner(NetworkPlanner):
    """Which arcs pair up depends on the probabilities, so only the latest pairing is kept."""

    def __init__(self, structure: Topology) -> None:
        super().__init__(structure)
        self._latest: tuple[list[Link], Planner] | None = None

    def outcomes(self, p: Floats, q: Floats) -> tuple[Floats, Floats]:
        if (paired := self._paired(p, q)) is None:
            return super().outcomes(p, q)
        planner, p, q = paired
        return planner.outcomes(p, q)

    def exact_reliability(self, p: Fractions) -> Fraction:
        if (paired := self._paired(p[:, None], 1 - p[:, None])) is None:
            return super().exact_reliability(p)
        return paired[0].exact_reliability(paired[1][:, 0])

    def reduced(self, p: Numbers, q: Numbers) -> tuple[Planner, Numbers, Numbers, bool]:
        """Where all arcs pair up with equal ones, the network is an undirected one."""
        paired = self._paired(p[:, None], q[:, None])
        if paired is None or cast(Topology, paired[0].structure).directed or self._has_unequal():
            return self, p, q, False
        return paired[0], paired[1][:, 0], paired[2][:, 0], False

    def enclosures(
        self, p: Floats, q: Floats, shortfall: Callable[[], float] = float
    ) -> Iterator[Enclosure]:
        """Only arcs of equal probability are paired, as that adds no rounding."""
        paired = self._paired(p[:, None], q[:, None])
        if paired is None or self._has_unequal():
            return super().enclosures(p, q, shortfall)
        return paired[0].enclosures(paired[1][:, 0], paired[2][:, 0], shortfall)

    def _has_unequal(self) -> bool:
        return self._latest is not None and any(link.weaker is not None for link in self._latest[0])

    def _paired(self, p: Numbers, q: Numbers) -> tuple[Planner, Numbers, Numbers] | None:
        if self.compiled or self.structure.risks or not p.size:
            return None
        links, latest = paired_links(self.structure, p, q), self._latest
        if not any(link.two_way for link in links):
            return None
        if latest is None or latest[0] != links:
            if latest is not None and _gains_little(links, latest[1]):
                return None
            self._latest = latest = links, sized_planner(paired_network(self.structure, links))
        return latest[1], *paired_probabilities(self.structure, links, p, q)


def _gains_little(links: list[Link], earlier: Planner) -> bool:
    """Whether the network's own diagram, which serves all probabilities, is now the better buy.

    Where most opposite arcs differ, it is only some three times as large as a paired one.
    """
    unequal = sum(link.weaker is not None for link in links)
    if 2 * unequal <= sum(link.two_way for link in links):
        return False
    return earlier.compiled and earlier.tree().state_count < _CHEAP_DIAGRAM
