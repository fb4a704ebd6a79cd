"""A separate table of p or q, type, MTTF and MTTR, by link, node, shared risk or event."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path

from netrel.errors import FormatError, notice
from netrel.io.attributes import RATE, parse_values
from netrel.io.cells import unguarded
from netrel.io.column_map import ColumnMap
from netrel.io.draft import Attributes
from netrel.io.source import blaming
from netrel.io.tables.columns import NAME_HEADINGS, check_width, end_columns, split_at_header
from netrel.io.tables.component_names import Component, Entry, NetworkIndex
from netrel.io.tables.header import without_row_names
from netrel.io.tables.network import read_rows, with_meanings
from netrel.io.tables.rows import Row
from netrel.io.tables.shape import without_margins
from netrel.io.tables.values import Columns
from netrel.systems.components import did_you_mean
from netrel.systems.headings import (
    TIME_UNIT,
    is_demand,
    is_risk_heading,
    meaning_of,
    plain_word,
    tells_of_failures,
)
from netrel.systems.network_values import update
from netrel.systems.probabilities import FAILURE_DATA, LAW, has_failure_data
from netrel.systems.time_units import HOURS, TIMES

_RISK_HEADINGS = ("risk", "riskname", "riskid")
_PLACE = re.compile(r"length|distance|(?:km|x|y|lon|lng|long|longitude|lat|latitude)$", re.I)
_MEMBER_HEADINGS = ("links", "edges", "nodes", "members", "member", "components")

_Naming = tuple[tuple[int, int] | None, int | None, int | None]  # the ends, the name and the risk


def apply_to_network(
    path: Path,
    index: NetworkIndex,
    risk_attributes: Callable[[str], Attributes | None],
    columns: ColumnMap | None,
) -> list[str]:
    """Gives the descriptions of what got failure data although it cannot fail."""

    def find(entry: Entry) -> Component:
        risk = entry.risk
        if risk is None or any(entry[:3]):
            try:
                return index.find(entry)
            except FormatError:
                risk = entry.name
                if entry.source or entry.heading.startswith(("link", "edge", "node")):
                    raise
                if risk is None or risk_attributes(risk) is None:
                    raise
        if (attributes := risk_attributes(risk)) is None:
            raise FormatError(
                f"the network has no shared risk {risk!r}: define the risks with --shared-risks"
            )
        return Component(risk, f"the shared risk {risk}", attributes)

    return _apply(path, find, columns)


def apply_to_events(path: Path, nodes: Mapping[str, Attributes], mark: str) -> None:
    """For a fault tree or a block diagram. A node that has the attribute `mark` is no component."""
    noun, other = (
        ("event", "a gate or a house event, not a basic event")
        if mark == "gate"
        else ("component", "a block, not a component")
    )

    def find(entry: Entry) -> Component:
        if entry.name is None:
            raise FormatError(f"the table needs a column headed {noun} or name")
        if entry.name not in nodes:
            raise FormatError(f"unknown {noun} {entry.name!r}{did_you_mean(entry.name, nodes)}")
        if mark in nodes[entry.name]:
            raise FormatError(f"{entry.name!r} is {other}")
        return Component(entry.name, f"the {noun} {entry.name}", nodes[entry.name])

    _apply(path, find)


def _apply(
    path: Path, find: Callable[[Entry], Component], columns: ColumnMap | None = None
) -> list[str]:
    given_at: dict[int, int] = {}
    perfect = []
    for line, entry, values in entries_in(path, columns=columns):
        with blaming(path, line):
            _, description, attributes, can_fail = find(entry)
            parse_values(values, description)
            if (earlier := given_at.setdefault(id(attributes), line)) != line:
                raise FormatError(f"{description} has a row already, in line {earlier}")
            if TIME_UNIT in attributes and values.keys() & TIMES:
                values.setdefault(TIME_UNIT, HOURS)
            if "mttf" in values and LAW not in attributes:  # even without an MTTR, it replaces them
                attributes.pop("p", None)
                attributes.pop("q", None)
            update(attributes, values)
        if not can_fail and has_failure_data(values):
            perfect.append(description)
    return perfect


def entries_in(
    path: Path, of_risks: bool = False, columns: ColumnMap | None = None
) -> list[tuple[int, Entry, Attributes]]:
    """Each row's line, what it names, and its values. A table `of_risks` gives their members."""
    with blaming(path):
        rows = without_row_names(read_rows(path, _is_header))
        rows = with_meanings(rows, columns or ColumnMap(), _is_header)
        return list(_entries(rows, of_risks))


