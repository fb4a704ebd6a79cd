"""Curves over time: the times and functions that users give, and how curves are evaluated."""

import math
from collections.abc import Callable
from typing import Any, TypeAlias, cast

import numpy as np

from netrel.core.signatures.probability import plain
from netrel.errors import InvalidInputError
from netrel.support import memory_limit, require_memory
from netrel.support.arrays import ArrayLike, Flags, Floats

Numbers: TypeAlias = float | Floats  # one number for one time, and an array for an array
Curve = Callable[[Floats], Floats]  # from a flat array to one of the same length

_ENTRIES_AT_ONCE = 1 << 21  # components by points
_BYTES_FOR_AN_ENTRY = 100  # in all the arrays that are alive at one time


def checked_times(values: Any, what: str = "a time") -> Floats:
    """An array of any shape, with no entry below 0."""
    try:
        times = np.asarray(values, np.float64)
    except (TypeError, ValueError):
        raise InvalidInputError(f"{what} must be a number, not {values!r}") from None
    for wrong in times[~(times >= 0)][:1]:
        reason = "cannot be negative" if wrong < 0 else "must be a number"
        raise InvalidInputError(f"{what} {reason}, but is {wrong:g}")
    return times


def checked_lives(times: ArrayLike, censored: ArrayLike | None) -> tuple[Floats, Flags]:
    """The lives of some systems, and which of them are censored."""
    lives = checked_times(times, "a system's life")
    if lives.ndim != 1 or not len(lives) or not np.isfinite(lives).all():
        raise InvalidInputError("times must be a list of finite numbers, with at least one")
    flags = np.zeros(len(lives), bool) if censored is None else np.asarray(censored)
    if flags.shape != lives.shape or flags.dtype.kind in "US" or not np.isin(flags, (0, 1)).all():
        raise InvalidInputError(f"censored must hold true or false for each of {len(lives)} times")
    if flags.all():
        raise InvalidInputError("all times are censored: with no failure, no life can be estimated")
    return lives, flags.astype(bool)


def at_times(t: ArrayLike, curve: Curve) -> Numbers:
    """A curve at the user's times, in the form that they had."""
    times = checked_times(t)
    require_memory(_BYTES_FOR_AN_ENTRY * times.size, f"a curve of {times.size:,} points")
    with np.errstate(all="ignore"):
        values: Numbers = plain(curve(times.ravel()).reshape(times.shape))
    return values


def point_batches(points: Floats, components: int) -> list[Floats]:
    """Views of a few points each, so that a table of components by points fits the memory."""
    entries = min(_ENTRIES_AT_ONCE, memory_limit() // (2 * _BYTES_FOR_AN_ENTRY))
    step = max(entries // max(components, 1), 1)
    return [points[start : start + step] for start in range(0, max(len(points), 1), step)]


def in_batches(curve: Callable[[Floats], Any], points: Floats, components: int) -> Floats:
    """A curve that is evaluated for one of the `point_batches` at a time, on its last axis."""
    return np.concatenate([curve(some) for some in point_batches(points, components)], axis=-1)


def as_curve(function: Callable[[Any], Any], what: str) -> Curve:
    """A user's function for arrays, though it may take just one number. Overflow gives NaN."""

    def at(point: float) -> float:
        try:
            value = function(point)
        except (OverflowError, ZeroDivisionError):
            return math.nan
        try:
            return float(value)
        except (TypeError, ValueError):
            raise InvalidInputError(f"{what} must be a number, not {value!r}") from None

    def curve(points: Floats) -> Floats:
        with np.errstate(all="ignore"):
            try:
                if (values := np.asarray(function(points), np.float64)).shape == points.shape:
                    return values
            except (TypeError, ValueError, ArithmeticError):  # old NumPy lets math take one point
                pass
            return np.array([at(point) for point in points.tolist()], np.float64)

    return curve


def crossing(rising: Curve, values: Floats, low: Floats | float, high: Floats | float) -> Floats:
    """To the last digits, for all `values` at once. Each must lie between its `low` and `high`."""
    from scipy.optimize.elementwise import find_root

    def excess(points: Floats, *wanted: Floats) -> Floats:
        return rising(points.ravel()).reshape(points.shape) - wanted[0]

    return np.asarray(cast(Any, find_root)(excess, (low, high), args=(values,)).x)
