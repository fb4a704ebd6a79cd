"""A network from a table, which is either an edge list or an adjacency matrix."""

import ast
import re
from pathlib import Path

from netrel.errors import FormatError
from netrel.io.draft import Draft
from netrel.io.names import check_lookalikes
from netrel.io.source import WORKBOOK_MARK, decode
from netrel.io.tables.edge_list import read_edge_list
from netrel.io.tables.header import is_header
from netrel.io.tables.matrix import read_matrix
from netrel.io.tables.rows import HEADER_WITHIN, Row, text_rows
from netrel.io.tables.workbook import sheet_rows

_WITH_DICT = re.compile(r"([^\s#,;]+)[ \t,;]+([^\s,;]+)[ \t,;]+(\{(?:['\"].*)?\})[ \t,;]*")
_EXPECTED = "expected a link such as a b {'p': 0.9}"
_LONGEST_DICT = 10_000


def read_network_table(data: bytes, path: Path, format: str, text_column: str | None) -> Draft:
    """`format` is "edgelist", "matrix", or "table" for whichever it is."""
    if data.startswith(WORKBOOK_MARK):
        rows = sheet_rows(data, is_header)
    else:
        text = decode(data, path)
        if re.match(rf"(?:\s|#.*)*+{_WITH_DICT.pattern}(?:\n|$)", text):
            return _read_with_dicts(text)
        rows = text_rows(text, is_header)
        _refuse_title_above_dicts(text, rows)
    if format != "edgelist" and (draft := read_matrix(rows, required=format == "matrix")):
        return draft
    return read_edge_list(rows, text_column)


def _refuse_title_above_dicts(text: str, rows: list[Row]) -> None:
    """As a plain table, such a file would lose its attributes and gain a link."""
    if "{" not in text or any(is_header(row.cells) for row in rows[:HEADER_WITHIN]):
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
