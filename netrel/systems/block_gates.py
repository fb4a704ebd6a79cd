"""Any system as a reliability block diagram: one flat list of gates, for saving and drawing."""

from collections.abc import Sequence
from dataclasses import replace

from netrel.core.model.circuit import AtLeast, Circuit, Gate, Parity, Part
from netrel.core.model.structure import Dual, Structure
from netrel.support.markup import counted
from netrel.systems.blocks import LONGEST_FORMULA
from netrel.systems.components import ComponentIndex


def block_gates(structure: Structure) -> list[Gate]:
    """Numbered as in a `Circuit`. Each `Part` is a network, or the dual of one."""
    gates: list[Gate] = []

    def add(inner: Structure, inputs: Sequence[int], dual: bool) -> int:
        while isinstance(inner, Dual):
            inner, dual = inner.inner, not dual
        if not isinstance(inner, Circuit):
            gates.append(Part(inner.dual() if dual else inner, tuple(inputs)))
            return structure.size + len(gates) - 1
        signals = list(inputs)
        for gate in inner.gates:
            gate = replace(gate, inputs=tuple(signals[source] for source in gate.inputs))
            if isinstance(gate, Part):
                signals.append(add(gate.structure, gate.inputs, dual))
            else:
                signals.append(structure.size + len(gates))
                gates.append(_dual_of(gate) if dual else gate)
        return signals[-1]

    add(structure, range(structure.size), False)
    return gates


def block_kind(gate: Gate) -> tuple[str, int | None]:
    """The name of a block; and for a vote, how many of its parts must work."""
    if isinstance(gate, Part):
        return "network", None
    if isinstance(gate, Parity):  # it works while an odd, or an even, number of parts is down
        return "odd" if gate.negated else "even", None
    needed = len(gate.inputs) - gate.k + 1
    if not 0 < needed <= len(gate.inputs):
        return "always" if needed <= 0 else "never", None
    if needed in (1, len(gate.inputs)):
        return "series" if needed == len(gate.inputs) else "parallel", None
    return "k_out_of_n", needed


def formula_of(components: ComponentIndex, gates: Sequence[Gate]) -> str:
    """Such as ``series(pump, parallel(left, right))``, or a summary if that is too long."""
    texts = [components.label(index) for index in range(len(components))]
    for gate in gates:
        (kind, needed), parts = block_kind(gate), ", ".join(texts[x] for x in gate.inputs)
        text = f"{kind}({parts})" if needed is None else f"{kind}({needed}, [{parts}])"
        if isinstance(gate, Part):
            text = f"<Network of {counted(len(gate.inputs), 'component')}>"
        texts.append(text[: LONGEST_FORMULA + 1])
    if len(texts[-1]) <= LONGEST_FORMULA:
        return texts[-1]
    return f"{counted(len(gates), 'block')} on {counted(len(components), 'component')}"


def _dual_of(gate: AtLeast | Parity) -> Gate:
    if isinstance(gate, AtLeast):
        return AtLeast(max(len(gate.inputs) - gate.k + 1, 0), gate.inputs)
    return Parity(gate.inputs, gate.negated != (len(gate.inputs) % 2 == 0))
