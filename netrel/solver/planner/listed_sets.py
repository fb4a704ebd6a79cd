"""The way to find minimal sets size by size, without a diagram."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from netrel.core.model.structure import Dual, Structure
from netrel.core.model.topology import Topology
from netrel.engines.factoring.sets import FactoredSets
from netrel.engines.sat.encoding import has_encoding
from netrel.engines.sat.paths import PathSearch, has_simple_paths
from netrel.engines.sat.search import Members, SetSearch, require_room
from netrel.engines.smallcuts.dominators import DirectedCuts
from netrel.engines.smallcuts.network_cuts import Groups, NetworkCuts, has_bonds_for_cuts
from netrel.support import check_time
from netrel.support.caching import cached_property

_LARGEST_BOND = 6  # each further link multiplies the search, while the solver's work grows slowly
_LARGEST_QUICK_BOND = 5
_SMALL_NETWORK = 60  # components
_MANY_SETS = 10**5


class SmallCutsFirst:
    """Answers as `SetSearch` does. The solver takes over only after the small sizes."""

    def __init__(self, network: Topology) -> None:
        self._network = network
        self._deepest = 2 if network.directed else _LARGEST_BOND  # without the solver
        self._counts = {0: 0}  # by size, for all the sizes that are done

    @property
    def order(self) -> int:
        """The first size that is not done."""
        return self._solver.order if "_solver" in vars(self) else len(self._counts)

    def has_done(self, largest: int) -> bool:
        if min(largest, self._cuts.size_limit) < len(self._counts):
            return True
        return "_solver" in vars(self) and self._solver.has_done(largest)

    def counts_quickest(self, largest: int) -> bool:
        """On a small network, a diagram is quick too."""
        deepest = self._deepest if self._network.directed else _LARGEST_QUICK_BOND
        is_shallow = min(largest, self._cuts.size_limit) <= deepest
        return is_shallow and self._cuts.has_few_products and self._network.size > _SMALL_NETWORK

    def finish(self, largest: int) -> None:
        for size in range(len(self._counts), min(largest, self._deepest) + 1):
            self._counts[size] = self._cuts.count(size)
        if self._needs_solver(largest):
            self._solver.finish(largest)

    def count_by_size(self, largest: int) -> dict[int, int]:
        self.finish(largest)
        if self._needs_solver(largest):
            return self._solver.count_by_size(largest)
        return {size: count for size, count in self._counts.items() if count and size <= largest}

    def products(self, smallest: int, largest: int) -> Iterator[Groups]:
        for size in range(smallest, min(largest, self._deepest) + 1):
            yield from self._cuts.products(size)
        if self._needs_solver(largest):
            yield from self._solver.products(max(smallest, self._deepest + 1), largest)

    def sets(self, smallest: int, largest: int) -> Iterator[Members]:
        for groups in self.products(smallest, largest):
            for cut in product(*groups):
                check_time("listing the sets")
                yield tuple(sorted(cut))

    def must_list_many(self, largest: int) -> bool:
        """Whether `has_larger` would have to rule out too many sets one by one."""
        if not self._cuts.some_large_size() <= largest < self._cuts.size_limit:
            return False
        return sum(self.count_by_size(largest).values()) > _MANY_SETS

    def has_larger(self, largest: int) -> bool:
        if not self._cuts.some_large_size() <= largest < self._cuts.size_limit:
            return largest < self._cuts.size_limit
        solver = self._solver if largest > self._deepest else self._solver_after(largest)
        return solver.has_larger(largest)

    def _needs_solver(self, largest: int) -> bool:
        return min(largest, self._cuts.size_limit) > self._deepest

    @cached_property
    def _cuts(self) -> NetworkCuts | DirectedCuts:
        return (DirectedCuts if self._network.directed else NetworkCuts)(self._network)

    @cached_property
    def _solver(self) -> SetSearch:
        return self._solver_after(self._deepest)

    def _solver_after(self, size: int) -> SetSearch:
        require_room(sum(self.count_by_size(size).values()), size)
        solver = SetSearch(self._network, cuts=True)
        solver.start_after(size, self.sets(0, size))
        return solver


Search = SmallCutsFirst | SetSearch


def general_search(structure: Structure, cuts: bool) -> SetSearch:
    """The SAT solver, or factoring where a criterion has no formula for it."""
    return SetSearch(structure, cuts) if has_encoding(structure) else FactoredSets(structure, cuts)


def _has_small_cuts(network: Topology) -> bool:
    if not network.directed:
        return has_bonds_for_cuts(network)
    is_plain = not (network.risks or network.excuses_terminals)
    return is_plain and network.works(np.ones(network.size, bool))


def search_for(structure: Structure, cuts: bool) -> Search:
    if isinstance(structure, Dual):
        return search_for(structure.inner, not cuts)
    if cuts and isinstance(structure, Topology) and _has_small_cuts(structure):
        return SmallCutsFirst(structure)
    if not cuts and has_simple_paths(structure):
        return PathSearch(structure)
    return general_search(structure, cuts)
