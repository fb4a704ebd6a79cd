"""The search for a cheap tree, whose effort follows the work that it can save.

Effort is counted in moves and not in seconds, so one network always gets one tree.
"""

import math
import threading
from contextlib import suppress
from functools import cache
from heapq import nsmallest

import numpy as np

from netrel.core.model.graph import PERFECT
from netrel.engines.decomposition.annealing import anneal
from netrel.engines.decomposition.chain import chain_forest, skeleton_of
from netrel.engines.decomposition.elements import Hypergraph
from netrel.engines.decomposition.elimination import eliminate
from netrel.engines.decomposition.forest import (
    BIT_SCORE,
    DEGREE,
    HALF,
    IS_NODE,
    IS_TERMINAL,
    KEPT_FAILURES,
    NO_CHILD,
    ROOM,
    START,
    TERMINALS,
    WIDTH,
    Forest,
    StateModel,
)
from netrel.engines.decomposition.small_joins import MOST_PAIRS, is_worth_compiling
from netrel.engines.frontier.downstream import Downstream
from netrel.engines.frontier.estimate import log_markings, log_partitions
from netrel.errors import TooLargeError
from netrel.support import Task, require_memory
from netrel.support.arrays import Floats, Longs
from netrel.support.caching import cached_property

_WORK = "searching for a way to split the network"

_UNIT = 0.05  # a score is the logarithm of a number of states, in this unit
_ATTACHMENT = np.array([0, 22, 27, 30])  # by the number of a node's elements inside
_PRUNED_ATTACHMENT = np.array([0, 20, 15, 11])
_FAILING_NODE_SCORE, _RISK_SCORE = 7, 14
_LARGEST_SCORE, _LARGEST_PRUNED_SCORE = 4000, 40_000
_POWER_OF_ARCS = 0.5

# Costs are in pairs of states, at some 35 ns each. A move of the annealing takes 130 ns.
_COST_FOR_A_MOVE = 7  # so the search may take up to half of what the tree then does
_COST_FOR_A_LAST_MOVE = 12  # where it has stopped gaining
_SMALL_JOIN_COST, _LARGE_JOIN_COST, _SMALL_PAIRS = 700, 3000, 16  # Python's part
_COMPILED_JOIN_COST = 300
_LEAST_MOVES, _MOST_MOVES = 30_000, 60_000_000
_FIRST_MOVES_FOR_AN_ELEMENT, _FIRST_PRUNED_MOVES = 60, 40
_ELIMINATION_IN_MOVES = 8  # for each element
_MOST_ELIMINATIONS = 48
_THRIFTS = (1.0, 2.0, 4.0)
_REAL_GAIN, _ROUNDS_WITHOUT_GAIN = 0.9, 3
_DOUBTFUL_COST, _MOVES_WHEN_DOUBTFUL = 1e14, 3_000_000
_CHEAP_COST = 1e5
_HOPELESS_COST = 1e20  # one round will show that it is not just a bad start


