"""Gates put together and simplified on the way: no constants, repeats or needless negations.

A *literal* is twice a signal, plus one if it is negated. `NEVER` and `ALWAYS` are literals too.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from netrel.core.model.gates import AtLeast, Gate, Parity, Part
from netrel.core.model.structure import DOWN, FREE

NEVER, ALWAYS = -2, -1


def negation(literal: int) -> int:
    return literal ^ 1


class GateBuilder:
    def __init__(self, size: int) -> None:
        self._size = size
        self._gates: list[Gate] = []  # with literals for inputs
        self._known: dict[Gate, int] = {}

    def component(self, index: int) -> int:
        return 2 * index

    def at_least(self, k: int, literals: Sequence[int]) -> int:
        k -= literals.count(ALWAYS)
        inputs = [literal for literal in literals if literal >= 0]
        if not 0 < k <= len(inputs):
            return ALWAYS if k <= 0 else NEVER
        if k in (1, len(inputs)):
            distinct = dict.fromkeys(inputs)
            if any(negation(literal) in distinct for literal in distinct):
                return ALWAYS if k == 1 else NEVER
            inputs, k = list(distinct), min(k, len(distinct))
        return inputs[0] if len(inputs) == 1 else self._add(AtLeast(k, tuple(inputs)))

    def parity(self, literals: Sequence[int]) -> int:
        """True for an odd number of true inputs."""
        negated = sum(literals) & 1
        times = Counter(literal & ~1 for literal in literals if literal >= 0)
        inputs = tuple(literal for literal, count in times.items() if count % 2)
        if len(inputs) > 1:
            return self._add(Parity(inputs)) ^ negated
        return (inputs[0] if inputs else NEVER) ^ negated

    def finish(self, top: int, components: Sequence[int] | None = None) -> tuple[Gate, ...]:
        """The gates of a circuit for `top`, on all the components or on these.

        A gate that is only ever wanted negated hands its negation down, by De Morgan's laws.
        """
        if top < 0:
            return (AtLeast(int(top == NEVER), ()),)
        components = range(self._size) if components is None else components
        signals = {self.component(index): place for place, index in enumerate(components)}
        gates: list[Gate] = []

        def signal(literal: int) -> int:
            if literal not in signals:
                signals[literal] = len(components) + len(gates)
                gates.append(Parity((signals[negation(literal)],), negated=True))
            return signals[literal]

        for literal, gate in reversed(self._wanted(top)):
            gate = replace(gate, inputs=tuple(map(signal, gate.inputs)))
            signals[literal] = len(components) + len(gates)
            gates.append(gate)
        output = signal(top)
        return tuple(gates) or (AtLeast(1, (output,)),)

    def fork(self) -> "GateBuilder":
        """A builder that goes on from here, and leaves this one as it is."""
        other = GateBuilder(self._size)
        other._gates, other._known = self._gates.copy(), self._known.copy()
        return other

    def copy(self, gate: Gate, literals: Sequence[int]) -> int:
        """A gate like `gate`, on other inputs."""
        if isinstance(gate, AtLeast):
            return self.at_least(gate.k, literals)
        if isinstance(gate, Parity):
            return self.parity(literals) ^ gate.negated
        inputs = tuple(literal for literal in literals if literal >= 0)
        if not inputs:
            return NEVER if gate.structure.works(np.equal(literals, NEVER)) else ALWAYS
        if len(inputs) == len(literals):
            return self._add(Part(gate.structure, inputs))
        states = np.where(np.less(literals, 0), np.not_equal(literals, ALWAYS), FREE)
        return self._add(Part(gate.structure.given(states.astype(np.int8)), inputs))

    def _add(self, gate: Gate) -> int:
        key = gate if isinstance(gate, Part) else replace(gate, inputs=tuple(sorted(gate.inputs)))
        fresh = 2 * (self._size + len(self._gates))
        literal = self._known.setdefault(key, fresh)
        if literal == fresh:
            self._gates.append(gate)
        return literal

    def _wanted(self, top: int) -> list[tuple[int, Gate]]:
        """The gates that `top` needs, parents first, each with the literal that it computes."""
        wanted, found = {top}, []
        for signal, gate in reversed(list(enumerate(self._gates, self._size))):
            literal = 2 * signal
            if literal not in wanted:
                if negation(literal) not in wanted:
                    continue
                if not isinstance(gate, Part):
                    literal, gate = negation(literal), _negated(gate)
            wanted.update(gate.inputs)
            found.append((literal, gate))
        return found


def simplified(gates: Iterable[Gate], states: NDArray[np.int8]) -> tuple[Gate, ...]:
    """Gates for the same function of the `FREE` components, the others being `UP` or `DOWN`."""
    free = states == FREE
    builder = GateBuilder(int(free.sum()))
    literals = np.where(states == DOWN, ALWAYS, NEVER).tolist()
    for number, component in enumerate(np.flatnonzero(free)):
        literals[component] = builder.component(number)
    for gate in gates:
        literals.append(builder.copy(gate, [literals[signal] for signal in gate.inputs]))
    return builder.finish(literals[-1])


def _negated(gate: AtLeast | Parity) -> Gate:
    if isinstance(gate, Parity):
        return replace(gate, negated=True)
    return AtLeast(len(gate.inputs) - gate.k + 1, tuple(map(negation, gate.inputs)))
