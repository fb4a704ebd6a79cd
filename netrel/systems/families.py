"""A system's minimal cut sets or path sets, in the user's names."""

import sys
from collections.abc import Hashable, Iterable, Iterator, Sequence
from collections.abc import Set as AbstractSet
from fractions import Fraction
from itertools import islice
from typing import Any, Literal, get_args

import numpy as np

from netrel.core.model.circuit import Circuit
from netrel.engines.sat.paths import has_simple_paths
from netrel.errors import InvalidInputError
from netrel.pickling import Stored
from netrel.solver.planner.listed_sets import Search, SmallCutsFirst, general_search, search_for
from netrel.solver.planner.sets import ZDDFamily
from netrel.solver.sharing import attempt
from netrel.support import require_memory
from netrel.support.arguments import checked_count
from netrel.support.caching import cached_property
from netrel.support.frames import Table, Tabular
from netrel.support.limits import turn
from netrel.support.markup import counted
from netrel.support.race import Race
from netrel.systems.components import ComponentIndex
from netrel.systems.probabilities import ComponentProbabilities, resolve
from netrel.systems.set_probabilities import LikeliestChoices, Probability, SetProbabilities
from netrel.systems.system_base import (
    SystemBase,
    components_of,
    planner_of,
    structure_of,
)

Method = Literal["auto", "diagram", "sat"]
Names = frozenset[Hashable]

_SECONDS_FOR_A_TREE = 20
_ORDER_SLACK = Fraction(999_999_999, 10**9)  # sets are ordered by logarithms, which are rounded

_BYTES_FOR_A_ROW = 300


class SetFamily(Stored, Tabular, AbstractSet[Names]):
    """Minimal cut sets or path sets, as a read-only set of frozensets. The smallest come first.

    Get one from `System.minimal_cut_sets` or `System.minimal_path_sets`. Nothing is computed until
    it is needed, and work that does not fit the limits of `options` raises `TooLargeError`.

    Notes
    -----
    In a system that is not monotone, a cut set is a set whose failure brings the system down while
    all other components work. It is minimal if no smaller part of it is a cut set.

    Examples
    --------
    >>> cuts = nr.series("pump", nr.parallel("left", "right")).minimal_cut_sets()
    >>> [sorted(cut) for cut in cuts]
    [['pump'], ['left', 'right']]
    >>> {"left", "right"} in cuts, {"pump", "left"} in cuts
    (True, False)
    """

    def __init__(
        self, system: SystemBase, cuts: bool, max_order: int | None, method: Method
    ) -> None:
        self._max_order = None if max_order is None else checked_count(max_order, "max_order")
        if method not in get_args(Method):
            raise InvalidInputError(f"method must be 'auto', 'diagram' or 'sat', not {method!r}")
        self._components, self._structure = components_of(system), structure_of(system)
        self._system, self._planner = system, planner_of(system)
        self._cuts, self._method = cuts, method
        size = len(self._components)
        self._largest = size if self._max_order is None else min(self._max_order, size)
        self._held: ZDDFamily | None = None
        self._race = Race(cuts or max_order is None or not has_simple_paths(self._structure))

    @property
    def max_order(self) -> int | None:
        """The largest size that was asked for, or None for any."""
        return self._max_order

    @cached_property
    def truncated(self) -> bool:
        """Whether `max_order` leaves out any set."""
        if self._largest == len(self._components):
            return False
        zdd, search = self._zdd(self._largest), self._search
        if not zdd and isinstance(search, SmallCutsFirst) and search.must_list_many(self._largest):
            self._race.run(self._build_zdd, lambda: search.has_larger(self._largest))
        return self._held.has_larger() if self._held else search.has_larger(self._largest)

    def count(self) -> int:
        """The number of sets, found without listing them. It may be too large for ``len``."""
        zdd = self._zdd_for_counting()
        return zdd.count() if zdd else sum(self.count_by_order().values())

    def count_by_order(self) -> dict[int, int]:
        """The number of sets of each order that occurs. The order is the number of members."""
        zdd = self._zdd_for_counting()
        return dict(zdd.count_by_size) if zdd else self._search.count_by_size(self._largest)

    def most_probable(
        self,
        n: int | None = None,
        *,
        p: ComponentProbabilities | None = None,
        q: ComponentProbabilities | None = None,
        cutoff: Probability | None = None,
    ) -> list[tuple[Names, Probability]]:
        """The most probable sets, found without listing the family.

        A cut set's probability is that all its members have failed, and a path set's is that all
        its members work.

        Parameters
        ----------
        n
            How many sets to give at most. Where sets tie for the last place, any may be given.
        p, q
            As for `System.reliability`, but not a curve.
        cutoff
            Give only the sets whose probability is at least this. Give this, or `n`, or both.

        Returns
        -------
        list of (frozenset, probability)
            The most probable set comes first. With `Fraction` input the probabilities are exact.

        Examples
        --------
        >>> cuts = nr.series("pump", nr.parallel("left", "right")).minimal_cut_sets()
        >>> q = {"pump": 0.125, "left": 0.5, "right": 0.5}
        >>> [(sorted(cut), probability) for cut, probability in cuts.most_probable(2, q=q)]
        [(['left', 'right'], 0.25), (['pump'], 0.125)]
        >>> len(cuts.most_probable(q=q, cutoff=0.2))
        1
        """
        most = None if n is None else min(checked_count(n, "n"), sys.maxsize)
        if n is None and cutoff is None:
            raise InvalidInputError("give n, the number of sets, or a cutoff for their probability")
        each = self._probabilities(p, q)
        name = self._components.names.__getitem__
        found, memory = [], 0
        for members in islice(likeliest_first(self, each, cutoff), most):
            found.append((frozenset(map(name, members)), each.of(members)))
            memory += sys.getsizeof(found[-1][0]) + 100
            require_memory(memory, "listing the most probable sets")
        return sorted(found, key=lambda pair: -pair[1])

    def __iter__(self) -> Iterator[Names]:
        name = self._components.names.__getitem__
        return (frozenset(map(name, members)) for members in numbered_sets(self))

    def __contains__(self, names: object) -> bool:
        if isinstance(names, str | bytes) or not isinstance(names, Iterable):
            raise InvalidInputError(f"a set is a collection of components: write {{{names!r}}}")
        found = {self._components.find(name) for name in names}
        members = {index for index in found if index is not None}
        if len(members) < len(found) or len(members) > self._largest:
            return False
        if not self._is_decisive(members):
            return False
        if self._planner.monotone:
            return not any(self._is_decisive(members - {member}) for member in members)
        if zdd := self._zdd(len(members)):
            return members in zdd.diagram
        return tuple(sorted(members)) in self._search.sets(len(members), len(members))

    def __len__(self) -> int:
        return self.count()

    def __bool__(self) -> bool:
        return next(numbered_sets(self), None) is not None

    def _table(self) -> Table:
        require_memory(_BYTES_FOR_A_ROW * self.count(), "listing the sets in a table")
        name = self._components.names.__getitem__
        rows = (
            (len(members), tuple(map(name, sorted(members)))) for members in numbered_sets(self)
        )
        return ("size", "components"), rows

    def __repr__(self) -> str:
        limit = "" if self._max_order is None else f", cut off at max_order={self._max_order}"
        components = counted(self._structure.size, "component")
        return f"<SetFamily: the {self._noun()} on {components}{limit}>"

    def _noun(self) -> str:
        return "minimal cut sets" if self._cuts else "minimal path sets"

    @classmethod
    def _from_iterable(cls, sets: Iterable[Any]) -> frozenset[Any]:
        return frozenset(sets)

    def _probabilities(self, p: object, q: object) -> SetProbabilities:
        return SetProbabilities(resolve(self._components, p, q), self._cuts)

    def _is_decisive(self, members: set[int]) -> bool:
        up = np.full(len(self._components), self._cuts)
        up[list(members)] = not self._cuts
        return self._structure.works(up) != self._cuts

    @cached_property
    def _search(self) -> Search:
        return (general_search if self._method == "sat" else search_for)(
            self._structure, self._cuts
        )

    def _zdd(self, size: int) -> ZDDFamily | None:
        """The ZDD, unless the sets of up to `size` components are found sooner one by one."""
        if self._held is None and self._method == "diagram":
            self._build_zdd()
        elif self._held is None and self._method == "auto":
            if self._has_only_small_cuts():
                self._search.finish(size)
            else:
                self._race.run(self._build_zdd, lambda: self._search.finish(size))
        return self._held

    def _has_only_small_cuts(self) -> bool:
        search = self._search
        return isinstance(search, SmallCutsFirst) and search.counts_quickest(self._largest)

    def _zdd_for_counting(self) -> ZDDFamily | None:
        is_whole = self._method == "auto" and self._max_order is None
        if self._held is None and is_whole and not self._has_only_small_cuts():
            self._build_zdd()  # a SAT solver would have to list every set
        return self._zdd(self._largest)

    def _build_zdd_if_quick(self) -> None:
        """A fault tree's ZDD is usually built in seconds, and a race would restart it often."""
        if self._held is None and not self._race.refused:
            with turn(_SECONDS_FOR_A_TREE):
                attempt(self._build_zdd)

    def _build_zdd(self) -> None:
        self._held = ZDDFamily(self._planner, self._cuts, self._largest)


