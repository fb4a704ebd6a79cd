"""Pajek's .net. NetworkX's reader merges vertices that share a label, and skips bad lines."""

import re
from collections.abc import Iterator
from itertools import product

from netrel.errors import FormatError, notice
from netrel.io.draft import Attributes, Draft
from netrel.io.graphs.numbered import node_of, numbered_nodes, whole_numbers
from netrel.io.numbers import number_or_text

_WORD = re.compile(r'"([^"]*)"|(\[[-0-9*,\s]*\])|(\S+)')  # in brackets: a time interval
_ALWAYS = "[1-*]"
_NUMERIC = re.compile(r"[+-]?[.,]?[0-9]")
_SHAPES = ("ellipse", "box", "diamond", "triangle", "cross", "empty", "house", "man", "woman")
_LINK_SECTIONS = ("*edges", "*arcs", "*edgeslist", "*arcslist")
_SKIPPED_SECTIONS = ("*partition", "*vector", "*permutation", "*cluster", "*hierarchy")


def parse(text: str) -> Draft:
    draft = Draft()
    vertices: dict[str, Attributes] | None = None
    section, count, first_mode = "", 0, 0
    matrices: list[list[str]] = []
    for number, words, period in _lines(text):
        if (first := words[0].lower()) in _SKIPPED_SECTIONS:
            section = "skipped"
        elif section == "skipped" and first != "*network":
            continue
        elif first.startswith("*"):
            section = first
            if first in ("*vertices", "*network") and vertices is not None:
                reason = "the file holds more than one network: put each in a file of its own"
                raise FormatError(reason, line=number)
            if first == "*vertices":
                vertices = numbered_nodes(count := whole_numbers(words[1:2], number)[0])
                if len(words) > 2 and words[2].isdecimal() and words[2].strip("0"):
                    first_mode = int(node_of(words[2], count, number))
            elif first == "*matrix":
                matrices.append([])
        elif section == "*vertices":
            draft.add_node(node_of(words[0], count, number), _vertex_attributes(words), number)
            draft.periods.update([period] if period else [])
        elif section in _LINK_SECTIONS:
            _add_links(draft, section, words, count, number)
            draft.periods.add(period)
        elif section == "*matrix":
            draft.periods.add("")
            matrices[-1] += words
        else:
            shown = section or " ".join(words)[:30]
            raise FormatError(f"{shown!r} is not *Vertices, *Edges, *Arcs or *Matrix", line=number)
    if vertices is None:
        raise FormatError("the file has no *Vertices line, so it is not a Pajek network")
    if any("diamond_ratio" in attributes for attributes in draft.nodes.values()):
        notice(
            "in Pajek a vertex's q is the shape of its diamond, so it is kept as diamond_ratio and "
            "is not taken for a probability"
        )
    draft.nodes |= vertices | draft.nodes  # those with no label need not be listed
    for matrix in filter(None, matrices):
        _add_matrix(draft, matrix, first_mode)
    return draft


def _lines(text: str) -> Iterator[tuple[int, list[str], str]]:
    """The words of each line that is not blank or a comment, and its time intervals."""
    for number, line in enumerate(text.split("\n"), 1):
        if line.lstrip().startswith(("%", "#")):
            continue
        parts = _WORD.findall(line)
        if words := [quoted or bare for quoted, interval, bare in parts if not interval]:
            period = "".join(interval for _, interval, _ in parts).replace(" ", "")
            yield number, words, "" if period == _ALWAYS else period


def _vertex_attributes(words: list[str]) -> Attributes:
    attributes: Attributes = {"label": words[1] if len(words) > 1 else None}
    rest = words[2:]
    for axis in "xyz":
        if rest and not isinstance(value := number_or_text(rest[0]), str):
            attributes[axis], rest = value, rest[1:]
    for name, value in _parameters([word for word in rest if word.lower() not in _SHAPES]).items():
        if name.lower() == "q":
            name, value = "diamond_ratio", number_or_text(str(value))
        attributes.setdefault(name, value)
    return attributes


def _add_links(draft: Draft, section: str, words: list[str], count: int, line: int) -> None:
    if len(words) > 1 and words[0].endswith(":"):  # the number of a relation
        words = words[1:]
    directed = section.startswith("*arcs")
    source = node_of(words[0], count, line)
    if section.endswith("list"):
        for word in words[1:]:  # a minus sign only asks for a dotted line
            draft.add_link(source, node_of(word.removeprefix("-"), count, line), {}, line, directed)
        return
    target = node_of(words[1], count, line) if len(words) > 1 else None
    weighted = len(words) > 2 and _NUMERIC.match(words[2])
    attributes = _parameters(["weight", *words[2:]] if weighted else words[2:])
    for name in attributes.keys() & {"p", "P"}:
        if str(attributes[name]).isalpha():  # Pajek's own p is a line pattern
            attributes["pattern"] = attributes.pop(name)
    draft.add_link(source, target, attributes, line, directed)


def _add_matrix(draft: Draft, words: list[str], first_mode: int) -> None:
    """In a two-mode network the rows are the first vertices, and the columns are the others."""
    size = len(draft.nodes)
    if len(words) == size * size:
        first_mode = 0
    rows, columns = range(first_mode or size), range(first_mode, size)
    values = list(map(number_or_text, words))
    if len(values) != len(rows) * len(columns) or any(isinstance(x, str) for x in values):
        raise FormatError(f"*Matrix needs {len(rows)} rows of {len(columns)} numbers")
    entries = {cell: x for cell, x in zip(product(rows, columns), values, strict=True) if x}
    directed = not first_mode and any(entries.get((v, u)) != x for (u, v), x in entries.items())
    for (u, v), weight in entries.items():
        if directed or u <= v:
            draft.add_link(str(u + 1), str(v + 1), {"weight": weight}, None, directed)


def _parameters(words: list[str]) -> Attributes:
    """Names and their values. A colour may be three numbers, of which one is kept."""
    parameters: Attributes = {}
    rest = iter(words)
    for name in rest:
        if not _NUMERIC.match(name) and (text := next(rest, None)) is not None:
            parameters[name] = text if name in ("p", "q") else number_or_text(text)
    return parameters
