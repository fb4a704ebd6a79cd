"""The states of one element: one for each state of its component and each guess at its vertices."""

from collections.abc import Sequence
from functools import lru_cache
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from netrel.core.joins.tree import EMPTY, FAILS
from netrel.core.model.graph import PERFECT
from netrel.core.model.structure import DOWN, UP
from netrel.engines.decomposition.elements import CHOSEN, ONE_WAY, Hypergraph, Kind
from netrel.engines.decomposition.layout import Layout
from netrel.engines.decomposition.masses import Masses
from netrel.engines.decomposition.pairing import whole_join
from netrel.engines.decomposition.partitions import (
    BROKEN,
    CHOICES,
    MARKED,
    SLOTS,
    STATUS,
    Rows,
    blank_rows,
)
from netrel.engines.decomposition.reachability import FED, REACHED
from netrel.engines.decomposition.tables import NODE, Tables
from netrel.support import require_memory
from netrel.support.arrays import Flags, Indices

_WORK = "weighing the links and their shared risks"
_BYTES_FOR_A_GUESS, _BYTES_FOR_AN_ENTRY = 400, 10


class Shape(NamedTuple):
    """All that the states of an element depend on. Slots are those of `Element.vertices`."""

    kind: Kind
    has_component: bool
    fallible: tuple[bool, ...]  # for each slot
    stays: tuple[bool, ...]  # for each slot: whether another element has the vertex too
    terminal: tuple[bool, ...]  # for each end
    needs: tuple[tuple[int, ...], ...]  # for each end, the slots of the risks that take it down
    needs_every_terminal: bool
    rule: tuple[int, ...]  # as in `Layout`
    dtype: np.dtype[Any]
    source: tuple[bool, ...] | None  # for each end; None unless the network is directed


class Leaf(NamedTuple):
    """The arrays have a row for each state. Two states may be equal."""

    rows: Rows
    component_state: Indices  # 0 if the element has no component
    down: Flags  # which of the element's vertices are guessed to be down
    shape: Shape


def leaf_tables(
    graph: Hypergraph, rules: Sequence[tuple[int, ...]], dtype: np.dtype[Any], masses: Masses | None
) -> Tables:
    """A table for each element. The second of the `rules` is for one that has all terminals."""
    terminals = sum(graph.is_terminal)
    leaves = [
        _leaf_states(_shape(graph, group.elements[0], rules, terminals, dtype))
        for group in graph.alike
    ]
    counts, columns = np.empty(len(graph.elements), int), max(leaf.rows.shape[1] for leaf in leaves)
    for group, leaf in zip(graph.alike, leaves, strict=True):
        counts[group.elements] = len(leaf.rows)
    require_memory(_BYTES_FOR_AN_ENTRY * columns * counts.sum(), _WORK)
    tables = Tables.blank(len(counts), counts.sum(), columns - SLOTS, dtype)
    tables.starts[1:], of_vertex = counts.cumsum(), np.array(graph.component, int)
    for (elements, components, vertices), (rows, states, down, shape) in zip(
        graph.alike, leaves, strict=True
    ):
        own, width = tables.starts[elements, None] + np.arange(len(rows)), sum(shape.stays)
        tables.heads[elements] = 0, width, sum(shape.terminal), states.tolist() != [DOWN, UP]
        tables.heads[elements, NODE] = np.where(components == PERFECT, EMPTY, components)
        tables.boundary[elements, :width] = vertices[:, np.array(shape.stays, bool)]
        tables.rows[own, : rows.shape[1]], tables.component_state[own] = rows, states
        if masses:
            if shape.kind == Kind.VERTEX:  # it is weighed as a guess
                components = np.full_like(components, PERFECT)
            tables.mass[own] = masses.of_leaves(components, states, of_vertex[vertices], down)
    return tables


