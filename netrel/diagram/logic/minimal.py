"""Minimal cut and path sets, as a zero-suppressed diagram derived from the decision diagram.

The minimal sets of a monotone "if x then f else g" are those of g, and with x added those of f
that are not also g's (Rauzy, "New algorithms for fault trees analysis", 1993). A function that is
not monotone has the minimal sets of its upward closure, which is what dropping the negated events
and then minimising comes to.
"""

from functools import partial

import numpy as np

from netrel.diagram.jit import helper, portable_kernel
from netrel.diagram.logic.apply import decide
from netrel.diagram.logic.circuit import Circuit
from netrel.diagram.logic.layering import to_program
from netrel.diagram.logic.machine import (
    DEPTH,
    ELSE_RESULT,
    EXTRA,
    FIRST,
    ROW,
    SECOND,
    VARIABLE,
    Machine,
    Registers,
    has_room,
)
from netrel.diagram.logic.program import (
    ELSE,
    FIRST_VARIABLE,
    IF,
    THEN,
    Ints,
    Program,
    dual,
    upward_closure,
)
from netrel.diagram.logic.store import UNKNOWN, Store, find_or_add, reachable, recall, remember
from netrel.diagram.sets.family import EMPTY_SET, NO_SETS, WITH, WITHOUT, SetDiagram
from netrel.diagram.structure import Dual, Structure, naming_other_ways

_WORK = "finding the minimal sets"
_ANY_ORDER = 2**31 - 1


def minimal_set_diagram(structure: Structure, cuts: bool, max_order: int | None) -> SetDiagram:
    """The minimal cut sets or path sets of at most `max_order` components."""
    if max_order == 0:
        is_a_set = structure.works(np.full(structure.size, cuts)) != cuts
        constants = np.zeros((FIRST_VARIABLE, 2), np.int32)
        return SetDiagram(constants[0], constants, EMPTY_SET if is_a_set else NO_SETS)
    with naming_other_ways():
        order, decisions = monotone_decisions(structure, cuts)
        sets = minimal_sets(decisions, max_order)
    nodes, numbers = reachable(sets.rows, np.array([sets.root]), FIRST_VARIABLE)
    component = np.zeros(len(nodes), np.int32)
    component[FIRST_VARIABLE:] = np.array(order)[nodes[FIRST_VARIABLE:, IF] - FIRST_VARIABLE]
    children = np.empty((len(nodes), 2), np.int32)
    children[:, WITH], children[:, WITHOUT] = nodes[:, THEN], nodes[:, ELSE]
    return SetDiagram(component, children, int(numbers[sets.root]))


def monotone_decisions(structure: Structure, cuts: bool) -> tuple[list[int], Program]:
    """An order of the components, and on it the program for "holds a cut set", or a path set."""
    if isinstance(structure, Dual):
        return monotone_decisions(structure.inner, not cuts)
    if isinstance(structure, Circuit):
        order, decisions = structure.solution.order, structure.solution.decisions
    else:
        order = [layer.component for layer in structure.diagram().layers]
        decisions = to_program(structure.diagram())
    decisions = decisions if cuts else dual(decisions)
    return order, decisions if structure.monotone else decide(upward_closure(decisions), _WORK)


def minimal_sets(decisions: Program, max_order: int | None = None) -> Program:
    """For a monotone decision program, rows whose THEN holds the sets with the variable."""
    unlimited = max_order is None or max_order >= decisions.variables
    room = _ANY_ORDER if max_order is None or unlimited else int(max_order) - 1
    return Machine(partial(_minimise_rows, room), decisions, _WORK).run()


@helper
def _call(nodes: Ints, stack: Ints, depth: int, sets: int, unwanted: int, room: int) -> None:
    """Fill a frame that asks for the `sets` of at most `room` members, less the `unwanted`."""
    if sets != NO_SETS:
        while nodes[unwanted, IF] < nodes[sets, IF]:
            unwanted = nodes[unwanted, ELSE]
    stack[depth, FIRST], stack[depth, SECOND], stack[depth, EXTRA] = sets, unwanted, room
    stack[depth, ELSE_RESULT] = UNKNOWN


@helper
def _call_branch(nodes: Ints, stack: Ints, depth: int, side: int) -> None:
    sets, unwanted, room = stack[depth, FIRST], stack[depth, SECOND], int(stack[depth, EXTRA])
    if nodes[unwanted, IF] == nodes[sets, IF]:
        unwanted = nodes[unwanted, side]
    elif side == THEN:
        unwanted = NO_SETS
    if side == THEN and room != _ANY_ORDER:
        room -= 1
    _call(nodes, stack, depth + 1, nodes[sets, side], unwanted, room)


@helper
def _known(cache: Ints, sets: int, unwanted: int, room: int) -> int:
    if sets == NO_SETS or sets == unwanted or room < 0:  # noqa: SIM109
        return NO_SETS
    if sets == EMPTY_SET or (unwanted == NO_SETS and room == _ANY_ORDER):
        return sets
    return recall(cache, sets, unwanted, room)


@helper
def _join(store: Store, variable: int, with_it: int, without_it: int) -> int:
    return without_it if with_it == NO_SETS else find_or_add(store, variable, with_it, without_it)


@portable_kernel
def _minimise_rows(room: int, rows: Ints, store: Store, registers: Registers, steps: int) -> int:
    """`room` is how many members a set may have beside the variable of its row."""
    values, stack, position = registers
    nodes, cache = store.nodes, store.cache
    row, depth = position[ROW], position[DEPTH]
    while steps and row < len(rows) and has_room(store, stack):
        steps -= 1
        if depth == 0:
            _call(nodes, stack, 0, values[rows[row, THEN]], values[rows[row, ELSE]], room)
        result = _known(cache, stack[depth, FIRST], stack[depth, SECOND], stack[depth, EXTRA])
        if result == UNKNOWN:
            stack[depth, VARIABLE] = nodes[stack[depth, FIRST], IF]
            _call_branch(nodes, stack, depth, ELSE)
            depth += 1
            continue
        while depth and stack[depth - 1, ELSE_RESULT] != UNKNOWN:
            depth -= 1
            result = _join(store, stack[depth, VARIABLE], result, stack[depth, ELSE_RESULT])
            remember(cache, stack[depth, FIRST], stack[depth, SECOND], stack[depth, EXTRA], result)
        if depth:
            stack[depth - 1, ELSE_RESULT] = result
            _call_branch(nodes, stack, depth - 1, THEN)
        else:
            values[row] = _join(store, rows[row, IF], result, values[rows[row, ELSE]])
            stack[0] = NO_SETS
            row += 1
    position[ROW], position[DEPTH] = row, depth
    return steps
