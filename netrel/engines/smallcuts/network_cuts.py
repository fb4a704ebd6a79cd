"""A network's minimal cuts by size, held in a form that counts them without listing.

Two links are in series if together they are a bond, and that divides the links into classes. A
larger bond holds at most one link of a class, and any other link of that class would do as well.
So the larger bonds are searched for with one link of each class.
"""

import random
from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from itertools import count, pairwise, product
from math import prod

import numpy as np

from netrel.core.model.graph import PERFECT
from netrel.core.model.pieces import biconnected_links, contracted, piece_labels
from netrel.core.model.topology import Topology
from netrel.engines.smallcuts.bonds import WORK, BondSearch
from netrel.engines.smallcuts.spanning_tree import Ends, SpanningTree, odd_ones
from netrel.support import Task, check_time
from netrel.support.caching import cached_property

Groups = Sequence[Sequence[int]]  # stands for each set that takes one link from every group

_WORD_BITS = 60
_FEW_GROUPS = 10  # in a class; a bond has a product for each choice of its classes' groups


def has_bonds_for_cuts(network: Topology) -> bool:
    """Whether the network is undirected and works, and only its links fail."""
    return (
        not (network.directed or network.risks)
        and bool((network.node_component == PERFECT).all())
        and network.works(np.ones(network.size, bool))
    )


class NetworkCuts:
    """Links go by the numbers of their components."""

    def __init__(self, network: Topology) -> None:
        network = self._network = contracted(network)[0]
        terminals = network.terminals.tolist()
        links = zip(network.link_component.tolist(), network.ends.tolist(), strict=True)
        tree = self._tree = SpanningTree(_without_loops(links), terminals[0])
        self._terminals = sorted({tree.number[node] for node in terminals})
        self._every_bond_cuts = len(self._terminals) == len(tree.number)

        words, self._bridges, classes = _series_classes(tree)
        self._classes = {members[0]: members for members in classes}
        others = [ends for link, ends in tree.ends.items() if link not in self._classes]
        merged = piece_labels(np.array(others, np.int32).reshape(-1, 2), len(tree.number)).tolist()
        kept = ((link, [merged[end] for end in tree.ends[link]]) for link in self._classes)
        self._bonds = BondSearch(_without_loops(kept), words, tree.is_cut)
        self._groups = {members[0]: self._by_terminals(members) for members in classes}
        most_groups = max(map(len, self._groups.values()), default=0)
        self.has_few_products = self._every_bond_cuts or most_groups <= _FEW_GROUPS

    def count(self, size: int) -> int:
        with Task(WORK) as task:
            return sum(prod(map(len, groups)) for groups in task.over(self.products(size)))

    def some_large_size(self) -> int:
        """The size of one minimal cut, which is seldom a small one; 0 if there is no cut."""
        sizes = self._tree.cut_sizes().items()
        return max((size for link, size in sizes if self._separates([link])), default=0)

    @cached_property
    def size_limit(self) -> int:
        """No bond is larger: it lies in one biconnected component, and leaves two trees there."""
        ends = self._network.ends.tolist()
        blocks = ([ends[link] for link in links] for _, links in biconnected_links(self._network))
        return max((len(block) - len(set().union(*block)) + 2 for block in blocks), default=0)

    def products(self, size: int) -> Iterator[Groups]:
        """Each cut of that size is in exactly one of them."""
        if size == 1:
            if bridges := [link for link in self._bridges if self._separates([link])]:
                yield [bridges]
        elif size == 2:
            for groups in self._groups.values():
                yield from _pairs_across(groups)
        elif size > 2:
            for bond in self._bonds.of_size(size):
                if self._every_bond_cuts:
                    yield [self._classes[link] for link in bond]
                    continue
                for chosen in product(*(self._groups[link] for link in bond)):
                    check_time(WORK)
                    if self._separates([group[0] for group in chosen]):
                        yield chosen

    def _by_terminals(self, members: list[int]) -> list[list[int]]:
        """Divide a class into groups that have no terminal between their links."""
        groups: dict[tuple[int, ...], list[int]] = {}
        for link in members:
            groups.setdefault(tuple(self._terminal_borders([link])), []).append(link)
        return list(groups.values())

    def _separates(self, bond: Sequence[int]) -> bool:
        return bool(self._terminal_borders(bond))

    def _terminal_borders(self, links: Sequence[int]) -> list[int]:
        """Where the side changes in the list of terminals, if the `links` are cut."""
        ends = (end for link in links for end in self._tree.below.get(link, ()))
        return odd_ones(bisect_left(self._terminals, end) for end in ends)


def _pairs_across(groups: Groups) -> Iterator[Groups]:
    """The pairs of links from different groups, by halving, in fewer products than groups."""
    if middle := len(groups) // 2:
        halves = groups[:middle], groups[middle:]
        yield [[link for group in half for link in group] for half in halves]
        for half in halves:
            yield from _pairs_across(half)


def _series_classes(tree: SpanningTree) -> tuple[dict[int, int], list[int], list[list[int]]]:
    """The words, the bridges and the classes. If words agree by accident, new ones are drawn."""
    bridges = sorted(link for link, size in tree.cut_sizes().items() if size == 1)
    others = sorted(tree.ends.keys() - bridges, key=lambda link: tree.ends[link][1])
    for attempt in count():
        words = tree.words(random.Random(attempt), _WORD_BITS + attempt)
        classes: dict[int, list[int]] = {}
        for link in others:
            classes.setdefault(words[link], []).append(link)
        neighbours = (pair for members in classes.values() for pair in pairwise(members))
        with Task(WORK) as task:
            if all(map(tree.is_cut, task.over(neighbours))):
                break
    return words, bridges, list(classes.values())


def _without_loops(links: Iterable[tuple[int, list[int]]]) -> Ends:
    """A loop is in no minimal cut."""
    return {link: (u, v) for link, (u, v) in links if u != v}
