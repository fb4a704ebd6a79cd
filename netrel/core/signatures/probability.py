"""The one check of a probability, or of an array of them."""

from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from numbers import Rational, Real
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray
from typing_extensions import TypeAliasType

from netrel.errors import InvalidInputError
from netrel.support.arrays import ArrayLike

ProbabilityLike = TypeAliasType(
    "ProbabilityLike", ArrayLike | Fraction | Decimal | Sequence[Fraction | Decimal | float]
)
# In the form of the probabilities given:
Values = TypeAliasType("Values", float | Fraction | NDArray[Any])
Form = TypeVar("Form", float, Fraction, NDArray[Any])  # an answer has the form of its argument

_ROUNDING = 1e-12


def with_complement(value: object, what: str) -> tuple[NDArray[Any], NDArray[Any]]:
    """`value` and one minus it, as arrays of its shape: of Fractions if exact, else of floats.

    `what` names the value in an error, such as "p" or "q of the link a-b".
    """
    try:
        array = np.asarray(value)
    except ValueError:
        raise InvalidInputError(
            f"{what} must be a number, or an array whose rows have equal lengths"
        ) from None
    if array.dtype.kind in "fiu":
        floats = array.astype(np.float64)
        for outlier in floats[~((floats >= 0) & (floats <= 1))][:1]:
            raise InvalidInputError(f"{what} must lie between 0 and 1, but is {outlier}")
        return floats, np.asarray(1 - floats)

    entries = array.ravel().tolist()
    for entry in entries:
        if isinstance(entry, bool) or not isinstance(entry, Real | Decimal):
            raise InvalidInputError(f"{what} must be a number between 0 and 1, not {entry!r}")
        if entry != entry or not 0 <= entry <= 1:  # type: ignore[operator]
            raise InvalidInputError(f"{what} must lie between 0 and 1, but is {entry}")
    exact = all(isinstance(entry, Rational) for entry in entries)
    kind, dtype = (Fraction, object) if exact else (float, np.float64)
    return (
        np.array([kind(entry) for entry in entries], dtype).reshape(array.shape),
        np.array([kind(1 - entry) for entry in entries], dtype).reshape(array.shape),
    )


def p_and_q(p: object, q: object) -> tuple[NDArray[Any], NDArray[Any]]:
    """Both probabilities of identical components, from exactly one of them."""
    reject_both(p, q)
    if p is None and q is None:
        raise InvalidInputError("give p, the probability of working, or q, that of having failed")
    return with_complement(p, "p") if q is None else with_complement(q, "q")[::-1]


def reject_both(p: object, q: object) -> None:
    if p is not None and q is not None:
        raise InvalidInputError("give either p (working) or q (failed), not both")


def as_fractions(probabilities: NDArray[Any], complements: NDArray[Any]) -> NDArray[Any]:
    """Each probability exactly. Of it and its complement, the smaller has kept its digits."""
    pairs = zip(probabilities.tolist(), complements.tolist(), strict=True)
    return np.array([Fraction(x) if x <= rest else 1 - Fraction(rest) for x, rest in pairs], object)


def plain(values: NDArray[Any]) -> Any:
    """A Python number for a single value, else the array."""
    return values.item() if values.ndim == 0 else values


def summing_to_one(values: object, what: str) -> NDArray[Any]:
    """A list of probabilities with the sum 1. Floats may miss it by rounding, and are rescaled."""
    probabilities = with_complement(values, f"each of {what}")[0]
    if probabilities.ndim != 1:
        raise InvalidInputError(f"{what} must be a list of numbers, not {values!r}")
    total = probabilities.sum()
    if abs(total - 1) > (0 if probabilities.dtype == object else _ROUNDING):
        raise InvalidInputError(f"{what} must sum to 1, but they sum to {float(total):.15g}")
    return np.asarray(probabilities / total)
