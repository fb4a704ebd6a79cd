"""The bonds of three links or more, in a graph that has no smaller ones.

A cycle meets a bond an even number of times. So if a short cycle meets a part of a bond an odd
number of times, one of its few other links belongs to the bond too. The last link is not searched
for: its word must cancel those of the others.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence

from netrel.engines.smallcuts.spanning_tree import Ends, neighbours_in
from netrel.support import Task, check_time, require_memory

Bond = tuple[int, ...]

WORK = "finding the small cuts"
_BYTES_FOR_A_MEMBER = 120


class BondSearch:
    """It keeps what it has found, so work that was stopped goes on where it was."""

    def __init__(
        self, ends: Ends, words: Mapping[int, int], is_cut: Callable[[Sequence[int]], bool]
    ) -> None:
        """The `words` of the links are distinct, and those of every cut cancel."""
        self._ends, self._words, self._is_cut = ends, words, is_cut
        self._neighbours = neighbours_in(ends)
        self._link_with = {words[link]: link for link in ends}
        self._cycles: dict[int, list[frozenset[int]]] = {link: [] for link in ends}
        self._found: dict[int, dict[int, list[Bond]]] = {}  # by size, and then by least link

    def of_size(self, size: int) -> list[Bond]:
        found = self._found.setdefault(size, {})
        if len(found) < len(self._ends):
            smaller: dict[int, list[frozenset[int]]] = {}
            held = 0
            for bond in (frozenset(b) for less in range(3, size) for b in self.of_size(less)):
                held += len(bond)
                for link in bond:
                    smaller.setdefault(link, []).append(bond)
            with Task(WORK, len(self._ends)) as task:
                for first in task.over(self._ends):
                    if first not in found:
                        found[first] = list(self._completions((first,), set(), size, smaller))
                    held += size * len(found[first])
                    require_memory(held * _BYTES_FOR_A_MEMBER, WORK)
        return [bond for first in self._ends for bond in found[first]]

    def _completions(
        self, part: Bond, barred: set[int], size: int, smaller: Mapping[int, list[frozenset[int]]]
    ) -> Iterator[Bond]:
        """The bonds that hold `part` and nothing `barred`, and whose least link is its first."""
        members = set(part)
        if any(bond <= members for bond in smaller.get(part[-1], ())):
            return
        if len(part) == size:
            yield from [part] if self._is_cut(part) else []
            return
        if len(part) == size - 1:
            word = 0
            for link in part:
                word ^= self._words[link]
            options: Sequence[int] = [self._link_with[word]] if word in self._link_with else []
        else:
            check_time(WORK)
            options = sorted(self._odd_cycle(part, members))
        options = [x for x in options if x > part[0] and x not in members and x not in barred]
        for link in options:
            yield from self._completions((*part, link), barred, size, smaller)
            barred.add(link)
        barred.difference_update(options)

    def _odd_cycle(self, part: Bond, members: set[int]) -> frozenset[int]:
        for link in part:
            for cycle in self._cycles[link]:
                if len(cycle & members) % 2:
                    return cycle
        cycle = self._short_cycle(part[-1], members)
        self._cycles[part[-1]].append(cycle)
        return cycle

    def _short_cycle(self, link: int, avoided: set[int]) -> frozenset[int]:
        """By a search from both ends of `link`. There is one, because `avoided` holds no cut."""
        u, v = self._ends[link]
        trees: list[dict[int, tuple[int, int] | None]] = [{u: None}, {v: None}]
        fronts = [[u], [v]]
        while True:
            costs = [sum(len(self._neighbours[node]) for node in front) for front in fronts]
            assert all(costs)
            side = int(costs[1] < costs[0])
            front, fronts[side] = fronts[side], []
            for node in front:
                for other, step in self._neighbours[node]:
                    if step in avoided or other in trees[side]:
                        continue
                    trees[side][other] = node, step
                    if other in trees[1 - side]:
                        return frozenset([link, *(x for t in trees for x in _way_back(t, other))])
                    fronts[side].append(other)


def _way_back(tree: Mapping[int, tuple[int, int] | None], node: int) -> Iterator[int]:
    while (step := tree[node]) is not None:
        node, link = step
        yield link