def _is_plain_fact(heading: str) -> bool:
    """Whether a column is of use although it says nothing about failures."""
    return is_demand(heading) or is_risk_heading(heading) or bool(_PLACE.match(heading))


def _is_header(cells: Sequence[str]) -> bool:
    if len(cells) < 2:
        return False
    first = plain_word(cells[0])
    names = first in NAME_HEADINGS or first in _RISK_HEADINGS or is_risk_heading(first)
    return names or any(meaning_of(cell)[0] for cell in cells) or end_columns(cells) is not None


def _entries(rows: list[Row], of_risks: bool) -> Iterator[tuple[int, Entry, Attributes]]:
    header, body = split_at_header(rows, _is_header)
    if header is None or not body:
        example = "risk,source,target or risk,link" if of_risks else "source,target,p or name,q"
        raise FormatError(f"the table needs a header, such as {example}, and rows")
    ends, named, risk = _risk_columns(header) if of_risks else _naming_columns(header)
    naming = {column for column in (*(ends or ()), named, risk) if column is not None}
    if len(naming) == len(header.cells) and not of_risks:
        raise FormatError("the table has no column of p, q, type, mttf or mttr", line=header.line)
    header, body = without_margins(header, body, sorted(naming))
    columns = Columns(header, body, naming, strict=not of_risks and ends is None)
    if set(columns.meanings) & {*FAILURE_DATA} == {"mttr"} and RATE not in header.cells:
        for other in (h for h in header.cells if tells_of_failures(h) and not meaning_of(h)[0]):
            raise FormatError(f"say what {other!r} is with --column mttf= or {RATE}=, or rename it")
    if not (
        columns.meanings
        or of_risks
        or {LAW, RATE} & set(header.cells)
        or any(map(_is_plain_fact, header.cells))
    ):
        notice("the table has no column headed p, q, type, mttf or mttr: use -p or -q to name one")
    for row in [row for row in rows if row.comment and len(row.cells) == len(header.cells)][:1]:
        if row.line > header.line:
            notice(f"line {row.line} of the table is skipped as a comment")
    heading = "" if named is None else plain_word(header.cells[named])
    for row in body:
        check_width(row, len(header.cells))
        row.check_values(naming)
        source, target, name = (_cell(row, column) for column in (*(ends or (None, None)), named))
        entry = Entry(source, target, name, heading, _cell(row, risk))
        values = columns.attributes(row)
        if risk is not None and entry.risk is not None and any(entry[:3]) and not of_risks:
            values[header.cells[risk]] = entry.risk
        yield row.line, entry, values


def _risk_columns(header: Row) -> _Naming:
    words = [plain_word(cell) for cell in header.cells]
    found = (i for i, word in enumerate(words) if word in _RISK_HEADINGS or is_risk_heading(word))
    ends, risk = end_columns(header.cells), next(found, None)
    preferred = ["key", *NAME_HEADINGS] if ends else [*_MEMBER_HEADINGS, *NAME_HEADINGS]
    named = next((words.index(word) for word in preferred if word in words), None)
    if risk is None or (ends is None and named is None):
        raise FormatError(
            "a table of shared risks needs a column headed risk, and columns headed source and "
            "target, or link, or node",
            line=header.line,
        )
    return ends, named, risk


def _naming_columns(header: Row) -> _Naming:
    ends = end_columns(header.cells)
    words = [plain_word(cell) for cell in header.cells]
    preferred = ["key", *NAME_HEADINGS] if ends else NAME_HEADINGS
    named = next((words.index(word) for word in preferred if word in words), None)
    if ends is None and named is None:
        if words[0] in _RISK_HEADINGS or is_risk_heading(words[0]):
            return None, None, 0
        if not meaning_of(header.cells[0])[0] and meaning_of(header.cells[1])[0]:
            return None, 0, None
        reason = "the table needs columns headed source and target, or one headed name"
        raise FormatError(reason, line=header.line)
    return ends, named, next((i for i, word in enumerate(words) if is_risk_heading(word)), None)


def _cell(row: Row, column: int | None) -> str | None:
    return None if column is None or not row.cell(column) else unguarded(row.cells[column])
