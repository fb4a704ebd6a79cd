"""The burn-in time that puts off a catastrophic failure longest (Cha, 2003)."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from numbers import Real
from typing import Any, TypeAlias

import numpy as np

from netrel.errors import InvalidInputError
from netrel.lifetimes.checks import Curve, as_curve, checked_times
from netrel.lifetimes.distributions import Distribution, as_life, hazard_trends
from netrel.lifetimes.hazard_shape import confine, sample_times, time_scale
from netrel.lifetimes.quadrature import RUNNING_WEIGHTS, WEIGHTS, integrate, values_on
from netrel.pickling import Stored
from netrel.support import require_memory
from netrel.support.arguments import checked_amount
from netrel.support.arrays import Floats

OfAge: TypeAlias = float | Callable[[float], float]  # a constant, or a function of age

_DEFAULT_REACH = 20  # times the time scale or the last breakpoint
_EXPOSURE_THAT_MATTERS = 60.0
_EXPOSURE_OF_A_PANEL = 2.0
_BYTES_FOR_A_PANEL = 2000
_NEAR_THE_END = 1e-7
_PEAKS_REFINED = 5
_ROUNDING = 1e-10  # a longer burn-in must gain more than this


@dataclass(frozen=True, repr=False)
class BurnInTime(Stored):
    """The result of `optimal_burn_in`.

    Attributes
    ----------
    time
        The shortest burn-in that is best. It may be 0, or infinite if every longer one is better.
    mean_life
        The mean time from its end to a catastrophic failure; for an infinite one, the limit.
    proved
        Whether the rate is known to be monotone, so that no other time can be better. That holds
        for a constant `catastrophic` with a constant hazard, or with SciPy's exponential, gamma,
        Weibull or uniform distribution. Any other function is known only at the sampled ages.
    bracket
        The range to which the sampled shape confines the best time (Cha's theorems 1 and 2), or
        else the horizon that was searched.
    """

    time: float
    mean_life: float
    proved: bool
    bracket: tuple[float, float]

    def __repr__(self) -> str:
        basis = "proved best" if self.proved else "the best that was found"
        return f"<BurnInTime: {self.time:.5g}, for a mean life of {self.mean_life:.7g} ({basis})>"


def optimal_burn_in(
    hazard: OfAge | Distribution,
    catastrophic: OfAge,
    breakpoints: Iterable[float] = (),
    *,
    horizon: float | None = None,
) -> BurnInTime:
    """The burn-in that maximises the mean time to a catastrophic failure in the field.

    A minor failure is repaired at once, and leaves the unit as old as it was.

    Parameters
    ----------
    hazard
        The failure rate: a function of age, a number, or a distribution as for `lifetime`.
    catastrophic
        The probability that a failure is catastrophic: a number, or a function of age.
    breakpoints
        The ages at which either function changes its form. The functions' shape is read from
        samples, so mark any feature that is narrower than a thousandth of its age.
    horizon
        The longest burn-in to try, if the shape of the failure rate gives no limit. By default it
        is 20 times the larger of the last breakpoint and the age by which one catastrophic
        failure is expected.

    Returns
    -------
    BurnInTime
        The best time, the mean life after it, and whether it is proved to be the best.

    References
    ----------
    Cha (2003), "Maximizing Mean Time to the Catastrophic Failure through Burn-In".

    Examples
    --------
    >>> def bathtub(t):
    ...     return 3 * (t - 1) ** 2 + 1 if t < 1 else 1 + max(t - 6, 0) ** 2
    >>> nr.optimal_burn_in(bathtub, catastrophic=0.2, breakpoints=[1, 6])
    <BurnInTime: 0.68452, for a mean life of 3.850341 (the best that was found)>
    """
    rate = _catastrophic_rate(hazard, catastrophic)
    listed = list(breakpoints) if isinstance(breakpoints, Iterable) else [breakpoints]
    marks = np.unique(checked_times(listed, "a breakpoint"))
    marks = marks[(marks > 0) & (marks < math.inf)]
    scale = time_scale(rate, marks)
    reach = _DEFAULT_REACH * max([scale, *marks])
    horizon = checked_amount(reach if horizon is None else horizon, "the horizon", positive=True)
    times, rates = _usable(rate, sample_times(rate, scale, max(reach, horizon), marks))
    confined = confine(rate, times, rates)
    is_monotone = isinstance(hazard, Real) or bool(hazard_trends(hazard))
    proved = confined is not None and is_monotone and not callable(catastrophic)
    lower, upper, limit = confined or (0.0, horizon, None)
    means = _MeanLives(rate, times, rates, upper)
    if means.values[0] == math.inf and limit is None:
        return BurnInTime(0.0, math.inf, proved, (0.0, upper))
    time, mean_life = means.best(upper) if means.values[0] < math.inf else (0.0, 0.0)
    if limit is not None and limit > mean_life * (1 + _ROUNDING):
        return BurnInTime(math.inf, limit, proved, (upper, math.inf))
    return BurnInTime(time, mean_life, proved, (min(lower, time), upper))


def _catastrophic_rate(hazard: Any, catastrophic: Any) -> Curve:
    if hasattr(hazard, "logpdf"):
        life = as_life(hazard, "the hazard's distribution")

        def hazard(times: Floats) -> Floats:
            exposure = -life.logsf(times)  # where it is huge, its difference from logpdf is noise
            return np.where(exposure < 1e5, np.exp(life.logpdf(times) + exposure), np.nan)

    failing = _checked_curve(hazard, "the hazard", math.inf)
    fatal = _checked_curve(catastrophic, "the probability that a failure is catastrophic", 1)
    return lambda times: failing(times) * fatal(times)


def _checked_curve(given: Any, what: str, most: float) -> Curve:
    constant = None if callable(given) else checked_amount(given, what)
    curve = as_curve(given if constant is None else lambda t: np.full_like(t, constant), what)

    def checked(times: Floats) -> Floats:
        values = curve(times)
        for index in np.flatnonzero((values < 0) | (values > most))[:1]:
            allowed = "be negative" if values[index] < 0 else "be above 1"
            place = f" at the age {times[index]:.6g}" if constant is None else ""
            raise InvalidInputError(f"{what} cannot {allowed}, but is {values[index]:.6g}{place}")
        return values

    return checked


def _usable(rate: Curve, times: Floats) -> tuple[Floats, Floats]:
    """The first run of samples that floats can hold, carried close to where it ends."""
    rates = rate(times)
    finite = np.append(np.isfinite(rates), False)
    first = int(np.argmax(finite))
    end = first + int(np.argmin(finite[first:]))
    beyond, times, rates = times[end:], times[first:end], rates[first:end]
    if len(times) < 2:
        raise InvalidInputError("the hazard must be a finite number at every age above 0")
    limit = beyond[0] if len(beyond) else times[-1]
    while limit - times[-1] > _NEAR_THE_END * limit:
        middle = (times[-1:] + limit) / 2
        if np.isfinite(value := rate(middle)).all():
            times, rates = np.append(times, middle), np.append(rates, value)
        else:
            limit = middle[0]
    survives = _exposure(times, rates)[-1] < _EXPOSURE_THAT_MATTERS
    if len(beyond) and survives and times[-1] * rates[-1] * _NEAR_THE_END < 1e-3:  # and no pole
        raise InvalidInputError(
            f"the hazard is not a finite number past the age {times[-1]:.6g}, which units can reach"
        )
    return times, rates


def _exposure(times: Floats, rates: Floats) -> Floats:
    """A rough integral of the rate up to each time, on the low side."""
    with np.errstate(over="ignore"):
        return np.append(0, np.cumsum(np.minimum(rates[:-1], rates[1:]) * np.diff(times)))


class _MeanLives:
    """The mean life after each burn-in up to `longest`, worked out backwards over panels."""

    def __init__(self, rate: Curve, times: Floats, rates: Floats, longest: float) -> None:
        self._rate = rate
        exposure = _exposure(times, rates)
        enough = np.interp(longest, times, exposure) + _EXPOSURE_THAT_MATTERS
        end = min(int(np.searchsorted(exposure, enough)), len(times) - 1)
        self._edges = self._panels(np.union1d(times[: end + 1], np.clip(longest, *times[[0, end]])))
        # What lies beyond the samples is taken to fall as a power of time.
        power = times[end] * rates[end]
        rest = times[end] / (power - 1) if power > 1 + 1e-6 else math.inf
        self.values = np.full(len(self._edges), 0.0 if exposure[end] >= enough else rest)
        within, passed = self._over(self._edges[:-1], np.diff(self._edges))
        for panel in range(len(within) - 1, -1, -1):
            self.values[panel] = within[panel] + passed[panel] * self.values[panel + 1]

    def best(self, longest: float) -> tuple[float, float]:
        from scipy.optimize import brentq

        count = max(int(np.searchsorted(self._edges, longest, "right")), 1)
        times, means = self._edges[:count], self.values[:count]
        rising = self._rate(times) * means > 1 + _ROUNDING
        peaks = np.flatnonzero(rising[:-1] & ~rising[1:])
        tried = [(0.0, means[0]), (times[-1], means[-1])]
        for peak in peaks[np.argsort(-means[peaks])[:_PEAKS_REFINED]]:
            time = times[peak + 1]
            if self._derivative(time, peak) < 0 < self._derivative(times[peak], peak):
                time = brentq(
                    self._derivative, times[peak], time, (peak,), xtol=1e-300, maxiter=200
                )
            tried.append((time, self._at(time, peak)))
        most = max(mean for _, mean in tried)
        time, mean = min(entry for entry in tried if entry[1] >= most * (1 - _ROUNDING))
        return float(time), float(mean)

    def _panels(self, times: Floats) -> Floats:
        """Edges between which the rate is smooth, and its integral small."""
        starts, areas = integrate(self._rate, times, whole=1)
        pieces = np.ceil(areas / _EXPOSURE_OF_A_PANEL).clip(1)
        require_memory(int(_BYTES_FOR_A_PANEL * pieces.sum()), "searching the burn-in times")
        places = np.append(0, np.cumsum(pieces))
        return np.unique(np.interp(np.arange(places[-1] + 1), places, [*starts, times[-1]]))

    def _over(self, starts: Floats, widths: Floats) -> tuple[Floats, Floats]:
        """For each panel, the mean time survived in it and the probability of passing it."""
        survival = np.exp(-values_on(self._rate, starts, widths) @ RUNNING_WEIGHTS.T)
        return survival @ WEIGHTS * widths, survival[:, -1]

    def _at(self, time: float, panel: int) -> float:
        within, passed = self._over(np.array([time]), self._edges[[panel + 1]] - time)
        return float(within[0] + passed[0] * self.values[panel + 1])

    def _derivative(self, time: float, panel: int) -> float:
        return float(self._rate(np.array([time]))[0] * self._at(time, panel) - 1)
