"""The Birnbaum importance of every component, from one pass up and one down.

The importance is the difference of a leaf's two outside values. Each of those is good to a few
roundings for each component, so only the difference can lose digits. Where it is small beside what
was subtracted, it is found again in long numbers.
"""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from netrel.core.joins.tree import FAILS, WORKS, Join, JoinTree
from netrel.core.model.structure import DOWN, UP
from netrel.core.passes.drivers import downward, upward
from netrel.core.passes.exact import never_critical
from netrel.core.passes.long_layers import long_layer_importance
from netrel.core.passes.long_numbers import MOST_BITS, LongNumbers, difference
from netrel.core.passes.probability import Probability, conditionals
from netrel.core.signatures.probability import as_fractions
from netrel.support import Task, require_memory
from netrel.support.arrays import Flags, Floats, Indices
from netrel.support.jit import portable_kernel

TOLERANCE = 2e-7  # the relative error that an importance is sure to keep within
ERROR_PER_COMPONENT = 4 * 2.0**-53  # relative: p or q, a product and a sum, and one to spare

_WORK = "computing importance"
_FIRST_EXTRA_BITS, _KNOWN_SIZE_BITS = 80, 26
_ONLY_FAILS = np.array([1.0, 0.0])


class Birnbaum(NamedTuple):
    """The unreliability; and by component its derivative, and its value given either state."""

    failure: float
    importance: Floats
    if_down: Floats
    if_up: Floats

    def figures(self) -> Floats:
        """All in one array."""
        return np.concatenate([[self.failure], *self[1:]])

    @classmethod
    def from_figures(cls, figures: Floats) -> "Birnbaum":
        return cls(figures[0], *figures[1:].reshape(3, -1))

    @staticmethod
    def conditionals_in(figures: Floats) -> Floats:
        """The figures without `importance`."""
        return np.delete(figures, slice(1, 1 + len(figures) // 3))

    @staticmethod
    def limits(lower: Floats, upper: Floats, monotone: bool) -> tuple[Floats, Floats]:
        """Proved limits on all figures, from those on the figures without `importance`."""
        (least_down, least_up), (most_down, most_up) = (
            lower[1:].reshape(2, -1),
            upper[1:].reshape(2, -1),
        )
        least = np.maximum(np.nextafter(least_down - most_up, -1), 0 if monotone else -1)
        most = np.nextafter(most_down - least_up, 1)
        return np.insert(lower, 1, least), np.insert(upper, 1, most)


class _Layers(Probability):
    """The tuned rule for a chain, which subtracts state by state and so loses less.

    In place of its outside values, a leaf gets the four sums of `_pull`.
    """

    def down(
        self, join: Join, left: Floats, right: Floats, outside: Floats, task: Task
    ) -> tuple[Floats, Floats]:
        if join.layer is None:  # the start of the chain
            return left, right
        here = np.empty((len(left), 2))
        sums = _pull(join.layer, right[UP, 0], right[DOWN, 0], left, outside, here)
        task.advance(join.layer.size)
        return here, sums  # type: ignore[return-value]


def birnbaum(tree: JoinTree, p: Floats, q: Floats, real: int | None = None) -> Birnbaum:
    """`p` and `q` have one entry for each component. If only the first so many are `real`, the
    others have weights that need not sum to 1, and their importance is of no interest.
    """
    real, inside = len(p) if real is None else real, dict[int, Floats]()
    if tree.is_chain:
        failure, (if_down, if_up, importance, subtracted) = _along_layers(tree, p, q, inside)
    else:
        failure, given = conditionals(tree, p, q)
        if_down, if_up = np.minimum(given.T, 1)
        importance, subtracted = if_down - if_up, np.zeros(len(p))
        subtracted[tree.leaves] = (if_down + if_up)[tree.leaves]
    failure, error = min(failure, 1.0), ERROR_PER_COMPONENT * len(p) * subtracted
    doubtful = (error > TOLERANCE * abs(importance)) & (np.arange(len(p)) < real)
    if doubtful.any():
        bits = _bits_to_try(importance[doubtful], error[doubtful])
        importance[doubtful] = _carefully(tree, p, q, real, inside, doubtful, bits)[doubtful]
    # The importance knows best on which side of the whole each conditional probability lies.
    if_down[:real][(np.sign(if_down - failure) != np.sign(importance))[:real]] = failure
    if_up[:real][(np.sign(failure - if_up) != np.sign(importance))[:real]] = failure
    return Birnbaum(failure, importance, if_down, if_up)


def _bits_to_try(importance: Floats, error: Floats) -> int:
    """Just enough where the sizes are already known, and else a guess."""
    if (least := (abs(importance) - error).min()) > 0:
        return min(_KNOWN_SIZE_BITS - math.frexp(least)[1], MOST_BITS)
    return min(_FIRST_EXTRA_BITS - math.frexp(error.min())[1], MOST_BITS)


def _along_layers(
    tree: JoinTree, p: Floats, q: Floats, inside: dict[int, Floats]
) -> tuple[float, Floats]:
    rule, sums = _Layers(p[:, None], q[:, None]), np.empty((len(p), 4))
    require_memory(2 * tree.nbytes + 48 * tree.width, _WORK)
    with Task(_WORK, 2 * tree.pair_count) as task:
        failure = upward(tree.size, tree.joins, rule, task, inside)[FAILS, 0]
        for component, found in downward(tree, rule, inside, np.eye(2), task):
            sums[component] = found
    return float(failure), sums.T


def _carefully(
    tree: JoinTree,
    p: Floats,
    q: Floats,
    real: int,
    inside: dict[int, Floats],
    wanted: Flags,
    bits: int,
) -> Floats:
    """In ever longer numbers, until each `wanted` importance has its digits or is known to be 0."""
    importance, wanted, by_layers = np.zeros(len(p)), wanted.copy(), tree.is_chain
    zero: Flags | None = None
    while wanted.any():
        if by_layers:
            found, unsigned, cut_off = long_layer_importance(tree, p, q, inside, wanted, bits)
            rounding = ERROR_PER_COMPONENT * len(p) * unsigned
        else:
            rule = LongNumbers(tree, p, q, real, bits)
            outside = rule.outside(_ONLY_FAILS)
            found, cut_off = difference(outside[:, DOWN], outside[:, UP]), 2 * rule.error
            rounding = np.zeros(len(p))
        importance[wanted] = found[wanted]
        wanted &= rounding + (cut_off if bits < MOST_BITS else 0) > TOLERANCE * abs(found)
        if wanted.any() and zero is None and (not by_layers or 2 * bits > MOST_BITS):
            down, up = (np.array(list(map(Fraction, side.tolist())), object) for side in (q, p))
            down[:real] = as_fractions(q[:real], p[:real])
            up[:real] = 1 - down[:real]
            zero = never_critical(tree, up, down)
            importance[zero], wanted = 0, wanted & ~zero
        # Large gains and losses that cancel, as in a system that is not monotone, need both passes.
        by_layers = by_layers and not (rounding > cut_off)[wanted].any()
        bits = min(2 * bits, MOST_BITS)
    return importance


@portable_kernel
def _pull(
    children: Indices, p: float, q: float, mass: Floats, below: Floats, here: Floats
) -> tuple[float, float, float, float]:
    """Fill in a layer's outside values, for both outcomes. Return the probability of failure
    with its component down and up, its importance, and the size of what was subtracted for that.
    """
    if_down = if_up = importance = subtracted = 0.0
    for node in range(len(children)):
        down, up = np.uint32(children[node, DOWN]), np.uint32(children[node, UP])
        down_fails, down_works = below[down, FAILS], below[down, WORKS]
        up_fails, up_works = below[up, FAILS], below[up, WORKS]
        here[node, FAILS] = q * down_fails + p * up_fails
        here[node, WORKS] = q * down_works + p * up_works
        if_down += mass[node, 0] * down_fails
        if_up += mass[node, 0] * up_fails
        # Either outcome gives the difference, and the rarer one loses less.
        fails, works = down_fails + up_fails, down_works + up_works
        importance += mass[node, 0] * (
            down_fails - up_fails if fails < works else up_works - down_works
        )
        subtracted += mass[node, 0] * min(fails, works) * (down != up)
    return if_down, if_up, importance, subtracted