class TreeSearch:
    """`best` is the cheapest tree so far, and `cost` what its pairs of states will take."""

    def __init__(self, graph: Hypergraph, is_pruned: bool = False) -> None:
        self.graph, self._is_pruned = graph, is_pruned
        sizes, members = graph.sizes, graph.members
        self._owners = np.repeat(np.arange(len(sizes)), sizes)
        self._members = members[np.lexsort((members, self._owners))]
        self._holders = self._owners[np.argsort(self._members, kind="stable")]
        self._leaves = len(sizes)
        self._pool_size = 24 * len(members) + 64
        self.model = (_pruned_model if is_pruned else _state_model)(graph)
        self._rng = np.random.default_rng(0)
        self.best = self._eliminated(np.zeros(len(graph.degree)), _THRIFTS[1])
        self.cost = _cost(self.best)
        self._moves = self._stale_rounds = 0
        self._lock = threading.Lock()
        self._is_final = False
        if self.cost > _CHEAP_COST and graph.directed and not is_pruned:
            self._try_downstream()

    @property
    def overhead(self) -> float:
        """What Python adds to `cost`."""
        pairs = self.best.states[self.best.children].prod(axis=1)
        if is_worth_compiling(self._leaves, self.graph.directed):
            return float(np.where(pairs > MOST_PAIRS, _LARGE_JOIN_COST, _COMPILED_JOIN_COST).sum())
        return float(np.where(pairs > _SMALL_PAIRS, _LARGE_JOIN_COST, _SMALL_JOIN_COST).sum())

    def for_pruning(self, most_moves: float = 0) -> Forest:
        """The best tree for pruned joins, after a search of so many moves in all."""
        if self._is_final or self.cost < _CHEAP_COST:
            return self.best
        self._pruned.improve(math.inf, max(most_moves, _FIRST_PRUNED_MOVES * self._leaves))
        return self._pruned.best

    @cached_property
    def _pruned(self) -> "TreeSearch":
        return TreeSearch(self.graph, is_pruned=True)

    def improve(self, worth: float = 1, most_moves: float = _MOST_MOVES) -> None:
        """Search on, in ever longer rounds. Each pair will cost `worth` times a plain one."""
        with self._lock, Task(_WORK) as task:
            while not self._is_final and (
                self._stale_rounds < _ROUNDS_WITHOUT_GAIN
                or self._moves < self.cost / _COST_FOR_A_LAST_MOVE
            ):
                first = max(_FIRST_MOVES_FOR_AN_ELEMENT * self._leaves, _LEAST_MOVES)
                most = _MOVES_WHEN_DOUBTFUL if self.cost > _DOUBTFUL_COST else _MOST_MOVES
                most = first if self.cost > _HOPELESS_COST and not self._is_pruned else most
                left = min(worth * self.cost / _COST_FOR_A_MOVE, most_moves, most) - self._moves
                if left < max(_LEAST_MOVES, self._moves / 3):
                    return
                self._round(int(min(left, max(first, self._moves))), task)

    def _try_downstream(self) -> None:
        """Without cycles, a subtree that lacks the source has far more states than one with it."""
        if Downstream.if_mostly_acyclic(skeleton_of(self.graph)):
            with suppress(TooLargeError):
                if _cost(chain := chain_forest(self.graph)) < self.cost:
                    self.best, self.cost, self._is_final = chain, _cost(chain), True

    def _round(self, moves: int, task: Task) -> None:
        """Annealing seldom finds other cuts than it began with, so fresh trees get a chance too."""
        count = min(moves // (3 * _ELIMINATION_IN_MOVES * self._leaves + 5000), _MOST_ELIMINATIONS)
        fresh = (
            self._eliminated(1.5 * self._rng.random(len(self.graph.degree)), _THRIFTS[turn % 3])
            for turn in task.over(range(count))
        )
        rivals = nsmallest(max(count // 8, 1), fresh, key=_cost)
        rivals = [self._annealed(forest, moves // (3 * len(rivals)), task) for forest in rivals]
        leader = self._annealed(min([self.best, *rivals], key=_cost).copy(), moves // 3, task)
        best = min([self.best, *rivals, leader], key=_cost)
        self._stale_rounds = 0 if _cost(best) < _REAL_GAIN * self.cost else self._stale_rounds + 1
        self.best, self.cost, self._moves = best, _cost(best), self._moves + moves

    def _annealed(self, forest: Forest, moves: int, task: Task) -> Forest:
        return anneal(self.model, forest, moves, int(self._rng.integers(2**62)), task)

    def _eliminated(self, bias: Floats, thrift: float) -> Forest:
        while not eliminate(self.model, forest := self._bare_forest(), self._holders, bias, thrift):
            self._pool_size *= 4
        return forest

    def _bare_forest(self) -> Forest:
        require_memory(3 * 8 * self._pool_size, _WORK)
        vertices, leaves = self.model.vertices[self._members], self._leaves
        shared = vertices[:, DEGREE] > 1
        widths = np.bincount(self._owners[shared], minlength=leaves)
        nodes = np.zeros((2 * leaves, TERMINALS + 1), np.int64)
        nodes[:, :START] = NO_CHILD
        nodes[:leaves, START] = 1 + np.cumsum(widths) - widths
        nodes[:leaves, WIDTH] = nodes[:leaves, ROOM] = widths
        closed = vertices[:, IS_TERMINAL] * ~shared
        nodes[:leaves, TERMINALS] = np.bincount(self._owners, closed, leaves)
        pool = np.empty(self._pool_size, np.int64)
        pool[0] = 1 + widths.sum()
        pool[1 : pool[0]] = self._members[shared] << HALF | 1
        states = 1 + 1 / KEPT_FAILURES if self._is_pruned else 2.0
        return Forest(nodes, np.full(2 * leaves, states), pool, self._is_pruned)


def _cost(forest: Forest) -> float:
    return float(forest.costs().sum())


def _state_model(graph: Hypergraph) -> StateModel:
    vertices = np.empty((len(graph.degree), BIT_SCORE + 1), np.int64)
    vertices[:, DEGREE], vertices[:, IS_TERMINAL] = graph.degree, graph.is_terminal
    vertices[:, IS_NODE] = 1
    vertices[:, BIT_SCORE] = _FAILING_NODE_SCORE * np.not_equal(graph.component, PERFECT)
    vertices[graph.risks, IS_NODE], vertices[graph.risks, BIT_SCORE] = 0, _RISK_SCORE
    most_score, growth, markings = _tables()
    if graph.directed:  # relations among nodes outnumber their partitions
        growth = growth ** (1 + _POWER_OF_ARCS * graph.one_way_share**0.5)
    return StateModel(vertices, _ATTACHMENT, most_score, growth, markings, not graph.directed)


def _pruned_model(graph: Hypergraph) -> StateModel:
    """A node with one link inside counts most, since one failure there cuts it off."""
    growth = 1 + _UNIT * np.arange(_LARGEST_PRUNED_SCORE) / KEPT_FAILURES
    unlimited, unmarked = np.array([_LARGEST_PRUNED_SCORE]), np.ones((1, 1))
    vertices = _state_model(graph).vertices
    return StateModel(vertices, _PRUNED_ATTACHMENT, unlimited, growth, unmarked, False)


@cache
def _tables() -> tuple[Longs, Floats, Floats]:
    most_score = np.rint(log_partitions() / _UNIT).astype(np.int64)
    return most_score, np.exp(_UNIT * np.arange(_LARGEST_SCORE)), np.exp(log_markings())
