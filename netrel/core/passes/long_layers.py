"""The tuned form of `long_numbers` for a chain of layers: only the downward pass is long.

A component's importance is a sum over its layer, of a state's probability times the difference of
its two children's outside values. Only that difference can cancel.
"""

import math

import numpy as np
from numpy.typing import NDArray

from netrel.core.joins.tree import FAILS, Join, JoinTree
from netrel.core.model.structure import DOWN, UP
from netrel.core.passes.drivers import Array, downward
from netrel.core.passes.long_numbers import LIMB_BITS, WORK
from netrel.core.passes.probability import Probability
from netrel.support import Task, require_memory
from netrel.support.arrays import Flags, Floats
from netrel.support.jit import portable_kernel

_SPARE_LIMBS = 4  # the integer part, and those that cutting off a product spoils


class _LongLayers(Probability):
    """In place of its outside values, a leaf gets the two sums of `_pull`."""

    def __init__(self, p: Floats, q: Floats, wanted: Flags, limbs: int) -> None:
        super().__init__(p[:, None], q[:, None])
        self._wanted, self._worths = wanted, np.ldexp(1.0, -LIMB_BITS * np.arange(limbs))

    def down(
        self, join: Join, left: Array, right: Array, outside: Array, task: Task
    ) -> tuple[Array, Array]:
        if join.layer is None:  # the start of the chain
            return left, right
        rare = DOWN if right[DOWN, 0] <= right[UP, 0] else UP
        mass = left[:, 0] if self._wanted[join.right] else left[:0, 0]
        here = np.empty((len(left), len(self._worths)), np.int32)
        digits, shift = _in_limbs(right[rare, 0])
        sums = _pull(join.layer, rare, digits, shift, self._worths, mass.ravel(), outside, here)
        task.advance(join.layer.size)
        return here, np.array(sums)


def long_layer_importance(
    tree: JoinTree, p: Floats, q: Floats, inside: dict[int, Floats], wanted: Flags, bits: int
) -> tuple[Floats, Floats, float]:
    """For the `wanted` components: the Birnbaum importance, and the same sum without signs. Last,
    a bound on the absolute error that comes of keeping only `bits` binary places.
    """
    limbs = bits // LIMB_BITS + _SPARE_LIMBS
    require_memory(2 * tree.nbytes + 8 * limbs * tree.width, WORK)
    of_root = np.zeros((2, limbs), np.int32)
    of_root[FAILS, 0] = 1
    sums, left = np.zeros((len(p), 2)), int(wanted.sum())
    with Task(WORK, tree.pair_count) as task:
        for component, found in downward(
            tree, _LongLayers(p, q, wanted, limbs), inside, of_root, task
        ):
            sums[component] = found
            if not (left := left - wanted[component]):
                break
    return sums[:, 0], sums[:, 1], math.ldexp(len(p), -bits)


def _in_limbs(probability: float) -> tuple[tuple[int, int, int], int]:
    """The three limbs that hold a float's 53 bits, and the position of the first."""
    shift = -math.frexp(probability)[1] // LIMB_BITS + 1
    whole = int(math.ldexp(probability, LIMB_BITS * (shift + 2)))
    high, rest = divmod(whole, 1 << 2 * LIMB_BITS)
    return (high, *divmod(rest, 1 << LIMB_BITS)), shift


@portable_kernel
def _pull(
    children: NDArray[np.int32],
    rare: int,
    digits: tuple[int, int, int],
    shift: int,
    worths: Floats,
    mass: Floats,
    below: NDArray[np.int32],
    here: NDArray[np.int32],
) -> tuple[float, float]:
    """A state's outside value is its likelier child's, plus the gap to the other times the
    probability of the `rare` branch. An empty `mass` says that the sums are not needed.
    """
    limbs = len(worths)
    lead = shift + 2
    gap = np.zeros(lead + limbs, np.int64)  # with zeros in front, to be read shifted
    importance = unsigned = 0.0
    for node in range(len(children)):
        likely, other = np.uint32(children[node, 1 - rare]), np.uint32(children[node, rare])
        if likely == other:
            for limb in range(limbs):
                here[node, limb] = below[likely, limb]
            continue
        for limb in range(limbs):
            gap[np.uint32(lead + limb)] = below[other, limb] - below[likely, limb]
        carry = np.int64(0)
        for limb in range(limbs - 1, -1, -1):
            at = np.uint32(limb)
            carry += below[likely, at] + digits[0] * gap[np.uint32(limb + 2)]
            carry += digits[1] * gap[np.uint32(limb + 1)] + digits[2] * gap[at]
            here[node, at] = carry & ((1 << LIMB_BITS) - 1) if limb else carry
            carry >>= LIMB_BITS
        if len(mass):
            difference = 0.0
            for limb in range(limbs):  # largest first, so the sum is exact while it cancels
                difference += worths[limb] * gap[np.uint32(lead + limb)]
            importance += mass[node] * difference
            unsigned += mass[node] * abs(difference)
    return importance if rare == DOWN else -importance, unsigned
