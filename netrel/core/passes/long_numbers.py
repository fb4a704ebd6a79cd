"""The rule for fixed-point numbers of any length, for differences that floats lose.

A number is a row of limbs: the integer part, and then `LIMB_BITS` binary places in each. Two limbs
multiply within a word, with room for the sums.
"""

import numpy as np

from netrel.core.joins.tree import JoinTree
from netrel.core.model.structure import DOWN, UP
from netrel.core.passes.drivers import Semiring, leaf_outsides
from netrel.support import Task, require_memory
from netrel.support.arrays import Floats, Indices
from netrel.support.jit import portable_kernel

LIMB_BITS = 26
MOST_BITS = 1100  # what lies beyond rounds to 0 as a float
WORK = "computing importance with extended precision"

_MASK = (1 << LIMB_BITS) - 1


class LongNumbers(Semiring):
    """For the first `real` components, the likelier state gets exactly 1 less the other's weight.

    All weights are at most 1. `error` bounds the absolute error of any outside value.
    """

    def __init__(self, tree: JoinTree, p: Floats, q: Floats, real: int, bits: int) -> None:
        self._tree = tree
        losses = 256 * (tree.pair_count + tree.size)  # of the last place, with room to spare
        limbs = self.limbs = (bits + losses.bit_length()) // LIMB_BITS + 2
        self.error = float(np.ldexp(losses, -LIMB_BITS * (limbs - 1)))
        self._weights = in_limbs(np.stack([q, p], axis=1), limbs)
        components, rare = np.arange(real), np.where(q <= p, DOWN, UP)[:real]
        self._weights[components, 1 - rare] = _MASK - self._weights[components, rare]
        self._weights[components, 1 - rare, 0] = 0

    def one(self) -> Indices:
        return in_limbs(np.ones(1), self.limbs)

    def leaf(self, component: int) -> Indices:
        return self._weights[component]  # type: ignore[no-any-return]

    def zeros(self, states: int) -> Indices:
        return np.zeros((states, self.limbs), np.int32)

    def add_products(
        self, target: Indices, t: Indices, x: Indices, i: Indices, y: Indices, j: Indices
    ) -> None:
        _add_products(target, t, x, i, y, j)

    def outside(self, of_root: Floats) -> Indices:
        """The outside values of all components, as (components, `DOWN` and `UP`, limbs)."""
        tree = self._tree
        require_memory(tree.nbytes + 4 * self.limbs * (tree.state_count + 3 * tree.width), WORK)
        with Task(WORK, 2 * tree.pair_count) as task:
            return leaf_outsides(tree, self, in_limbs(of_root, self.limbs), task)[1]


def in_limbs(numbers: Floats, limbs: int) -> Indices:
    """With one more axis. The rest is cut off."""
    result = np.empty((*numbers.shape, limbs), np.int32)
    for limb in range(limbs):
        numbers, result[..., limb] = np.modf(numbers)
        numbers = np.ldexp(numbers, LIMB_BITS)
    return result


def difference(first: Indices, second: Indices) -> Floats:
    gaps = first - second
    total = np.zeros(gaps.shape[:-1])
    for limb in range(gaps.shape[-1]):  # largest first, so the sum is exact while it cancels
        total += np.ldexp(gaps[..., limb].astype(np.float64), -LIMB_BITS * limb)
    return total


@portable_kernel
def _add_products(
    target: Indices, t: Indices, x: Indices, i: Indices, y: Indices, j: Indices
) -> None:
    limbs = target.shape[1]
    for k in range(len(t)):
        row, a, b = np.uint32(t[k]), np.uint32(i[k]), np.uint32(j[k])
        carry = np.int64(0)
        for place in range(limbs, -1, -1):  # from one place beyond the last
            first = int(place == limbs)
            for limb in range(first, place + 1 - first):
                carry += np.int64(x[a, np.uint32(limb)]) * y[b, np.uint32(place - limb)]
            if place < limbs:
                carry += target[row, np.uint32(place)]
                target[row, np.uint32(place)] = carry & _MASK if place else carry
            carry >>= LIMB_BITS
