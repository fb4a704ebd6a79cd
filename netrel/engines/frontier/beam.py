"""A beam search for an order of the nodes that keeps the frontier narrow.

A trial is a set of placed nodes. Its frontier is the placed nodes that have an unplaced
neighbour, and its boundary is those neighbours. Each trial offers to place each boundary node
next, and the best offers, one for each set, become the next trials. The idea is from Inoue and
Minato, "Acceleration of ZDD construction for subgraph enumeration via path-width optimization"
(2016).
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from netrel.engines.frontier.estimate import TERMINALS_TOLD_APART, WIDEST
from netrel.support.arrays import Floats, Indices, Longs
from netrel.support.jit import allocates_nothing, helper, portable_kernel

_PLACED, _UNPLACED_NEIGHBOUR = 1, 2  # a node's word is a sum of these
_WIDTH, _BOUNDARY, _TERMINALS, _FORKS, _FINGERPRINT = range(5)
_TRIAL, _NODE, _NEW_WIDTH, _NEW_TERMINALS, _NEW_FORKS = range(5)
_NEWEST_TRIED = 96  # of a boundary, so that a hub with many neighbours costs no more


class Adjacency(NamedTuple):
    """Node v's distinct neighbours are ``neighbours[starts[v]:starts[v + 1]]``."""

    starts: Longs
    neighbours: Indices
    is_terminal: NDArray[np.bool_]
    salts: Longs  # random words, whose exclusive or identifies a set of nodes


class NodeCosts(NamedTuple):
    """A node costs ``states[w, t] * forks[f]`` at frontier width w with t terminals placed, if f
    frontier nodes have several placed and several unplaced neighbours. What follows is guessed to
    cost that times ``outlook[b]``, for a boundary of b nodes.
    """

    states: Floats
    forks: Floats
    outlook: Floats


class _Trials(NamedTuple):
    """A row of each array for each trial."""

    nodes: Indices
    boundary: Indices  # oldest first
    totals: Longs  # columns _WIDTH to _FINGERPRINT
    cost: Floats


class _Offers(NamedTuple):
    moves: Longs  # columns _TRIAL to _NEW_FORKS
    cost: Floats
    score: Floats  # the cost so far, and a guess at what follows
    heap: Longs
    seen: Longs  # fingerprints, by their low bits


def beam_order(graph: Adjacency, costs: NodeCosts, start: int, beam: int) -> Indices | None:
    """An order of a connected graph's nodes, or None if each one tried grows too wide."""
    count = len(graph.is_terminal)
    trials = _Trials(
        np.empty((beam, count), np.int32),
        np.empty((beam, count), np.int32),
        np.zeros((beam, 5), np.int64),
        np.zeros(beam),
    )
    trials.nodes[0] = _UNPLACED_NEIGHBOUR * np.diff(graph.starts)
    trials.boundary[0, 0], trials.totals[0, _BOUNDARY] = start, 1
    most = beam * min(count, _NEWEST_TRIED)
    offers = _Offers(
        np.empty((most, 5), np.int64),
        np.empty(most),
        np.empty(most),
        np.empty(most, np.int64),
        np.zeros(16 << beam.bit_length(), np.int64),
    )
    history = np.empty((count, beam, 2), np.int32)
    order = np.empty(count, np.int32)
    rows = np.zeros((3, beam), np.int64)
    return order if _search(graph, costs, trials, offers, rows, history, order) else None


@portable_kernel
@allocates_nothing
def _search(
    graph: Adjacency,
    costs: NodeCosts,
    trials: _Trials,
    offers: _Offers,
    rows: Longs,
    history: Indices,
    order: Indices,
) -> bool:
    live, chosen, heirs = rows[0], rows[1], rows[2]
    alive = 1
    for step in range(len(order)):
        alive = _choose(
            graph,
            trials,
            offers,
            _offer(graph, costs, trials, offers, live[:alive]),
            chosen,
        )
        if alive == 0:
            return False
        _assign_rows(trials, offers, chosen[:alive], heirs, live)
        for rank in range(alive):
            row, offer = live[rank], chosen[rank]
            history[step, row, _TRIAL] = offers.moves[offer, _TRIAL]
            history[step, row, _NODE] = offers.moves[offer, _NODE]
            _place(graph, trials, offers, row, offer)
    row = live[0]
    for step in range(len(order) - 1, -1, -1):
        order[step], row = history[step, row, _NODE], history[step, row, _TRIAL]
    return True


