"""The whole frontier-based search of a small undirected network in two compiled calls.

On a dozen links, the Python between the layers of `driver` costs hundreds of times the search. Here
the states, the moves and the table are those of `partitions`, `plan` and `table`. The order is
greedy, and the network is not split at its cut nodes.
"""

import numpy as np

from netrel.core.joins.layers import FAILS, FIRST_OPEN, WORKS
from netrel.core.model.graph import PERFECT
from netrel.core.model.structure import DOWN, UP
from netrel.core.model.topology import Topology
from netrel.core.passes.packed import PackedDiagram
from netrel.engines.frontier.partitions import BROKEN, EMPTY_FRONTIER, Word, make_move
from netrel.engines.frontier.plan import (
    ALL_IN,
    COMPONENT,
    ENTER,
    JOIN,
    KIND,
    LEAVE,
    OTHER,
    SLOT,
    Moves,
)
from netrel.engines.frontier.table import Cells, number_each
from netrel.support.arrays import Indices, Longs, Words
from netrel.support.jit import allocates_nothing, helper, portable_kernel

MOST_COMPONENTS = 64  # so that every count of sets fits a word
_MOST_NODES = 62  # so that a set of nodes fits a word
_MOST_CYCLES = 28  # independent ones; with more, a better order is worth its search
_SLOTS = int(BROKEN)
_ROOMS = ((1024, 192), (60_000, 6000))  # nodes in all, and in a layer; the first needs no numba
_CELLS_PER_STATE = 4
_GAVE_UP = -1

# The rows of `facts`. For each node: its set of neighbours, how many links it has ahead, when it
# leaves, its slot, and whether it is a terminal. Then the links in order, the node in each slot,
# and for each component whether a move decides it.
_NEIGHBOURS, _AHEAD, _DEPARTURE, _SLOT_OF, _IS_TERMINAL, _LINKS, _HOLDER, _DECIDED = range(8)
_SENIORITY = ALL_IN + 1  # one more column of a move
_IDLE = -1  # the kind of move that decides an irrelevant component
_NOBODY = -1


def is_small(network: Topology) -> bool:
    """Whether `small_diagram` can take the network, and is likely to finish it."""
    nodes = len(network.node_component)
    return (
        network.size <= MOST_COMPONENTS
        and nodes <= _MOST_NODES
        and len(network.ends) - nodes < _MOST_CYCLES
        and len(network.terminals) > 1
        and not network.directed
        and network.allows("sweep")
    )


def small_diagram(network: Topology) -> PackedDiagram | None:
    """The diagram of a network that `is_small`, or None if it needs the general search."""
    graph = network.ends, network.link_component, network.node_component, network.terminals
    links, nodes, size = len(network.ends), len(network.node_component), network.size
    facts = np.zeros((_DECIDED + 1, max(nodes, links, size, _SLOTS)), np.int64)
    moves = np.zeros((links + 2 * nodes + size, _SENIORITY + 1), np.int64)
    if (count := _plan(*graph, size, facts, moves)) == _GAVE_UP:
        return None
    starts, components = np.empty(size + 1, np.int32), np.empty(size, np.int32)
    for room, widest in _ROOMS:
        children = np.empty((room, 2), np.int32)
        states = np.empty((3, widest), Word)
        cells = np.empty(_CELLS_PER_STATE * widest, np.uint32)
        width = _search(moves[:count], states, cells, children, starts, components)
        if width != _GAVE_UP:
            return PackedDiagram(children, starts, components, children.item(FIRST_OPEN, UP), width)
    return None


@portable_kernel
@allocates_nothing
def _plan(
    ends: Indices,
    link_component: Indices,
    node_component: Indices,
    terminals: Indices,
    size: int,
    facts: Longs,
    moves: Moves,
) -> int:
    """Fill `moves`, with one decision for each component, and return how many there are."""
    links = _order_links(ends, len(node_component), facts)
    for terminal in terminals:
        if not facts[_AHEAD, terminal]:
            return _GAVE_UP
        facts[_IS_TERMINAL, terminal] = 1
    for place in range(facts.shape[1]):
        facts[_SLOT_OF, place] = facts[_HOLDER, place] = _NOBODY
    count, awaited, seniority = 0, len(terminals), 0
    for place in range(links):
        link = facts[_LINKS, place]
        for node in ends[link]:
            if facts[_SLOT_OF, node] == _NOBODY:
                seniority = _take_slot(facts, node)
                if seniority == _GAVE_UP:
                    return _GAVE_UP
                slot, is_terminal = facts[_SLOT_OF, node], facts[_IS_TERMINAL, node]
                awaited -= is_terminal
                count = _add(moves, count, ENTER, node_component[node], slot, is_terminal)
        tail, head = facts[_SLOT_OF, ends[link, 0]], facts[_SLOT_OF, ends[link, 1]]
        moves[count, ALL_IN], moves[count, _SENIORITY] = awaited == 0, seniority
        count = _add(moves, count, JOIN, link_component[link], tail, head)
        for node in ends[link]:
            facts[_AHEAD, node] -= 1
            if not facts[_AHEAD, node]:
                facts[_HOLDER, facts[_SLOT_OF, node]] = _NOBODY
                count = _add(moves, count, LEAVE, PERFECT, facts[_SLOT_OF, node], 0)
    for move in range(count):
        if moves[move, COMPONENT] != PERFECT:
            facts[_DECIDED, moves[move, COMPONENT]] = 1
    for component in range(size):
        if not facts[_DECIDED, component]:
            count = _add(moves, count, _IDLE, component, 0, 0)
    return count


