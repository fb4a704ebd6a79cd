"""Files beside a network that list some of its nodes, or give each one a demand."""

import re
from collections.abc import Iterator, Sequence
from itertools import compress
from pathlib import Path

from netrel.errors import FormatError
from netrel.io.attributes import MISSING
from netrel.io.cells import unguarded
from netrel.io.names import Names
from netrel.io.source import blaming
from netrel.io.tables.columns import check_width, split_at_header
from netrel.io.tables.node_tables import gives_supply
from netrel.io.tables.row_names import without_row_names
from netrel.io.tables.rows import Row
from netrel.io.tables.table_files import read_rows
from netrel.io.tables.values import Columns
from netrel.systems.headings import DEMAND, is_demand, plain_word

_NODE_HEADING = re.compile(r"(?:source|node|bus|junction|site|station)s?(?:id|name)?|name|id|label")
_DEMAND_HEADING = re.compile(r"(?:base)?demand|load|pd\b|customers|population|weight")


def nodes_in(path: Path, names: Names, what: str, all_in_service: bool) -> list[str]:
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


def demands_in(path: Path, names: Names) -> Iterator[tuple[str, object, int]]:
    """Each node with its value and its line. Without a header, the value ends the row."""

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
    for row in body:
        check_width(row, len(header.cells))
        row.check_values([nodes, values])
        with blaming(path, row.line):
            node = names.chosen(unguarded(row.cell(nodes)), "node")
        if str(value := columns.attributes(row).get(DEMAND)).lower() not in MISSING:
            yield node, value, row.line


def _as_pair(row: Row, names: Names) -> Row:
    """Spaces may separate the words of a name as well as the cells."""
    name = " ".join(row.cells[:-1])
    if len(row.cells) == 2 or (name and names.matches(name)):
        return row._replace(cells=[name, row.cells[-1]])
    reason = f"expected a node and its demand, not {', '.join(row.cells)[:60]!r}"
    raise FormatError(reason, line=row.line)


def _node_column(cells: Sequence[str]) -> int | None:
    """A generator's row has its own name beside its bus."""
    found = [i for i, cell in enumerate(cells) if _NODE_HEADING.fullmatch(plain_word(cell))]
    return min(found, key=lambda i: plain_word(cells[i]) in ("name", "id", "label"), default=None)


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
