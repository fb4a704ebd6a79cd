"""R's ``write.table`` begins each row with its name, and gives that column no heading."""

from collections.abc import Sequence

from netrel.errors import FormatError, notice
from netrel.io.numbers import number_or_text
from netrel.io.tables.columns import end_columns, split_at_header
from netrel.io.tables.header import is_header
from netrel.io.tables.rows import HEADER_WITHIN, Row


def without_row_names(rows: list[Row]) -> list[Row]:
    """The rows as they are, unless the first column holds R's row names."""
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
