"""A network's sources and demands, and the parts of it that are out of service."""

import math
import os
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import compress
from pathlib import Path
from typing import Any

from netrel.errors import FormatError, InvalidInputError, notice
from netrel.io.attributes import attribute_named, is_blank
from netrel.io.cells import unguarded
from netrel.io.choices import Choices, Demand
from netrel.io.draft import INFLOW, Draft, headings_of
from netrel.io.names import Names
from netrel.io.numbers import number_or_text
from netrel.io.source import blaming
from netrel.io.stored import Stored
from netrel.io.tables.columns import check_width, split_at_header
from netrel.io.tables.header import without_row_names
from netrel.io.tables.network import read_rows
from netrel.io.tables.node_tables import gives_supply, may_name_nodes, names_a_node
from netrel.io.tables.rows import Row
from netrel.io.tables.values import Columns
from netrel.support.arguments import is_number
from netrel.support.markup import counted
from netrel.systems.components import did_you_mean
from netrel.systems.headings import DEMAND, DEMAND_UNIT, LINK_IDS, is_demand, plain_word

_NAMES_SHOWN = 4
_DEMAND_HEADING = re.compile(r"(?:base)?demand|load|pd\b|customers|population|weight")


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
                yield from _nodes_in(path, names, "source", all_in_service)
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
        with blaming(path := Path(given)):
            return _demands_in(path, names)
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


def _nodes_in(path: Path, names: Names, what: str, all_in_service: bool) -> list[str]:
    """The nodes under a heading such as "node"; or all that a file without a header names."""

    def is_header(cells: Sequence[str]) -> bool:
        return _node_column(cells) is not None and not any(map(names.matches, cells))

    header, body = split_at_header(read_rows(path, is_header), is_header)
    column = None if header is None or len(header.cells) == 1 else _node_column(header.cells)
    if header is not None:
        units = [dict(zip(header.cells, row.cells, strict=False)) for row in body]
        body = list(compress(body, gives_supply(units, all_in_service)))
    nodes: list[str] = []
    for row in body:
        cells = row.cells if column is None else [row.cell(column)]
        whole = [gap.join(cells) for gap in (" ", ", ") if names.matches(gap.join(cells))]
        with blaming(path, row.line):
            listed = whole[:1] or list(filter(None, cells))
            nodes += [names.chosen(unguarded(cell), what) for cell in listed]
    if not nodes:
        raise FormatError(f"the file lists no {what}")
    return nodes


def _demands_in(path: Path, names: Names) -> dict[str, float]:
    """Without a header, the value ends the row."""

    def is_header(cells: Sequence[str]) -> bool:
        return len(cells) > 1 and _demand_column(cells) is not None and not names.matches(cells[0])

    rows = without_row_names(read_rows(path, is_header))
    header, body = split_at_header(rows, is_header)
    if header is None:
        if body and _node_column(body[0].cells) == 0 and not names.matches(body[0].cells[0]):
            body = body[1:]
        header, body = Row(0, ["node", DEMAND]), [_as_pair(row, names) for row in body]
    if not body:
        raise FormatError("the file lists no demand")
    values = _demand_column(header.cells) or 0
    others = [column for column in range(len(header.cells)) if column != values]
    nodes = _node_column(header.cells)
    nodes = others[0] if nodes is None else nodes
    headings = [DEMAND if column == values else "" for column in range(len(header.cells))]
    columns = Columns(header._replace(cells=headings), body, others)
    demands: dict[str, float] = {}
    for row in body:
        check_width(row, len(header.cells))
        row.check_values([nodes, values])
        with blaming(path, row.line):
            if (node := names.chosen(unguarded(row.cell(nodes)), "node")) in demands:
                raise FormatError(f"the node {node} has a row already")
            if not is_blank(value := columns.attributes(row).get(DEMAND)):
                demands[node] = _demand(node, value)
    return demands


def _as_pair(row: Row, names: Names) -> Row:
    """Spaces may separate the words of a name as well as the cells."""
    name = " ".join(row.cells[:-1])
    if len(row.cells) == 2 or (name and names.matches(name)):
        return row._replace(cells=[name, row.cells[-1]])
    reason = f"expected a node and its demand, not {', '.join(row.cells)[:60]!r}"
    raise FormatError(reason, line=row.line)


def _node_column(cells: Sequence[str]) -> int | None:
    """A generator's row has its own name beside its bus."""
    found = [column for column, cell in enumerate(cells) if may_name_nodes(cell)]
    return max(found, key=lambda column: names_a_node(cells[column]), default=None)


def _demand_column(cells: Sequence[str]) -> int | None:
    """A heading that says "demand" beats the others."""
    found = [
        i
        for i, cell in enumerate(cells)
        if _DEMAND_HEADING.match(plain_word(cell)) or is_demand(cell)
    ]
    named = [i for i in found if DEMAND in plain_word(cells[i])] or found
    exact = [i for i in named if plain_word(cells[i]) == DEMAND] or named
    return exact[0] if len(exact) == 1 else None
