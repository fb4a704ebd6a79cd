"""A first tree, by greedy elimination: take a vertex, and join all the subtrees that hold it.

The next vertex is the one that leaves the smallest boundary. So pendant links, links in series and
parallel links go first, and those reductions need no code of their own.
"""

import numpy as np

from netrel.engines.decomposition.forest import (
    DEGREE,
    HALF,
    INSIDE,
    START,
    WIDTH,
    Forest,
    StateModel,
    adopt,
    unite,
)
from netrel.support.arrays import Floats, Longs
from netrel.support.jit import allocates_nothing, helper, portable_kernel

_CROWDED = 24  # a vertex in more subtrees than this is a hub, and not worth scoring
_TAKEN = 1e300
_PARENT, _SEEN, _HOLDERS, _TALLY = range(4)


def eliminate(
    model: StateModel, forest: Forest, holders: Longs, bias: Floats, thrift: float
) -> bool:
    """Fill in the joins of a `forest` that has only leaves. False says that its pool is too small.

    `holders` lists the elements of each vertex in turn. A vertex scores its `bias`, the width that
    it leaves, and `thrift` times the amount by which that exceeds its widest subtree.
    """
    degrees = model.vertices[:, DEGREE]
    scratch = np.zeros((4, max(len(forest.nodes), len(degrees))), np.int64)
    scratch[_PARENT], scratch[_HOLDERS, : len(degrees)] = np.arange(scratch.shape[1]), degrees
    scores = np.full(2 << len(degrees).bit_length(), _TAKEN)
    starts = np.cumsum(degrees) - degrees
    return _eliminate(model, forest, starts, holders.copy(), bias, thrift, scores, scratch)


@portable_kernel
@allocates_nothing
def _eliminate(
    model: StateModel,
    forest: Forest,
    starts: Longs,
    holders: Longs,
    bias: Floats,
    thrift: float,
    scores: Floats,
    scratch: Longs,
) -> bool:
    """`scores` is a tournament: entry i is the lower of entries 2 i and 2 i + 1."""
    nodes, parent = forest.nodes, scratch[_PARENT]
    made = leaves = len(nodes) // 2
    first, last = 0, len(starts)
    while made < len(nodes) - 1:
        for place in range(first, last):  # all vertices at first, then the newest boundary
            vertex = place if made == leaves else forest.pool[place] >> HALF
            score = float(_CROWDED + scratch[_HOLDERS, vertex])
            if scratch[_HOLDERS, vertex] <= _CROWDED:
                subtrees = holders[starts[vertex] : _gather(vertex, starts, holders, scratch)]
                score = _score(model, forest, subtrees, thrift, scratch)
            _enter(scores, vertex, bias[vertex] + score)
        if scores[1] < _TAKEN:
            vertex = _take_lowest(scores)
            subtrees = holders[starts[vertex] : _gather(vertex, starts, holders, scratch)]
            _sort_by_width(nodes, subtrees)
        else:  # the hypergraph is in pieces
            subtrees = scratch[_SEEN][: _list_roots(parent, made, scratch[_SEEN])]
        first = last = 0
        for step in range(1, len(subtrees)):
            top = subtrees[0] if step == 1 else made - 1
            if not unite(model, forest, top, subtrees[step]):
                return False
            adopt(forest, made, top, subtrees[step])
            parent[top] = parent[subtrees[step]] = made
            first, last = nodes[made, START], nodes[made, START] + nodes[made, WIDTH]
            made += 1
    return True


@helper
def _gather(vertex: int, starts: Longs, holders: Longs, scratch: Longs) -> int:
    """Make a vertex's `holders` the distinct subtrees that now hold it. Return where they end."""
    parent, seen, start, count = scratch[_PARENT], scratch[_SEEN], starts[vertex], 0
    for place in range(start, start + scratch[_HOLDERS, vertex]):
        node = holders[place]
        while parent[node] != node:
            parent[node] = parent[parent[node]]
            node = parent[node]
        holders[start + count] = node
        count += not seen[node]
        seen[node] = 1
    for place in range(start, start + count):
        seen[holders[place]] = 0
    scratch[_HOLDERS, vertex] = count
    return int(start + count)


@helper
def _list_roots(parent: Longs, made: int, roots: Longs) -> int:
    count = 0
    for node in range(made):
        roots[count] = node
        count += parent[node] == node
    return count


@helper
def _score(
    model: StateModel, forest: Forest, subtrees: Longs, thrift: float, scratch: Longs
) -> float:
    nodes, pool, tally = forest.nodes, forest.pool, scratch[_TALLY]
    width = widest = 0
    for node in subtrees:
        widest = max(widest, nodes[node, WIDTH])
        for place in range(nodes[node, START], nodes[node, START] + nodes[node, WIDTH]):
            tally[pool[place] >> HALF] += pool[place] & INSIDE
    for node in subtrees:
        for place in range(nodes[node, START], nodes[node, START] + nodes[node, WIDTH]):
            vertex = pool[place] >> HALF
            width += 0 < tally[vertex] < model.vertices[vertex, DEGREE]
            tally[vertex] = 0
    return width + thrift * (width - widest)


@helper
def _enter(scores: Floats, vertex: int, score: float) -> None:
    place = len(scores) // 2 + vertex
    scores[place] = score
    while place > 1:
        place //= 2
        scores[place] = min(scores[2 * place], scores[2 * place + 1])


@helper
def _take_lowest(scores: Floats) -> int:
    place = 1
    while place < len(scores) // 2:
        place = 2 * place + int(scores[2 * place] > scores[place])
    _enter(scores, place - len(scores) // 2, _TAKEN)
    return place - len(scores) // 2


@helper
def _sort_by_width(nodes: Longs, subtrees: Longs) -> None:
    for place in range(1, len(subtrees)):
        while place and nodes[subtrees[place - 1], WIDTH] > nodes[subtrees[place], WIDTH]:
            subtrees[place - 1], subtrees[place] = subtrees[place], subtrees[place - 1]
            place -= 1
