"""Large integers as their residues, by the Chinese remainder theorem."""

import math
from collections.abc import Sequence

from netrel.errors import TooLargeError


def coprime_moduli(bits: float, below: int = 2**63) -> list[int]:
    """Pairwise coprime numbers `below` an even one, whose product exceeds 2^`bits`."""
    moduli: list[int] = []
    product, candidate = 1, below - 1
    while not moduli or product.bit_length() <= bits + 1:
        if math.gcd(candidate, product) == 1:
            moduli.append(candidate)
            product *= candidate
        candidate -= 2
    return moduli


def recombine(residues: Sequence[Sequence[int]], moduli: Sequence[int]) -> list[int]:
    """The numbers below the product of the moduli that leave row i of `residues` modulo i."""
    product = math.prod(moduli)
    units = [product // modulus * pow(product // modulus, -1, modulus) for modulus in moduli]
    return [
        sum(residue * unit for residue, unit in zip(column, units, strict=True)) % product
        for column in zip(*residues, strict=True)
    ]


def primes(bits: float, step: int = 2, below: int = 2**31) -> list[int]:
    """Primes whose product exceeds 2^`bits`. Each is 1 more than a multiple of the even `step`."""
    from flint import fmpz

    found: list[int] = []
    reached = 0.0
    for candidate in range((below - 2) // step * step + 1, 2, -step):
        if fmpz(candidate).is_prime():
            found.append(candidate)
            reached += math.log2(candidate)
            if reached > bits + 1:
                return found
    raise TooLargeError(f"the exact answer has {bits:,.0f} bits, which is too many to recover")
