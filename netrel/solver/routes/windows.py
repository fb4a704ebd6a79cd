"""Bounds on a D-spectrum, window by window of q.

A pass at q is tight for the entries near n q. The window that has been the quickest takes the next
turn, so the cheap entries get all their digits, and the others share the time that is left.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise

import numpy as np

from netrel.core.joins.tree import FAILS, JoinTree
from netrel.core.passes.by_failures import Window, shares_by_failures
from netrel.core.rounding import outwards, relative_error
from netrel.core.signatures.limits import tightened
from netrel.engines.decomposition.builder import whole_tree
from netrel.engines.decomposition.masses import Masses
from netrel.solver.answers import Answer, Steps
from netrel.solver.planner.networks import NetworkPlanner
from netrel.support.arrays import Floats

MOST_IN_ONE_WINDOW = 900  # components, since 2 to the minus that is far from underflow

_DEVIATIONS = 8  # of the number of failures, in a window
_MOVES_FOR_A_PAIR = 4  # in the search for a tree
_SECONDS_FOR_A_JOIN, _SECONDS_FOR_A_PAIR, _SECONDS_FOR_A_PRODUCT = 5e-5, 1e-7, 3e-10
_GROWTH = 0.3  # the power of the gap with which the time of a window rises
_UNSETTLED = 1e-3  # a gap that is not expected to close by itself
_LEAST_TOLERANCE = 1e-40


@dataclass
class _Progress:
    window: Window  # with the tolerance for its next turn
    seconds: float  # of its last turn, by the work in it, so that every run takes the same turns
    has_begun: bool = False
    floor: float = 0  # a gap that it cannot close


def by_pruned_trees(planner: NetworkPlanner, wanted: float) -> Steps:
    size = planner.structure.size
    windows = _windows(size, first_tolerance(size))
    return _by_turns(partial(pruned_tree, planner), size, windows, {}, wanted)


def by_one_tree(tree: JoinTree, parts: dict[int, Floats], wanted: float) -> Steps:
    tolerance = 4 * wanted / tree.pair_count
    is_short = tree.size <= MOST_IN_ONE_WINDOW
    windows = [Window(0, 1, tolerance)] if is_short else _windows(tree.size, tolerance / 100)
    return _by_turns(lambda _: tree, tree.size, windows, parts, wanted)


def first_tolerance(size: int) -> float:
    """It keeps the states with about three failures."""
    return float(min(_DEVIATIONS / size, 0.1) ** 3 / 10)


def pruned_tree(planner: NetworkPlanner, window: Window) -> JoinTree:
    search, size = planner.search, planner.structure.size
    masses = Masses(np.full(size, 1 - window.q), np.full(size, window.q), 10 * window.tolerance)
    tree = whole_tree(search.graph, search.for_pruning(), masses)
    search.for_pruning(_MOVES_FOR_A_PAIR * tree.pair_count)
    return tree


def _windows(size: int, tolerance: float) -> list[Window]:
    """The number of failures has the same deviation everywhere, on the scale of arcsin(root q)."""
    count = math.ceil(math.pi * math.sqrt(size) / _DEVIATIONS)
    edges = np.sin(np.linspace(0, math.pi / 2, count + 1)) ** 2
    return [Window(low, high, tolerance) for low, high in pairwise(edges.tolist())]


def _by_turns(
    tree_for: Callable[[Window], JoinTree],
    size: int,
    windows: list[Window],
    parts: dict[int, Floats],
    wanted: float,
) -> Steps:
    spans = [slice(int(size * low), math.ceil(size * high) + 1) for low, high, _ in windows]
    begun, lower, place = [_Progress(windows[0], 0)], np.zeros((2, size + 1)), 0
    while True:
        now = begun[place]
        tree = tree_for(now.window)
        shares, roundings, products = shares_by_failures(tree, now.window, parts)
        lower, upper = tightened(np.maximum(lower, outwards(shares, shares, roundings)[0]))
        gaps = [float((upper - lower)[FAILS, span].max()) for span in spans]
        overhead = _SECONDS_FOR_A_JOIN * len(tree.joins)
        work = _SECONDS_FOR_A_PAIR * tree.pair_count + _SECONDS_FOR_A_PRODUCT * products
        del tree
        tolerance, step = now.window.tolerance, 0.3 * (wanted / max(gaps[place], wanted)) ** 1.15
        closer = tolerance * max(step, 1e-4 if work < overhead else 0.02)
        floor = 4 * relative_error(roundings) if tolerance > _LEAST_TOLERANCE else 1
        begun[place] = _Progress(
            now.window._replace(tolerance=closer), overhead + work, True, floor
        )
        if (last := begun[-1]).has_begun and _is_still_rising(gaps[len(begun) - 1 :], wanted, last):
            tolerance = last.window.tolerance * (1 if work < overhead else 100)
            begun.append(_Progress(windows[len(begun)]._replace(tolerance=tolerance), last.seconds))
        left = [place for place, one in enumerate(begun) if gaps[place] > max(wanted, one.floor)]
        turns = [(begun[place].seconds, gaps[place]) for place in left if begun[place].has_begun]
        reached = sum(one.has_begun for one in begun)  # the later windows will be like the last
        turns += [(last.seconds, gaps[reached - 1]) for gap in gaps[reached:] if gap > _UNSETTLED]
        yield replace(Answer.between(lower, upper), seconds_to=partial(_seconds_to, turns))
        if not left:
            return
        place = min(left, key=lambda place: begun[place].seconds)


def _is_still_rising(gaps: list[float], wanted: float, last: _Progress) -> bool:
    """Once the spectrum has reached 1, closing the last window closes all those after it."""
    own, later = gaps[0], max(gaps[1:], default=0)
    return later > (2 * own if own > max(wanted, last.floor) else max(wanted, last.floor))


def _seconds_to(turns: list[tuple[float, float]], error: float) -> float:
    """From the last time and the gap of each window that is left."""
    return float(sum(seconds * max(gap / error, 1) ** _GROWTH for seconds, gap in turns))
