"""Changes to the attributes of a network's components, made in a copy of its graph."""

import math
from collections.abc import Mapping
from typing import Any

from netrel.core.signatures.probability import with_complement
from netrel.errors import InvalidInputError, notice
from netrel.support.arguments import checked_amount
from netrel.systems.components import ComponentIndex, did_you_mean
from netrel.systems.failure_laws import follow_mean_times, some_of
from netrel.systems.geography import Places, stated_km
from netrel.systems.headings import TIME_UNIT, is_length, meaning_of
from netrel.systems.probabilities import (
    FAILURE_DATA,
    LAW,
    checked_time,
    has_probability,
    has_repair_times,
)
from netrel.systems.shared_risks import RISK_DATA, Graph, links_of
from netrel.systems.time_units import HOURS, HOURS_A_YEAR, TIMES, convert_to_hours, time_unit_of

# The graph's attributes that hold its rule for a link's MTTF and MTTR, so that new links follow it.
FAILURE_RATE, REPAIR_TIME = "failures_per_km_year", "repair_hours"


def attributes_in(graph: Graph, components: ComponentIndex, index: int) -> dict[str, Any]:
    """The dictionary in `graph` that holds a component's attributes."""
    name: Any = components.names[index]
    if components.kinds[index] == "risk":
        table: Any = graph.graph.setdefault(RISK_DATA, {})
        found: dict[str, Any] = table.setdefault(name, {})
        return found
    return (graph.nodes if components.kinds[index] == "node" else graph.edges)[name]


def set_values(graph: Graph, components: ComponentIndex, values: Mapping[str, Any]) -> None:
    """Each of `values` is a mapping by component, or one value for all of them."""
    changes: dict[int, dict[str, Any]] = {}
    for attribute, given in values.items():
        _require_effect(graph, components, attribute)
        if hasattr(given, "items"):
            entries = components.entries(given, attribute)
        else:
            entries = dict.fromkeys(range(len(components)), given)
        for index, value in entries.items():
            what = f"{attribute} of {components.describe(index)}"
            if attribute in ("p", "q"):
                with_complement(value, what)
            elif attribute in ("mttf", "mttr"):
                checked_time(value, what)
            changes.setdefault(index, {})[attribute] = value
    unused = []
    for index, change in changes.items():
        if "p" in change and "q" in change:
            raise InvalidInputError(f"give {components.describe(index)} either p or q, not both")
        update(data := attributes_in(graph, components, index), change)
        only_times = change.keys() & TIMES and not change.keys() & {"p", "q", LAW}
        if only_times and has_probability(data) and not (has_repair_times(data) or LAW in data):
            unused.append(index)
    if unused:
        notice(
            f"the probability of {some_of(components, unused)} stays as it was, because an "
            "availability needs both mttf and mttr"
        )


def _require_effect(graph: Graph, components: ComponentIndex, attribute: str) -> None:
    """An attribute of the user's own can matter, as in ``p="winter"``, if the network has it."""
    if attribute in (*FAILURE_DATA, "type"):
        return
    if meaning := meaning_of(attribute)[0]:
        advice = f"write {meaning}" if meaning != TIME_UNIT else "give new times"
    elif FAILURE_RATE in graph.graph and is_length(attribute):
        advice = "set the lengths before with_failure_rate"
    elif any(attribute in data for data in components.attributes):
        return
    else:
        advice = "give p, q, mttf, mttr, type, or an attribute that the components have"
        advice += did_you_mean(attribute, set(FAILURE_DATA).union(*components.attributes))
    raise InvalidInputError(f"a new value of {attribute!r} would change no answer: {advice}")


def update(data: dict[str, Any], change: Mapping[str, Any]) -> None:
    """What would hide or contradict a new value is removed.

    New times are in the component's own unit, unless `change` gives one.
    """
    change = dict(change)
    keeps_a_time = any(name in data and name not in change for name in TIMES)
    in_other_unit = TIME_UNIT in change and time_unit_of(change) != time_unit_of(data)
    if in_other_unit and (keeps_a_time or LAW in data):
        convert_to_hours(data)
        convert_to_hours(change)
    if is_probability := bool(change.keys() & {"p", "q", LAW}):
        for name in ("p", "q", LAW):
            data.pop(name, None)
    data.update(change)
    if change.keys() & TIMES and not is_probability:
        follow_mean_times(data)


def set_failure_rate(
    graph: Graph, rate: float, mttr: float | None, length: str | None, default_km: float | None
) -> None:
    """Give every link the MTTF, in hours, of `rate` failures for each km and year."""
    rate = checked_amount(rate, "the failure rate")
    default_km = None if default_km is None else checked_amount(default_km, "the default length")
    links, places = links_of(graph), Places.of(graph)
    if length is not None and not any(length in link[-1] for link in links):
        known = {name for link in links for name in link[-1]}
        raise InvalidInputError(
            f"no link has the attribute {length!r}{did_you_mean(length, known)}"
        )
    if length is None:
        places.check_unit_of_lengths(graph)
    graph.graph[FAILURE_RATE] = rate
    if mttr is not None:
        graph.graph[REPAIR_TIME] = checked_amount(mttr, "the repair time")
    for tail, head, *_, data in links:
        km = stated_km(data, length, f"{tail}-{head}")
        if km is None and not places.can_measure(tail, head):
            if has_probability(data):
                continue
            km = default_km
        km = places.km_between(tail, head) if km is None else km
        if mttr is None and data.get("mttr") is None:
            raise InvalidInputError(
                f"the link {tail}-{head} has no MTTR: give a repair time (--repair-time)"
            )
        times = {"mttf": mttf_of(rate, km)} | ({} if mttr is None else {"mttr": mttr})
        unit = {TIME_UNIT: HOURS} if TIME_UNIT in data else {}
        update(data, {"length_km": km, **times, **unit})


def times_by_length(graph: Graph, km: float) -> dict[str, float]:
    """The MTTF and MTTR of a new link, by the graph's rule."""
    return {"mttf": mttf_of(graph.graph[FAILURE_RATE], km), "mttr": graph.graph[REPAIR_TIME]}


def mttf_of(rate: float, km: float) -> float:
    return HOURS_A_YEAR / (rate * km) if rate * km else math.inf
