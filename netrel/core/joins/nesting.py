"""Two systems on one set of components, seen at two moments.

The diagrams are first brought to one order of their shared components, by exchanging neighbouring
layers. Their product then gives each component two layers: whether it is in the larger of two
nested sets, and whether it would stay on in the smaller.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from netrel.core.joins.layers import FAILS, FIRST_OPEN, SETTLED, WORKS, Diagram, Layer
from netrel.core.model.structure import DOWN, UP
from netrel.support import Task, require_memory

Pairs = NDArray[np.int32]

_WORK = "joining the two diagrams"
_BYTES_PER_PAIR = 80  # while pairs are sorted


def renamed(diagram: Diagram, components: Sequence[int]) -> Diagram:
    """The same diagram, with component i called ``components[i]``."""
    layers = (layer._replace(component=components[layer.component]) for layer in diagram.layers)
    return Diagram(tuple(layers), diagram.root)


def aligned(first: Diagram, second: Diagram) -> tuple[Diagram, Diagram]:
    """Both reduced, and the smaller reordered to meet shared components as the larger does."""
    first, second = _reduced(first), _reduced(second)
    if first.node_count < second.node_count:
        return _reordered(first, second), second
    return first, _reordered(second, first)


def nested(outer: Diagram, inner: Diagram) -> Diagram:
    """Works when `outer` works on a set X and `inner` on its intersection with a set Y.

    The two must be `aligned`. Components 2 i and 2 i + 1 say whether i is in X, and in Y.
    """
    pairs, roots = _numbered(_failing_together(np.array([[outer.root, inner.root]], np.int32)))
    layers: list[Layer] = []
    held = 0
    with Task(_WORK) as task:
        for component, first, second in task.over(_interleaved(outer, inner)):
            require_memory(held + 3 * _BYTES_PER_PAIR * len(pairs), _WORK)
            x, y = _children(first, pairs[:, 0]), _children(second, pairs[:, 1])
            ways = np.stack([x[:, [DOWN, UP, UP]], y[:, [DOWN, DOWN, UP]]], axis=2)
            pairs, below = _numbered(_failing_together(ways.reshape(-1, 2)))
            # Outside X the second decision changes nothing.
            stays, middle = _numbered(below.reshape(-1, 3)[:, [0, 0, 1, 2]].reshape(-1, 2))
            layers.append(Layer(2 * component, middle.reshape(-1, 2), len(stays)))
            layers.append(Layer(2 * component + 1, stays, len(pairs)))
            held += middle.nbytes + stays.nbytes
    return _reduced(Diagram(tuple(layers), int(roots[0])))


def _children(layer: Layer | None, nodes: Pairs) -> Pairs:
    return np.stack([nodes, nodes], axis=1) if layer is None else layer.children[nodes]


def _failing_together(pairs: Pairs) -> Pairs:
    return np.where((pairs == FAILS).any(axis=1, keepdims=True), FAILS, pairs)


def _interleaved(
    first: Diagram, second: Diagram
) -> Iterator[tuple[int, Layer | None, Layer | None]]:
    """Every component of either, with its layer in each diagram that has one."""
    in_second = {layer.component for layer in second.layers}
    others = iter(second.layers)
    for layer in first.layers:
        twin = None
        if layer.component in in_second:
            while (twin := next(others)).component != layer.component:
                yield twin.component, None, twin
        yield layer.component, layer, twin
    yield from ((other.component, None, other) for other in others)


def _numbered(pairs: Pairs) -> tuple[Pairs, Pairs]:
    """The distinct rows, beginning with those of `SETTLED`, and each row's place among them."""
    rows = np.concatenate([SETTLED, pairs])
    keys = rows[:, 0].astype(np.int64) << 32 | rows[:, 1]
    keys[keys == keys[FAILS]] = -2
    keys[keys == keys[WORKS]] = -1
    _, firsts, places = np.unique(keys, return_index=True, return_inverse=True)
    return rows[firsts], places[FIRST_OPEN:].astype(np.int32)


def _reduced(diagram: Diagram) -> Diagram:
    """Merge the nodes of each layer that stand for one function."""
    require_memory(2 * diagram.nbytes + _BYTES_PER_PAIR * diagram.width, _WORK)
    layers, places, width = [], np.array([FAILS, WORKS], np.int32), FIRST_OPEN
    with Task(_WORK, len(diagram.layers)) as task:
        for layer in task.over(diagram.layers[::-1]):
            children, places = _numbered(places[layer.children])
            layers.append(Layer(layer.component, children, width))
            width = len(children)
    return Diagram(tuple(layers[::-1]), int(places[diagram.root]))


def _reordered(diagram: Diagram, model: Diagram) -> Diagram:
    """Lift each shared component above those that come later in `model`."""
    position = {layer.component: depth for depth, layer in enumerate(model.layers)}
    layers, held = list(diagram.layers), diagram.nbytes
    waiting = [layer.component for layer in layers if layer.component in position]
    with Task(_WORK, len(waiting)) as task:
        for component in task.over(sorted(waiting, key=position.__getitem__)):
            order = [layer.component for layer in layers]
            for depth in range(order.index(component), order.index(waiting[0]), -1):
                upper, lower = layers[depth - 1 : depth + 1]
                require_memory(held + 2 * _BYTES_PER_PAIR * len(upper.children), _WORK)
                layers[depth - 1 : depth + 1] = _exchanged(upper, lower)
                held += layers[depth].children.nbytes - lower.children.nbytes
            waiting.remove(component)
    return Diagram(tuple(layers), diagram.root)


def _exchanged(upper: Layer, lower: Layer) -> tuple[Layer, Layer]:
    """Two neighbouring layers that decide their components the other way round."""
    grandchildren = lower.children[upper.children]
    children, places = _numbered(grandchildren.transpose(0, 2, 1).reshape(-1, 2))
    return (
        Layer(lower.component, places.reshape(-1, 2), len(children)),
        Layer(upper.component, children, lower.next_width),
    )
