"""Building one network's tree again and again, with less and less of it pruned."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from netrel.core.joins.tree import JoinTree
from netrel.core.rounding import Enclosure
from netrel.engines.decomposition.builder import Builder, whole_tree
from netrel.engines.decomposition.masses import LEAST_THRESHOLD, Masses
from netrel.engines.decomposition.search import TreeSearch
from netrel.engines.decomposition.small_joins import is_worth_compiling
from netrel.support.arrays import Floats

_PAIRS_FOR_AN_ELEMENT, _PAIRS_IF_COMPILED = 500, 60  # what a join costs beside its pairs
_MOVES_FOR_A_PAIR = 2.0  # the next run has many more pairs, so a better tree pays
_MOVES_FOR_A_FAILURE = 40  # and for each component
_GROWTH = 4  # of the pairs from one round to the next, at which a long step aims
_RARE_BITS = 40


class Pruning:
    def __init__(self, search: TreeSearch, p: Floats, q: Floats) -> None:
        """The weights `p` and `q` are those of the network's own components."""
        self._search, graph = search, search.graph
        options = np.ones(graph.size - len(p))
        self._p, self._q = np.append(p, options), np.append(q, options)
        # One more failure among the states multiplies the work some ten or twenty times.
        self._step = min(max(usual_rarity(p, q), 1e-30), 0.1)
        leaves = len(graph.elements)
        is_compiled = is_worth_compiling(leaves, graph.directed)
        self._overhead = leaves * (_PAIRS_IF_COMPILED if is_compiled else _PAIRS_FOR_AN_ELEMENT)
        self._threshold = 0.0 if search.cost < 4 * self._overhead else self._step**2.5

    def rounds(
        self, shortfall: Callable[[], float], most_kept: float = 0
    ) -> Iterator[tuple[Masses, JoinTree | None]]:
        """Until nothing is dropped. A tree is there unless it has more than `most_kept` bytes.

        After a round, `shortfall` is the factor by which the gap is to shrink.
        """
        search, threshold, pairs, step = self._search, self._threshold, 0, 1.0
        choices = search.graph.question.choices > 0
        while True:
            masses = Masses(self._p, self._q, threshold, choices, follow_survival=not choices)
            forest = search.for_pruning(_MOVES_FOR_A_PAIR * pairs) if threshold else search.best
            builder = Builder(search.graph, forest, masses, most_kept)
            yield masses, builder.tree
            if not masses.dropped or threshold <= LEAST_THRESHOLD:
                return
            growth, pairs = builder.pairs / max(pairs, 1), builder.pairs
            del builder  # with its tree
            boldest = self._step ** (2 if pairs < self._overhead else 1)
            if growth < _GROWTH:  # the last step cost little, so a longer one is safe
                boldest = min(boldest, step ** min(math.log(_GROWTH, max(growth, 1.01)), 2))
            # The gap shrinks a little more slowly than the threshold, and in steps.
            wanted = min(0.3 * shortfall() ** 1.25, 0.3)
            if wanted < boldest * self._step**0.75:  # or else one longer step saves a round
                wanted = boldest
            closer = max(min(threshold, masses.dropped) * wanted, LEAST_THRESHOLD)
            threshold, step = closer, closer / threshold


def usual_rarity(p: Floats, q: Floats) -> float:
    """How much less likely one more failure, or one more unusual success, makes a state."""
    rare = np.minimum(p, q)
    rare = rare[rare > 0]
    return float(np.quantile(rare, 0.9)) if len(rare) else 0.0


def few_failures_tree(search: TreeSearch, most: int) -> JoinTree:
    """A tree that has every assignment with at most `most` failures, and few others."""
    size = search.graph.size
    forest = search.for_pruning(_MOVES_FOR_A_FAILURE * size * most)
    q = 2.0 ** -min(_RARE_BITS, 960 // max(most, 1))
    masses = Masses(np.ones(size), np.full(size, q), threshold=0.75 * q**most if q < 1 else 0)
    return whole_tree(search.graph, forest, masses)


def few_failures_enclosure(search: TreeSearch, p: Floats, q: Floats, most: int) -> Enclosure:
    """Bounds that drop little more than the assignments with over `most` failures."""
    rare = np.sort(q[q > 0])
    least = max(rare[:most].prod(), np.median(rare) ** (most + 2)) if len(rare) else 0.0
    masses = Masses(p, q, threshold=float(least) / 4)
    Builder(search.graph, search.for_pruning(), masses, most_kept=0)
    return masses.enclosure()
