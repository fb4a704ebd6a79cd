"""A system's prime implicants, as a family of sets of conditions on its components."""

from typing import Any

import numpy as np

from netrel.solver.planner.sets import ImplicantFamily
from netrel.support.caching import cached_property
from netrel.systems.components import ComponentIndex
from netrel.systems.families import SetFamily
from netrel.systems.probabilities import Probabilities, resolve
from netrel.systems.set_probabilities import SetProbabilities
from netrel.systems.system_base import SystemBase, components_of


class _Conditions(ComponentIndex):
    """Entries 2i and 2i + 1 are the two states of component i."""

    def label(self, index: int) -> str:
        return "not " * (index % 2) + str(self.attributes[index]["component"])


class PrimeImplicants(SetFamily):
    def __init__(self, system: SystemBase, max_order: int | None) -> None:
        super().__init__(system, True, max_order, "diagram")
        own = components_of(system)
        self._components = _Conditions.of_kind(
            "component",
            [(name, state) for name in own.names for state in ("failed", "working")],
            [{"component": own.label(index // 2)} for index in range(2 * len(own))],
        )

    @cached_property
    def truncated(self) -> bool:
        family = self._largest < self._structure.size and self._zdd(self._largest)
        return bool(family and family.has_larger())

    def __contains__(self, conditions: Any) -> bool:
        members = [self._components.find(condition) for condition in conditions]
        known, family = {i for i in members if i is not None}, self._zdd(self._largest)
        return bool(family and None not in members and known in family.diagram)

    def _noun(self) -> str:
        return "prime implicants"

    def _probabilities(self, p: object, q: object) -> SetProbabilities:
        given = resolve(components_of(self._system), p, q)
        holds = np.stack([given.q, given.p], axis=1).reshape(-1, given.q.shape[1])
        return SetProbabilities(Probabilities(1 - holds, holds, given.shape), cuts=True)

    def _build_zdd(self) -> None:
        self._held = ImplicantFamily(self._planner, self._largest)
