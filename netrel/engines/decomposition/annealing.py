"""A cheaper tree, by simulated annealing.

A move is a rotation: ((a, b), c) becomes ((a, c), b), which changes one boundary. Only joins that
cost something are rotated, so the many trivial subtrees of a sparse network take no effort. See
Kalachev, Panteleev and Yung (2021) for the same search on tensor networks.
"""

import math

import numpy as np

from netrel.engines.decomposition.forest import (
    LEFT,
    RIGHT,
    SHARED,
    Forest,
    StateModel,
    adopt,
    join_cost,
    unite,
)
from netrel.support import Task
from netrel.support.arrays import Floats, Longs, Words
from netrel.support.jit import allocates_nothing, kernel

_HOTTEST, _COLDEST = 0.3, 0.01  # a move that multiplies its joins' cost by e to this is often made
_FEWEST_STAGES, _MOST_STAGES = 4, 40
_MOVES_WORTH_A_STAGE = 2000
_MOST_MOVES_AT_ONCE = 1 << 19
_TRIVIAL_PAIRS = 90
_NEGLIGIBLE_SHARE = 1e-6  # of the whole cost
_DRAWS = 256
_EXPONENTIAL_QUANTILES = -np.log((np.arange(_DRAWS) + 0.5) / _DRAWS)


def anneal(model: StateModel, forest: Forest, moves: int, seed: int, task: Task) -> Forest:
    """It uses up `forest`."""
    stages = min(
        max(moves // (2 * forest.leaves + _MOVES_WORTH_A_STAGE), _FEWEST_STAGES), _MOST_STAGES
    )
    stages = max(stages, math.ceil(moves / _MOST_MOVES_AT_ONCE))
    random = np.array([2 * seed + 1], np.uint64)
    for temperature in np.geomspace(_HOTTEST, _COLDEST, stages).tolist():
        if 2 * forest.pool[0] > len(forest.pool):  # a move that finds no room is never made
            forest = forest._replace(pool=np.append(forest.pool, np.empty_like(forest.pool)))
        costs = forest.costs()
        floor = min(max(_TRIVIAL_PAIRS, _NEGLIGIBLE_SHARE * costs.sum()), costs.max())
        costly = forest.leaves + np.flatnonzero(costs >= floor)
        allowance = np.exp(temperature * _EXPONENTIAL_QUANTILES)
        _rotate(model, forest, costly, moves // stages, allowance, random)
        task.advance(moves / stages)
    return forest


@kernel
@allocates_nothing
def _rotate(
    model: StateModel,
    forest: Forest,
    costly: Longs,
    moves: int,
    allowance: Floats,
    random: Words,
) -> None:
    nodes, states, leaves = forest.nodes, forest.states, len(forest.nodes) // 2
    pruned = forest.is_pruned
    for _ in range(moves):
        random[0] = random[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
        bits = np.int64(random[0] >> np.uint64(22))
        top, side, inner = costly[(bits >> 10) * len(costly) >> 32], bits >> 9 & 1, bits >> 8 & 1
        side ^= nodes[top, LEFT + side] < leaves
        middle, c = nodes[top, LEFT + side], nodes[top, RIGHT - side]
        if middle < leaves:
            continue
        a, b = nodes[middle, LEFT + inner], nodes[middle, RIGHT - inner]
        inner_shared, outer_shared = nodes[middle, SHARED], nodes[top, SHARED]
        before = join_cost(states[a], states[b], states[middle], inner_shared, pruned)
        before += join_cost(states[middle], states[c], states[top], outer_shared, pruned)
        limit = before * allowance[bits & (_DRAWS - 1)]
        if not unite(model, forest, a, c):
            continue
        # Each of the vertices that two of a, b and c share is met in one of the two joins.
        outer_shared += inner_shared - nodes[-1, SHARED]
        after = join_cost(states[a], states[c], states[-1], nodes[-1, SHARED], pruned)
        if after + join_cost(states[-1], states[b], states[top], outer_shared, pruned) <= limit:
            adopt(forest, middle, a, c)
            nodes[top, RIGHT - side], nodes[top, SHARED] = b, outer_shared
