"""Gates over component failures: the structure behind fault trees, blocks and lists of sets.

A signal is true for *failure*. Signals 0 to ``size - 1`` are the components, and signal
``size + i`` is the output of gate i. A gate's inputs come before it, and the last gate is the
system's failure.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from netrel.core.model.gate_builder import simplified
from netrel.core.model.gates import AtLeast, Gate, Parity, Part
from netrel.core.model.structure import FREE, Structure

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

    @property
    def plainly_monotone(self) -> bool:
        return all(
            isinstance(gate, AtLeast)
            or (isinstance(gate, Part) and gate.structure.plainly_monotone)
            for gate in self.gates
        )
