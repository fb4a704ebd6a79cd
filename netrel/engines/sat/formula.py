"""Clauses under construction, and the solver that takes them."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, Self

from netrel.support import check_time, require_memory

Clause = list[int]
Model = Sequence[int]  # entry v - 1 is v or -v
Refuter = Callable[[Model], Iterator[Clause]]  # clauses left out so far that a model breaks

TRUE = 1  # a variable that is fixed
WORK = "searching for minimal sets"

_PROPAGATIONS_AT_ONCE = 1_000_000
_BYTES_FOR_A_CLAUSE = 150  # in the solver, and on the way there


class OutOfEffortError(Exception):
    """The solver has made as many propagations as it was allowed."""


class Formula:
    """It owns a solver, which is freed at the end of its ``with`` block."""

    def __init__(self, most_effort: float = math.inf) -> None:
        from pysat.solvers import Solver

        self._solver = Solver(name="glucose4")
        self._variables, self._clauses, self._most_effort = TRUE, 0, most_effort
        self.refuters: list[Refuter] = []
        self.least_sizes: dict[int, float] = {}  # no smaller set makes the literal true
        self.add([TRUE])

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._solver.delete()

    def fresh(self) -> int:
        self._variables += 1
        return self._variables

    def several(self, count: int) -> list[int]:
        return [self.fresh() for _ in range(count)]

    def add(self, clause: Clause) -> None:
        self._solver.add_clause(clause)
        self._clauses += 1
        if not self._clauses % 4096:
            check_time(WORK)
            self._require_room(0)

    def all_of(self, literals: Iterable[int]) -> int:
        """A literal that implies each of `literals`."""
        result = self.fresh()
        for literal in literals:
            self.add([-result, literal])
        return result

    def any_of(self, literals: Iterable[int]) -> int:
        """A literal that implies one of `literals`."""
        result = self.fresh()
        self.add([-result, *literals])
        return result

    def at_least(self, k: int, literals: Sequence[int]) -> int:
        """A literal that implies `k` of `literals`."""
        from pysat.card import CardEnc, EncType

        if not 0 < k <= len(literals):
            return TRUE if k <= 0 else -TRUE
        if k in (1, len(literals)):
            return self.any_of(literals) if k == 1 else self.all_of(literals)
        result, copies = self.fresh(), [self.all_of([literal]) for literal in literals]
        counter = _aside(CardEnc.atleast, copies, k, self._variables, None, EncType.kmtotalizer)
        self._variables = max(self._variables, counter.nv)
        for clause in counter.clauses:
            self.add([-result, *clause])
        return result

    def at_most_one(self, literals: Iterable[int]) -> None:
        """A ladder: each rung is true once any literal so far is."""
        earlier = -TRUE
        for literal in literals:
            rung = self.fresh()
            for clause in ([-literal, -earlier], [-literal, rung], [-earlier, rung]):
                self.add(clause)
            earlier = rung

    def counter(self, literals: Sequence[int], most: int) -> list[int]:
        """Entry k, up to `most`, is true if more than k of `literals` are.

        The totalizer of Bailleux and Boufkhad (2003), cut off at `most`.
        """
        from pysat.card import ITotalizer

        self._require_room(len(literals) * (most + 4))
        with _aside(ITotalizer, literals, most, self._variables) as totalizer:
            self._variables = max(self._variables, totalizer.top_id)
            for clause in totalizer.cnf.clauses:
                self.add(clause)
            return list(totalizer.rhs)

    def solve(self, assumptions: Sequence[int] = ()) -> Model | None:
        """It works in short stretches, between which the clock and Ctrl-C are heeded."""
        self.add([self._variables, -self._variables])  # so that the model has every variable
        while True:
            check_time(WORK)
            if self._solver.accum_stats()["propagations"] + self._clauses > self._most_effort:
                raise OutOfEffortError
            self._solver.prop_budget(_PROPAGATIONS_AT_ONCE)
            # Otherwise the solver takes Ctrl-C itself, and jumps out of its own code.
            verdict = self._solver.solve_limited(assumptions, expect_interrupt=True)
            if verdict is False:
                return None
            if verdict:
                model: Model = self._solver.get_model()
                if not (broken := [clause for refute in self.refuters for clause in refute(model)]):
                    return model
                for clause in broken:
                    self.add(clause)

    def core(self) -> list[int]:
        """Assumptions that were enough to leave the last `solve` without a model."""
        return self._solver.get_core() or []

    def _require_room(self, more_clauses: int) -> None:
        require_memory(_BYTES_FOR_A_CLAUSE * (self._clauses + more_clauses), WORK)


def holds(model: Model, literal: int) -> bool:
    return model[abs(literal) - 1] == literal


def _aside(encoder: Callable[..., Any], *arguments: object) -> Any:
    """On the main thread, an encoder takes Ctrl-C itself, and its jump can crash the process."""
    with ThreadPoolExecutor(1) as thread:
        return thread.submit(encoder, *arguments).result()
