"""The rows of an Excel workbook, through openpyxl."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from netrel.errors import FormatError, NetrelError, notice
from netrel.io.source import check_size, missing_extra
from netrel.io.tables.rows import HEADER_WITHIN, IsHeader, Row, normalized, trimmed

_MAX_ROWS = 2**20  # Excel's own limit


def sheet_rows(data: bytes, is_header: IsHeader) -> list[Row]:
    """The rows of the first visible sheet that has a header, or else of the first with any."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # openpyxl's, about styles that it leaves out
            sheets = {name: rows for name, rows in _sheets(data) if rows}
    except (NetrelError, MemoryError):
        raise
    except Exception as error:  # openpyxl passes on whatever zip, XML and its own checks raise
        raise FormatError(f"this is not an xlsx workbook, or it is damaged ({error})") from None
    if not sheets:
        raise FormatError("the workbook is empty")
    headed = (
        n for n, rows in sheets.items() if any(is_header(r.cells) for r in rows[:HEADER_WITHIN])
    )
    chosen = next(headed, next(iter(sheets)))
    if len(sheets) > 1:
        notice(f"of the workbook's {len(sheets)} sheets, only {chosen!r} is read")
    return sheets[chosen]


def _sheets(data: bytes) -> Iterator[tuple[str, list[Row]]]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if "[Content_Types].xml" not in archive.namelist():
            raise FormatError("this is a zip file but not an xlsx workbook: unpack it first")
        check_size(sum(member.file_size for member in archive.infolist()))
    try:
        from openpyxl import load_workbook
    except ImportError:
        raise missing_extra("Excel files", "openpyxl", "excel") from None
    workbook: Any = load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    for sheet in workbook.worksheets:
        if sheet.sheet_state == "visible":
            sheet.reset_dimensions()  # some programs record the wrong ones
            yield sheet.title, list(_rows(sheet))


def _rows(sheet: Any) -> Iterator[Row]:
    for number, row in enumerate(sheet.iter_rows(), 1):
        if number > _MAX_ROWS:
            raise FormatError(f"the sheet has more rows than the limit of {_MAX_ROWS:,}")
        if cells := trimmed([_text(cell) for cell in row]):
            comment = cells[0].startswith("# ")
            yield Row(number, [cells[0][2:], *cells[1:]] if comment else cells, comment, True)


def _text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if cell.data_type != "n":
        return normalized(str(value))
    if "%" in cell.number_format.replace('"%"', "").replace("\\%", ""):
        return f"{Decimal(repr(value)).scaleb(2):f}%"
    return str(int(value)) if value == int(value) else repr(value)
