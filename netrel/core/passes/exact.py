"""Exact probabilities and Birnbaum importances, recovered from their residues.

Times its denominator, a component's p and q are integers. So is every value of a pass.
"""

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from netrel.core.joins.tree import WORKS, JoinTree
from netrel.core.passes.residues import Weights, difference_residues, outcome_residues
from netrel.core.signatures.residues import primes, recombine
from netrel.support import Task, require_memory
from netrel.support.arrays import Flags, Fractions, Longs

_WORK = "summing exact probabilities"
_BITS_THAT_TELL_ZERO = 90


def exact_reliability(tree: JoinTree, p: Fractions) -> Fraction:
    """For one Fraction for each component."""
    whole = math.prod(p[component].denominator for component in tree.leaves)
    moduli = primes(whole.bit_length())
    residues = outcome_residues(tree, np.array(moduli), *_whole_weights(p, 1 - p, moduli), _WORK)
    return Fraction(recombine(residues[WORKS, :, None].tolist(), moduli)[0], whole)


def exact_birnbaum(tree: JoinTree, q: Fractions, p: Fractions) -> Fractions:
    """Each leaf's outside value of `DOWN` less that of `UP`. The weights need not sum to 1."""
    scales = [math.lcm(down.denominator, up.denominator) for down, up in zip(q, p, strict=True)]
    whole = math.prod(scales[leaf] for leaf in tree.leaves)
    most = math.prod(int(scales[leaf] * (q[leaf] + p[leaf])) for leaf in tree.leaves)
    require_memory(tree.nbytes + len(q) * most.bit_length(), _WORK)
    moduli = primes(most.bit_length() + 1)
    product = math.prod(moduli)
    residues = difference_residues(tree, np.array(moduli), *_whole_weights(p, q, moduli), _WORK)
    birnbaum = np.empty(len(q), object)
    with Task(_WORK, len(q)) as task:
        for component, found in task.over(enumerate(recombine(residues.T.tolist(), moduli))):
            signed = found - product if 2 * found > product else found  # a failure may help
            birnbaum[component] = Fraction(signed * scales[component], whole)
    return birnbaum


def never_critical(tree: JoinTree, p: Fractions, q: Fractions) -> Flags:
    """Whether each Birnbaum importance is exactly 0, as three large primes show."""
    moduli = primes(_BITS_THAT_TELL_ZERO)
    residues = difference_residues(tree, np.array(moduli), *_whole_weights(p, q, moduli), _WORK)
    return np.asarray(~residues.any(axis=1))


def _whole_weights(p: Fractions, q: Fractions, moduli: Sequence[int]) -> tuple[Weights, Longs]:
    """Each distinct pair of q and p, times its denominator; and the pair of each component."""
    pairs = [
        (int(down * (common := math.lcm(down.denominator, up.denominator))), int(up * common))
        for down, up in zip(q, p, strict=True)
    ]
    kinds = {pair: kind for kind, pair in enumerate(dict.fromkeys(pairs))}
    is_short = all(max(pair).bit_length() < 63 for pair in kinds)
    table = np.array(list(kinds), np.int64 if is_short else object).reshape(-1, 2, 1)

    def weights(lanes: slice) -> Longs:
        return np.asarray(table % np.array(moduli[lanes], table.dtype), np.int64)

    return weights, np.array([kinds[pair] for pair in pairs], np.int64)
