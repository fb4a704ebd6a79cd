"""One if-then-else operation on BDDs, breadth first: level by level.

It needs no cache, and it knows its next reads early enough to prefetch them, so on large BDDs it
is faster than the recursion. It can also *prune*: keep only the most probable part of each level.

A *request* is three nodes to combine, with the `masses` of the paths that lead to it. A level's
requests are chained by `_LINK`, and equal ones are merged. The i-th that is kept asks for requests
2i + 1 and 2i + 2. A `_RESULT` is a node, or the complement of the number of an equal request.
"""

from typing import NamedTuple

import numpy as np

from netrel.engines.bdd.manager import FIRST, SECOND, THIRD
from netrel.engines.bdd.program import BEYOND, ELSE, FALSE, IF, THEN, TRUE, Ints
from netrel.engines.bdd.unique_table import UniqueTable, cofactor, find_or_add, slot_of
from netrel.support.arrays import Floats, Longs
from netrel.support.jit import helper, prefetch

BYTES_FOR_A_REQUEST = 20 + 8 + 4 + 4 + 8
PENDING, DROPPED = 0, 1

_LINK, _RESULT = 3, 4
_NONE = -1
_BATCH = 32  # reads that are prefetched together
_CLASSES = 256  # of mass, each half a power of two wide
_CLASS_SHIFT = 51


class Queues(NamedTuple):
    width: int  # the most requests to keep on a level
    unknown: int  # the variable that answers the others, or BEYOND
    weights: Floats  # (variables, 3): the probability of each branch, at THEN and ELSE
    requests: Ints  # (capacity, 5)
    masses: Floats
    mass_bits: Longs  # the same memory: positive floats sort as their bits do
    kept: Ints  # (capacity // 2, 2): a request and its variable
    distinct: Ints  # the requests of the level in hand
    slots: Ints
    first: Ints  # by variable, the start of its chain
    lengths: Ints
    histogram: Longs
    totals: Longs  # how many requests are PENDING, and how many were DROPPED


