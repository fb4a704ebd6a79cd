"""The roots of an integer polynomial, and where it changes sign in (0, 1), decided exactly.

Intervals are halved until Descartes' rule of signs leaves each with one root or none (Collins
and Akritas, "Polynomial real root isolation using Descartes' rule of signs", 1976). Each interval
carries the polynomial stretched so that the interval becomes (0, 1).
"""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import Any

from netrel.support import Task

_LEAST, _GREATEST = math.nextafter(0, 1), math.nextafter(1, 0)


def sign_changes(powers: Sequence[int]) -> tuple[float, ...]:
    """The roots of odd multiplicity, rising, each as the nearest float inside (0, 1)."""
    from flint import fmpz_poly

    polynomial = fmpz_poly(list(powers))
    if not _most_roots(polynomial):
        return ()
    _, factors = polynomial.factor_squarefree()
    with Task("isolating roots") as task:
        roots = [
            root
            for factor, multiplicity in factors
            if multiplicity % 2
            for root in _simple_roots(factor, task)
        ]
    return tuple(sorted(min(max(root, _LEAST), _GREATEST) for root in roots))


def complex_roots(powers: Sequence[int]) -> list[complex]:
    """All the roots, repeated by multiplicity. flint encloses each to the precision of a float."""
    from flint import fmpz_poly

    zeros = next(power for power, coefficient in enumerate(powers) if coefficient)
    found = fmpz_poly(list(powers[zeros:])).complex_roots()
    return [0j] * zeros + [complex(root) for root, times in found for _ in range(times)]


def _simple_roots(polynomial: Any, task: Task) -> Iterator[float]:
    from flint import fmpz_poly

    pending = [(polynomial, Fraction(0), Fraction(1))]
    while pending:
        task.advance()
        stretched, low, width = pending.pop()
        if not stretched[0]:
            stretched = fmpz_poly(stretched.coeffs()[1:])
            if low:
                yield float(low)
        most = _most_roots(stretched)
        if most == 1:
            yield _only_root(stretched, low, width)
        elif most:
            degree = stretched.degree()
            left = fmpz_poly([a << (degree - power) for power, a in enumerate(stretched.coeffs())])
            right = left(fmpz_poly([1, 1]))
            pending += [(left, low, width / 2), (right, low + width / 2, width / 2)]


def _most_roots(polynomial: Any) -> int:
    """A bound on the roots in (0, 1), which exceeds their number by an even amount."""
    from flint import fmpz_poly

    shifted = fmpz_poly(polynomial.coeffs()[::-1])(fmpz_poly([1, 1]))
    signs = [coefficient > 0 for coefficient in shifted.coeffs() if coefficient]
    return sum(before != after for before, after in pairwise(signs))


def _only_root(stretched: Any, low: Fraction, width: Fraction) -> float:
    from flint import fmpq

    left, right = Fraction(0), Fraction(1)
    while float(low + width * left) != float(low + width * right):
        middle = (left + right) / 2
        value = stretched(fmpq(middle.numerator, middle.denominator))
        if not value:
            return float(low + width * middle)
        left, right = (middle, right) if (value > 0) == (stretched[0] > 0) else (left, middle)
    return float(low + width * left)
