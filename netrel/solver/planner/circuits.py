"""The planner for gates: a BDD for each module."""

import math
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from netrel.core.joins.layers import Diagram
from netrel.core.model.circuit import AtLeast, Circuit, Part
from netrel.core.model.structure import DOWN, FREE, UP, Structure
from netrel.core.rounding import Enclosure
from netrel.engines.bdd.conditionals import conditional_bounds
from netrel.engines.bdd.enclosures import refinements
from netrel.engines.bdd.layering import to_layers
from netrel.engines.bdd.modular import ModularBDD, modules_of, solve_modules
from netrel.engines.bdd.monotonicity import is_monotone, is_seen_to_recover
from netrel.engines.bdd.portfolio import ModuleBDD
from netrel.engines.bdd.program import BDD
from netrel.errors import TooLargeError
from netrel.solver.planner.planner import Planner, PrivatePart, naming_other_ways
from netrel.support import options
from netrel.support.arrays import Floats, Fractions
from netrel.support.caching import cached_property


class CircuitPlanner(Planner):
    structure: Circuit

    def __init__(self, circuit: Circuit, planner_for: Callable[[Structure], Planner]) -> None:
        """`planner_for` serves the structures inside the circuit's parts."""
        super().__init__(circuit)
        self._planner_for = planner_for
        self._parts: dict[Structure, Planner] = {}
        self._modular: ModularBDD | None = None
        self._folded: tuple[bytes, CircuitPlanner] | None = None  # for probabilities only
        self._seconds_folded = self._seconds_tried = 0.0
        self._monotone: bool | None = None

    @property
    def monotone(self) -> bool:
        if self._monotone is None:
            self._monotone = self.structure.plainly_monotone or self._is_monotone_all_the_same()
        return self._monotone

    def modular_bdd(self) -> ModularBDD:
        if self._modular is None:
            with naming_other_ways():
                self._modular = ModularBDD(self.structure.size, self._solve_modules())
        return self._modular

    def bdd(self) -> tuple[list[int], BDD]:
        return self.modular_bdd().order, self.modular_bdd().bdd

    def outcomes(self, p: Floats, q: Floats) -> tuple[Floats, Floats]:
        """The modules' own diagrams are never larger than the layered one, and often far less."""
        if self._modular is None and self.private_parts:
            p, q = p.copy(), q.copy()
            for planner, inputs in self.private_parts:
                p[inputs[0]], q[inputs[0]] = planner.outcomes(p[inputs], q[inputs])
            return self.outer.outcomes(p, q)
        states = _certain_states(p, q)
        with naming_other_ways():
            if self._should_fold(states):
                start, free = time.process_time(), states == FREE
                outcomes = self._folded_for(states).modular_bdd().probabilities(p[free], q[free])
                self._seconds_folded += time.process_time() - start
                return outcomes
            return self.modular_bdd().probabilities(p, q)

    def exact_reliability(self, p: Fractions) -> Fraction:
        if self._modular is None and self.private_parts:
            p = p.copy()
            for planner, inputs in self.private_parts:
                p[inputs[0]] = planner.exact_reliability(p[inputs])
            return self.outer.exact_reliability(p)
        states = _certain_states(p[:, None], 1 - p[:, None])
        if self._should_fold(states):
            return self._folded_for(states).exact_reliability(p[states == FREE])
        return super().exact_reliability(p)

    def enclosures(
        self, p: Floats, q: Floats, shortfall: Callable[[], float] = float
    ) -> Iterator[Enclosure]:
        gates, states = self.structure.gates, _certain_states(p[:, None], q[:, None])
        if self._modular is None and not (free := states == FREE).all():
            gates, p, q = self.structure.given(states).gates, p[free], q[free]
        for known, _ in refinements(gates, p, q, self._solved, self._diagram_of):
            lower, upper = known[::-1].T  # a true signal is a failure
            yield Enclosure((lower + upper) / (lower + upper).sum(), lower, upper)

    def pruning_seconds(self, p: Floats, q: Floats, error: float) -> float:
        """That of its private parts. Its own gates are pruned at a pace that nothing foretells."""
        each = [
            one.pruning_seconds(p[inputs], q[inputs], error) for one, inputs in self.private_parts
        ]
        return max(each, default=math.inf)

    def conditional_enclosures(self, p: Floats, q: Floats) -> Iterator[tuple[Floats, Floats]]:
        """Ever tighter `conditional_bounds`."""
        for _, modules in refinements(self.structure.gates, p, q, self._solved, self._diagram_of):
            yield conditional_bounds(modules, p, q)

    @property
    def _solved(self) -> dict[int, ModuleBDD]:
        return self._modular.modules if self._modular else {}

    @cached_property
    def private_parts(self) -> list[PrivatePart]:
        return [
            PrivatePart(self._planner_of(g.structure), [*g.inputs]) for g in self._private_gates
        ]

    @cached_property
    def outer(self) -> "CircuitPlanner":
        """A large network in a block diagram then needs no BDD, only its own planner."""
        private = self._private_gates
        gates = (AtLeast(1, g.inputs[:1]) if g in private else g for g in self.structure.gates)
        return CircuitPlanner(Circuit(self.structure.size, tuple(gates)), self._planner_for)

    @cached_property
    def _private_gates(self) -> dict[Part, None]:
        size, gates = self.structure.size, self.structure.gates
        uses = Counter(signal for gate in gates for signal in gate.inputs)
        parts = (gate for gate in gates if isinstance(gate, Part) and gate.inputs)
        return {part: None for part in parts if all(s < size and uses[s] == 1 for s in part.inputs)}

    def _should_fold(self, states: NDArray[np.int8]) -> bool:
        """Whether to treat the events of probability 0 or 1 as constants.

        That is far quicker, but serves only queries with the same constants. If they keep changing,
        the whole circuit is tried for as long as they have taken so far.
        """
        if self._modular or (states == FREE).all():
            return False
        is_new = self._folded and self._folded[0] != states.tobytes()
        if is_new and self._seconds_folded > 2 * self._seconds_tried:
            self._seconds_tried = self._seconds_folded
            with suppress(TooLargeError), options(seconds=self._seconds_tried):
                self.modular_bdd()
        return self._modular is None

    def _folded_for(self, states: NDArray[np.int8]) -> "CircuitPlanner":
        folded = self._folded
        if folded is None or folded[0] != states.tobytes():
            folded = self._folded = states.tobytes(), self._given(states)
        return folded[1]

    def _given(self, states: NDArray[np.int8]) -> "CircuitPlanner":
        return CircuitPlanner(self.structure.given(states), self._planner_for)

    def _solve_modules(self) -> dict[int, ModuleBDD]:
        modules = modules_of(self.structure.size, self.structure.gates)
        return solve_modules(modules, self._diagram_of, {})

    def _compile_diagram(self) -> Diagram:
        return to_layers(self.modular_bdd().bdd, self.modular_bdd().order)

    def _diagram_of(self, part: Structure) -> Diagram:
        return self._planner_of(part).diagram()

    def _planner_of(self, part: Structure) -> Planner:
        if part not in self._parts:
            self._parts[part] = self._planner_for(part)
        return self._parts[part]

    def _is_monotone_all_the_same(self) -> bool:
        simple = self.structure.given(np.full(self.structure.size, FREE, np.int8))
        if simple.plainly_monotone:
            return True
        if is_seen_to_recover(simple.size, simple.gates):
            return False
        return is_monotone(self.modular_bdd().bdd)


def _certain_states(p: NDArray[Any], q: NDArray[Any]) -> NDArray[np.int8]:
    """`UP` or `DOWN` for each component that is so at every point, and else `FREE`."""
    is_up, is_down = ((q == 0) & (p == 1)).all(axis=1), ((p == 0) & (q == 1)).all(axis=1)
    return np.select([is_up, is_down], [UP, DOWN], FREE).astype(np.int8)
