"""Confidence limits that also hold where an outcome is too rare to have been seen."""

from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from netrel.errors import InvalidInputError
from netrel.support.arrays import Floats

_ROUNDING = 1e-12


def tail_of(confidence: float) -> float:
    """The probability that an interval may leave out on each side."""
    if not isinstance(confidence, Real) or not 0 < confidence < 1:
        raise InvalidInputError(f"confidence must lie between 0 and 1, not {confidence!r}")
    return (1 - float(confidence)) / 2


def share_limits(hits: NDArray[Any], samples: int, confidence: float) -> tuple[Floats, Floats]:
    """Clopper and Pearson's limits for each number of `hits`."""
    distinct, where = np.unique(hits, return_inverse=True)
    low, high = beta_limits(distinct, samples - distinct, confidence)
    return low[where], high[where]


def beta_limits(hits: NDArray[Any], misses: NDArray[Any], confidence: float) -> Floats:
    """The lower and the upper limit for a share; the counts need not be whole."""
    from scipy.special import betainccinv, betaincinv

    tail = tail_of(confidence)
    low = np.where(hits > 0, betaincinv(hits, misses + 1, tail), 0)
    return np.array([low, np.where(misses > 0, betainccinv(hits + 1, misses, tail), 1)])


def mean_limits(
    values: Floats, counts: NDArray[Any], extremes: Floats, confidence: float
) -> tuple[float, float]:
    """For the mean of a quantity between two `extremes` that took each value `counts` times.

    Each limit imagines one more sample at its own extreme, and takes a quantile of the mean under
    random Dirichlet weights, from the beta law with its two moments. For values of 0 and 1 alone
    these are Clopper and Pearson's limits.
    """
    tail, counts, (floor, ceiling) = tail_of(confidence), np.append(counts, 1), extremes
    heights = np.maximum(values - floor, 0)
    return (
        floor + _quantile(np.append(heights, 0), counts, tail),
        floor + _quantile(np.append(heights, ceiling - floor), counts, 1 - tail),
    )


def _quantile(values: Floats, counts: NDArray[Any], level: float) -> float:
    from scipy.special import betaincinv

    values, counts = values[counts > 0], counts[counts > 0]
    largest = float(values.max())
    if np.ptp(values) <= _ROUNDING * largest:
        return largest
    shares, scaled = counts / counts.sum(), values / largest
    mean, rest = shares @ scaled, shares @ (1 - scaled)
    variance = shares @ (scaled - mean) ** 2 / (counts.sum() + 1)
    weight = mean * rest / variance - 1
    return largest * float(betaincinv(mean * weight, rest * weight, level))
