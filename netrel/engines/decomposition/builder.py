"""Going up a tree over the elements, and working out each join.

Given probabilities, each state also gets its *mass*: the probability of the assignments that lead
to it, and of its guesses at the vertices on the boundary. That gives one value without storing any
join. It also allows pruning. A failure is either counted at the root, or passes through a pair that
was dropped; so the unreliability lies between the mass of `FAILS` and that plus all that was
dropped.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from netrel.core.joins.tree import EMPTY, Join, JoinTree, Pairs, relabelling
from netrel.core.model.graph import PERFECT
from netrel.engines.decomposition.elements import Element, Hypergraph, Kind
from netrel.engines.decomposition.forecast import Forecast
from netrel.engines.decomposition.forest import Forest
from netrel.engines.decomposition.layout import Layout, Meeting, layout_of
from netrel.engines.decomposition.leaves import Leaf, Shape, leaf_states
from netrel.engines.decomposition.lumping import Lumping
from netrel.engines.decomposition.masses import Masses
from netrel.engines.decomposition.pairing import Pairing, Room, recurring_join, whole_join
from netrel.engines.decomposition.partitions import CHOICES, OPEN, STATUS, Rows
from netrel.engines.decomposition.reachability import Ways, dtype_for
from netrel.support import Task, require_memory
from netrel.support.arrays import Floats, Indices

WORK = "joining the parts of the network"

_RECURRING_PAIRS, _SMALL_JOIN_PAIRS = 64, 1000  # the smallest joins are looked up, and not pruned
_RECURRING_JOINS_AT_ONCE = 64  # between two looks at the clock
_WIDEST_IN_BYTES, _MOST_GROUPS_IN_BYTES = 63, 120
_NO_MASS = np.zeros(0)
_BYTES_BESIDE_A_STATE = 80  # its mass, and its share of the arrays of a pairing
_BYTES_FOR_A_BATCH = 2_000_000


class Table(NamedTuple):
    """The states of one subtree."""

    node: int  # in the tree of joins
    vertices: tuple[int, ...]
    rows: Rows
    terminals: int  # how many its elements touch
    mass: Floats  # empty without probabilities
    component_state: Indices | None = None  # of each row of a leaf, unless that is its number
    first_leaf: int = 0  # in the order in which they are made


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
        self._holders = list(graph.degree)  # how many subtrees have each vertex
        self._fallible = [component != PERFECT for component in graph.component]
        stays = [degree > 1 for degree in graph.degree]
        is_source = [vertex in graph.source for vertex in range(len(stays))]
        self._roles = list(zip(self._fallible, stays, graph.is_terminal, is_source, strict=True))
        self._leaves: dict[tuple[object, ...], Leaf] = {}
        self._terminals = sum(graph.is_terminal)
        question = graph.question
        widest = max(forest.width, graph.widest_element)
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
        waiting: list[Table] = []
        order = list(_children_first(forest))
        self._ways = Ways(self._graph, order) if self._graph.directed else None
        self._leaves_made = 0
        for node in order:
            if node < forest.leaves:
                waiting.append(self._leaf(self._graph.elements[node]))
                self._leaves_made += 1
                continue
            left, right = waiting.pop(), waiting.pop()
            if len(left.rows) < len(right.rows):
                left, right = right, left
            waiting.append(parent := self._join(left, right, node))
            self._held += parent.rows.nbytes - left.rows.nbytes - right.rows.nbytes
        return waiting[0]

    def _leaf(self, element: Element) -> Table:
        graph, (kind, component, ends, vertices) = self._graph, element
        roles = [self._roles[vertex] for vertex in vertices]
        needs: tuple[tuple[int, ...], ...] = ()
        if len(vertices) > len(ends):
            needs = tuple(tuple(map(vertices.index, graph.risks_of(end))) for end in ends)
        key = kind, component != PERFECT, len(ends), needs, *roles
        if (leaf := self._leaves.get(key)) is None:
            fallible, stays, terminal, source = zip(*roles, strict=True) if roles else [()] * 4
            rule = self._rules[sum(terminal) == self._terminals]
            shape = Shape(
                kind,
                component != PERFECT,
                fallible,
                stays,
                terminal[: len(ends)],
                needs or ((),) * len(ends),
                graph.criterion.needs_every_terminal,
                rule,
                self._dtype,
                source[: len(ends)] if graph.directed else None,
            )
            leaf = self._leaves[key] = leaf_states(shape)
        mass = _NO_MASS
        if self._masses:
            own = PERFECT if kind == Kind.VERTEX else component  # a vertex is weighed as a guess
            guessed = [graph.component[vertex] for vertex in vertices] if leaf.guesses else []
            mass = self._masses.of_leaf(own, leaf.component_state, guessed, leaf.down)
        if leaf.closes:
            vertices = tuple([vertex for vertex in vertices if graph.degree[vertex] > 1])
        node = EMPTY if component == PERFECT else component
        states = None if leaf.is_plain else leaf.component_state
        return Table(node, vertices, leaf.rows, leaf.terminals, mass, states, self._leaves_made)

    def _join(self, left: Table, right: Table, node: int) -> Table:
        layout, vertices, terminals = self._meet(left, right)
        if self._masses and layout.fallible:
            slots = [layout.right[place] for place in layout.fallible]
            shared = [self._graph.component[right.vertices[slot]] for slot in slots]
            mass = self._masses.given_guesses(right.rows, right.mass, slots, shared)
            right = right._replace(mass=mass)
        count = len(left.rows) * len(right.rows)
        if count > (_RECURRING_PAIRS if self._pruned else _SMALL_JOIN_PAIRS) or not count:
            left, rows = self._large_join(left, right, layout, node)
        else:
            join = whole_join if count > _RECURRING_PAIRS else recurring_join
            rows, pairs = join(left.rows, right.rows, layout)
            self._begin(left, right)
            self._take(pairs, len(rows), left, right)
            if count > _RECURRING_PAIRS or not node % _RECURRING_JOINS_AT_ONCE:
                self._task.advance(self._forecast.expected(node))
        return self._end(left, right, vertices, rows, terminals)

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
        self, left: Table, right: Table, layout: Layout, node: int
    ) -> tuple[Table, Rows]:
        """The left child, or its lumps if those take its place; and the parent's states."""
        groups, expected = None, self._forecast.expected(node)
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
            self._masses.prune(pairing)
        for pairs in self._watched(pairing.batches(require_room), pairing.count, expected):
            self._take(pairs, len(pairing.rows), left, right)
            require_room(pairing.rows.nbytes)
        self._forecast.learn(node, len(pairing.rows))
        return left, pairing.rows.copy()

    def _lumped(self, left: Table, right: Table, lumping: Lumping, expected: float) -> Table:
        require_room = self._room_for(left, right)
        self._begin(left, _EMPTY)
        for pairs in self._watched(lumping.batches(require_room), lumping.trial.count, expected):
            self._take(pairs, lumping.count, left, _EMPTY)
            require_room(lumping.count * _BYTES_BESIDE_A_STATE)
        return self._end(left, _EMPTY, left.vertices, lumping.rows, left.terminals)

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
        self._kept += result.nbytes
        if (
            listed
            and np.array_equal(lefts, listed[-1].left)
            and np.array_equal(rights, listed[-1].right)
        ):
            lefts, rights = listed[-1].left, listed[-1].right
        else:
            self._kept += 2 * result.nbytes
        listed.append(Pairs(first, lefts, rights, result))
        if self._kept > self._most_kept:
            self._joins, self._kept = None, 0
            listed.clear()

    def _end(
        self, left: Table, right: Table, vertices: tuple[int, ...], rows: Rows, terminals: int
    ) -> Table:
        if self._joins is not None:
            self._joins.append(Join(left.node, right.node, len(rows), self._listed))
        mass = self._masses.end(len(rows)) if self._masses else _NO_MASS
        node = self._graph.size + len(self._joins or ()) - 1
        first_leaf = min(left.first_leaf, right.first_leaf)
        return Table(node, vertices, rows, terminals, mass, None, first_leaf)

    def _finish(self, root: Table) -> None:
        """Number the root's states as the outcomes."""
        question = self._graph.question
        rows = np.flatnonzero(root.rows[:, CHOICES] == question.choices).astype(np.int32)
        status = root.rows[rows, STATUS].astype(np.int32)
        outcomes = np.where(status < OPEN, status, status - OPEN)
        if self._masses:
            self._masses.finish(outcomes, root.mass[rows], question.groups + 1)
        if self._joins is not None:
            states = rows if root.component_state is None else root.component_state[rows]
            self._joins.append(relabelling(root.node, states, outcomes, question.groups + 1))


def whole_tree(graph: Hypergraph, forest: Forest, masses: Masses | None = None) -> JoinTree:
    """The tree of joins, stored whatever its size."""
    tree = Builder(graph, forest, masses).tree
    assert tree is not None
    return tree


def _children_first(forest: Forest) -> Iterator[int]:
    """All nodes. The larger child goes first, so that few large tables wait at once."""
    leaves, states = forest.leaves, forest.states[forest.children]
    swapped = (states[:, 0] < states[:, 1])[:, None]
    children = np.where(swapped, forest.children[:, ::-1], forest.children).tolist()
    pending, order = [2 * leaves - 2], []
    while pending:
        order.append(node := pending.pop())
        if node >= leaves:
            pending += children[node - leaves]
    return reversed(order)
