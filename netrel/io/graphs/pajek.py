"""Pajek's .net. NetworkX's reader merges vertices that share a label, and skips bad lines."""

import re

from netrel.errors import FormatError
from netrel.io.draft import Attributes, Draft
from netrel.io.numbers import number_or_text
from netrel.io.source import MAX_NODES

_WORD = re.compile(r'"([^"]*)"|(\S+)')
_VERTEX_NUMBER = re.compile(r"[0-9]{1,9}")
_SHAPES = ("ellipse", "box", "diamond", "triangle", "cross", "empty", "house", "man", "woman")
_LINK_SECTIONS = ("*edges", "*arcs", "*edgeslist", "*arcslist")
_SKIPPED_SECTIONS = ("*partition", "*vector", "*permutation", "*cluster", "*hierarchy")


def parse(text: str) -> Draft:
    draft = Draft()
    section, count = "", None
    matrix: list[list[str]] = []
    for number, line in enumerate(text.split("\n"), 1):
        words = [quoted or bare for quoted, bare in _WORD.findall(line)]
        if not words or words[0].startswith(("%", "#")):
            continue
        if (first := words[0].lower()) in _SKIPPED_SECTIONS:
            section = "skipped"
        elif section == "skipped" and first != "*network":
            continue
        elif first.startswith("*"):
            section = first
            if first == "*vertices" or (first == "*network" and count is not None):
                count = _vertex_count(words, count, number)
        elif section == "*vertices":
            draft.add_node(_vertex(words[0], count, number), _vertex_attributes(words), number)
        elif section in _LINK_SECTIONS:
            _add_links(draft, section, words, count, number)
        elif section == "*matrix":
            matrix.append(words)
        else:
            reason = f"{section or line.strip()[:30]!r} is not *Vertices, *Edges, *Arcs or *Matrix"
            raise FormatError(reason, line=number)
    if count is None:
        raise FormatError("the file has no *Vertices line, so it is not a Pajek network")
    for vertex in map(str, range(1, count + 1)):  # those with no label need not be listed
        draft.nodes.setdefault(vertex, {})
    if matrix:
        _add_matrix(draft, matrix)
    return draft


def _vertex_count(words: list[str], earlier: int | None, line: int) -> int:
    if earlier is not None:
        raise FormatError("the file holds more than one network: give each a file", line=line)
    if len(words) < 2 or not _VERTEX_NUMBER.fullmatch(words[1]) or int(words[1]) > MAX_NODES:
        raise FormatError(f"*Vertices needs their number, to a limit of {MAX_NODES:,}", line=line)
    return int(words[1])


def _vertex(word: str, count: int | None, line: int) -> str:
    if not _VERTEX_NUMBER.fullmatch(word) or not 1 <= int(word) <= (count or 0):
        raise FormatError(f"expected a vertex from 1 to {count or 0}, not {word[:30]!r}", line=line)
    return str(int(word))


def _vertex_attributes(words: list[str]) -> Attributes:
    attributes: Attributes = {"label": words[1] if len(words) > 1 else None}
    rest = words[2:]
    for axis in "xyz":
        if rest and not isinstance(value := number_or_text(rest[0]), str):
            attributes[axis], rest = value, rest[1:]
    return _pairs(rest[1:] if rest and rest[0].lower() in _SHAPES else rest) | attributes


def _add_links(draft: Draft, section: str, words: list[str], count: int | None, line: int) -> None:
    draft.directions.add(section.startswith("*arcs"))
    source = _vertex(words[0], count, line)
    if section.endswith("list"):
        for word in words[1:]:
            draft.add_link(source, _vertex(word, count, line), {}, line)
        return
    target = _vertex(words[1], count, line) if len(words) > 1 else None
    attributes = _pairs(["weight", *words[2:]] if len(words) % 2 else words[2:])
    if str(attributes.get("p")).lower() in ("solid", "dots"):  # Pajek's own p is a line pattern
        attributes["pattern"] = attributes.pop("p")
    draft.add_link(source, target, attributes, line)


def _add_matrix(draft: Draft, matrix: list[list[str]]) -> None:
    size = len(draft.nodes)
    entries = [number_or_text(word) for row in matrix for word in row]
    if len(entries) != size * size or any(isinstance(entry, str) for entry in entries):
        raise FormatError(f"*Matrix needs {size} rows of {size} numbers")
    cells = [(u, v) for u in range(size) for v in range(size) if entries[u * size + v]]
    directed = any(entries[u * size + v] != entries[v * size + u] for u, v in cells)
    draft.directions.add(directed)
    for u, v in cells:
        if directed or u <= v:
            draft.add_link(str(u + 1), str(v + 1), {"weight": entries[u * size + v]})


def _pairs(words: list[str]) -> Attributes:
    pairs = zip(words[::2], words[1::2], strict=False)
    return {name: text if name in ("p", "q") else number_or_text(text) for name, text in pairs}