def new_queues(width: int, weights: Floats, capacity: int) -> Queues:
    prunes = width < BEYOND
    masses = np.empty(capacity if prunes else 1)
    return Queues(
        width,
        len(weights) - 1 if prunes else BEYOND,
        weights,
        np.empty((capacity, 5), np.int32),
        masses,
        masses.view(np.int64),
        np.empty((capacity // 2, 2), np.int32),
        np.empty(capacity, np.int32),
        np.empty(2 * capacity, np.int32),
        np.full(len(weights), _NONE, np.int32),
        np.zeros(len(weights), np.int32),
        np.empty(_CLASSES, np.int64),
        np.zeros(2, np.int64),
    )


@helper
def expand(nodes: Ints, queues: Queues, test: int, then: int, otherwise: int) -> int:
    """Work down, and count the kept requests. At ``len(queues.kept)``, they did not fit."""
    requests, kept = queues.requests, 0
    requests[0, FIRST], requests[0, SECOND], requests[0, THIRD] = test, then, otherwise
    queues.masses[0] = 1.0
    variable = _ask(nodes, queues, 0)
    while queues.totals[PENDING]:
        if queues.lengths[variable]:
            count = _merge(queues, variable)
            if count > queues.width:
                _prune(queues, count)
                count = queues.width
            if kept + count >= len(queues.kept):
                return len(queues.kept)
            for start in range(0, count, _BATCH):
                stop = min(start + _BATCH, count)
                for place in range(start, stop):
                    _branch(nodes, queues, int(queues.distinct[place]), variable, kept + place)
                for request in range(2 * (kept + start) + 1, 2 * (kept + stop) + 1):
                    _ask(nodes, queues, request)
            kept += count
        variable += 1
    return kept


@helper
def reduce(table: UniqueTable, queues: Queues, stop: int) -> int:
    """Work up through the kept requests, and give the node for the first."""
    requests, kept = queues.requests, queues.kept
    while stop:
        start, variable = stop - 1, kept[stop - 1, 1]
        while start > max(stop - _BATCH, 0) and kept[start - 1, 1] == variable:
            start -= 1
        for index in range(start, stop):
            high, low = _settle(requests, 2 * index + THEN), _settle(requests, 2 * index + ELSE)
            prefetch(table.slots, slot_of(variable, high, low, len(table.slots)))
        for index in range(start, stop):
            high, low = requests[2 * index + THEN, _RESULT], requests[2 * index + ELSE, _RESULT]
            prefetch(
                table.nodes, 3 * int(table.slots[slot_of(variable, high, low, len(table.slots))])
            )
        for index in range(start, stop):
            high, low = requests[2 * index + THEN, _RESULT], requests[2 * index + ELSE, _RESULT]
            node = low if high == low else find_or_add(table, variable, high, low)
            requests[kept[index, 0], _RESULT] = node
        stop = start
    return int(requests[0, _RESULT])


@helper
def _settle(requests: Ints, request: int) -> int:
    result = requests[request, _RESULT]
    result = requests[request, _RESULT] = requests[request if result >= 0 else ~result, _RESULT]
    return int(result)


@helper
def _branch(nodes: Ints, queues: Queues, request: int, variable: int, index: int) -> None:
    queues.kept[index, 0], queues.kept[index, 1] = request, variable
    for side in range(THEN, ELSE + 1):
        for argument in range(THIRD + 1):
            node = cofactor(nodes, queues.requests[request, argument], variable, side)
            queues.requests[2 * index + side, argument] = node
            prefetch(nodes, 3 * node)
        if queues.unknown != BEYOND:
            mass = queues.masses[request] * queues.weights[variable, side]
            queues.masses[2 * index + side] = mass


@helper
def _ask(nodes: Ints, queues: Queues, request: int) -> int:
    """Answer a request at once, or put it in the chain of its first variable, which is returned."""
    requests = queues.requests
    test, then, otherwise = _arguments(requests, request)
    variable = min(nodes[test, IF], nodes[then, IF], nodes[otherwise, IF])
    if test == TRUE or then == otherwise:
        requests[request, _RESULT] = then
    elif test == FALSE:
        requests[request, _RESULT] = otherwise
    elif ((then == TRUE) | (then == test)) & ((otherwise == FALSE) | (otherwise == test)):
        requests[request, _RESULT] = test
    elif variable == queues.unknown:
        requests[request, _RESULT] = variable
    else:
        requests[request, _LINK], queues.first[variable] = queues.first[variable], request
        queues.lengths[variable] += 1
        queues.totals[PENDING] += 1
    return int(variable)


@helper
def _arguments(requests: Ints, request: int) -> tuple[int, int, int]:
    row = np.uint32(request)
    return requests[row, FIRST], requests[row, SECOND], requests[row, THIRD]


@helper
def _merge(queues: Queues, variable: int) -> int:
    """Empty a level's chain into the list of its distinct requests, and count those."""
    requests, slots, size = queues.requests, queues.slots, 2 * int(queues.lengths[variable])
    for slot in range(size):
        slots[slot] = _NONE
    request, count = queues.first[variable], 0
    queues.totals[PENDING] -= queues.lengths[variable]
    queues.first[variable], queues.lengths[variable] = _NONE, 0
    while request != _NONE:
        test, then, otherwise = _arguments(requests, request)
        slot = int(np.int64(slot_of(test, then, otherwise, size)))
        other = slots[slot]
        while other != _NONE and _arguments(requests, other) != (test, then, otherwise):
            slot = slot + 1 if slot + 1 < size else 0
            other = slots[slot]
        if other == _NONE:
            slots[slot] = queues.distinct[count] = request
            count += 1
        else:
            requests[request, _RESULT] = ~other
            if queues.unknown != BEYOND:
                queues.masses[other] += queues.masses[request]
        request = requests[request, _LINK]
    return count


@helper
def _class_of(queues: Queues, place: int, heaviest: int) -> int:
    below = (heaviest - queues.mass_bits[queues.distinct[place]]) >> _CLASS_SHIFT
    return int(min(below, _CLASSES - 1))


@helper
def _prune(queues: Queues, count: int) -> None:
    """Move the most probable of the distinct requests to the front, and give up the rest."""
    heaviest, histogram = 0, queues.histogram
    for place in range(count):
        heaviest = max(heaviest, queues.mass_bits[queues.distinct[place]])
    for index in range(_CLASSES):
        histogram[index] = 0
    for place in range(count):
        histogram[_class_of(queues, place, heaviest)] += 1
    last, room = 0, queues.width
    while histogram[last] < room:
        room -= histogram[last]
        last += 1
    kept = 0
    for place in range(count):
        request, rank = queues.distinct[place], _class_of(queues, place, heaviest)
        if rank < last or (rank == last and room > 0):
            room -= rank == last
            queues.distinct[kept] = request
            kept += 1
        else:
            queues.requests[request, _RESULT] = queues.unknown
    queues.totals[DROPPED] += count - queues.width
