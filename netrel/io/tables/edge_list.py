"""A table with one link in each row, with or without a header."""

import unicodedata
from collections import Counter
from collections.abc import Sequence

from netrel.errors import FormatError, notice
from netrel.io.attributes import meaning_of, plain_word
from netrel.io.cells import unguarded
from netrel.io.draft import PREFIX, VERSION_KEY, Draft, parse_flag
from netrel.io.tables.columns import check_width, end_columns, header_index, is_certain
from netrel.io.tables.rows import HEADER_WITHIN, Row, text_rows
from netrel.io.tables.values import Columns

_ADVICE = "give the table a header such as source,target,p"


def is_header(cells: Sequence[str]) -> bool:
    return end_columns(cells) is not None


def read_edge_list(rows: list[Row]) -> Draft:
    draft = Draft()
    rows = _take_our_keys(rows, draft)
    header, ends, below = _find_header(rows, draft.ours)
    body = _links_in(below, header, ends, draft.ours)
    header = _widened(header, body)
    columns = Columns(header, body, ends, exact=draft.ours and header.cells[0] == "source")
    for row in body:
        source, target = (row.cells[end] if end < len(row.cells) else "" for end in ends)
        if draft.ours and source and not target:
            draft.add_node(unguarded(source), columns.attributes(row), row.line)
        elif not source or not target:
            reason = f"a link needs two ends, but the row is {', '.join(row.cells)[:60]!r}"
            raise FormatError(reason, line=row.line)
        elif "\n" in source + target:
            raise FormatError("a name runs over several lines: is a quote missing?", line=row.line)
        else:
            draft.add_link(unguarded(source), unguarded(target), columns.attributes(row), row.line)
    draft.add_ends_as_nodes()
    if not draft.ours:
        _take_gephi_directions(draft)
        _mention_lookalikes(draft)
    return draft


def _take_our_keys(rows: list[Row], draft: Draft) -> list[Row]:
    """Read and remove the rows such as ``# netrel_terminals,a,b`` above the header."""
    found = {}
    for row in rows[:HEADER_WITHIN]:
        key, *values = row.cells
        if "," in key and key.lower().startswith(PREFIX):  # the table's separator was changed
            key, *values = text_rows(f"sep=,\n{key}", is_header)[0].cells
        if (row.comment or key.startswith("#")) and (key := key.lstrip("# ").lower()).startswith(
            PREFIX
        ):
            found[row.line] = key
            names = [unguarded(value) for value in values]
            draft.attributes[key] = names if key == PREFIX + "terminals" else " ".join(names)
    if VERSION_KEY in draft.attributes:
        directed = draft.attributes.get(PREFIX + "directed", False)
        draft.directions.add(parse_flag(directed, PREFIX + "directed"))
    return [row for row in rows if row.line not in found] if found else rows


def _find_header(rows: list[Row], ours: bool) -> tuple[Row, tuple[int, int], list[Row]]:
    """The header, made up if there is none; the columns of the ends; and the rows below it."""
    filled = [row for row in rows if not row.comment]
    if not filled:
        raise FormatError("the file holds no links")
    index = header_index(filled, is_header)
    if index is not None and (ends := end_columns(filled[index].cells)):
        header = filled[index]
        if ours or not _is_link(header, ends, filled[:index], filled[index + 1 :]):
            return header, ends, [row for row in rows if row.line > header.line]

    first = next((row for row in filled[:HEADER_WITHIN] if len(row.cells) > 1), None)
    if first is None:
        reason = "expected links, with two names in a row; or use --format to name the format"
        raise FormatError(reason, line=filled[0].line)
    if first is not filled[0]:
        notice(f"what stands above line {first.line} is read as a title")
    below = [row for row in rows if row.line >= first.line]
    for comment in reversed([row for row in rows if row.comment and row.line < first.line]):
        if len(comment.cells) == len(first.cells) and (ends := end_columns(comment.cells)):
            return comment, ends, below
    others = [row for row in filled if row.line > first.line]
    start = next(column for column, cell in enumerate(first.cells) if cell)
    ends = (start, start + 1) if all(not any(row.cells[:start]) for row in others) else (0, 1)
    if _is_unknown_header(first, ends, others):
        return first, ends, below[1:]
    if len(others) > 5 and first.cells[1:] == [str(len(others))] and first.cells[0].isdigit():
        notice(f"line {first.line} is read as a link; if it counts nodes and links, remove it")
    return Row(first.line, [""] * (ends[1] + 1)), ends, below