def numbered_sets(family: SetFamily) -> Iterator[Sequence[int]]:
    """The sets as indices of components."""
    size = 0
    while not (zdd := family._zdd(size)):
        search = family._search
        if family._method == "sat" or family._race.refused or search.has_done(family._largest):
            yield from search.sets(size, family._largest)
            return
        done = search.order - 1
        yield from search.sets(size, done)
        size = done + 1
    yield from zdd.sets(size)


def likeliest_first(
    family: SetFamily, each: SetProbabilities, cutoff: Probability | None
) -> Iterator[Sequence[int]]:
    """The sets that reach `cutoff`, as indices of components.

    Without a ZDD the sets are found size by size. Each waits until no larger set can be likelier.
    """
    floor, ceilings = each.floor(cutoff), [*each.ceilings()[: family._largest + 1], -1]
    waiting, given = LikeliestChoices(each, floor), set()
    if isinstance(family._structure, Circuit) and family._method == "auto":
        family._build_zdd_if_quick()
    for size, ceiling in enumerate(ceilings):
        for members in waiting.down_to(ceiling):
            given.add(frozenset(members))
            require_memory(_BYTES_FOR_A_ROW * len(given), "listing the most probable sets")
            yield members
        if ceiling < floor:
            return
        if zdd := family._zdd(size):
            for members in zdd.cheapest_first(each.costs()):
                if (probability := each.of(members)) < floor * _ORDER_SLACK:
                    break
                if probability >= floor and frozenset(members) not in given:
                    yield members
            return
        for groups in family._search.products(size, size):
            waiting.add(groups)


def members_of(family: SetFamily) -> ComponentIndex:
    """What the indices of `numbered_sets` stand for."""
    return family._components


def is_counted_at_once(family: SetFamily) -> bool:
    """Whether the count is known without waiting for the SAT solver to list the sets."""
    return bool(family._zdd(family._largest)) or family._search.has_done(family._largest)
