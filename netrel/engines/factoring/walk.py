"""One walk through the regions of a criterion.

A *region* is the set of all states in which some components are down and some are up. Solve its
best state, in which all the free components work. While the witness of that state stays up, the
loss stays the same, so that part is settled. The rest splits by the first member of the witness
that is down. The regions are disjoint, so their probabilities add up.

The walk is depth first, and a region's depth is its number of failures. It keeps only its stack,
so it can stop after any step. A region that is too unlikely or too deep is dropped.
"""

from collections.abc import Callable, Iterator
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from netrel.core.criteria.criterion import Criterion, Oracle, States, Tested
from netrel.core.model.structure import DOWN, FREE, UP, Structure
from netrel.support import Task, require_memory
from netrel.support.arrays import Floats, Indices, Longs
from netrel.support.jit import allocates_nothing, kernel_around

WORK = "factoring"
OCTAVES = 1024  # entry i of `Walk.dropped` is for masses below 2^(i - 1022), and at least half that

_NEXT, _COUNT, _LOSS = range(3)  # a frame: the witness member in hand, their number, and the loss
_DEPTH, _SOLVED, _ROWS = range(3)
_STACK_ENTRIES, _BYTES_FOR_AN_ENTRY = 1 << 20, 40  # for each depth and component
_BATCH_BYTES = 1 << 20
_EFFORT_AT_ONCE = 1 << 25
_MOST_AT_ONCE = 1 << 16


class Regions(NamedTuple):
    """Some settled regions that have a loss."""

    states: States  # (regions, components)
    losses: Longs
    masses: Floats


class _Stack(NamedTuple):
    states: States
    frames: Longs
    masses: Floats
    witnesses: Indices
    registers: Longs


class Walk:
    """It drops the regions of a mass below `threshold`, or with more than `most_failures`.

    `p` and `q` are weights. A component is up from the start if its q is 0, and down if its p is.
    """

    def __init__(
        self,
        oracle: Callable[[int], Oracle],
        effort: int,
        p: Floats,
        q: Floats,
        threshold: float = 0,
        most_failures: int | None = None,
    ) -> None:
        size = len(p)
        depths = 1 + min(size, max(_STACK_ENTRIES // (size + 1), 16))
        depths = depths if most_failures is None else min(depths, most_failures + 1)
        require_memory(_BYTES_FOR_AN_ENTRY * depths * size, WORK)
        self._oracle, self._threshold = oracle(depths), float(threshold)
        self._p, self._q = np.array(p, np.float64), np.array(q, np.float64)
        self._steps = int(np.clip(_EFFORT_AT_ONCE // effort, 16, _MOST_AT_ONCE))
        self._stack = _Stack(
            np.select([q == 0, p == 0], [UP, DOWN], FREE).astype(np.int8),
            np.zeros((depths, 3), np.int64),
            np.ones(depths),
            np.empty((depths, size), np.int32),
            np.zeros(3, np.int64),
        )
        self.lossless = 0.0  # the mass of the settled regions without a loss
        self.dropped = np.zeros(OCTAVES)
        self._batches = 0

    @property
    def solved(self) -> int:
        return int(self._stack.registers[_SOLVED])

    @property
    def roundings(self) -> int:
        """For any sum of settled masses, batch by batch."""
        return len(self._p) + min(self.solved, self._steps + len(self._p)) + self._batches

    @property
    def dropped_mass(self) -> float:
        """With enough to spare for its own, longer sums."""
        return float(self.dropped.sum() * (1 + 2.0**-52 * self._steps * (len(self._p) + 1)))

    def first_witness(self) -> Indices:
        """That of the whole region in which the walk begins."""
        next(self.batches())
        return self._stack.witnesses[0, : self._stack.frames[0, _COUNT]]

    def batches(self) -> Iterator[Regions]:
        """Each is short work, and may be empty. The next overwrites it."""
        solve, model, is_compiled = self._oracle
        stack, walk = self._stack, _walk_with(solve, is_compiled)
        rows = min(_BATCH_BYTES // (len(self._p) + 16) + 1, self._steps, 2 ** len(self._p))
        found = Regions(
            np.empty((rows, len(self._p)), np.int8), np.empty(rows, np.int64), np.empty(rows)
        )
        failed = np.flatnonzero(stack.states == DOWN).astype(np.int32)
        while stack.registers[_DEPTH] >= 0:
            with Task(WORK) as task:
                dropped, limits = np.zeros(OCTAVES), (self._threshold, self._steps)
                self.lossless += walk(
                    model, stack, failed, self._p, self._q, limits, found, dropped
                )
                self.dropped += dropped
                self._batches += 1
                task.advance()
            yield Regions(*(column[: stack.registers[_ROWS]] for column in found))  # type: ignore[arg-type]


def unweighted(structure: Structure, most_failures: int | None, states: object = FREE) -> Walk:
    """A walk that knows no probabilities, through the region of some `states`."""
    p, q = (np.ones(structure.size) * (states != state) for state in (DOWN, UP))
    criterion = structure if isinstance(structure, Criterion) else Tested(structure)
    return Walk(criterion.oracle, criterion.effort, p, q, most_failures=most_failures)


@cache
def _walk_with(solve: Any, is_compiled: bool) -> Callable[..., float]:
    @allocates_nothing
    def walk(
        model: Any,
        stack: _Stack,
        failed: Indices,
        p: Floats,
        q: Floats,
        limits: tuple[float, int],
        found: Regions,
        dropped: Floats,
    ) -> float:
        """Go on for some steps, and give the lossless mass that they settle."""
        (states, frames, masses, witnesses, registers), (threshold, steps) = stack, limits
        depth, rows, lossless, inherited = registers[_DEPTH], 0, 0.0, 0
        is_new = registers[_SOLVED] == 0
        while depth >= 0 and rows < len(found.masses) and (steps > 0 or is_new):
            witness = witnesses[depth]
            if is_new:
                loss, count = solve(model, states, depth, failed, witness, inherited)
                frames[depth, _NEXT], frames[depth, _COUNT], frames[depth, _LOSS] = 0, count, loss
                registers[_SOLVED], steps = registers[_SOLVED] + 1, steps - 1
            place, count, mass = frames[depth, _NEXT], frames[depth, _COUNT], masses[depth]
            while place < count:
                child = mass * q[witness[place]]
                if child >= threshold and depth + 1 < len(masses):
                    break
                dropped[np.float64(child).view(np.int64) >> 52] += child
                states[witness[place]], mass, place = UP, mass * p[witness[place]], place + 1
            is_new = place < count
            if is_new:
                frames[depth, _NEXT], masses[depth] = place + 1, mass * p[witness[place]]
                failed, inherited = witness[place : place + 1], count - place - 1
                states[witness[place]], masses[depth + 1] = DOWN, mass * q[witness[place]]
                for member in range(inherited):
                    witnesses[depth + 1, member] = witness[place + 1 + member]
                depth += 1
                continue
            if frames[depth, _LOSS]:
                for component in range(len(states)):
                    found.states[rows, component] = states[component]
                found.losses[rows], found.masses[rows], rows = frames[depth, _LOSS], mass, rows + 1
            else:
                lossless += mass
            for component in witness[:count]:
                states[component] = FREE
            depth -= 1
            if depth >= 0:
                states[witnesses[depth, frames[depth, _NEXT] - 1]] = UP
        registers[_DEPTH], registers[_ROWS] = depth, rows
        return lossless

    return kernel_around(solve, walk) if is_compiled else walk
