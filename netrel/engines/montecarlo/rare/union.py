"""The states in which one of a list of cuts has failed.

Fail a cut in proportion to its probability and the other components by theirs, and divide by the
number of listed cuts that are then down (Karp and Luby, 1983). The variance vanishes as q falls.
"""

import numpy as np

from netrel.engines.montecarlo.rare.states import Cut
from netrel.engines.montecarlo.words import lane_sums, random_words, toggle
from netrel.support.arrays import Floats, Longs, Words


class Union:
    def __init__(self, cuts: list[Cut], log_q: Floats) -> None:
        """`cuts` are distinct and not empty, and there is at least one."""
        self.q = np.exp(log_q)
        self._members = np.array([component for cut in cuts for component in sorted(cut)])
        self._bounds = np.cumsum([0, *map(len, cuts)])
        log_probabilities = np.add.reduceat(log_q[self._members], self._bounds[:-1])
        self.log_sum = float(np.logaddexp.reduce(log_probabilities))
        self._shares = np.exp(log_probabilities - self.log_sum)

    def failed_cuts(self, down: Words) -> Floats:
        """How many there are in each lane."""
        failed = np.bitwise_and.reduceat(down[self._members], self._bounds[:-1], axis=0)
        return lane_sums(failed, np.ones(len(failed)))

    def states(self, samples: int, rng: np.random.Generator) -> tuple[Words, Floats]:
        """Their weights are in units of the sum of the cuts' probabilities."""
        chosen = evenly_drawn(self._shares, samples, rng)
        sizes, down = np.diff(self._bounds)[chosen], random_words(self.q, samples, rng)
        lanes, forced = np.repeat(np.arange(samples), sizes), np.zeros_like(down)
        places = np.arange(len(lanes)) + (self._bounds[chosen + 1] - np.cumsum(sizes))[lanes]
        toggle(forced, self._members[places], lanes)
        return down | forced, 1 / samples / self.failed_cuts(down | forced)[:samples]


def evenly_drawn(masses: Floats, samples: int, rng: np.random.Generator) -> Longs:
    """Indices in proportion to `masses`, each as often as is due to it, rounded at random."""
    totals = np.cumsum(masses)
    marks = (np.arange(1, samples + 1) - rng.random()) / samples * totals[-1]
    return np.asarray(np.searchsorted(totals, marks))
