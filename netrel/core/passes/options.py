"""Passes over a tree whose last components are *options*, of which exactly one is chosen.

An option that is not chosen has the weight 1. The outside value of a chosen one is then the
probability of an outcome if it is chosen, so one pass down answers for all of them.
"""

import math

import numpy as np

from netrel.core.joins.tree import FAILS, WORKS, JoinTree
from netrel.core.model.structure import UP
from netrel.core.passes.birnbaum import birnbaum
from netrel.core.passes.long_numbers import MOST_BITS, LongNumbers, difference
from netrel.core.passes.probability import conditionals, roundings_of
from netrel.core.rounding import outwards
from netrel.support.arrays import Floats

_FINER_BITS = 14


def failure_by_option(tree: JoinTree, p: Floats, q: Floats) -> Floats:
    """One option is chosen. In a pruned tree these are lower bounds, but for rounding."""
    _, given = conditionals(tree, *_weighted(tree, p, q, 0.0))
    return np.minimum(given[len(p) :, UP], 1)


def enclose_by_option(
    tree: JoinTree, p: Floats, q: Floats, dropped: float
) -> tuple[Floats, Floats, Floats, Floats]:
    """For each option: the mass that reaches `FAILS`, proved limits, and the mass that is lost.

    Whatever does not reach the root of a pruned tree may be a failure. The builder's sum of what it
    `dropped` counts all options together, so each one's own loss is measured, to well below that.
    """
    failed, lost = failure_by_option(tree, p, q), np.zeros(tree.size - len(p))
    if dropped:
        bits = min(_FINER_BITS - math.frexp(dropped)[1], MOST_BITS)
        rule = LongNumbers(tree, *_weighted(tree, p, q, 0.0), len(p), max(bits, 4 * _FINER_BITS))
        lost = difference(rule.one(), rule.outside(np.ones(2))[len(p) :, UP]) + rule.error
    return failed, *outwards(failed, failed + lost, roundings_of(tree)), lost


def importance_for_options(tree: JoinTree, p: Floats, q: Floats, worths: Floats) -> Floats:
    """The derivative by each q of the sum, over the options, of its worth times its failure."""
    if not (total := worths.sum()):
        return np.zeros(len(p))
    weights = _weighted(tree, p, q, worths / total)
    return np.asarray(total * birnbaum(tree, *weights, real=len(p)).importance[: len(p)])


def pruned_importance(tree: JoinTree, p: Floats, q: Floats, worths: Floats) -> Floats:
    """An estimate of `importance_for_options` from a pruned tree."""
    weights = _weighted(tree, p, q, worths / (worths.sum() or 1))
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
