"""A decision diagram from this engine, for the networks that frontier-based search cannot take.

If each vertex's own element comes before all that need its state, no guess is ever open. A chain of
joins then has exactly one result for each state of each component, as the layers of a diagram do.
"""

from collections import defaultdict

import numpy as np

from netrel.core.joins.layers import FIRST_OPEN, SETTLED, Diagram, Layer, idle_layers
from netrel.core.joins.tree import EMPTY, JoinTree
from netrel.core.model.graph import PERFECT, IndexedGraph
from netrel.engines.decomposition.builder import whole_tree
from netrel.engines.decomposition.elements import ONE_WAY, Hypergraph
from netrel.engines.decomposition.forest import TERMINALS, WIDTH, Forest
from netrel.engines.frontier.order import order_pieces
from netrel.support.arrays import Indices

_GROWTH = 3.0  # of the states, with each vertex on the boundary


def chain_diagram(graph: Hypergraph) -> Diagram:
    return _as_diagram(whole_tree(graph, chain_forest(graph)))


def chain_forest(graph: Hypergraph) -> Forest:
    """The elements one after another, in the order of a sweep. It has no boundaries to anneal."""
    order = list(swept := _element_order(graph))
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
    by_width = _GROWTH ** np.minimum(nodes[leaves:-1, WIDTH], 200)
    forest.states[leaves:-1] += list(swept.values())[1:] if graph.directed else by_width
    return forest


def skeleton_of(graph: Hypergraph) -> IndexedGraph:
    """The elements that have two ends, with their numbers in place of components."""
    rows = [(*e.ends, index) for index, e in enumerate(graph.elements) if len(e.ends) == 2]
    if graph.directed:
        rows += [(v, u, index) for u, v, index in rows if graph.elements[index].kind not in ONE_WAY]
    table = np.array(rows, np.int32).reshape(-1, 3)
    terminals = np.flatnonzero(graph.is_terminal).astype(np.int32)
    nodes = np.full(len(graph.degree), PERFECT, np.int32)
    return IndexedGraph(table[:, :2].copy(), table[:, 2], nodes, terminals, graph.directed)


def _element_order(graph: Hypergraph) -> dict[int, float]:
    """With the states that a sweep would expect after each."""
    elements, skeleton = graph.elements, skeleton_of(graph)
    own: dict[int, list[int]] = defaultdict(list)  # the options of a vertex, and its own element
    for index, (_, _, ends, _) in enumerate(elements):
        if len(ends) == 1:
            own[ends[0]].append(index)
    links, states = order_pieces(skeleton)
    swept = zip(skeleton.link_component[links].tolist(), states.tolist(), strict=True)
    order: dict[int, float] = {}
    for element, expected in (*swept, *((index, 0.0) for index in range(len(elements)))):
        risks_first = elements[element].vertices[::-1]
        for index in (*(index for vertex in risks_first for index in own[vertex]), element):
            order.setdefault(index, expected)
    return order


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
