"""The lives of systems of exchangeable components."""

from collections.abc import Sequence

import numpy as np

from netrel.core.signatures.signature import Signature
from netrel.lifetimes.dependence.copula import Copula
from netrel.lifetimes.dependence.curves import curve_of
from netrel.lifetimes.life import Lifetime, consistent
from netrel.lifetimes.system_life import CommonLife
from netrel.support.arrays import Floats
from netrel.support.markup import counted


class CopulaLife(CommonLife):
    """Each component has the life `component`, and the `copula` joins them."""

    def __init__(self, signature: Signature, copula: Copula, component: Lifetime) -> None:
        self._signature, self._copula, self._component = signature, copula, component
        self._curve = curve_of(signature, copula)

    def __str__(self) -> str:
        return f"{counted(len(self._signature), 'component')} under {self._copula!r}"


class MixedLife(Lifetime):
    """One of several `lives`, each with the probability that its weight gives. No weight is 0."""

    def __init__(self, lives: Sequence[Lifetime], weights: Sequence[float]) -> None:
        self._lives, self._weights = lives, weights

    def support(self) -> tuple[float, float]:
        starts, ends = zip(*(life.support() for life in self._lives), strict=True)
        return min(starts), max(ends)

    def _logs(self, times: Floats) -> tuple[Floats, Floats]:
        sides = zip(*(life._logs(times) for life in self._lives), strict=True)
        return consistent(*map(self._mixed, sides))

    def _log_density(self, times: Floats) -> Floats:
        return self._mixed([life._log_density_or_limit(times) for life in self._lives])

    def _draw(self, count: int, generator: np.random.Generator) -> Floats:
        numbers = zip(self._lives, generator.multinomial(count, self._weights), strict=True)
        draws = [life._draw(number, generator) for life, number in numbers if number]
        return generator.permutation(np.concatenate([np.empty(0), *draws]))

    def _mixed(self, logs: Sequence[Floats]) -> Floats:
        return np.asarray(np.logaddexp.reduce(np.log(self._weights)[:, None] + logs))

    def __str__(self) -> str:
        return f"a system in one of {counted(len(self._lives), 'environment')}"
