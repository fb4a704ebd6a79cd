"""Figures as text, with no more digits than are known."""

from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from typing import Any

_FEWEST_DIGITS_ALONE = 3
_ORDER_OF_MAGNITUDE = 10


def outward_text(lower: Any, upper: Any) -> str:
    """Such as "0.5414 to 0.5416". It is rounded outwards, so that it is still proved."""
    low, high = _decimal(lower), _decimal(upper)
    shared = high.adjusted() - (high - low).adjusted() if high > low else 15
    digits = min(max(shared + 2, 3), 15)
    ends = Context(digits, ROUND_FLOOR).plus(low), Context(digits, ROUND_CEILING).plus(high)
    return " to ".join(f"{float(end) + 0.0:.{digits}g}" for end in ends)


def known_text(lower: Any, upper: Any, most: int = 6) -> str:
    """The digits, up to `most`, on which two limits agree. If those are few, both limits."""
    for digits in range(most, min(most, _FEWEST_DIGITS_ALONE) - 1, -1):
        low, high = (f"{float(end) + 0.0:.{digits}g}" for end in (lower, upper))
        if low == high:
            return low
    return outward_text(lower, upper)


def complement_text(lower: Any, upper: Any, most: int = 12) -> str:
    """`known_text` for 1 minus a figure. It is never rounded to 1 by what is not known."""
    low, high = complement(lower, upper)
    text = known_text(low, high, most)
    return outward_text(low, high) if text == "1" and upper > 10.0**-most else text


def complement(lower: Any, upper: Any) -> tuple[Decimal, Decimal]:
    down, up = Context(40, ROUND_FLOOR), Context(40, ROUND_CEILING)
    return down.subtract(1, _decimal(upper)), up.subtract(1, _decimal(lower))


def limits_text(method: str, value: Any, lower: Any, upper: Any) -> str:
    """A figure, with what kind of answer it is."""
    if method == "exact":
        return f"{float(value):.12g} (exact)"
    if method == "bounds":
        return f"{outward_text(lower, upper)} (proved bounds)"
    if if_known(value, lower, upper) is None:
        return f"{outward_text(lower, upper)} (95% interval of an estimate)"
    return f"{float(value):.3g} (estimate; 95% interval {outward_text(lower, upper)})"


def if_known(value: Any, lower: Any, upper: Any) -> float | None:
    """None where the limits leave even the order of magnitude open."""
    least, most = sorted((abs(lower), abs(upper)))
    is_known = lower == upper or (
        most <= _ORDER_OF_MAGNITUDE * least and (lower > 0) == (upper > 0)
    )
    return float(value) if is_known else None


def _decimal(number: Any) -> Decimal:
    return number if isinstance(number, Decimal) else Decimal(float(number))
