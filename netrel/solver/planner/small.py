"""The planner for small networks, which a design study asks about by the thousand."""

from collections.abc import Iterator

from netrel.core.model.topology import Topology
from netrel.core.passes.packed import PackedDiagram, packed_counts, packed_outcomes
from netrel.engines.frontier.small import is_small, small_diagram
from netrel.solver.planner.networks import NetworkPlanner
from netrel.support import check_time
from netrel.support.arrays import Floats

_WORK = "building the diagram"


def sized_planner(network: Topology) -> NetworkPlanner:
    return SmallNetworkPlanner(network) if is_small(network) else NetworkPlanner(network)


class SmallNetworkPlanner(NetworkPlanner):
    """Keeps no diagram for counts and probabilities: building it again takes microseconds."""

    def working_counts(self) -> tuple[int, ...]:
        if self._counts is None and (diagram := self._packed()) is not None:
            self._counts = packed_counts(diagram)
        return super().working_counts() if self._counts is None else self._counts

    def forecasts(self) -> Iterator[float]:
        return iter(())

    def counting_seconds(self) -> float:
        return 0.0

    def outcomes(self, p: Floats, q: Floats) -> tuple[Floats, Floats]:
        if (diagram := self._packed()) is None:
            return super().outcomes(p, q)
        return packed_outcomes(diagram, p, q)

    def _packed(self) -> PackedDiagram | None:
        check_time(_WORK)
        return small_diagram(self.structure)
