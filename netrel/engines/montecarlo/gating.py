"""Circuits. A signal's value is the number of repairs after which it no longer shows a failure.

A gate that needs k failed inputs takes the k-th largest of their values. Parity has no such
value, so the critical index of a circuit with one is found by bisection, on words.
"""

from collections.abc import Callable

import numpy as np

from netrel.core.model.circuit import AtLeast, Circuit, Gate, Parity, Part
from netrel.core.model.structure import Structure
from netrel.engines.montecarlo.evaluator import Evaluator, Ints, ranks_of
from netrel.engines.montecarlo.words import ALL, LANES
from netrel.support.arrays import Words
from netrel.support.jit import helper, kernel

_ODD, _EVEN, _GIVEN = -1, -2, -3  # in place of k
_SAMPLES_AT_ONCE = 64


class Gating(Evaluator):
    def __init__(self, circuit: Circuit, evaluator_of: Callable[[Structure], Evaluator]) -> None:
        gates = circuit.gates
        self.size = circuit.size
        self._rules = np.array([_rule(gate) for gate in gates], np.int32)
        self._starts = np.cumsum([0, *(len(gate.inputs) for gate in gates)], dtype=np.int32)
        self._inputs = np.array([signal for gate in gates for signal in gate.inputs], np.int32)
        self._parts = [
            (index, evaluator_of(gate.structure), np.array(gate.inputs, np.int32))
            for index, gate in enumerate(gates)
            if isinstance(gate, Part)
        ]
        parts = [part for _, part, _ in self._parts]
        self.effort = self.size + len(self._inputs) + sum(part.effort for part in parts)
        self.lanes = min((part.lanes for part in parts), default=LANES)
        self.plainly_monotone = all(part.plainly_monotone for part in parts) and not any(
            isinstance(gate, Parity) for gate in gates
        )

    def critical_indices(self, permutations: Ints) -> Ints:
        if not self.plainly_monotone:
            return super().critical_indices(permutations)
        ranks = ranks_of(permutations)
        parts = np.empty((len(self._parts), len(ranks)), np.int32)

        def signals(wanted: Ints, gates: int) -> Ints:
            """From so many of the first gates."""
            if (wanted < self.size).all():
                return ranks[:, wanted]
            return _evaluate(ranks, parts, self._rules[:gates], self._starts, self._inputs, wanted)

        for row, (gate, part, inputs) in enumerate(self._parts):
            parts[row] = self._part_values(part, signals(inputs, gate))
        top = np.array([self.size + len(self._rules) - 1], np.int32)
        return signals(top, len(self._rules))[:, 0]

    def fails(self, down: Words) -> Words:
        signals = np.pad(down, [(0, len(self._rules)), (0, 0)])
        parts = (part for _, part, _ in self._parts)
        for gate, rule in enumerate(self._rules.tolist()):
            inputs = signals[self._inputs[self._starts[gate] : self._starts[gate + 1]]]
            output = next(parts).fails(inputs) if rule == _GIVEN else _on_words(rule, inputs)
            signals[self.size + gate] = output
        return np.asarray(signals[-1])

    def _part_values(self, part: Evaluator, ranks: Ints) -> Ints:
        critical = part.critical_indices(np.argsort(ranks, axis=1).astype(np.int32))
        ladder = np.pad(np.sort(ranks), [(0, 0), (1, 1)], constant_values=(0, self.size + 1))
        return np.asarray(ladder[np.arange(len(ranks)), critical])


def _rule(gate: Gate) -> int:
    if isinstance(gate, AtLeast):
        return max(gate.k, 0)
    if isinstance(gate, Parity):
        return _EVEN if gate.negated else _ODD
    return _GIVEN


def _on_words(rule: int, inputs: Words) -> Words:
    if rule < 0:
        return np.asarray(np.bitwise_xor.reduce(inputs, initial=ALL if rule == _EVEN else 0))
    if rule in (1, len(inputs)):
        return np.asarray((np.bitwise_or if rule == 1 else np.bitwise_and).reduce(inputs))
    at_least = np.zeros((rule + 1, inputs.shape[1]), np.uint64)
    at_least[0] = ALL
    for failed in inputs:
        at_least[1:] |= at_least[:-1] & failed
    return np.asarray(at_least[rule])


@kernel
def _evaluate(
    components: Ints, given: Ints, rules: Ints, starts: Ints, inputs: Ints, wanted: Ints
) -> Ints:
    samples, size = components.shape
    outputs = np.empty((samples, len(wanted)), np.int32)
    values = np.zeros((size + len(rules), _SAMPLES_AT_ONCE), np.int32)
    for first in range(0, samples, _SAMPLES_AT_ONCE):
        count = min(_SAMPLES_AT_ONCE, samples - first)
        for lane in range(count):
            for component in range(size):
                values[component, lane] = components[first + lane, component]
        part = 0
        for gate, rule in enumerate(rules):
            if rule == _GIVEN:
                for lane in range(count):
                    values[size + gate, lane] = given[part, first + lane]
                part += 1
            else:
                signals = inputs[starts[gate] : starts[gate + 1]]
                _combine(values, signals, rule, size + 1, values[size + gate, :count])
        for lane in range(count):
            for column, signal in enumerate(wanted):
                outputs[first + lane, column] = values[signal, lane]
    return outputs


@helper
def _combine(values: Ints, signals: Ints, rule: int, never: int, output: Ints) -> None:
    if rule == 1:
        output[:] = 0
        for signal in signals:
            for lane in range(len(output)):
                output[lane] = max(output[lane], values[signal, lane])
    elif rule == len(signals):
        output[:] = never
        for signal in signals:
            for lane in range(len(output)):
                output[lane] = min(output[lane], values[signal, lane])
    else:
        _kth_largest(values, signals, rule, never, output)


@helper
def _kth_largest(values: Ints, signals: Ints, k: int, never: int, output: Ints) -> None:
    """Bit by bit, the largest number that k of the values reach: it suits vector instructions."""
    output[:] = 0
    reaching = np.empty(len(output), np.int32)
    bit = 1
    while 2 * bit <= never:
        bit *= 2
    while bit:
        reaching[:] = 0
        for signal in signals:
            for lane in range(len(output)):
                reaching[lane] += values[signal, lane] >= output[lane] + bit
        for lane in range(len(output)):
            if reaching[lane] >= k and output[lane] + bit <= never:
                output[lane] += bit
        bit //= 2
