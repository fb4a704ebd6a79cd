"""Non-identical components whose survivals are known functions of one common survival."""

from collections.abc import Hashable
from typing import Any

import numpy as np

from netrel.errors import InvalidInputError
from netrel.lifetimes.checks import Curve, as_curve, crossing, in_batches
from netrel.pickling import Stored
from netrel.support.arrays import Floats
from netrel.systems.system import System, components_of, planner_of, require_signature

_CHECKED_AT = np.linspace(0, 1, 65)
_STEP = 1e-5  # of the distance to the nearer end, for a derivative


class Related(Stored):
    """The system's reliability by the common survival, with a `ReliabilityPolynomial`'s methods."""

    def __init__(self, system: Any, relations: Any) -> None:
        if not isinstance(system, System) or not hasattr(relations, "items"):
            raise InvalidInputError("relations need a system, and a function for each component")
        require_signature(system, "lifetime")
        self._components, self._planner = components_of(system), planner_of(system)
        self._functions = self._components.values(relations, "relation")
        self._system = system
        self._relations = dict(zip(system.components, self._functions, strict=True))
        for index in range(len(self._components)):
            values = self._curve(index)(_CHECKED_AT) if callable(self._functions[index]) else [1]
            if abs(values[0]) + abs(values[-1] - 1) > 1e-12 or not (np.diff(values) > 0).all():
                raise InvalidInputError(
                    f"the relation of {self._components.describe(index)} must be a function that "
                    "rises from 0 at 0 to 1 at 1"
                )

    def of(self, component: Hashable, common: Floats) -> Floats:
        return self._curve(self._components.index(component))(common.ravel()).reshape(common.shape)

    def common_of(self, component: Hashable, survival: Floats) -> Floats:
        return _inverse(self._curve(self._components.index(component)), survival)

    def unreliability(self, *, p: Floats) -> Floats:
        return np.reshape(self._probabilities(p.ravel())[1], p.shape)

    def inverse(self, reliability: Floats) -> Floats:
        return _inverse(lambda common: self._probabilities(common)[0], reliability)

    def derivative(self, common: Floats) -> Floats:
        step = _STEP * np.minimum(common, 1 - common)
        before, after = (self.unreliability(p=np.asarray(common + way * step)) for way in (-1, 1))
        return np.asarray((before - after) / (2 * step))

    def _curve(self, index: int) -> Curve:
        return as_curve(
            self._functions[index], f"the relation of {self._components.describe(index)}"
        )

    def _probabilities(self, common: Floats) -> Floats:
        curves = list(map(self._curve, range(len(self._components))))

        def outcomes(some: Floats) -> tuple[Floats, Floats]:
            p = np.clip([curve(some) for curve in curves], 0, 1)
            return self._planner.outcomes(p, 1 - p)

        return in_batches(outcomes, common, len(curves))


def _inverse(rising: Curve, values: Floats) -> Floats:
    return np.where((values == 0) | (values == 1), values, crossing(rising, values, 0.0, 1.0))
