"""The attributes that netrel gives a meaning to: their spellings, and their checks."""

import math
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import NamedTuple

from netrel.errors import FormatError, notice
from netrel.io.draft import Attributes, headings_of
from netrel.io.numbers import number_or_text, parse_probability, probability_attributes
from netrel.systems.headings import TIME_UNIT, meaning_of, plain_word, unit_named
from netrel.systems.probabilities import FAILURE_DATA, is_missing
from netrel.systems.time_units import HOURS, HOURS_A_YEAR, HOURS_IN, TIMES, in_hours, time_unit_of

MISSING = {"", "na", "nan", "n/a", "#n/a", "<na>", "null", "none", "-", "?"}  # never in names
RATE = "failures_per_year"

_PROBABILITY_TEXT = re.compile(r"\s*(?:[01]?(?:[.,][0-9]+)?|[0-9.,]+(?:\s*%|[eE]-[0-9]+))\s*")
_TIME_TEXT = re.compile(r"([0-9.]++(?:[eE][+-]?[0-9]+)?+)\s*([a-zA-Z]+)\.?")
_SUM_TOLERANCE = 1e-12


class Time(NamedTuple):
    """A value from under a heading that gives its unit. `parse_values` takes it apart."""

    value: object
    unit: str


def attribute_named(given: str, owners: Iterable[Attributes]) -> str | None:
    """The attribute that a user means, who may type it in another letter case."""
    known = headings_of(owners)
    alike = [name for name in known if plain_word(name) == plain_word(given)]
    return given if given in known else alike[0] if len(alike) == 1 else None


def chosen_headings(headings: Iterable[str], strict: bool = False) -> dict[str, str]:
    """The heading that gives each of p, q, type, mttf and mttr. The exact name beats the others.

    Doubt is an error if `strict`: where a figure that is not read would not be missed later.
    """
    offers: dict[str, list[str]] = {}
    for heading in headings:
        if meaning := meaning_of(heading)[0]:
            offers.setdefault(meaning, []).append(heading)
    exact = {name: h for name, found in offers.items() for h in found if h.lower() == name}
    exact |= {name: name for name, found in offers.items() if name in found}
    chosen = {}
    for name, found in offers.items():
        if name in exact or len(found) == 1:
            chosen[name] = exact.get(name, found[0])
            continue
        doubt = f"{' and '.join(map(repr, found))} could each be {name}"
        if strict and name in FAILURE_DATA:
            raise FormatError(f"{doubt}: rename the right one to {name}")
        notice(f"{doubt}, so none is used: rename the right one to {name}")
    units = {meaning_of(chosen[name])[1] for name in TIMES if name in chosen}
    if len(units) > 1 and units != {"", HOURS} and units <= {"", *HOURS_IN}:
        notice(
            f"{chosen['mttf']!r} and {chosen['mttr']!r} differ in unit, so both are converted to "
            f"hours{'; a time without a unit is in hours' * ('' in units)}"
        )
    return chosen


def adopt_spellings(owners: Sequence[Attributes], strict: bool = False) -> None:
    """In a graph file, read attributes such as "MTTF" as mttf, if all their values fit.

    `strict` is for nodes, which would silently be perfect: one value that is a number is enough.
    """
    headings = headings_of(owners)
    for name, heading in chosen_headings(headings, strict).items():
        if name == heading:
            continue
        holders = [attributes for attributes in owners if not is_blank(attributes.get(heading))]
        values = [attributes[heading] for attributes in holders]
        has_numbers = strict and any(str(value)[:1].isdigit() for value in values)
        if (unit := meaning_of(heading)[1]) and name in TIMES:
            values = [Time(value, unit) for value in values]
        elif unit == "%":
            values = [f"{value}".removesuffix("%") + "%" for value in values]
        with suppress(FormatError):
            for value in () if has_numbers else values:
                parse_values({name: value}, heading)
            for attributes, value in zip(holders, values, strict=True):
                attributes[name] = value
            if name in ("p", "q"):
                notice(f"the attribute {heading!r} is read as {name}")
    for heading in set(headings) - {"p", "q", "type", *TIMES, "id", "name", "key"}:
        _numbers_for_text(owners, heading)


def _numbers_for_text(owners: Sequence[Attributes], heading: str) -> None:
    """Drawings hold probabilities as text, often in labels; ``p=heading`` needs numbers."""
    texts = []
    for attributes in owners:
        if heading in attributes:
            text = attributes[heading]
            if not isinstance(text, str) or not _PROBABILITY_TEXT.fullmatch(text):
                return
            texts.append((attributes, text))
    if not all(text.strip().isdigit() for _, text in texts):
        for attributes, text in texts:
            with suppress(FormatError):
                attributes[heading] = float(parse_probability(text, heading))


