"""The distribution of a multi-state system's performance."""

from collections.abc import Iterator, Mapping
from decimal import Decimal
from fractions import Fraction
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from netrel.core.signatures.probability import Values, plain
from netrel.pickling import Stored
from netrel.support.arrays import Floats
from netrel.support.caching import cached_property
from netrel.support.frames import Table, Tabular
from netrel.support.markup import preview

_LEVELS_SHOWN = 8


class PerformanceDistribution(Stored, Tabular, Mapping[float, Values]):
    """A mapping from each level of performance, rising, to its probability.

    Get one from `MultiStateSystem.distribution`. For an array of times, each value is an array.

    Examples
    --------
    >>> pump = nr.multistate.Component("pump", {0: 0.1, 40: 0.2, 100: 0.7})
    >>> pump.distribution()
    <PerformanceDistribution: 0: 0.1, 40: 0.2, 100: 0.7>
    """

    def __init__(
        self, levels: tuple[float, ...], probabilities: NDArray[Any], times: Floats
    ) -> None:
        self._levels, self._probabilities, self._times = levels, probabilities, times

    @cached_property
    def _places(self) -> dict[object, int]:
        return {level: place for place, level in enumerate(self._levels)}

    def __getitem__(self, level: float | Fraction | Decimal) -> Values:
        if isinstance(level, Fraction | Decimal) and level not in self._places:
            level = float(level)
        row = self._probabilities[self._places[level]]
        values: Values = plain(row.reshape(self._times.shape).copy())
        return values

    def __iter__(self) -> Iterator[float]:
        return iter(self._levels)

    def __len__(self) -> int:
        return len(self._levels)

    def _table(self) -> Table:
        if not self._times.ndim:
            return ("level", "probability"), self.items()
        rows = (
            (time, level, probability)
            for time, column in zip(self._times.flat, self._probabilities.T, strict=True)
            for level, probability in zip(self._levels, column, strict=True)
        )
        return ("time", "level", "probability"), rows

    def _repr_html_(self) -> str:
        return preview("Distribution of the performance", *self._table())

    def __repr__(self) -> str:
        if self._times.ndim:
            return (
                f"<PerformanceDistribution: {len(self):,} levels at {np.size(self._times):,} times>"
            )
        shown = [f"{level}: {float(p):.6g}" for level, p in islice(self.items(), _LEVELS_SHOWN)]
        more = f", ... ({len(self):,} levels)" if len(self) > _LEVELS_SHOWN else ""
        return f"<PerformanceDistribution: {', '.join(shown)}{more}>"
