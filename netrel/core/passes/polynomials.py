"""Exact counts on any tree, by evaluation and interpolation.

Give a component of type t the weight y_t when it is down, and 1 when it is up. An inside value is
then a polynomial that counts assignments by their failures. Multiplying polynomials in every pair
would be slow, so the passes run on their values at roots of unity modulo primes, and a Fourier
transform gives the coefficients.
"""

import math
from collections.abc import Sequence
from itertools import count
from typing import Any

import numpy as np
from numpy.typing import NDArray

from netrel.core.joins.tree import JoinTree
from netrel.core.passes.residues import Weights, difference_residues, outcome_residues
from netrel.core.passes.ufuncs import Ufuncs
from netrel.core.signatures.residues import primes, recombine
from netrel.support import Task, require_memory
from netrel.support.arrays import Longs

Counts = NDArray[Any]  # of Python integers

_WORK = "counting working sets"
_HALF_BITS = 16
_PYTHON_INT_BYTES = 36
_ENTRIES_AT_ONCE = 1 << 20  # of the matrix of a transform


def counts_by_type(tree: JoinTree, types: Sequence[int], outcomes: Sequence[int]) -> Counts:
    """Entry (i, k0, k1, ...): the states with k_t of type t up that lead to ``outcomes[i]``."""
    kinds = np.array(types, np.int64)
    sizes = np.bincount(kinds, minlength=1)
    relevant = np.bincount(kinds[tree.leaves], minlength=len(sizes))
    most_failures, bits = _extent(tree, outcomes)
    orders = (np.minimum(relevant, most_failures) + 1).tolist()
    moduli = primes(bits, step=math.lcm(2, *orders))
    points = math.prod(orders)
    require_memory(len(outcomes) * points * len(moduli) * (16 + _PYTHON_INT_BYTES), _WORK)
    roots = [np.array([_roots_of_unity(order, m) for m in moduli]) for order in orders]
    values = outcome_residues(tree, np.repeat(moduli, points), _at_roots(roots), kinds, _WORK)
    tables = values[list(outcomes)].reshape(len(outcomes), len(moduli), *orders)
    residues = []
    with Task(_WORK, len(moduli)) as task:
        for index, modulus in task.over(enumerate(moduli)):
            table = tables[:, index].astype(np.int64)
            for axis_roots, order in zip(roots, orders, strict=True):  # each goes last in turn
                table = _transform(
                    np.moveaxis(table, 1, -1), axis_roots[index], modulus, range(order)
                )
            residues.append(table.ravel().tolist())
    counts = np.array(recombine(residues, moduli), object).reshape(len(outcomes), *orders)
    for axis, (size, used) in enumerate(zip(sizes.tolist(), relevant.tolist(), strict=True), 1):
        counts = np.flip(with_irrelevant(counts, axis, size - used, size + 1), axis)
    return counts


def critical_counts(tree: JoinTree, working_counts: Sequence[int]) -> list[list[int]]:
    """Entry [j][k]: in how many states with k of the others down is component j critical?

    The system is monotone, and can both work and fail.
    """
    size, irrelevant = tree.size, tree.size - len(tree.leaves)
    alive = working_counts[::-1]
    totals = [(size - k) * alive[k] - (k + 1) * alive[k + 1] for k in range(size)]  # over all j
    needed = [k for k, total in enumerate(totals) if total]
    degrees = range(needed[0], needed[-1] + 1)
    order, bits = len(degrees), max(totals).bit_length()
    require_memory(size * order * (2 * _PYTHON_INT_BYTES + bits // 2) + 40 * order**2, _WORK)
    moduli = primes(bits, step=2 * order)
    roots = np.array([_roots_of_unity(order, modulus) for modulus in moduli])
    lanes, kinds = np.repeat(moduli, order), np.zeros(size, np.int64)
    values = difference_residues(tree, lanes, _at_roots([roots]), kinds, _WORK)
    residues = values.reshape(size, len(moduli), order)
    with Task(_WORK, len(moduli) + size) as task:
        for index, modulus in task.over(enumerate(moduli)):
            rest = np.array([pow(1 + y, irrelevant, modulus) for y in roots[index].tolist()])
            whole = residues[:, index] * rest % modulus
            residues[:, index] = _transform(whole, roots[index], modulus, degrees)
        before, after = [0] * degrees.start, [0] * (size - degrees.stop)
        return [before + recombine(rows.tolist(), moduli) + after for rows in task.over(residues)]


def with_irrelevant(counts: Counts, axis: int, irrelevant: int, length: int) -> Counts:
    """The first `length` counts by failures along an axis, with more components in any state."""
    known = np.moveaxis(counts, axis, 0)
    padded = np.zeros((length, *known.shape[1:]), object)
    padded[: len(known)] = known
    with Task(_WORK, irrelevant) as task:
        for top in task.over(range(len(known), len(known) + irrelevant)):
            top = min(top + 1, length)
            padded[1:top] = padded[1:top] + padded[: top - 1]
    return np.moveaxis(padded, 0, axis)


def _extent(tree: JoinTree, outcomes: Sequence[int]) -> tuple[int, float]:
    """For some outcomes: the most failures among the leaves, and the bits of the counts."""
    failures = np.tile([1.0, 0.0], (tree.size, 1))
    most = Ufuncs(np.maximum, np.add, (-np.inf, 0), failures).outcomes(tree)
    bits = Ufuncs(np.logaddexp2, np.add, (-np.inf, 0), 0 * failures).outcomes(tree)
    return int(most[list(outcomes)].max(initial=0)), float(bits[list(outcomes)].max(initial=0)) + 1


def _at_roots(roots: Sequence[Longs]) -> Weights:
    """`roots` has an array (primes, order) for each type. The lanes are all their combinations."""
    shape = (len(roots[0]), *(of_type.shape[1] for of_type in roots))

    def weights(lanes: slice) -> Longs:
        prime, *powers = np.unravel_index(np.arange(*lanes.indices(math.prod(shape))), shape)
        down = np.array([ys[prime, power] for ys, power in zip(roots, powers, strict=True)])
        return np.stack([down, np.ones_like(down)], axis=1)

    return weights


def _roots_of_unity(order: int, modulus: int) -> list[int]:
    """All `order` of them, as the powers of one."""
    for base in count(2):
        root, powers = pow(base, (modulus - 1) // order, modulus), [1]
        while (power := powers[-1] * root % modulus) != 1:
            powers.append(power)
        if len(powers) == order:
            break
    return powers


def _transform(values: Longs, roots: Longs, modulus: int, degrees: range) -> Longs:
    """Along the last axis, from the values at the roots to the coefficients of some degrees.

    The matrix product is in halves of 16 bits, whose products floats sum exactly and quickly.
    """
    order, rows = len(roots), values.reshape(-1, len(roots))
    halves = np.array(divmod(roots * pow(order, -1, modulus) % modulus, 1 << _HALF_BITS), float)
    result = np.zeros((len(rows), len(degrees)), np.int64)
    step = max(_ENTRIES_AT_ONCE // order, 1)
    for start in range(0, len(degrees), step):
        powers = -np.outer(np.arange(order), degrees[start : start + step]) % order
        for j, columns in enumerate(halves.take(powers, axis=1)):
            for i, half in enumerate(divmod(rows, 1 << _HALF_BITS)):
                part = (half.astype(np.float64) @ columns).astype(np.int64) % modulus
                result[:, start : start + step] += (
                    part * pow(2, _HALF_BITS * (2 - i - j), modulus) % modulus
                )
    return (result % modulus).reshape(*values.shape[:-1], len(degrees))
