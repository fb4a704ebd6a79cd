"""A table's rows as trimmed text, whatever separates its cells."""

import csv
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

from netrel.errors import FormatError
from netrel.io.room import READING, require_room
from netrel.support import in_time

HEADER_WITHIN = 100  # rows

_SPACES = " "  # the separator that stands for any run of white space
_SEPARATORS = ("\t", ";", ",", "|", _SPACES)
_DECLARED = re.compile(r'"?sep=([^\w"\n])"?[,;\t]*\n', re.IGNORECASE)
_ERROR = r"#(?:N/A|NV|(?:REF|VALUE|DIV/0|NUM|NULL|SPILL|CALC|BEZUG|WERT|ZAHL)!|NAME\?)"
_SPREADSHEET_ERROR = re.compile(_ERROR)
_COMMENT = re.compile(rf"\s*+(?!{_ERROR}(?!\w))(?:#+|%+|//)")
_WORD = re.compile(r'"((?:[^"]|"")*+)"(?!\S)|(\S+)')  # inside quotes, "" stands for one quote
_STRAY_SEPARATOR = re.compile(r"^;|^,(?![0-9])|[,;]$")
_WORDS_THEN_NUMBER = re.compile(r"\s*[^\s,;|]+ +[^\s,;|]+\s+[0-9]*[.,][0-9][0-9eE%-]*[\s,;]*")
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\ufeff\u2060")) | {0xA0: " ", 0x202F: " "}

_Faults = tuple[tuple[int, str], ...]  # the columns whose cells hold no real value, and why


class Row(NamedTuple):
    line: int
    cells: list[str]  # without blank ones at the end, and never empty
    comment: bool = False  # if so, the cells come without the comment's mark
    typed: bool = False  # from a workbook, whose numbers never have a thousands mark
    quoted: bool = False  # whether the first cell is in quotes
    faults: _Faults = ()
    merged: tuple[int, ...] = ()  # the columns whose cells are merged with those above
    texts: tuple[int, ...] = ()  # the columns where a workbook holds text, and not a number

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    def check_values(self, columns: Iterable[int]) -> None:
        """Refuse a cell in these columns that is malformed, or only stands in for a value."""
        if self.faults:
            for column in columns:
                if reason := dict(self.faults).get(column):
                    raise FormatError(reason, line=self.line)


IsHeader = Callable[[Sequence[str]], bool]


def text_rows(text: str, is_header: IsHeader) -> list[Row]:
    require_room(text.count("\n") // 2, text.count("\n"), READING)
    lines = normalized(text).split("\n")
    if declared := _DECLARED.match(text):  # Excel's own convention
        lines[0] = ""
    return list(_split(lines, declared[1] if declared else _separator(lines, is_header)))


def normalized(text: str) -> str:
    """One spelling for text that looks the same, as pasted and typed names must match."""
    return text if text.isascii() else unicodedata.normalize("NFC", text.translate(_INVISIBLE))


def trimmed(cells: list[str]) -> list[str]:
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def spreadsheet_errors(cells: Sequence[str]) -> _Faults:
    return tuple(
        (column, f"column {column + 1} holds the spreadsheet's error {cell} and not a value")
        for column, cell in enumerate(cells)
        if _SPREADSHEET_ERROR.fullmatch(cell)
    )


def _separator(lines: list[str], is_header: IsHeader) -> str:
    samples = {separator: _sample(lines, separator) for separator in _SEPARATORS}
    for separator, rows in samples.items():
        widths = Counter(map(len, rows))
        for row in filter(is_header, rows):  # the words of a title can look like one too
            if separator != _SPACES or widths[len(row)] > 1 or len(rows) == 1:
                return separator
    shown = list(
        islice((line for line in lines if line and not _COMMENT.match(line)), HEADER_WITHIN)
    )
    if 2 * sum(bool(_WORDS_THEN_NUMBER.fullmatch(line)) for line in shown) > len(shown):
        return _SPACES  # a comma here is a decimal one
    for separator, rows in samples.items():
        split = [row for row in rows if len(row) > 1 and not row[0].endswith((",", ";"))]
        if split and 2 * len(split) >= len(rows):  # unless it stands inside the names
            return _SPACES if _recur(samples[_SPACES]) and not _recur(rows) else separator
    return ","


def _recur(rows: list[list[str]]) -> bool:
    """Whether the rows are equally long, and a name is in both of the first two columns."""
    if len(widths := set(map(len, rows))) != 1 or widths == {1}:
        return False
    return not {row[0] for row in rows}.isdisjoint(row[1] for row in rows)


def _sample(lines: list[str], separator: str) -> list[list[str]]:
    rows: list[list[str]] = []
    with suppress(FormatError):  # quotes make no sense with the wrong separator
        for row in _split(lines, separator):
            if not row.comment:
                rows.append(row.cells)
            if len(rows) == HEADER_WITHIN:
                break
    return rows


def _split(lines: list[str], separator: str) -> Iterator[Row]:
    numbered = in_time(enumerate(lines, 1), READING)
    for number, line in numbered:
        if comment := _COMMENT.match(line):
            line = line[comment.end() :]
        faults: _Faults = ()
        if separator == _SPACES:
            cells, faults = _words(line)
        elif '"' not in line:
            cells = trimmed(line.split(separator))
        else:
            source = [line] if comment else _continued(line, number, numbered)
            try:
                cells = trimmed(
                    next(csv.reader(source, delimiter=separator, skipinitialspace=True))
                )
            except csv.Error:
                raise FormatError("a quote opens here and is never closed", line=number) from None
            faults = tuple(
                _misquoted(column, f'""{cell}')
                for column, cell in enumerate(cells)
                if cell.endswith('""') and cell[0] != '"' and f'""{cell}' in line
            )
        if cells:
            faults += spreadsheet_errors(cells) if "#" in line else ()
            yield Row(number, cells, bool(comment), False, line.startswith('"'), faults)


def _continued(line: str, number: int, rest: Iterator[tuple[int, str]]) -> Iterator[str]:
    """The lines of one row: a quoted cell may hold line ends."""
    yield line + "\n"
    for _, further in rest:
        yield further + "\n"
    raise FormatError("a quote opens here and is never closed", line=number)


def _words(line: str) -> tuple[list[str], _Faults]:
    """The cells of a line that white space separates, and those among them that are malformed."""
    line = re.split(r"\s#(?:\s|$)", line, maxsplit=1)[0] if "#" in line else line
    line = line.rstrip().rstrip(",; \t")  # a spreadsheet that saves the file again may add these
    if '"' not in line and "," not in line and ";" not in line:
        return line.split(), ()
    cells, faults = [], []
    for column, (quoted, bare) in enumerate(_WORD.findall(line)):
        cells.append(bare or quoted.replace('""', '"'))
        if bare.startswith('"') or '""' in bare:
            faults.append(_misquoted(column, bare))
        elif _STRAY_SEPARATOR.search(bare):
            reason = (
                f"spaces separate this table's cells, but {bare[:40]!r} has a comma or a semicolon "
                "too: use one separator throughout, or put quotes around the cell"
            )
            faults.append((column, reason))
    return trimmed(cells), tuple(faults)


def _misquoted(column: int, cell: str) -> tuple[int, str]:
    return column, (
        f"the quotes in {cell[:40]!r} do not pair up: put one quote before a name and one after it"
    )


def has_header(rows: list[Row], is_header: IsHeader) -> bool:
    return any(is_header(row.cells) for row in rows[:HEADER_WITHIN])
