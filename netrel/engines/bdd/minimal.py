"""Minimal cut and path sets, as a ZDD that is derived from the BDD.

The minimal sets of a monotone "if x then f else g" are those of g, and with x added those of f
that are not also g's (Rauzy, "New algorithms for fault trees analysis", 1993). Where the function
is not monotone, the *supersets* of g's sets must go as well. That comes to dropping the negated
events and then minimising.

A frame's FIRST is a family, and SECOND the sets to remove from it. THIRD holds further sets to
remove from the result of its THEN branch.
"""

from functools import partial

import numpy as np

from netrel.engines.bdd.manager import (
    DEPTH,
    ELSE_RESULT,
    EXTRA,
    FIRST,
    ROW,
    SECOND,
    THIRD,
    VARIABLE,
    BDDManager,
    Registers,
    has_room,
)
from netrel.engines.bdd.program import BDD, ELSE, FIRST_VARIABLE, IF, THEN, Ints, Program
from netrel.engines.bdd.unique_table import (
    UNKNOWN,
    UniqueTable,
    find_or_add,
    reachable,
    recall,
    remember,
)
from netrel.engines.zdd.family import EMPTY_SET, NO_SETS, WITH, WITHOUT, ZDD
from netrel.support.jit import helper, portable_kernel

_WORK = "finding the minimal sets"
_ANY_SIZE = 2**31 - 1


def to_zdd(order: list[int], sets: Program) -> ZDD:
    """The family of `minimal_sets`, whose variable i is the component ``order[i]``."""
    nodes, numbers = reachable(sets.rows, np.array([sets.root]), FIRST_VARIABLE)
    component = np.zeros(len(nodes), np.int32)
    component[FIRST_VARIABLE:] = np.array(order)[nodes[FIRST_VARIABLE:, IF] - FIRST_VARIABLE]
    children = np.empty((len(nodes), 2), np.int32)
    children[:, WITH], children[:, WITHOUT] = nodes[:, THEN], nodes[:, ELSE]
    return ZDD(component, children, int(numbers[sets.root]))


def minimal_sets(bdd: BDD, monotone: bool, max_order: int | None = None) -> Program:
    """The minimal sets of true variables that make `bdd` true.

    A row's THEN holds the sets with its variable. `max_order`, the largest size, is at least 1.
    """
    limited = max_order is not None and max_order < bdd.variables
    room = int(max_order or 0) - 1 if limited else _ANY_SIZE
    return BDDManager(partial(_minimal_rows, room, not monotone), bdd, _WORK).run()


@helper
def _call(nodes: Ints, stack: Ints, depth: int, sets: int, unwanted: int, room: int) -> None:
    """Fill a frame that asks for the `sets` of at most `room` members, less the `unwanted`."""
    if sets > EMPTY_SET:  # minimal sets include the empty set only if it is their only one
        while nodes[unwanted, IF] < nodes[sets, IF]:
            unwanted = nodes[unwanted, ELSE]
    stack[depth, FIRST], stack[depth, SECOND], stack[depth, EXTRA] = sets, unwanted, room
    stack[depth, THIRD], stack[depth, ELSE_RESULT] = NO_SETS, UNKNOWN


@helper
def _call_branch(nodes: Ints, stack: Ints, depth: int, side: int, supersets: bool) -> None:
    sets, unwanted, room = stack[depth, FIRST], stack[depth, SECOND], int(stack[depth, EXTRA])
    if nodes[unwanted, IF] == nodes[sets, IF]:
        if supersets and side == THEN:
            stack[depth, THIRD] = nodes[unwanted, ELSE]
        unwanted = nodes[unwanted, side]
    elif side == THEN and not supersets:
        unwanted = NO_SETS
    if side == THEN and room != _ANY_SIZE:
        room -= 1
    _call(nodes, stack, depth + 1, nodes[sets, side], unwanted, room)


@helper
def _known(cache: Ints, sets: int, unwanted: int, room: int, supersets: bool) -> int:
    if sets == NO_SETS or sets == unwanted or room < 0 or (supersets and unwanted == EMPTY_SET):  # noqa: SIM109
        return NO_SETS
    if sets == EMPTY_SET or (unwanted == NO_SETS and room == _ANY_SIZE):
        return sets
    return recall(cache, sets, unwanted, room)


@helper
def _is_complete(stack: Ints, depth: int) -> bool:
    """Whether the result in hand is the last that a frame waits for."""
    return bool(stack[depth, ELSE_RESULT] != UNKNOWN and stack[depth, THIRD] == NO_SETS)


@helper
def _join(table: UniqueTable, variable: int, with_it: int, without_it: int) -> int:
    return without_it if with_it == NO_SETS else find_or_add(table, variable, with_it, without_it)


@portable_kernel
def _minimal_rows(
    room: int, supersets: bool, rows: Ints, table: UniqueTable, registers: Registers, steps: int
) -> int:
    """`room` is how many members a set may have beside the variable of its row."""
    values, stack, position = registers
    nodes, cache = table.nodes, table.cache
    row, depth = position[ROW], position[DEPTH]
    while steps and row < len(rows) and has_room(table, stack):
        steps -= 1
        if depth == 0:
            _call(nodes, stack, 0, values[rows[row, THEN]], values[rows[row, ELSE]], room)
        sets, unwanted = stack[depth, FIRST], stack[depth, SECOND]
        result = _known(cache, sets, unwanted, stack[depth, EXTRA], supersets)
        if result == UNKNOWN:
            stack[depth, VARIABLE] = nodes[sets, IF]
            _call_branch(nodes, stack, depth, ELSE, supersets)
            depth += 1
            continue
        while depth and _is_complete(stack, depth - 1):
            depth -= 1
            result = _join(table, stack[depth, VARIABLE], result, stack[depth, ELSE_RESULT])
            remember(cache, stack[depth, FIRST], stack[depth, SECOND], stack[depth, EXTRA], result)
        if depth and stack[depth - 1, THIRD] != NO_SETS:
            _call(nodes, stack, depth, result, stack[depth - 1, THIRD], _ANY_SIZE)
            stack[depth - 1, THIRD] = NO_SETS
        elif depth:
            stack[depth - 1, ELSE_RESULT] = result
            _call_branch(nodes, stack, depth - 1, THEN, supersets)
        else:
            values[row] = _join(table, rows[row, IF], result, values[rows[row, ELSE]])
            stack[0] = NO_SETS
            row += 1
    position[ROW], position[DEPTH] = row, depth
    return steps
