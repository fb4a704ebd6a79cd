"""The cells of a table as attributes: headings, units, and decimal and thousands marks."""

import re
from collections.abc import Collection, Sequence
from itertools import pairwise

from netrel.errors import FormatError, notice
from netrel.io.attributes import MISSING, Time, chosen_headings
from netrel.io.cells import unguarded
from netrel.io.column_map import role_of
from netrel.io.draft import Attributes
from netrel.io.numbers import number_or_text, parse_probability
from netrel.io.tables.rows import Row
from netrel.support.caching import cached_property
from netrel.systems.headings import (
    is_demand,
    is_length,
    is_risk_heading,
    meaning_of,
    plain_word,
    split_unit,
    unit_named,
)
from netrel.systems.time_units import TIMES

_EITHER_MARK = re.compile(r"[+-]?[1-9][0-9]{0,2}([.,])[0-9]{3}")
_DECIMAL = re.compile(r"[+-]?[0-9]*([.,])[0-9]+(?:[eE][+-]?[0-9]+)?\s*%?")
_GROUPED = re.compile(r"[+-]?[1-9][0-9]{0,2}([.,'\s])[0-9]{3}(?:\1[0-9]{3})*(?:(?!\1)[.,][0-9]+)?")


class Columns:
    """Turns a row into attributes. A column such as "Availability" keeps its name and gives p."""

    def __init__(
        self,
        header: Row,
        rows: Sequence[Row],
        skipped: Collection[int],
        exact: bool = False,
        text_column: str | None = None,
        strict: bool = False,
    ) -> None:
        self._headings = {
            column: unguarded(cell) or f"column{column + 1}"
            for column, cell in enumerate(header.cells)
            if column not in skipped
        }
        headings = list(self._headings.values())
        if len(set(headings)) < len(headings):
            twice = next(heading for heading in headings if headings.count(heading) > 1)
            raise FormatError(f"two columns are headed {twice!r}", line=header.line)
        chosen = chosen_headings(
            [h for h in headings if not exact or meaning_of(h)[0] == h], strict
        )
        self._units = {chosen[n]: meaning_of(chosen[n])[1] for n in TIMES if n in chosen}
        self._meanings = {heading: name for name, heading in chosen.items()}
        self._percent = {h for h in headings if meaning_of(h)[1] == "%" and not exact}
        self._amounts = {h for h in headings if h in self._units or is_demand(h)}
        self._mentioned: set[str] = set()
        wanted = text_column and plain_word(text_column)
        self._texts = {
            h for h in headings if plain_word(h) == wanted or (is_risk_heading(h) and not exact)
        }
        self._ids = {h for h in headings if not exact and (role_of(h) == "id" or h == "name")}
        self._risk_column = next((h for h in headings if plain_word(h) == wanted), None)
        self._rows = rows
        self._unit_columns = {} if exact else _unit_columns(headings)

    @cached_property
    def _decimal_mark(self) -> str | None:
        words = self._texts | self._ids
        return _decimal_mark(self._rows, {i for i, h in self._headings.items() if h not in words})

    @property
    def meanings(self) -> Collection[str]:
        """Which of p, q, type, mttf and mttr the table gives."""
        return self._meanings.values()

    def attributes(self, row: Row) -> Attributes:
        attributes: Attributes = {}
        for column, heading in self._headings.items():
            if column >= len(row.cells) or not (cell := row.cells[column]):
                continue
            meaning = self._meanings.get(heading)
            if meaning not in (None, "type") and cell.lower() in MISSING:
                continue
            if row.faults and column in dict(row.faults):
                if meaning is not None or heading == self._risk_column:
                    row.check_values([column])
                elif cell == "=" or cell.startswith("#"):
                    self._mention(heading, dict(row.faults)[column], row.line)
                    continue
            if heading in self._texts:
                attributes[heading] = unguarded(cell)
                continue
            if heading in self._ids:  # 1.10 is not 1.1
                attributes[heading] = number_or_text(cell) if cell.isdigit() else unguarded(cell)
                continue
            if heading in self._percent and cell[-1].isdigit():
                cell += "%"
            if meaning in ("p", "q"):
                if heading != meaning:
                    attributes[heading] = self._value(cell)
                attributes[meaning] = unguarded(cell)  # as text, so that no digit is lost
                continue
            attributes[heading] = attributes[meaning or heading] = self._value(cell)
            is_amount = heading in self._amounts or (column in row.texts and is_length(heading))
            if is_amount and _EITHER_MARK.fullmatch(cell):
                _check_unambiguous(cell if column in row.texts else attributes[heading], row)
            if meaning and (unit := self._units.get(heading)):
                attributes[meaning] = Time(attributes[heading], unit)
        for heading, of_units in self._unit_columns.items():
            if (unit := unit_named(str(attributes.pop(of_units, "")))) and heading in attributes:
                if meaning := self._meanings.get(heading):
                    attributes[meaning] = Time(attributes[heading], unit)
                else:
                    attributes[heading] = f"{attributes[heading]} {unit}"
        return attributes

    def _mention(self, heading: str, reason: str, line: int) -> None:
        if heading not in self._mentioned:
            self._mentioned.add(heading)
            notice(f"{heading!r} is left without a value in line {line}, because {reason}")

    def _value(self, cell: str) -> object:
        if cell.startswith("'"):
            return unguarded(cell)
        if cell.isdigit():
            return number_or_text(cell)
        if either := _EITHER_MARK.fullmatch(cell):
            mark = either[1]
            if self._decimal_mark is None:
                return number_or_text(cell)
            return number_or_text(cell.replace(mark, "." if mark == self._decimal_mark else ""))
        if not isinstance(number := number_or_text(cell), str):
            return number
        if cell.endswith("%"):
            try:
                return float(parse_probability(cell, "a percentage"))
            except FormatError:
                return cell
        grouped = _GROUPED.fullmatch(cell)
        number = number_or_text(
            (cell.replace(grouped[1], "") if grouped else cell).replace(",", ".")
        )
        return cell if isinstance(number, str) else number


def _unit_columns(headings: list[str]) -> dict[str, str]:
    """For a time or a length, the column of its units: "MTTR unit", or "Unit" right after it."""
    by_word, found = {plain_word(h).removesuffix("s"): h for h in headings}, {}
    for heading, after in pairwise([*headings, ""]):
        if role_of(heading) in (*TIMES, "length") and not split_unit(heading)[1]:
            beside = after if after == by_word.get("unit") else None
            if column := by_word.get(plain_word(heading) + "unit", beside):
                found[heading] = column
    return found


def _check_unambiguous(value: object, row: Row) -> None:
    if isinstance(value, str):
        whole, decimal = re.sub("[.,]", "", value), value.replace(",", ".")
        advice = f"write {whole} or {decimal}" + ", as a number and not as text" * row.typed
        raise FormatError(f"{value!r} is ambiguous: {advice}", line=row.line)


def _decimal_mark(rows: Sequence[Row], columns: Collection[int]) -> str | None:
    """The mark that the table's plain decimals use, which settles what "8,760" means."""
    marks = {
        decimal[1]
        for row in rows
        for column, cell in enumerate(row.cells)
        if column in columns
        and (decimal := _DECIMAL.fullmatch(cell))
        and not _EITHER_MARK.fullmatch(cell)
    }
    return marks.pop() if len(marks) == 1 and not rows[0].typed else None
