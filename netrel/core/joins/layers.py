"""A decision diagram: the tree of joins in which every right child is one component.

There is exactly one layer for each component, and no arc skips a layer. Row i of a layer's
`children` holds the two nodes of the next layer that its node i leads to, in the columns `DOWN`
and `UP`. In every layer node `FAILS` leads to `FAILS` and node `WORKS` to `WORKS`. Below the last
layer there are only those two. Diagrams need not be reduced.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from netrel.core.joins.tree import EMPTY, FAILS, WORKS, Join, JoinTree, Pairs, relabelling

__all__ = ["FAILS", "FIRST_OPEN", "SETTLED", "WORKS", "Diagram", "Layer"]

FIRST_OPEN = 2
SETTLED = np.array([[FAILS, FAILS], [WORKS, WORKS]], np.int32)  # the first rows of every layer


class Layer(NamedTuple):
    component: int
    children: NDArray[np.int32]  # (width, 2), contiguous and never changed
    next_width: int


@dataclass(frozen=True, eq=False)
class Diagram:
    layers: tuple[Layer, ...]
    root: int  # a node of the first layer

    @property
    def node_count(self) -> int:
        return sum(len(layer.children) for layer in self.layers)

    @property
    def width(self) -> int:
        return max((len(layer.children) for layer in self.layers), default=FIRST_OPEN)

    @property
    def nbytes(self) -> int:
        return sum(layer.children.nbytes for layer in self.layers)

    def tree(self) -> JoinTree:
        return JoinTree(len(self.layers), as_joins(self.layers, self.root, len(self.layers)))

    def dual(self) -> "Diagram":
        """Exchange up with down, and working with failing."""
        layers = []
        for layer in self.layers:
            children = layer.children[:, ::-1].copy()
            decided = children[FIRST_OPEN:]
            decided ^= decided < FIRST_OPEN
            layers.append(layer._replace(children=children))
        return Diagram(tuple(layers), self.root ^ (self.root < FIRST_OPEN))


def as_joins(layers: Iterable[Layer], root: int, size: int) -> Iterator[Join]:
    """The chain of joins for the layers of `size` components, read one at a time."""
    start = np.zeros(1, np.int32)
    for left, (component, children, next_width) in enumerate(layers, size):
        if left == size:
            yield relabelling(EMPTY, start, start + root, len(children))
        yield Join(left, component, next_width, layer=children)
    if not size:
        yield relabelling(EMPTY, start, start + root, FIRST_OPEN)


def idle_layers(components: Iterable[int]) -> list[Layer]:
    """Layers for components that come after the outcome is settled."""
    return [Layer(component, SETTLED, FIRST_OPEN) for component in components]


def with_choices(diagram: Diagram, size: int, real: int, choices: int) -> JoinTree:
    """Only the assignments in which exactly `choices` of the components from `real` on are up.

    The tree has `size` components, of which the diagram may lack some.
    """
    nodes, made = np.array([diagram.root]), np.zeros(1, np.int64)
    joins: list[Join] = []
    for component, children, _ in diagram.layers:
        counts = made[:, None] + np.array([0, component >= real])
        left, right = np.nonzero(counts <= choices)
        keys = children[nodes[left], right] * np.int64(choices + 1) + counts[left, right]
        distinct, result = np.unique(keys, return_inverse=True)
        pairs = Pairs(0, *(side.astype(np.int32) for side in (left, right, result)))
        joins.append(
            Join(size + len(joins) - 1 if joins else EMPTY, component, len(distinct), [pairs])
        )
        nodes, made = np.divmod(distinct, choices + 1)
    states = np.flatnonzero(made == choices).astype(np.int32)
    outcomes = (nodes[states] == WORKS).astype(np.int32)  # a state left open has failed
    last = size + len(joins) - 1 if joins else EMPTY
    return JoinTree(size, [*joins, relabelling(last, states, outcomes, 2)])