@helper
def _add(moves: Moves, count: int, kind: int, component: int, slot: int, other: int) -> int:
    moves[count, KIND], moves[count, COMPONENT] = kind, component
    moves[count, SLOT], moves[count, OTHER] = slot, other
    return count + 1


@helper
def _order_links(ends: Indices, nodes: int, facts: Longs) -> int:
    """List each node's links to earlier nodes, and return how many there are. Loops are none."""
    for link in range(len(ends)):
        tail, head = np.int64(ends[link, 0]), np.int64(ends[link, 1])
        if tail != head:
            facts[_NEIGHBOURS, tail] |= 1 << head
            facts[_NEIGHBOURS, head] |= 1 << tail
            facts[_AHEAD, tail] += 1
            facts[_AHEAD, head] += 1
    placed = count = 0
    for _ in range(nodes):
        node = _next_node(facts, nodes, placed)
        for link in range(len(ends)):
            tail, head = ends[link, 0], ends[link, 1]
            if (tail == node or head == node) and placed >> np.int64(tail + head - node) & 1:
                facts[_LINKS, count] = link
                facts[_DEPARTURE, tail], facts[_DEPARTURE, head] = 2 * count, 2 * count + 1
                count += 1
        placed |= 1 << node
    return count


@helper
def _next_node(facts: Longs, nodes: int, placed: int) -> int:
    """The one that leaves the narrowest frontier; then, that has most neighbours behind it."""
    best, best_score = 0, 1 << 62
    for node in range(nodes):
        if not placed >> node & 1:
            neighbours = facts[_NEIGHBOURS, node]
            widening = np.int64(neighbours & ~placed != 0)
            balance = 0
            for other in range(nodes):
                behind = placed >> other & 1
                widening -= behind & (facts[_NEIGHBOURS, other] & ~placed == 1 << node)
                balance += (neighbours >> other & 1) * (1 - 3 * behind)
            score = ((neighbours & placed == 0) * 256 + widening) * 256 + balance
            if score < best_score:
                best, best_score = node, score
    return best


@helper
def _take_slot(facts: Longs, node: int) -> int:
    """Give a node the lowest free slot, and return the seniority of all slots."""
    for free in range(_SLOTS):
        if facts[_HOLDER, free] == _NOBODY:
            facts[_HOLDER, free], facts[_SLOT_OF, node] = node, free
            break
    else:
        return _GAVE_UP
    seniority = 0
    for slot in range(_SLOTS):
        holder = facts[_HOLDER, slot]
        if holder != _NOBODY:
            for rival in range(_SLOTS):
                other = facts[_HOLDER, rival]
                if other != _NOBODY and facts[_DEPARTURE, other] < facts[_DEPARTURE, holder]:
                    seniority += 1 << 4 * slot
    return seniority


@portable_kernel
@allocates_nothing
def _search(
    moves: Moves,
    states: Words,
    cells: Cells,
    children: Indices,
    starts: Indices,
    components: Indices,
) -> int:
    """Fill the last three arrays, and return the greatest width.

    The moves before the first decision make one more layer, whose open node leads to the root.
    """
    known = states[2]
    known[FIRST_OPEN] = EMPTY_FRONTIER
    width = widest = FIRST_OPEN + 1
    first = last = row = 0
    for layer in range(len(starts)):
        count = width - FIRST_OPEN
        if row + width > len(children) or FIRST_OPEN + 2 * count > len(known):
            return _GAVE_UP
        while last < len(moves) and moves[last, COMPONENT] == PERFECT:
            last += 1
        for branch in (DOWN, UP):
            children[row + FAILS, branch], children[row + WORKS, branch] = FAILS, WORKS
            after = states[branch, :count]
            for index in range(count):
                after[index] = known[FIRST_OPEN + index]
            for move in range(first, last):
                make_move(after, moves[move], branch, Word(moves[move, _SENIORITY]), BROKEN)
        table = cells[: 2 * _CELLS_PER_STATE * count]
        for cell in range(len(table)):
            table[cell] = FAILS
        starts[layer], width = row + width, FIRST_OPEN
        for branch in range(2 if count else 0):
            nodes = children[row + FIRST_OPEN : starts[layer], branch]
            width = number_each(states[branch], Word(1), nodes, table, known, width)
        if layer < len(components):
            components[layer] = moves[last, COMPONENT]
        first, last, row, widest = last, last + 1, int(starts[layer]), max(widest, width)
    return widest
