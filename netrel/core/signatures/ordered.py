"""Ordered signatures, as exact integrals of polynomials.

When each component has failed with probability u, a system of m components is down with the
probability sum D_k u^k (1 - u)^(m - k). Such sums multiply as the polynomials sum D_k x^k do, and
each term of a product is a beta integral.
"""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from netrel.core.signatures.bases import binomials, complement_counts, over_common_denominator
from netrel.core.signatures.signature import Signature, counts_from_signature
from netrel.support import Task, require_memory

_WORK = "computing ordered signatures"
_PRODUCT_WORKSPACE = 40  # FLINT's room for one multiplication, in polynomials


class _Probabilities(NamedTuple):
    """That a system is up and that it is down: integer polynomials, `scale` times too large."""

    up: Any
    down: Any
    scale: int


def order_signatures(signatures: Sequence[Signature]) -> list[Signature]:
    """Entry i: the signature of failure i + 1 among independent systems of one size."""
    from flint import fmpz_poly

    systems, size = len(signatures), len(signatures[0])
    copies = Counter(signatures)
    probabilities = {signature: _probabilities(signature) for signature in copies}
    scale = math.prod(probabilities[signature].scale for signature in signatures)
    degree = systems * size - 1
    bits = 3 * degree + scale.bit_length()
    require_memory((2 * systems + _PRODUCT_WORKSPACE) * degree * bits // 8, _WORK)

    ways = binomials(degree)
    multiple = math.lcm(*ways)
    integrals = fmpz_poly([multiple // count for count in ways])  # of u^k (1 - u)^(degree - k)
    totals = [[Fraction(0)] * size for _ in signatures]
    with Task(_WORK, systems * (len(copies) + 1)) as task:
        down = [fmpz_poly([1])]
        for signature in task.over(signatures):
            down = _with_system(down, probabilities[signature])
        for signature, times in copies.items():
            own = probabilities[signature]
            weights = [
                times * own.scale * entry * count
                for entry, count in zip(signature, binomials(size - 1), strict=True)
            ]
            for row, others in zip(totals, task.over(_without_system(down, own)), strict=True):
                sums = others * integrals  # the integrals are symmetric, so this slides them along
                for failure, weight in enumerate(weights):
                    row[failure] += weight * int(sums[degree - failure])
    return [Signature(total / (systems * multiple * scale) for total in row) for row in totals]


def _probabilities(signature: Signature) -> _Probabilities:
    from flint import fmpz_poly

    working = counts_from_signature(signature)[::-1]
    both, scale = over_common_denominator([*working, *complement_counts(working)])
    return _Probabilities(fmpz_poly(both[: len(working)]), fmpz_poly(both[len(working) :]), scale)


def _with_system(down: list[Any], system: _Probabilities) -> list[Any]:
    """Entry i of `down` is the probability that exactly i systems are down. Add one more system."""
    pairs = zip([*down, 0], [0, *down], strict=True)
    return [same * system.up + fewer * system.down for same, fewer in pairs]


def _without_system(down: list[Any], system: _Probabilities) -> Iterator[Any]:
    """Undo `_with_system`, by exact division."""
    fewer = 0
    for probability in down[:-1]:
        yield (fewer := (probability - fewer * system.down) // system.up)
