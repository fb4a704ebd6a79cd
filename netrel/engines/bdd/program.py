"""A Boolean function as a list of if-then-else rows: the form in which kernels see gates.

Rows `FALSE` and `TRUE` are the constants, and the variables come next. Any later row is row
``THEN`` where row ``IF`` is true, and row ``ELSE`` elsewhere; all three come before it.

A `BDD` is a program in which every ``IF`` is a variable, and every path meets the variables
in rising order. A variable's own row reads "if itself, `TRUE`, else
`FALSE`", and the constants test a variable beyond all others, so no row is a special case.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from netrel.support import require_memory

Ints = NDArray[np.int32]

FALSE, TRUE, FIRST_VARIABLE = 0, 1, 2
IF, THEN, ELSE = 0, 1, 2
BEYOND = 2**31 - 1
WORK = "building the decision diagram"

_BYTES_FOR_A_ROW = 40  # itself, its copy and what running it takes


class Program(NamedTuple):
    variables: int
    rows: Ints  # (rows, 3)
    root: int

    @property
    def start(self) -> int:
        """The first row that is neither a constant nor a variable."""
        return FIRST_VARIABLE + self.variables


class BDD(Program):
    """A program whose rows are the nodes of a binary decision diagram."""


def first_rows(variables: int) -> Ints:
    rows = np.empty((FIRST_VARIABLE + variables, 3), np.int32)
    rows[:, IF], rows[:, THEN], rows[:, ELSE] = np.arange(len(rows)), TRUE, FALSE
    rows[FALSE], rows[TRUE] = (BEYOND, FALSE, FALSE), (BEYOND, TRUE, TRUE)
    return rows


class Writer:
    """Writes a program. Each method gives the number of the row that holds its result."""

    def __init__(self, variables: int) -> None:
        self._variables = variables
        self._blocks = [first_rows(variables)]
        self._loose: list[tuple[int, int, int]] = []
        self._count = FIRST_VARIABLE + variables

    def choose(self, condition: int, then: int, otherwise: int) -> int:
        self._loose.append((condition, then, otherwise))
        self._count += 1
        return self._count - 1

    def choose_each(self, condition: ArrayLike, then: Ints, otherwise: Ints) -> Ints:
        block = self._extend(len(then))
        block[:, IF], block[:, THEN], block[:, ELSE] = condition, then, otherwise
        return np.arange(self._count - len(block), self._count, dtype=np.int32)

    def paste(self, program: Program, inputs: Sequence[int]) -> int:
        """`program`, with the rows `inputs` in place of its variables."""
        moved = np.arange(len(program.rows), dtype=np.int32) + (self._count - program.start)
        moved[: program.start] = FALSE, TRUE, *inputs
        body = program.rows[program.start :]
        self._extend(len(body))[:] = moved[body]
        return int(moved[program.root])

    def finish(self, root: int) -> Program:
        self._extend(0)
        return Program(self._variables, np.concatenate(self._blocks), root)

    def _extend(self, count: int) -> Ints:
        if self._loose:
            self._blocks.append(np.array(self._loose, np.int32))
            self._loose = []
        self._count += count
        require_memory(_BYTES_FOR_A_ROW * self._count, WORK)
        self._blocks.append(np.empty((count, 3), np.int32))
        return self._blocks[-1]


def dual(bdd: BDD) -> BDD:
    """The BDD for "not f(not x)"."""
    rows = bdd.rows[:, [IF, ELSE, THEN]].copy()
    rows[FIRST_VARIABLE:, THEN:] ^= rows[FIRST_VARIABLE:, THEN:] < FIRST_VARIABLE
    return BDD(bdd.variables, rows, bdd.root ^ (bdd.root < FIRST_VARIABLE))


def upward_closure(bdd: Program) -> Program:
    """A program that is true wherever `bdd` is true for some subset of the true variables.

    It reads a zero-suppressed diagram just as well: true where one of its sets is wholly true.
    """
    start, body = bdd.start, bdd.rows[bdd.start :]
    require_memory(2 * _BYTES_FOR_A_ROW * len(body), WORK)
    moved = np.arange(len(bdd.rows), dtype=np.int32)
    moved[start:] += np.arange(1, len(body) + 1, dtype=np.int32)  # each row becomes two
    rows = np.empty((start + 2 * len(body), 3), np.int32)
    rows[:start] = bdd.rows[:start]
    either, choice = rows[start::2], rows[start + 1 :: 2]
    choice[:] = moved[body]
    either[:, IF], either[:, THEN], either[:, ELSE] = choice[:, THEN], TRUE, choice[:, ELSE]
    choice[:, THEN] = moved[start:] - 1
    return Program(bdd.variables, rows, int(moved[bdd.root]))


def implication(bdd: BDD) -> Program:
    """A program that is true where the chosen literals imply `bdd`.

    Its variable 2i chooses "i is true", and 2i + 1 "i is false". With neither, both branches must
    be implied. So its minimal sets are the prime implicants (Coudert and Madre, 1992).
    """
    body, start = bdd.rows[FIRST_VARIABLE:], FIRST_VARIABLE + 2 * bdd.variables
    require_memory(3 * _BYTES_FOR_A_ROW * len(body), WORK)
    moved = np.append([FALSE, TRUE], start + 2 + 3 * np.arange(len(body)))  # three rows for each
    true, (then, otherwise) = 2 * body[:, IF] - FIRST_VARIABLE, moved[body[:, THEN:]].T
    both = then, otherwise, np.full(len(body), FALSE)
    unless_true = true + 1, otherwise, moved[FIRST_VARIABLE:] - 2
    rows = np.stack([*both, *unless_true, true, then, moved[FIRST_VARIABLE:] - 1], axis=1)
    whole = np.concatenate([first_rows(2 * bdd.variables), rows.reshape(-1, 3)], dtype=np.int32)
    return Program(2 * bdd.variables, whole, int(moved[bdd.root]))
