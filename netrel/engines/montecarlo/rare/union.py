"""The probability that one of a list of cuts has failed.

Fail a cut in proportion to its probability and the other components by theirs, and divide by the
number of listed cuts that are then down (Karp and Luby, 1983). The variance vanishes as q falls.
"""

import numpy as np
from numpy.typing import NDArray

from netrel.engines.montecarlo.evaluator import Flags
from netrel.engines.montecarlo.rare.states import Cut
from netrel.support.arrays import Floats


class Union:
    def __init__(self, cuts: list[Cut], log_q: Floats) -> None:
        """`cuts` are distinct and not empty, and there is at least one."""
        members = np.array([component for cut in cuts for component in sorted(cut)])
        self._components, self._members = np.unique(members, return_inverse=True)
        self._bounds = np.cumsum([0, *map(len, cuts)])
        self._q = np.exp(log_q[self._components])
        log_probabilities = np.add.reduceat(log_q[members], self._bounds[:-1])
        self.log_sum = float(np.logaddexp.reduce(log_probabilities))
        self._shares = np.exp(log_probabilities - self.log_sum)

    def holds(self, down: Flags) -> Flags:
        """Whether a listed cut has failed, in each row of states."""
        return self._failed_cuts(down[:, self._components]) > 0

    def shares(self, samples: int, rng: np.random.Generator) -> Floats:
        """Their mean is the probability of the union, over the sum of those of the cuts."""
        down = rng.random((samples, len(self._q))) < self._q
        for row, cut in enumerate(rng.choice(len(self._shares), samples, p=self._shares).tolist()):
            down[row, self._members[self._bounds[cut] : self._bounds[cut + 1]]] = True
        return 1 / self._failed_cuts(down)

    def _failed_cuts(self, down: Flags) -> NDArray[np.int64]:
        packed = np.packbits(down.T, axis=1)
        failed = np.bitwise_and.reduceat(packed[self._members], self._bounds[:-1], axis=0)
        return np.asarray(np.unpackbits(failed, axis=1, count=len(down)).sum(axis=0))
