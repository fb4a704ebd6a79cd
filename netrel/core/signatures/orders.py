"""Exact comparisons of two signatures."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from itertools import accumulate, pairwise, zip_longest
from typing import Literal

from netrel.core.signatures.bases import Exact, over_common_denominator, powers_from_counts
from netrel.core.signatures.roots import sign_changes
from netrel.core.signatures.signature import Signature, counts_from_signature, flint_polynomial

Relation = Literal["<", ">", "="] | None
Weights = Sequence[int]
Counts = tuple[Exact, ...]  # entry k: the number of working sets of size k


def stochastic_orders(a: Signature, b: Signature) -> tuple[Relation, Relation, Relation]:
    """The usual, hazard-rate and likelihood-ratio orders of two signatures of one length."""
    both, _ = over_common_denominator([*a, *b])
    entries = both[: len(a)], both[len(a) :]
    tails = [list(accumulate(reversed(side)))[::-1] for side in entries]
    return (
        _relation(_nowhere_above, *tails),
        _relation(_ratio_rises, *tails),
        _relation(_ratio_rises, *entries),
    )


def order_near_one(a: Signature, b: Signature) -> Literal["<", ">", "="]:
    """Which of two signatures of one length is the more reliable as p nears 1."""
    first, second = (counts_from_signature(signature)[::-1] for signature in (a, b))
    return "<" if first < second else ">" if first > second else "="


def dominance(a: Counts, b: Counts) -> Relation:
    """The order of two reliability polynomials on all of (0, 1). They may touch."""
    size = max(len(a), len(b)) - 1
    gap = [x - y for x, y in zip(padded_counts(a, size), padded_counts(b, size), strict=True)]
    ahead = [count > 0 for count in gap if count]
    if not ahead:
        return "="
    if ahead[0] != ahead[-1]:  # these two decide the order near p = 0 and near p = 1
        return None
    if len(set(ahead)) > 1 and sign_changes(over_common_denominator(powers_from_counts(gap))[0]):
        return None
    return ">" if ahead[0] else "<"


def padded_counts(counts: Counts, size: int) -> Counts:
    """The counts of the same system with irrelevant components added, up to `size` in all."""
    for _ in range(size + 1 - len(counts)):
        counts = tuple(without + beside for without, beside in pairwise((0, *counts, 0)))
    return counts


def reliability_gap(a: Signature, b: Signature) -> list[int]:
    """A positive multiple of R_a - R_b, by powers of p."""
    pairs = zip_longest(a.polynomial().coefficients, b.polynomial().coefficients, fillvalue=0)
    return over_common_denominator([first - second for first, second in pairs])[0]


def hazards_cross(a: Signature, b: Signature) -> bool:
    """Whether R_a / R_b both rises and falls on (0, 1), so that neither hazard is always lower."""
    first, second = flint_polynomial(a).numer(), flint_polynomial(b).numer()
    slope = first.derivative() * second - first * second.derivative()
    return bool(sign_changes(slope.coeffs()))


def precedence(a: Signature, b: Signature) -> Fraction:
    """P(T_a <= T_b) on separate components: the integral of R_b dR_a over (0, 1)."""
    area = (flint_polynomial(b) * flint_polynomial(a).derivative()).integral()(1)
    return Fraction(int(area.p), int(area.q))


def _relation(at_most: Callable[[Weights, Weights], bool], a: Weights, b: Weights) -> Relation:
    if a == b:
        return "="
    return "<" if at_most(a, b) else ">" if at_most(b, a) else None


def _nowhere_above(a: Weights, b: Weights) -> bool:
    return all(first <= second for first, second in zip(a, b, strict=True))


def _ratio_rises(a: Weights, b: Weights) -> bool:
    """Whether b / a never falls. Once the places with 0 / 0 are out, neighbours decide it."""
    pairs = [pair for pair in zip(a, b, strict=True) if any(pair)]
    return all(b0 * a1 <= b1 * a0 for (a0, b0), (a1, b1) in pairwise(pairs))
