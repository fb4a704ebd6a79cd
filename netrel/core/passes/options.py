"""Passes over a tree whose last components are *options*, of which exactly one is chosen.

An option that is not chosen has the weight 1. The outside value of a chosen one is then the
probability of an outcome if it is chosen, so one pass down answers for all of them.
"""

import math
from typing import NamedTuple

import numpy as np

from netrel.core.joins.tree import FAILS, WORKS, JoinTree
from netrel.core.model.structure import UP
from netrel.core.passes.birnbaum import ERROR_PER_COMPONENT, birnbaum
from netrel.core.passes.long_numbers import LongNumbers, difference
from netrel.core.passes.probability import conditionals
from netrel.support.arrays import Floats

_ROUNDING = 2.0**-52


class Enclosures(NamedTuple):
    """Proved bounds on the probability of `FAILS`, for each option."""

    lower: Floats
    upper: Floats


def failure_by_option(tree: JoinTree, p: Floats, q: Floats) -> Floats:
    """One option is chosen. In a pruned tree these are lower bounds, but for rounding."""
    _, given = conditionals(tree, *_weighted(tree, p, q, 0.0))
    return np.minimum(given[len(p) :, UP], 1)


def enclose_by_option(tree: JoinTree, p: Floats, q: Floats, finest: float | None) -> Enclosures:
    """One option is chosen. Whatever does not reach the root of a pruned tree may be a failure.

    That is measured to well below `finest`, which is None if the tree is whole.
    """
    failed, lost = failure_by_option(tree, p, q), np.zeros(1)
    if finest is not None:
        rule = LongNumbers(tree, *_weighted(tree, p, q, 0.0), len(p), 4 - math.frexp(finest)[1])
        lost = difference(rule.one(), rule.outside(np.ones(2))[len(p) :, UP]) + rule.error
    slack = rounding_error(tree)
    return Enclosures(failed * (1 - slack), np.minimum((failed + lost) * (1 + slack), 1))


def rounding_error(tree: JoinTree) -> float:
    """A bound on the relative error of a pass in floats. No sum is longer than its join."""
    return _ROUNDING * 2 * tree.pair_count + ERROR_PER_COMPONENT * tree.size


def importance_for_options(tree: JoinTree, p: Floats, q: Floats, worths: Floats) -> Floats:
    """The derivative by each q of the sum, over the options, of its worth times its failure."""
    if not (total := worths.sum()):
        return np.zeros(len(p))
    weights = _weighted(tree, p, q, worths / total)
    return np.asarray(total * birnbaum(tree, *weights, real=len(p)).importance[: len(p)])


def pruned_importance(tree: JoinTree, p: Floats, q: Floats, worths: Floats) -> Floats:
    """An estimate of `importance_for_options` from a pruned tree."""
    weights = _weighted(tree, p, q, worths / worths.sum())
    fails, works = (
        conditionals(tree, *weights, outcome)[1][: len(p)] for outcome in (FAILS, WORKS)
    )
    if_down, if_up = kept_share(fails, works).T
    return np.asarray(worths.sum() * np.maximum(if_down - if_up, 0))


def kept_share(fails: Floats, works: Floats) -> Floats:
    """The probability of `FAILS` given each state of each component, among the assignments that a
    pruned tree has kept. Where it has kept none with one state, the other stands in.
    """
    kept = fails + works
    share = np.divide(fails, kept, out=np.zeros_like(fails), where=kept > 0)
    return np.where(kept > 0, share, share[:, ::-1])


def _weighted(
    tree: JoinTree, p: Floats, q: Floats, chosen: Floats | float
) -> tuple[Floats, Floats]:
    options = np.ones(tree.size - len(p))
    return np.append(p, chosen * options), np.append(q, options)
