"""The fault trees of a plant model, and the accident sequences that are made of them."""

from collections.abc import Hashable, Sequence
from functools import partial, reduce
from operator import or_
from typing import Any

import numpy as np
from numpy.typing import NDArray

from netrel.core.model.gate_builder import ALWAYS, NEVER
from netrel.core.model.structure import DOWN, FREE, UP
from netrel.pickling import Stored, restore
from netrel.solver.planner.sequences import Paths, SequencePlanner, SharedGates
from netrel.support.caching import cached_property
from netrel.systems.components import ComponentIndex
from netrel.systems.fault_tree import FaultTree
from netrel.systems.time_units import settle_time_unit
from netrel.systems.tree_gates import Tree, inputs_first, lower_all, part_below

_CERTAIN = {"gate": "constant", "value": True}


class Plant(Stored):
    """The `formulas` are the nodes of `graph` that paths collect. They are lowered only once."""

    def __init__(self, graph: Tree, formulas: Sequence[Hashable]) -> None:
        self.graph, self.formulas = graph, tuple(dict.fromkeys(formulas))
        self.events, self._shared = self._lowered({})
        self.attributes = [graph.nodes[event] for event in self.events]
        settle_time_unit(self.attributes)
        self._below = {event: 1 << index for index, event in enumerate(self.events)}  # as bits
        for node in inputs_first(graph, self.formulas):
            if node not in self._below:
                self._below[node] = reduce(or_, map(self._below.__getitem__, graph.succ[node]), 0)

    def planner(self, paths: Paths) -> tuple[list[int], SequencePlanner]:
        """The events below `paths`, and the planner on them."""
        below = reduce(or_, (self._below[formula] for path in paths for formula in path), 0)
        events = np.flatnonzero([bit == "1" for bit in reversed(f"{below:b}")])
        folded = partial(self._folded_if, events)
        return events.tolist(), SequencePlanner(self._shared, paths, events, folded)

    def _folded_if(self, events: NDArray[np.intp], states: NDArray[np.int8]) -> SharedGates | None:
        return self._folded if np.array_equal(self._certain[events], states) else None

    @cached_property
    def _certain(self) -> NDArray[np.int8]:
        """The events that the model switches off or on, by a probability of 0 or 1."""
        states = {(0, 1): UP, (0, None): UP, (None, 1): UP, (1, 0): DOWN, (1, None): DOWN}
        return np.array([states.get((a.get("q"), a.get("p")), FREE) for a in self.attributes])

    @cached_property
    def _folded(self) -> SharedGates:
        states = zip(self.events, self._certain, strict=True)
        return self._lowered({e: ALWAYS if s == DOWN else NEVER for e, s in states if s != FREE})[1]

    def _lowered(self, constants: dict[Hashable, int]) -> tuple[list[Hashable], SharedGates]:
        events, builder, literals = lower_all(self.graph, self.formulas, constants)
        return events, SharedGates(len(events), builder, {f: literals[f] for f in self.formulas})


class AccidentSequence(FaultTree):
    """The fault tree whose top event is a sequence. Its own graph is made only if it is needed."""

    def __init__(self, plant: Plant, name: str, paths: Paths) -> None:
        self._plant, self._paths = plant, paths
        self._top = f"sequence {name}" if name in plant.graph else name
        events, self._planner = plant.planner(paths)
        self._structure = self._planner.structure
        self._components = ComponentIndex.of_kind(
            "event", [plant.events[i] for i in events], [plant.attributes[i] for i in events]
        )

    @cached_property
    def _graph(self) -> Tree:  # type: ignore[override]
        graph = part_below(self._plant.graph, [node for path in self._paths for node in path])
        graph.add_node(self._top, gate="or")
        for number, path in enumerate(self._paths, 1):
            node = f"{self._top}, path {number}" if self._paths[1:] else self._top
            graph.add_nodes_from([(node, {"gate": "and"} if path else _CERTAIN)])
            graph.add_edges_from((node, formula) for formula in path)
            graph.add_edges_from([(self._top, node)] if self._paths[1:] else [])
        return graph

    def __reduce__(self) -> tuple[Any, ...]:
        return restore, ("FaultTree", self._defining_data())
