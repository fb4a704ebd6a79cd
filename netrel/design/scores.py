"""Telling designs apart by floats, and knowing when floats cannot."""

import math
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from netrel.diagram.chances import Floats
from netrel.diagram.layers import FAILS, WORKS

ROUNDING = 1e-11  # scores this close may be in the wrong order
_NEAR_UNDERFLOW = 1e-280
EXTREME = -math.log(2 * _NEAR_UNDERFLOW) - ROUNDING  # scores beyond this, either way, say no more


def scores(chances: Floats) -> Floats:
    """For rows of (unreliability, reliability): lower is better, by the digits of the smaller."""
    chances = np.reshape(chances, (-1, 2))
    logs = np.log(2 * np.maximum(chances, _NEAR_UNDERFLOW))
    return np.where(chances[:, FAILS] <= 0.5, logs[:, FAILS], -logs[:, WORKS])


def as_fractions(p: NDArray[Any], q: NDArray[Any]) -> NDArray[Any]:
    """Each p exactly, from the smaller of p and q, as the larger may have been rounded."""
    pairs = zip(p, q, strict=True)
    return np.array(
        [Fraction(up) if up < down else 1 - Fraction(down) for up, down in pairs], object
    )
