"""Large integers as their residues, by the Chinese remainder theorem."""

import math
from collections.abc import Sequence

from netrel.errors import TooLargeError

_LARGEST_WITNESS = 61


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
    found: list[int] = []
    reached = 0.0
    for candidate in range((below - 2) // step * step + 1, _LARGEST_WITNESS, -step):
        if _is_prime(candidate):
            found.append(candidate)
            reached += math.log2(candidate)
            if reached > bits + 1:
                return found
    raise TooLargeError(f"the exact answer has {bits:,.0f} bits, which is too many to recover")


def _is_prime(odd: int) -> bool:
    """The Miller-Rabin test, whose witnesses 2, 7 and 61 make no mistake below 2^32."""
    twos = ((odd - 1) & (1 - odd)).bit_length() - 1
    for witness in (2, 7, _LARGEST_WITNESS):
        power = pow(witness, (odd - 1) >> twos, odd)
        if power != 1 and all(pow(power, 1 << times, odd) != odd - 1 for times in range(twos)):
            return False
    return True
