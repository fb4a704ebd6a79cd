"""The Markov chain of a system until its first failure.

A state is a row of flags, true for the components that are down; state 0 has none. States that a
symmetry makes equivalent are lumped into one. A *level* holds the working states with one number
of failures, in the order of their keys.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from netrel.engines.montecarlo.choice import evaluator_of
from netrel.errors import TooLargeError, reworded
from netrel.lifetimes.repair.symmetry import symmetries
from netrel.solver.planner.planner import Planner
from netrel.support import Task, require_memory
from netrel.support.arrays import Flags, Floats, Indices

Kinds = Mapping[tuple[float, float], int]  # how many components have each MTTF and MTTR
Keys = NDArray[np.generic]  # whole numbers, or bytes for over 64 flags

_WORK = "the Markov chain of the working states"
_BYTES_FOR_A_STATE, _BYTES_FOR_A_REPAIR = 200, 160  # with the failure that it undoes, and copies
_FLAGS_AT_ONCE = 1 << 24
_SURELY_SMALL = 100_000  # states


class Components(NamedTuple):
    """One entry for each component. A rate of 0 means never."""

    failure_rate: Floats
    repair_rate: Floats
    down_at_start: Floats

    def only(self, indices: Indices | Flags) -> "Components":
        return Components(*(column[indices] for column in self))

    @property
    def kinds(self) -> list[tuple[float, ...]]:
        return list(zip(*(column.tolist() for column in self), strict=True))

    @property
    def regular(self) -> Flags:
        """Which start up, fail and are repaired. If all do, the chain is reversible."""
        changing = (self.failure_rate > 0) & (self.repair_rate > 0)
        return np.asarray(changing & (self.down_at_start == 0))


class Chain(NamedTuple):
    rates: sparse.csr_array  # from row to column, with nothing on the diagonal
    exits: Floats  # the rate from each state to the system's failure
    start: Floats  # the probabilities at time 0, given that the system works then
    depth: int  # the most failures in a state
    log_weights: Floats | None  # in the long run without exits; only for a reversible chain

    @property
    def leaving(self) -> Floats:
        return np.asarray(self.rates.sum(axis=1) + self.exits)


def system_chain(planner: Planner, components: Components, most_states: float = math.inf) -> Chain:
    """For a monotone system that works when new."""
    lumping = _Lumping(symmetries(planner.structure, components.kinds))
    size, works = planner.structure.size, evaluator_of(planner.structure).works
    if lumping.most_states(size) > _SURELY_SMALL:
        _require_room_for_counts(planner.working_counts(), lumping.largest_lump, most_states)
    level, log_copies = np.zeros((1, size), bool), np.zeros(1)
    failures, repairs, exits, log_starts, log_weights = [], [], [], [], []
    states = moves = 0
    with Task(f"building {_WORK}") as task:
        while len(level):
            _require_room(states := states + len(level), moves, size, most_states)
            log_starts.append(log_copies + _log_start(level, components.down_at_start))
            if components.regular.all():
                ratios = np.log(components.failure_rate / components.repair_rate)
                log_weights.append(log_copies + np.einsum("ij,j->i", level, ratios))
            exits.append(np.zeros(len(level)))
            survived, found = [], []
            for move, rows in lumping.moves(level, failing=True):
                keys, first, back = np.unique(_keys(rows), return_index=True, return_inverse=True)
                working = works(~rows[first])
                fatal = move.only(~working[back])
                np.add.at(exits[-1], fatal.source, fatal.rates(components.failure_rate))
                survived.append((move.only(working[back]), keys[back[working[back]]]))
                found.append(rows[first[working]])
                _require_room(states, moves := moves + len(survived[-1][1]), size, most_states)
                task.advance()
            following = np.concatenate(found)
            following = following[np.unique(_keys(following), return_index=True)[1]]
            if len(following):
                undone = [(move, _keys(rows)) for move, rows in lumping.moves(following, False)]
                ways_down, rates = _matrices(survived, level, following, components.failure_rate)
                failures.append(rates)
                ways_up, rates = _matrices(undone, following, level, components.repair_rate)
                repairs.append(rates)
                # The moves between two lumps number the same from either side.
                child, parent = np.arange(len(following)), ways_up.indices[ways_up.indptr[:-1]]
                ratio = ways_down[parent, child] / ways_up[child, parent]
                log_copies = log_copies[parent] + np.log(ratio)
            level = following
    start = np.exp(np.concatenate(log_starts) - max(logs.max() for logs in log_starts))
    return Chain(
        _between_levels(failures, repairs, states),
        np.concatenate(exits),
        start / start.sum(),
        len(failures),
        np.concatenate(log_weights) if log_weights else None,
    )


def parallel_chain(kinds: Kinds) -> Chain:
    """For a group that fails when all of it is down. A state counts the failures of each kind."""
    states = math.prod(count + 1 for count in kinds.values())
    require_memory(states * (_BYTES_FOR_A_STATE + len(kinds) * _BYTES_FOR_A_REPAIR), _WORK)
    ladders = []
    for (mttf, mttr), count in kinds.items():
        failing, repairing = np.arange(count, 0, -1) / mttf, np.arange(1, count + 1) / mttr
        rates = sparse.csr_array(np.diag(failing, 1) + np.diag(repairing, -1))
        steps = np.append(0, np.cumsum(np.log(failing / repairing)))
        ladders.append(Chain(rates, np.zeros(count + 1), np.eye(1, count + 1)[0], count, steps))
    rates, _, start, depth, log_weights = reduce(in_series, ladders)
    assert log_weights is not None
    exits = rates[:-1, [-1]].toarray().ravel()
    return Chain(rates[:-1, :-1], exits, start[:-1], depth - 1, log_weights[:-1])


def in_series(first: Chain, second: Chain) -> Chain:
    """Two independent chains as one, which ends when either does."""
    log_weights = None
    if first.log_weights is not None and second.log_weights is not None:
        log_weights = np.add.outer(second.log_weights, first.log_weights).ravel()
    return Chain(
        sparse.csr_array(sparse.kronsum(first.rates, second.rates, format="csr")),
        np.add.outer(second.exits, first.exits).ravel(),
        np.outer(second.start, first.start).ravel(),
        first.depth + second.depth,
        log_weights,
    )


class _Moves(NamedTuple):
    """In the state `source`, `component` changes; or any other of `ways` identical ones."""

    source: Indices
    component: Indices
    ways: Indices

    def only(self, chosen: Flags) -> "_Moves":
        return _Moves(*(column[chosen] for column in self))

    def rates(self, by_component: Floats) -> Floats:
        return self.ways * by_component[self.component]


class _Lumping:
    def __init__(self, found: Sequence[Indices]) -> None:
        self._symmetries = found
        self._identical = [rows[:, 0] for rows in found if rows.shape[1] == 1]
        self.largest_lump = math.prod(math.factorial(len(rows)) for rows in found)

    def most_states(self, size: int) -> int:
        others = size - sum(map(len, self._identical))
        return math.prod(len(members) + 1 for members in self._identical) << others

    def moves(self, level: Flags, failing: bool) -> Iterator[tuple[_Moves, Flags]]:
        """In batches: each failure or each repair, and the state that it leads to."""
        step = max(_FLAGS_AT_ONCE // level.shape[1] ** 2, 1)
        for start in range(0, len(level), step):
            some = level[start : start + step]
            ways = (some != failing).astype(np.int32)
            for members in self._identical:  # those that are down come last
                count = ways[:, members].sum(axis=1)
                ways[:, members] = 0
                ways[:, members[0 if failing else -1]] = count
            source, component = np.array(np.nonzero(ways), np.int32)
            rows = some[source]
            rows[np.arange(len(rows)), component] = failing
            yield _Moves(start + source, component, ways[source, component]), self._sorted(rows)

    def _sorted(self, rows: Flags) -> Flags:
        for members in self._symmetries:
            groups = rows[:, members]
            places = np.argsort(_keys(groups), axis=1)
            rows[:, members] = np.take_along_axis(groups, places[:, :, None], axis=1)
        return rows


def _keys(flags: Flags) -> Keys:
    """One sortable value for each vector along the last axis."""
    packed = np.packbits(flags, axis=-1)
    width = max(packed.shape[-1], 8)
    padded = np.zeros((*packed.shape[:-1], width), np.uint8)
    padded[..., : packed.shape[-1]] = packed
    keys: Keys = padded.view(np.uint64 if width == 8 else f"S{width}")[..., 0]
    return keys


def _matrices(
    batches: Sequence[tuple[_Moves, Keys]], sources: Flags, targets: Flags, rates: Floats
) -> tuple[sparse.csr_array, sparse.csr_array]:
    """From one level to another: the number of moves, and their rates."""
    moves = _Moves(*map(np.concatenate, zip(*(move for move, _ in batches), strict=True)))
    reached = np.searchsorted(_keys(targets), np.concatenate([keys for _, keys in batches]))
    places, shape = (moves.source, reached), (len(sources), len(targets))
    return (
        sparse.csr_array((moves.ways.astype(np.float64), places), shape=shape),
        sparse.csr_array((moves.rates(rates), places), shape=shape),
    )


def _between_levels(
    failures: Sequence[sparse.csr_array], repairs: Sequence[sparse.csr_array], states: int
) -> sparse.csr_array:
    if not failures:
        return sparse.csr_array((1, 1))
    down, up = sparse.block_diag(failures, "coo"), sparse.block_diag(repairs, "coo")
    # Level 0 is one state, so the later levels start at 1.
    places = np.append(down.row, up.row + 1), np.append(down.col + 1, up.col)
    return sparse.csr_array((np.append(down.data, up.data), places), shape=(states, states))


def _log_start(level: Flags, down_at_start: Floats) -> Floats:
    if not down_at_start.any():
        return np.where(level.any(axis=1), -np.inf, 0.0)
    with np.errstate(divide="ignore"):
        logs = np.where(level, np.log(down_at_start), np.log1p(-down_at_start))
    return np.asarray(logs.sum(axis=1))


def _require_room_for_counts(counts: Sequence[int], lumped: int, most_states: float) -> None:
    """Refuse before building, where that is certain. A lump holds at most `lumped` states."""
    size = len(counts) - 1
    repairs = sum(count * (size - working) for working, count in enumerate(counts))
    _require_room(sum(counts) // lumped, repairs // lumped, size, most_states)


def _require_room(states: int, repairs: int, size: int, most_states: float) -> None:
    if states > most_states:
        raise TooLargeError(f"its Markov chain has over {most_states:,} states")
    needed = states * (_BYTES_FOR_A_STATE + size) + repairs * _BYTES_FOR_A_REPAIR
    try:
        require_memory(min(needed, 1 << 62), _WORK)
    except TooLargeError as error:
        many = f"{states:,}" if states < 10**12 else f"1e{int(math.log10(states))}"
        raise reworded(
            error,
            f"the time to first failure needs a Markov chain of {many} working states or more, "
            "which is too large for the memory limit. ross_bound and esary_proschan_bound give "
            "lower bounds",
        ) from None
