"""From the arguments of `Network` to the structure that says when it works."""

import math
from numbers import Integral
from typing import Any

import numpy as np

from netrel.core.criteria.capacity import Capacity
from netrel.core.criteria.connectivity import SURVIVORS
from netrel.core.criteria.diameter import Diameter
from netrel.core.criteria.reach import LargestPiece, Reach
from netrel.core.criteria.service import ServiceCriterion
from netrel.core.model.structure import Structure
from netrel.errors import InvalidInputError
from netrel.support.arguments import is_number
from netrel.systems.amounts import as_meant, capacities, demands, in_whole_units, lengths
from netrel.systems.network_definition import Definition, Lowered
from netrel.systems.shared_risks import Graph

# The arguments that cannot be combined, and why.
_CLASHES = {
    ("max_hops", "max_length"): "a path has only one limit",
    ("max_hops", "capacity"): "a maximum flow may take paths of any length",
    ("max_length", "capacity"): "a maximum flow may take paths of any length",
    ("survivors", "min_share"): "a share counts the demand of a failed terminal as lost",
}


def check_criteria(graph: Graph, definition: Definition) -> None:
    if not (definition.survivors or definition.has_limit or definition.weighs_demand):
        return
    share, hops, km = definition.min_share, definition.max_hops, definition.max_length
    if share is not None and not (is_number(share) and 0 < share <= 1):
        raise InvalidInputError(
            f"min_share must be above 0 and at most 1, such as 0.95, not {share!r}"
        )
    if hops is not None and not (is_number(hops) and isinstance(hops, Integral) and hops >= 1):
        raise InvalidInputError(f"max_hops must be a whole number from 1 up, not {hops!r}")
    if km is not None and not (is_number(km) and 0 <= km < math.inf):
        raise InvalidInputError(f"max_length must be a number of km from 0 up, not {km!r}")
    given = {name for name, x in vars(definition).items() if x is not None and x is not False}
    for pair, reason in _CLASHES.items():
        if given.issuperset(pair):
            raise InvalidInputError(f"{' and '.join(pair)} cannot be combined, because {reason}")
    if definition.survivors and (
        definition.failing == "edges" or definition.terminals_fail is False
    ):
        raise InvalidInputError(
            "survivors lets the terminals fail, so it cannot be combined with failing='edges' or "
            "terminals_fail=False"
        )
    has_arcs = graph.is_directed() or bool(definition.one_way)
    needs_sources = {
        "capacity": "capacity" in given,
        "min_share with max_hops or max_length": share and definition.has_limit,
        "min_share with one-way links": share and has_arcs,
        "survivors with one-way links": definition.survivors and has_arcs,
    }
    for name in () if definition.sources else filter(needs_sources.get, needs_sources):
        raise InvalidInputError(f"{name} needs sources: name them with sources= or --source")


def structure_for(graph: Graph, definition: Definition, lowered: Lowered) -> Structure:
    """A `Topology` wherever the criterion comes to connectivity, which has the most engines."""
    network, survivors = lowered.network, definition.counts_survivors
    if (
        definition.has_limit
        or definition.capacity is not None
        or (survivors and definition.sources)
    ):
        return service_for(graph, definition, lowered)
    if definition.min_share is not None:
        share = service_for(graph, definition, lowered)
        wanted = np.flatnonzero(share.demand).astype(np.int32)
        if share.needed <= share.demand.sum() - share.demand[wanted].min() or len(wanted) == 1:
            return share
        network = network.connecting(
            np.append(network.terminals[: bool(definition.sources)], wanted)
        )
    if survivors:
        network = network.connecting(network.terminals, SURVIVORS)
    return network if lowered.known is None else network.given(lowered.known)


def service_for(
    graph: Graph, definition: Definition, lowered: Lowered, for_loss: bool = False
) -> ServiceCriterion:
    """Where every terminal must be served, their demands matter only `for_loss`."""
    network, sources = lowered.network, definition.sources or ()
    wanted: list[float] = demands(graph, None) if for_loss or definition.weighs_demand else []
    if not wanted or (definition.terminals and (definition.weighs_demand or not sources)):
        terminals = set(definition.served(graph))
        wanted = [
            (node in terminals) * x
            for node, x in zip(graph, wanted or [1] * len(graph), strict=True)
        ]
    if definition.weighs_demand and not any(wanted):
        raise InvalidInputError("min_share and capacity need a demand, but no terminal has any")
    limits = [] if definition.capacity is None else capacities(graph, definition.capacity, sources)
    demand, room, unit = in_whole_units(wanted + [0] * bool(sources), limits)
    needed = math.ceil(as_meant(definition.min_share or 1) * int(demand.sum()))
    shared: Any = network, demand, needed, unit, definition.counts_survivors
    if definition.capacity is not None:
        return Capacity(*shared, known=lowered.known, capacities=room[lowered.rows])
    has_start = bool(sources) or network.directed
    if not definition.has_limit:
        return (Reach if has_start else LargestPiece)(*shared, known=lowered.known)
    steps = [1.0] * graph.number_of_edges() if definition.max_hops else lengths(graph)
    most = definition.max_hops or definition.max_length or 0
    whole, (limit,), _ = in_whole_units(steps + [0] * len(sources), [most], most)
    is_pair = len(network.terminals) == 2 and not (definition.counts_survivors or for_loss)
    kind = Reach if has_start or is_pair else Diameter
    return kind(*shared, known=lowered.known, lengths=whole[lowered.rows], limit=int(limit))


def same_amounts(old: Structure, new: Structure) -> bool:
    """Whether new attributes have left the demands, capacities and lengths as they were."""
    first, second = vars(old), vars(new)
    names = first.keys() & {"terminals", "demand", "needed", "capacities", "lengths", "limit"}
    return type(old) is type(new) and all(np.array_equal(first[x], second[x]) for x in names)
