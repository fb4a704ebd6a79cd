"""A structure's minimal sets in a diagram, by the quicker of the two ways to build it."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from netrel.diagram.logic.minimal import minimal_set_diagram
from netrel.diagram.reduction import can_reduce
from netrel.diagram.sets import counting
from netrel.diagram.sets.family import SetDiagram
from netrel.diagram.sets.listing import Listing
from netrel.diagram.sets.swept import sweep_sets
from netrel.diagram.structure import Dual, Structure, naming_other_ways
from netrel.diagram.topology import Topology


class HeldSets:
    """The minimal sets of at most `largest` members. The diagram may hold larger ones too."""

    def __init__(self, structure: Structure, cuts: bool, largest: int) -> None:
        while isinstance(structure, Dual):
            structure, cuts = structure.inner, not cuts
        self._structure, self._cuts, self._largest = structure, cuts, largest
        self._is_swept = (
            isinstance(structure, Topology)
            and can_reduce(structure)
            and structure.works(np.ones(structure.size, bool))
        )
        self.diagram = self._build(largest)

    def count(self) -> int:
        if self._is_swept and self._largest < self._structure.size:
            return sum(self.count_by_size.values())
        return counting.count(self.diagram)

    @cached_property
    def count_by_size(self) -> dict[int, int]:
        return counting.count_by_size(self.diagram, self._largest)

    def sets(self, smallest: int) -> Iterator[list[int]]:
        listing = Listing(self.diagram, self._largest)
        for size in range(smallest, self._largest + 1):
            yield from listing.of_size(size)

    def has_larger(self) -> bool:
        count = self.count()
        if self._is_swept:
            return counting.count(self.diagram) > count
        limits = self._largest + 1, self._structure.size  # the first is far cheaper, and likely
        return any(counting.count(self._build(limit)) > count for limit in limits)

    def _build(self, largest: int) -> SetDiagram:
        if not self._is_swept:
            return minimal_set_diagram(self._structure, self._cuts, largest)
        assert isinstance(self._structure, Topology)
        with naming_other_ways():
            return sweep_sets(self._structure, self._cuts)
