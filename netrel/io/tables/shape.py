"""Nearly any text can be read as an edge list, so a table must have the shape of one."""

import re
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from itertools import pairwise, permutations
from typing import NoReturn

from netrel.errors import FormatError, notice
from netrel.io.attributes import MISSING
from netrel.io.column_map import role_of
from netrel.io.tables.rows import HEADER_WITHIN, Row
from netrel.systems.headings import UNITS, plain_word, split_unit

_ADVICE = "a list of links has one link in each row, under a header such as source,target"
_PROBABILITY = re.compile(r"0?[.,][0-9]+|[0-9.,]+(?:\s*%|[eE]-[0-9]+)")
_FRACTION = re.compile(r"-?[0-9]+[.,][0-9]+")
_SYNTAX = re.compile(r"[-<>=:|*]+|.*[^:]:|[^)]*\([^)]*|[^(]*\)[^(]*|[^\]]*\[[^\]]*|[^\[]*\][^\[]*")
_DIRECTED = re.compile(r"^asym\b|(?<![\w-])(?<!not )directed\b(?!\W*(?:by|false|no|0)\b)", re.I)
_OF_NODES = (
    "node",
    "nodes",
    "nodeid",
    "bus",
    "busid",
    "site",
    "name",
    "id",
    "terminals",
    "sources",
)
_COUNTS = re.compile(r"(?:num_?|n_?)?(?:nodes|vertices|edges|links|arcs) [0-9]+", re.I)
_TOTALS = re.compile(r"(?:grand|sub)?(?:totals?|sum|summe|gesamt|average|mean)\b.*", re.I)


def is_number(cell: str) -> bool:
    try:
        float(cell.replace(",", ".").removesuffix("%"))
    except ValueError:
        return False
    return cell[-1] not in "nNfFyY"  # not "nan", "inf" or "infinity"


def says_directed(above: Sequence[Row]) -> bool:
    """Whether a comment or a title calls the links directed, as those of SNAP and KONECT do."""
    for row in [row for row in above if row.comment and row.cells[0].split()[:1] == ["bip"]]:
        _refuse("the file is bipartite, and numbers the nodes of each side from 1", row)
    return any(_DIRECTED.search(" ".join(row.cells)) for row in above)


def check_shape(rows: list[Row], start: int) -> None:
    """Refuse rows without a header that are more than links with their ends from column `start`."""
    if start:
        rows = [row._replace(cells=row.cells[start:]) for row in rows if row.cells[start:]]
    if all(len(row.cells) < 2 for row in rows):
        return  # each lacks an end, which is the error
    _refuse_counts(rows)
    refuse_sections(rows)
    rows = [row for row in rows if len(row.cells) > 1]
    firsts, seconds = ({row.cells[column] for row in rows} for column in (0, 1))
    names, widths = firsts | seconds, Counter(len(row.cells) for row in rows)
    wide = [row for row in rows if len(row.cells) > min(widths)]
    if len(wide) > 1 and not all(_PROBABILITY.fullmatch(row.cells[-1]) for row in wide):
        _refuse("the rows differ in length, so they look like adjacency lists", wide[0])
    for name in sorted(name for name in names if not name.isalnum() and _SYNTAX.fullmatch(name)):
        row = next(row for row in rows if name in row.cells)
        row.check_values([0, 1])
        _refuse(f"{name[:40]!r} is no name, so the rows look like adjacency lists or code", row)
    if all(map(_PROBABILITY.fullmatch, seconds)) and seconds.isdisjoint(firsts):
        _refuse("column 2 seems to hold probabilities: use one separator throughout", rows[0])
    if all(map(_FRACTION.fullmatch, seconds)) and seconds.isdisjoint(firsts):
        _refuse("column 2 holds measured values, as in a table of nodes", rows[0])
    if len(rows) > 1 and min(widths) > 2 and _third_holds_nodes(rows, firsts, names):
        _refuse("column 3 holds nodes, as in an adjacency list or after a column of ids", rows[0])


def refuse_sections(rows: list[Row], below: Collection[str] = ()) -> None:
    """A list of nodes names each once, and then the rows change and name only those.

    For the rows above a header, `below` holds the ends of the links.
    """
    tables = [row for row in rows if len(row.cells) > 1]
    if sum(row.cells[0] in below and is_number(row.cells[-1]) for row in tables) > 1:
        _refuse("the file has a section of nodes above its links", tables[0])
    seen: set[str] = set()
    for index, (row, after) in enumerate(pairwise(tables), 1):
        if row.cells[0] in seen:
            return
        seen.add(row.cells[0])
        changes = after.line > row.line + 1 or len(after.cells) != len(row.cells)
        if changes and index > 1 and all(seen >= {*r.cells[:2]} for r in _from(tables, index)):
            if 2 * sum(node.cells[1] in seen for node in tables[:index]) < index:
                _refuse("the file has a section of nodes above its links", tables[0])
            return


def refuse_second_table(body: list[Row], ends: Sequence[int]) -> None:
    """The header of a table of nodes follows a gap, and shares no name with the links."""
    for before, row in pairwise(body):
        if row.line > before.line + 1 and plain_word(row.cells[0]) in _OF_NODES:
            names = {other.cell(end) for other in body if other is not row for end in ends}
            if names.isdisjoint(row.cells):
                _refuse("a second table begins here: give it a file or a sheet of its own", row)
            return


