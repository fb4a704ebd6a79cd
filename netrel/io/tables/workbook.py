"""The rows of an Excel workbook, as its cells show them."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from decimal import Decimal
from functools import cache
from typing import Any, NamedTuple

from netrel.errors import FormatError, NetrelError, notice
from netrel.io.column_map import role_of
from netrel.io.source import check_size, missing_extra
from netrel.io.tables.columns import NAME_HEADINGS
from netrel.io.tables.rows import (
    HEADER_WITHIN,
    IsHeader,
    Row,
    has_header,
    normalized,
    spreadsheet_errors,
    trimmed,
)
from netrel.support import check_time
from netrel.systems.headings import UNITS, meaning_of, plain_word, unit_named
from netrel.systems.probabilities import FAILURE_DATA

_MAX_BLANKS = 10**7  # cells between the values, which take no room in the file
_FORMULA = re.compile(rb"<(?:\w+:)?f[\s/>]")
_UNCALCULATED = re.compile(rb'fullCalcOnLoad="(?:1|true)"')
_LITERAL = re.compile(r'"([^"]*)"|\\(.)')  # in a number format
_NO_RESULT = (
    "holds a formula with no stored value: open the workbook in a spreadsheet program and save it"
)


class _Cell(NamedTuple):
    text: str
    fault: str = ""  # why it holds no real value
    is_text: bool = False


class _Style(NamedTuple):
    is_date: bool
    is_percent: bool  # whether it shows a hundred times its value
    unit: str  # that it writes after the number
    digits: int  # that it pads the number to, with zeros
    is_struck: bool


_Sheet = dict[int, dict[int, _Cell]]  # the cells that are not blank, by row from 1, column from 0
_Merges = dict[tuple[int, int], int]  # the last row of each merged range, by its first cell


def sheets_in(data: bytes, is_header: IsHeader, wanted: Sequence[str] = ()) -> dict[str, list[Row]]:
    """The rows of the sheets that are `wanted`, or else of all visible ones that have any."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # openpyxl's, about styles that it leaves out
            sheets = {name: rows for name, rows in _sheets(data, wanted) if rows}
    except (NetrelError, MemoryError):
        raise
    except Exception as error:  # openpyxl passes on whatever zip, XML and its own checks raise
        raise FormatError(f"this is not an xlsx workbook, or it is damaged ({error})") from None
    if not sheets:
        raise FormatError("the workbook is empty")
    return {name: _with_whole_header(rows, is_header) for name, rows in sheets.items()}


def sheet_rows(data: bytes, is_header: IsHeader) -> list[Row]:
    """The rows of the one visible sheet that has a header, or else of the first with any rows."""
    sheets = sheets_in(data, is_header)
    headed = [name for name, rows in sheets.items() if has_header(rows, is_header)]
    chosen = (headed or list(sheets))[0]
    for name, rows in sheets.items():
        if name != chosen and (name in headed or has_header(rows, names_failure_data)):
            raise FormatError(
                f"the sheets {chosen!r} and {name!r} both hold data, and only one can be read: "
                "hide the other, or save it as a file of its own for --data"
            )
    if len(sheets) > 1:
        notice(f"of the workbook's {len(sheets)} sheets, only {chosen!r} is read")
    return sheets[chosen]


def names_failure_data(cells: Sequence[str]) -> bool:
    has_names = plain_word(cells[0]) in NAME_HEADINGS or role_of(cells[0]) == "id"
    return has_names and any(meaning_of(cell)[0] in FAILURE_DATA for cell in cells)


def _sheets(data: bytes, wanted: Sequence[str]) -> Iterator[tuple[str, list[Row]]]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if "[Content_Types].xml" not in archive.namelist():
            raise FormatError("this is a zip file but not an xlsx workbook: unpack it first")
        check_size(sum(member.file_size for member in archive.infolist()))
    try:
        import openpyxl.reader.excel
    except ImportError:
        raise missing_extra("reading Excel files", "openpyxl", "excel") from None
    book: Any = openpyxl.reader.excel.ExcelReader(io.BytesIO(data), read_only=True)
    book.read()
    if wanted and set(wanted).isdisjoint(names := book.wb.sheetnames):
        raise FormatError(f"there is no sheet {wanted[0]!r}, only {', '.join(map(repr, names))}")
    for entry, part in book.parser.find_sheets():
        is_read = entry.name in wanted if wanted else entry.state == "visible"
        if is_read and part.Type.endswith("/worksheet"):
            content = book.archive.read(part.target)
            yield entry.name, list(_rows(*_cells(book, book.wb[entry.name], content)))


