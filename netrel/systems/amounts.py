"""Demands, capacities and lengths: checked, and then counted in whole units."""

import math
from collections.abc import Hashable, Mapping, Sequence
from fractions import Fraction
from functools import lru_cache
from typing import Any, TypeAlias

import numpy as np

from netrel.errors import InvalidInputError, notice
from netrel.support.arguments import checked_amount, is_number
from netrel.support.arrays import Longs
from netrel.systems.components import did_you_mean, differ
from netrel.systems.geography import Places, stated_km
from netrel.systems.probabilities import is_missing
from netrel.systems.shared_risks import Graph, links_of

Demand: TypeAlias = Mapping[Any, float] | str | None
Capacities: TypeAlias = float | Mapping[Any, float] | str | None

DEMAND, CAPACITY = "demand", "capacity"  # attributes

_MOST_UNITS = 1 << 40


def adopt_amounts(
    graph: Any, demand: Demand, capacity: Capacities, sources: Sequence[Hashable] | None
) -> float | str | None:
    """Write what is given by mapping into the graph, so that it stays with any copy or file.

    The result is the `capacity` as a number, or as the name of an attribute.
    """
    if demand is not None:
        for node, amount in zip(graph, demands(graph, demand), strict=True):
            graph.nodes[node][DEMAND] = amount
    if isinstance(capacity, str) or not hasattr(capacity, "items"):
        return CAPACITY if capacity is True else capacity
    for data in (*graph.nodes.values(), *graph.edges.values()):
        data.pop(CAPACITY, None)
    for name, amount in capacity.items():  # type: ignore[union-attr]
        is_link = isinstance(name, tuple) and 2 <= len(name) <= 2 + graph.is_multigraph()
        if name in (sources or ()):
            owners = [graph.nodes[name]]
        elif is_link and graph.has_edge(*name):
            is_bundle = graph.is_multigraph() and len(name) == 2
            owners = [*graph[name[0]][name[1]].values()] if is_bundle else [graph.edges[name]]
        else:
            raise InvalidInputError(f"the capacity names {name!r}, which is no link and no source")
        if len(owners) > 1 or differ(owners[0].setdefault(CAPACITY, amount), amount):
            raise InvalidInputError(
                f"the capacity of {name!r} is ambiguous: name each link once, with its key"
            )
    return CAPACITY


def demands(graph: Graph, demand: Demand) -> list[float]:
    """One amount for each node."""
    if demand is None or isinstance(demand, str):
        name = "demand" if demand is None else demand
        given = {
            node: data[name] for node, data in graph.nodes(data=True) if data.get(name) is not None
        }
        tables = [] if given else graph.nodes.values()
        known = {a for data in tables for a, value in data.items() if is_number(value)}
        if not given and demand is not None:
            raise InvalidInputError(
                f"no node has the attribute {name!r}{did_you_mean(name, known)}"
            )
        if alike := sorted(a for a in map(str, known) if name in a.lower()):
            raise InvalidInputError(
                f"{' or '.join(map(repr, alike))} may be the nodes' demand: choose with --demand "
                "NAME (demand=NAME), or give a table or a mapping of demands"
            )
        given = given or dict.fromkeys(graph, 1)
    elif hasattr(demand, "items"):
        given = dict(demand.items())
    else:
        raise InvalidInputError(
            f"demand must map nodes to amounts or name an attribute, and cannot be {demand!r}"
        )
    for node, amount in given.items():
        if node not in graph:
            raise InvalidInputError(
                f"the demand names an unknown node {node!r}{did_you_mean(node, graph)}"
            )
        checked_amount(amount, f"the demand of the node {node}")
    amounts = (given.get(node, 0) for node in graph)
    return [amount.item() if isinstance(amount, np.generic) else amount for amount in amounts]


def capacities(graph: Graph, given: float | str, sources: Sequence[Hashable]) -> list[float]:
    """One for each link, and then for each source."""
    links = links_of(graph)
    if not isinstance(given, str):
        return [_capacity(given, "the capacity")] * len(links) + [math.inf] * len(sources)
    if missing := [link for link in links if is_missing(link[-1].get(given))]:
        known = set().union(*(link[-1] for link in links)) - {given}
        raise InvalidInputError(
            f"the link {missing[0][0]}-{missing[0][1]} has no {given!r}"
            f"{did_you_mean(given, known)}: give every link a capacity, or inf for no limit"
        )
    found = [_capacity(link[-1][given], f"the {given} of {link[0]}-{link[1]}") for link in links]
    own = [(source, graph.nodes[source].get(given)) for source in sources]
    if any(is_missing(x) and CAPACITY in graph.nodes[source] for source, x in own):
        notice(
            f"sources without {given!r} have no limit; to use their capacity, give "
            f"--column 'capacity={given}' --capacity capacity"
        )
    return found + [
        math.inf if is_missing(x) else _capacity(x, f"the {given} of {s}") for s, x in own
    ]


def lengths(graph: Graph) -> list[float]:
    """Of each link, in km."""
    places, found = Places.of(graph), []
    places.check_unit_of_lengths(graph)
    for tail, head, *_, data in links_of(graph):
        km = stated_km(data, None, f"{tail}-{head}")
        if km is None and not places.can_measure(tail, head):
            raise InvalidInputError(
                f"max_length needs lengths, but the link {tail}-{head} has none: give it the "
                "attribute length_km, or its nodes longitude and latitude"
            )
        found.append(places.km_between(tail, head) if km is None else km)
    return found


def in_whole_units(
    parts: Sequence[float], limits: Sequence[float], most: float | None = None
) -> tuple[Longs, Longs, Fraction]:
    """Parts that are added up and compared with limits, and their unit. So 0.1 + 0.2 fits in 0.3.

    No sum above `most` matters. Where no common unit is large enough, the numbers are rounded by
    at most 1e-12 of that, and so that what fitted still does.
    """
    top = sum(map(as_meant, parts), Fraction()) if most is None else as_meant(most)
    exact = {x: 2 * top + 1 if x > 2 * top else as_meant(x) for x in {*parts, *limits}}
    unit = Fraction(1, math.lcm(*(x.denominator for x in [top, *exact.values()])))
    if top > _MOST_UNITS * unit:
        unit = Fraction(10) ** math.ceil(math.log10(top / _MOST_UNITS))
    too_much = top // unit + 1
    small = [min(max(exact[x] // unit, x > 0), too_much) for x in parts]
    large = [min(-(-exact[x] // unit), too_much + len(parts)) for x in limits]
    return np.array(small, np.int64), np.array(large, np.int64), unit


@lru_cache(1024, typed=True)
def as_meant(number: Any) -> Fraction:
    """The simple fraction or the decimal that a float stands for."""
    if not isinstance(number, float | np.floating):
        return Fraction(number.item() if isinstance(number, np.generic) else number)
    simple = Fraction(float(number)).limit_denominator(10**6)
    return simple if math.isclose(simple, number, rel_tol=1e-15) else Fraction(str(number))


def _capacity(value: Any, what: str) -> float:
    if not (is_number(value) and value >= 0):
        raise InvalidInputError(f"{what} must be a number from 0 up, or inf, not {value!r}")
    return value