def _is_link(row: Row, ends: tuple[int, int], above: list[Row], below: list[Row]) -> bool:
    """Whether what looks like a header is a link between nodes with names such as "node1"."""
    if ends not in ((0, 1), (1, 0)):
        return False
    alike = [other for other in above if len(other.cells) == len(row.cells)]
    others = [cell for cell in row.cells[2:] if cell]
    names = {cell for other in below for cell in other.cells[:2]}
    if any(cell in names or cell in row.cells[:2] for other in alike for cell in other.cells[:2]):
        return not any(meaning_of(cell)[0] for cell in others)
    if others:
        return all(map(_is_number, others))
    return not is_certain(row.cells, ends) and (bool(alike) or not names.isdisjoint(row.cells))


def _is_unknown_header(first: Row, ends: tuple[int, int], others: list[Row]) -> bool:
    """Whether the first row is a header in words that we do not know. Any doubt is mentioned."""
    extra = first.cells[ends[1] + 1 :]
    if any(meaning_of(cell)[0] for cell in extra):
        if any(meaning_of(cell)[0] for cell in first.cells[: ends[1] + 1]):
            raise FormatError(f"no columns name the links' ends: {_ADVICE}", line=first.line)
        if len(extra) > 1 and not meaning_of(extra[0])[0]:
            notice(f"the links' ends are taken from the columns {_quoted(first, ends)}")
        return True
    one_value = len(first.cells) == 2 and meaning_of(first.cells[1])[0]
    if one_value and others and all(_is_number(row.cells[-1]) for row in others):
        reason = "this is a table of component data: give it with --data, beside a network"
        raise FormatError(reason, line=first.line)
    names = {cell for row in others for cell in row.cells[: ends[1] + 1]}
    if not others or any(cell in names for cell in first.cells[ends[0] : ends[1] + 1]):
        return False
    words_above_numbers = any(
        cell
        and not _is_number(cell)
        and all(column < len(row.cells) and _is_number(row.cells[column]) for row in others)
        for column, cell in enumerate(first.cells)
    )
    if words_above_numbers:
        notice(f"line {first.line} is read as a header, with the ends under {_quoted(first, ends)}")
    elif not any(map(_is_number, first.cells)):
        notice(
            f"line {first.line} is read as a link between {_quoted(first, ends)}, which no other "
            f"link touches; if it is a header or a title, {_ADVICE}"
        )
    return words_above_numbers


def _links_in(rows: list[Row], header: Row, ends: tuple[int, int], ours: bool) -> list[Row]:
    """The rows, without comments and without copies of the header, as joined files have."""
    body = [row for row in rows if not row.comment]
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
    if kinds <= {"directed", "undirected"}:
        draft.directions = {kind == "directed" for kind in kinds}
        for link in draft.links:
            del link.attributes["type"]


def _mention_lookalikes(draft: Draft) -> None:
    seen: dict[str, str] = {}
    for name in draft.nodes:
        look = " ".join(
            unicodedata.normalize("NFKC", name).casefold().partition(" # ")[0].split()
        ).rstrip(".")
        if seen.setdefault(look, name) != name:
            notice(
                f"{seen[look]!r} and {name!r} are two nodes; if that is a slip, spell them alike"
            )
            return


def _is_number(cell: str) -> bool:
    try:
        float(cell.replace(",", ".").removesuffix("%"))
    except ValueError:
        return False
    return cell[-1] not in "nNfFyY"  # not "nan", "inf" or "infinity"


def _quoted(row: Row, ends: tuple[int, int]) -> str:
    return " and ".join(repr(cell) for cell in row.cells[ends[0] : ends[1] + 1])
