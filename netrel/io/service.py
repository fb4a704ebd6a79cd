"""A network's sources and demands, and the parts of it that are out of service."""

import math
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from netrel.errors import FormatError, InvalidInputError, notice
from netrel.io.attributes import attribute_named, is_blank
from netrel.io.choices import Choices, Demand
from netrel.io.draft import INFLOW, Draft, headings_of
from netrel.io.names import Names
from netrel.io.numbers import number_or_text
from netrel.io.source import blaming
from netrel.io.stored import Stored
from netrel.io.tables.node_lists import demands_in, nodes_in
from netrel.support.arguments import is_number
from netrel.support.markup import counted
from netrel.systems.components import did_you_mean
from netrel.systems.headings import DEMAND, DEMAND_UNIT, LINK_IDS

_NAMES_SHOWN = 4


def leave_out_idle(draft: Draft) -> None:
    """Remove what the file marks as out of service, and the links that end at such a node."""
    if len(draft.periods) > 1:
        raise FormatError(
            "the links or nodes change with time: export one moment, or take all that the network "
            "ever has with --all-in-service (all_in_service=True in nr.read)"
        )
    for link in draft.links if draft.idle_nodes else ():
        link.idle |= not draft.idle_nodes.isdisjoint(link.ends)
    own = draft.attributes.get(LINK_IDS, "")
    links = [
        str(link.attributes.get(own, "-".join(link.ends))) for link in draft.links if link.idle
    ]
    if not links and not draft.idle_nodes:
        return
    nodes = [node for node in draft.nodes if node in draft.idle_nodes]
    parts = [_some(kind, names) for kind, names in (("link", links), ("node", nodes)) if names]
    notice(
        f"the file marks {' and '.join(parts)} as out of service; to keep them in the network, "
        "use --all-in-service (all_in_service=True in nr.read)"
    )
    draft.links = [link for link in draft.links if not link.idle]
    for node in nodes:
        del draft.nodes[node]
        draft.sources.pop(node, None)


def sources_of(draft: Draft, choices: Choices, stored: Stored, names: Names) -> list[str] | None:
    """The sources that the user gives, or else the file's own."""
    inflows = [node for node, attributes in draft.nodes.items() if INFLOW in attributes]
    if inflows and draft.sources:
        notice(
            f"the demand is negative at {_some('node', inflows)}; "
            "a negative demand is read as 0, and does not make the node a source"
        )
    given = stored.sources if choices.sources is None else choices.sources
    if given is not None:
        return list(dict.fromkeys(_named_sources(given, names, choices.all_in_service))) or None
    own = [node for node, running in draft.sources.items() if running or choices.all_in_service]
    if draft.sources and not own:
        raise FormatError("no source is in service: name one with --source, or use --no-sources")
    if own and choices.terminals is not None:
        notice(
            f"each terminal must be reached from {_some('source', own)} of the file; to connect "
            "the terminals to each other, use --no-sources (sources=[] in nr.read)"
        )
    return [names.by_id[node] for node in own] or None


def _named_sources(given: object, names: Names, all_in_service: bool) -> Iterator[str]:
    if isinstance(given, str) and not os.path.exists(given):
        raise InvalidInputError(
            f"there is no file of sources {given!r}; for one node, write sources=[{given!r}]"
        )
    listed = [Path(given)] if isinstance(given, str | os.PathLike) else given
    if isinstance(listed, bytes) or not isinstance(listed, Iterable):
        raise InvalidInputError(f"sources must be a list of nodes or a file, not {given!r}")
    for source in sorted(listed, key=str) if isinstance(listed, set | frozenset) else listed:
        if isinstance(source, os.PathLike):
            with blaming(path := Path(source)):
                if not path.exists() and names.matches(path):
                    raise FormatError("there is no such file; for that node, use --source")
                yield from nodes_in(path, names, "source", all_in_service)
        else:
            yield names.chosen(source, "source")


def apply_demand(graph: Any, given: Demand, names: Names) -> None:
    """Give the nodes the attribute "demand". What the user gives replaces all of the file's."""
    nodes = graph.nodes
    if given is None:
        for attributes in (data for _, data in nodes(data=True) if DEMAND in data):
            if is_blank(value := attributes[DEMAND]):
                del attributes[DEMAND]
            elif isinstance(value, str):
                attributes[DEMAND] = number_or_text(value.strip())
        return
    demands = _demands(nodes, given, names)
    for node, attributes in nodes.items():
        attributes.pop(DEMAND, None)
        if node in demands:
            attributes[DEMAND] = demands[node]
    if given != DEMAND:
        graph.graph.pop(DEMAND_UNIT, None)


def _demands(nodes: Mapping[str, Any], given: Demand, names: Names) -> dict[str, float]:
    if isinstance(given, str) and (name := attribute_named(given, nodes.values())):
        values = ((node, data.get(name)) for node, data in nodes.items())
        return {node: _demand(node, value) for node, value in values if not is_blank(value)}
    if isinstance(given, str) and not os.path.exists(given):
        known = headings_of(nodes.values())
        raise InvalidInputError(
            f"the demand {given!r} is neither a file nor an attribute of the nodes"
            + did_you_mean(given, known)
        )
    if isinstance(given, str | os.PathLike):
        demands = {}
        with blaming(path := Path(given)):
            for node, value, line in demands_in(path, names):
                with blaming(path, line):
                    if node in demands:
                        raise FormatError(f"the node {node} has a row already")
                    demands[node] = _demand(node, value)
        return demands
    if given is None or not hasattr(given, "items"):
        raise InvalidInputError(f"demand must be a mapping, an attribute or a file, not {given!r}")
    return {names.chosen(node, "node"): _demand(node, value) for node, value in given.items()}


def _demand(node: object, value: object) -> float:
    number: object = number_or_text(value.strip()) if isinstance(value, str) else value
    if not is_number(number) or not 0 <= float(number) < math.inf:
        raise InvalidInputError(f"the demand of {node} must be a number from 0 up, not {value!r}")
    return float(number)


def _some(kind: str, names: Sequence[str]) -> str:
    shown = ", ".join([*names[:_NAMES_SHOWN], *["..."] * (len(names) > _NAMES_SHOWN)])
    return f"{counted(len(names), kind)} ({shown})"
