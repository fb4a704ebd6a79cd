"""The failures of one, two or more components that lose demand: the N-1 and N-2 list."""

import math
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import combinations
from typing import NamedTuple, overload

import numpy as np

from netrel.core.criteria.service import ServiceCriterion
from netrel.core.model.structure import DOWN
from netrel.engines.factoring.walk import Walk
from netrel.engines.smallcuts.network_cuts import has_bonds_for_cuts
from netrel.pickling import Stored
from netrel.solver.planner.listed_sets import search_for
from netrel.support import require_memory
from netrel.support.arrays import Floats
from netrel.support.frames import Table, Tabular
from netrel.support.limits import in_time
from netrel.support.markup import counted
from netrel.systems.components import ComponentIndex

Members = tuple[int, ...]

_WORK = "listing the contingencies"
_BYTES_FOR_A_ROW = 400


class Contingency(NamedTuple):
    components: frozenset[Hashable]
    loss: float
    probability: float | None


@dataclass(frozen=True, eq=False, repr=False)
class Contingencies(Stored, Tabular, Sequence[Contingency]):
    """The result of `Network.contingencies`: rows, the largest loss first.

    A row has the `components` that fail, the `loss` of demand, and the `probability` that all of
    them have failed, which is None without probabilities.
    """

    _components: ComponentIndex
    _rows: tuple[tuple[Members, float, float | None], ...]

    @overload
    def __getitem__(self, place: int) -> Contingency: ...
    @overload
    def __getitem__(self, place: slice) -> Sequence[Contingency]: ...
    def __getitem__(self, place: int | slice) -> Contingency | Sequence[Contingency]:
        if isinstance(place, slice):
            return Contingencies(self._components, self._rows[place])
        members, *figures = self._rows[place]
        return Contingency._make((frozenset(self._components.names[i] for i in members), *figures))

    def __len__(self) -> int:
        return len(self._rows)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Contingencies) and list(self) == list(other)

    def __hash__(self) -> int:
        return hash(tuple(self))

    def _table(self) -> Table:
        return Contingency._fields, self

    def __repr__(self) -> str:
        worst = [
            f"; the worst is {names}, which loses {loss:g}" for names, loss, _ in spelled(self[:1])
        ]
        return f"<Contingencies: {counted(len(self), 'row')}{''.join(worst)}>"


def spelled(
    found: Sequence[Contingency], join: Callable[[Iterator[str]], object] = ", ".join
) -> Iterator[tuple[object, float, float | None]]:
    assert isinstance(found, Contingencies)
    for members, loss, probability in found._rows:
        yield join(map(found._components.label, members)), loss, probability


def contingencies(
    criterion: ServiceCriterion,
    is_plain: bool,
    components: ComponentIndex,
    max_order: int,
    q: Floats | None,
) -> Contingencies:
    """`is_plain` says that the criterion is connectivity."""
    losses = _Losses(criterion)
    bonds = _bonds(criterion, max_order) if is_plain else None
    found = (
        _followed(criterion, max_order, losses)
        if bonds is None
        else ((one, losses[one]) for one in bonds)
    )
    rows: list[tuple[Members, float, float | None]] = []
    for members, loss in in_time(found, _WORK):
        if loss > 0 and all(loss > losses[a] + losses[b] for a, b in _splits(members)):
            probability = None if q is None else math.prod(q[list(members)].tolist())
            rows.append((members, float(loss * criterion.unit), probability))
            require_memory(_BYTES_FOR_A_ROW * (len(rows) + len(losses)), _WORK)
    rows.sort(key=lambda row: (-row[1], -(row[2] or 0), len(row[0]), row[0]))
    return Contingencies(components, tuple(rows))


class _Losses(dict[Members, int]):
    """What a set of failures loses, beyond the loss with nothing failed."""

    def __init__(self, criterion: ServiceCriterion) -> None:
        self._criterion = criterion
        self.intact = int(criterion.losses(np.ones((1, criterion.size), bool))[0])

    def __missing__(self, members: Members) -> int:
        up = np.ones((1, self._criterion.size), bool)
        up[0, list(members)] = False
        return self.setdefault(members, int(self._criterion.losses(up)[0]) - self.intact)


def _bonds(criterion: ServiceCriterion, max_order: int) -> Iterator[Members] | None:
    """In a connected network, two links lose more than in sum only if they are a minimal cut."""
    network = criterion.topology
    network = replace(network, terminals=np.arange(network.node_count, dtype=np.int32))
    if max_order > 2 or not has_bonds_for_cuts(network):
        return None
    return (tuple(sorted(cut)) for cut in search_for(network, cuts=True).sets(1, max_order))


def _followed(
    criterion: ServiceCriterion, max_order: int, losses: _Losses
) -> Iterator[tuple[Members, int]]:
    """A failure outside the solution in use changes nothing, so only the others are followed."""
    size, oracle = criterion.size, partial(criterion.oracle, measures=True)
    singles = np.zeros(size, np.int64)
    for order in sorted({min(max_order, 1), max_order}):
        walk = Walk(oracle, criterion.effort, np.ones(size), np.ones(size), most_failures=order)
        for states, found, _ in walk.batches():
            rows, members = np.divmod(np.flatnonzero(states == DOWN), size)
            sizes, found = np.bincount(rows, minlength=len(states)), found - losses.intact
            if order == 1:
                singles[members] = found[rows]
            # Most pairs lose just what their two members do, and are passed over here at once.
            sums = np.zeros(len(states), np.int64)
            np.add.at(sums, rows, singles[members])
            is_sum = (sizes == 2) & (found <= sums)
            ends = np.cumsum(sizes)
            for row in np.flatnonzero((sizes > (order > 1)) & ~is_sum).tolist():
                yield tuple(members[ends[row] - sizes[row] : ends[row]].tolist()), int(found[row])


def _splits(members: Members) -> Iterator[tuple[Members, Members]]:
    for size in range(1, len(members) // 2 + 1):
        for part in combinations(members, size):
            yield part, tuple(member for member in members if member not in part)