@helper
def _offer(
    graph: Adjacency, costs: NodeCosts, trials: _Trials, offers: _Offers, live: Longs
) -> int:
    """List the moves of the `live` trials, and return how many there are."""
    starts, neighbours, nodes, totals = graph.starts, graph.neighbours, trials.nodes, trials.totals
    states, fork_costs, outlook = costs
    count = 0
    for trial in live:
        size = totals[trial, _BOUNDARY]
        for place in range(size - 1, max(size - _NEWEST_TRIED, 0) - 1, -1):
            node = trials.boundary[trial, place]
            width, boundary = totals[trial, _WIDTH] + (nodes[trial, node] > 0), size - 1
            forks = totals[trial, _FORKS] + _is_fork(starts, node, nodes[trial, node] + _PLACED)
            for position in range(starts[node], starts[node + 1]):
                other = np.uint32(neighbours[np.uint64(position)])
                word = nodes[trial, other]
                width -= word == _PLACED + _UNPLACED_NEIGHBOUR
                forks += _is_fork(starts, other, word - _UNPLACED_NEIGHBOUR)
                forks -= _is_fork(starts, other, word)
                boundary += _is_untouched(starts, other, word)
            if width < WIDEST:
                terminals = totals[trial, _TERMINALS] + graph.is_terminal[node]
                cost = states[width, min(terminals, TERMINALS_TOLD_APART)] * fork_costs[forks]
                offers.moves[count, _TRIAL], offers.moves[count, _NODE] = trial, node
                offers.moves[count, _NEW_WIDTH], offers.moves[count, _NEW_FORKS] = width, forks
                offers.moves[count, _NEW_TERMINALS] = terminals
                offers.cost[count] = trials.cost[trial] + cost
                offers.score[count] = offers.cost[count] + cost * outlook[min(boundary, WIDEST)]
                offers.heap[count] = count
                count += 1
    return count


@helper
def _is_untouched(starts: Longs, node: int | np.uint32, word: int) -> bool:
    """Whether a node and all its neighbours are unplaced."""
    return word == _UNPLACED_NEIGHBOUR * (starts[node + 1] - starts[node])  # type: ignore[no-any-return]


@helper
def _is_fork(starts: Longs, node: int | np.uint32, word: int) -> int:
    ahead, degree = word >> 1, starts[node + 1] - starts[node]
    return word & _PLACED & (ahead > 1) & (degree - ahead > 1)  # type: ignore[no-any-return]


@helper
def _choose(graph: Adjacency, trials: _Trials, offers: _Offers, count: int, chosen: Longs) -> int:
    """Fill `chosen` with the best offers that lead to distinct sets, and return how many."""
    heap, seen = offers.heap, offers.seen
    for top in range(count // 2 - 1, -1, -1):
        _sift_down(heap, offers.score, top, count)
    taken = 0
    while count and taken < len(chosen):
        trial, node = offers.moves[heap[0], _TRIAL], offers.moves[heap[0], _NODE]
        fingerprint = trials.totals[trial, _FINGERPRINT] ^ graph.salts[node]
        if seen[fingerprint & (len(seen) - 1)] != fingerprint:
            seen[fingerprint & (len(seen) - 1)] = fingerprint
            chosen[taken] = heap[0]
            taken += 1
        count -= 1
        heap[0] = heap[count]
        _sift_down(heap, offers.score, 0, count)
    return taken


@helper
def _sift_down(heap: Longs, score: Floats, top: int, count: int) -> None:
    sinking = heap[top]
    while 2 * top + 1 < count:
        child = 2 * top + 1
        child += score[heap[min(child + 1, count - 1)]] < score[heap[child]]
        if score[heap[child]] >= score[sinking]:
            break
        heap[top], top = heap[child], child
    heap[top] = sinking


@helper
def _assign_rows(
    trials: _Trials, offers: _Offers, chosen: Longs, heirs: Longs, live: Longs
) -> None:
    """A trial's best offer takes over its row; its others get copies, in the rows left free."""
    for row in range(len(heirs)):
        heirs[row] = -1
    for rank in range(len(chosen) - 1, -1, -1):
        heirs[offers.moves[chosen[rank], _TRIAL]] = rank
    free = 0
    for rank in range(len(chosen)):
        live[rank] = trial = offers.moves[chosen[rank], _TRIAL]
        if heirs[trial] != rank:
            while heirs[free] >= 0:
                free += 1
            heirs[free], live[rank] = rank, free
            for node in range(trials.nodes.shape[1]):
                trials.nodes[free, node] = trials.nodes[trial, node]
            for place in range(trials.totals[trial, _BOUNDARY]):
                trials.boundary[free, place] = trials.boundary[trial, place]
            for column in range(trials.totals.shape[1]):
                trials.totals[free, column] = trials.totals[trial, column]


@helper
def _place(graph: Adjacency, trials: _Trials, offers: _Offers, row: int, offer: int) -> None:
    node, totals, boundary = offers.moves[offer, _NODE], trials.totals, trials.boundary
    size = totals[row, _BOUNDARY] - 1
    moving, place = boundary[row, size], size
    while moving != node:
        place -= 1
        moving, boundary[row, place] = boundary[row, place], moving
    for position in range(graph.starts[node], graph.starts[node + 1]):
        other = graph.neighbours[position]
        if _is_untouched(graph.starts, other, trials.nodes[row, other]):
            boundary[row, size] = other
            size += 1
        trials.nodes[row, other] -= _UNPLACED_NEIGHBOUR
    trials.nodes[row, node] += _PLACED
    totals[row, _WIDTH], totals[row, _BOUNDARY] = offers.moves[offer, _NEW_WIDTH], size
    totals[row, _TERMINALS] = offers.moves[offer, _NEW_TERMINALS]
    totals[row, _FORKS] = offers.moves[offer, _NEW_FORKS]
    totals[row, _FINGERPRINT] ^= graph.salts[node]
    trials.cost[row] = offers.cost[offer]
