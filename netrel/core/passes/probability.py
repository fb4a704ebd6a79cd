"""The rule for probabilities, at many points at once.

Every value is a sum of products of p and q, and so keeps its digits however small it is.
"""

from collections.abc import Iterable

import numpy as np

from netrel.core.joins.tree import FAILS, FATAL, WORKS, Join, JoinTree
from netrel.core.model.structure import DOWN, UP
from netrel.core.passes.drivers import Semiring, leaf_outsides, root_values, upward
from netrel.support import Task, memory_limit, require_memory
from netrel.support.arrays import Floats, Indices
from netrel.support.jit import portable_kernel

WORK = "summing probabilities"

_CURVE_BUFFER_BYTES = 3 << 23
_FEWEST_POINTS_AT_ONCE = 8  # fewer gain nothing


class Probability(Semiring):
    """Values are (states, points), and `p` and `q` are (components, points)."""

    def __init__(self, p: Floats, q: Floats) -> None:
        self._points = p.shape[1]
        self._weights = np.empty((len(p), 2, self._points))
        self._weights[:, DOWN], self._weights[:, UP] = q, p

    def one(self) -> Floats:
        return np.ones((1, self._points))

    def leaf(self, component: int) -> Floats:
        return self._weights[component]  # type: ignore[no-any-return]

    def leaves(self, size: int) -> Floats:
        return self._weights.reshape(2 * size, self._points)

    def zeros(self, states: int) -> Floats:
        return np.zeros((states, self._points))

    def add_products(
        self, target: Floats, t: Indices, x: Floats, i: Indices, y: Floats, j: Indices
    ) -> None:
        _add_products(target, t, x, i, y, j)

    def up(self, join: Join, left: Floats, right: Floats, task: Task) -> Floats:
        if join.layer is None or self._points > 1:
            return super().up(join, left, right, task)
        inside = self.zeros(join.states)
        _push_layer(join.layer, right[DOWN, 0], right[UP, 0], left, inside)
        if join.has_fatal:
            inside[FAILS] += right[FATAL] * left.sum()
        task.advance(join.layer.size)
        return inside


def outcome_probabilities(tree: JoinTree, p: Floats, q: Floats) -> tuple[Floats, Floats]:
    """Reliability and unreliability at each point."""
    outcomes = np.empty((2, p.shape[1]))
    batches = point_batches(tree, p.shape[1], 3 * tree.width + 2 * tree.size, WORK)
    with Task(WORK, tree.pair_count * len(batches)) as task:
        for some in batches:
            outcomes[:, some] = root_values(tree, Probability(p[:, some], q[:, some]), task)
    outcomes /= outcomes.sum(axis=0)  # rounding must not carry one past 1
    return outcomes[WORKS], outcomes[FAILS]


def roundings_of(tree: JoinTree) -> int:
    """The most roundings of any term in the two passes. No sum is longer than its join."""
    return 4 * (tree.pair_count + tree.size)


def follow(joins: Iterable[Join], p: Floats, q: Floats, task: Task) -> Floats:
    """The probability of each outcome, from joins that need not be stored."""
    outcomes = upward(len(p), joins, Probability(p, q), task)
    return np.asarray(outcomes / outcomes.sum(axis=0))


def conditionals(
    tree: JoinTree, p: Floats, q: Floats, outcome: int = FAILS
) -> tuple[float, Floats]:
    """At one point: the probability of an outcome, and that given each state of each component."""
    require_memory(tree.nbytes + 8 * tree.state_count + 24 * tree.width, WORK)
    rule, of_root = Probability(p[:, None], q[:, None]), np.zeros((tree.joins[-1].states, 1))
    of_root[outcome] = 1
    with Task(WORK, 2 * tree.pair_count) as task:
        whole, outside = leaf_outsides(tree, rule, of_root, task)
    given = np.full((tree.size, 2), whole[outcome, 0])
    given[tree.leaves] = outside[tree.leaves, :, 0]
    return float(whole[outcome, 0]), given


def point_batches(tree: JoinTree, points: int, rows: int, work: str) -> list[slice]:
    """Runs of points for which so many `rows` of floats fit the processor's cache and the limit."""
    batch = min(_CURVE_BUFFER_BYTES, memory_limit() // 4) // (8 * rows) if points > 1 else 1
    batch = min(batch if batch >= _FEWEST_POINTS_AT_ONCE else 1, max(points, 1))
    require_memory(tree.nbytes + 8 * rows * batch, work)
    return [slice(start, start + batch) for start in range(0, points, batch)]


@portable_kernel
def _add_products(target: Floats, t: Indices, x: Floats, i: Indices, y: Floats, j: Indices) -> None:
    if target.shape[1] == 1:
        for k in range(len(t)):
            target[np.uint32(t[k]), 0] += x[np.uint32(i[k]), 0] * y[np.uint32(j[k]), 0]
        return
    for k in range(len(t)):
        row, a, b = np.uint32(t[k]), np.uint32(i[k]), np.uint32(j[k])
        for point in range(target.shape[1]):
            target[row, point] += x[a, point] * y[b, point]


@portable_kernel
def _push_layer(layer: Indices, q: float, p: float, left: Floats, inside: Floats) -> None:
    for state in range(len(layer)):
        inside[np.uint32(layer[state, DOWN]), 0] += q * left[state, 0]
        inside[np.uint32(layer[state, UP]), 0] += p * left[state, 0]
