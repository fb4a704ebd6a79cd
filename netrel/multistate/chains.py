"""A component's states: fixed probabilities, or a Markov chain in continuous time."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from netrel.core.signatures.bases import Exact
from netrel.errors import InvalidInputError
from netrel.multistate.levels import Levels, exact_level
from netrel.pickling import Stored
from netrel.support.arguments import checked_amount
from netrel.support.arrays import Floats, Longs
from netrel.support.caching import cached_property

_SERIES_TERMS = 18  # beyond the longest way between two states
_MOST_SQUARINGS = 2200  # from the smallest float to the largest
_SETTLED = 1e-13


@dataclass(frozen=True, eq=False)
class ComponentChain(Stored):
    """Several states may have one level. With fixed probabilities, all rates are 0."""

    name: Hashable
    performance: tuple[Exact, ...]  # of each state
    start: NDArray[Any]  # the probabilities at time 0, as floats or Fractions
    rates: Floats  # from the row's state to the column's, with 0 on the diagonal

    @cached_property
    def levels(self) -> Levels:
        return Levels.of(self.performance)

    @cached_property
    def places(self) -> Longs:
        """The place of each state's level."""
        return np.array([self.levels.below(level) for level in self.performance])

    def same_as(self, other: object) -> bool:
        return (
            isinstance(other, ComponentChain)
            and self.performance == other.performance
            and np.allclose(self.start.astype(float), other.start.astype(float), rtol=1e-14, atol=0)
            and np.array_equal(self.rates, other.rates)
        )

    def state_probabilities(self, times: Floats) -> NDArray[Any]:
        """As (states, times). An infinite time is the long run."""
        if not self.rates.any():
            return np.repeat(self.start[:, None], len(times), axis=1)
        return np.asarray((self.start.astype(float) @ _transitions(self.rates, times)).T)

    def level_probabilities(self, times: Floats) -> NDArray[Any]:
        by_state = self.state_probabilities(times)
        by_level = np.zeros((len(self.levels), len(times)), by_state.dtype)
        np.add.at(by_level, self.places, by_state)
        return by_level


def _transitions(rates: Floats, times: Floats) -> Floats:
    """The matrix exponential at each time, by a series for a short time and then by squaring.

    No term is negative, so small probabilities keep their digits. The long run is reached when
    squaring changes no entry; that serves chains with absorbing states too.
    """
    leaving = rates.sum(axis=1)
    pace = leaving.max()
    step = (rates + np.diag(pace - leaving)) / pace
    endless = np.isinf(times)
    fractions, exponents = np.frexp(np.where(endless, 1 / pace, times))
    fractions, more = np.frexp(fractions * pace)
    exponents = np.where(times > 0, exponents + more, 0)
    events = np.ldexp(fractions, np.minimum(exponents, 0))[:, None, None]  # at most 1
    squarings = np.where(endless, _MOST_SQUARINGS, exponents)
    term = np.broadcast_to(np.eye(len(rates)), (len(times), *rates.shape))
    matrices = term.copy()
    for count in range(1, len(rates) + _SERIES_TERMS):
        term = term @ step * (events / count)
        matrices += term
    matrices /= matrices.sum(axis=2, keepdims=True)
    while (pending := np.flatnonzero(squarings > 0)).size:
        before = matrices[pending]
        after = before @ before
        after /= after.sum(axis=2, keepdims=True)  # or rounding would double each time
        matrices[pending] = after
        settled = (abs(after - before) <= _SETTLED * after).all(axis=(1, 2))
        squarings[pending] = np.where(settled, 0, squarings[pending] - 1)
    return matrices


def checked_rates(rates: object, performance: Sequence[Exact]) -> Floats:
    """From a mapping by pairs of levels, or from a square matrix."""
    if isinstance(rates, Mapping):
        return _rates_by_level(rates, performance)
    size = len(performance)
    try:
        matrix = np.array(rates, float)
    except (TypeError, ValueError):
        matrix = np.empty(0)
    if matrix.shape != (size, size):
        raise InvalidInputError(
            f"the rates must be a {size} by {size} matrix, with a row for each level, or a mapping "
            "such as {(100, 60): 0.01} from pairs of levels"
        )
    diagonal = matrix.diagonal().copy()
    np.fill_diagonal(matrix, 0)
    for row, column in np.argwhere(~(np.isfinite(matrix) & (matrix >= 0)))[:1]:
        raise InvalidInputError(
            f"the rate in row {row + 1}, column {column + 1} must be a finite number from 0 up, "
            f"not {matrix[row, column]:g}"
        )
    leaving = matrix.sum(axis=1)
    if diagonal.any():
        for row in np.flatnonzero(~np.isclose(-diagonal, leaving, rtol=1e-9, atol=0))[:1]:
            raise InvalidInputError(
                f"the rates form no Markov chain: row {row + 1} sums to "
                f"{diagonal[row] + leaving[row]:g}. Each row must sum to 0, unless the whole "
                "diagonal is left at 0"
            )
    return matrix


def _rates_by_level(rates: Mapping[Any, Any], performance: Sequence[Exact]) -> Floats:
    states = {level: state for state, level in enumerate(performance)}
    if len(states) < len(performance):
        raise InvalidInputError("two states have the same level, so give the rates as a matrix")
    matrix = np.zeros((len(states), len(states)))
    for pair, rate in rates.items():
        if not isinstance(pair, tuple) or len(pair) != 2:
            raise InvalidInputError(f"a rate belongs to a pair of levels (from, to), not {pair!r}")
        what = f"the rate from {pair[0]} to {pair[1]}"
        source, target = (states.get(exact_level(level, f"each end of {what}")) for level in pair)
        if source is None or target is None or source == target:
            raise InvalidInputError(f"{what} must join two different levels of the component")
        matrix[source, target] = checked_amount(rate, what)
    return matrix
