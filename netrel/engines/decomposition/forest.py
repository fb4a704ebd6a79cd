"""A binary tree over the elements of a hypergraph, as the search for a cheap one holds it.

Node i is element i, and the joins follow. The *boundary* of a node is the vertices that it shares
with the rest. It is kept sorted in a pool, each entry holding the vertex in its high half and, in
its low half, how many of the vertex's elements lie inside the node.

The cost of a join follows from the numbers of states of its children and of its result, which are
guessed from their boundaries, and from the number of vertices that the children share.

A pruned tree keeps only the states with a few failures, whose number grows as a power of the width.
So its widest joins matter less, and the many of middling width more. For such a tree `states` holds
the root of that power, which is linear in the width and adds up in a join.
"""

from typing import Any, NamedTuple

import numpy as np

from netrel.support.arrays import Floats, Longs
from netrel.support.jit import helper

LEFT, RIGHT, START, WIDTH, ROOM, SHARED, TERMINALS = range(7)  # the last: those off the boundary
DEGREE, IS_TERMINAL, IS_NODE, BIT_SCORE = range(4)
NO_CHILD = -1

HALF = 32
INSIDE = (1 << HALF) - 1

# Costs are in pairs of states, and were fitted on power grids.
_GROUPS = np.array([1, 3, 7, 23, 95, 455, 2431, 14215, 89919, 610183, 1e7])  # by shared vertices
_GROUP_COST, _TRIAL_COST, _STATE_COST = 1.2, 2.7, 3.0
_SHARE_AFTER_LUMPING, _LUMPED_PAIRS_FOR_A_STATE = 0.08, 6.0
KEPT_FAILURES = 9  # that power. The best tree hardly depends on it.


class StateModel(NamedTuple):
    """A guess at the number of states on a boundary.

    Each node scores `attachment`, by its number of elements inside, up to a total of `most_score`
    for that many nodes. A vertex that can fail adds its `BIT_SCORE`. The guess is `growth` at the
    score, times `markings` for the nodes that are no terminals and the terminals inside.
    """

    vertices: Longs  # columns DEGREE to BIT_SCORE
    attachment: Longs
    most_score: Longs
    growth: Floats
    markings: Floats
    has_groups: bool  # whether the states of a join fall into groups, which make it cheaper


class Forest(NamedTuple):
    """The last row of `nodes` is scratch space. Entry 0 of `pool` is where its free part starts."""

    nodes: Longs  # columns LEFT to TERMINALS
    states: Floats
    pool: Longs
    is_pruned: bool = False

    @property
    def leaves(self) -> int:
        return len(self.nodes) // 2

    @property
    def children(self) -> Longs:
        """A row for each join."""
        return self.nodes[self.leaves : -1, :START]

    def costs(self, accuracy: float = 1) -> Floats:
        """For each join, if the true numbers of states are the guesses to the power `accuracy`."""
        states = self.states if accuracy == 1 else self.states**accuracy
        joins = slice(self.leaves, -1)
        a, b = states[self.children].T
        return np.asarray(join_cost(a, b, states[joins], self.nodes[joins, SHARED], self.is_pruned))

    @property
    def width(self) -> int:
        return int(self.nodes[:-1, WIDTH].max())

    def copy(self) -> "Forest":
        return Forest(self.nodes.copy(), self.states.copy(), self.pool.copy(), self.is_pruned)


@helper
def join_cost(a: Any, b: Any, result: Any, shared: Any, is_pruned: bool) -> Any:
    """From numbers of states, or arrays of them: a plain join or a lumped one, if that is less."""
    if is_pruned:
        return (a + b - 1) ** KEPT_FAILURES
    groups = _GROUPS[np.minimum(shared, len(_GROUPS) - 1)]
    trials = np.maximum(a, b) * np.minimum(np.minimum(a, b), groups)
    plain = a * b + _GROUP_COST * trials
    lumped = _TRIAL_COST * trials + _SHARE_AFTER_LUMPING * a * b
    return np.minimum(plain, lumped + _LUMPED_PAIRS_FOR_A_STATE * result) + _STATE_COST * result


@helper
def unite(model: StateModel, forest: Forest, a: int, b: int) -> bool:
    """Put the join of `a` and `b` in the scratch node, unless the pool is full."""
    nodes, pool, vertices = forest.nodes, forest.pool, model.vertices
    i, j, start = nodes[a, START], nodes[b, START], pool[0]
    i_end, j_end, end = i + nodes[a, WIDTH], j + nodes[b, WIDTH], start
    if start + 2 * (nodes[a, WIDTH] + nodes[b, WIDTH]) + 2 >= len(pool):
        return False
    terminals = nodes[a, TERMINALS] + nodes[b, TERMINALS]
    score = bit_score = width = plain = shared = 0
    while i < i_end or j < j_end:
        x = pool[np.uint64(i)] if i < i_end else 1 << 62
        y = pool[np.uint64(j)] if j < j_end else 1 << 62
        vertex = min(x, y) >> HALF
        in_a, in_b = x >> HALF == vertex, y >> HALF == vertex
        inside = (x & INSIDE) * in_a + (y & INSIDE) * in_b
        i, j, row = i + in_a, j + in_b, np.uint64(vertex)
        stays = inside < vertices[row, DEGREE]
        pool[np.uint64(end)] = vertex << HALF | inside
        end, shared = end + stays, shared + (in_a & in_b)
        is_node = vertices[row, IS_NODE] * stays
        score += model.attachment[np.uint64(min(inside, len(model.attachment) - 1))] * is_node
        bit_score += vertices[row, BIT_SCORE] * stays
        width += is_node
        plain += is_node * (1 - vertices[row, IS_TERMINAL])
        terminals += vertices[row, IS_TERMINAL] * (1 - stays)
    score = min(score, model.most_score[min(width, len(model.most_score) - 1)]) + bit_score
    rows, columns = model.markings.shape
    marks = model.markings[min(plain, rows - 1), min(terminals, columns - 1)]
    forest.states[-1] = model.growth[min(score, len(model.growth) - 1)] * marks
    shared = shared if model.has_groups else len(_GROUPS)
    nodes[-1, WIDTH], nodes[-1, SHARED], nodes[-1, TERMINALS] = end - start, shared, terminals
    return True


@helper
def adopt(forest: Forest, node: int, a: int, b: int) -> None:
    """Make `node` the join that `unite` has just left in the scratch node."""
    nodes, pool, width = forest.nodes, forest.pool, forest.nodes[-1, WIDTH]
    if width > nodes[node, ROOM]:
        nodes[node, START], nodes[node, ROOM] = pool[0], width + width // 2 + 1
        pool[0] += nodes[node, ROOM]
    else:
        for place in range(width):
            pool[nodes[node, START] + place] = pool[pool[0] + place]
    nodes[node, LEFT], nodes[node, RIGHT], nodes[node, WIDTH] = a, b, width
    nodes[node, SHARED], nodes[node, TERMINALS] = nodes[-1, SHARED], nodes[-1, TERMINALS]
    forest.states[node] = forest.states[-1]
