"""The rows of a text or a workbook, and the links of an edge list or an adjacency matrix."""

import ast
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path

from netrel.errors import FormatError
from netrel.io.column_map import ColumnMap
from netrel.io.draft import Draft
from netrel.io.names import check_lookalikes
from netrel.io.source import WORKBOOK_MARK, decode, read_bytes
from netrel.io.tables.edge_list import read_edge_list
from netrel.io.tables.header import is_header
from netrel.io.tables.matrix import read_matrix
from netrel.io.tables.node_tables import may_name_nodes
from netrel.io.tables.rows import HEADER_WITHIN, IsHeader, Row, has_header, text_rows
from netrel.io.tables.workbook import sheet_rows, sheets_in

_WITH_DICT = re.compile(r"([^\s#,;]+)[ \t,;]+([^\s,;]+)[ \t,;]+(\{(?:['\"].*)?\})[ \t,;]*")
_EXPECTED = "expected a link such as a b {'p': 0.9}"
_LONGEST_DICT = 10_000


@dataclass(frozen=True)
class LinkTables:
    format: str  # "edgelist", "matrix", or "table" for whichever it is
    columns: ColumnMap
    text_column: str | None  # which lists names, so that "1,2" in it is not a number
    beside_others: bool  # so that a file may be a table of nodes

    def tables_in(self, data: bytes, path: Path, sheets: list[str]) -> dict[str, list[Row] | Draft]:
        """By name: the rows of each sheet or of the text, or links that are not in rows."""
        if data.startswith(WORKBOOK_MARK):
            return dict(sheets_in(data, self._is_header, sheets))
        text, name = decode(data, path), path.name.partition(".")[0]
        if re.match(rf"(?:\s|#.*)*+{_WITH_DICT.pattern}(?:\n|$)", text):
            draft = _read_with_dicts(text)
            self.columns.rename_in(draft.link_attributes)
            return {name: draft}
        _refuse_title_above_dicts(text, rows := text_rows(text, self._shows_separator))
        return {name: rows}

    def has_header(self, rows: list[Row]) -> bool:
        return has_header(rows, self._is_header)

    def draft_of(self, rows: list[Row]) -> Draft:
        if self.format != "edgelist" and (draft := read_matrix(rows, self.format == "matrix")):
            self.columns.rename_in(draft.link_attributes)
            return draft
        if "source" in self.columns and not self.has_header(rows):
            numbers = [f"column{n + 1}" for n in range(max(len(row.cells) for row in rows))]
            rows = [Row(0, numbers), *rows] if self._is_header(numbers) else rows
        return read_edge_list(
            with_meanings(rows, self.columns, is_header, ["node"]), self.text_column
        )

    def _shows_separator(self, cells: Sequence[str]) -> bool:
        names_nodes = self.beside_others and len(cells) > 1 and any(map(may_name_nodes, cells))
        return names_nodes or self._is_header(cells)

    def _is_header(self, cells: Sequence[str]) -> bool:
        return is_header(self.columns.renamed(cells, ["node"]))


def _refuse_title_above_dicts(text: str, rows: list[Row]) -> None:
    """As a plain table, such a file would lose its attributes and gain a link."""
    if "{" not in text or has_header(rows, is_header):
        return
    lines = text.split("\n", HEADER_WITHIN)[:HEADER_WITHIN]
    if any(_WITH_DICT.fullmatch(line.strip()) for line in lines):
        first = next((row.line for row in rows if not row.comment), None)
        raise FormatError(f"{_EXPECTED}; if this line is a title, begin it with #", line=first)


def _read_with_dicts(text: str) -> Draft:
    """What ``nx.write_edgelist`` writes by default: ``a b {'p': 0.9}``."""
    draft = Draft()
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        if line and not line.startswith("#"):
            parts = _WITH_DICT.fullmatch(line)
            if not parts or (attributes := _literal_dict(parts[3])) is None:
                raise FormatError(_EXPECTED, line=number)
            draft.add_link(parts[1], parts[2], attributes, number)
    draft.add_ends_as_nodes()
    check_lookalikes(draft.nodes, "nodes")
    return draft


def _literal_dict(text: str) -> dict[str, object] | None:
    plain = re.sub(r"np\.\w+\(([^()]*)\)", r"\1", text)  # how NumPy's numbers print
    try:
        value = ast.literal_eval(plain) if len(plain) < _LONGEST_DICT else None
    except (ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
        return None
    return {str(key): item for key, item in value.items()} if isinstance(value, dict) else None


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
