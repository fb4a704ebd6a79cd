"""From failure rates to probabilities, in decimals long enough to hold both q and 1 - q."""

import math
import re
from contextlib import AbstractContextManager
from decimal import Context, Decimal, localcontext
from numbers import Real

from netrel.errors import FormatError, InvalidInputError
from netrel.io.draft import Attributes
from netrel.io.numbers import NEARLY_ONE

ZERO, ONE = Decimal(0), Decimal(1)

_SUMS = Context(prec=400, Emin=-9999, Emax=9999)  # holds 1 - x for any float x
_FUNCTIONS = Context(prec=50, Emin=-9999, Emax=9999)
_LINEAR_BELOW = Decimal("1e-25")
# A comma is a decimal comma only after 0: 1,000 could be either.
_NUMBER = re.compile(r"[+-]?(?:0,[0-9]+|[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]{1,4})?")


def long_decimals() -> AbstractContextManager[Context]:
    """The context for this module's functions, whatever the caller has set."""
    return localcontext(_SUMS)


def short_decimals() -> Context:
    """For exponentials, logarithms and powers, which are slow at full length."""
    return _FUNCTIONS.copy()


def parse_number(text: str, what: str) -> Decimal:
    digits = text.strip().replace("\N{MINUS SIGN}", "-")
    if len(digits) > _SUMS.prec or not _NUMBER.fullmatch(digits):
        raise FormatError(f"{what} must be a number such as 0.5 or 1e-6, not {text[:40]!r}")
    return Decimal(digits.replace(",", "."))


def checked_mission_time(time: object) -> Decimal | None:
    if time is None:
        return None
    number = isinstance(time, Real | Decimal) and not isinstance(time, bool)
    if not number or not 0 <= (value := float(time)) < math.inf:  # type: ignore[arg-type]
        raise InvalidInputError(f"the mission time must be a number from 0 up, not {time!r}")
    return Decimal(repr(value))


def chance_attributes(q: Decimal, what: str) -> Attributes:
    """The attributes of a component that fails with chance `q`; near 1, with the complement."""
    if not 0 <= q <= 1:
        raise FormatError(f"the probability of {what} must lie between 0 and 1, but is {q:.10g}")
    if float(q) > NEARLY_ONE and q != 1:
        return {"q": float(q), "p": float(1 - q)}
    return {"q": abs(float(q))}


def exponential(rate: Decimal, time: Decimal) -> Decimal:
    """The chance of a failure by `time`."""
    _refuse_negative(rate=rate, time=time)
    exposure = rate * time
    return exposure if exposure < _LINEAR_BELOW else 1 - short_decimals().exp(-exposure)


def repairable(on_demand: Decimal, rate: Decimal, repair_rate: Decimal, time: Decimal) -> Decimal:
    """The chance of being down at `time`, having been down at 0 with the chance `on_demand`."""
    _refuse_negative(rate=rate, repair_rate=repair_rate)
    if not 0 <= on_demand <= 1:
        raise FormatError(f"the chance of failure on demand is {on_demand:.10g}, outside 0 to 1")
    settled = exponential(rate + repair_rate, time)
    return on_demand * (1 - settled) + (settled and settled * rate / (rate + repair_rate))


def weibull(scale: Decimal, shape: Decimal, shift: Decimal, time: Decimal) -> Decimal:
    _refuse_negative(time=time)
    if scale <= 0 or shape <= 0:
        raise FormatError("the scale and the shape must be above 0")
    return exponential(power(max(time - shift, ZERO) / scale, shape), ONE)


def periodically_tested(rate: Decimal, interval: Decimal, first: Decimal, time: Decimal) -> Decimal:
    """Each test repairs at once. At the very time of a test, the chance is that just before it."""
    _refuse_negative(first_test=first)
    if interval <= 0:
        raise FormatError("the time between tests must be above 0")
    return exponential(rate, time if time <= first else (time - first) % interval or interval)


def power(base: Decimal, exponent: Decimal) -> Decimal:
    short = short_decimals()
    return short.power(short.plus(base), short.plus(exponent)) if exponent else ONE


def _refuse_negative(**values: Decimal) -> None:
    for name, value in values.items():
        if value < 0:
            raise FormatError(f"the {name.replace('_', ' ')} is negative: {value:.10g}")
