"""Samples in numbered batches, each with its own random stream.

A batch depends on the seed and on its number alone, and results are combined in order. So it
makes no difference who runs a batch, or how often.
"""

from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

import numpy as np

from netrel.engines.montecarlo.evaluator import Ints
from netrel.engines.montecarlo.words import mixed
from netrel.support.jit import helper, kernel

_ENTRIES_AT_ONCE = 1 << 19


class Batch(NamedTuple):
    seed: int
    number: int
    samples: int

    def rng(self) -> np.random.Generator:
        return np.random.default_rng([self.seed, self.number])

    def permutations(self, size: int) -> Iterator[Ints]:
        """Uniformly random permutations of `size` components, in blocks that fit the cache."""
        rng, rows = self.rng(), max(_ENTRIES_AT_ONCE // max(size, 1), 1)
        for start in range(0, self.samples, rows):
            permutations = np.empty((min(rows, self.samples - start), size), np.int32)
            _shuffle(permutations, rng.integers(2**64, size=len(permutations), dtype=np.uint64))
            yield permutations


def batches(seed: int, samples: int | None, most: int) -> Iterator[Batch]:
    """Batches of at most `most` that share `samples` evenly, or full ones without end."""
    if samples is None:
        return (Batch(seed, number, most) for number in count())
    parts = -(-samples // most)
    return (Batch(seed, number, (samples + number) // parts) for number in range(parts))


@kernel
def _shuffle(permutations: Ints, seeds: np.ndarray) -> None:
    """Fisher and Yates's shuffle, several times as fast as NumPy's for many short rows."""
    for row, state in enumerate(seeds):
        for component in range(permutations.shape[1]):
            state += np.uint64(0x9E3779B97F4A7C15)
            position = _below(mixed(state), np.uint64(component + 1))
            permutations[row, component] = permutations[row, position]
            permutations[row, position] = component


@helper
def _below(bits: np.uint64, bound: np.uint64) -> np.uint64:
    """The upper half of the 128-bit product, for a bound below 2^32."""
    half = np.uint64(32)
    return ((bits >> half) * bound + ((bits & np.uint64(0xFFFFFFFF)) * bound >> half)) >> half
