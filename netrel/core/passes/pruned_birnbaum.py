"""Birnbaum importance from a pruned tree, with proved limits for each component."""

import numpy as np

from netrel.core.joins.tree import FAILS, WORKS, JoinTree
from netrel.core.passes.birnbaum import ERROR_PER_COMPONENT, TOLERANCE, Birnbaum, birnbaum
from netrel.core.passes.options import kept_share
from netrel.core.passes.probability import conditionals, roundings_of
from netrel.core.rounding import EXACT, Enclosure, outwards, share
from netrel.support.arrays import Floats


def pruned_birnbaum(
    tree: JoinTree, p: Floats, q: Floats, dropped: float, weights: Floats, monotone: bool
) -> Enclosure:
    """The `Birnbaum.figures`, where the assignments that the tree lacks have the mass `dropped`.

    That mass is by the `weights` of each component's states, above 0 and at least its q and p.
    """
    failure, fails = conditionals(tree, p, q, FAILS)
    success, works = conditionals(tree, p, q, WORKS)
    relevant = np.isin(np.arange(len(p)), tree.leaves)
    # Given one state of a component, what was dropped is at most the whole over its weight.
    weights = np.where(relevant[:, None], weights, 1)
    with np.errstate(over="ignore"):
        unknown = np.minimum(dropped / weights, 1)
    kept, lost = np.append(failure, fails.T), np.append(dropped, unknown.T)
    lower, upper = Birnbaum.limits(*outwards(kept, kept + lost, roundings_of(tree)), monotone)
    slopes = slice(1, 1 + len(p))
    lower[slopes][~relevant] = upper[slopes][~relevant] = 0
    if_down, if_up = kept_share(fails, works).T
    guess = Birnbaum(failure + dropped / 2, if_down - if_up, if_down, if_up).figures()
    guess = np.clip(guess, lower, upper)
    doubt = share(dropped, min(failure, success, fails.min(initial=1)))

    def doubt_of(sizes: Floats) -> float:
        """Of importances of these sizes. It is infinite while one of them may be 0."""
        missing, sizes = unknown.sum(axis=1)[relevant], sizes[relevant]
        digits = share(missing, np.maximum(sizes - missing, 0)) / TOLERANCE * EXACT
        return max(doubt, share(dropped, sizes), digits)

    # A difference that rounding hides needs long numbers, which wait until all else is exact.
    hidden = ERROR_PER_COMPONENT * len(p) * fails.sum(axis=1)
    differences = abs(fails[:, 0] - fails[:, 1])
    if doubt_of(differences + hidden) > EXACT:
        return Enclosure(guess, lower, upper, doubt_of(np.maximum(differences - hidden, 0)))
    found = birnbaum(tree, p, q)
    doubt = doubt_of(abs(found.importance))
    return Enclosure(found.figures() if doubt <= EXACT else guess, lower, upper, doubt)
