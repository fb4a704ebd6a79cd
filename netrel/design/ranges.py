"""Where one design is the more reliable, if only limits on the D-spectra are known.

In t = log(q / p), a sum of terms c_k q^k p^(n - k) with c_k >= 0 is p^n times a function whose
logarithm is convex. That lies below its chords, and above their extensions. So values on a grid
prove that one such sum exceeds another between the points too.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from itertools import groupby, islice
from typing import Literal, TypeAlias

import numpy as np

from netrel.core.joins.tree import FAILS, WORKS
from netrel.core.rounding import UNDERFLOW, outwards
from netrel.core.signatures.bases import Exact
from netrel.core.signatures.limits import binomial
from netrel.core.signatures.polynomial import counts_of
from netrel.core.signatures.signature import Signature
from netrel.support.arrays import Floats
from netrel.support.limits import in_time
from netrel.systems.spectrum import DSpectrum, leading_counts, shares_of

Better: TypeAlias = Literal["<", ">"] | None
Range: TypeAlias = tuple[float, float, Better]

_GRID = np.sinh(np.linspace(-4.33, 4.33, 801))  # of t, which reaches every float p below 1
_FINER = 32  # times, where the verdict changes
_MARGIN = 1e-8  # for rounding in the logarithms
_ROUNDINGS = 10_000  # in an entry that is exact in floats
_LEADING = 64  # entries
_WORK = "comparing the D-spectra"


def ranges_and_near_one(
    a: Signature | DSpectrum, b: Signature | DSpectrum
) -> tuple[tuple[Range, ...], Better]:
    """The ranges of p from 0 up, with how `a` stands to `b` in each; and the same as p nears 1."""
    size = max(len(a), len(b))
    (low_a, high_a), (low_b, high_b) = _limits(a, size), _limits(b, size)
    # Row 0 is a lower bound on how much more often `b` is down, and row 1 is that for `a`.
    leads = np.array([_lead(low_b, high_b, low_a, high_a), _lead(low_a, high_a, low_b, high_b)])
    known = (padded_failing(_leading(one), len(one), size) for one in (a, b))
    excess = [theirs - ours for ours, theirs in zip(*known, strict=False)]
    for k, count in enumerate(excess):
        leads[:, k] = np.array([1, -1]) * float(Fraction(count) / math.comb(size, k))
    changes = np.flatnonzero(np.diff(_verdicts(leads, _GRID)))
    finer = [np.linspace(_GRID[place], _GRID[place + 2], 2 * _FINER)[1:-1] for place in changes]
    grid = np.unique(np.concatenate([_GRID, *finer]).round(6))
    ends, ranges, start = [0.0, *(1 / (1 + np.exp(grid[-2:0:-1]))).tolist(), 1.0], [], 0
    for verdict, run in groupby(_verdicts(leads, grid)[::-1].tolist()):
        stop = start + len(list(run))
        ranges.append((ends[start], ends[stop], _better(verdict)))
        start = stop
    near_one = _better(next(filter(None, excess), 0))
    return tuple(one for one in ranges if one[0] < one[1]), near_one


def padded_failing(failing: Sequence[Exact], size: int, larger: int) -> list[Exact]:
    """The leading counts of fatal sets, once irrelevant components make the size `larger`."""
    return [
        sum(count * math.comb(larger - size, k - own) for own, count in enumerate(failing[: k + 1]))
        for k in range(min(larger + 1, _LEADING) if len(failing) > size else len(failing))
    ]


def leading_failing(working: Sequence[Exact]) -> list[Exact]:
    size = len(working) - 1
    return [math.comb(size, k) - count for k, count in enumerate(islice(working[::-1], _LEADING))]


def _leading(design: Signature | DSpectrum) -> Sequence[Exact]:
    if isinstance(design, DSpectrum):
        return leading_counts(design)
    return leading_failing(counts_of(design.polynomial()))


def _limits(design: Signature | DSpectrum, size: int) -> tuple[Floats, Floats]:
    """Those of the same system with irrelevant components added, up to `size` in all."""
    if isinstance(design, DSpectrum):
        limits = shares_of(design)[1:]
    else:
        down = [Fraction(0), *design.d_spectrum()]
        limits = np.array([[down, [1 - share for share in down]]] * 2, np.float64)
    for larger in in_time(range(len(design) + 1, size + 1), _WORK):
        k, padded = np.arange(larger + 1), np.pad(limits, [(0, 0), (0, 0), (1, 1)])
        limits = (k * padded[..., :-1] + (larger - k) * padded[..., 1:]) / larger
    return outwards(limits[0], limits[1], _ROUNDINGS + 4 * (size - len(design)))


def _lead(low: Floats, high: Floats, other_low: Floats, other_high: Floats) -> Floats:
    return np.asarray(np.maximum(low[FAILS] - other_high[FAILS], other_low[WORKS] - high[WORKS]))


def _verdicts(leads: Floats, grid: Floats) -> Floats:
    """For each step of the grid: 1 if the sum of row 0 is surely above 0, -1 for row 1, else 0."""
    size, terms = leads.shape[1] - 1, np.concatenate([leads.clip(0), -leads.clip(max=0)])
    points = zip(1 / (1 + np.exp(grid)), 1 / (1 + np.exp(-grid)), strict=True)
    sums = np.array([terms @ binomial(size, p, q) for p, q in in_time(points, _WORK)]).T
    scale, steps = size * np.logaddexp(0, grid), np.diff(grid)
    gain, loss = np.split(np.log(sums + UNDERFLOW) + scale, 2)
    gain[sums[:2] < UNDERFLOW / _MARGIN**2] = np.nan
    slopes, is_ahead = np.diff(gain) / steps, gain > loss + _MARGIN
    onwards = is_ahead[:, 1:-1] & (
        gain[:, 1:-1] + slopes[:, :-1] * steps[1:] > loss[:, 2:] + _MARGIN
    )
    back = is_ahead[:, 1:-1] & (gain[:, 1:-1] - slopes[:, 1:] * steps[:-1] > loss[:, :-2] + _MARGIN)
    is_sure = np.pad(onwards, [(0, 0), (1, 0)]) | np.pad(back, [(0, 0), (0, 1)])
    is_sure[:, -1] = False  # that step stands for all p down to 0
    return np.asarray(1.0 * is_sure[0] - is_sure[1])


def _better(lead: float | Exact) -> Better:
    return ">" if lead > 0 else "<" if lead < 0 else None
