"""The order of a module's variables, on which the size of its diagram depends."""

from collections import Counter
from collections.abc import Mapping

from netrel.diagram.logic.apply import decide
from netrel.diagram.logic.gates import Part
from netrel.diagram.logic.modules import Module, post_order
from netrel.diagram.logic.program import Program
from netrel.diagram.logic.translation import part_order, translate


def solve(module: Module, sizes: Mapping[int, int]) -> tuple[list[int], Program]:
    gate = module.gates[module.top]
    if len(module.gates) == 1 and len(set(gate.inputs)) == len(gate.inputs):
        order = (
            part_order(gate)
            if isinstance(gate, Part)
            else sorted(gate.inputs, key=lambda s: sizes.get(s, 1))
        )
        return order, translate(module, order)
    uses = Counter(signal for gate in module.gates.values() for signal in gate.inputs)
    inputs = {
        s: part_order(g) if isinstance(g, Part) else sorted(g.inputs, key=lambda c: -uses[c])
        for s, g in module.gates.items()
    }
    order = [s for s in post_order([module.top], lambda s: inputs.get(s, ())) if s not in inputs]
    return order, decide(translate(module, order))
