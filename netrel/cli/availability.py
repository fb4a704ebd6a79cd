"""Downtime, nines and outages a year, for the commands whose figures may be availabilities."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from netrel.cli.flags import ProbabilityFlags
from netrel.cli.output import say
from netrel.support.digits import if_known

if TYPE_CHECKING:
    from netrel.systems.evaluation import Evaluation
    from netrel.systems.system import System

_PASSES = 3


@dataclass(frozen=True)
class Yearly:
    """Empty unless the system's own data show that its unreliability is an unavailability."""

    found: "Evaluation | None" = None
    outages: float | None = None
    unit: str = ""

    @classmethod
    def of(cls, system: "System", p_or_q: ProbabilityFlags, found: "Evaluation | None") -> "Yearly":
        """The number of outages is computed only beside an exact unreliability."""
        from netrel.report.downtime import are_availabilities, failures_a_year
        from netrel.solver.sharing import attempt
        from netrel.systems.system import components_of, planner_of

        if found is None:
            return cls()
        components, planner = components_of(system), planner_of(system)
        p, q = p_or_q.floats(system)
        if (known := failures_a_year(components, q)) is None:
            return (
                cls() if p_or_q.keywords() or not are_availabilities(components, q) else cls(found)
            )

        def outages() -> float | None:
            rates = p[:, None], q[:, None], known.per_year[:, None]
            return float(planner.failure_rates(*rates)[0]) if planner.monotone else None

        if found.method == "exact":
            counted = attempt(outages, lambda: _PASSES * [0, *planner.forecasts()][-1])
            return cls(found, counted if isinstance(counted, float) else None, known.unit)
        return cls(found)

    def numbers(self) -> dict[str, float | None]:
        from netrel.report.downtime import MINUTES_A_YEAR, nines

        if (found := self.found) is None:
            return {}
        share = if_known(found.unreliability, found.lower, found.upper)
        return {
            "downtime_minutes_per_year": None if share is None else share * MINUTES_A_YEAR,
            "nines": nines(share) if share else None,
            "outages_per_year": self.outages,
        }

    def print(self) -> None:
        from netrel.report.downtime import outages_text, yearly_text

        if (found := self.found) is None or not found.upper:
            return
        say(f"  downtime       {yearly_text(found.lower, found.upper)}")
        if self.outages is not None:
            text = outages_text(self.outages, float(found.unreliability))
            say(f"  outages        {text} (MTTF in {self.unit})")
