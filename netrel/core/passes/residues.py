"""The rule for exact integers: both passes modulo primes below 2^31, in many lanes at a time.

Each lane has its own prime and its own weights. Products are reduced by Montgomery's method, which
gives a b / 2^32, so every value is held times 2^32.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from netrel.core.joins.tree import FAILS, JoinTree
from netrel.core.model.structure import DOWN, UP
from netrel.core.passes.drivers import Semiring, leaf_outsides, upward
from netrel.support import Task, memory_limit, require_memory
from netrel.support.arrays import Indices, Longs
from netrel.support.jit import helper, portable_kernel

Residues = NDArray[np.uint32]
Weights = Callable[[slice], Longs]  # for some lanes: (kinds of component, DOWN and UP, lanes)

_CACHE_BYTES = 1 << 23
_MOST_BYTES = 1 << 30
_FEWEST_LANES = 32  # that fill the vector instructions
_PRODUCTS_WORTH_A_CALL = 100_000


class _Modular(Semiring):
    def __init__(self, moduli: Longs, weights: Longs, kinds: Longs) -> None:
        self._moduli, self._kinds = moduli.astype(np.uint32), kinds
        inverses = self._moduli.copy()  # right in three bits, and each step doubles that
        for _ in range(4):
            inverses *= np.uint32(2) - self._moduli * inverses
        self._inverses = -inverses
        self._weights = ((weights << 32) % moduli).astype(np.uint32, order="C")
        self._one = ((1 << 32) % moduli[None]).astype(np.uint32)

    def one(self) -> Residues:
        return self._one

    def leaf(self, component: int) -> Residues:
        return self._weights[self._kinds[component]]  # type: ignore[no-any-return]

    def zeros(self, states: int) -> Residues:
        return np.zeros((states, len(self._moduli)), np.uint32)

    def add_products(
        self, target: Residues, t: Indices, x: Residues, i: Indices, y: Residues, j: Indices
    ) -> None:
        _add_products(target, t, x, i, y, j, self._moduli, self._inverses)

    def plain(self, values: Residues) -> Residues:
        rows, result = np.arange(len(values), dtype=np.int32), self.zeros(len(values))
        self.add_products(result, rows, values, rows, np.ones_like(self._one), 0 * rows)
        return result


def outcome_residues(
    tree: JoinTree, moduli: Longs, weights: Weights, kinds: Longs, work: str
) -> Residues:
    """The root's inside values, as (outcomes, lanes). Component i has the weights ``kinds[i]``."""
    outcomes = np.empty((tree.joins[-1].states, len(moduli)), np.uint32)
    rows = 3 * tree.width + 6 * int(kinds.max(initial=0) + 1)
    batches = _lane_batches(tree, len(moduli), rows, outcomes.nbytes, work)
    with Task(work, tree.pair_count * len(batches)) as task:
        for lanes in batches:
            rule = _Modular(moduli[lanes], weights(lanes), kinds)
            outcomes[:, lanes] = rule.plain(upward(tree.size, tree.joins, rule, task))
    return outcomes


def difference_residues(
    tree: JoinTree, moduli: Longs, weights: Weights, kinds: Longs, work: str
) -> Residues:
    """For `FAILS`, each component's outside value of `DOWN` less that of `UP`, in each lane."""
    rows = tree.state_count + 3 * tree.width + 12 * tree.size
    require_memory(held := 4 * tree.size * len(moduli), work)
    differences = np.empty((tree.size, len(moduli)), np.uint32)
    batches = _lane_batches(tree, len(moduli), rows, held, work)
    with Task(work, 2 * tree.pair_count * len(batches)) as task:
        for lanes in batches:
            rule = _Modular(moduli[lanes], weights(lanes), kinds)
            of_root = rule.zeros(tree.joins[-1].states)
            of_root[FAILS] = 1  # not times 2^32, so that the outside values come out plain
            outside, modulus = leaf_outsides(tree, rule, of_root, task)[1], moduli[lanes]
            differences[:, lanes] = (outside[:, DOWN] + modulus - outside[:, UP]) % modulus
    return differences


def _lane_batches(tree: JoinTree, lanes: int, rows: int, held: int, work: str) -> list[slice]:
    """Few enough lanes at once for the cache, but enough to outweigh the calls from Python."""
    worth_calling = _PRODUCTS_WORTH_A_CALL * len(tree.joins) // max(tree.pair_count, 1)
    wanted = max(_CACHE_BYTES // (4 * rows), worth_calling, _FEWEST_LANES)
    room = min((memory_limit() - tree.nbytes - held) // 2, _MOST_BYTES) // (4 * rows)
    batch = max(min(wanted, room, lanes), 1)
    batch -= batch % _FEWEST_LANES if _FEWEST_LANES < batch < lanes else 0
    require_memory(tree.nbytes + held + 4 * rows * batch, work)
    return [slice(start, start + batch) for start in range(0, lanes, batch)]


@helper
def _reduced(value: Any, modulus: Any) -> Any:
    """For a value below twice the modulus. If it is below once, the difference wraps around."""
    return min(np.uint32(value), np.uint32(value - modulus))


@portable_kernel
def _add_products(
    target: Residues,
    t: Indices,
    x: Residues,
    i: Indices,
    y: Residues,
    j: Indices,
    moduli: Residues,
    inverses: Residues,
) -> None:
    for k in range(len(t)):
        row, a, b = np.uint32(t[k]), np.uint32(i[k]), np.uint32(j[k])
        for lane in range(len(moduli)):
            whole, modulus = np.uint64(x[a, lane]) * np.uint64(y[b, lane]), moduli[lane]
            multiple = np.uint64(np.uint32(np.uint32(whole) * inverses[lane])) * np.uint64(modulus)
            product = _reduced(np.uint32((whole + multiple) >> np.uint64(32)), modulus)
            target[row, lane] = _reduced(target[row, lane] + product, modulus)
