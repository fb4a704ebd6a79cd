"""Going up a tree over the elements, and working out each join.

Given probabilities, each state also gets its *mass*: the probability of the assignments that lead
to it, and of its guesses at the vertices on the boundary. That gives one value without storing any
join. It also allows pruning. A failure is either counted at the root, or passes through a pair that
was dropped; so the unreliability lies between the mass of `FAILS` and that plus all that was
dropped.
"""

import math
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from netrel.core.joins.tree import EMPTY, Join, JoinTree, Pairs, relabelling
from netrel.core.model.graph import PERFECT
from netrel.engines.decomposition.elements import Hypergraph
from netrel.engines.decomposition.forecast import Forecast
from netrel.engines.decomposition.forest import Forest
from netrel.engines.decomposition.layout import Layout, Meeting, layout_of
from netrel.engines.decomposition.leaves import leaf_tables
from netrel.engines.decomposition.lumping import Lumping
from netrel.engines.decomposition.masses import Masses
from netrel.engines.decomposition.pairing import Pairing, Room, recurring_join, whole_join
from netrel.engines.decomposition.partitions import CHOICES, OPEN, STATUS, Rows
from netrel.engines.decomposition.reachability import Ways, dtype_for
from netrel.engines.decomposition.small_joins import SmallJoins, is_worth_compiling
from netrel.engines.decomposition.small_pairing import Setting
from netrel.engines.decomposition.tables import Table
from netrel.support import Task, require_memory
from netrel.support.arrays import Floats, Longs
from netrel.support.jit import portable_kernel

WORK = "joining the parts of the network"

_RECURRING_PAIRS, _SMALL_JOIN_PAIRS = 64, 1000  # the smallest joins are looked up, and not pruned
_RECURRING_JOINS_AT_ONCE = 64  # between two looks at the clock
_WIDEST_IN_BYTES, _MOST_GROUPS_IN_BYTES = 63, 120
_BYTES_FOR_A_LISTED_PAIR = 12
_NO_MASS = np.zeros(0)
_BYTES_BESIDE_A_STATE = 80  # its mass, and its share of the arrays of a pairing
_BYTES_FOR_A_BATCH = 2_000_000


_EMPTY = Table(EMPTY, (), np.zeros((1, 0)), 0, np.ones(1))


