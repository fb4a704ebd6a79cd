"""The minimal sets of a structure, found one by one.

A variable for each component says that it is in the set. A counter holds the set to a size, and
each set found is forbidden with all its supersets. When the smaller sizes are done, any solution
is therefore minimal.
"""

from collections import Counter
from collections.abc import Generator, Iterable, Iterator
from threading import Lock

from netrel.core.model.structure import Structure
from netrel.engines.sat.encoding import encode
from netrel.engines.sat.formula import WORK, Formula
from netrel.engines.sat.sizes import size_range
from netrel.support import Task, require_memory

Members = tuple[int, ...]

_BYTES_FOR_A_SET, _BYTES_FOR_A_MEMBER = 200, 20
_appending = Lock()


def require_room(sets: int, size: int) -> None:
    require_memory(sets * (_BYTES_FOR_A_SET + _BYTES_FOR_A_MEMBER * size), WORK)


class SetSearch:
    """It keeps what it has found, but no solver: each walk has its own, if it needs one.

    `order` is the size of the sets that are being searched for.
    """

    def __init__(self, structure: Structure, cuts: bool) -> None:
        self._structure, self._cuts = structure, cuts
        self.order, self._most = size_range(structure, cuts)
        self._found: list[Members] = []  # all sets smaller than `order`, then some of that size
        self._exhausted = False

    def start_after(self, size: int, known: Iterable[Members]) -> None:
        """Take all the sets up to `size` as `known`, the smallest first."""
        self._found = list(known)
        self.order = max(self.order, size + 1)

    def has_done(self, largest: int) -> bool:
        return self._exhausted or self.order > min(largest, self._most)

    def finish(self, largest: int) -> None:
        with Task(WORK) as task:
            for _ in task.over(self._walk(len(self._found), largest)):
                pass

    def count_by_size(self, largest: int) -> dict[int, int]:
        self.finish(largest)
        return dict(Counter(size for size in map(len, self._found) if size <= largest))

    def sets(self, smallest: int, largest: int) -> Iterator[Members]:
        return (members for members in self._walk(0, largest) if len(members) >= smallest)

    def products(self, smallest: int, largest: int) -> Iterator[list[Members]]:
        """Each set as a choice of one member from each of its groups, which have only one."""
        return ([(member,) for member in members] for members in self.sets(smallest, largest))

    def has_larger(self, largest: int) -> bool:
        self.finish(largest)
        if self._found and len(self._found[-1]) > largest:
            return True
        if self.has_done(self._most):
            return False
        with Formula() as formula:
            member = self._encode(formula)
            for members in self._found:
                formula.add([-member[component] for component in members])
            return formula.solve() is not None

    def _walk(self, position: int, largest: int) -> Iterator[Members]:
        search = self._search(largest)
        try:
            while position < len(self._found) or not self.has_done(largest):
                if position == len(self._found):
                    next(search, None)
                elif len(members := self._found[position]) > largest:
                    return
                else:
                    position += 1
                    yield members
        finally:
            search.close()

    def _encode(self, formula: Formula) -> list[int]:
        member = formula.several(self._structure.size)
        up = [-variable for variable in member] if self._cuts else member
        formula.add([encode(formula, self._structure, up, failed=self._cuts, tight=True)])
        return member

    def _search(self, largest: int) -> Generator[None, None, None]:
        """Each step finds a set or closes a size. Other walks may do the same in between."""
        with Formula() as formula:
            member = self._encode(formula)
            more_than: list[int] = []
            blocked = held = 0
            while not self.has_done(largest):
                order, found = self.order, self._found[blocked:]
                for members in found:
                    formula.add([-member[component] for component in members])
                    held += _BYTES_FOR_A_SET + _BYTES_FOR_A_MEMBER * len(members)
                blocked += len(found)
                require_memory(held, WORK)
                if len(more_than) <= order < self._most:
                    more_than = formula.counter(member, min(order + order // 2 + 2, largest))
                limits = [-literal for literal, size in formula.least_sizes.items() if size > order]
                model = formula.solve(limits + [-x for x in more_than[order : order + 1]])
                if model is not None:
                    self._record(
                        blocked, tuple(i for i, x in enumerate(member) if model[x - 1] > 0)
                    )
                else:
                    self._exhausted |= order < largest and formula.solve() is None
                    self.order = max(self.order, order + 1)
                yield

    def _record(self, position: int, members: Members) -> None:
        with _appending:
            if position == len(self._found):
                self._found.append(members)
