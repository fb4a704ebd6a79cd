"""The minimal path sets between two terminals, by a depth-first search in place of the solver.

Each component that is added leads from a node that the last one has first made reachable to one
that was not yet reached, and perfect arcs are followed at once. So no member is needless, and each
set has one such order. A step is taken only if the target is still near enough.
"""

import math
from collections.abc import Generator, Iterator
from typing import TypeGuard

from netrel.core.model.arcs import Arcs
from netrel.core.model.graph import PERFECT
from netrel.core.model.structure import Structure
from netrel.core.model.topology import Topology
from netrel.engines.sat.formula import WORK
from netrel.engines.sat.search import Members, SetSearch, require_room
from netrel.engines.sat.sizes import distances
from netrel.support import check_time

_SIZES_AHEAD = 3  # a longer path is seldom further off, and past that the solver is asked


def has_simple_paths(structure: Structure) -> TypeGuard[Topology]:
    if not (isinstance(structure, Topology) and structure.allows("paths")):
        return False
    return len(structure.terminals) == 2


class PathSearch(SetSearch):
    def __init__(self, network: Topology) -> None:
        super().__init__(network, cuts=False)
        arcs = Arcs(network).as_network()
        self._source, self._target = arcs.terminals.tolist()
        self._distances = distances(arcs, self._target, forward=False)
        self._steps: list[list[tuple[int, int]]] = [[] for _ in self._distances]
        self._free_steps: list[list[int]] = [[] for _ in self._distances]
        for (tail, head), own in zip(arcs.ends.tolist(), arcs.link_component.tolist(), strict=True):
            if own == PERFECT:
                self._free_steps[tail].append(head)
            elif self._distances[head] < math.inf:
                self._steps[tail].append((head, own))

    def has_larger(self, largest: int) -> bool:
        self.finish(largest)
        ahead = self.sets(largest + 1, largest + _SIZES_AHEAD)
        return next(ahead, None) is not None or super().has_larger(largest)

    def _search(self, largest: int) -> Generator[None, None, None]:
        while not self.has_done(largest):
            size, is_cut_short = self.order, False
            position = sum(len(members) < size for members in self._found)
            for members in self._of_size(size):
                if members is None:
                    is_cut_short = True
                    continue
                self._record(position, members)
                require_room(position := position + 1, size)
                yield
            self._exhausted |= not is_cut_short
            self.order = max(self.order, size + 1)
            yield

    def _of_size(self, size: int) -> Iterator[Members | None]:
        """None stands for a step that a longer path might take."""
        reached: set[int] = set()
        path: list[tuple[int, list[int]]] = []  # each component, and the nodes that it opens
        untried = [iter([(self._source, PERFECT)])]
        while untried:
            head, component = next(untried[-1], (None, PERFECT))
            if head is None:
                check_time(WORK)
                untried.pop()
                reached.difference_update(path.pop()[1] if path else ())
            elif head in reached:
                continue
            elif len(path) + self._distances[head] > size:
                yield None
            else:
                path.append((component, opened := self._opened(head, reached)))
                if self._target in reached and len(path) == size + 1:
                    yield tuple(sorted(component for component, _ in path[1:]))
                onward = () if self._target in reached else opened
                untried.append(step for node in onward for step in self._steps[node])

    def _opened(self, start: int, reached: set[int]) -> list[int]:
        """Add `start` and what it reaches for nothing, and give those."""
        opened = [start]
        reached.add(start)
        for node in opened:
            for head in self._free_steps[node]:
                if head not in reached:
                    reached.add(head)
                    opened.append(head)
        return opened