def _cells(book: Any, sheet: Any, content: bytes) -> tuple[_Sheet, _Merges]:
    """openpyxl's sheets make an object for each blank cell in a range, but its parser does not."""
    from openpyxl.cell.read_only import ReadOnlyCell
    from openpyxl.utils import get_column_letter
    from openpyxl.worksheet._reader import WorkSheetParser

    def stored(parser: Any) -> Iterator[dict[str, Any]]:
        for _, row in parser.parse():
            check_time("reading the file")
            yield from row

    values, typed = (
        WorkSheetParser(io.BytesIO(content), book.shared_strings, data_only=results)
        for results in (True, False)
    )
    written = stored(typed) if _FORMULA.search(content) else ()
    formulas = {(cell["row"], cell["column"]) for cell in written if cell["data_type"] == "f"}
    # openpyxl stores nothing for a formula. XlsxWriter stores 0, and asks for a calculation.
    uncalculated = _UNCALCULATED.search(book.archive.read(book.parser.workbook_part_name))
    no_results = (None, 0) if uncalculated else (None,)
    style_of = cache(lambda number: _style(ReadOnlyCell(sheet, 1, 1, None, "n", number)))
    cells: _Sheet = {}
    padded = {}
    for cell in stored(values):
        row, column, value, kind = cell["row"], cell["column"], cell["value"], cell["data_type"]
        if kind == "n" and value in no_results and (row, column) in formulas:
            text, fault = "=", _NO_RESULT
        elif value is None:
            continue
        else:
            text, fault, _ = _shown(value, kind, style := style_of(cell["style_id"] or 0))
            if kind == "n" and style.digits and text.isdigit():
                padded[text.zfill(style.digits)] = text
        fault = fault and f"the cell {get_column_letter(column)}{row} {fault}"
        cells.setdefault(row, {})[column - 1] = _Cell(text, fault, kind != "n")
    for filled in cells.values() if padded else ():  # the text 002 and a 2 shown so are one name
        filled |= {
            i: c._replace(text=padded[c.text]) for i, c in filled.items() if c.text in padded
        }
    areas = values.merged_cells.mergeCell if values.merged_cells else ()
    return cells, {(area.min_row, area.min_col - 1): area.max_row for area in areas}


def _style(cell: Any) -> _Style:
    from openpyxl.styles.numbers import is_date_format

    pattern = cell.number_format.partition(";")[0]
    literal = unit_named("".join(map("".join, _LITERAL.findall(pattern))))
    bare = _LITERAL.sub("", pattern)
    digits = len(pattern) if re.fullmatch("00+", pattern) else 0
    unit = literal if literal in UNITS else ""
    return _Style(is_date_format(bare), "%" in bare, unit, digits, bool(cell.font.strike))


def _shown(value: Any, kind: str, style: _Style) -> _Cell:
    if kind == "d" or (kind == "n" and style.is_date):
        fault = "holds a date or a time: format it as text or as a number, and type it again"
        return _Cell(str(value), fault)
    if kind != "n":
        text = normalized(str(value))
    elif style.is_percent:
        text = f"{Decimal(repr(value)).scaleb(2):f}%"
    else:
        text = str(int(value)) if value == int(value) else repr(value)
        text += style.unit if style.unit in ("", "%") else f" {style.unit}"
    return _Cell(text, "is struck through: delete it, or take the line away" * style.is_struck)


def _rows(sheet: _Sheet, merges: _Merges) -> Iterator[Row]:
    """A cell that is merged down over several rows gives its value to each that has any other."""
    above: dict[int, tuple[int, _Cell]] = {}
    blanks = 0
    for number, own in sorted(sheet.items()):
        above = {column: span for column, span in above.items() if span[0] >= number}
        inherited = {column: cell for column, (_, cell) in above.items()}
        shown = own | inherited
        if (blanks := blanks + max(shown) + 1 - len(own)) > _MAX_BLANKS:
            raise FormatError(f"the sheet has more blank cells than the limit of {_MAX_BLANKS:,}")
        above |= {i: (merges[number, i], cell) for i, cell in own.items() if (number, i) in merges}
        cells = [""] * (max(shown) + 1)
        for column, cell in shown.items():
            cells[column] = cell.text
        faults = (
            dict(spreadsheet_errors(cells)) if any("#" in c.text for c in shown.values()) else {}
        )
        faults |= {column: cell.fault for column, cell in shown.items() if cell.fault}
        if cells := trimmed(cells):
            comment = cells[0].startswith("# ")
            cells = [cells[0][2:], *cells[1:]] if comment else cells
            texts = tuple(column for column, cell in shown.items() if cell.is_text)
            row = Row(number, cells, comment, typed=True, faults=tuple(faults.items()))
            yield row._replace(merged=tuple(inherited), texts=texts)


def _with_whole_header(rows: list[Row], is_header: IsHeader) -> list[Row]:
    """Join the rows of a header whose headings are merged down beside units or subheadings."""
    index = next((i for i, row in enumerate(rows[:HEADER_WITHIN]) if is_header(row.cells)), None)
    while index is not None and index + 1 < len(rows) and (below := rows[index + 1]).merged:
        if not is_header([c if i in below.merged else "" for i, c in enumerate(below.cells)]):
            break
        headings = rows[index].cells + [""] * (len(below.cells) - len(rows[index].cells))
        for column, lower in enumerate(below.cells):
            if lower and column not in below.merged:
                headings[column] = _heading(headings[column], lower)
        rows[index : index + 2] = [below._replace(cells=headings, merged=())]
    return rows


def _heading(upper: str, lower: str) -> str:
    if not upper or meaning_of(lower)[0]:
        return lower
    return f"{upper} ({lower.strip('()[]')})"
