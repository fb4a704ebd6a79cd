"""The way to find minimal sets size by size, without a diagram."""

from collections.abc import Iterator

from netrel.core.model.structure import Dual, Structure
from netrel.core.model.topology import Topology
from netrel.engines.sat.search import Members, SetSearch
from netrel.engines.smallcuts.network_cuts import NetworkCuts, has_bonds_for_cuts
from netrel.support.caching import cached_property

_LARGEST_BOND = 6  # each further link multiplies the search, while the solver's work grows slowly
_LARGEST_QUICK_BOND = 5
_SMALL_NETWORK = 60  # components
_MANY_SETS = 10**6


class SmallCutsFirst:
    """Answers as `SetSearch` does. The solver takes over only after the small sizes."""

    def __init__(self, network: Topology) -> None:
        self._network = network
        self._counts = {0: 0}  # by size, for all the sizes that are done

    @property
    def order(self) -> int:
        """The first size that is not done."""
        return self._solver.order if "_solver" in vars(self) else len(self._counts)

    def has_done(self, largest: int) -> bool:
        if min(largest, self._network.size) < len(self._counts):
            return True
        return "_solver" in vars(self) and self._solver.has_done(largest)

    def is_quickest(self, largest: int) -> bool:
        """A diagram is quick on a small network, and ranks a huge family without listing it."""
        if largest > _LARGEST_QUICK_BOND or self._network.size <= _SMALL_NETWORK:
            return False
        return sum(self.count_by_size(largest).values()) <= _MANY_SETS

    def finish(self, largest: int) -> None:
        for size in range(len(self._counts), min(largest, _LARGEST_BOND) + 1):
            self._counts[size] = self._cuts.count(size)
        if largest > _LARGEST_BOND:
            self._solver.finish(largest)

    def count_by_size(self, largest: int) -> dict[int, int]:
        self.finish(largest)
        if largest > _LARGEST_BOND:
            return self._solver.count_by_size(largest)
        return {size: self._counts[size] for size in range(largest + 1) if self._counts[size]}

    def sets(self, smallest: int, largest: int) -> Iterator[Members]:
        for size in range(smallest, min(largest, _LARGEST_BOND) + 1):
            yield from self._cuts.sets(size)
        if largest > _LARGEST_BOND:
            yield from self._solver.sets(max(smallest, _LARGEST_BOND + 1), largest)

    def has_larger(self, largest: int) -> bool:
        if self._cuts.some_large_size() > largest:
            return True
        if largest > _LARGEST_BOND:
            return self._solver.has_larger(largest)
        return self._solver_after(largest).has_larger(largest)

    @cached_property
    def _cuts(self) -> NetworkCuts:
        return NetworkCuts(self._network)

    @cached_property
    def _solver(self) -> SetSearch:
        return self._solver_after(_LARGEST_BOND)

    def _solver_after(self, size: int) -> SetSearch:
        solver = SetSearch(self._network, cuts=True)
        solver.start_after(size, self.sets(0, size))
        return solver


def search_for(structure: Structure, cuts: bool) -> SmallCutsFirst | SetSearch:
    if isinstance(structure, Dual) and not cuts:
        return search_for(structure.inner, cuts=True)
    if cuts and isinstance(structure, Topology) and has_bonds_for_cuts(structure):
        return SmallCutsFirst(structure)
    return SetSearch(structure, cuts)
