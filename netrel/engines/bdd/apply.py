"""From any program to its reduced BDD.

This is the if-then-else recursion of Brace, Rudell and Bryant, "Efficient implementation of a BDD
package" (1990), without complement edges.
"""

from netrel.engines.bdd.manager import (
    DEPTH,
    ELSE_RESULT,
    FIRST,
    ROW,
    SECOND,
    THIRD,
    VARIABLE,
    BDDManager,
    Registers,
    has_room,
)
from netrel.engines.bdd.program import BDD, ELSE, FALSE, IF, THEN, TRUE, WORK, Ints, Program
from netrel.engines.bdd.unique_table import (
    UNKNOWN,
    UniqueTable,
    cofactor,
    find_or_add,
    recall,
    remember,
)
from netrel.support.jit import helper, portable_kernel


def build_bdd(program: Program, work: str = WORK) -> BDD:
    """The reduced BDD for the same function, with the variables in the same order."""
    return BDDManager(ite_rows, program, work).run()


@helper
def _call(stack: Ints, depth: int, condition: int, then: int, otherwise: int) -> None:
    """Fill a frame, in one spelling for each AND and each OR so that the cache knows them."""
    then = TRUE if then == condition else then
    otherwise = FALSE if otherwise == condition else otherwise
    if otherwise == FALSE:
        condition, then = min(condition, then), max(condition, then)
    elif then == TRUE:
        condition, otherwise = min(condition, otherwise), max(condition, otherwise)
    stack[depth, FIRST], stack[depth, SECOND], stack[depth, THIRD] = condition, then, otherwise
    stack[depth, ELSE_RESULT] = UNKNOWN


@helper
def _call_branch(nodes: Ints, stack: Ints, depth: int, side: int) -> None:
    variable = stack[depth, VARIABLE]
    condition = cofactor(nodes, stack[depth, FIRST], variable, side)
    then = cofactor(nodes, stack[depth, SECOND], variable, side)
    _call(stack, depth + 1, condition, then, cofactor(nodes, stack[depth, THIRD], variable, side))


@helper
def _known(cache: Ints, condition: int, then: int, otherwise: int) -> int:
    if condition == TRUE or then == otherwise:
        return then
    if condition == FALSE:
        return otherwise
    return recall(cache, condition, then, otherwise)


@portable_kernel
def ite_rows(rows: Ints, table: UniqueTable, registers: Registers, steps: int) -> int:
    values, stack, position = registers
    nodes, cache = table.nodes, table.cache
    row, depth = position[ROW], position[DEPTH]
    while steps and row < len(rows) and has_room(table, stack):
        steps -= 1
        if depth == 0:
            _call(stack, 0, values[rows[row, IF]], values[rows[row, THEN]], values[rows[row, ELSE]])
        first, second, third = stack[depth, FIRST], stack[depth, SECOND], stack[depth, THIRD]
        result = _known(cache, first, second, third)
        if result == UNKNOWN:
            stack[depth, VARIABLE] = min(nodes[first, IF], nodes[second, IF], nodes[third, IF])
            _call_branch(nodes, stack, depth, ELSE)
            depth += 1
            continue
        while depth and stack[depth - 1, ELSE_RESULT] != UNKNOWN:
            depth -= 1
            if result != stack[depth, ELSE_RESULT]:
                result = find_or_add(
                    table, stack[depth, VARIABLE], result, stack[depth, ELSE_RESULT]
                )
            remember(cache, stack[depth, FIRST], stack[depth, SECOND], stack[depth, THIRD], result)
        if depth:
            stack[depth - 1, ELSE_RESULT] = result
            _call_branch(nodes, stack, depth - 1, THEN)
        else:
            values[row] = result
            stack[0] = FALSE
            row += 1
    position[ROW], position[DEPTH] = row, depth
    return steps