def _shape(
    graph: Hypergraph,
    index: int,
    rules: Sequence[tuple[int, ...]],
    terminals: int,
    dtype: np.dtype[Any],
) -> Shape:
    kind, component, ends, vertices = graph.elements[index]
    terminal = tuple(graph.is_terminal[end] for end in ends)
    return Shape(
        kind,
        component != PERFECT,
        tuple(graph.component[vertex] != PERFECT for vertex in vertices),
        tuple(graph.degree[vertex] > 1 for vertex in vertices),
        terminal,
        graph.needs(index),
        graph.criterion.needs_every_terminal,
        rules[sum(terminal) == terminals],
        dtype,
        tuple(end in graph.source for end in ends) if graph.directed else None,
    )


@lru_cache(maxsize=4096)
def _leaf_states(shape: Shape) -> Leaf:
    require_memory(_BYTES_FOR_A_GUESS * 2.0 ** sum(shape.fallible), _WORK)
    guesses = product(*([False, True] if fallible else [False] for fallible in shape.fallible))
    cases = [(state, down) for down in guesses for state in _component_states(shape, down)]
    directed, slots = shape.source is not None, range(len(shape.stays))
    rows = blank_rows(len(cases), len(slots) + directed * len(shape.needs), shape.dtype)
    for row, (state, down) in zip(rows, cases, strict=True):
        (_describe_feeders if directed else _describe)(shape, state, down, row)
    # A join with a state that connects nothing takes out the vertices that no other element has.
    apart = blank_rows(1, len(slots), shape.dtype)
    apart[0, SLOTS : SLOTS + len(slots)] = [0 if directed else slot << 2 for slot in slots]
    order = tuple(sorted(slots, key=lambda slot: not shape.stays[slot]))
    kept = sum(shape.stays)
    ways = ((4 << kept) - 4,) * 2 if directed else ()
    layout = Layout(order, order, len(order), kept, (), shape.rule, ways)
    closed, pairs = whole_join(rows, apart, layout)
    states = [state if shape.has_component else 0 for state, _ in cases]
    guessed = np.array([down for _, down in cases], bool).reshape(len(cases), len(shape.fallible))
    return Leaf(closed[pairs.result], np.array(states, np.int32), guessed, shape)


def _component_states(shape: Shape, down: tuple[bool, ...]) -> tuple[int, ...]:
    if not shape.has_component:
        return (UP,)
    if shape.kind == Kind.VERTEX:
        return (DOWN if down[0] else UP,)
    return DOWN, UP


def _describe(shape: Shape, state: int, down: tuple[bool, ...], row: Rows) -> None:
    chosen = state == UP and shape.kind in CHOSEN
    entries = [slot << 2 | BROKEN * is_down for slot, is_down in enumerate(down)]
    for end, risks in enumerate(shape.needs):
        if shape.terminal[end] or (chosen and shape.kind == Kind.CHOSEN_TERMINAL):
            if not any(down[slot] for slot in (end, *risks)):
                entries[end] |= MARKED
            elif shape.needs_every_terminal:
                row[STATUS] = FAILS
    if len(shape.needs) == 2 and state == UP and not any(down):
        entries[0] = entries[1] = (entries[0] | entries[1]) & MARKED
    row[CHOICES] = chosen
    row[SLOTS : SLOTS + len(entries)] = entries


def _describe_feeders(shape: Shape, state: int, down: tuple[bool, ...], row: Rows) -> None:
    row[CHOICES] = chosen = state == UP and shape.kind in CHOSEN
    entries = [4 << slot | BROKEN * is_down for slot, is_down in enumerate(down)]
    terminals = []
    for end, (risks, is_source) in enumerate(zip(shape.needs, shape.source or (), strict=True)):
        if shape.terminal[end] or (chosen and len(shape.needs) == 1):
            terminals.append(end)
            if any(down[slot] for slot in (end, *risks)):
                row[STATUS] = FAILS
            elif row[STATUS] != FAILS and (is_source or shape.kind == Kind.CHOSEN_SOURCE):
                row[STATUS], entries[end] = FED, REACHED
    if len(shape.needs) == 2 and state == UP and not any(down):
        entries[1] |= entries[0]
        entries[0] |= 0 if shape.kind in ONE_WAY else entries[1]
    entries += [entries[end] for end in terminals]
    row[SLOTS : SLOTS + len(entries)] = entries
