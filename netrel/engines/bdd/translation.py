"""A module's gates as a program, for one order of its variables."""

from collections import Counter
from collections.abc import Callable, Sequence

import numpy as np

from netrel.core.joins.layers import Diagram
from netrel.core.model.gates import AtLeast, Parity, Part
from netrel.core.model.structure import Structure
from netrel.engines.bdd.layering import to_bdd
from netrel.engines.bdd.modules import Module
from netrel.engines.bdd.program import FALSE, FIRST_VARIABLE, TRUE, Program, Writer

DiagramOf = Callable[[Structure], Diagram]  # compiles the structure inside a `Part`

_LONGEST_CHAIN = 16


def translate(module: Module, order: Sequence[int], diagram_of: DiagramOf) -> Program:
    """Variable i is the signal ``order[i]``. One gate on variables gives a BDD."""
    writer = Writer(len(order))
    rows = {signal: row for row, signal in enumerate(order, FIRST_VARIABLE)}
    spans: dict[int, tuple[int, ...]] = {signal: (row,) for signal, row in rows.items()}
    for signal, gate in module.gates.items():
        # Working from the last variables up, each step adds to the top of what is there.
        inputs = sorted(gate.inputs, key=spans.__getitem__, reverse=True)
        spans[signal] = tuple(spans[child][0] for child in reversed(inputs))
        if isinstance(gate, Part):
            program = to_bdd(diagram_of(gate.structure))
            rows[signal] = writer.paste(
                program, [rows[child] for child in part_order(gate, diagram_of)]
            )
        else:
            rows[signal] = _write(
                writer, gate, [rows[child] for child in inputs], len(module.gates) > 1
            )
    return writer.finish(rows[module.top])


def part_order(part: Part, diagram_of: DiagramOf) -> list[int]:
    """A part's inputs, in the order of its own diagram."""
    return [part.inputs[layer.component] for layer in diagram_of(part.structure).layers]


def _write(writer: Writer, gate: AtLeast | Parity, inputs: list[int], entangled: bool) -> int:
    if isinstance(gate, Parity):
        return _parity(writer, inputs, gate.negated)
    if gate.k not in (1, len(inputs)):
        return _vote(writer, gate.k, inputs)
    while entangled and len(inputs) > _LONGEST_CHAIN:
        pairs = range(0, len(inputs), 2)
        inputs = [_chain(writer, inputs[start : start + 2], gate.k == 1) for start in pairs]
    return _chain(writer, inputs, gate.k == 1)


def _chain(writer: Writer, inputs: list[int], either: bool) -> int:
    if not inputs:
        return FALSE if either else TRUE
    result = inputs[0]
    for row in inputs[1:]:
        result = writer.choose(row, TRUE, result) if either else writer.choose(row, result, FALSE)
    return result


def _parity(writer: Writer, inputs: list[int], negated: bool) -> int:
    result, opposite = (TRUE, FALSE) if negated else (FALSE, TRUE)
    for row in inputs[:-1]:
        result, opposite = (
            writer.choose(row, opposite, result),
            writer.choose(row, result, opposite),
        )
    return writer.choose(inputs[-1], opposite, result)


def _vote(writer: Writer, k: int, inputs: list[int]) -> int:
    """Entry j of `at_least` is the row for "j or more of the inputs so far".

    The repeats of an input are taken in one step, so a weighted vote costs k rows for each voter.
    """
    at_least = np.full(k + 1, FALSE, np.int32)
    at_least[0] = TRUE
    seen = 0
    for row, weight in Counter(inputs).items():
        seen += weight
        low, high = max(k - (len(inputs) - seen), 1), min(seen, k) + 1
        with_it = at_least[np.maximum(np.arange(low, high) - weight, 0)]
        at_least[low:high] = writer.choose_each(row, with_it, at_least[low:high])
    return int(at_least[k])
