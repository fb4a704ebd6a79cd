"""The unit of MTTF and MTTR. A system has the one that its components share, or else hours."""

from collections.abc import Mapping, MutableMapping, Sequence
from fractions import Fraction
from typing import Any

from netrel.errors import InvalidInputError, notice
from netrel.support.arguments import is_number
from netrel.systems.headings import TIME_UNIT, meaning_of, unit_named
from netrel.systems.probabilities import LAW, MISSION_TIME

TIMES = ("mttf", "mttr")
HOURS = "hours"
HOURS_A_YEAR = 8760
HOURS_IN = {
    "seconds": Fraction(1, 3600),
    "minutes": Fraction(1, 60),
    HOURS: Fraction(1),
    "days": Fraction(24),
    "weeks": Fraction(168),
    "months": Fraction(HOURS_A_YEAR, 12),
    "years": Fraction(HOURS_A_YEAR),
}


def time_unit_of(data: Mapping[str, Any]) -> str:
    """That of one component. A time without a unit is in hours."""
    return unit_named(str(data.get(TIME_UNIT) or HOURS))


def in_hours(time: Any, unit: str) -> Any:
    if unit not in HOURS_IN:
        raise InvalidInputError(
            f"some times are in {unit!r} and others are not, and that unit is unknown: give all "
            f"in one unit, or use {', '.join(HOURS_IN)}"
        )
    if not is_number(time) or unit == HOURS:
        return time
    factor = HOURS_IN[unit]
    return time * factor if isinstance(time, Fraction) else float(time) * factor


def convert_to_hours(data: MutableMapping[str, Any]) -> None:
    if (unit := time_unit_of(data)) != HOURS:
        data.update({name: in_hours(data[name], unit) for name in TIMES if name in data})
        data[TIME_UNIT] = HOURS


def settle_time_unit(components: Sequence[Any]) -> None:
    """Give the components' attributes one unit. Failure laws and their mission time count hours."""
    names = set().union(*components)
    if names.isdisjoint(TIMES):
        return
    timed = [data for data in components if "mttf" in data or "mttr" in data]
    for heading in sorted(map(str, names)):
        # What earlier releases stored has its unit only in a heading, such as "MTTF (days)".
        name, unit = meaning_of(heading)
        for data in timed if name in TIMES and unit not in ("", HOURS) else ():
            if heading in data and data[heading] == data.get(name):
                data.setdefault(TIME_UNIT, unit)
                names.add(TIME_UNIT)
    if TIME_UNIT not in names:
        return
    has_rates = not names.isdisjoint([LAW, MISSION_TIME])
    if len(units := {*map(time_unit_of, timed), *[HOURS] * has_rates}) > 1:
        for data in timed:
            convert_to_hours(data)
        notice(f"the times are in {' and '.join(sorted(units))}, so all are converted to hours")
