"""The weights of a weighted k-out-of-n system, as users give them."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from collections.abc import Set as AbstractSet
from decimal import Decimal
from fractions import Fraction
from numbers import Real
from typing import Any, TypeAlias

from netrel.core.signatures.bases import over_common_denominator
from netrel.core.signatures.signature import intended_fraction
from netrel.errors import InvalidInputError
from netrel.systems.components import did_you_mean

Weight: TypeAlias = float | Fraction | Decimal
Weights: TypeAlias = Iterable[Weight] | Mapping[Any, Weight]


def fatal_weight(k: Weight, weights: Weights, parts: Sequence[Hashable]) -> tuple[int, list[int]]:
    """In whole numbers: the failed weight that brings the system down, and each part's weight."""
    exact = [
        _amount(weight, f"the weight of {part}")
        for part, weight in zip(parts, _by_part(weights, parts), strict=True)
    ]
    if not 0 < (needed := _amount(k, "k")) <= sum(exact):
        raise InvalidInputError(
            "k is the weight that the working parts must reach: above 0, and at most the sum of "
            f"the weights, {float(sum(exact)):.15g}, not {k!r}"
        )
    whole, scale = over_common_denominator(exact)
    least = -(-needed * scale // 1)
    whole = [min(weight, least) for weight in whole]
    return sum(whole) - least + 1, whole


def _by_part(weights: Weights, parts: Sequence[Hashable]) -> list[Any]:
    if hasattr(weights, "items"):
        given, known = dict(weights.items()), set(parts)
        for name in given:
            if name not in known:
                raise InvalidInputError(
                    f"{name!r} has a weight but is not a part{did_you_mean(name, parts)}"
                )
        for part in parts:
            if part not in given:
                raise InvalidInputError(f"the part {part!r} has no weight")
        return [given[part] for part in parts]
    if isinstance(weights, str | bytes | AbstractSet) or not isinstance(weights, Iterable):
        raise InvalidInputError(f"weights must be a list or a mapping by part, not {weights!r}")
    if len(listed := list(weights)) != len(parts):
        raise InvalidInputError(
            f"each part needs one weight: there are {len(parts)} parts and {len(listed)} weights"
        )
    return listed


def _amount(value: object, what: str) -> Fraction:
    if isinstance(value, Real | Decimal) and not isinstance(value, bool):
        try:
            if (amount := intended_fraction(value)) >= 0:
                return amount
        except InvalidInputError:
            pass
    raise InvalidInputError(f"{what} must be a finite number from 0 up, not {value!r}")
