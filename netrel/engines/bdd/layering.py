"""Between BDDs, whose arcs skip variables, and layered diagrams, whose arcs do not.

A variable is true when its component is down, and a program is true when the system has failed.
"""

from collections.abc import Sequence

import numpy as np

from netrel.core.joins.layers import FAILS, FIRST_OPEN, WORKS, Diagram, Layer
from netrel.core.model.structure import DOWN, UP
from netrel.engines.bdd.program import (
    BDD,
    ELSE,
    FALSE,
    FIRST_VARIABLE,
    IF,
    THEN,
    TRUE,
    WORK,
    Ints,
    Writer,
)
from netrel.support import Task, require_memory
from netrel.support.jit import portable_kernel

_OUTCOMES = np.empty(FIRST_OPEN, np.int32)
_OUTCOMES[FAILS], _OUTCOMES[WORKS] = TRUE, FALSE
_UNPLACED = -1


def to_bdd(diagram: Diagram) -> BDD:
    """A BDD whose variable i is the component of layer i."""
    writer, below = Writer(len(diagram.layers)), _OUTCOMES
    with Task(WORK, len(diagram.layers)) as task:
        for level in task.over(range(len(diagram.layers) - 1, -1, -1)):
            children = below[diagram.layers[level].children[FIRST_OPEN:]]
            here = writer.choose_each(FIRST_VARIABLE + level, children[:, DOWN], children[:, UP])
            below = np.concatenate([_OUTCOMES, here])
        return BDD(*writer.finish(int(below[diagram.root])))


def to_layers(bdd: BDD, components: Sequence[int]) -> Diagram:
    """The layered diagram of a BDD whose variable i is ``components[i]``."""
    nodes = _OUTCOMES if bdd.root in _OUTCOMES else np.append(_OUTCOMES, bdd.root)
    nodes = nodes.astype(np.int32)
    root = nodes.tolist().index(bdd.root)
    places = np.full(len(bdd.rows), _UNPLACED, np.int32)
    layers, size = [], bdd.rows.nbytes + places.nbytes
    with Task(WORK, len(components)) as task:
        for variable, component in task.over(enumerate(components, FIRST_VARIABLE)):
            size += 8 * len(nodes)
            require_memory(size + 16 * len(nodes), WORK)
            children = np.empty((len(nodes), 2), np.int32)
            below = np.empty(2 * len(nodes), np.int32)
            width = _descend(bdd.rows, variable, nodes, places, children, below)
            layers.append(Layer(component, children, width))
            nodes = below[:width]
    return Diagram(tuple(layers), root)


@portable_kernel
def _descend(
    rows: Ints, variable: int, nodes: Ints, places: Ints, children: Ints, below: Ints
) -> int:
    """Fill in the `children` of one layer's `nodes`, and list the next layer's in `below`."""
    width = 0
    for index in range(len(nodes)):
        node = nodes[index]
        for state, side in ((DOWN, THEN), (UP, ELSE)):
            child = rows[node, side] if rows[node, IF] == variable else node
            if places[child] == _UNPLACED:
                places[child], below[width] = width, child
                width += 1
            children[index, state] = places[child]
    for index in range(width):
        places[below[index]] = _UNPLACED
    return width
