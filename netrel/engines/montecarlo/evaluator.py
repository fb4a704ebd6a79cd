"""What Monte Carlo asks of a structure: about states, and about permutations.

A permutation lists all the components as they are repaired, starting with every one of them down.
Its *critical index* is the number of repairs after which the system works: 0 if it needs none, and
``size + 1`` if it never works. Read backwards, a permutation is a sequence of failures.
"""

from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import NDArray

from netrel.engines.montecarlo.words import packed, unpacked
from netrel.support.arrays import Words

Ints = NDArray[np.int32]
Flags = NDArray[np.bool_]


class Evaluator(ABC):
    """A structure laid out for kernels. It pickles, and threads may share it."""

    size: int
    effort: int  # about how many steps one permutation takes
    lanes = 1  # how many states `fails` settles with that effort
    plainly_monotone = True  # whether it is plain from its form that repairs never harm

    @abstractmethod
    def fails(self, down: Words) -> Words:
        """The lanes in which the system has failed."""

    def works(self, up: Flags) -> Flags:
        """Whether the system works in each row of states."""
        return ~unpacked(self.fails(packed(~up)), len(up))

    def critical_indices(self, permutations: Ints) -> Ints:
        """One for each row, here by bisection. The structure must be monotone."""
        ranks = ranks_of(permutations)
        low, high = np.zeros(len(ranks), np.int32), np.full(len(ranks), self.size + 1, np.int32)
        while (low < high).any():
            middle = (low + high) // 2
            works = self.works(ranks <= middle[:, None]) | (low == high)
            low, high = np.where(works, low, middle + 1), np.where(works, middle, high)
        return low


def ranks_of(permutations: Ints) -> Ints:
    """For each component, the number of repairs after which it is up."""
    ranks = np.empty(permutations.shape, np.int32)
    np.put_along_axis(
        ranks, permutations, np.arange(1, permutations.shape[1] + 1, dtype=np.int32), axis=1
    )
    return ranks
