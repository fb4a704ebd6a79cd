"""Variable orders for a module. The size of its BDD depends on little else."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from netrel.core.model.gates import Part
from netrel.engines.bdd.modules import Module, post_order
from netrel.engines.bdd.translation import DiagramOf, part_order
from netrel.support import check_time, in_time, require_memory
from netrel.support.arrays import Floats, Indices, Longs
from netrel.support.jit import portable_kernel

_WORK = "ordering the variables"
_WIDEST_GATE_RESORTED = 64
_WEIGHINGS_FOR_A_STEP = 20


class Orders:
    """Sets of variables are held as the bits of integers."""

    def __init__(self, module: Module, diagram_of: DiagramOf) -> None:
        self._top = module.top
        self._inputs = {signal: list(gate.inputs) for signal, gate in module.gates.items()}
        self._parts = {
            s: part_order(g, diagram_of) for s, g in module.gates.items() if isinstance(g, Part)
        }
        self._uses = Counter(signal for inputs in self._inputs.values() for signal in inputs)
        self._variables = [signal for signal in self._uses if signal not in self._inputs]
        self._bit = {signal: index for index, signal in enumerate(self._variables)}
        self._below: dict[int, int] = {}  # by gate; a set for each variable too would be quadratic
        held = 0
        for signal, inputs in self._inputs.items():
            below = 0
            for child in in_time(inputs, _WORK):
                below |= self._set_of(child)
            self._below[signal] = below
            held += below.bit_length() // 8
            require_memory(held, _WORK)

    @property
    def inputs(self) -> int:
        """How many inputs all the gates have."""
        return self._uses.total()

    @property
    def effort(self) -> int:
        """What `by_weight` costs, in steps of a BDD manager."""
        return len(self._variables) * self.inputs // _WEIGHINGS_FOR_A_STEP

    def by_overlap(self) -> list[int]:
        """Depth first, and always into the input that has most of its variables placed already.

        That finishes what has been begun, so that the BDD can forget it.
        """
        placed, finished = 0, set[int]()

        def urgency(signal: int) -> tuple[int, int, int]:
            if signal in self._bit:
                return signal in finished, self._uses[signal], -1
            below = self._below[signal]
            return (below & placed).bit_count(), self._uses[signal], -below.bit_count()

        def inputs_of(signal: int) -> Iterator[int]:
            nonlocal placed
            if signal in self._parts:
                yield from self._parts[signal]
            elif signal in self._inputs:
                waiting = sorted(self._inputs[signal], key=urgency, reverse=True)[::-1]
                while waiting:
                    before = placed
                    yield waiting.pop()
                    if placed != before and len(waiting) <= _WIDEST_GATE_RESORTED:
                        waiting.sort(key=urgency)
            placed |= self._set_of(signal)
            finished.add(signal)

        return self._depth_first(inputs_of)

    def by_size(self) -> list[int]:
        """Depth first, and into the input with the most variables first."""

        def inputs_of(signal: int) -> list[int]:
            return self._parts.get(signal) or sorted(
                self._inputs.get(signal, ()),
                key=lambda child: (-self._below.get(child, 1).bit_count(), -self._uses[child]),
            )

        return self._depth_first(inputs_of)

    def by_weight(self) -> list[int]:
        """Each gate shares its weight among its inputs, and the heaviest variable is taken out.

        Minato, Ishiura and Yajima's dynamic weight assignment (1990).
        """
        numbers = {
            signal: number for number, signal in enumerate([*self._variables, *self._inputs])
        }
        inputs = np.array([numbers[s] for gate in self._inputs.values() for s in gate], np.int32)
        starts = np.cumsum([0] * (len(self._variables) + 1) + list(map(len, self._inputs.values())))
        waiting, weights = np.ones(len(numbers), np.int32), np.empty(len(numbers))
        order = []
        for _ in self._variables:
            check_time(_WORK)
            heaviest = _heaviest(len(self._variables), starts, inputs, waiting, weights)
            waiting[heaviest] = 0
            order.append(self._variables[heaviest])
        return order

    def _depth_first(self, inputs_of: Callable[[int], Iterable[int]]) -> list[int]:
        signals = in_time(post_order([self._top], inputs_of), _WORK)
        return [signal for signal in signals if signal not in self._inputs]

    def _set_of(self, signal: int) -> int:
        return 1 << self._bit[signal] if signal in self._bit else self._below[signal]


@portable_kernel
def _heaviest(
    variables: int, starts: Longs, inputs: Indices, waiting: Indices, weights: Floats
) -> int:
    """Signals are numbered upwards. For a gate, `waiting` counts the inputs that still matter."""
    for signal in range(variables, len(waiting)):
        count = 0
        for place in range(starts[signal], starts[signal + 1]):
            count += int(waiting[inputs[place]] > 0)
        waiting[signal] = count
    weights[:] = 0.0
    weights[-1] = 1.0
    for signal in range(len(waiting) - 1, variables - 1, -1):
        share = weights[signal] / max(waiting[signal], 1)
        for place in range(starts[signal], starts[signal + 1]):
            weights[inputs[place]] += share
    heaviest = -1
    for signal in range(variables):
        if waiting[signal] and (heaviest < 0 or weights[signal] > weights[heaviest]):
            heaviest = signal
    return heaviest
