"""The one proof of rounding, on which all bounds in floats rest.

Every probability here is a sum of products of numbers that are not negative. So if no term has
passed through more than r roundings, the relative error of the whole is at most (1 + u)^r - 1,
where u is the unit roundoff (Higham, 2002, chapter 3). Only underflow adds an absolute error.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from netrel.support.arrays import Floats

UNIT_ROUNDOFF = 2.0**-53
EXACT = 1e-14  # what an exact answer may drop, as a share of every figure and of its complement
UNDERFLOW = 1e-300  # more than all the products of one computation can lose to it

_SPARE_ROUNDINGS = 8  # for the last few operations, those of the proof itself among them


class Enclosure(NamedTuple):
    """Proved bounds on the probability of each outcome, and the best guess between them."""

    value: Floats
    lower: Floats
    upper: Floats
    doubt: float = math.inf  # what was dropped, as a share of the rarer outcome


def relative_error(roundings: float) -> float:
    return math.expm1(1.01 * UNIT_ROUNDOFF * (roundings + _SPARE_ROUNDINGS))


def outwards(
    lower: ArrayLike, upper: ArrayLike, roundings: float, underflow: float = UNDERFLOW
) -> tuple[Floats, Floats]:
    """Bounds on probabilities that were computed in floats, moved so that they hold for certain."""
    slack = relative_error(roundings)
    return (
        np.maximum(np.multiply(lower, 1 - slack) - underflow, 0),
        np.minimum(np.multiply(upper, 1 + slack) + underflow, 1),
    )


def enclosure(kept: Floats, dropped: float, roundings: float) -> Enclosure:
    """From the mass that has reached each outcome, and the mass that was dropped on the way."""
    doubt = share(dropped, kept.min())
    value = kept + dropped / 2
    return Enclosure(value / value.sum(), *outwards(kept, kept + dropped, roundings), doubt)


def of_failure(lower: ArrayLike, upper: ArrayLike) -> Enclosure:
    """Both outcomes, from proved bounds on the probability of failure alone."""
    low, high = np.ravel(lower)[0], np.ravel(upper)[0]
    least, most = np.nextafter([1 - high, 1 - low], [0, 1])
    middle = (low + high) / 2
    return Enclosure(np.array([middle, 1 - middle]), np.array([low, least]), np.array([high, most]))


def share(part: ArrayLike, whole: ArrayLike) -> float:
    """The largest `part` over its `whole`, where nothing is no share even of nothing."""
    with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
        return float(np.where(np.greater(part, 0), np.divide(part, whole), 0).max(initial=0))
