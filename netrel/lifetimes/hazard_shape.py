"""Where the shape of the rate h of catastrophic failures confines the best burn-in time.

The mean life m(b) after a burn-in b has the derivative h(b) m(b) - 1. So it rises where h is at
least all its later values, and falls where h is at most all of them. Those two facts prove
theorems 1 and 2 and corollary 2 of Cha (2003). The shape is read from samples, which prove nothing.
"""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from netrel.lifetimes.checks import Curve, crossing
from netrel.support.arrays import Floats

_NOISE = 1e-9  # smaller relative changes are rounding
_FAR = 1e9  # times the reach
_LAST_RUN = 1e-3  # a run that is to go on for ever must start below this share of the last sample
_EXPLOSION = 1e100  # or else have grown by this factor
_EVEN_SAMPLES, _SAMPLES_FOR_A_PIECE, _SAMPLES_FOR_A_DECADE = 1000, 50, 50
_FINE_STEP = 5e-4  # in the logarithm of the age


class Confinement(NamedTuple):
    """The best time lies between `lower` and `upper`, or else is infinite if there is a `limit`."""

    lower: float
    upper: float
    limit: float | None  # of the mean life, if that rises from `upper` on


def time_scale(rate: Curve, breakpoints: Floats) -> float:
    """About the time by which one catastrophic failure is due; or where one is most nearly so."""
    times = np.union1d(2.0 ** np.arange(-80, 80, 0.25), breakpoints)
    exposure = np.cumsum(np.nan_to_num(rate(times[:-1]), posinf=0) * np.diff(times))
    return float(times[np.argmax(exposure >= min(1, exposure[-1] / 2))])


def sample_times(rate: Curve, scale: float, reach: float, breakpoints: Floats) -> Floats:
    """Dense up to `reach` and between breakpoints, and geometric from near 0 to far beyond."""
    decades = math.log10(_FAR * reach / (scale * 1e-6))
    parts = [
        scale * np.logspace(-100, -6, 48)[:-1],
        np.geomspace(scale * 1e-6, _FAR * reach, int(decades * _SAMPLES_FOR_A_DECADE)),
        np.linspace(0, reach, _EVEN_SAMPLES + 1),
        _turns(rate, np.exp(np.arange(math.log(scale * 1e-6), math.log(reach), _FINE_STEP))),
        *(np.linspace(*piece, _SAMPLES_FOR_A_PIECE + 1) for piece in pairwise([0, *breakpoints])),
    ]
    times = np.unique(np.concatenate(parts))[1:]
    crowded = np.diff(times, append=np.inf) < 1e-9 * times
    return np.union1d(times[~crowded], breakpoints)


def _turns(rate: Curve, times: Floats) -> Floats:
    """Those of many `times` around which the rate changes its direction, as at a narrow spike."""
    with np.errstate(invalid="ignore"):
        changes = _changes(rate(times))
    moves = np.flatnonzero(abs(changes) > _NOISE)
    turns = np.flatnonzero(np.diff(changes[moves] > 0))
    steps = np.append(moves[turns], moves[turns + 1])
    return times[np.append(steps, steps + 1)]


def _changes(rates: Floats) -> Floats:
    return np.asarray(np.diff(rates) / np.maximum(np.maximum(rates[:-1], rates[1:]), 1e-300))


def confine(rate: Curve, times: Floats, rates: Floats) -> Confinement | None:
    """None if the rate does not settle into rising or falling."""
    changes = _changes(rates)
    falls, rises = np.flatnonzero(changes < -_NOISE), np.flatnonzero(changes > _NOISE)
    last_fall, last_rise = (int(steps[-1]) if len(steps) else -1 for steps in (falls, rises))
    explodes = last_rise > last_fall and rates[-1] > _EXPLOSION * rates[last_fall + 1] > 0
    if times[min(last_fall, last_rise) + 1] > _LAST_RUN * times[-1] and not explodes:
        return None
    still_falling = last_fall > last_rise and (
        last_fall + 1 == len(changes) or changes[last_fall + 1] < 0 or not rates[-1]
    )
    if still_falling:
        limit = _limit_of_the_mean(rate, times, rates)
        upper = times[last_rise + 2] if len(rises) else 0.0
        return None if limit is None else Confinement(0.0, float(upper), limit)
    if not len(falls):
        return Confinement(0.0, 0.0, None)
    bottom = last_fall + 1
    is_flat = bottom == len(changes) or changes[bottom] == 0
    upper = float(times[bottom if is_flat else bottom + 1])
    return Confinement(min(_lower(rate, times, rates), upper), upper, None)


def _lower(rate: Curve, times: Floats, rates: Floats) -> float:
    """Until when the rate is at least all its later values."""
    highest_later = np.maximum.accumulate(rates[::-1])[::-1]
    overtaken = np.flatnonzero(rates < highest_later * (1 - _NOISE))
    if not len(overtaken) or not (first := overtaken[0]):
        return 0.0
    ceiling = highest_later[first]
    if not rates[first - 1] > ceiling:
        return 0.0
    return crossing(lambda t: -rate(t), np.array(-ceiling), times[first - 1], times[first]).item()


def _limit_of_the_mean(rate: Curve, times: Floats, rates: Floats) -> float | None:
    """One over the limit of a falling rate, if floats can tell it."""
    far = rate(np.array([1e100, 1e150, 1e200]))
    if not (np.diff(far, prepend=rates[-1] * (1 + _NOISE)) <= 0).all():  # the formula breaks down
        far = rate(times[-1] * np.array([0.01, 0.1, 1]))
    if not far[2]:
        return math.inf
    earlier, later = np.log(far[:-1] / far[1:])
    if later < 10 * _NOISE:
        return float(1 / far[2])
    return math.inf if later > 0.999 * earlier else None  # as fast as a power of time: to 0
