"""An adjacency matrix with labelled rows and columns."""

import re
from collections.abc import Sequence

from netrel.errors import FormatError, notice
from netrel.io.cells import unguarded
from netrel.io.draft import Draft
from netrel.io.room import READING, require_room
from netrel.io.tables.columns import check_width, end_columns
from netrel.io.tables.rows import HEADER_WITHIN, Row

_OTHERWISE = "; if this is a list of links, use --format edgelist"
_WORDS = {"": 0.0, "-": 0.0, "false": 0.0, "true": 1.0, "x": 1.0}
_NUMBER = re.compile(r"((?:[0-9]+[.,]?[0-9]*|[.,][0-9]+)(?:[eE][+-]?[0-9]{1,2})?)\s*(%?)")

Entries = dict[tuple[str, str], float]


def read_matrix(rows: Sequence[Row], required: bool) -> Draft | None:
    """None if the table is not a matrix, unless one is `required`."""
    rows = [row for row in rows if not row.comment]
    for index, header in enumerate(rows[:HEADER_WITHIN]):
        if len(header.cells) < 2:
            continue  # a title
        body = rows[index + 1 :]
        if labels := _labels(header, body, required):
            return draft_of_entries(labels, _entries(labels, body))
        if header.cells[0] == "" or all(_entry(cell) is not None for cell in header.cells[1:]):
            break
        if end_columns(header.cells) or index >= 5:
            break
    if required or _is_bare_matrix(rows):
        raise FormatError(
            "an adjacency matrix needs the same labels above its columns and before its rows"
            + _OTHERWISE
        )
    return None


def _labels(header: Row, body: Sequence[Row], required: bool) -> list[str] | None:
    """The columns' labels, if the rows below have the same ones and hold numbers."""
    corner, *others = header.cells
    numeric = [
        _entry(cell) is not None or cell == "=" for row in body[:5] for cell in row.cells[1:]
    ]
    typos = len(numeric) // 3 if len(others) > 2 else 0  # these get an error of their own
    if not body or numeric.count(False) > typos:
        return None
    if len(body) <= len(header.cells):
        row_labels = sorted(row.cells[0] for row in body)
        like_a_link = corner and (len(others) < 2 or None not in map(_entry, header.cells))
        if row_labels == sorted(others) and (required or not like_a_link):
            return others
        if row_labels == sorted(header.cells) and len(body[0].cells) > len(header.cells):
            return header.cells  # R leaves the corner out
    if _nearly_a_matrix(header, body):
        odd = sorted({row.cells[0] for row in body}.symmetric_difference(others))
        raise FormatError(
            "the matrix must have one row for each column, with the same label"
            + (f", but {odd[0]!r} has only one of the two" if odd else "")
            + _OTHERWISE,
            line=header.line,
        )
    return None


def _nearly_a_matrix(header: Row, body: Sequence[Row]) -> bool:
    """Whether many rows begin or end with a column's label, which no list of links does."""
    corner = header.cells[0]
    if end_columns(header.cells) or (
        corner and (len(header.cells) < 4 or _entry(corner) is not None)
    ):
        return False
    columns = {cell.casefold() for cell in header.cells}
    if corner and len({_entry(cell) is None for cell in header.cells[1:]}) > 1:
        return False  # a link's target, then its numbers
    shared = max(len(columns & {row.cells[side].casefold() for row in body}) for side in (0, -1))
    return shared >= max(len(columns) // 2, 2 if corner else 1) and len(body) <= 2 * len(columns)


def _is_bare_matrix(rows: Sequence[Row]) -> bool:
    """Whether the rows are a square of numbers that, read as links, would repeat or loop.

    The columns may have labels, and an empty column may stand where the rows' would.
    """
    if (
        len(rows) < 3
        or (width := len(rows[-1].cells)) < len(rows) - 1
        or end_columns(rows[0].cells)
    ):
        return False
    margin = int(not any(row.cells[0] for row in rows))
    square = [row.cells[margin:] for row in rows[len(rows) == width - margin + 1 :]]
    if len(square) < 3 or any(len(cells) != len(square) for cells in square):
        return False
    table = [list(map(_entry, cells)) for cells in square]
    values = {value for row in table for value in row}
    return None not in values and (values <= {0, 1} or not any(r[i] for i, r in enumerate(table)))


def _entry(cell: str) -> float | None:
    if number := _NUMBER.fullmatch(cell):
        return float(number[1].replace(",", ".")) / (100 if number[2] else 1)
    return _WORDS.get(cell.lower())


def _entries(labels: Sequence[str], body: Sequence[Row]) -> Entries:
    entries: Entries = {}
    for row in body:
        require_room(0, len(entries), READING)
        check_width(row, len(labels) + 1)
        row.check_values(range(len(row.cells)))
        for label, cell in zip(labels, row.cells[1:], strict=False):
            if cell == "0":
                continue
            if (value := _entry(cell)) is None:
                reason = f"the entry under {label!r} must be a number from 0 up, not {cell!r}"
                raise FormatError(reason, line=row.line)
            if value:
                entries[row.cells[0], label] = value
    return entries


def draft_of_entries(
    labels: Sequence[str], entries: Entries, may_be_triangle: bool = True
) -> Draft:
    draft = Draft()
    for label in labels:
        draft.add_node(unguarded(label), {})
    place = {label: index for index, label in enumerate(labels)}
    if all(entries.get((v, u)) == value for (u, v), value in entries.items()):
        entries = {(u, v): value for (u, v), value in entries.items() if place[u] <= place[v]}
    elif may_be_triangle and len({place[u] < place[v] for u, v in entries if u != v}) == 1:
        notice("only one triangle of the matrix is filled, so its links are read as undirected")
    else:
        draft.all_directed = True
    if any(u == v for u, v in entries):
        notice("entries on the matrix's diagonal are read as links from a node to itself")
    weighted = any(value != 1 for value in entries.values())
    if weighted:
        notice(
            "each entry of the matrix that is not 0 is one link, with the entry as its attribute "
            "'weight': if the entries are probabilities, use -p weight or -q weight"
        )
    for (u, v), value in entries.items():
        draft.add_link(unguarded(u), unguarded(v), {"weight": value} if weighted else {})
    return draft
