"""Birnbaum importance from a pruned tree, with proved limits for each component."""

import numpy as np

from netrel.core.joins.tree import FAILS, WORKS, JoinTree, relabelling
from netrel.core.passes.birnbaum import ERROR_PER_COMPONENT, TOLERANCE, Birnbaum, birnbaum
from netrel.core.passes.options import kept_share
from netrel.core.passes.probability import conditionals, roundings_of
from netrel.core.rounding import EXACT, Enclosure, outwards, share
from netrel.support.arrays import Floats


def pruned_birnbaum(
    tree: JoinTree, p: Floats, q: Floats, missing: Floats, weights: Floats, monotone: bool
) -> Enclosure:
    """The `Birnbaum.figures`. What the tree lacks adds at most the `missing` mass to each outcome.

    That mass is by the `weights` of each component's states, above 0 and at least its q and p.
    """
    totals, given = zip(*(conditionals(tree, p, q, end) for end in (FAILS, WORKS)), strict=True)
    # Only the rarer outcome keeps the digits of a difference.
    rare = WORKS if given[WORKS].max(initial=totals[WORKS]) + missing[WORKS] < 0.5 else FAILS
    total, own, dropped = totals[rare], given[rare], float(missing[rare])
    relevant, slopes = np.isin(np.arange(len(p)), tree.leaves), slice(1, 1 + len(p))
    # Given one state of a component, what was dropped is at most the whole over its weight.
    with np.errstate(over="ignore"):
        unknown = np.minimum(dropped / np.where(relevant[:, None], weights, 1), 1)
    kept, lost = np.append(total, own.T), np.append(dropped, unknown.T)
    lower, upper = Birnbaum.limits(*outwards(kept, kept + lost, roundings_of(tree)), False)
    if_down, if_up = kept_share(own, given[1 - rare]).T
    value = Birnbaum(total + dropped / 2, if_down - if_up, if_down, if_up).figures()

    def doubt_of(sizes: Floats) -> float:
        """For importances of these sizes. It is infinite while one of them may be 0."""
        unsure, sizes = unknown.sum(axis=1)[relevant], sizes[relevant]
        digits = share(unsure, np.maximum(sizes - unsure, 0)) / TOLERANCE * EXACT
        return max(
            share(dropped, min(*totals, given[FAILS].min(initial=1), sizes.min(initial=1))), digits
        )

    # A difference that rounding hides needs long numbers, which wait until all else is exact.
    hidden, sizes = ERROR_PER_COMPONENT * len(p) * own.sum(axis=1), abs(np.diff(own)[:, 0])
    doubt = doubt_of(np.maximum(sizes - hidden, 0))
    if doubt_of(sizes + hidden) <= EXACT:
        careful = birnbaum(tree if rare == FAILS else _with_outcomes_exchanged(tree), p, q)
        if (doubt := doubt_of(abs(careful.importance))) <= EXACT:
            value = careful.figures()
    if rare == WORKS:
        whole = np.ones(len(value))
        whole[slopes] = 0
        value, lower, upper = whole - value, whole - upper, whole - lower
        lower, upper = np.nextafter(lower, whole - 1), np.nextafter(upper, 1)
    lower[slopes] = np.where(relevant, np.maximum(lower[slopes], 0 if monotone else -1), 0)
    upper[slopes][~relevant] = 0
    return Enclosure(np.clip(value, lower, upper), lower, upper, doubt)


def _with_outcomes_exchanged(tree: JoinTree) -> JoinTree:
    states = np.array([FAILS, WORKS], np.int32)
    root = relabelling(tree.size + len(tree.joins) - 1, states, states[::-1].copy(), 2)
    return JoinTree(tree.size, [*tree.joins, root])
