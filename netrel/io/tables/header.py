"""An edge list's header: known, unknown, or absent."""

import re
from collections.abc import Sequence

from netrel.errors import FormatError, notice
from netrel.io.column_map import listed, role_of
from netrel.io.numbers import number_or_text
from netrel.io.tables.columns import NAME_HEADINGS, end_columns, is_certain, split_at_header
from netrel.io.tables.rows import HEADER_WITHIN, Row
from netrel.io.tables.shape import check_shape, is_number, refuse_sections
from netrel.systems.headings import is_risk_heading, meaning_of, split_unit

_ALSO_KNOWN = {*NAME_HEADINGS, "weight", "cost", "bandwidth", "delay", "latency", "note", "comment"}


def is_header(cells: Sequence[str]) -> bool:
    return end_columns(cells) is not None


def find_header(rows: list[Row], ours: bool) -> tuple[Row, tuple[int, int], list[Row]]:
    """The header, made up if there is none; the columns of the ends; and the rows below it."""
    filled = [row for row in rows if not row.comment]
    if not filled:
        raise FormatError("the file holds no links")
    header, body = split_at_header(filled, is_header)
    if header and (ends := end_columns(header.cells)):
        above = filled[: -len(body) - 1]
        if ours or not _is_link(header, ends, above, body):
            if len(above) > 1:
                names = {cell for row in (header, *body) for cell in row.cells[: max(ends) + 1]}
                refuse_sections(above, names)
            return header, ends, [row for row in rows if row.line > header.line]

    first = next((row for row in filled[:HEADER_WITHIN] if len(row.cells) > 1), None)
    if first is None:
        reason = (
            "expected a link with two names, but the row has one cell: remove any quotes around "
            "whole lines, or name the file's format with --format"
        )
        raise FormatError(reason, line=filled[0].line)
    below = [row for row in rows if row.line >= first.line]
    for comment in reversed([row for row in rows if row.comment and row.line < first.line]):
        if len(comment.cells) == len(first.cells) and (ends := end_columns(comment.cells)):
            refuse_sections(filled)
            return comment, ends, below
    others = [row for row in filled if row.line > first.line]
    start = next(column for column, cell in enumerate(first.cells) if cell)
    ends = (start, start + 1) if all(not any(row.cells[:start]) for row in others) else (0, 1)
    if _is_unknown_header(first, ends, others):
        _require_known_headings(first, ends)
        return first, ends, below[1:]
    check_shape(filled, ends[0])
    if first is not filled[0]:
        notice(f"what stands above line {first.line} is read as a title")
    return Row(first.line, [""] * (ends[1] + 1)), ends, below


def _is_link(row: Row, ends: tuple[int, int], above: list[Row], below: list[Row]) -> bool:
    """Whether what looks like a header is a link between nodes with names such as "node1"."""
    if ends not in ((0, 1), (1, 0)):
        return False
    alike = [other for other in above if len(other.cells) == len(row.cells)]
    others = [cell for cell in row.cells[2:] if cell]
    names = {cell for other in below for cell in other.cells[:2]}
    if any(cell in names or cell in row.cells[:2] for other in alike for cell in other.cells[:2]):
        return not any(meaning_of(cell)[0] for cell in others)
    recurs = not names.isdisjoint(row.cells[:2])
    if others:
        return all(map(is_number, others)) and (recurs or not is_certain(row.cells, ends))
    return not is_certain(row.cells, ends) and (bool(alike) or recurs)


def _is_unknown_header(first: Row, ends: tuple[int, int], others: list[Row]) -> bool:
    """Whether the first row is a header, or a title, in words that we do not know."""
    if not others or len(first.cells) < max(len(row.cells) for row in others[:HEADER_WITHIN]) - 1:
        return False
    words = {i: cell for i, cell in enumerate(first.cells) if cell and not is_number(cell)}
    above_numbers = {
        column for column in words if all(is_number(row.cell(column) or "0") for row in others)
    }
    if any(role_of(words[i]) or i in above_numbers for i in words if i > ends[1]):
        return True
    if not words.keys() >= {*ends} or (
        len(words) < len(first.cells) - ends[0] and not above_numbers
    ):
        return False
    if any(not {*words.values()}.isdisjoint(row.cells) for row in others):
        return False
    shapes = {_shape(cell) for row in others[:HEADER_WITHIN] for cell in row.cells[: ends[1] + 1]}
    return not all(_shape(words[end]) in shapes for end in ends)


