"""Gates over component failures: the structure behind fault trees, blocks and lists of sets.

A signal is true for *failure*. Signals 0 to ``size - 1`` are the components, and signal
``size + i`` is the output of gate i. A gate's inputs come before it, and the last gate is the
system's failure.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from netrel.diagram.chances import Floats
from netrel.diagram.layers import Diagram
from netrel.diagram.logic.builder import simplified
from netrel.diagram.logic.gates import AtLeast, Gate, Parity, Part
from netrel.diagram.logic.layering import to_layers
from netrel.diagram.logic.monotony import is_monotone, is_plainly_monotone, is_seen_to_recover
from netrel.diagram.logic.solution import Solution
from netrel.diagram.structure import FREE, Structure, naming_other_ways

__all__ = ["AtLeast", "Circuit", "Gate", "Parity", "Part"]


@dataclass(eq=False)
class Circuit(Structure):
    size: int
    gates: tuple[Gate, ...]  # at least one

    def works(self, up: NDArray[np.bool_]) -> bool:
        signals: list[bool] = (~up).tolist()
        for gate in self.gates:
            inputs = [signals[signal] for signal in gate.inputs]
            if isinstance(gate, AtLeast):
                signals.append(sum(inputs) >= gate.k)
            elif isinstance(gate, Parity):
                signals.append(sum(inputs) % 2 != gate.negated)
            else:
                signals.append(not gate.structure.works(~np.array(inputs, bool)))
        return not signals[-1]

    def given(self, states: NDArray[np.int8]) -> "Circuit":
        return Circuit(int((states == FREE).sum()), simplified(self.gates, states))

    def compile(self) -> Diagram:
        return to_layers(self.solution.decisions, self.solution.order)

    def chances(self, p: Floats, q: Floats) -> tuple[Floats, Floats]:
        """The modules' own diagrams are never larger than the layered one, and often far less."""
        with naming_other_ways():
            return self.solution.chances(p, q)

    @property
    def monotone(self) -> bool:
        return self._monotone

    @cached_property
    def solution(self) -> Solution:
        return Solution(self.size, self.gates)

    @cached_property
    def _monotone(self) -> bool:
        if is_plainly_monotone(self.gates):
            return True
        gates = simplified(self.gates, np.full(self.size, FREE, np.int8))
        if is_plainly_monotone(gates):
            return True
        return not is_seen_to_recover(self.size, gates) and is_monotone(self.solution.decisions)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in super().__getstate__().items() if name != "solution"}
