"""A depth-first spanning tree, which tells cheaply whether some links are a cut."""

import random
from bisect import bisect_right
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise

import numpy as np

Ends = Mapping[int, tuple[int, int]]  # by link
Neighbours = dict[int, list[tuple[int, int]]]  # by node: each neighbour and its link


class SpanningTree:
    """Of the piece that holds `root`. Nodes are numbered in preorder, so a subtree is a range."""

    def __init__(self, ends: Ends, root: int) -> None:
        neighbours = neighbours_in(ends)
        self.number: dict[int, int] = {root: 0}
        self.below: dict[int, tuple[int, int]] = {}  # by tree link, the lowest first
        path = [(iter(neighbours.get(root, ())), -1, 0)]
        while path:
            for node, link in path[-1][0]:
                if node not in self.number:
                    path.append((iter(neighbours[node]), link, len(self.number)))
                    self.number[node] = len(self.number)
                    break
            else:
                _, link, start = path.pop()
                if path:
                    self.below[link] = start, len(self.number)
        number = self.number
        self.ends = {
            link: (min(number[u], number[v]), max(number[u], number[v]))
            for link, (u, v) in ends.items()
            if u in number
        }
        rows = [[number[other] for other, _ in neighbours.get(node, ())] for node in number]
        self._row_starts: list[int] = np.cumsum([0, *map(len, rows)]).tolist()
        self._neighbours = np.array([other for row in rows for other in row], np.int32)

    def words(self, rng: random.Random, bits: int) -> dict[int, int]:
        """A word for each link, such that the words of every cut cancel under XOR.

        A link outside the tree gets a random one, and a tree link those of the links that pass it.
        """
        words, passing = {}, [0] * len(self.number)
        for link, (upper, lower) in self.ends.items():
            if link not in self.below:
                words[link] = rng.getrandbits(bits)
                passing[upper] ^= words[link]
                passing[lower] ^= words[link]
        for link in self.below:
            upper, lower = self.ends[link]
            words[link] = passing[lower]
            passing[upper] ^= passing[lower]
        return words

    def cut_sizes(self) -> dict[int, int]:
        """For each tree link, how many links leave the subtree below it. They are a bond."""
        leaving = [0] * len(self.number)
        for upper, lower in self.ends.values():
            leaving[lower] += 1
            leaving[upper] -= 1
        sizes = {}
        for link in self.below:
            upper, lower = self.ends[link]
            sizes[link] = leaving[lower]
            leaving[upper] += leaving[lower]
        return sizes

    def is_cut(self, links: Sequence[int]) -> bool:
        """Whether these are exactly the links between some set of nodes and the rest."""
        # The tree links fix the sides: in preorder, the side changes at each border.
        borders = odd_ones(end for link in links for end in self.below.get(link, ()))
        for upper, lower in map(self.ends.__getitem__, links):
            if (bisect_right(borders, upper) - bisect_right(borders, lower)) % 2 == 0:
                return False
        rows = list(pairwise(self._row_starts[node] for node in (0, *borders, len(self.number))))
        side = int(2 * sum(end - start for start, end in rows[::2]) > len(self._neighbours))
        reached = np.concatenate([self._neighbours[start:end] for start, end in rows[side::2]])
        crossing = np.searchsorted(borders, reached, "right") % 2 != side
        return int(np.count_nonzero(crossing)) == len(links)


def neighbours_in(ends: Ends) -> Neighbours:
    neighbours: Neighbours = {}
    for link, (u, v) in ends.items():
        neighbours.setdefault(u, []).append((v, link))
        neighbours.setdefault(v, []).append((u, link))
    return neighbours


def odd_ones(values: Iterable[int]) -> list[int]:
    """The values that occur an odd number of times, sorted."""
    odd: set[int] = set()
    for value in values:
        odd ^= {value}
    return sorted(odd)