def _shape(name: str) -> str:
    """The same for "a" and "b", and for "r1" and "r27"."""
    return "a" if len(name) == 1 and name.isalpha() else re.sub("[0-9]+", "0", name)


def _require_known_headings(header: Row, ends: tuple[int, int]) -> None:
    """Two unknown headings are the ends if more follow, and all that follow are known."""
    leading, extra = header.cells[ends[0] : ends[1] + 1], header.cells[ends[1] + 1 :]
    if len(leading) == 2 and not extra and meaning_of(leading[1])[0]:
        reason = "this is a table of component data: give it with --data, beside a network"
        raise FormatError(reason, line=header.line)
    if not extra or any(map(_is_known, leading)) or not all(map(_is_known, extra)):
        raise FormatError(
            f"no columns name the links' ends. The headings are {listed(header.cells)}. Which two "
            "are the ends? Say so with --column source=HEADING --column target=HEADING. For a "
            "table of nodes, give --column node=HEADING. If this line is a title or a link, put a "
            "header such as source,target above the links",
            line=header.line,
        )


def _is_known(heading: str) -> bool:
    word = split_unit(heading)[0]
    return bool(role_of(heading)) or is_risk_heading(heading) or word in _ALSO_KNOWN


def without_row_names(rows: list[Row]) -> list[Row]:
    """R's ``write.table`` begins each row with its name, and gives that column no heading."""
    header, body = split_at_header(rows, is_header)
    filled = [header, *body] if header else body
    if len(filled) < 2 or filled[0].typed or len(filled[0].cells) < 2:
        return rows
    if any(row.comment and end_columns(row.cells) for row in rows[:HEADER_WITHIN]):
        return rows  # the header is a comment, so R did not write it
    if _has_names_below(filled[0], filled[1:]):
        start = filled[1].line
    elif _is_numbered(filled) and len(filled[0].cells) > 2 and _has_words_as_ends(filled):
        start = filled[0].line
        if not _column(filled, 1) & _column(filled, 2):
            return rows
    else:
        return rows
    notice("the first column has no heading, and is read as row names, as R writes them")
    return [row if row.comment or row.line < start else _shifted(row) for row in rows]


def _has_names_below(header: Row, body: Sequence[Row]) -> bool:
    """A short header may also mean that the last column lacks a heading, so look for more signs."""
    width = len(header.cells)
    if max(len(row.cells) for row in body) != width + 1 or len(_column(body, 0)) < len(body):
        return False
    if min(len(row.cells) for row in body) < 3:
        return False
    digits = all(row.cells[0].isdigit() for row in body)
    if header.quoted and all(row.quoted for row in body) and digits:
        return True
    if width > 2:
        return (digits and _has_words_as_ends(body, 2 if end_columns(header.cells) else 1)) or (
            header.quoted and all(row.quoted for row in body) and _has_words_as_ends(body)
        )
    if digits and _has_words_as_ends(body):
        return True
    seconds, thirds = _column(body, 1), _column(body, 2)
    if end_columns(header.cells) and 2 * len(seconds & thirds) >= len(thirds):
        if not _column(body, 0) & (seconds | thirds):
            return True
        if _is_numbered(body) and len(thirds) > 1:
            raise FormatError(
                "the rows have one more cell than the header: add a heading for the first column "
                "if it holds R's row names, or else for the last",
                line=header.line,
            )
    return False


def _is_numbered(rows: Sequence[Row]) -> bool:
    return all(row.cells[0] == str(number) for number, row in enumerate(rows, 1))


def _has_words_as_ends(rows: Sequence[Row], ends: int = 2) -> bool:
    """Whether the cells after the first are names, and no numbers."""
    return all(
        len(row.cells) > ends
        and all(
            isinstance(number_or_text(cell.replace(",", ".").rstrip("%")), str)
            for cell in row.cells[1 : ends + 1]
        )
        for row in rows
    )


def _column(rows: Sequence[Row], column: int) -> set[str]:
    return {row.cells[column] for row in rows}


def _shifted(row: Row) -> Row:
    faults = tuple((column - 1, reason) for column, reason in row.faults)
    return row._replace(cells=row.cells[1:], faults=faults)
