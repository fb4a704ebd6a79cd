"""Telling designs apart by floats, and knowing when floats cannot."""

import math

import numpy as np

from netrel.core.joins.layers import FAILS, WORKS
from netrel.support.arrays import Floats

ROUNDING = 1e-11  # scores this close may be in the wrong order
_NEAR_UNDERFLOW = 1e-280
EXTREME = -math.log(2 * _NEAR_UNDERFLOW) - ROUNDING  # scores beyond this, either way, say no more


def scores(probabilities: Floats) -> Floats:
    """For rows of (unreliability, reliability): lower is better, by the digits of the smaller."""
    probabilities = np.reshape(probabilities, (-1, 2))
    logs = np.log(2 * np.maximum(probabilities, _NEAR_UNDERFLOW))
    return np.asarray(np.where(probabilities[:, FAILS] <= 0.5, logs[:, FAILS], -logs[:, WORKS]))


def failure_of(score: float) -> float:
    """The unreliability that has this score; 0 if it is too small to tell."""
    if score <= 0:
        return math.exp(score) / 2 if score > -EXTREME else 0.0
    return 1 - math.exp(-score) / 2
