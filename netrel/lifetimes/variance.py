"""How much more variable a system's life can be than the life of one of its components."""

import math
from collections.abc import Callable

import numpy as np

from netrel.core.signatures.bernstein import BernsteinSum
from netrel.core.signatures.polynomial import counts_of
from netrel.core.signatures.signature import Signature
from netrel.support.arrays import Floats
from netrel.systems.system import System, signature_of

_POINTS_FOR_A_PEAK = 40
_ZOOM_POINTS, _ZOOMS = 9, 8


def variance_bound(design: System | Signature) -> float:
    """An upper bound on the variance of a system's life, divided by that of a component's life.

    It holds for independent components with any one lifetime distribution. Let G(u) be the
    unreliability when each component has failed with probability u. The bound is the supremum of
    G(u) (1 - G(v)) / (u (1 - v)) over 0 < u <= v < 1, because a variance is twice the integral of
    F(x) (1 - F(y)) over x < y.

    Parameters
    ----------
    design
        A monotone system, or its signature.

    Returns
    -------
    float
        The supremum, with a relative error below 1e-9.

    Examples
    --------
    >>> round(nr.variance_bound(nr.series("a", "b", "c")), 6)
    3.0
    >>> round(nr.variance_bound(nr.Signature(["1/3", "2/3", 0])), 6)
    1.114926
    """
    signature = signature_of(design)
    # Without the empty sets, the sums are G(u) / u and (1 - G(v)) / (1 - v), also at 0 and 1.
    failing = BernsteinSum(counts_of(signature.dual().polynomial())[1:])
    working = BernsteinSum(counts_of(signature.polynomial())[1:])

    def early(angles: Floats) -> Floats:
        return failing.log(*_log_probabilities(angles))

    def late(angles: Floats) -> Floats:
        return working.log(*_log_probabilities(angles)[::-1])

    # With u = sin(angle)^2, every term of the sums has a width of about 1 / sqrt(n).
    grid = np.linspace(0, np.pi / 2, _POINTS_FOR_A_PEAK * (math.isqrt(len(signature)) + 5))
    # The supremum is at a peak of each factor, or else where u = v, at a peak of their product.
    curves = early, late, lambda angles: early(angles) + late(angles)
    angles = np.sort(np.concatenate([_peaks(curve, grid) for curve in curves]))
    return math.exp((np.maximum.accumulate(early(angles)) + late(angles)).max())


def _log_probabilities(angles: Floats) -> tuple[Floats, Floats]:
    with np.errstate(divide="ignore"):
        return 2 * np.log(np.sin(angles)), 2 * np.log(np.cos(angles))


def _peaks(curve: Callable[[Floats], Floats], grid: Floats) -> Floats:
    """The local maxima that the grid shows, each refined on finer and finer grids."""
    heights = np.pad(curve(grid), 1, constant_values=-np.inf)
    peaks = grid[(heights[1:-1] >= heights[:-2]) & (heights[1:-1] > heights[2:])]
    offsets = np.linspace(-grid[1], grid[1], _ZOOM_POINTS)
    for _ in range(_ZOOMS):
        around = np.clip(peaks[:, None] + offsets, grid[0], grid[-1])
        peaks = around[np.arange(len(peaks)), curve(around).argmax(axis=1)]
        offsets = offsets * 2 / (_ZOOM_POINTS - 1)
    return peaks
