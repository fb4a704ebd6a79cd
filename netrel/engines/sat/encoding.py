"""A literal that implies that a structure works, or that it has failed.

A gate gets a literal only for the values that are asked of it, and each literal only implies its
value (Plaisted and Greenbaum, 1986).
"""

from collections.abc import Sequence

from netrel.core.model.circuit import AtLeast, Circuit, Gate, Parity, Part
from netrel.core.model.risks import without_risks
from netrel.core.model.structure import Dual, Structure
from netrel.core.model.topology import Topology
from netrel.engines.sat.formula import TRUE, Formula
from netrel.engines.sat.networks import NetworkEncoder

_Literals = dict[tuple[int, bool], int]  # by signal and value


def has_encoding(structure: Structure) -> bool:
    if isinstance(structure, Dual):
        return has_encoding(structure.inner)
    if isinstance(structure, Circuit):
        return all(has_encoding(g.structure) for g in structure.gates if isinstance(g, Part))
    return isinstance(structure, Topology)


def encode(
    formula: Formula, structure: Structure, up: Sequence[int], failed: bool, tight: bool
) -> int:
    """Literal ``up[i]`` is true when component i works. `tight` is as for `NetworkEncoder`."""
    if isinstance(structure, Dual):
        return encode(formula, structure.inner, [-literal for literal in up], not failed, tight)
    if isinstance(structure, Topology):
        if structure.risks:
            return encode(formula, without_risks(structure), up, failed, tight=False)
        encoder = NetworkEncoder(formula, structure, up, tight)
        return encoder.failed() if failed else encoder.works()
    assert isinstance(structure, Circuit)
    literals: _Literals = {}
    for component, literal in enumerate(up):
        literals[component, False], literals[component, True] = literal, -literal
    for signal, value in _asked(structure, failed):
        gate = structure.gates[signal - structure.size]
        literals[signal, value] = _gate(formula, gate, value, literals)
    return literals[structure.size + len(structure.gates) - 1, failed]


def _asked(circuit: Circuit, failed: bool) -> list[tuple[int, bool]]:
    """The values of gates that the top needs, inputs first."""
    gates = list(enumerate(circuit.gates, circuit.size))
    asked = {(gates[-1][0], failed)}
    for signal, gate in reversed(gates):
        for value in (False, True):
            if (signal, value) in asked:
                needed = (value,) if isinstance(gate, AtLeast) else (False, True)
                asked.update((child, wanted) for child in gate.inputs for wanted in needed)
    return sorted(entry for entry in asked if entry[0] >= circuit.size)


def _gate(formula: Formula, gate: Gate, value: bool, literals: _Literals) -> int:
    if isinstance(gate, AtLeast):
        k = gate.k if value else len(gate.inputs) - gate.k + 1
        return formula.at_least(k, [literals[child, value] for child in gate.inputs])
    if isinstance(gate, Parity):
        even, odd = TRUE, -TRUE
        for child in gate.inputs:
            no, yes = literals[child, False], literals[child, True]
            even, odd = (
                formula.any_of([formula.all_of([same, no]), formula.all_of([other, yes])])
                for same, other in ((even, odd), (odd, even))
            )
        return odd if value != gate.negated else even
    up = [literals[child, False] for child in gate.inputs]
    for child, literal in zip(gate.inputs, up, strict=True):
        formula.add([literal, literals[child, True]])  # so that it is true exactly when it is up
    return encode(formula, gate.structure, up, value, tight=False)
