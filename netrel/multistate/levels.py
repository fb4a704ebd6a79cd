"""Levels of performance, held exactly so that equal ones merge and a demand is met or not."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from netrel.core.signatures.bases import Exact, simplest
from netrel.core.signatures.signature import intended_fraction
from netrel.errors import InvalidInputError
from netrel.pickling import Stored
from netrel.support.arrays import Floats

_LARGEST = 2**52  # sums of two stay exact as 64-bit integers, and as floats


@dataclass(frozen=True, eq=False)
class Levels(Stored):
    """Distinct levels, rising: `values` over `scale`.

    The values are machine integers where that is possible, and else exact Python numbers.
    """

    values: NDArray[Any]
    scale: int = 1

    @classmethod
    def of(cls, levels: Iterable[Exact]) -> "Levels":
        rising, scale = sorted(set(levels)), 1
        for level in rising:
            scale = math.lcm(scale, level.denominator)
            if scale * max(-rising[0], rising[-1], 1) > _LARGEST:
                return cls(np.array(rising, object))
        return cls(np.array([int(level * scale) for level in rising], np.int64), scale)

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, index: int) -> Exact:
        return simplest(Fraction(self.values.item(index), self.scale))

    def exact(self) -> list[Exact]:
        return [simplest(Fraction(value, self.scale)) for value in self.values.tolist()]

    def floats(self) -> Floats:
        return np.asarray(self.values.astype(float) / self.scale)

    def below(self, level: Exact) -> int:
        """How many levels are lower than `level`."""
        bound = level * self.scale
        if self.values.dtype != object:
            bound = max(min(math.ceil(bound), 4 * _LARGEST), -4 * _LARGEST)
        return int(np.searchsorted(self.values, np.array(bound, self.values.dtype)))


def on_one_scale(a: Levels, b: Levels) -> tuple[NDArray[Any], NDArray[Any], int]:
    """The values of both over a common scale, and that scale."""
    scale = math.lcm(a.scale, b.scale)
    fits = all(
        side.values.dtype != object and max(-side[0], side[-1], 1) * scale <= _LARGEST
        for side in (a, b)
    )
    if not fits:
        return np.array(a.exact(), object), np.array(b.exact(), object), 1
    return a.values * (scale // a.scale), b.values * (scale // b.scale), scale


def exact_level(value: object, what: str) -> Exact:
    """A float stands for its decimal value, so that 0.1 and 0.7 meet a demand of 0.8."""
    if isinstance(value, Real | Decimal | np.bool_) and math.isfinite(value):
        return simplest(intended_fraction(value))
    raise InvalidInputError(f"{what} must be a finite number, not {value!r}")


def shown_level(level: Exact) -> int | float:
    """As users write levels: whole numbers as they are, and others as floats."""
    return level if isinstance(level, int) else float(level)
