"""A structure's minimal sets in a diagram, by the quicker of the two ways to build it."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from netrel.core.model.graph import PERFECT
from netrel.core.model.structure import Dual
from netrel.core.model.topology import Topology
from netrel.engines.bdd import cut_unions
from netrel.engines.bdd.apply import build_bdd
from netrel.engines.bdd.minimal import minimal_sets, to_zdd
from netrel.engines.bdd.portfolio import ModuleBDD
from netrel.engines.bdd.program import FIRST_VARIABLE, TRUE, dual, implication
from netrel.engines.zdd import counting
from netrel.engines.zdd.cheapest import cheapest_first
from netrel.engines.zdd.family import EMPTY_SET, NO_SETS, ZDD
from netrel.engines.zdd.limiting import limited
from netrel.engines.zdd.listing import Listing
from netrel.engines.zdd.networks import network_sets
from netrel.solver.planner.circuits import CircuitPlanner
from netrel.solver.planner.planner import Planner, naming_other_ways
from netrel.support.arrays import Floats
from netrel.support.caching import cached_property


class ZDDFamily:
    """The minimal sets of at most `largest` members. The diagram may hold larger ones too."""

    def __init__(self, planner: Planner, cuts: bool, largest: int) -> None:
        if isinstance(planner.structure, Dual):
            planner, cuts = planner.dual(), not cuts
        structure = self._structure = planner.structure
        self._planner, self._cuts, self._largest = planner, cuts, largest
        self._is_direct = (
            isinstance(structure, Topology)
            and _only_links_fail(structure)
            and structure.works(np.ones(structure.size, bool))
        )
        self.diagram = self._build(largest)

    def count(self) -> int:
        if self._is_direct and self._largest < self._structure.size:
            return sum(self.count_by_size.values())
        return counting.count(self.diagram)

    @cached_property
    def count_by_size(self) -> dict[int, int]:
        return counting.count_by_size(self.diagram, self._largest)

    def sets(self, smallest: int) -> Iterator[list[int]]:
        listing = Listing(self.diagram, self._largest)
        for size in range(smallest, self._largest + 1):
            yield from listing.of_size(size)

    def cheapest_first(self, costs: Floats) -> Iterator[list[int]]:
        holds_larger = self._is_direct and self._largest < self._structure.size
        sets = limited(self.diagram, self._largest) if holds_larger else self.diagram
        return cheapest_first(sets, costs)

    def has_larger(self) -> bool:
        count = self.count()
        if self._is_direct:
            return counting.count(self.diagram) > count
        limits = self._largest + 1, self._structure.size  # the first is far cheaper, and likely
        return any(counting.count(self._build(limit)) > count for limit in limits)

    def _build(self, largest: int) -> ZDD:
        if not self._is_direct:
            return minimal_set_diagram(self._planner, self._cuts, largest)
        assert isinstance(self._structure, Topology)
        with naming_other_ways():
            return network_sets(self._structure, self._cuts)


class ImplicantFamily(ZDDFamily):
    """The prime implicants. Member 2i is component i failed, and 2i + 1 is it working."""

    def __init__(self, planner: Planner, largest: int) -> None:
        with naming_other_ways():
            order, bdd = planner.bdd()
        self._order = [2 * component + works for component in order for works in (0, 1)]
        self._implied = build_bdd(implication(bdd), "finding the prime implicants")
        self._structure, self._largest, self._is_direct = planner.structure, largest, False
        self.diagram = self._build(largest)

    def _build(self, largest: int) -> ZDD:
        if largest == 0:
            return _constant_family(self._implied.root == TRUE)
        limit = largest if largest < self._structure.size else None
        return to_zdd(self._order, minimal_sets(self._implied, True, limit))


def minimal_set_diagram(planner: Planner, cuts: bool, max_order: int | None) -> ZDD:
    """The minimal cut sets or path sets of at most `max_order` components, by way of the BDD."""
    if isinstance(planner.structure, Dual):
        return minimal_set_diagram(planner.dual(), not cuts, max_order)
    if max_order == 0:
        structure = planner.structure
        return _constant_family(structure.works(np.full(structure.size, cuts)) != cuts)
    with naming_other_ways():
        order, bdd = planner.bdd()
        sets = minimal_sets(bdd if cuts else dual(bdd), planner.monotone, max_order)
    return to_zdd(order, sets)


def cut_union_probabilities(planner: Planner, p: NDArray[Any], q: NDArray[Any]) -> NDArray[Any]:
    """For each component, the probability that a minimal cut set which holds it has failed."""
    with naming_other_ways():
        return cut_unions.probabilities(_modules(planner), planner.monotone, p, q)


def _constant_family(has_the_empty_set: bool) -> ZDD:
    constants = np.zeros((FIRST_VARIABLE, 2), np.int32)
    return ZDD(constants[0], constants, EMPTY_SET if has_the_empty_set else NO_SETS)


def _modules(planner: Planner) -> dict[int, ModuleBDD]:
    if isinstance(planner.structure, Dual):
        inner = _modules(planner.dual()).items()
        return {signal: ModuleBDD(inputs, dual(bdd)) for signal, (inputs, bdd) in inner}
    if isinstance(planner, CircuitPlanner):
        return planner.modular_bdd().modules
    return {planner.structure.size: ModuleBDD(*planner.bdd())}


def _only_links_fail(network: Topology) -> bool:
    """Whether the network is undirected, and each link is a component and nothing else is."""
    if network.directed or not (network.allows("bonds") and network.allows("paths")):
        return False
    nodes, links = network.node_component, network.link_component
    return bool((nodes == PERFECT).all() and (links != PERFECT).all())
