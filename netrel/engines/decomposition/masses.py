"""The probabilities that travel with the states while a tree of joins is built."""

from collections.abc import Sequence

import numpy as np

from netrel.core.joins.tree import Pairs
from netrel.core.model.graph import PERFECT
from netrel.core.model.structure import DOWN, UP
from netrel.core.rounding import Enclosure, enclosure
from netrel.engines.decomposition.pairing import Pairing
from netrel.engines.decomposition.partitions import BROKEN, CHOICES, SLOTS, Rows
from netrel.support.arrays import Flags, Floats, Indices, Longs
from netrel.support.jit import portable_kernel

_ROUNDINGS_IN_A_JOIN = 8  # a product, a compensated sum and one to spare; twice, if it is lumped
_ROUNDINGS_IN_A_FACTOR = 3  # the probability itself, its complement, and the product
_NO_SUMS = np.zeros((0, 2))
_DROPPED_MARGIN = 1 + 1e-6  # the dropped mass is summed plainly


class Masses:
    """Pairs less likely than `threshold` are dropped. `outcomes` has the root's masses at the end.

    Where the question has options, a state with a choice stands for many ways to make it. Its mass
    is then a bound on that of any one way, and serves only for pruning.
    """

    def __init__(self, p: Floats, q: Floats, threshold: float = 0, choices: bool = False) -> None:
        self.weights = np.vstack([np.stack([q, p], axis=1), np.ones(2)])  # the last is PERFECT's
        self.threshold = threshold
        self.sides = 1 + choices  # a given option is chosen on the left or on the right, not both
        self.outcomes = np.zeros(2)
        self._dropped = 0.0
        self._roundings = 0

    @property
    def dropped(self) -> float:
        return _DROPPED_MARGIN * self._dropped

    def enclosure(self) -> Enclosure:
        return enclosure(self.outcomes, self.dropped, self._roundings)

    def of_leaves(self, components: Longs, states: Indices, guessed: Longs, down: Flags) -> Floats:
        """Entry (leaf, row), for leaves of one kind. Each has a row of `guessed` components.

        `down` has a column for each of those, which may be `PERFECT`.
        """
        # This counts for the joins too: there is one for a leaf, which may take out its guesses.
        factors = len(components) + 2 * int(np.count_nonzero(guessed != PERFECT))
        self._roundings += _ROUNDINGS_IN_A_FACTOR * factors + _ROUNDINGS_IN_A_JOIN * len(components)
        own: Floats = self.weights[components[:, None], states]
        return own * self._of_guesses(guessed[:, None], down)

    def given_guesses(
        self, rows: Rows, mass: Floats, slots: Sequence[int], components: Sequence[int]
    ) -> Floats:
        """The mass without the guesses in some slots, which the other child has counted too."""
        down = (rows[:, SLOTS + np.array(slots)] & BROKEN) > 0
        guess = self._of_guesses(np.array(components), down)
        return np.divide(mass, guess, out=np.zeros(len(mass)), where=guess > 0)

    def begin(self, left_rows: Rows, left: Floats, right: Floats) -> None:
        self._left_rows, self._left, self._right = left_rows, left, right
        self._sums = _NO_SUMS

    def prune(self, pairing: Pairing) -> None:
        self.drop(pairing.prune(self._left, self._right, self.threshold))

    def drop(self, mass: float) -> None:
        self._dropped += mass

    def add(self, pairs: Pairs, states: int) -> None:
        first, lefts, rights, result = pairs
        if (states := self.sides * states) > len(self._sums):
            known, self._sums = self._sums, np.zeros((max(states, 2 * len(self._sums)), 2))
            if len(known):
                self._sums[: len(known)] = known
        left, rows = self._left[first:], self._left_rows[first:]
        add_products(self._sums, result, left, lefts, self._right, rights, rows, self.sides)

    def end(self, states: int) -> Floats:
        sums = self._sums[: self.sides * states, 0]
        return sums.copy() if self.sides == 1 else np.maximum(sums[::2], sums[1::2])

    def finish(self, outcome: Indices, mass: Floats, outcomes: int) -> None:
        self.outcomes = np.zeros(outcomes)
        np.add.at(self.outcomes, outcome, mass)

    def _of_guesses(self, components: Longs, down: Flags) -> Floats:
        return np.asarray(self.weights[components, np.where(down, DOWN, UP)].prod(axis=-1))


@portable_kernel
def add_products(
    sums: Floats,
    result: Indices,
    left: Floats,
    lefts: Indices,
    right: Floats,
    rights: Indices,
    left_rows: Rows,
    sides: int,
) -> None:
    """Kahan's summation: column 1 holds what column 0 has lost, so long sums keep their digits."""
    for pair in range(len(result)):
        state = np.uint32(result[pair])
        if sides > 1:
            state = np.uint32(2 * state + left_rows[lefts[pair], CHOICES])
        term = left[np.uint32(lefts[pair])] * right[np.uint32(rights[pair])] - sums[state, 1]
        total = sums[state, 0] + term
        sums[state, 0], sums[state, 1] = total, (total - sums[state, 0]) - term
