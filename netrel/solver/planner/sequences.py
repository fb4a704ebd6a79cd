"""The planner for one of many sequences of the same fault trees.

What is a module of the whole model is compiled once, for all of them. The gates that are left are
compiled for each sequence in a variable order of its own: an order that suits all the trees at
once is often many times worse.
"""

from collections import ChainMap
from collections.abc import Callable, Hashable, Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from netrel.core.model.circuit import AtLeast, Circuit
from netrel.core.model.gate_builder import ALWAYS, NEVER, GateBuilder
from netrel.core.model.structure import FREE
from netrel.engines.bdd.modular import solve_modules
from netrel.engines.bdd.modules import post_order, split
from netrel.engines.bdd.portfolio import ModuleBDD
from netrel.solver.planner.choice import planner_for
from netrel.solver.planner.circuits import CircuitPlanner

Paths = Sequence[Sequence[Hashable]]  # a sequence occurs if all the formulas of one path are true


class SharedGates:
    """Formulas on `size` components, each with its literal in `builder`."""

    def __init__(self, size: int, builder: GateBuilder, literals: Mapping[Hashable, int]) -> None:
        self.builder, self.literals = builder, literals
        self.solved: dict[int, ModuleBDD] = {}
        varying = [literal for literal in dict.fromkeys(literals.values()) if literal >= 0]
        whole = builder.fork()  # a vote keeps its inputs apart, and in their order
        gates = whole.finish(whole.at_least(2, 3 * varying))
        self.signals = dict(zip(varying, gates[-1].inputs, strict=False))
        *modules, rest = split(dict(enumerate(gates, size)), size + len(gates) - 1)
        self.modules, self.gates = {module.top: module for module in modules}, rest.gates
        self.first_free_signal = max(rest.top, *self.modules, 0) + 1


class SequencePlanner(CircuitPlanner):
    def __init__(
        self,
        shared: SharedGates,
        paths: Paths,
        components: NDArray[np.intp],
        folded: Callable[[NDArray[np.int8]], SharedGates | None] = lambda _: None,
    ) -> None:
        """`folded` may have the shared gates for some certain states of these `components`."""
        self._shared, self._paths, self._shared_given = shared, paths, folded
        self._components, builder = components, shared.builder.fork()
        self._literals = [[shared.literals[formula] for formula in path] for path in paths]
        top = builder.at_least(1, [builder.at_least(len(path), path) for path in self._literals])
        circuit = Circuit(len(components), builder.finish(top, components.tolist()))
        super().__init__(circuit, planner_for)

    @property
    def _solved(self) -> dict[int, ModuleBDD]:
        return {}  # pruning has other modules

    def _given(self, states: NDArray[np.int8]) -> CircuitPlanner:
        if shared := self._shared_given(states):
            return SequencePlanner(shared, self._paths, self._components[states == FREE])
        return super()._given(states)

    def _solve_modules(self) -> dict[int, ModuleBDD]:
        if not self.structure.gates[-1].inputs:
            return super()._solve_modules()
        shared, gates = self._shared, dict(self._shared.gates)
        possible = [path for path in self._literals if NEVER not in path]
        paths = range(shared.first_free_signal, top := shared.first_free_signal + len(possible))
        for signal, path in zip(paths, possible, strict=True):
            inputs = tuple(shared.signals[one] for one in dict.fromkeys(path) if one != ALWAYS)
            gates[signal] = AtLeast(len(inputs), inputs)
        gates[top] = AtLeast(1, tuple(paths))

        def inputs_of(signal: int) -> Sequence[int]:
            if module := shared.modules.get(signal):
                return [child for gate in module.gates.values() for child in gate.inputs]
            return gates[signal].inputs if signal in gates else ()

        below = list(post_order([top], inputs_of))
        common = [shared.modules[signal] for signal in below if signal in shared.modules]
        solve_modules(common, self._diagram_of, shared.solved)
        own = split({signal: gates[signal] for signal in below if signal in gates}, top)
        solved = solve_modules(common + own, self._diagram_of, ChainMap({}, shared.solved))
        places = {index: place for place, index in enumerate(self._components.tolist())}
        return {
            signal: ModuleBDD([places.get(child, child) for child in inputs], bdd)
            for signal, (inputs, bdd) in solved.items()
        }
