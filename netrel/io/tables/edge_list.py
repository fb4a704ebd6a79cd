"""A table with one link in each row, with or without a header."""

import re
from collections import Counter
from itertools import dropwhile

from netrel.errors import FormatError, notice
from netrel.io.cells import unguarded
from netrel.io.draft import PREFIX, VERSION_KEY, Draft, parse_flag
from netrel.io.names import check_lookalikes
from netrel.io.stored import KEYS_ABOVE, LIST_KEYS
from netrel.io.tables.columns import check_width, refuse_other_ends
from netrel.io.tables.header import find_header, is_header, without_row_names
from netrel.io.tables.rows import HEADER_WITHIN, Row, text_rows
from netrel.io.tables.shape import refuse_second_table, says_directed, without_margins
from netrel.io.tables.values import Columns
from netrel.systems.headings import DEMAND_UNIT, plain_word

NO_NAME = '-?"'  # what people type for "none" and "as above"
_RULE = re.compile(r"[-=:+]{3,}")  # under a header, from a database or in Markdown


def read_edge_list(rows: list[Row], text_column: str | None) -> Draft:
    draft = Draft()
    rows = _take_our_keys(rows, draft)
    header, ends, below = find_header(rows if draft.ours else without_row_names(rows), draft.ours)
    body = _links_in(below, header, ends, draft.ours)
    if not draft.ours:
        if says_directed([row for row in rows[:HEADER_WITHIN] if row.line < header.line]):
            draft.all_directed = True
        header, body = without_margins(header, body, ends)
        refuse_other_ends(header, ends, body)
        refuse_second_table(body, ends)
        _take_whole_numbers(body, ends)
    header = _widened(header, body)
    header.check_values(range(len(header.cells)))
    exact = draft.ours and header.cells[0] == "source"
    columns = Columns(header, body, ends, exact, text_column)
    # Our writer gives a node a row with no target; in version 1, only if it fails or has no link.
    is_brief = (
        draft.attributes.get(VERSION_KEY) == "1" and PREFIX + "failing" not in draft.attributes
    )
    linked = {row.cell(e) for row in body if row.cell(ends[1]) for e in ends} if is_brief else ()
    blank = "" if draft.ours else NO_NAME
    for row in body:
        row.check_values(ends)
        if row.merged and set(ends) <= set(row.merged):
            raise FormatError(
                f"both ends of a link are merged over rows {row.line - 1} and {row.line}, which "
                "may be one link or two: unmerge them, and give each link one row",
                line=row.line,
            )
        source, target = (row.cell(ends[0]), row.cell(ends[1]))
        if source and not target and draft.ours and source not in linked:
            draft.add_node(unguarded(source), columns.attributes(row), row.line)
        elif not source.strip(blank) or not target.strip(blank):
            reason = f"a link needs two ends, but the row is {', '.join(row.cells)[:60]!r}"
            reason += "; if it holds units, totals or a remark, remove it"
            raise FormatError(reason, line=row.line)
        elif "\n" in source + target:
            raise FormatError("a name runs over several lines: is a quote missing?", line=row.line)
        else:
            draft.add_link(unguarded(source), unguarded(target), columns.attributes(row), row.line)
    draft.add_ends_as_nodes()
    if not draft.ours:
        _take_gephi_directions(draft)
        check_lookalikes(draft.nodes, "nodes")
    return draft


def _take_whole_numbers(body: list[Row], ends: tuple[int, int]) -> None:
    """pandas writes 2 as 2.0 in a column that has had a blank, and not in the other."""
    floats = [end for end in ends if all(row.cell(end).endswith(".0") for row in body)]
    if len(floats) == 1 and all(row.cell(sum(ends) - floats[0]).isdigit() for row in body):
        for row in body:
            row.cells[floats[0]] = row.cells[floats[0]].removesuffix(".0")


def _take_our_keys(rows: list[Row], draft: Draft) -> list[Row]:
    """Read and remove the rows such as ``# netrel_terminals,a,b`` above the header."""
    found = {}
    for row in rows[:HEADER_WITHIN]:
        key, *values = list(dropwhile("".__eq__, row.cells)) or [""]  # pandas puts an index first
        if "," in key and key.lower().startswith(PREFIX):  # the table's separator was changed
            key, *values = text_rows(f"sep=,\n{key}", is_header)[0].cells
        marked, key = row.comment or key.startswith("#"), key.lstrip("# ").lower()
        if marked and key.startswith(PREFIX):
            found[row.line] = key
            names = [unguarded(value) for value in values]
            draft.attributes[key] = names if key in LIST_KEYS else " ".join(names)
    if len(found) < 2 and any(KEYS_ABOVE in row.cells for row in rows[:HEADER_WITHIN]):
        raise FormatError(
            f"another program has dropped the rows '# {PREFIX}...' above the header, which hold "
            f"terminals, sources or risks: copy them back, or delete the column {KEYS_ABOVE}"
        )
    if PREFIX + DEMAND_UNIT in draft.attributes:
        draft.attributes[DEMAND_UNIT] = draft.attributes.pop(PREFIX + DEMAND_UNIT)
    if VERSION_KEY in draft.attributes:
        directed = draft.attributes.get(PREFIX + "directed", False)
        draft.all_directed = parse_flag(directed, PREFIX + "directed")
    return [row for row in rows if row.line not in found] if found else rows


def _links_in(rows: list[Row], header: Row, ends: tuple[int, int], ours: bool) -> list[Row]:
    """The rows, without comments and without copies of the header, as joined files have."""
    body = [row for row in rows if not row.comment]
    body = body[bool(body and not ours and _RULE.fullmatch("".join(body[0].cells))) :]
    if not ours and any(row.cells == header.cells for row in body):
        links = [row for row in body if row.cells != header.cells]
        names = {cell for row in links for cell in row.cells}
        if len(header.cells) > 2 or (links and names.isdisjoint(header.cells)):
            notice("rows that repeat the header are skipped")
            body = links
    if comments := [row for row in rows if row.comment and len(row.cells) > max(ends)]:
        names = {cell for row in body for cell in row.cells[: max(ends) + 1]}
        for row in [row for row in comments if row.cells[ends[1]] in names][:1]:
            notice(
                f"line {row.line} is skipped as a comment; if it is a link, quote its first cell"
            )
    return body


def _widened(header: Row, body: list[Row]) -> Row:
    """The header with blank headings for the columns that have none, after checking the rows."""
    widths = Counter(len(row.cells) for row in body)
    named = any(header.cells)
    width = len(header.cells)
    if not named or (len(widths) == 1 and width == 2):
        width = max(width, widths.most_common(1)[0][0]) if widths else width
    for row in body:
        check_width(row, width)
    if width > len(header.cells):
        name = f"column{len(header.cells) + 1}"
        notice(
            f"column {len(header.cells) + 1} has no heading, so it is not taken for a probability: "
            f"if it is one, use -p {name} or -q {name}"
        )
    return header._replace(cells=header.cells + [""] * (width - len(header.cells)))


def _take_gephi_directions(draft: Draft) -> None:
    """Gephi's column "Type" says whether a link is directed."""
    kinds = {
        plain_word(str(kind)) for kind in {link.attributes.get("type") for link in draft.links}
    }
    if kinds and kinds <= {"directed", "undirected"}:
        for link in draft.links:
            link.directed = plain_word(link.attributes.pop("type")) == "directed"
