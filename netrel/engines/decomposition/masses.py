"""The probabilities that travel with the states while a tree of joins is built."""

from collections.abc import Sequence

import numpy as np

from netrel.core.joins.tree import Pairs
from netrel.core.model.graph import PERFECT
from netrel.core.model.structure import DOWN, UP
from netrel.core.rounding import Enclosure, enclosure
from netrel.engines.decomposition.pairing import Pairing
from netrel.engines.decomposition.partitions import BROKEN, CHOICES, SLOTS, Rows
from netrel.support.arrays import Flags, Floats, Indices
from netrel.support.jit import portable_kernel

_ROUNDINGS_IN_A_JOIN = 4  # a product, a compensated sum, and one to spare
_ROUNDINGS_IN_A_FACTOR = 3  # the probability itself, its complement, and the product
_NO_SUMS = np.zeros((0, 2))
_DROPPED_MARGIN = 1 + 1e-6  # the dropped mass is summed plainly


class Masses:
    """Pairs less likely than `threshold` are dropped. `outcomes` has the root's masses at the end.

    Where the question has options, a state with a choice stands for many ways to make it. Its mass
    is then a bound on that of any one way, and serves only for pruning.
    """

    def __init__(self, p: Floats, q: Floats, threshold: float = 0, choices: bool = False) -> None:
        self._weights = np.vstack([np.stack([q, p], axis=1), np.ones(2)])  # the last is PERFECT's
        self.threshold, self._choices = threshold, choices
        self.outcomes = np.zeros(2)
        self._dropped = 0.0
        self._roundings = 0

    @property
    def dropped(self) -> float:
        return _DROPPED_MARGIN * self._dropped

    def enclosure(self) -> Enclosure:
        return enclosure(self.outcomes, self.dropped, self._roundings)

    def of_leaf(
        self, component: int, states: Indices, guessed: Sequence[int], down: Flags
    ) -> Floats:
        """`down` has a column for each of the `guessed` components, which may be `PERFECT`."""
        self._roundings += _ROUNDINGS_IN_A_FACTOR
        mass: Floats = self._weights[component].take(states)
        return mass * self._of_guesses(guessed, down) if guessed else mass

    def given_guesses(
        self, rows: Rows, mass: Floats, slots: Sequence[int], components: Sequence[int]
    ) -> Floats:
        """The mass without the guesses in some slots, which the other child has counted too."""
        guess = self._of_guesses(components, (rows[:, SLOTS + np.array(slots)] & BROKEN) > 0)
        return np.divide(mass, guess, out=np.zeros(len(mass)), where=guess > 0)

    def begin(self, left_rows: Rows, left: Floats, right: Floats) -> None:
        self._left_rows, self._left, self._right = left_rows, left, right
        self._sums = _NO_SUMS

    def prune(self, pairing: Pairing) -> None:
        self._dropped += pairing.prune(self._left, self._right, self.threshold)

    def add(self, pairs: Pairs, states: int) -> None:
        first, lefts, rights, result = pairs
        if self._choices:  # a given option is chosen on the left or on the right, never on both
            states, result = 2 * states, 2 * result + self._left_rows[first + lefts, CHOICES]
        if states > len(self._sums):
            known, self._sums = self._sums, np.zeros((max(states, 2 * len(self._sums)), 2))
            if len(known):
                self._sums[: len(known)] = known
        _add_products(self._sums, result, self._left[first:], lefts, self._right, rights)

    def end(self, states: int) -> Floats:
        self._roundings += _ROUNDINGS_IN_A_JOIN
        if self._choices:
            return np.maximum(self._sums[: 2 * states : 2, 0], self._sums[1 : 2 * states : 2, 0])
        return self._sums[:states, 0].copy()

    def finish(self, outcome: Indices, mass: Floats, outcomes: int) -> None:
        self.outcomes = np.zeros(outcomes)
        np.add.at(self.outcomes, outcome, mass)

    def _of_guesses(self, components: Sequence[int], down: Flags) -> Floats:
        self._roundings += _ROUNDINGS_IN_A_FACTOR * sum(c != PERFECT for c in components)
        weights = self._weights[list(components)]
        return np.asarray(np.prod(np.where(down, weights[:, DOWN], weights[:, UP]), axis=1))


@portable_kernel
def _add_products(
    sums: Floats, result: Indices, left: Floats, lefts: Indices, right: Floats, rights: Indices
) -> None:
    """Kahan's summation: column 1 holds what column 0 has lost, so long sums keep their digits."""
    for pair in range(len(result)):
        state = np.uint32(result[pair])
        term = left[np.uint32(lefts[pair])] * right[np.uint32(rights[pair])] - sums[state, 1]
        total = sums[state, 0] + term
        sums[state, 0], sums[state, 1] = total, (total - sums[state, 0]) - term