def parse_values(attributes: Attributes, what: str) -> None:
    """Make numbers of the p, q, mttf and mttr of the component `what`, or say what is wrong."""
    if RATE in attributes and "mttf" not in attributes and _take(attributes, RATE) is not None:
        rate = number_or_text(str(attributes[RATE]).strip())
        if isinstance(rate, str) or rate < 0:
            raise FormatError(f"{RATE} of {what} must be a number from 0 up, not {rate!r}")
        attributes["mttf"] = Time(HOURS_A_YEAR / rate if rate else math.inf, HOURS)
    if "mttf" in attributes or "mttr" in attributes:
        _parse_times(attributes, what)
    symbol = "p" if "p" in attributes else "q"
    if symbol == "p" and "q" in attributes:
        _parse_p_and_q(attributes, what)
    elif symbol in attributes and (value := _take(attributes, symbol)) is not None:
        attributes.update(probability_attributes(symbol, value, what))


def parse_values_if_valid(attributes: Attributes) -> None:
    """For a node or link that cannot fail, whose p and q may mean other things, such as loads."""
    if attributes.keys().isdisjoint(("p", "q", "mttf", "mttr")):
        return
    parsed = dict(attributes)
    try:
        parse_values(parsed, "")
    except FormatError:
        for name in ("p", "q"):
            if isinstance(attributes.get(name), str):
                attributes[name] = number_or_text(attributes[name])
        for name in TIMES:
            if isinstance(time := attributes.get(name), Time):
                attributes[name] = time.value
    else:
        attributes.clear()
        attributes.update(parsed)


def _parse_p_and_q(attributes: Attributes, what: str) -> None:
    p, q = _take(attributes, "p"), _take(attributes, "q")
    if p is None or q is None:
        return parse_values(attributes, what)
    for symbol, value in (("p", p), ("q", q)):
        attributes[symbol] = probability_attributes(symbol, value, what)[symbol]
    if abs(attributes["p"] + attributes["q"] - 1) > _SUM_TOLERANCE:
        spelled = {meaning_of(heading)[0]: heading for heading in attributes if len(heading) > 1}
        raise FormatError(
            f"{what} has {spelled.get('p', 'p')} = {p} and {spelled.get('q', 'q')} = {q}, "
            "which do not sum to 1"
        )
    return None


def is_blank(value: object) -> bool:
    """Whether a value stands for a missing figure, as programs and people write that."""
    return value.strip().lower() in MISSING if isinstance(value, str) else is_missing(value)


def _take(attributes: Attributes, name: str) -> object:
    """An attribute's value. A blank one is removed, and gives None."""
    if is_blank(value := attributes.get(name)):
        attributes.pop(name, None)
        return None
    return value


def _parse_times(attributes: Attributes, what: str) -> None:
    """The two times keep a unit that they share, and are otherwise converted to hours."""
    up, down = attributes.get("mttf", 0), attributes.get("mttr", 0)
    if {type(up), type(down)} <= {int, float} and up >= 0 <= down and TIME_UNIT not in attributes:
        return  # the usual case, with nothing to do
    own = time_unit_of(attributes) if _take(attributes, TIME_UNIT) else HOURS
    given = {name: value for name in TIMES if (value := _take(attributes, name)) is not None}
    times = {name: _time(value, own, f"{name} of {what}") for name, value in given.items()}
    units = {unit for _, unit in times.values()}
    if len(units) > 1 and not units <= HOURS_IN.keys():
        raise FormatError(
            f"the MTTF and MTTR of {what} differ in unit, and {min(units - HOURS_IN.keys())!r} is "
            f"unknown: give both in one unit, or use {', '.join(HOURS_IN)}"
        )
    for name, (number, unit) in times.items():
        attributes[name] = in_hours(number, unit) if len(units) > 1 else number
    if units - {HOURS} or TIME_UNIT in attributes:
        attributes[TIME_UNIT] = units.pop() if len(units) == 1 else HOURS


def _time(given: object, unit: str, what: str) -> tuple[float, str]:
    """The number and its unit: that of the value, or else of its heading, or else `unit`."""
    value, unit = given if isinstance(given, Time) else (given, unit)
    number = value
    if isinstance(value, str):
        text = value.strip()
        if (typed := _TIME_TEXT.fullmatch(text)) and unit_named(typed[2]) in HOURS_IN:
            text, unit = typed[1], unit_named(typed[2])
        endless = text.lower().lstrip("+") in ("inf", "infinity")
        number = math.inf if endless else number_or_text(text)
    if isinstance(number, bool) or not isinstance(number, int | float) or not number >= 0:
        raise FormatError(f"{what} must be a time, such as 8760 or 0.5, not {value!r}")
    return number, unit
