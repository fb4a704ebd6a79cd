"""An EPANET input file as a network: its nodes, links, reservoirs, tanks and mean demands."""

from collections import defaultdict
from contextlib import suppress
from statistics import fmean

from netrel.errors import FormatError, notice
from netrel.io.draft import ONE_WAY_KEY, Attributes, Draft
from netrel.io.graphs.epanet_lines import (
    Line,
    Patterns,
    Sections,
    pattern_at,
    patterns_of,
    sections_of,
)
from netrel.io.graphs.epanet_status import one_way_links, shut_links
from netrel.systems.foreign_graphs import LENGTH_KM
from netrel.systems.geography import KM_IN

_US_UNITS = ("CFS", "GPM", "MGD", "IMGD", "AFD")  # with these, lengths are in feet
_METRIC_UNITS = ("LPS", "LPM", "MLD", "CMH", "CMD", "CMS", "SI")


def parse(text: str) -> Draft:
    sections = sections_of(text)
    if not sections.keys() & {"pipes", "pumps", "valves"}:
        raise FormatError("the file has no [PIPES], [PUMPS] or [VALVES], so it holds no network")
    if "end" not in sections:
        notice("the file has no [END]: check that it is not cut off")
    unit = _flow_unit(sections["options"])
    draft = Draft(attributes={"demand_unit": unit})
    _add_nodes(draft, sections)
    _add_links(draft, sections, KM_IN["ft" if unit in _US_UNITS else "m"])
    idle = shut_links(sections, patterns := patterns_of(sections))
    one_way = one_way_links(sections)
    for link in draft.links:
        link.idle = link.attributes["id"] in idle
        if link.attributes["id"] in one_way:
            link.attributes[ONE_WAY_KEY] = link.source
    notice(
        "an EPANET file is read for its connections only: a node is served while any path leads "
        "to it from a source, whatever the pressure"
    )
    _add_demands(draft, sections, patterns)
    return draft


def _flow_unit(options: list[Line]) -> str:
    unit = "GPM"
    for line in options:
        unit = line.word(1).upper() if line.says(0, "UNIT") else unit
        if unit not in _US_UNITS + _METRIC_UNITS:
            raise line.error(f"EPANET has no flow unit {unit!r}")
    return "LPS" if unit == "SI" else unit


def _add_nodes(draft: Draft, sections: Sections) -> None:
    for kind in ("junction", "reservoir", "tank"):
        for words, number in sections[kind + "s"]:
            draft.add_node(words[0], {"type": kind}, number)
            if kind != "junction":
                draft.sources[words[0]] = True
    degrees = any(line.says(0, "UNIT") and line.says(1, "DEG") for line in sections["backdrop"])
    axes = ("longitude", "latitude") if degrees else "xy"
    for line in sections["coordinates"]:
        with suppress(FormatError, KeyError):  # EPANET skips a faulty line of the map too
            place = {axis: line.value(index, axis) for index, axis in enumerate(axes, 1)}
            draft.nodes[line.word(0)].update(place)


def _add_links(draft: Draft, sections: Sections, km_per_unit: float) -> None:
    names: set[str] = set()
    for kind in ("pipe", "pump", "valve"):
        for line in sections[kind + "s"]:
            name, *ends = line.words[:3]
            if len(ends) < 2:
                raise line.error(f"the {kind} {name} needs two nodes")
            if name in names:
                raise line.error(f"two links have the id {name!r}")
            names.add(name)
            attributes: Attributes = {"id": name, "key": name, "type": kind}
            if kind == "pipe" and len(line.words) > 3:
                attributes[LENGTH_KM] = line.value(3, f"the length of {name}") * km_per_unit
            if kind == "pipe" and len(line.words) > 4:
                attributes["diameter"] = line.value(4, f"the diameter of {name}")
            draft.add_link(ends[0], ends[1], attributes, line.number)


def _add_demands(draft: Draft, sections: Sections, patterns: Patterns) -> None:
    """A junction's lines in [DEMANDS] add up, and replace its demand in [JUNCTIONS].

    Each is scaled by the mean of its pattern, since a base demand may be a mere 1.
    """
    multiplier, usual_pattern = 1.0, "1"
    for line in sections["options"]:
        if line.says(0, "DEMAND") and line.says(1, "MULT"):
            multiplier = line.value(2, "the demand multiplier")
        elif line.says(0, "PATT"):
            usual_pattern = line.word(1)
    entries = {line.word(0): [(line, 2)] * bool(line.word(2)) for line in sections["junctions"]}
    listed = defaultdict(list)
    for line in sections["demands"]:
        if line.word(0) in entries:
            listed[line.word(0)].append((line, 1))
        elif line.word(0) not in draft.nodes:
            if not line.says(0, "MULT"):
                raise line.error(f"a demand is given for {line.word(0)!r}, which is not a node")
            multiplier = line.value(1, "the demand multiplier")
    means = {name: [fmean(factors)] for name, factors in patterns.items()}
    for node, own in (entries | listed).items():
        base = mean = 0.0
        for line, index in own:
            named = line.word(index + 1) and pattern_at(line, index + 1, means)
            [factor] = named or means.get(usual_pattern, [1.0])
            base += (amount := line.value(index, f"the demand of {node}"))
            mean += amount * factor * multiplier
        draft.add_demand(node, mean)
        if patterns or multiplier != 1:
            draft.nodes[node]["base_demand"] = max(0.0, base)
