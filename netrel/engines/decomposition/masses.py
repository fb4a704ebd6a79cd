"""The probabilities that travel with the states while a tree of joins is built."""

from collections.abc import Sequence

import numpy as np

from netrel.core.joins.tree import FAILS, WORKS, Pairs
from netrel.core.model.graph import PERFECT
from netrel.core.model.structure import DOWN, UP
from netrel.core.rounding import Enclosure, enclosure
from netrel.engines.decomposition.pairing import Pairing
from netrel.engines.decomposition.partitions import BROKEN, CHOICES, SLOTS, STATUS, Rows
from netrel.engines.decomposition.tables import Table
from netrel.support.arrays import Flags, Floats, Indices, Longs
from netrel.support.jit import helper, portable_kernel

LEAST_THRESHOLD = 1e-290

_ROUNDINGS_IN_A_JOIN = 8  # a product, a compensated sum and one to spare; twice, if it is lumped
_ROUNDINGS_IN_A_FACTOR = 3  # the probability itself, its complement, and the product
_NO_SUMS = np.zeros((0, 2))
_DROPPED_MARGIN = 1 + 1e-6  # the dropped mass is summed plainly


class Masses:
    """Pairs less likely than `threshold` are dropped. `outcomes` has the root's masses at the end.

    Where the question has options, a state with a choice stands for many ways to make it. Its mass
    is then a bound on that of any one way, and serves only for pruning.

    A large network may seldom work, since each part has its chance to fail. If it is to
    `follow_survival`, pairs are judged beside the probability that their parts have not failed,
    and a dropped pair casts doubt on `WORKS` only where the other parts have not failed either.
    """

    def __init__(
        self,
        p: Floats,
        q: Floats,
        threshold: float = 0,
        choices: bool = False,
        follow_survival: bool = False,
    ) -> None:
        self.weights = np.vstack([np.stack([q, p], axis=1), np.ones(2)])  # the last is PERFECT's
        self.threshold, self.follow_survival = threshold, follow_survival
        self.sides = 1 + choices  # a given option is chosen on the left or on the right, not both
        self.outcomes = np.zeros(2)
        self._dropped = self._lost = 0.0
        self._roundings = 0

    @property
    def dropped(self) -> float:
        return _DROPPED_MARGIN * self._dropped

    @property
    def missing(self) -> Floats:
        """The most that what was dropped may add to `FAILS`, and to `WORKS`."""
        return np.array([self.dropped, _DROPPED_MARGIN * self._lost])

    def enclosure(self) -> Enclosure:
        works, lost = self.outcomes[WORKS], self.missing[WORKS]
        if self.follow_survival and works + lost < 0.5:
            return enclosure(np.array([1 - works - lost, works]), lost, self._roundings)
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

    def survivals(self, left: Table, right: Table, are_independent: bool) -> tuple[float, float]:
        """For each side, at least the probability that it has not failed."""
        if not (self.follow_survival and self.threshold and are_independent):
            return 1, 1
        return survival(left.rows, left.mass, left.lost), survival(
            right.rows, right.mass, right.lost
        )

    def prune(self, pairing: Pairing, both_survive: float) -> float:
        """Return the mass that it drops."""
        threshold = threshold_beside(both_survive, self.threshold)
        self.drop(dropped := pairing.prune(self._left, self._right, threshold))
        return dropped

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

    def finish(self, outcome: Indices, mass: Floats, outcomes: int, lost: float) -> None:
        self.outcomes, self._lost = np.zeros(outcomes), lost
        np.add.at(self.outcomes, outcome, mass)

    def _of_guesses(self, components: Longs, down: Flags) -> Floats:
        return np.asarray(self.weights[components, np.where(down, DOWN, UP)].prod(axis=-1))


@helper
def threshold_beside(both_survive: float, threshold: float) -> float:
    """Underflow must not turn pruning off."""
    return max(threshold * both_survive, min(threshold, LEAST_THRESHOLD))


@portable_kernel
def survival(rows: Rows, mass: Floats, lost: float) -> float:
    for row in range(len(rows)):
        lost += mass[row] if rows[row, STATUS] != FAILS else 0.0
    return lost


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
