"""The states of one element: one for each state of its component and each guess at its vertices."""

from functools import lru_cache
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from netrel.core.joins.tree import FAILS
from netrel.core.model.structure import DOWN, UP
from netrel.engines.decomposition.elements import Kind
from netrel.engines.decomposition.layout import Layout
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
from netrel.support import require_memory
from netrel.support.arrays import Flags, Indices

_BYTES_FOR_A_GUESS = 400


class Shape(NamedTuple):
    """All that the states of an element depend on. Slots are those of `Element.vertices`."""

    kind: Kind
    has_component: bool
    fallible: tuple[bool, ...]  # for each slot
    stays: tuple[bool, ...]  # for each slot: whether another element has the vertex too
    terminal: tuple[bool, ...]  # for each end
    needs: tuple[tuple[int, ...], ...]  # for each end, the slots of the risks that take it down
    survivors_only: bool
    rule: tuple[int, ...]  # as in `Layout`
    dtype: np.dtype[Any]


class Leaf(NamedTuple):
    """The arrays have a row for each state. Two states may be equal."""

    rows: Rows
    component_state: Indices  # 0 if the element has no component
    down: Flags  # which of the element's vertices are guessed to be down
    guesses: bool  # whether any of them can fail
    closes: bool  # whether any of them is left out of the rows
    is_plain: bool  # whether the rows are just the states of the component
    terminals: int


@lru_cache(maxsize=4096)
def leaf_states(shape: Shape) -> Leaf:
    require_memory(
        _BYTES_FOR_A_GUESS * 2.0 ** sum(shape.fallible), "weighing a link's shared risks"
    )
    guesses = product(*([False, True] if fallible else [False] for fallible in shape.fallible))
    cases = [(state, down) for down in guesses for state in _component_states(shape, down)]
    rows = blank_rows(len(cases), len(shape.fallible), shape.dtype)
    for row, (state, down) in zip(rows, cases, strict=True):
        _describe(shape, state, down, row)
    # A join with a state that connects nothing takes out the vertices that no other element has.
    slots = range(len(shape.stays))
    apart = blank_rows(1, len(slots), shape.dtype)
    apart[0, SLOTS : SLOTS + len(slots)] = [slot << 2 for slot in slots]
    order = tuple(sorted(slots, key=lambda slot: not shape.stays[slot]))
    closed, pairs = whole_join(
        rows, apart, Layout(order, order, len(order), sum(shape.stays), (), shape.rule)
    )
    states = [state if shape.has_component else 0 for state, _ in cases]
    guessed = np.array([down for _, down in cases], bool).reshape(len(cases), len(shape.fallible))
    return Leaf(
        closed[pairs.result],
        np.array(states, np.int32),
        guessed,
        any(shape.fallible),
        not all(shape.stays),
        states == [DOWN, UP],
        sum(shape.terminal),
    )


def _component_states(shape: Shape, down: tuple[bool, ...]) -> tuple[int, ...]:
    if not shape.has_component:
        return (UP,)
    if shape.kind == Kind.VERTEX:
        return (DOWN if down[0] else UP,)
    return DOWN, UP


def _describe(shape: Shape, state: int, down: tuple[bool, ...], row: Rows) -> None:
    chosen = state == UP and shape.kind in (Kind.CHOSEN_LINK, Kind.CHOSEN_TERMINAL)
    entries = [slot << 2 | BROKEN * is_down for slot, is_down in enumerate(down)]
    for end, risks in enumerate(shape.needs):
        if shape.terminal[end] or (chosen and shape.kind == Kind.CHOSEN_TERMINAL):
            if not any(down[slot] for slot in (end, *risks)):
                entries[end] |= MARKED
            elif not shape.survivors_only:
                row[STATUS] = FAILS
    if len(shape.needs) == 2 and state == UP and not any(down):
        entries[0] = entries[1] = (entries[0] | entries[1]) & MARKED
    row[CHOICES] = chosen
    row[SLOTS : SLOTS + len(entries)] = entries