class Builder:
    """`tree` has the joins, unless they outgrew `most_kept` bytes. `masses` gets the outcomes."""

    def __init__(
        self,
        graph: Hypergraph,
        forest: Forest,
        masses: Masses | None = None,
        most_kept: float = math.inf,
    ) -> None:
        self._graph, self._masses, self._most_kept = graph, masses, most_kept
        self._joins: list[Join] | None = [] if most_kept else None
        self._kept = self._held = 0  # bytes of joins, and of tables that wait for their sibling
        self._holders: Any = list(graph.degree)  # how many subtrees have each vertex
        self._fallible = [component != PERFECT for component in graph.component]
        self._terminals = sum(graph.is_terminal)
        question = graph.question
        self._widest = widest = max(forest.width, int(graph.sizes.max()))
        narrow = widest <= _WIDEST_IN_BYTES and question.groups <= _MOST_GROUPS_IN_BYTES
        self._dtype = np.dtype(np.uint8 if narrow else np.uint16)
        if graph.directed:
            self._dtype = dtype_for(widest)
        marks = question.choices > 0 and not question.linked
        is_strict = graph.criterion.needs_every_terminal
        self._rules = [
            (question.groups, question.choices, marks, seen, is_strict and not seen)
            for seen in (False, True)
        ]
        self._pruned = masses is not None and masses.threshold > 0
        self.pairs = 0
        self._forecast = Forecast(forest, WORK, not self._pruned, stored=most_kept == math.inf)
        with Task(WORK, None if self._pruned else self._forecast.total) as self._task:
            self._finish(self._climb(forest))

    @property
    def tree(self) -> JoinTree | None:
        return None if self._joins is None else JoinTree(self._graph.size, self._joins)

    def _climb(self, forest: Forest) -> Table:
        graph, order = self._graph, _children_first(forest.children, forest.states)
        leaves = leaf_tables(graph, self._rules, self._dtype, self._masses)
        waiting: list[Table] | SmallJoins = []
        fits_bytes = graph.question.groups <= _MOST_GROUPS_IN_BYTES
        if fits_bytes and is_worth_compiling(forest.leaves, graph.directed):
            waiting = SmallJoins(leaves, order, self._widest, self._setting())
            nodes: Iterable[int] = self._beyond_small_joins(waiting, order)
        else:
            nodes = order.tolist()
        self._ways = Ways(graph, order.tolist()) if graph.directed else None
        self._leaves_made = 0
        for node in nodes:
            if node < len(graph.elements):
                waiting.append(leaves.table(node, self._leaves_made))
                self._leaves_made += 1
                continue
            left, right = waiting.pop(), waiting.pop()
            if len(left.rows) < len(right.rows):
                left, right = right, left
            waiting.append(parent := self._join(left, right, node))
            self._held = max(self._held - left.rows.nbytes - right.rows.nbytes, 0)
            self._held += parent.rows.nbytes
        return waiting.pop()

    def _setting(self) -> Setting:
        graph, masses = self._graph, self._masses
        self._holders = np.array(self._holders)
        return Setting(
            self._holders,
            np.array(graph.is_terminal, int),
            np.array(self._fallible, bool),
            masses.weights[graph.component] if masses else np.ones((len(graph.degree), 2)),
            self._terminals,
            np.array([(0, *rule) for rule in self._rules], np.int32),
            float(masses.threshold if masses else 0),
            bool(masses and masses.follow_survival),
            _RECURRING_PAIRS,
            masses.sides if masses else 1,
        )

    def _beyond_small_joins(self, small: SmallJoins, order: Longs) -> Iterator[int]:
        """Let the kernel do what it can, and give the nodes that it leaves."""
        place = -1
        while True:
            start = place + 1
            place, dropped = small.climb(start, self._graph.size + len(self._joins or ()))
            self.pairs += small.pair_count
            if self._masses:
                self._masses.drop(dropped)
            if self._joins is not None:
                self._joins += small.joins()
                self._keep(_BYTES_FOR_A_LISTED_PAIR * small.pair_count)
            self._task.advance(self._forecast.expected(order[start:place]))
            if place == len(order):
                return
            yield int(order[place])

    def _join(self, left: Table, right: Table, node: int) -> Table:
        layout, vertices, terminals = self._meet(left, right)
        if self._masses and layout.fallible:
            slots = [layout.right[place] for place in layout.fallible]
            shared = [self._graph.component[right.vertices[slot]] for slot in slots]
            mass = self._masses.given_guesses(right.rows, right.mass, slots, shared)
            right = right._replace(mass=mass)
        of_left, of_right = (
            self._masses.survivals(left, right, not layout.fallible) if self._masses else (1, 1)
        )
        count, lost = len(left.rows) * len(right.rows), left.lost * of_right + right.lost * of_left
        if count > (_RECURRING_PAIRS if self._pruned else _SMALL_JOIN_PAIRS) or not count:
            left, rows, dropped = self._large_join(left, right, layout, node, of_left * of_right)
            lost += dropped
        else:
            join = whole_join if count > _RECURRING_PAIRS else recurring_join
            rows, pairs = join(left.rows, right.rows, layout)
            self._begin(left, right)
            self._take(pairs, len(rows), left, right)
            if count > _RECURRING_PAIRS or not node % _RECURRING_JOINS_AT_ONCE:
                self._task.advance(self._forecast.expected(node))
        return self._end(left, right, vertices, rows, terminals, lost)

    def _meet(self, left: Table, right: Table) -> tuple[Layout, tuple[int, ...], int]:
        """The layout of a join, its parent's boundary, and how many terminals that has seen."""
        holders, is_terminal = self._holders, self._graph.is_terminal
        terminals = left.terminals + right.terminals
        meetings: list[Meeting | None] = []
        for vertex in right.vertices:
            if vertex in left.vertices:
                holders[vertex] -= 1
                terminals -= is_terminal[vertex]
                slot = left.vertices.index(vertex)
                meetings.append((slot, holders[vertex] > 1, self._fallible[vertex]))
            else:
                meetings.append(None)
        rule = self._rules[terminals == self._terminals]
        layout, places = layout_of(len(left.vertices), tuple(meetings), rule)
        both = left.vertices + right.vertices
        vertices = tuple([both[place] for place in places])
        if self._ways:
            first = min(left.first_leaf, right.first_leaf)
            layout = layout._replace(ways=self._ways.outside(vertices, first, self._leaves_made))
        return layout, vertices, terminals

    def _large_join(
        self, left: Table, right: Table, layout: Layout, node: int, both_survive: float
    ) -> tuple[Table, Rows, float]:
        """The left child or the lumps in its place, the parent's states, and the mass dropped."""
        groups, dropped, expected = None, 0.0, self._forecast.expected(node)
        self._room_for(left, right)(0)
        if not self._pruned and (lumping := Lumping.if_it_pays(left.rows, right.rows, layout)):
            expected /= 2
            left, groups = self._lumped(left, right, lumping, expected), lumping.groups
            del lumping
        require_room = self._room_for(left, right)
        require_room(0)
        self._begin(left, right)
        pairing = Pairing(
            left.rows, right.rows, layout, right.mass if self._pruned else None, groups
        )
        if self._pruned and self._masses:
            dropped = self._masses.prune(pairing, both_survive)
        for pairs in self._watched(pairing.batches(require_room), pairing.count, expected):
            self._take(pairs, len(pairing.rows), left, right)
            require_room(pairing.rows.nbytes)
        self._forecast.learn(node, len(pairing.rows))
        return left, pairing.rows.copy(), dropped

    def _lumped(self, left: Table, right: Table, lumping: Lumping, expected: float) -> Table:
        require_room = self._room_for(left, right)
        self._begin(left, _EMPTY)
        for pairs in self._watched(lumping.batches(require_room), lumping.trial.count, expected):
            self._take(pairs, lumping.count, left, _EMPTY)
            require_room(lumping.count * _BYTES_BESIDE_A_STATE)
        return self._end(left, _EMPTY, left.vertices, lumping.rows, left.terminals, left.lost)

    def _watched(self, batches: Iterator[Pairs], count: int, expected: float) -> Iterator[Pairs]:
        """Refuse what cannot end within the limits, and show progress in `expected` steps."""
        self._forecast.check(count, self._held + self._kept)
        for pairs in batches:
            yield pairs
            self._task.advance(len(pairs.result) * expected / max(count, 1))

    def _room_for(self, left: Table, right: Table) -> Room:
        working_space = (len(left.rows) + len(right.rows)) * _BYTES_BESIDE_A_STATE
        working_space += left.rows.nbytes + 6 * right.rows.nbytes
        working_space += min(100 * len(left.rows) * len(right.rows), _BYTES_FOR_A_BATCH)
        return lambda table: require_memory(
            self._held + self._kept + working_space + 2 * table, WORK
        )

    def _begin(self, left: Table, right: Table) -> None:
        self._listed: list[Pairs] = []
        if self._masses:
            self._masses.begin(left.rows, left.mass, right.mass)

    def _take(self, pairs: Pairs, states: int, left: Table, right: Table) -> None:
        """Weigh a batch of pairs, and keep it."""
        self.pairs += len(pairs.result)
        if self._masses:
            self._masses.add(pairs, states)
        if self._joins is None:
            return
        (first, lefts, rights, result), listed = pairs, self._listed
        if left.component_state is not None:
            first, lefts = 0, left.component_state[first:].take(lefts)
        if right.component_state is not None:
            rights = right.component_state.take(rights)
        size = result.nbytes
        if (
            listed
            and np.array_equal(lefts, listed[-1].left)
            and np.array_equal(rights, listed[-1].right)
        ):
            lefts, rights = listed[-1].left, listed[-1].right
        else:
            size *= 3
        listed.append(Pairs(first, lefts, rights, result))
        self._keep(size)

    def _keep(self, size: int) -> None:
        self._kept += size
        if self._kept > self._most_kept:
            self._joins, self._kept, self._listed = None, 0, []

    def _end(
        self,
        left: Table,
        right: Table,
        vertices: tuple[int, ...],
        rows: Rows,
        terminals: int,
        lost: float,
    ) -> Table:
        if self._joins is not None:
            self._joins.append(Join(left.node, right.node, len(rows), self._listed))
        mass = self._masses.end(len(rows)) if self._masses else _NO_MASS
        node = self._graph.size + len(self._joins or ()) - 1
        first_leaf = min(left.first_leaf, right.first_leaf)
        return Table(node, vertices, rows, terminals, mass, None, first_leaf, lost)

    def _finish(self, root: Table) -> None:
        """Number the root's states as the outcomes."""
        question = self._graph.question
        rows = np.flatnonzero(root.rows[:, CHOICES] == question.choices).astype(np.int32)
        status = root.rows[rows, STATUS].astype(np.int32)
        outcomes = np.where(status < OPEN, status, status - OPEN)
        if self._masses:
            self._masses.finish(outcomes, root.mass[rows], question.groups + 1, root.lost)
        if self._joins is not None:
            states = rows if root.component_state is None else root.component_state[rows]
            self._joins.append(relabelling(root.node, states, outcomes, question.groups + 1))


def whole_tree(graph: Hypergraph, forest: Forest, masses: Masses | None = None) -> JoinTree:
    """The tree of joins, stored whatever its size."""
    tree = Builder(graph, forest, masses).tree
    assert tree is not None
    return tree


@portable_kernel
def _children_first(children: Longs, states: Floats) -> Longs:
    """All nodes. The larger child goes first, so that few large tables wait at once."""
    leaves = len(children) + 1
    order, pending = np.empty(2 * leaves - 1, np.int64), np.full(leaves, 2 * leaves - 2)
    depth = 1
    for place in range(len(order) - 1, -1, -1):
        depth -= 1
        order[place] = node = pending[depth]
        if node >= leaves:
            a, b = children[node - leaves, 0], children[node - leaves, 1]
            pending[depth], pending[depth + 1] = (b, a) if states[a] < states[b] else (a, b)
            depth += 2
    return order
