"""One draft from an owner's tables, sheets and map layers of links and of nodes."""

import re
from collections import Counter
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

from netrel.errors import FormatError, notice
from netrel.io.attributes import parse_values
from netrel.io.choices import Choices
from netrel.io.column_map import ColumnMap, listed
from netrel.io.draft import Draft, Link
from netrel.io.formats import LAYER_FORMATS
from netrel.io.layers.features import layers_in
from netrel.io.layers.lines import Line, by_named_ends, lines_and_points
from netrel.io.layers.snapping import nodes_at, places_in, snap
from netrel.io.link_columns import apply_table_columns, refuse_mirrored_cables
from netrel.io.source import WORKBOOK_MARK, blaming
from netrel.io.tables.columns import end_columns
from netrel.io.tables.network import LinkTables
from netrel.io.tables.node_tables import NodeTable, add_table, node_table, nodes_named
from netrel.io.tables.rows import has_header
from netrel.io.tables.workbook import names_failure_data
from netrel.support.arguments import checked_amount
from netrel.systems.opposite_arcs import refuse_both_directions

_NO_LINKS = re.compile(
    r"\b(?:demand|traffic|planned|proposed|candidate|future|outages|change)", re.I
)


class _Links(NamedTuple):
    name: str
    path: Path
    draft: Draft
    unsnapped: list[Line] | None = None


@dataclass
class _Parts:
    """What the files hold, sorted by kind."""

    choices: Choices
    columns: ColumnMap
    links: list[_Links] = field(default_factory=list)
    nodes: list[NodeTable] = field(default_factory=list)
    names: list[str] = field(default_factory=list)  # of the sheets and layers

    def add_layers(self, path: Path, data: bytes, format: str) -> None:
        for layer in layers_in(data, path, format, self.choices.sheets):
            self.names.append(layer.name)
            lines, points = lines_and_points(layer, path, self.columns)
            self.nodes += [points] if points else []
            if lines and (self.choices.snap is None or _has_only_names(lines)):
                self.links.append(_Links(layer.name, path, by_named_ends(lines)))
            elif lines:
                self.links.append(_Links(layer.name, path, Draft(), lines))

    def add_tables(self, path: Path, data: bytes, format: str, is_alone: bool) -> None:
        risks = self.choices.shared_risks
        reader = LinkTables(
            format, self.columns, risks if isinstance(risks, str) else None, not is_alone
        )
        tables = reader.tables_in(data, path, self.choices.sheets)
        self.names += tables if data.startswith(WORKBOOK_MARK) else []
        headed = [n for n, t in tables.items() if isinstance(t, Draft) or reader.has_header(t)]
        headed = headed or list(tables)[:is_alone]
        for name, table in tables.items():
            if isinstance(table, Draft):
                self.links.append(_Links(name, path, table))
            elif name not in headed and self._add_nodes(name, path, tables):
                continue
            elif name in headed or len(tables) == 1:
                self.links.append(_Links(name, path, reader.draft_of(table)))
            elif has_header(table, names_failure_data):
                raise FormatError(
                    f"the sheet {name!r} has failure data but no ends: use --data, or --sheet"
                )
            else:
                notice(f"the sheet {name!r} names no links and no nodes, and is not read")

    def _add_nodes(self, name: str, path: Path, tables: dict[str, Any]) -> bool:
        """A sheet of notes may look like a faulty table of nodes, but names none of them."""
        is_asked_for = len(tables) == 1 or name in self.choices.sheets
        try:
            table = node_table(name, path, tables[name], self.columns)
        except FormatError:
            others = {c for n in tables if n != name for row in tables[n] for c in row.cells}
            if is_asked_for or any(row.cells[0] in others for row in tables[name][2:]):
                raise
            return False
        self.nodes += [replace(table, is_asked_for=is_asked_for)] if table else []
        return table is not None


def _has_only_names(lines: list[Line]) -> bool:
    return not any(line.parts for line in lines) and bool(end_columns(list(lines[0].attributes)))


