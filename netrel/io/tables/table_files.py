"""The rows of a file that may be delimited text or a workbook."""

from collections.abc import Collection
from pathlib import Path

from netrel.io.column_map import ColumnMap
from netrel.io.source import WORKBOOK_MARK, decode, read_bytes
from netrel.io.tables.rows import HEADER_WITHIN, IsHeader, Row, text_rows
from netrel.io.tables.workbook import sheet_rows


def read_rows(path: Path, is_header: IsHeader) -> list[Row]:
    """The rows that are not blank. A header, if there is one, shows the separator or the sheet."""
    data = read_bytes(path)
    if data.startswith(WORKBOOK_MARK):
        return sheet_rows(data, is_header)
    return text_rows(decode(data, path), is_header)


def with_meanings(
    rows: list[Row], columns: ColumnMap, is_header: IsHeader, ignoring: Collection[str] = ()
) -> list[Row]:
    """The rows, with the user's meanings as headings in the header, or else in the first row."""
    top = [(index, row) for index, row in enumerate(rows[:HEADER_WITHIN]) if len(row.cells) > 1]
    headers = [entry for entry in top if is_header(columns.renamed(entry[1].cells, ignoring))]
    for index, row in sorted(headers or top, key=lambda entry: entry[1].comment)[:1]:
        rows[index] = row._replace(cells=columns.adopt(row.cells, ignoring))
    return rows
