"""The sets of a ZDD from the cheapest up, where each component has a cost.

From every node, one branch leads to the cheapest set below it. A set is described by its *detours*:
the nodes at which its path takes the other branch, each for some extra cost. Every set that is
listed brings at most two more into a heap: the one whose last detour is the next best, and the one
with a further detour. So the work for each set does not depend on the size of the family.
"""

import math
from collections.abc import Iterator
from heapq import heappop, heappush

import numpy as np

from netrel.engines.zdd.family import EMPTY_SET, FIRST_CHOICE, NO_SETS, WITH, WITHOUT, ZDD
from netrel.support import check_time, require_memory
from netrel.support.arrays import Flags, Floats, Indices
from netrel.support.jit import portable_kernel

_WORK = "sorting the sets by probability"
_BYTES_FOR_A_CANDIDATE = 250


def cheapest_first(sets: ZDD, costs: Floats) -> Iterator[list[int]]:
    """`costs` has a finite number for each component."""
    if sets.root == NO_SETS:
        return
    held = sets.nbytes + 17 * len(sets.children)
    require_memory(held, _WORK)
    extra, takes = np.zeros(len(sets.children)), np.zeros(len(sets.children), np.bool_)
    _prefer(sets.component, sets.children, costs, np.zeros_like(extra), extra, takes)
    chosen = np.empty(len(costs), np.int32)
    heap: list[tuple[float, float, tuple[int, ...]]] = [(0.0, 0.0, ())]

    def branch_off(cost: float, detours: tuple[int, ...], after: int) -> None:
        start = sets.children[detours[-1], 1 - int(takes[detours[-1]])] if detours else sets.root
        if node := int(_next_detour(sets.children, extra, takes, int(start), after)):
            heappush(heap, (cost + float(extra[node]), cost, (*detours, node)))

    while heap:
        check_time(_WORK)
        require_memory(held + _BYTES_FOR_A_CANDIDATE * len(heap), _WORK)
        cost, cost_before, detours = heappop(heap)
        size = _follow(sets.children, takes, sets.root, np.array(detours, np.int32), chosen)
        yield sets.component[chosen[:size]].tolist()
        branch_off(cost, detours, NO_SETS)
        if detours:
            branch_off(cost_before, detours[:-1], detours[-1])


@portable_kernel
def _prefer(
    component: Indices, children: Indices, costs: Floats, least: Floats, extra: Floats, takes: Flags
) -> None:
    """For each node: whether its cheapest set `takes` the component, and its detour's `extra`."""
    least[NO_SETS], least[EMPTY_SET], extra[NO_SETS] = math.inf, 0.0, -1.0
    for node in range(FIRST_CHOICE, len(children)):
        with_it = costs[component[node]] + least[children[node, WITH]]
        without_it = least[children[node, WITHOUT]]
        takes[node] = with_it <= without_it
        least[node] = min(with_it, without_it)
        extra[node] = abs(with_it - without_it) if least[node] < math.inf else math.inf


@portable_kernel
def _next_detour(children: Indices, extra: Floats, takes: Flags, node: int, after: int) -> int:
    """On the cheapest path from `node`, the detour that follows `after` by cost, or `NO_SETS`."""
    best, least = NO_SETS, math.inf
    while node >= FIRST_CHOICE:
        is_later = extra[node] > extra[after] or (extra[node] == extra[after] and node < after)
        if is_later and extra[node] < least:
            best, least = node, extra[node]
        node = int(children[node, WITH if takes[node] else WITHOUT])
    return best


@portable_kernel
def _follow(children: Indices, takes: Flags, node: int, detours: Indices, chosen: Indices) -> int:
    """Fill `chosen` with the nodes whose component is in the set, and count them."""
    size = passed = 0
    while node >= FIRST_CHOICE:
        is_detour = passed < len(detours) and detours[passed] == node
        passed += int(is_detour)
        if takes[node] != is_detour:
            chosen[size], node = node, int(children[node, WITH])
            size += 1
        else:
            node = int(children[node, WITHOUT])
    return size
