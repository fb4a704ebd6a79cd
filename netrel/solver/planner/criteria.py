"""The planner for a criterion. Its diagram comes from factoring, so it must be small."""

from collections.abc import Iterator

from netrel.core.criteria.criterion import Criterion
from netrel.core.joins.layers import Diagram
from netrel.engines.bdd.layering import to_layers
from netrel.engines.bdd.monotonicity import is_monotone
from netrel.engines.factoring.diagram import failure_bdd, region_count
from netrel.errors import TooLargeError
from netrel.solver.planner.planner import Planner
from netrel.support.caching import cached_property

SECONDS_FOR_A_STEP = 2e-9  # of `Criterion.effort`

_SECONDS_FOR_A_REGION = 2e-6  # in the diagram
_HOPELESS = 10_000  # seconds
_FEW_COMPONENTS = 16


class CriterionPlanner(Planner):
    structure: Criterion

    @cached_property
    def monotone(self) -> bool:
        """Only a small one is examined for being monotone by accident."""
        if self.structure.plainly_monotone or self.structure.size > _FEW_COMPONENTS:
            return self.structure.plainly_monotone
        return is_monotone(self.bdd()[1])

    def forecasts(self) -> Iterator[float]:
        yield self.counting_seconds()

    def counting_seconds(self) -> float:
        return 0.0 if self._diagram or self.structure.size <= _FEW_COMPONENTS else self._seconds

    @cached_property
    def _seconds(self) -> float:
        each = _SECONDS_FOR_A_REGION + SECONDS_FOR_A_STEP * self.structure.effort
        return each * region_count(self.structure)

    def _compile_diagram(self) -> Diagram:
        if self.counting_seconds() > _HOPELESS:
            raise TooLargeError(
                f"{self.structure.size:,} components are too many for exact work by this criterion"
            )
        order, bdd = failure_bdd(self.structure)
        return to_layers(bdd, order)
