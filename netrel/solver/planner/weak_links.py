"""Birnbaum importance from a pruned tree, with a proved error for each component."""

import numpy as np

from netrel.core.joins.tree import FAILS, WORKS, JoinTree
from netrel.core.passes.birnbaum import Birnbaum, birnbaum
from netrel.core.passes.options import kept_share, rounding_error
from netrel.core.passes.probability import conditionals
from netrel.engines.decomposition.pruning import Pruning
from netrel.errors import TooLargeError, notice
from netrel.solver.planner.networks import NetworkPlanner
from netrel.support import memory_limit, options, seconds_left
from netrel.support.arrays import Floats

_SHARE_OF_TIME = 0.8  # the rest is for the passes


def pruned_birnbaum(
    planner: NetworkPlanner, p: Floats, q: Floats, rel_error: float
) -> tuple[Birnbaum, Floats]:
    """The importance, and its error. The unreliability itself is then known to `rel_error`."""
    tree, dropped = _pruned_tree(planner, p, q, rel_error)
    if not dropped:
        return birnbaum(tree, p, q), np.zeros(len(p))
    failure, fails = conditionals(tree, p, q, FAILS)
    # Given one state of a component, what was dropped is at most the whole over its weight.
    with np.errstate(divide="ignore", over="ignore"):
        unknown = np.minimum(dropped * (1 + 1e-6) / np.stack([q, p], axis=1), 1)
    slack = rounding_error(tree) * fails
    least, most = fails - slack, np.minimum(fails + unknown + slack, 1)
    lower, upper = least[:, 0] - most[:, 1], most[:, 0] - least[:, 1]
    if planner.monotone:
        lower = np.maximum(lower, 0)
    if_down, if_up = np.clip(kept_share(fails, conditionals(tree, p, q, WORKS)[1]), least, most).T
    importance = np.clip(if_down - if_up, lower, upper)
    errors = np.maximum(importance - lower, upper - importance)
    irrelevant = np.setdiff1d(np.arange(len(p)), tree.leaves)
    importance[irrelevant] = errors[irrelevant] = 0
    return Birnbaum(failure, importance, if_down, if_up), errors


def _pruned_tree(
    planner: NetworkPlanner, p: Floats, q: Floats, rel_error: float
) -> tuple[JoinTree, float]:
    pruning, reached, reason = Pruning(planner.search, p, q), None, "it can get no closer"
    left = seconds_left() * _SHARE_OF_TIME
    try:
        with options(seconds=left if 0 < left < np.inf else None):
            while True:
                masses, tree = pruning.run(memory_limit() / 2)
                if tree is None:
                    raise TooLargeError("the pruned joins no longer fit the memory limit")
                reached = tree, masses.dropped
                failure = float(masses.outcomes[FAILS])
                if masses.dropped <= rel_error * failure:
                    return reached
                if not pruning.tighten(masses.shortfall(rel_error)):
                    break
    except TooLargeError as error:
        if reached is None or not failure:
            raise
        reason = str(error)
    notice(
        f"the importance rests on an unreliability between {failure:.6g} and "
        f"{min(failure + reached[1], 1):.6g}, short of rel_error={rel_error:g}, because {reason}"
    )
    return reached
