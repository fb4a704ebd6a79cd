"""What can be asked of a multi-state system."""

import math
from collections.abc import Callable, Hashable, Mapping
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from netrel.core.signatures.bases import Exact
from netrel.core.signatures.probability import Values, plain, summing_to_one
from netrel.core.signatures.signature import Signature
from netrel.lifetimes.checks import checked_times
from netrel.multistate.binary import binary_system
from netrel.multistate.chains import ComponentChain
from netrel.multistate.distribution import PerformanceDistribution
from netrel.multistate.importance import MultiStateImportance, importance
from netrel.multistate.levels import exact_level, shown_level
from netrel.multistate.nodes import Node, distribution, levels_of, uses_of
from netrel.pickling import Stored
from netrel.support.arrays import ArrayLike, Floats, Longs
from netrel.support.caching import cached_property
from netrel.systems.system import System

Demand: TypeAlias = float | Mapping[float, float]

_ENTRIES_AT_ONCE = 1 << 20


class MultiStateSystem(Stored):
    """Independent components with levels of performance, and the level that they give together.

    Make one with `Component`, `series`, `parallel` and `combine`. In each method, `t` is a time or
    an array of times, and None is the long run; the answer has its shape. A `demand` is a level, or
    a mapping from levels to their probabilities. It is met by a performance that is at least as
    high. If all probabilities are fixed and are given as `Fraction`, so are the answers.

    Examples
    --------
    >>> ms = nr.multistate
    >>> old = ms.Component("old", {0: 0.1, 40: 0.2, 100: 0.7})
    >>> new = ms.Component("new", [80, 0], rates={(80, 0): 0.01, (0, 80): 0.09})
    >>> ms.parallel(old, new)
    <MultiStateSystem: parallel(old, new)>
    """

    def __init__(self, nodes: tuple[Node, ...], formula: str) -> None:
        self._nodes, self._formula = nodes, formula
        self._chains = [node for node in nodes if isinstance(node, ComponentChain)]
        self._levels = levels_of(nodes[-1])

    @property
    def components(self) -> tuple[Hashable, ...]:
        """The names of the components."""
        return tuple(chain.name for chain in self._chains)

    @property
    def levels(self) -> tuple[float, ...]:
        """The levels of performance that some state of the components gives, rising."""
        exact = self._levels.exact()
        return tuple(shown_level(exact[place]) for place in self._possible)

    def distribution(self, t: ArrayLike | None = None) -> PerformanceDistribution:
        """The probability of each level: the terms of the universal generating function."""
        times = _times(t)
        probabilities = self._at(times, lambda table: table[self._possible])
        # Levels that differ by less than a float can show become one.
        shown = np.array(self.levels, object)
        firsts = np.flatnonzero(np.append(True, shown[1:] != shown[:-1]))
        merged = np.add.reduceat(probabilities, firsts)
        return PerformanceDistribution(tuple(shown[firsts]), merged, times)

    def availability(self, demand: Demand, t: ArrayLike | None = None) -> Values:
        """The probability that the performance is at least the demand."""
        meets = self._against(demand, lambda _, short: np.arange(len(self._levels)) >= short)
        return self._mean(meets, t, most=1)

    def unavailability(self, demand: Demand, t: ArrayLike | None = None) -> Values:
        """The probability that the performance is below the demand, accurate however small."""
        return self._mean(self._against(demand, self._misses), t, most=1)

    def mean_performance(self, t: ArrayLike | None = None) -> Values:
        """The mean level of performance."""
        return self._mean(self._values(), t)

    def mean_deficiency(self, demand: Demand, t: ArrayLike | None = None) -> Values:
        """The mean demand that is not served, which is max(demand - performance, 0)."""
        return self._mean(self._against(demand, self._unserved), t)

    def importance(self, demand: Demand, t: ArrayLike | None = None) -> MultiStateImportance:
        """Each component's effect on the availability and on the mean deficiency.

        It costs about three distributions for each component. An effect keeps its digits even if it
        is far smaller than the unavailability, down to a share of 1e-80.
        """
        losses = [self._against(demand, loss) for loss in (self._misses, self._unserved)]
        kind = object if self._is_exact else float
        return importance(self._nodes, np.array(losses, kind), _times(t))

    def mean_time_to_shortfall(self, demand: float) -> float:
        """The mean time from 0 until the performance first falls below a constant demand.

        It is infinity if a shortfall may never come. A component with fixed probabilities keeps the
        level that it has at time 0. The work needs the joint states of all components, and about a
        million are possible; more raise `TooLargeError`.
        """
        from netrel.multistate.shortfall import mean_time_to_shortfall

        return mean_time_to_shortfall(self._nodes, self._short_levels(demand))

    def at_demand(self, demand: float) -> System:
        """The ordinary system that works while the demand is met.

        Each component must have two states, and works at its higher level. It keeps its long-run
        probability, and as a Markov chain also its ``mttf`` and ``mttr``. A component with only one
        state cannot fail, and is left out. One with more than two raises `InvalidInputError`.
        """
        return binary_system(self._nodes, self._short_levels(demand), f"({self} >= {demand})")

    def signatures(self) -> dict[float, Signature]:
        """The signature of the system `at_demand` of each level but the lowest, by level."""
        return {
            shown_level(self._levels[place]): binary_system(self._nodes, place, "").signature()
            for place in self._possible[1:].tolist()
        }

    @cached_property
    def _possible(self) -> Longs:
        """The places of the levels that can occur. A shared part rules some out."""
        if max(uses_of(self._nodes).values(), default=1) == 1:
            return np.arange(len(self._levels))
        flags = distribution(self._nodes, lambda chain: np.ones((len(chain.levels), 1), bool))
        return np.flatnonzero(flags)

    @cached_property
    def _is_exact(self) -> bool:
        return all(chain.start.dtype == object and not chain.rates.any() for chain in self._chains)

    @cached_property
    def _long_run(self) -> NDArray[Any]:
        return self._probabilities(np.array([math.inf]))

    def _values(self) -> NDArray[Any]:
        return np.array(self._levels.exact(), object) if self._is_exact else self._levels.floats()

    def _misses(self, level: Exact, short: int) -> NDArray[Any]:
        return np.arange(len(self._levels)) < short

    def _unserved(self, level: Exact, short: int) -> NDArray[Any]:
        gaps = (level if self._is_exact else float(level)) - self._values()
        gaps[short:] = 0
        return np.asarray(gaps)

    def _short_levels(self, demand: object) -> int:
        return self._levels.below(exact_level(demand, "the demand"))

    def _against(self, demand: Demand, score: Callable[[Exact, int], NDArray[Any]]) -> NDArray[Any]:
        """The mean over the demand of each level's score, given how many levels fall short."""
        demands = dict(demand.items()) if hasattr(demand, "items") else None
        levels = [exact_level(level, "the demand") for level in demands or [demand]]
        weights = [1]
        if demands:
            weights = summing_to_one(list(demands.values()), "the demand's probabilities").tolist()
        scores = (score(level, self._levels.below(level)) for level in levels)
        kind = object if self._is_exact else float
        return np.asarray(sum(w * s.astype(kind) for w, s in zip(weights, scores, strict=True)))

    def _mean(self, scores: NDArray[Any], t: ArrayLike | None, most: float = math.inf) -> Values:
        times = _times(t)
        means = self._at(times, lambda table: (scores @ table.astype(scores.dtype))[None])
        values: Values = plain(np.minimum(means, most).reshape(times.shape))
        return values

    def _at(self, times: Floats, summary: Callable[[NDArray[Any]], NDArray[Any]]) -> NDArray[Any]:
        """A summary of the levels' probabilities, with a column for each time."""
        if np.isinf(times).all() or not any(chain.rates.any() for chain in self._chains):
            return np.repeat(summary(self._long_run), times.size, axis=1)
        widest = max(len(levels_of(node)) for node in self._nodes)
        batches = min(1 + times.size * widest // _ENTRIES_AT_ONCE, times.size)
        tables = map(self._probabilities, np.array_split(times.ravel(), batches))
        return np.hstack([summary(table) for table in tables])

    def _probabilities(self, times: Floats) -> NDArray[Any]:
        kind = object if self._is_exact else float
        return distribution(self._nodes, lambda one: one.level_probabilities(times).astype(kind))

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self}>"

    def __str__(self) -> str:
        return self._formula


def nodes_of(system: MultiStateSystem) -> tuple[Node, ...]:
    return system._nodes


def _times(t: ArrayLike | None) -> Floats:
    return checked_times(math.inf if t is None else t).copy()
