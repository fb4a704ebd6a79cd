"""An unavailability in a planner's units: downtime a year, nines, and outages a year."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from netrel.support.arrays import Floats
from netrel.systems.components import ComponentIndex
from netrel.systems.headings import meaning_of
from netrel.systems.probabilities import count_from_repair_times, has_repair_times
from netrel.systems.time_units import HOURS_A_YEAR, HOURS_IN, time_unit_of

MINUTES_A_YEAR = 60 * HOURS_A_YEAR

_SECONDS_IN = {"days": 86_400, "hours": 3600, "minutes": 60, "seconds": 1}
_AGREEMENT = 0.01  # between a stated q and that of the MTTF and MTTR, which may be rounded


def unit_for(seconds: float) -> tuple[str, int]:
    """The largest unit that gives a number from 2 up, and its length in seconds."""
    return next((unit for unit in _SECONDS_IN.items() if seconds >= 2 * unit[1]), ("seconds", 1))


def duration(seconds: float) -> str:
    """Such as "5.26 minutes"."""
    unit, size = unit_for(seconds)
    return f"{seconds / size:.3g} {unit}"


def axis_for(largest: float) -> tuple[str, float]:
    """For unavailabilities up to `largest`: a title, and the factor that gives its unit."""
    unit, size = unit_for(60 * MINUTES_A_YEAR * largest)
    return f"{unit.capitalize()} down in a year", 60 * MINUTES_A_YEAR / size


def downtime(unavailability: Any, upper: Any = None) -> str:
    """The time down in a year. With an `upper` limit, a range unless both agree to 1%."""
    if upper is not None and upper > unavailability * (1 + _AGREEMENT):
        return f"{downtime(unavailability)} to {downtime(upper)}"
    return duration(60 * MINUTES_A_YEAR * unavailability) if unavailability else "none"


def nines(unavailability: float) -> float:
    return -math.log10(unavailability) + 0.0 if unavailability else math.inf


def nines_text(unavailability: float) -> str:
    """Rounded down, so that it never claims a level which is not met."""
    return f"{math.floor(10 * nines(unavailability) + 1e-9) / 10:.1f}" if unavailability else "all"


def yearly_text(share: Any, upper: Any = None) -> str:
    if not (most := share if upper is None else upper):
        return "no time at all"
    return f"{downtime(share, upper)} a year ({nines_text(most)} nines)"


def outages_text(per_year: float, unavailability: float) -> str:
    if not per_year:
        return "none"
    rare = f" (one in {float(f'{1 / per_year:.3g}'):,.12g} years)" if per_year < 0.5 else ""
    length = duration(60 * MINUTES_A_YEAR * unavailability / per_year)
    return f"{per_year:.3g} a year{rare}, of {length} on average"


def are_availabilities(components: ComponentIndex, q: Floats) -> bool:
    """Whether the components' own data show that `q`, taken from them, is a share of the time."""
    if count_from_repair_times(components) or failures_a_year(components, q) is not None:
        return True
    headings = {str(name).lower() for data in components.attributes for name in data}
    return any("avail" in name and meaning_of(name)[0] for name in headings)


@dataclass(frozen=True)
class FailureFrequencies:
    per_year: Floats  # of each component
    unit: str  # that the MTTF and MTTR were taken to be in


def failures_a_year(components: ComponentIndex, q: Floats) -> FailureFrequencies | None:
    """Known if every component that can fail has an MTTF and an MTTR which agree with its `q`."""
    frequencies, units = np.zeros(len(q)), set()
    for index in np.flatnonzero(q).tolist():
        if not has_repair_times(data := components.attributes[index]):
            return None
        try:
            down, cycle = float(data["mttr"]), float(data["mttf"]) + float(data["mttr"])
        except (TypeError, ValueError):
            return None
        if not (cycle and math.isclose(down / cycle, q[index], rel_tol=_AGREEMENT)):
            return None
        if (unit := time_unit_of(data)) not in HOURS_IN:
            return None
        frequencies[index] = HOURS_A_YEAR / (cycle * HOURS_IN[unit])
        units.add(unit)
    return FailureFrequencies(frequencies, " or ".join(sorted(units))) if units else None
