"""Moments from a survival curve, at any time scale and for any tail.

The integral is taken over the logarithm of time. One coarse look at all that floats can hold
finds where it lies. A tail that still matters where floats give out is a power law if its slope
has settled, and is then summed in closed form or found to diverge.
"""

import math

import numpy as np

from netrel.errors import InvalidInputError
from netrel.lifetimes.checks import Curve
from netrel.lifetimes.quadrature import integrate
from netrel.support.arrays import Floats

_STEP = 4.0
LOG_TIMES = np.arange(-700, 700 + _STEP, _STEP)

_NEGLIGIBLE = 40.0  # below the peak, in the logarithm
_UNDERFLOW_NEAR = -150.0  # a curve that ends above this has really ended
_WINDOW = 10  # steps over which a slope is measured, and kept clear of underflow
_FLAT = 1e-9


def moment(log_tail: Curve, power: int = 1) -> float:
    """The integral of x^(power - 1) power exp(log_tail(x)) from 0 up; `log_tail` never rises."""

    def log_integrand(logs: Floats) -> Floats:
        return power * logs + log_tail(np.exp(logs))

    heights = log_integrand(LOG_TIMES)
    if (peak := heights.max()) == -np.inf:
        return 0.0
    first, last = np.flatnonzero(heights > peak - _NEGLIGIBLE - power * _STEP)[[0, -1]]
    at_the_end = last + 1 == len(heights)
    underflows = heights[last] - power * LOG_TIMES[last] < _UNDERFLOW_NEAR
    if at_the_end or (underflows and heights[last + 1] == -np.inf):
        last = max(last - _WINDOW, first + 1)
        rest = _beyond(heights[: last + 1] - peak)
    else:
        last, rest = last + 1, 0.0
    if rest == math.inf:
        return rest
    edges = LOG_TIMES[first : last + 1]
    body = integrate(lambda logs: np.exp(log_integrand(logs) - peak), edges).areas.sum()
    with np.errstate(over="ignore"):
        return float(power * (body + rest) * np.exp(peak))


def _beyond(heights: Floats) -> float:
    """The integral past the last of the logarithms `heights`, whose peak is about 0."""
    earlier, decay = -np.diff(heights[-1 - 2 * _WINDOW :: _WINDOW]) / (_WINDOW * _STEP)
    drift = abs(decay - earlier)
    if decay < _FLAT and drift < max(_FLAT, -decay / 100):
        return math.inf
    if decay >= _FLAT:
        rest = math.exp(heights[-1]) / decay
        if rest * drift / decay < _FLAT * (1 + rest):
            return float(rest)
    raise InvalidInputError(
        "the tail of this life is so heavy that floats cannot tell its moments, or whether they "
        "exist: use its median or other quantiles"
    )
