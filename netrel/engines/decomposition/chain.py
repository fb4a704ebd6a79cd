"""A decision diagram from this engine, for the networks that frontier-based search cannot take.

If each vertex's own element comes before all that need its state, no guess is ever open. A chain of
joins then has exactly one result for each state of each component, as the layers of a diagram do.
"""

import numpy as np

from netrel.core.joins.layers import FIRST_OPEN, SETTLED, Diagram, Layer, idle_layers
from netrel.core.joins.tree import EMPTY, JoinTree
from netrel.core.model.graph import PERFECT, IndexedGraph
from netrel.engines.decomposition.builder import whole_tree
from netrel.engines.decomposition.elements import Hypergraph, Kind
from netrel.engines.decomposition.forest import TERMINALS, WIDTH, Forest
from netrel.engines.frontier.order import order_pieces
from netrel.support.arrays import Indices

_GROWTH = 3.0  # of the states, with each vertex on the boundary


def chain_diagram(graph: Hypergraph) -> Diagram:
    return _as_diagram(whole_tree(graph, chain_forest(graph)))


def chain_forest(graph: Hypergraph) -> Forest:
    """The elements one after another, in the order of a sweep. It has no boundaries to anneal."""
    order = _element_order(graph)
    leaves = len(order)
    first, last = np.full(len(graph.degree), leaves), np.zeros(len(graph.degree), int)
    for place, element in enumerate(order):
        for vertex in graph.elements[element].vertices:
            first[vertex], last[vertex] = min(first[vertex], place), place
    changes = np.bincount(first, minlength=leaves + 1) - np.bincount(
        np.maximum(first, last), minlength=leaves + 1
    )
    nodes = np.zeros((2 * leaves, TERMINALS + 1), np.int64)
    forest = Forest(nodes, np.full(2 * leaves, 2.0), np.zeros(1, np.int64))
    forest.children[:, 0] = [order[0], *range(leaves, 2 * leaves - 2)][: leaves - 1]
    forest.children[:, 1] = order[1:]
    nodes[leaves:-1, WIDTH] = np.cumsum(changes)[1:leaves]
    forest.states[leaves:-1] += _GROWTH ** np.minimum(nodes[leaves:-1, WIDTH], 200)
    return forest


def _element_order(graph: Hypergraph) -> list[int]:
    elements = graph.elements
    own = {e.ends[0]: index for index, e in enumerate(elements) if e.kind == Kind.VERTEX and e.ends}
    links = [index for index, element in enumerate(elements) if len(element.ends) == 2]
    skeleton = IndexedGraph(
        np.array([elements[link].ends for link in links], np.int32).reshape(-1, 2),
        np.arange(len(links), dtype=np.int32),
        np.full(len(graph.degree), PERFECT, np.int32),
        np.flatnonzero(graph.is_terminal).astype(np.int32),
        directed=False,
    )
    order: dict[int, None] = {}
    for element in (*(links[place] for place in order_pieces(skeleton)), *range(len(elements))):
        risks_first = elements[element].vertices[::-1]
        order |= dict.fromkeys([*(own[vertex] for vertex in risks_first if vertex in own), element])
    return list(order)


def _as_diagram(tree: JoinTree) -> Diagram:
    """From the root down. A join with a perfect element only renames the states."""
    size, layers = tree.size, []
    nodes, width = np.arange(FIRST_OPEN, dtype=np.int32), FIRST_OPEN  # for the states of a join
    for join in reversed(tree.joins):
        shape = [tree.joins[c - size].states if c >= size else 1 + (c != EMPTY) for c in join[:2]]
        table: Indices = np.zeros(shape, np.int32)
        for first, left, right, result in join.batches():
            table[first + left, right] = nodes[result]
        children = [join.left, join.right]
        if join.right >= size:
            table, children = table.T, children[::-1]
        for child in children[::-1]:  # only the lowest join has two leaves
            if child < size and child != EMPTY:
                rows = np.concatenate([SETTLED, table.reshape(-1, 2)])
                layers.append(Layer(child, rows, width))
                width, table = len(rows), np.arange(FIRST_OPEN, len(rows), dtype=np.int32)
        nodes = table.ravel()
    idle = idle_layers(sorted(set(range(size)).difference(tree.leaves)))
    return Diagram((*layers[::-1], *idle), int(nodes[0]))
