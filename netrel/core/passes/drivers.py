"""The upward and the downward pass, and what they ask of a rule."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from netrel.core.joins.tree import EMPTY, Join, JoinTree
from netrel.support import Task, memory_limit
from netrel.support.arrays import Indices

Values = TypeVar("Values")  # those of all the states of one node
Array = NDArray[Any]

_MOST_FLAT_BYTES, _BYTES_FOR_A_FLAT_PAIR = 10**8, 60


class Rule(ABC, Generic[Values]):
    """`up` and `down` advance the task by the pairs that they visit."""

    @abstractmethod
    def one(self) -> Values:
        """The inside value of `EMPTY`."""

    @abstractmethod
    def leaf(self, component: int) -> Values:
        """The inside values of `DOWN` and `UP`."""

    @abstractmethod
    def up(self, join: Join, left: Values, right: Values, task: Task) -> Values:
        """A join's inside values, from those of its children."""

    def down(
        self, join: Join, left: Values, right: Values, outside: Values, task: Task
    ) -> tuple[Values, Values]:
        """The children's outside values, from their inside values and the join's outside ones."""
        raise NotImplementedError


class Semiring(Rule[Array]):
    """A rule that is only sums of products, on arrays with a row for each state."""

    def leaves(self, size: int) -> Array:
        """The inside values of all components, one after another."""
        return np.concatenate([self.zeros(0), *map(self.leaf, range(size))])

    @abstractmethod
    def zeros(self, states: int) -> Array: ...

    @abstractmethod
    def add_products(
        self, target: Array, t: Indices, x: Array, i: Indices, y: Array, j: Indices
    ) -> None:
        """For each k, add ``x[i[k]]`` times ``y[j[k]]`` to ``target[t[k]]``."""

    def up(self, join: Join, left: Array, right: Array, task: Task) -> Array:
        inside = self.zeros(join.states)
        for first, a, b, result in join.batches():
            self.add_products(inside, result, left[first:], a, right, b)
            task.advance(len(result))
        return inside

    def down(
        self, join: Join, left: Array, right: Array, outside: Array, task: Task
    ) -> tuple[Array, Array]:
        of_left, of_right = self.zeros(len(left)), self.zeros(len(right))
        for first, a, b, result in join.batches():
            self.add_products(of_left[first:], a, outside, result, right, b)
            self.add_products(of_right, b, outside, result, left[first:], a)
            task.advance(len(result))
        return of_left, of_right


def upward(
    size: int,
    joins: Iterable[Join],
    rule: Rule[Values],
    task: Task,
    kept: dict[int, Values] | None = None,
) -> Values:
    """The root's inside values. Those of each join go into `kept`, or are freed after use.

    Each join is read once, so the pass can follow an engine that stores none.
    """
    inside = {} if kept is None else kept
    take = inside.pop if kept is None else inside.__getitem__
    for node, join in enumerate(joins, size):
        left = take(join.left) if join.left >= size else _of_leaf(rule, join.left)
        right = take(join.right) if join.right >= size else _of_leaf(rule, join.right)
        inside[node] = rule.up(join, left, right, task)
    return inside[node]


def downward(
    tree: JoinTree, rule: Rule[Values], inside: dict[int, Values], of_root: Values, task: Task
) -> Iterator[tuple[int, Values]]:
    """Each leaf's component and outside values. `inside` is what `upward` kept."""
    size = tree.size
    outside = {size + len(tree.joins) - 1: of_root}
    for node in reversed(range(size, size + len(tree.joins))):
        join = tree.joins[node - size]
        left = inside[join.left] if join.left >= size else _of_leaf(rule, join.left)
        right = inside[join.right] if join.right >= size else _of_leaf(rule, join.right)
        of_left, of_right = rule.down(join, left, right, outside.pop(node), task)
        for child, values in ((join.left, of_left), (join.right, of_right)):
            if child >= size:
                outside[child] = values
            elif child != EMPTY:
                yield child, values


def root_values(tree: JoinTree, rule: Semiring, task: Task) -> Array:
    """`upward` for a stored tree, and a rule whose `add_products` takes the pairs in turn."""
    if not _goes_flat(tree, rule):
        return upward(tree.size, tree.joins, rule, task)
    return _flat_inside(tree, rule, task)[-tree.joins[-1].states :]


def leaf_outsides(
    tree: JoinTree, rule: Semiring, of_root: Array, task: Task
) -> tuple[Array, Array]:
    """Both passes, for a rule as in `root_values`.

    Return the root's inside values, and the outside values as (components, `DOWN` and `UP`, ...).
    A component that is no leaf gets zeros.
    """
    shape = (tree.size, 2, *of_root.shape[1:])
    if _goes_flat(tree, rule):
        values, outside = _flat_inside(tree, rule, task), rule.zeros(tree.flat.rows)
        outside[-len(of_root) :] = of_root
        child, parent, sibling = tree.flat.reversed_for_outside
        rule.add_products(outside, child, outside, parent, values, sibling)
        return values[-len(of_root) :], outside[1 : 1 + 2 * tree.size].reshape(shape)
    inside, outside = dict[int, Array](), rule.zeros(2 * tree.size).reshape(shape)
    whole = upward(tree.size, tree.joins, rule, task, inside)
    for component, values in downward(tree, rule, inside, of_root, task):
        outside[component] = values
    return whole, outside


def _goes_flat(tree: JoinTree, rule: Semiring) -> bool:
    size = _BYTES_FOR_A_FLAT_PAIR * tree.pair_count
    size += 2 * rule.one().nbytes * (tree.state_count + 2 * tree.size)
    return tree.has_small_joins and size < min(_MOST_FLAT_BYTES, memory_limit() // 4)


def _flat_inside(tree: JoinTree, rule: Semiring, task: Task) -> Array:
    flat = tree.flat
    values = rule.zeros(flat.rows)
    values[:1], values[1 : 1 + 2 * tree.size] = rule.one(), rule.leaves(tree.size)
    rule.add_products(values, flat.result, values, flat.left, values, flat.right)
    task.advance(len(flat.result))
    return values


def _of_leaf(rule: Rule[Values], node: int) -> Values:
    return rule.one() if node == EMPTY else rule.leaf(node)
