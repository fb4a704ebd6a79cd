"""Which sets of the options may be chosen."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import Any

import numpy as np
from numpy.typing import NDArray

from netrel.support.arrays import Floats

Chosen = tuple[int, ...]
Options = NDArray[np.int64]


@dataclass(frozen=True, eq=False)
class Allowance:
    """Exactly `count` options, or with a `budget` at most that many. Costs are Python integers."""

    count: int
    costs: NDArray[Any]
    budget: int | None = None

    def cost(self, chosen: Chosen) -> int:
        return sum(self.costs[list(chosen)].tolist())

    def accepts(self, size: int) -> bool:
        return self.budget is not None or size == self.count

    def exceeded_by(self, chosen: Chosen) -> bool:
        return self.budget is not None and self.cost(chosen) > self.budget

    def affordable(self, chosen: Chosen, options: Options | None = None) -> Options:
        """Those options, by default of all the others, of which any one may join the `chosen`."""
        if options is None:
            options = np.delete(np.arange(len(self.costs)), list(chosen))
        if len(chosen) == self.count:
            return options[:0]
        if self.budget is None:
            return options
        return options[self.costs[options] <= self.budget - self.cost(chosen)]

    def room(self, chosen: Chosen, options: Options) -> int:
        """The most of the `options` that may join the `chosen` together."""
        most = min(self.count - len(chosen), len(options))
        if self.budget is None:
            return most
        cheapest = list(accumulate(sorted(self.costs[options])[:most]))
        return bisect_right(cheapest, self.budget - self.cost(chosen))

    def prices(self, options: Options) -> Floats:
        """An option uses up a share of the budget, or of the count if that is more."""
        if not self.budget:
            return np.ones(len(options))
        return np.array(np.maximum(self.costs[options] / self.budget, 1 / self.count), np.float64)

    def constraints(self, tried: Sequence[Chosen]) -> tuple[Floats, Floats, Floats]:
        """Rows, and the least and most of their sums, for a choice that is no part of one tried."""
        every = np.ones(len(self.costs))
        rows = [(every, self.count if self.budget is None else 0.0, float(self.count))]
        if self.budget is not None:
            shares = np.minimum(self.costs, 2 * self.budget + 1) / (self.budget or 1)
            rows.append((shares.astype(np.float64), 0, min(self.budget, 1)))
        for chosen in tried:
            inside = np.isin(np.arange(len(every)), chosen) * every
            is_dear = self.exceeded_by(chosen)  # by less than a solver in floats can tell
            rows.append((inside, 0, len(chosen) - 1) if is_dear else (1 - inside, 1, np.inf))
        matrix, least, most = zip(*rows, strict=True)
        return np.array(matrix), np.array(least, float), np.array(most, float)
