"""An edge list's header: found, recognised by its place above numbers, or absent."""

import re
from collections.abc import Sequence

from netrel.errors import FormatError, notice
from netrel.io.tables.columns import NAME_HEADINGS, end_columns, header_index, is_certain
from netrel.io.tables.rows import HEADER_WITHIN, Row
from netrel.systems.headings import meaning_of, plain_word

_ADVICE = "give the table a header such as source,target,p"
_PROBABILITY = re.compile(r"0?[.,][0-9]+|[0-9.,]+(?:\s*%|[eE]-[0-9]+)")


def is_header(cells: Sequence[str]) -> bool:
    return end_columns(cells) is not None


def find_header(rows: list[Row], ours: bool) -> tuple[Row, tuple[int, int], list[Row]]:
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
        reason = (
            "expected a link with two names, but the row has one cell: remove any quotes around "
            "whole lines, or name the file's format with --format"
        )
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
    _refuse_probabilities_as_nodes([first, *others], ends)
    if len(others) > 5 and first.cells[1:] == [str(len(others))] and first.cells[0].isdigit():
        notice(f"line {first.line} is read as a link; if it counts nodes and links, remove it")
    return Row(first.line, [""] * (ends[1] + 1)), ends, below


def _refuse_probabilities_as_nodes(rows: list[Row], ends: tuple[int, int]) -> None:
    """As in ``a b,0.9``, where the comma would join the two ends into one name."""
    source, target = ends
    if all(
        len(row.cells) > target
        and _PROBABILITY.fullmatch(row.cells[target])
        and not _PROBABILITY.fullmatch(row.cells[source])
        for row in rows
    ):
        raise FormatError(
            f"the link would be between {_quoted(rows[0], ends)}, but that column seems to hold "
            f"probabilities: use one separator throughout, and {_ADVICE}",
            line=rows[0].line,
        )


def _is_link(row: Row, ends: tuple[int, int], above: list[Row], below: list[Row]) -> bool:
    """Whether what looks like a header is a link between nodes with names such as "node1"."""
    if ends not in ((0, 1), (1, 0)):
        return False
    alike = [other for other in above if len(other.cells) == len(row.cells)]
    others = [cell for cell in row.cells[2:] if cell]
    names = {cell for other in below for cell in other.cells[:2]}
    if any(cell in names or cell in row.cells[:2] for other in alike for cell in other.cells[:2]):
        return not any(meaning_of(cell)[0] for cell in others)
    recurs = not names.isdisjoint(row.cells[:2])
    if others:
        return all(map(_is_number, others)) and (recurs or not is_certain(row.cells, ends))
    return not is_certain(row.cells, ends) and (bool(alike) or recurs)


def _is_unknown_header(first: Row, ends: tuple[int, int], others: list[Row]) -> bool:
    """Whether the first row is a header in words that we do not know. Any doubt is mentioned."""
    extra = first.cells[ends[1] + 1 :]
    if any(meaning_of(cell)[0] for cell in extra):
        leading = first.cells[: ends[1] + 1]
        if any(meaning_of(cell)[0] or plain_word(cell) in NAME_HEADINGS for cell in leading):
            raise FormatError(f"no columns name the links' ends: {_ADVICE}", line=first.line)
        if len(extra) > 1 and not meaning_of(extra[0])[0]:
            notice(f"the links' ends are taken from the columns {_quoted(first, ends)}")
        return True
    one_value = len(first.cells) == 2 and meaning_of(first.cells[1])[0]
    if one_value and others and all(_is_number(row.cells[-1]) for row in others):
        reason = "this is a table of component data: give it with --data, beside a network"
        raise FormatError(reason, line=first.line)
    names = {cell for row in others for cell in row.cells[: ends[1] + 1]}
    recurs = not names.isdisjoint(first.cells[ends[0] : ends[1] + 1])
    if not others or recurs or any(map(_is_number, first.cells)):
        return False
    words_above_numbers = any(
        cell and all(column < len(row.cells) and _is_number(row.cells[column]) for row in others)
        for column, cell in enumerate(first.cells)
    )
    if words_above_numbers:
        notice(f"line {first.line} is read as a header, with the ends under {_quoted(first, ends)}")
    else:
        notice(
            f"line {first.line} is read as a link between {_quoted(first, ends)}, which no other "
            f"link touches; if it is a header or a title, {_ADVICE}"
        )
    return words_above_numbers


def _is_number(cell: str) -> bool:
    try:
        float(cell.replace(",", ".").removesuffix("%"))
    except ValueError:
        return False
    return cell[-1] not in "nNfFyY"  # not "nan", "inf" or "infinity"


def _quoted(row: Row, ends: tuple[int, int]) -> str:
    return " and ".join(repr(cell) for cell in row.cells[ends[0] : ends[1] + 1])
