"""Which engine costs less for a network: a sweep, or a branch decomposition."""

import math
from contextlib import suppress
from itertools import count

import numpy as np
from numpy.typing import NDArray

from netrel.core.model.topology import Topology
from netrel.core.passes.probability import WORK
from netrel.engines.decomposition.elements import Hypergraph
from netrel.engines.decomposition.search import TreeSearch
from netrel.engines.frontier.network import NetworkSweep
from netrel.engines.frontier.reduction import Reduction, is_worth_reducing
from netrel.errors import TooLargeError
from netrel.support import check_time
from netrel.support.caching import cached_property

# Costs are in states of a sweep, at some 25 ns each.
_PAIR_COST = 1.7  # for each unit of `TreeSearch.cost`
_SWEEP_OVERHEAD, _LAYER_OVERHEAD = 50_000, 2_000
_CHEAP_SWEEP = 1_500_000  # no tree could save much of that
_HEAD_START = 10  # tries at an order of a core, which cost less than a first tree
_BEYOND_REACH = 1e100
_MOSTLY, _SPARSE = 0.35, 0.2  # of the links
_LEAST_POWER_OF_A_CORE = 1.07  # its few hubs hide that most of its nodes have only three links
_USUAL_GAIN_OF_SEARCHING = 10  # on a first tree
_SWEEP_COST_FOR_A_MOVE = 150  # a tree that has to beat the sweep gets a small part of its time


class Engines:
    """`worth` is what each state will cost, in units of building it.

    A sweep that may be `reduced` can leave the series and parallel parts to small joins. Its tree
    is then no chain.
    """

    def __init__(self, network: Topology) -> None:
        self.network = network
        self._sweeps: dict[tuple[float, bool], NetworkSweep | None] = {}

    @cached_property
    def search(self) -> TreeSearch:
        return TreeSearch(Hypergraph(self.network))

    @property
    def can_sweep(self) -> bool:
        return self.network.allows("sweep")

    @cached_property
    def mostly_reduces(self) -> bool:
        """Whether it is as sparse as real networks are, which suits a tree."""
        return _reducible_share(self.network) > _SPARSE

    def first_guess(self) -> float:
        """At `cost`, before any search."""
        return _PAIR_COST * self.search.cost / _USUAL_GAIN_OF_SEARCHING + self.search.overhead

    def better_sweep(self, worth: float, reduced: bool) -> NetworkSweep | None:
        """A sweep, or None if the best tree of `search` will cost less."""
        key = worth, reduced and self._reduction is not None
        if key not in self._sweeps:
            self._sweeps[key] = self._compare(worth, self._reduction if key[1] else None)
        return self._sweeps[key]

    def cost(self, worth: float, reduced: bool) -> float:
        """The states of the better engine."""
        sweep = self.better_sweep(worth, reduced)
        return sweep.states if sweep else _PAIR_COST * self.search.cost

    @cached_property
    def _reduction(self) -> Reduction | None:
        return Reduction(self.network) if is_worth_reducing(self.network) else None

    def _compare(self, worth: float, reduction: Reduction | None) -> NetworkSweep | None:
        """A sweep has the lower overhead, unless most of its layers are for reducible links."""
        if self.network.directed and self.mostly_reduces and self.search.graph.has_few_arcs:
            self.search.improve(worth)  # a directed sweep is never reduced
            return None
        swept = reduction.core if reduction else self.network
        overhead = float(_SWEEP_OVERHEAD + _LAYER_OVERHEAD * len(swept.ends))
        mostly_reduces = not reduction and _reducible_share(swept) > _MOSTLY
        power, tries = _correcting_power(swept, is_core=reduction is not None), count()

        def corrected(states: float) -> float:
            return float(min(states, _BEYOND_REACH) ** power)

        def is_cheap(states: float) -> bool:
            return not mostly_reduces and worth * corrected(states) < _CHEAP_SWEEP + overhead

        def rival(states: float) -> float:
            """A tree is searched for beside the order of links, at full pace while it leads."""
            if is_cheap(states) or (reduction and next(tries) < _HEAD_START):
                return math.inf
            leads = _PAIR_COST * self.search.cost < corrected(states)
            moves = math.inf if leads else worth * corrected(states) / _SWEEP_COST_FOR_A_MOVE / 5
            self.search.improve(worth, moves)
            return _PAIR_COST * self.search.cost

        def tree_cost(gain: float = 1) -> float:
            return worth * _PAIR_COST * self.search.cost / gain + self.search.overhead

        sweep, cost = None, math.inf
        if self.can_sweep and not (
            mostly_reduces and tree_cost(_USUAL_GAIN_OF_SEARCHING) < overhead
        ):
            with suppress(TooLargeError):  # too wide, as a star of cliques may be
                sweep = NetworkSweep(swept, worth, rival, reduction)
                cost = overhead + worth * corrected(sweep.states)
            check_time(WORK)
        if sweep and is_cheap(sweep.states):
            return sweep
        self.search.improve(worth, (cost - overhead) / _SWEEP_COST_FOR_A_MOVE)
        return sweep if cost < tree_cost() else None


def _correcting_power(network: Topology, is_core: bool) -> float:
    """A sweep's forecast fits grids. Where nodes have fewer links, the truth is near this power."""
    degrees = _degrees(network)
    mean_degree = degrees.sum() / max(np.count_nonzero(degrees), 1)
    power = 1 + 0.2 * float(np.clip(3.9 - mean_degree, 0, 1.5))
    return max(power, _LEAST_POWER_OF_A_CORE) if is_core else power


def _reducible_share(network: Topology) -> float:
    """About what share of the links the nodes with one or two links would take away."""
    degrees = _degrees(network)
    return float(((degrees == 1) | (degrees == 2)).sum() / max(degrees.sum() / 2, 1))


def _degrees(network: Topology) -> NDArray[np.intp]:
    return np.bincount(network.ends[network.whole_links()[0]].ravel())