def read_tables(files: list[tuple[Path, bytes, str]], choices: Choices) -> Draft:
    """Each of `files` comes with its content and its format."""
    parts = _Parts(choices, choices.columns or ColumnMap())
    for path, data, format in files:
        with blaming(path):
            if format in LAYER_FORMATS:
                parts.add_layers(path, data, format)
            else:
                parts.add_tables(path, data, format, len(files) == 1)
    for sheet in sorted(set(choices.sheets) - set(parts.names)):
        raise FormatError(f"no file has a sheet or a layer called {sheet!r}")
    if not parts.links:
        raise FormatError("there are no links: add their file, or name their ends with --column")
    lines = [line for part in parts.links for line in part.unsnapped or ()]
    if choices.snap is not None and not lines:
        raise FormatError("--snap is for the lines of a map layer")
    whole = parts.links[0].draft
    for part in parts.links[1:]:
        whole.places |= part.draft.places
        for node, attributes in part.draft.nodes.items():
            whole.nodes.setdefault(node, {}).update(attributes)
    km = checked_amount(choices.snap, "snap") if lines else 0
    ends = set(whole.nodes if parts.nodes else ())
    placed = [table for table in parts.nodes if lines and places_in(enumerate(table.rows))]
    for table in sorted(placed, key=lambda table: table.kind != "nodes"):
        with blaming(table.path):
            add_table(whole, table, nodes_at(table, whole, km), 0, choices.all_in_service)
        ends.update(whole.nodes)
    for table in (table for table in parts.nodes if table not in placed):
        with blaming(table.path):
            if nodes := nodes_named(table, ends):
                add_table(whole, table, nodes, len(ends), choices.all_in_service)
    for node, (longitude, latitude) in whole.places.items():
        whole.nodes[node] = {"longitude": longitude, "latitude": latitude} | whole.nodes[node]
    snapped = iter(snap(whole, lines, km) if lines else ())
    for part in parts.links:
        for line, (source, target) in zip(part.unsnapped or (), snapped, strict=False):
            part.draft.links.append(Link(source, target, line.attributes))
        with blaming(part.path):
            apply_table_columns(part.draft, choices.all_in_service)
    if len(parts.links) > 1:
        _join_links(parts.links, choices)
    if choices.merge_opposite is None and not whole.ours:
        if (is_mixed := whole.directed) or whole.sources:
            two_way = [link.ends for link in whole.links if link.directed is False or not is_mixed]
            refuse_both_directions(two_way, len(two_way))
        if not is_mixed:
            refuse_mirrored_cables(whole)
    return whole


def _join_links(parts: list[_Links], choices: Choices) -> None:
    """Into the first draft. An id that stands in two files is qualified by its file."""
    ids = [{str(link.attributes.get("id", "")) for link in part.draft.links} for part in parts]
    files_with = Counter(own for found in ids for own in found if own)
    seen: dict[object, str] = {}
    files = Counter(part.path for part in parts)
    for name, path, draft, _ in parts:
        if (
            _NO_LINKS.search(name)
            and name not in choices.sheets
            and (files[path] > 1 or "demand" in name.lower())
        ):
            raise FormatError(
                f"{name!r} has two ends in each row, but its name says that they are not today's "
                "links: leave it out, or choose a workbook's sheets with --sheet",
                path,
            )
        marks = [(frozenset(link.ends), str(link.attributes.get("id", ""))) for link in draft.links]
        again = [seen[mark] for mark in marks if mark in seen]
        if 2 * len(again) > len(marks):
            raise FormatError(
                f"{name!r} repeats most of its links from {again[0]!r}: give only one of them "
                "(--sheet chooses in a workbook), or give data on the same links with --data",
                path,
            )
        for link, (ends, own) in zip(draft.links, marks, strict=True):
            seen[ends, own] = seen[ends, ""] = name
            if files_with[own] > 1:
                link.attributes["id"] = f"{name}:{own}"
            if choices.failing != "nodes":
                with blaming(path, link.line):  # later, it is not known which file has that line
                    parse_values(link.attributes, f"the link {link.source}-{link.target}")
    for part in parts[1:]:
        parts[0].draft.add_links_of(part.draft)
    notice(f"the links are those of {listed(part.name for part in parts)}")
