"""The life of a system that is known by its survival signature."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from netrel.errors import InvalidInputError
from netrel.lifetimes.distributions import as_life, densities_at, lives_of, probabilities_of
from netrel.lifetimes.life import Lifetime, consistent
from netrel.support.arrays import Floats
from netrel.support.caching import cached_property
from netrel.support.markup import counted
from netrel.systems.components import is_by_component
from netrel.systems.survival import SurvivalSignature, TypeIndex, mean_share


def typed_life(signature: SurvivalSignature, dist: Any) -> Lifetime:
    """`dist` is a mapping by type, or one distribution for all types."""
    if dist is None or isinstance(dist, str):
        raise InvalidInputError(f"give a distribution for each of the types {signature.types}")
    if is_by_component(dist):
        return TypedLife(signature, lives_of(TypeIndex.of_kind("component", signature.types), dist))
    return TypedLife(signature, [as_life(dist)] * len(signature.types))


class TypedLife(Lifetime):
    """The survival is the mean entry, when the number working of each type is binomial."""

    def __init__(self, signature: SurvivalSignature, lives: Sequence[Lifetime]) -> None:
        self._signature, self._lives = signature, lives
        shares: NDArray[Any] = np.array(signature)
        steps = [np.diff(shares, axis=axis) for axis in range(shares.ndim)]
        if shares.flat[0] != 0 or shares.flat[-1] != 1 or any((step < 0).any() for step in steps):
            raise InvalidInputError(
                "this survival signature has no lifetime, because its entries do not rise from 0 "
                "to 1: the system is not monotone, or it cannot both work and fail"
            )
        self._working, self._failing = shares.astype(float), (1 - shares).astype(float)
        self._steps = [step.astype(float) for step in steps]

    def support(self) -> tuple[float, float]:
        return self._support

    @cached_property
    def _support(self) -> tuple[float, float]:
        """At each limit of a type's life, suppose that every component that can has failed."""
        starts, ends = np.array([life.support() for life in self._lives]).T

        def corner(gone: NDArray[np.bool_]) -> tuple[int, ...]:
            return tuple(np.where(gone, 0, -1))

        start = min(time for time in starts if self._failing[corner(starts <= time)] > 0)
        end = min(time for time in ends if self._working[corner(ends <= time)] == 0)
        return float(start), float(end)

    def _logs(self, times: Floats) -> tuple[Floats, Floats]:
        p, q = probabilities_of(self._lives, times)
        sides = [mean_share(shares, p, q) for shares in (self._working, self._failing)]
        with np.errstate(divide="ignore"):
            return consistent(*np.log(sides))

    def _log_density(self, times: Floats) -> Floats:
        """A step along an axis is the Birnbaum importance of one component of that type."""
        p, q = probabilities_of(self._lives, times)
        importance = np.array([mean_share(step, p, q) for step in self._steps])
        rates = importance * densities_at(self._lives, times)
        with np.errstate(divide="ignore"):
            return np.asarray(np.log(np.array(self._signature.sizes) @ rates))

    def __str__(self) -> str:
        sizes = self._signature.sizes
        return f"{counted(sum(sizes), 'component')} of {counted(len(sizes), 'type')}"
