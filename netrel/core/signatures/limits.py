"""Limits on a D-spectrum. Entry (outcome, k) is the share of the sets of k failures with it."""

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from netrel.core.joins.tree import FAILS, WORKS
from netrel.core.rounding import outwards
from netrel.support.arrays import Floats

_MOST_SETS_IN_A_FLOAT = 2**53
_ROUNDINGS_IN_A_POWER = 4000  # of exp(x), where x is a logarithm of a float, and so below 750
_PINNED = 1e-14  # limits so close, as a share of the upper one, leave only the rounding open


def binomial(size: int, p: float, q: float) -> Floats:
    """The probability of each number of failures, within `roundings_of_binomial`."""
    k, mode = np.arange(1, size + 1), min(int((size + 1) * q), size)
    more, fewer = (size + 1 - k) * q, k * p
    below = np.cumprod((fewer[:mode] / more[:mode])[::-1])[::-1]
    terms = np.concatenate([below, [1], np.cumprod(more[mode:] / fewer[mode:])])
    return np.asarray(terms / terms.sum())


def roundings_of_binomial(size: int) -> int:
    """Four in each ratio, above and below the line; the sum; and the rounding of p or q."""
    return 11 * size


def of_counts(failing: Sequence[int], size: int) -> Floats:
    """The nearest floats, for as many entries as have their fatal sets counted. Others are 0."""
    shares, total = np.zeros((2, size + 1)), 1
    for k, count in enumerate(failing):
        shares[:, k] = count / total, (total - count) / total
        total = total * (size - k) // (k + 1)
    return shares


def tightened(found: Floats) -> tuple[Floats, Floats]:
    """The lower and upper limits that follow from proved lower bounds, for a monotone system."""
    lower, size = found.copy(), found.shape[1] - 1
    lower[WORKS, 0] = lower[FAILS, size] = 1
    lower[FAILS] = np.maximum.accumulate(lower[FAILS])
    lower[WORKS] = np.maximum.accumulate(lower[WORKS, ::-1])[::-1]
    upper = _complement(lower, 2)
    for k in range(size + 1):  # a number of sets is whole
        if (total := math.comb(size, k)) > _MOST_SETS_IN_A_FLOAT:
            break
        least = [math.ceil(Fraction(share) * total) for share in lower[:, k].tolist()]
        lower[:, k] = [_rounded(Fraction(count, total), 0) for count in least]
        upper[:, k] = [_rounded(1 - Fraction(count, total), 1) for count in least[::-1]]
    upper[WORKS], upper[FAILS] = _decaying(upper[WORKS]), _decaying(upper[FAILS, ::-1])[::-1]
    return np.maximum(lower, _complement(upper, -1)), upper


def pinned_counts(lower: Floats, upper: Floats) -> list[int]:
    """For 0, 1, 2, ... failures, the number of fatal sets, as far as the limits leave no doubt."""
    counts: list[int] = []
    size = lower.shape[1] - 1
    for k, (low, high) in enumerate(zip(lower[FAILS], upper[FAILS], strict=True)):
        count = Fraction(high) * math.comb(size, k)
        if high - low > _PINNED * high or count * Fraction(_PINNED) > 0.01:
            break
        counts.append(round(count))
    return counts


def _complement(shares: Floats, towards: float) -> Floats:
    """Limits on each outcome, from the opposite limits on the other."""
    rest = 1 - shares[::-1]
    is_exact = (shares[::-1] >= 0.5) | (shares[::-1] == 0)
    return np.asarray(np.where(is_exact, rest, np.nextafter(rest, towards)).clip(0, 1))


def _decaying(upper: Floats) -> Floats:
    """Where each subset of a set counts too, the k-th root of the share of k-sets never rises.

    That follows from the Kruskal-Katona theorem, in the form that Lovasz gave it.
    """
    k = np.arange(1, len(upper))
    with np.errstate(divide="ignore"):
        powers = np.exp(k * np.minimum.accumulate(np.log(upper[1:]) / k))
    limits = np.append(1, outwards(powers, powers, _ROUNDINGS_IN_A_POWER)[1])
    return np.minimum.accumulate(np.minimum(upper, limits))


def _rounded(share: Fraction, towards: int) -> float:
    nearest = float(share)
    is_inside = nearest < share if towards else nearest > share
    return math.nextafter(nearest, towards) if is_inside else nearest
