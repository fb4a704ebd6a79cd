"""The outcomes for every pair of options, from a tree in which up to two may be chosen.

Two options first meet in one join. So after a plain pass up and down, with no option chosen, one
more pass up carries the probability of each state with one option chosen, in a column for each
option of the subtree. At each join the columns of the two children give all the pairs that meet
there. No term is negative, so small probabilities keep their digits.
"""

from typing import NamedTuple

import numpy as np

from netrel.core.joins.tree import FAILS, WORKS, Join, JoinTree
from netrel.core.model.structure import UP
from netrel.core.passes.drivers import Rule, downward, upward
from netrel.core.passes.probability import Probability
from netrel.support import Task, require_memory
from netrel.support.arrays import Floats, Indices
from netrel.support.jit import portable_kernel

_WORK = "trying every pair of nodes"
_NO_ROW = -1


class _Columns(NamedTuple):
    """Only the states that one chosen option can lead to have a row."""

    options: list[int]
    row_of: Indices
    values: Floats


_NO_COLUMNS = _Columns([], np.zeros(0, np.int32), np.zeros((0, 0)))


class _Recording(Probability):
    """It keeps the values at each join on the way down, with a column for each outcome."""

    def __init__(self, p: Floats, q: Floats) -> None:
        super().__init__(p[:, None], q[:, None])
        self.seen: list[tuple[Floats, Floats, Floats]] = []

    def down(
        self, join: Join, left: Floats, right: Floats, outside: Floats, task: Task
    ) -> tuple[Floats, Floats]:
        self.seen.append((left, right, outside))
        of_left, of_right = np.zeros((len(left), 2)), np.zeros((len(right), 2))
        for first, a, b, result in join.batches():
            _pull(of_left[first:], of_right, left[first:], right, a, b, result, outside)
            task.advance(len(result))
        return of_left, of_right


class _Pairs(Rule[_Columns]):
    def __init__(self, tree: JoinTree, real: int, recording: _Recording) -> None:
        self._real, self._seen = real, recording.seen
        self._held = tree.nbytes + 24 * tree.state_count + 32 * (tree.size - real) ** 2
        require_memory(self._held, _WORK)
        self.table = np.zeros((2, tree.size - real, tree.size - real))

    def one(self) -> _Columns:
        return _NO_COLUMNS

    def leaf(self, component: int) -> _Columns:
        if component < self._real:
            return _NO_COLUMNS
        row_of = np.full(2, _NO_ROW, np.int32)
        row_of[UP] = 0
        return _Columns([component - self._real], row_of, np.ones((1, 1)))

    def up(self, join: Join, left: _Columns, right: _Columns, task: Task) -> _Columns:
        left_mass, right_mass, outside = self._seen.pop()
        if not (options := left.options + right.options):
            return _NO_COLUMNS
        most = join.states
        if join.layer is not None:  # there, a pair has just one result
            reached = int(np.count_nonzero(left_mass))
            most = min(most, 2 * len(left.values) + len(right.values) * reached)
        require_memory(self._held + 16 * most * len(options), _WORK)
        values, count = np.zeros((most, len(options))), 0
        row_of = np.full(join.states, _NO_ROW, np.int32)
        across = np.zeros((2, len(left.values), len(right.options)))
        for first, a, b, result in join.batches():
            rows = left.row_of[first:]
            of_left, of_right = (left.values, rows, a), (right.values, right.row_of, b)
            if left.options:
                count = _add(values, row_of, count, 0, result, *of_left, right_mass, 0, b)
            if right.options:
                offset, mass = len(left.options), left_mass[first:]
                count = _add(values, row_of, count, offset, result, *of_right, mass, 0, a)
            for outcome in (FAILS, WORKS) if across.size else ():
                _add(across[outcome], rows, _NO_ROW, 0, a, *of_right, outside, outcome, result)
            task.advance(len(result))
        if across.size:
            self.table[:, np.array(left.options)[:, None], right.options] = left.values.T @ across
        return _Columns(options, row_of, values[:count])


def outcomes_by_pair(tree: JoinTree, p: Floats, q: Floats, pairs: Indices) -> Floats:
    """Entry (i, outcome) is its probability when the two options ``pairs[i]`` are chosen.

    The options follow the components of `p` and `q`. Any state of the root but `WORKS` has failed.
    """
    options = np.ones(tree.size - len(p))
    recording = _Recording(np.append(p, 0 * options), np.append(q, options))
    inside: dict[int, Floats] = {}
    rule = _Pairs(tree, len(p), recording)
    with Task(_WORK, 3 * tree.pair_count) as task:
        works = np.arange(len(upward(tree.size, tree.joins, recording, task, inside))) == WORKS
        of_root = np.stack([~works, works], axis=1).astype(np.float64)
        for _ in downward(tree, recording, inside, of_root, task):
            pass
        upward(tree.size, tree.joins, rule, task)
    firsts, seconds = pairs.T
    return np.minimum(rule.table[:, firsts, seconds] + rule.table[:, seconds, firsts], 1).T


@portable_kernel
def _pull(
    of_left: Floats,
    of_right: Floats,
    left: Floats,
    right: Floats,
    a: Indices,
    b: Indices,
    result: Indices,
    outside: Floats,
) -> None:
    for pair in range(len(result)):
        i, j, state = np.uint32(a[pair]), np.uint32(b[pair]), np.uint32(result[pair])
        for outcome in range(2):
            of_left[i, outcome] += right[j, 0] * outside[state, outcome]
            of_right[j, outcome] += left[i, 0] * outside[state, outcome]


@portable_kernel
def _add(
    target: Floats,
    target_rows: Indices,
    count: int,
    offset: int,
    t: Indices,
    source: Floats,
    source_rows: Indices,
    i: Indices,
    scales: Floats,
    column: int,
    j: Indices,
) -> int:
    """Add the row of each state ``i[k]``, times ``scales[j[k], column]``, to that of ``t[k]``.

    A target with no row gets the next after `count`, unless that is `_NO_ROW`. Return the count.
    """
    for k in range(len(t)):
        row, scale = source_rows[np.uint32(i[k])], scales[np.uint32(j[k]), column]
        state = np.uint32(t[k])
        if row == _NO_ROW or scale == 0 or (target_rows[state] == _NO_ROW and count == _NO_ROW):
            continue
        if target_rows[state] == _NO_ROW:
            target_rows[state] = count
            count += 1
        into = np.uint32(target_rows[state])
        for option in range(source.shape[1]):
            target[into, np.uint32(offset) + np.uint32(option)] += (
                scale * source[np.uint32(row), option]
            )
    return count
