"""SciPy's distributions, classic or newer, as lives."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, Protocol, TypeAlias

import numpy as np

from netrel.errors import InvalidInputError
from netrel.lifetimes.life import Lifetime, consistent
from netrel.support.arrays import Floats
from netrel.support.caching import cached_property
from netrel.systems.components import ComponentIndex


class Distribution(Protocol):
    """A continuous SciPy distribution, classic or newer, or a `Lifetime`."""

    def support(self) -> tuple[Any, Any]: ...


Lives: TypeAlias = Distribution | Mapping[Any, Distribution] | str  # or the name of an attribute

_CLASSIC = ("logsf", "logcdf", "logpdf", "ppf", "isf")
_NEWER = ("ccdf", "cdf", "logpdf", "icdf", "iccdf")  # their logarithms are often a slow quadrature
_EXAMPLE = "such as scipy.stats.weibull_min(2, scale=1000)"

_TAIL = 1e-5  # below this, a survival that was taken from 1 has lost too many digits
_NOISE = 1e-13  # and below this it is rounding alone
_LOG_FAR_OUT = -345.0  # of the smallest survival that is held against the density
_NUDGE = 1e-6


def as_life(dist: Any, what: str = "the components' life") -> Lifetime:
    return dist if isinstance(dist, Lifetime) else _SciPyLife(dist, what)


def lives_of(components: ComponentIndex, given: Any) -> list[Lifetime]:
    """A life for each component, from a mapping or an attribute's name. Equal objects share one."""
    dists = components.values(given, "distribution")
    lives: dict[int, Lifetime] = {}
    for index, dist in enumerate(dists):
        if id(dist) not in lives:
            lives[id(dist)] = as_life(dist, f"the life of {components.describe(index)}")
    return [lives[id(dist)] for dist in dists]


def hazard_trends(dist: Any) -> set[int]:
    """What theory knows of a SciPy life: 1 if its hazard never falls, and -1 if it never rises."""
    name = getattr(getattr(dist, "dist", None), "name", None)
    if name in ("weibull_min", "gamma"):
        shape = dist.args[0] if dist.args else dist.kwds[dist.dist.shapes]
    elif (shape := {"expon": 1, "uniform": 2}.get(str(name))) is None:
        return set()
    return {*[1] * int(shape >= 1), *[-1] * int(shape <= 1 and dist.support()[0] == 0)}


def probabilities_of(lives: Sequence[Lifetime], times: Floats) -> tuple[Floats, Floats]:
    """p and q, as (components, times)."""
    probabilities = {life: np.exp(life._logs(times)) for life in dict.fromkeys(lives)}
    p, q = np.stack([probabilities[life] for life in lives], axis=1)
    return p, q


def densities_at(lives: Sequence[Lifetime], times: Floats) -> Floats:
    densities = {life: life.pdf(times) for life in dict.fromkeys(lives)}
    return np.array([densities[life] for life in lives])


class _SciPyLife(Lifetime):
    def __init__(self, dist: Any, what: str = "a lifetime") -> None:
        self._what = what
        names = _NEWER if hasattr(dist, "ccdf") else _CLASSIC
        if _is_discrete(dist) or not all(hasattr(dist, name) for name in (*names, "support")):
            raise InvalidInputError(
                f"{what} must be a continuous SciPy distribution, {_EXAMPLE}, not {dist!r}"
            )
        try:
            start, end = dist.support()
        except TypeError:
            raise InvalidInputError(f"{what} needs its parameters, {_EXAMPLE}") from None
        if np.size(start) != 1 or np.size(end) != 1:
            raise InvalidInputError(f"{what} must be one distribution, not an array of them")
        self._support = np.asarray(start, float).item(), np.asarray(end, float).item()
        if math.isnan(self._support[0]):
            raise InvalidInputError(f"{what} has parameters that its distribution does not allow")
        if self._support[0] < 0:
            raise InvalidInputError(
                f"{what} can be negative: its support starts at {self._support[0]:g}. Truncate it "
                "at 0, as scipy.stats.truncnorm or scipy.stats.truncate do"
            )
        self._dist, self._names = dist, dict(zip(_CLASSIC, names, strict=True))

    def support(self) -> tuple[float, float]:
        return self._support

    def _call(self, method: str, points: Any) -> Floats:
        with np.errstate(all="ignore"):
            values = np.array(getattr(self._dist, name := self._names[method])(points), np.float64)
            if method.startswith("log") and not name.startswith("log"):
                return np.log(np.where(values < 1e-305, 0, values))
        return values

    def _logs(self, times: Floats) -> tuple[Floats, Floats]:
        log_survival, log_failure = self._call("logsf", times), self._call("logcdf", times)
        if self._support[1] == math.inf and not (log_survival > math.log(_TAIL)).all():
            in_tail = times > self._tail_start
            lost = in_tail & (self._loses_its_tail | ~np.isfinite(log_survival))
            if lost.any():
                log_survival[lost] = self._log_tail(times[lost])
            log_failure[in_tail] = 0
        log_failure[np.isnan(log_failure) & (times < self._support[0] + 1e-30)] = -np.inf
        log_survival[log_failure == -np.inf] = 0
        for time in times[np.isnan(log_survival + log_failure)][:1]:
            raise InvalidInputError(f"SciPy cannot evaluate a distribution at the time {time:g}")
        return consistent(log_survival, log_failure)

    def _log_density(self, times: Floats) -> Floats:
        logs = self._call("logpdf", times)
        return np.where(np.isnan(logs) & (times > 0), -np.inf, logs)  # as far out, in inf - inf

    def _times_at(self, quantiles: Floats) -> Floats:
        return self._call("ppf", quantiles)

    @cached_property
    def _tail_start(self) -> float:
        return self._call("isf", np.array([_TAIL])).item()

    @cached_property
    def _loses_its_tail(self) -> np.bool_:
        """Whether the survival parts from the density far out, as one minus the cdf does."""
        with np.errstate(over="ignore"):
            times = self._tail_start * np.exp(np.geomspace(0.01, 300, 40))
        log_survival, from_density = self._call("logsf", times), self._log_tail(times)
        differs = ~np.isclose(log_survival, from_density, rtol=0, atol=1)
        differs &= from_density > _LOG_FAR_OUT
        in_the_noise = ~(log_survival > math.log(_NOISE))
        return (differs & in_the_noise).any() | (log_survival > math.log(_TAIL)).any()

    def _log_tail(self, times: Floats) -> Floats:
        """The density's integral from each time on: Gauss-Laguerre, in the logarithm of time."""
        from scipy.special import logsumexp, roots_laguerre

        def heights(logs: Floats) -> Floats:
            return self._log_density(np.exp(logs)) + logs

        nodes, weights = roots_laguerre(24)
        with np.errstate(all="ignore"):
            logs = np.log(times)[:, None]
            decay = (heights(logs) - heights(logs + _NUDGE)) / _NUDGE
            terms = heights(logs + nodes / decay) + nodes + np.log(weights / decay)
            return np.asarray(logsumexp(np.where(np.isnan(terms), -np.inf, terms), axis=1))


def _is_discrete(dist: Any) -> bool:
    classes = type(getattr(dist, "dist", dist)).__mro__
    return any("discrete" in kind.__name__.lower() for kind in classes)
