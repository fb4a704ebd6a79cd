"""A structure that is known only by a test of one state.

That test alone gives Monte Carlo, factoring, and through factoring all exact answers and the
minimal sets. A criterion is no `Topology`, so no shortcut for connectivity can reach it.

A *witness* of a state is a set of working components such that, while they stay up, no further
failure changes the verdict. A path is one. The smaller the witnesses, the less work for factoring.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from netrel.core.model.structure import DOWN, FREE, UP, Structure
from netrel.support import check_time
from netrel.support.arrays import Flags, Indices

States = NDArray[np.int8]  # `DOWN`, `UP` or `FREE` for each component

_WORTH_PRUNING = 16  # members of an inherited witness; each costs about one test


class Oracle(NamedTuple):
    """``solve(model, states, depth, failed, witness, count)`` gives a loss, and a new `count`.

    It judges the state in which all that is not `DOWN` works, and a loss of 0 means that the system
    does. It writes the `FREE` members of a witness to ``witness[:count]``. The state is the last
    one of ``depth - 1``, with the components `failed` down too, and on entry `witness` holds what
    is still free of that state's witness. So a solution can be repaired, and not found afresh.
    """

    solve: Callable[[Any, States, int, Indices, Indices, int], tuple[int, int]]
    model: Any
    is_compiled: bool = False  # whether `solve` is a `helper` for kernels


class Criterion(Structure):
    """A subclass sets `size` and defines `works`. It is monotone unless it says otherwise."""

    def witness(self, up: Flags) -> Sequence[int] | None:
        """For a state that works. None leaves it to be found by many calls of `works`."""
        return None

    def oracle(self, depths: int) -> Oracle:
        """One for each walk, whose `depth` stays below `depths`."""
        return Oracle(_by_testing, self)

    def works_in_each(self, up: Flags) -> Flags:
        """For each row of states."""
        return np.array([_works(self, state) for state in up], bool)

    @property
    def effort(self) -> int:
        """About how many compiled steps it takes to solve one state."""
        return 20_000 + 400 * self.size

    @property
    def order(self) -> list[int]:
        """All components, with those that act together close to each other."""
        return list(range(self.size))

    def given(self, states: States) -> Structure:
        return PartlyKnown(self, states)


class Tested(Criterion):
    """Any structure, seen only through its `works`."""

    def __init__(self, inner: Structure) -> None:
        self.inner, self.size = inner, inner.size

    @property
    def plainly_monotone(self) -> bool:
        return self.inner.plainly_monotone

    def works(self, up: Flags) -> bool:
        return self.inner.works(up)


class PartlyKnown(Criterion):
    """A criterion on its `FREE` components."""

    def __init__(self, whole: Criterion, states: States) -> None:
        self.whole, self.states = whole, states
        self._free = np.flatnonzero(states == FREE)
        self.size = len(self._free)

    @property
    def plainly_monotone(self) -> bool:
        return self.whole.plainly_monotone

    def works(self, up: Flags) -> bool:
        return self.whole.works(self._with_known(up))

    def witness(self, up: Flags) -> Sequence[int] | None:
        if (found := self.whole.witness(self._with_known(up))) is None:
            return None
        return list(np.flatnonzero(np.isin(self._free, found)))

    def _with_known(self, up: Flags) -> Flags:
        whole: Flags = self.states == UP
        whole[self._free] = up
        return whole


def _by_testing(
    structure: Criterion, states: States, depth: int, failed: Indices, witness: Indices, count: int
) -> tuple[int, int]:
    """The `Oracle.solve` that needs nothing but `works`."""
    up, free = states != DOWN, states == FREE
    works = _works(structure, up)
    if not structure.plainly_monotone:
        found = np.flatnonzero(free)
    elif not works:
        return 1, 0
    elif (own := structure.witness(up)) is not None:
        found = np.intersect1d(np.array(own, int), np.flatnonzero(free))
    else:
        kept = witness[:count].copy()
        free[kept] = False
        added = _needed(structure, up, np.flatnonzero(free))
        is_exchange = len(added) == 1 and count > _WORTH_PRUNING  # then the others likely stay
        found = np.append(kept if is_exchange else _needed(structure, up, kept), added)
    witness[: len(found)] = found
    return int(not works), len(found)


def _needed(structure: Structure, up: Flags, members: NDArray[Any]) -> NDArray[Any]:
    """Take down all `members` that the system can do without, by halves, and give the others."""
    if not len(members):
        return members
    up[members] = False
    if _works(structure, up):
        return members[:0]
    up[members] = True
    if len(members) == 1:
        return members
    halves = members[: len(members) // 2], members[len(members) // 2 :]
    return np.concatenate([_needed(structure, up, half) for half in halves])


def _works(structure: Structure, up: Flags) -> bool:
    check_time("testing states")
    return structure.works(up)
