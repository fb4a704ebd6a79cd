"""The planner for networks: a branch decomposition or a sweep, whichever will cost less."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from netrel.core.joins.layers import FIRST_OPEN, Diagram, Layer, idle_layers
from netrel.core.joins.tree import FAILS, WORKS, JoinTree
from netrel.core.model.pieces import contracted
from netrel.core.model.topology import Topology
from netrel.core.passes.probability import WORK, follow, outcome_probabilities
from netrel.core.passes.series import failing_counts
from netrel.core.rounding import EXACT, Enclosure
from netrel.engines.decomposition.builder import Builder, whole_tree
from netrel.engines.decomposition.chain import chain_diagram
from netrel.engines.decomposition.elements import Hypergraph
from netrel.engines.decomposition.masses import Masses
from netrel.engines.decomposition.pruning import (
    Pruning,
    few_failures_enclosure,
    few_failures_tree,
    usual_rarity,
)
from netrel.engines.decomposition.search import TreeSearch
from netrel.engines.decomposition.small_joins import is_worth_compiling
from netrel.engines.frontier.network import NetworkSweep
from netrel.errors import TooLargeError
from netrel.solver.planner.engines import Engines
from netrel.solver.planner.planner import PLAIN, STORED, Planner, naming_other_ways
from netrel.support import Task, check_time, memory_limit, seconds_left
from netrel.support.arrays import Floats
from netrel.support.caching import cached_property

_SECONDS_FOR_A_STATE, _STATES_FOR_A_LANE = 2.5e-8, 0.004
_FEW_COMPONENTS = 400
_HOPELESS_WIDTH, _SECONDS_IF_WIDE = 30, 40.0  # under a shorter limit, no engine is searched for
LONGEST_SEARCH = 8  # seconds
_SECONDS_FOR_AN_ELEMENT, _SHARE_IF_COMPILED = 2e-5, 0.15  # in one round of pruning
_THRESHOLD_FOR_AN_ERROR = 1e-4
_GROWTH_IF_SPARSE, _GROWTH_IF_MESHED, _COMMON = 1.5, 2.5, 0.3
_KEPT_IN_PASSING = 200 * 10**6  # bytes of a compiled form that nobody asked to store


class NetworkPlanner(Planner):
    structure: Topology

    def __init__(self, network: Topology) -> None:
        super().__init__(network)
        self._worth = PLAIN  # for which the stored tree was made
        self._seconds_pruned = 0.0
        self._latest_exact: tuple[bytes, Enclosure] | None = None

    @property
    def search(self) -> TreeSearch:
        return self._engines.search

    @property
    def can_prune(self) -> bool:
        return self._constant is None

    @property
    def prefers_sweep(self) -> bool:
        """Whether frontier-based search suits the network better than a branch decomposition."""
        return self._constant is None and bool(self._engines.better_sweep(PLAIN, reduced=False))

    def tree(self, worth: float = STORED) -> JoinTree:
        """A tree that was good enough for one value may be worth replacing for a signature."""
        if self._tree is not None and not self._tree.is_chain and worth > max(STORED, self._worth):
            was_swept, before = self._better_sweep(self._worth), self.search.best
            if was_swept or self._better_sweep(worth) or self.search.best is not before:
                self._tree = None
            self._worth = worth
        return super().tree(worth)

    def forecasts(self) -> Iterator[float]:
        """The search for an engine takes time too, so a sparse network first gets a rough guess."""
        if self.compiled or self._constant is not None:
            return
        if self._looks_too_wide:
            yield _SECONDS_IF_WIDE
        elif self.structure.size > _FEW_COMPONENTS and self._engines.mostly_reduces:
            guess = _SECONDS_FOR_A_STATE * self._engines.first_guess()
            yield min(guess, LONGEST_SEARCH, seconds_left() / 4)
        # Time that has gone into pruning, question after question, would have paid for a tree.
        yield max(self._seconds(1, reduced=True) - self._seconds_pruned, 0)

    def counting_seconds(self) -> float:
        """Counts have a lane for each number of failures and each prime."""
        if self._constant is not None or self._counts:
            return 0.0
        if self._looks_too_wide and seconds_left() < _SECONDS_IF_WIDE:
            return math.inf
        network = self.structure
        spanning = len(network.terminals) == network.node_count
        failures = max(network.size - spanning * (network.node_count - 1), 1)
        bits = min(network.size, failures * math.log2(3 * network.size / failures))
        return self._seconds(1 + _STATES_FOR_A_LANE * failures * (bits / 31 + 1), reduced=False)

    def pruning_seconds(self, p: Floats, q: Floats, error: float) -> float:
        """Each further failure among the states that are kept multiplies the work."""
        if not self.can_prune or (rarity := usual_rarity(p, q)) >= _COMMON:
            return math.inf
        failures = math.log(error * _THRESHOLD_FOR_AN_ERROR) / math.log(rarity or 1e-300)
        growth = _GROWTH_IF_SPARSE if self._engines.mostly_reduces else _GROWTH_IF_MESHED
        return float(self._seconds_for_a_round * growth**failures)

    def outcomes(self, p: Floats, q: Floats) -> tuple[Floats, Floats]:
        """One value follows the engine as it goes, and keeps its joins only if they are few."""
        if self.compiled or self._constant is not None or p.shape[1] != 1:
            return super().outcomes(p, q)
        most_kept = min(_KEPT_IN_PASSING, memory_limit() // 8)
        with naming_other_ways():
            sweep = self._better_sweep(PLAIN)
            if sweep is None and self.search.cost < 2 * self.search.overhead:  # small joins
                return outcome_probabilities(self.tree(PLAIN), p, q)
            if sweep is None:
                masses = Masses(p[:, 0], q[:, 0])
                self._tree = Builder(self.search.graph, self.search.best, masses, most_kept).tree
                outcomes = masses.outcomes[:, None] / masses.outcomes.sum()
            else:
                store = _Store(most_kept)
                layers = store.passing(sweep.layers(len(p), store.size))
                with Task(WORK, shown=False) as task:
                    outcomes = follow(sweep.joins(layers, len(p)), p, q, task)
                if store.layers is not None:
                    self._tree = self._tree_of(sweep, store.layers)
        return outcomes[WORKS], outcomes[FAILS]

    def enclosures(
        self, p: Floats, q: Floats, shortfall: Callable[[], float] = float
    ) -> Iterator[Enclosure]:
        if self._constant is not None:
            outcomes = np.eye(2)[self._constant]
            yield Enclosure(outcomes, outcomes, outcomes, 0)
        else:
            point, latest = p.tobytes() + q.tobytes(), self._latest_exact
            if latest and latest[0] == point:  # as for a reliability, and then its complement
                yield latest[1]
            for masses, _ in Pruning(self.search, p, q).rounds(shortfall):
                self._seconds_pruned += self._seconds_for_a_round
                if (found := masses.enclosure()).doubt <= EXACT:
                    self._latest_exact = point, found
                yield found

    def failing_counts(self, most: int) -> list[int]:
        """Entry k, up to `most`: how many sets of k failures are fatal. It needs `can_prune`."""
        return failing_counts(few_failures_tree(self.search, most), most)

    def enclosure_to_order(self, p: Floats, q: Floats, most: int) -> Enclosure:
        """Bounds from the states that are as likely as `most` failures. It needs `can_prune`."""
        return few_failures_enclosure(self.search, p, q, most)

    @property
    def _seconds_for_a_round(self) -> float:
        """The joins of a sparse network are small, so a kernel may do nearly all of them."""
        size, directed = self.structure.size, self.structure.directed
        is_compiled = self._engines.mostly_reduces and is_worth_compiling(size, directed)
        return _SECONDS_FOR_AN_ELEMENT * size * (_SHARE_IF_COMPILED if is_compiled else 1)

    @property
    def _looks_too_wide(self) -> bool:
        """A first tree is seldom twice as wide as the best."""
        is_large = self.structure.size > _FEW_COMPONENTS
        return is_large and self.search.best.width >= _HOPELESS_WIDTH

    def _seconds(self, worth: float, reduced: bool) -> float:
        try:
            return _SECONDS_FOR_A_STATE * worth * self._engines.cost(PLAIN, reduced)
        except TooLargeError:
            check_time(WORK)
            return math.inf

    def _compile_tree(self, worth: float) -> JoinTree:
        self._worth = worth
        if self._constant is not None:
            return self.diagram().tree()
        if (sweep := self._better_sweep(worth)) is None:
            return whole_tree(self.search.graph, self.search.best)
        if self._diagram and not sweep.reduction:
            return self._diagram.tree()
        return self._tree_of(sweep, self._layers_of(sweep))

    def _compile_diagram(self) -> Diagram:
        if self._constant is not None:
            return Diagram(tuple(idle_layers(range(self.structure.size))), self._constant)
        if not self._engines.can_sweep:
            return chain_diagram(Hypergraph(self._engines.network))
        sweep = NetworkSweep(self._engines.network, 2 * STORED)
        return Diagram(tuple(self._layers_of(sweep)), FIRST_OPEN)

    def _layers_of(self, sweep: NetworkSweep) -> list[Layer]:
        store = _Store(math.inf)
        return list(store.passing(sweep.layers(self.structure.size, store.size)))

    def _tree_of(self, sweep: NetworkSweep, layers: list[Layer]) -> JoinTree:
        """The layers of a sweep that is not reduced are the diagram too."""
        if not sweep.reduction:
            self._diagram = Diagram(tuple(layers), FIRST_OPEN)
        return JoinTree(self.structure.size, sweep.joins(layers, self.structure.size))

    def _better_sweep(self, worth: float) -> NetworkSweep | None:
        """Counting is far quicker on a chain, so its sweep is not reduced."""
        return self._engines.better_sweep(worth, reduced=worth <= STORED)

    @cached_property
    def _engines(self) -> Engines:
        return Engines(contracted(self.structure)[0])

    @cached_property
    def _constant(self) -> int | None:
        network = self.structure
        if network.size and not network.plainly_monotone:
            return None
        if not network.works(np.ones(network.size, bool)):
            return FAILS
        return WORKS if network.works(np.zeros(network.size, bool)) else None


class _Store:
    """Keeps the layers that pass, and drops them all if they outgrow `limit` bytes."""

    def __init__(self, limit: float) -> None:
        self.layers: list[Layer] | None = []
        self._limit = limit
        self._bytes = 0

    def size(self) -> int:
        return self._bytes

    def passing(self, layers: Iterator[Layer]) -> Iterator[Layer]:
        for layer in layers:
            if self.layers is not None:
                self.layers.append(layer)
                self._bytes += layer.children.nbytes
                if self._bytes > self._limit:
                    self.layers, self._bytes = None, 0
            yield layer