def without_margins(header: Row, body: list[Row], keys: Sequence[int]) -> tuple[Row, list[Row]]:
    """Join a row of units to the header, and drop rows of totals. `keys` are the naming columns."""

    def strangers(row: Row) -> list[str]:
        named = {row.cells[key] for key in keys if key < len(row.cells)} - {"", "-"}
        for other in body:
            if not named:
                break
            named -= {other.cells[key] for key in keys if key < len(other.cells) and other != row}
        return list(named)

    def known(row: Row) -> set[str]:
        return {row.cells[k] for k in keys if k < len(row.cells)} - {"", "-", *strangers(row)}

    if len(body) > 1 and {*body[0].cells} <= {"", "-"}:  # no column has a unit
        body = body[1:]
    if len(body) > 1 and (units := _units(body, keys)) and not known(body[0]):
        if not any(unit.lower() in UNITS for unit in units.values()) and strangers(body[0]):
            raise FormatError("this seems to be a row of units: remove it", line=body[0].line)
        header = header._replace(cells=[_with(c, units.get(i)) for i, c in enumerate(header.cells)])
        body = body[1:]
    while len(body) > 1 and _TOTALS.fullmatch(next(filter(None, (last := body[-1]).cells))):
        if not (ends := known(last)):
            notice(f"line {last.line} is skipped as a row of totals")
            body = body[:-1]
        elif len(ends) == 1 and is_number(ends.pop()):
            raise FormatError("this may be a row of totals: remove or move it", line=last.line)
        else:
            break
    return header, body


def _units(body: list[Row], keys: Sequence[int]) -> dict[int, str]:
    """The words of a first row that has no number, and has a word above numbers."""
    first, below = body[0], body[1:HEADER_WITHIN]
    cells = {i: cell.strip("()[] ") for i, cell in enumerate(first.cells) if i not in keys}
    words = {i: cell for i, cell in cells.items() if cell.lower() not in MISSING}
    if any(re.match(r"[-+.,]?[0-9](?!/[a-z]|-1$)", word) for word in words.values()):
        return {}
    columns = ([r.cells[i] for r in below if r.cell(i)] for i in words)
    return words if any(column and all(map(is_number, column)) for column in columns) else {}


def _with(heading: str, unit: str | None) -> str:
    needs_one = role_of(heading) in ("p", "q", "mttf", "mttr", "length", "demand")
    has_one = split_unit(heading)[1] or plain_word(heading) == "km"
    return f"{heading} ({unit})" if unit and needs_one and not has_one else heading


def _refuse_counts(rows: list[Row]) -> None:
    first, *rest = rows
    if _COUNTS.fullmatch(" ".join(first.cells)):
        _refuse(f"line {first.line} looks like the number of nodes or links", first)
    if rest and set(rest[-1].cells) == {"-1"}:
        _refuse("the last line only marks the end, and is no link", rest[-1])
    first = first._replace(cells=" ".join(first.cells).split())  # its separator may be another
    if not rest or not all(cell.isdecimal() and len(cell) < 19 for cell in first.cells):
        return
    counts, widths = list(map(int, first.cells)), {len(row.cells) for row in rest}
    if len(counts) == 2 and sum(counts) == len(rest) and len(rest[0].cells) > 2:
        _refuse("the file has counts, and a section of nodes above its links", first)
    if len(counts) < max(2, len(rest[-1].cells) - 1):
        _refuse("the first lines are counts or a list of nodes such as switches, not links", first)
    pairs = permutations(counts[:4], 2) if len(rest) > 2 else [(counts[0], counts[1])]
    sizes = [nodes for nodes, links in pairs if len(rest) in (links, 2 * links)]
    if (len(rest) > 2 and len(counts) not in widths) or (
        sizes and max(sizes) >= len({cell for row in rest for cell in row.cells[:2]})
    ):
        _refuse(f"line {first.line} looks like the numbers of nodes and links", first)


def _third_holds_nodes(rows: list[Row], firsts: set[str], names: set[str]) -> bool:
    """Numbers may be weights, unless the first column tells the rows apart or only marks them."""
    seconds, thirds = ({row.cells[column] for row in rows} for column in (1, 2))
    are_ids = len(firsts) == len(rows) and firsts.isdisjoint(seconds)
    if not all(map(is_number, thirds)):
        return not thirds.isdisjoint(names) or (are_ids and len(thirds) > 1)
    is_mark = len(firsts) == 1 and not is_number(rows[0].cells[0])
    return (
        (is_mark or len(firsts) == len(rows) > 2)
        and len(thirds) > 1
        and (thirds <= names or ((are_ids or is_mark) and 2 * len(thirds & seconds) >= len(thirds)))
        and all(row.cells[1] != row.cells[2] for row in rows)
    )


def _from(rows: list[Row], index: int) -> Iterator[Row]:
    """Backwards, since the last row is the likeliest to name a node that is not yet seen."""
    return (rows[i] for i in range(len(rows) - 1, index - 1, -1))


def _refuse(cause: str, row: Row) -> NoReturn:
    raise FormatError(f"{cause}; {_ADVICE}", line=row.line)
