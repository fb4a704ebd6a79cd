"""Numbers as files spell them, and the one place that parses a probability."""

import math
import re
from decimal import Decimal
from fractions import Fraction
from typing import Any

from netrel.errors import FormatError

NEARLY_ONE = 0.99999  # above this, 1 - x in floats loses digits that matter

_DECIMAL = re.compile(r"[+-]?(?:[0-9]+[.,]?[0-9]*|[.,][0-9]+)(?:[eE][+-]?[0-9]{1,4})?")
_FRACTION = re.compile(r"([0-9]+)\s*/\s*(0*[1-9][0-9]*)")
_PLAIN = re.compile(r"[+-]?(?:(?:0|[1-9][0-9]*)(\.[0-9]*)?|(\.[0-9]+))([eE][+-]?[0-9]+)?")
_LONGEST = 400  # characters; Python is slow on very long integers, and refuses longer ones


def parse_probability(value: object, what: str) -> Decimal | Fraction:
    """Exactly what ``0.9``, ``0,9``, ``9e-1``, ``90%`` or ``9/10`` says; or a number.

    `what` names the value in an error, such as "p of the link a-b".
    """
    text = str(value).strip().replace("\N{MINUS SIGN}", "-")[: _LONGEST + 1]
    digits = text.removesuffix("%").rstrip()
    number: Decimal | Fraction
    if len(text) <= _LONGEST and _DECIMAL.fullmatch(digits):
        number = Decimal(digits.replace(",", "."))
        number = number if digits == text else number.scaleb(-2)
    elif len(text) <= _LONGEST and (fraction := _FRACTION.fullmatch(text)):
        number = Fraction(int(fraction[1]), int(fraction[2]))
    else:
        raise FormatError(f"{what} must be a number between 0 and 1, not {text[:40]!r}")
    if not 0 <= number <= 1:
        hint = f" (for a percentage, write {text}%)" if 2 < number <= 100 and digits == text else ""
        raise FormatError(f"{what} must lie between 0 and 1, but is {text}{hint}")
    return number


def probability_attributes(symbol: str, value: object, what: str) -> dict[str, Any]:
    """The attributes of a component whose "p" or "q", as `symbol` says, is `value`.

    A value very near 1 comes with its complement, which a float could not give back.
    """
    if type(value) is float or (type(value) is str and "_" not in value):
        try:
            if 0 < (plain := float(value)) <= NEARLY_ONE:
                return {symbol: plain}
        except ValueError:
            pass
    number = parse_probability(value, f"{symbol} of {what}")
    if isinstance(number, Fraction):
        return {symbol: number}
    if float(number) > NEARLY_ONE and number != 1:
        return {symbol: float(number), "q" if symbol == "p" else "p": float(1 - number)}
    return {symbol: abs(float(number))}


def number_or_text(text: str) -> int | float | str:
    """The number that `text` plainly is, or else the text: ``01`` and ``NaN`` stay text."""
    if len(text) > _LONGEST or not (plain := _PLAIN.fullmatch(text)):
        return text
    if plain.lastindex is None:
        return int(text)
    return number if math.isfinite(number := float(text)) else text


def as_text(value: object) -> str:
    """A name or a word as text. A column with blanks holds its whole numbers as floats."""
    return str(int(value) if isinstance(value, float) and value.is_integer() else value).strip()
