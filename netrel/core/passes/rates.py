"""The rate at which a monotone system fails: the derivative of its unreliability in time.

One upward pass carries each value beside its derivative.
"""

import numpy as np

from netrel.core.joins.tree import FAILS, WORKS, Join, JoinTree
from netrel.core.passes.birnbaum import ERROR_PER_COMPONENT, birnbaum
from netrel.core.passes.drivers import Rule, upward
from netrel.core.passes.probability import Probability, point_batches
from netrel.core.passes.series import Series
from netrel.support import Task
from netrel.support.arrays import Floats

_WORK = "summing failure rates"
_TOLERANCE = 1e-8

Sloped = tuple[Floats, Floats]  # values, and their derivatives


class _WithDerivative(Rule[Sloped]):
    """The product rule, around a rule in floats. `derivatives` has those of its leaves."""

    def __init__(self, rule: Rule[Floats], derivatives: Floats) -> None:
        self._rule, self._derivatives = rule, derivatives

    def one(self) -> Sloped:
        return self._rule.one(), 0 * self._rule.one()

    def leaf(self, component: int) -> Sloped:
        return self._rule.leaf(component), self._derivatives[component]

    def up(self, join: Join, left: Sloped, right: Sloped, task: Task) -> Sloped:
        derivative = self._rule.up(join, left[1], right[0], task)
        derivative += self._rule.up(join, left[0], right[1], task)
        return self._rule.up(join, left[0], right[0], task), derivative


def failure_rates(tree: JoinTree, p: Floats, q: Floats, rates: Floats) -> Floats:
    """All three are (components, points); a component's rate is that of its going down."""
    result, subtracted = np.empty((2, p.shape[1]))
    batches = point_batches(tree, p.shape[1], 7 * tree.width + 4 * tree.size, _WORK)
    with Task(_WORK, 3 * tree.pair_count * len(batches)) as task:
        for some in batches:
            rule = _WithDerivative(Probability(p[:, some], q[:, some]), _flows(rates[:, some]))
            values, derivatives = upward(tree.size, tree.joins, rule, task)
            result[some] = _by_rarer_outcome(values, derivatives)
            subtracted[some] = values.min(axis=0) * rates[tree.leaves, some].sum(axis=0)
        error = ERROR_PER_COMPONENT * len(p) * subtracted
        for point in task.over(np.flatnonzero(error > _TOLERANCE * result)):  # too much cancelled
            result[point] = birnbaum(tree, p[:, point], q[:, point]).importance @ rates[:, point]
    return result


def rates_by_failures(tree: JoinTree, p: Floats, q: Floats, rates: Floats, most: int) -> Floats:
    """`failure_rates` split by how many components were down before, as (points, `most` + 1)."""
    result, terms = np.empty((p.shape[1], most + 1)), most + 1
    irrelevant = np.setdiff1d(np.arange(tree.size), tree.leaves)
    batches = point_batches(tree, p.shape[1], (7 * tree.width + 2 * tree.size) * terms, _WORK)
    with Task(_WORK, 3 * tree.pair_count * len(batches)) as task:
        for some in batches:
            flows = np.pad(_flows(rates[:, some])[..., None], [(0, 0)] * 3 + [(0, most)])
            rule = _WithDerivative(Series(p[:, some], q[:, some], terms), flows)
            result[some] = _by_rarer_outcome(*upward(tree.size, tree.joins, rule, task))
    for component in irrelevant:  # these too count among the failures
        shifted = q[component, :, None] * result[:, :-1]
        result *= p[component, :, None]
        result[:, 1:] += shifted
    return result


def _flows(rates: Floats) -> Floats:
    """The derivatives of the leaves: probability flows from `UP` to `DOWN`."""
    return np.ascontiguousarray(np.stack([rates, -rates], axis=1))


def _by_rarer_outcome(values: Floats, derivatives: Floats) -> Floats:
    """Either outcome gives the rate, and the rarer one has lost fewer digits."""
    rarer = np.where(values[FAILS] < values[WORKS], derivatives[FAILS], -derivatives[WORKS])
    return np.asarray(rarer)
