"""Minimal sets by factoring, for any structure. Path sets are the cut sets of its dual."""

from collections import defaultdict
from collections.abc import Generator
from itertools import combinations

import numpy as np

from netrel.core.model.structure import DOWN, Structure
from netrel.engines.factoring.walk import WORK, unweighted
from netrel.engines.sat.search import Members, SetSearch
from netrel.support import in_time, require_memory

_BYTES_FOR_A_SET = 400


class FactoredSets(SetSearch):
    """Factoring in place of the solver, for a structure that has no formula."""

    def __init__(self, structure: Structure, cuts: bool) -> None:
        super().__init__(structure if cuts else structure.dual(), cuts=True)

    def has_larger(self, largest: int) -> bool:
        self.finish(largest)
        if self._structure.plainly_monotone and _has_other_cut(self._structure, self._found):
            return True
        return next(self.sets(largest + 1, self._most), None) is not None

    def _search(self, largest: int) -> Generator[None, None, None]:
        while not self.has_done(largest):
            found, is_all = minimal_cuts(self._structure, order := self.order)
            for position, members in enumerate(found):
                self._record(position, members)
            self.order = max(self.order, 1 + (self._most if is_all else order))
            yield


def minimal_cuts(structure: Structure, largest: int) -> tuple[list[Members], bool]:
    """Those of at most `largest` members, the smallest first; and whether the walk saw all states.

    A minimal cut lies in some region, whose own failures are a cut too. So it is those failures.
    """
    walk, by_size = unweighted(structure, largest), defaultdict[int, list[Members]](list)
    held = 0
    for states, _, _ in walk.batches():
        held += len(states)
        require_memory(_BYTES_FOR_A_SET * held, WORK)
        for row in states == DOWN:
            cut = tuple(row.nonzero()[0].tolist())
            by_size[len(cut)].append(cut)
    found: dict[Members, None] = {}
    for size, cuts in sorted(by_size.items()):
        smaller, sizes = list(map(set, found)), set(map(len, found))
        for cut in in_time(sorted(cuts), WORK):
            if 2**size < len(smaller):
                is_new = not any(part in found for k in sizes for part in combinations(cut, k))
            else:
                is_new = not any(map(set(cut).issuperset, smaller))
            if is_new:
                found[cut] = None
    return list(found), not walk.dropped.any()


def _has_other_cut(structure: Structure, cuts: list[Members]) -> bool:
    """A quick look: does it fail while just one member of each of the `cuts` works?"""
    for place in (0, -1):
        up = np.zeros(structure.size, bool)
        for cut in cuts:
            if cut and not up[list(cut)].any():
                up[cut[place]] = True
        if all(cuts) and not structure.works(up):
            return True
    return False
