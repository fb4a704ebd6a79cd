"""Many states of a monotone structure at once, and the minimal cuts that they hold."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from netrel.engines.montecarlo.evaluator import Evaluator, Flags, Ints
from netrel.support import check_time
from netrel.support.arrays import Floats

Cut = frozenset[int]


@dataclass(frozen=True, eq=False)
class States:
    """Each row lists the components that are up, and from ``firsts[row]`` on those down."""

    permutations: Ints
    firsts: NDArray[np.int64]

    @classmethod
    def from_flags(cls, down: Flags) -> "States":
        return cls(np.argsort(down, axis=1, kind="stable").astype(np.int32), (~down).sum(axis=1))

    @classmethod
    def from_sets(cls, sets: Sequence[Cut], size: int) -> "States":
        down = np.zeros((len(sets), size), bool)
        for row, members in zip(down, sets, strict=True):
            row[list(members)] = True
        return cls.from_flags(down)

    def __len__(self) -> int:
        return len(self.firsts)

    def __getitem__(self, rows: NDArray[Any]) -> "States":
        return States(self.permutations[rows], self.firsts[rows])

    def tail(self) -> tuple[Ints, Flags]:
        """The columns that hold anything that is down, and which of their entries are."""
        size = self.permutations.shape[1]
        start = self.firsts.min(initial=size)
        return self.permutations[:, start:], np.arange(start, size) >= self.firsts[:, None]

    def flags(self) -> Flags:
        down = np.zeros(self.permutations.shape, bool)
        np.put_along_axis(down, *self.tail(), axis=1)
        return down

    def sets(self) -> list[Cut]:
        rows = zip(self.permutations, self.firsts, strict=True)
        return [frozenset(row[first:].tolist()) for row, first in rows]

    def sums(self, values: Floats) -> Floats:
        """Of the values of the components that are down."""
        components, down = self.tail()
        return np.asarray(np.where(down, values[components], 0).sum(axis=1))

    def sort(self, keys: NDArray[Any]) -> Floats:
        """Sort the components that are down by `keys`, laid out as `tail`, and return those."""
        components, down = self.tail()
        keys = np.where(down, keys, -np.inf)
        rising = np.argsort(keys, axis=1)
        components[:] = np.take_along_axis(components, rising, axis=1)
        return np.take_along_axis(keys, rising, axis=1)


def some_cuts(evaluator: Evaluator, failed: States, log_q: Floats) -> States:
    """A minimal cut in each failed state, which depends on the state alone and is a likely one."""
    cuts = States(failed.permutations.copy(), failed.firsts)
    places = np.argsort(np.argsort(log_q, kind="stable"))
    cuts.sort(places[cuts.tail()[0]])
    return _pin_cuts(evaluator, cuts, only_sole=False)[0]


def sole_cuts(evaluator: Evaluator, failed: States) -> tuple[States, Flags]:
    """The cuts of those failed states that hold just one minimal cut, and which states do."""
    cuts, sole = _pin_cuts(
        evaluator, States(failed.permutations.copy(), failed.firsts), only_sole=True
    )
    return cuts[sole], sole


def _pin_cuts(evaluator: Evaluator, states: States, only_sole: bool) -> tuple[States, Flags]:
    """Move the repair that is critical in a permutation to its end, until those moved are a cut.

    The cut is a state's only one if each member, repaired first, brings the system up.
    """
    permutations, firsts = states.permutations, states.firsts
    pinned = np.full(len(states), evaluator.size)
    finished = np.zeros(len(states), bool)
    rows = np.arange(len(states))
    while len(rows):
        check_time("sampling")
        pivots = evaluator.critical_indices(permutations[rows]) - 1
        is_cut = pivots >= pinned[rows]
        finished[rows[is_cut]] = True
        rows, pivots = rows[~is_cut], pivots[~is_cut]
        if only_sole:
            _swap(permutations, rows, pivots, firsts[rows])
            rows = rows[evaluator.critical_indices(permutations[rows]) - 1 == firsts[rows]]
            pivots = firsts[rows]
        pinned[rows] -= 1
        _swap(permutations, rows, pivots, pinned[rows])
    return States(permutations, pinned), finished


def _swap(permutations: Ints, rows: NDArray[Any], left: NDArray[Any], right: NDArray[Any]) -> None:
    permutations[rows, left], permutations[rows, right] = (
        permutations[rows, right],
        permutations[rows, left],
    )
