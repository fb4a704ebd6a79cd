"""The structure of a network."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from netrel.diagram.chances import Floats, flow
from netrel.diagram.layers import DOWN, FAILS, FIRST_OPEN, WORKS, Diagram, Layer, idle_layers
from netrel.diagram.reduction import Reduction, can_reduce, reduce_network
from netrel.diagram.structure import FREE, Structure, naming_other_ways
from netrel.diagram.sweep.network import sweep_network
from netrel.diagram.wiring import PERFECT, Wiring
from netrel.settings import memory_limit

_WORTH_OF_A_STORED_STATE = 4  # a stored diagram is folded again and again, often for counts
_LARGEST_USEFUL_CORE = 0.85  # of the links; above that, one diagram had better serve every answer
_KEPT_IN_PASSING = 200 * 10**6  # bytes of a diagram that nobody asked to store


@dataclass(eq=False)
class Topology(Wiring, Structure):
    """A component that belongs to no link or node is irrelevant."""

    size: int

    def works(self, up: NDArray[np.bool_]) -> bool:
        is_up = np.append(up, True)  # so that PERFECT indexes a component that is up
        node_up = is_up[self.node_component]
        neighbours: list[list[int]] = [[] for _ in node_up]
        usable = is_up[self.link_component] & node_up[self.ends].all(axis=1)
        for tail, head in self.ends[usable].tolist():
            neighbours[tail].append(head)
            if not self.directed:
                neighbours[head].append(tail)
        pending = [int(self.terminals[0])]
        reached = set(pending)
        while pending:
            for node in neighbours[pending.pop()]:
                if node not in reached:
                    reached.add(node)
                    pending.append(node)
        return reached.issuperset(self.terminals.tolist())

    def given(self, states: NDArray[np.int8]) -> "Topology":
        free = states == FREE
        renumbered = np.append(np.where(free, np.cumsum(free) - 1, PERFECT), PERFECT)
        is_down = np.append(states == DOWN, False)
        lost = is_down[self.link_component] | is_down[self.node_component][self.ends].any(axis=1)
        return Topology(
            self.ends[~lost],
            renumbered[self.link_component[~lost]].astype(np.int32),
            renumbered[self.node_component].astype(np.int32),
            self.terminals,
            self.directed,
            int(free.sum()),
        )

    def compile(self) -> Diagram:
        if self._constant is not None:
            return Diagram(tuple(idle_layers(range(self.size))), self._constant)
        store = _Store(limit=None)
        layers = sweep_network(self, self.size, _WORTH_OF_A_STORED_STATE, store.size)
        return Diagram(tuple(store.passing(layers)), FIRST_OPEN)

    def chances(self, p: Floats, q: Floats) -> tuple[Floats, Floats]:
        """Until the whole diagram is there, take a shorter way where one exists."""
        if not self.compiled and self._constant is None:
            if self._reduced is not None:
                reduction, core = self._reduced
                p, q, intact, lost = reduction.replay(p, q)
                working, failing = core.chances(p, q)
                return np.minimum(intact * working, 1), np.minimum(lost + intact * failing, 1)
            if p.shape[1] == 1:
                return self._chances_in_passing(p, q)
        return super().chances(p, q)

    def _chances_in_passing(self, p: Floats, q: Floats) -> tuple[Floats, Floats]:
        """Follow the sweep, and keep its diagram only if that is small."""
        store = _Store(limit=min(_KEPT_IN_PASSING, memory_limit() // 8))
        with naming_other_ways():
            layers = store.passing(sweep_network(self, self.size, 1, store.size))
            outcomes = flow(layers, FIRST_OPEN, p, q)
        if store.layers is not None:
            self._diagram = Diagram(tuple(store.layers), FIRST_OPEN)
        return outcomes[WORKS], outcomes[FAILS]

    @cached_property
    def _reduced(self) -> "tuple[Reduction, Topology] | None":
        if not can_reduce(self):
            return None
        reduction = reduce_network(self)
        size = len(reduction.survivors)
        if size > _LARGEST_USEFUL_CORE * self.size:
            return None
        return reduction, Topology(**vars(reduction.core), size=size)

    @cached_property
    def _constant(self) -> int | None:
        if not self.works(np.ones(self.size, bool)):
            return FAILS
        return WORKS if self.works(np.zeros(self.size, bool)) else None


class _Store:
    """Keeps the layers that pass, and drops them all if they outgrow `limit` bytes."""

    def __init__(self, limit: int | None) -> None:
        self.layers: list[Layer] | None = []
        self._limit = limit
        self._bytes = 0

    def size(self) -> int:
        return self._bytes

    def passing(self, layers: Iterator[Layer]) -> Iterator[Layer]:
        for layer in layers:
            if self.layers is not None:
                self.layers.append(layer)
                self._bytes += layer.children.nbytes
                if self._limit is not None and self._bytes > self._limit:
                    self.layers, self._bytes = None, 0
            yield layer
