"""Exact changes of basis between counts by size and powers of p.

With N_k working sets of size k, R(p) = sum N_k p^k (1 - p)^(n - k) = sum a_j p^j. Dividing by
p^n shows that the reversed lists are one polynomial, in 1/p - 1 and in 1/p: a Taylor shift.
"""

from collections.abc import Sequence
from fractions import Fraction
from math import inf, lcm

Exact = int | Fraction


def binomials(n: int) -> list[int]:
    """Row `n` of Pascal's triangle."""
    row = [1]
    for k in range(n):
        row.append(row[-1] * (n - k) // (k + 1))
    return row


def powers_from_counts(counts: Sequence[Exact]) -> tuple[Exact, ...]:
    return _shift_reversed(counts, -1)


def counts_from_powers(powers: Sequence[Exact]) -> tuple[Exact, ...]:
    return _shift_reversed(powers, 1)


def complement_counts(counts: Sequence[Exact]) -> tuple[Exact, ...]:
    """Entry k: how many sets of size k are not among those counted."""
    totals = binomials(len(counts) - 1)
    return tuple(total - count for total, count in zip(totals, counts, strict=True))


def simplest(value: Exact) -> Exact:
    """An `int` where the value is whole."""
    return value.numerator if value.denominator == 1 else value


def as_float(value: Exact) -> float:
    """Infinite where it is too large for a float."""
    try:
        return float(value)
    except OverflowError:
        return inf if value > 0 else -inf


def over_common_denominator(values: Sequence[Exact]) -> tuple[list[int], int]:
    denominator = lcm(*(value.denominator for value in values))
    return [value.numerator * (denominator // value.denominator) for value in values], denominator


def _shift_reversed(values: Sequence[Exact], shift: int) -> tuple[Exact, ...]:
    from flint import fmpz_poly

    numerators, denominator = over_common_denominator(values)
    shifted = fmpz_poly(numerators[::-1])(fmpz_poly([shift, 1]))
    powers = reversed(range(len(values)))
    return tuple(simplest(Fraction(int(shifted[power]), denominator)) for power in powers)
