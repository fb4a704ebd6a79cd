"""The rule for the probability of each state together with each number of failures.

Every component has failed with one probability q. At the root, term k over the binomial probability
of k failures is the share of the sets of k failures that lead to an outcome, whatever q is. So q
only keeps some terms within the range of floats. All terms are positive, and a tree or a pass that
drops some of them still proves a lower bound on each share.

A state holds a run of terms. Its row of `spans` has the `_FIRST` number of failures, the one to
`_STOP` before, and the place in `terms` of the `_ORIGIN`, where no failures would be.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from netrel.core.joins.tree import Join, JoinTree
from netrel.core.passes.drivers import Rule, upward
from netrel.core.signatures.limits import binomial, roundings_of_binomial
from netrel.support import Task, require_memory
from netrel.support.arrays import Floats, Indices, Longs
from netrel.support.jit import allocates_nothing, portable_kernel

Word = np.uint64

_WORK = "summing by the number of failures"
_FIRST, _STOP, _ORIGIN = range(3)
_FAR_FROM_UNDERFLOW = 1e-280
_LAYERS_FOR_A_TRIM = 4  # a layer adds only one term to a run
_LARGE = 1 << 16  # terms


class _Runs(NamedTuple):
    spans: Longs
    terms: Floats
    components: int


class Window(NamedTuple):
    """Terms are dropped if they are less likely than `tolerance` at each q from `low` to `high`."""

    low: float
    high: float
    tolerance: float

    @property
    def q(self) -> float:
        """The middle, rounded so that 1 - q is exact."""
        return min(max(round((self.low + self.high) * 2**39), 1), 2**40 - 1) / 2**40


def shares_by_failures(
    tree: JoinTree, window: Window, parts: Mapping[int, Floats]
) -> tuple[Floats, int, int]:
    """Entry (outcome, k): the share of the sets of k failures that were found to lead there.

    Return that, the most roundings in it, and about how many products it took. A leaf in `parts`
    stands for a whole system with those shares, which may have no components at all.
    """
    rule, q = _ByFailures(window, parts, tree.nbytes), window.q
    with Task(_WORK, tree.pair_count) as task:
        spans, terms, counted = upward(tree.size, tree.joins, rule, task)
    others, total = (binomial(size, 1 - q, q) for size in (tree.size - counted, tree.size))
    found = np.zeros((2, tree.size + 1))
    for outcome, (first, stop, origin) in enumerate(spans.tolist()):
        if first < stop:
            whole = np.convolve(terms[origin + first : origin + stop], others)
            found[outcome, first : first + len(whole)] = whole
    found[found < _FAR_FROM_UNDERFLOW] = 0
    roundings = rule.roundings + 3 * roundings_of_binomial(tree.size)
    return found / np.maximum(total, _FAR_FROM_UNDERFLOW), roundings, rule.products


class _ByFailures(Rule[_Runs]):
    def __init__(self, window: Window, parts: Mapping[int, Floats], held: int) -> None:
        self._q = q = window.q
        self._window, self._parts, self._held = tuple(map(float, window)), parts, held
        self._leaf = _Runs(np.array([[1, 2, 0], [0, 1, 0]]), np.array([1 - q, q]), 1)
        self._spare = np.empty(0)  # fresh memory is slow to touch, so a child's is used again
        self.roundings = self.products = 0

    def one(self) -> _Runs:
        return _Runs(np.array([[0, 1, 0]]), np.ones(1), 0)

    def leaf(self, component: int) -> _Runs:
        if (shares := self._parts.get(component)) is None:
            return self._leaf
        stop = shares.shape[1]
        terms = (shares * binomial(stop - 1, 1 - self._q, self._q)).ravel()
        return _Runs(np.array([[0, stop, 0], [0, stop, stop]]), terms, stop - 1)

    def up(self, join: Join, left: _Runs, right: _Runs, task: Task) -> _Runs:
        spans, batches = np.zeros((join.states, 3), np.int64), join.batches()
        for first, a, b, result in batches:
            _widen(spans, result, left.spans[first:], a, right.spans, b)
        length, longest_sum, products = _lay_out(spans)
        self.products += products
        self.roundings += longest_sum + 1
        terms = np.zeros(length) if length < _LARGE else self._large_zeros(length, left, right)
        is_plain = join.layer is not None and right is self._leaf
        for first, a, b, result in batches:
            if is_plain:
                _push_layer(spans, terms, result, left.spans[first:], left.terms, self._q)
            else:
                _convolve(spans, terms, result, left.spans[first:], left.terms, a, *right[:2], b)
            task.advance(len(result))
        components = left.components + right.components
        if join.layer is None or not components % _LAYERS_FOR_A_TRIM:
            _trim(spans, terms, components, self._q, *self._window)
        return _Runs(spans, terms, components)

    def _large_zeros(self, length: int, left: _Runs, right: _Runs) -> Floats:
        terms, self._spare = self._spare, left.terms
        if not length <= len(terms) <= 4 * length:
            del terms
            require_memory(self._held + 12 * length + left.terms.nbytes + right.terms.nbytes, _WORK)
            return np.zeros(length + length // 2)
        terms[:length] = 0
        return terms


@portable_kernel
@allocates_nothing
def _widen(spans: Longs, t: Indices, left: Longs, i: Indices, right: Longs, j: Indices) -> None:
    """Make room for each product. Meanwhile `_ORIGIN` counts the additions to any one term."""
    for pair in range(len(t)):
        row, a, b = np.uint32(t[pair]), np.uint32(i[pair]), np.uint32(j[pair])
        shorter = min(left[a, _STOP] - left[a, _FIRST], right[b, _STOP] - right[b, _FIRST])
        if shorter > 0:
            first = left[a, _FIRST] + right[b, _FIRST]
            spans[row, _FIRST] = min(spans[row, _FIRST], first) if spans[row, _STOP] else first
            spans[row, _STOP] = max(spans[row, _STOP], left[a, _STOP] + right[b, _STOP] - 1)
            spans[row, _ORIGIN] += shorter


@portable_kernel
@allocates_nothing
def _lay_out(spans: Longs) -> tuple[int, int, int]:
    length = longest_sum = products = 0
    for row in range(len(spans)):
        longest_sum = max(longest_sum, spans[row, _ORIGIN])
        products += spans[row, _ORIGIN] * (spans[row, _STOP] - spans[row, _FIRST])
        spans[row, _ORIGIN] = length - spans[row, _FIRST]
        length += spans[row, _STOP] - spans[row, _FIRST]
    return length, longest_sum, products


@portable_kernel
@allocates_nothing
def _convolve(
    spans: Longs,
    terms: Floats,
    t: Indices,
    left: Longs,
    x: Floats,
    i: Indices,
    right: Longs,
    y: Floats,
    j: Indices,
) -> None:
    """The longer run is the inner loop. Its places are unsigned, so that it vectorises."""
    for pair in range(len(t)):
        a, b = np.uint32(i[pair]), np.uint32(j[pair])
        long, start = x, left[a, _ORIGIN] + left[a, _FIRST]
        short, other = y, right[b, _ORIGIN] + right[b, _FIRST]
        length, shifts = left[a, _STOP] - left[a, _FIRST], right[b, _STOP] - right[b, _FIRST]
        if shifts > length:
            long, start, length, short, other, shifts = y, other, shifts, x, start, length
        target = spans[np.uint32(t[pair]), _ORIGIN] + left[a, _FIRST] + right[b, _FIRST]
        for shift in range(shifts):
            factor, to, source = short[Word(other + shift)], Word(target + shift), Word(start)
            for place in range(Word(length)):
                terms[to + Word(place)] += factor * long[source + Word(place)]


@portable_kernel
@allocates_nothing
def _push_layer(spans: Longs, terms: Floats, t: Indices, left: Longs, x: Floats, q: float) -> None:
    """`_convolve` for a batch of a layer, which has each state with `DOWN` and then with `UP`."""
    for state in range(len(t) // 2):
        first = left[state, _FIRST]
        down = Word(spans[np.uint32(t[2 * state]), _ORIGIN] + first + 1)
        up = Word(spans[np.uint32(t[2 * state + 1]), _ORIGIN] + first)
        source, length = Word(left[state, _ORIGIN] + first), Word(left[state, _STOP] - first)
        for place in range(length):
            terms[down + place] += q * x[source + place]
        for place in range(length):
            terms[up + place] += (1 - q) * x[source + place]


@portable_kernel
def _trim(
    spans: Longs, terms: Floats, size: int, q: float, low: float, high: float, tolerance: float
) -> None:
    """Drop the ends of each run that are negligible even at the q that favours them most."""
    floors = np.zeros(spans[:, _STOP].max() if len(spans) else 0)
    for k in range(len(floors) if tolerance and size else 0):
        best = min(max(k / size, low, 1e-12), high, 1 - 1e-12)
        ratio = k * math.log(q / best) + (size - k) * math.log((1 - q) / (1 - best))
        floors[k] = tolerance * math.exp(min(max(ratio, -600), 600))
    for row in range(len(spans)):
        first, stop, origin = spans[row, _FIRST], spans[row, _STOP], spans[row, _ORIGIN]
        while first < stop and terms[origin + first] <= floors[first]:
            first += 1
        while first < stop and terms[origin + stop - 1] <= floors[stop - 1]:
            stop -= 1
        spans[row, _FIRST], spans[row, _STOP] = first, stop
