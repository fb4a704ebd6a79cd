"""GML (Himsolt, 1997), as the Topology Zoo, yEd and others write it.

NetworkX's reader refuses repeated labels and undeclared parallel links, and reads 1e-5 as 1.
"""

import json
import math
import re
from collections.abc import Iterator
from html.entities import name2codepoint
from typing import Any

from netrel.errors import FormatError
from netrel.io.draft import SEVERAL_GRAPHS, Attributes, Draft, parse_flag, spelling_in
from netrel.io.graphs.arrowheads import Arrowheads, follow_arrowheads
from netrel.io.numbers import number_or_text
from netrel.io.room import WRITING
from netrel.io.source import MAX_VALUE_DEPTH
from netrel.support import in_time

_GAP = r"\s*+(?:\#[^\n]*+\s*+)*+"
_STEP = re.compile(
    rf"""{_GAP}(?:
        (?P<key>[^\W\d][\w.-]*+){_GAP}(?:
            (?P<whole>(?:0|[1-9][0-9]{{0,17}}+)(?![^\s\[\]"]))
            |(?P<decimal>-?[1-9][0-9]{{0,17}}+\.[0-9]{{0,40}}+(?![^\s\[\]"]))
            |(?P<bare>[^\s\[\]"]++)|"(?P<text>[^"]*+)"|(?P<open>\[))
        |(?P<close>\])|(?P<stray>\S++)|\Z)""",
    re.VERBOSE,
)
_KEY = re.compile(r"[A-Za-z][A-Za-z0-9_]*")
_ENTITY = re.compile(r"&(?:#([0-9]{1,7})|#[xX]([0-9a-fA-F]{1,6})|(\w+));")
_UNSAFE = re.compile(r'[^ -~]|["&]')
_FROM_YED = re.compile(r'\s*Creator\s+"yFiles"', re.I)
_NAMED = {'"': "&quot;", "&": "&amp;"}  # igraph reads no numbered entities
_KEPT_AS_WRITTEN = {"p", "q", "label"}  # a float would lose digits, and "1.10" its name
_NOT_FINITE = {"INF": math.inf, "+INF": math.inf, "-INF": -math.inf, "NAN": math.nan}


class _Repeated(list[Any]):
    """The values of a key that a list holds more than once."""


def parse(text: str) -> Draft:
    draft = Draft()
    groups = set()
    complete = False
    for key, record, line in _records(text):
        if complete:
            raise FormatError(SEVERAL_GRAPHS, line=line)
        if key == "edge":
            source, target = _id(record, "source", line), _id(record, "target", line)
            draft.add_link(
                source, target, record, line, _direction(record, line)
            )  # Gephi gives one
        elif key == "node":
            node = _id(record, "id", line)
            _tidy_node(record)
            draft.add_node(node, record, line)
            if record.get("isGroup"):
                groups.add(str(node))
        else:
            complete = True
            _take(record, "multigraph")
            directed = _direction(record, line)
            if directed is not None or draft.directions:
                draft.direct_the_rest(bool(directed))
            draft.attributes = record
    if not complete:
        raise FormatError("the file has no 'graph [ ... ]', so it is not GML")
    draft.drop_frames(groups)
    if _FROM_YED.match(text):
        follow_arrowheads(draft, dict(_arrowheads(draft)))
    return draft


def _arrowheads(draft: Draft) -> Iterator[tuple[int, Arrowheads]]:
    for index, link in enumerate(draft.links):
        if isinstance(graphics := link.attributes.get("graphics"), dict):
            source, target = (
                graphics.get(name, "none") != "none" or graphics.get("arrow") in (end, "both")
                for name, end in (("sourceArrow", "first"), ("targetArrow", "last"))
            )
            yield index, (source, target)


def _records(text: str) -> Iterator[tuple[str, Attributes, int]]:
    """Each node, edge and graph as it closes, with the line that it starts on."""
    record: Attributes = {}
    outer: list[tuple[str, Attributes, int]] = []
    line, counted_to = 1, 0
    for step in _STEP.finditer(text):
        kind, key = step.lastgroup, step["key"]
        if kind == "whole":  # plain numbers are most of a file, so the pattern finds them
            value: Any = step["whole"] if key in _KEPT_AS_WRITTEN else int(step["whole"])
        elif kind == "decimal":
            value = step["decimal"] if key in _KEPT_AS_WRITTEN else float(step["decimal"])
        elif kind == "bare":
            value = step["bare"]
            if key not in _KEPT_AS_WRITTEN:
                value = _NOT_FINITE.get(value) or number_or_text(value)
        elif kind == "text":
            value = _ENTITY.sub(_character, step["text"]) if "&" in step["text"] else step["text"]
        elif kind == "open":
            line += text.count("\n", counted_to, counted_to := step.end())
            outer.append((key, record, line))
            record = {}
            if len(outer) > MAX_VALUE_DEPTH:
                reason = f"lists are nested deeper than the limit of {MAX_VALUE_DEPTH}"
                raise FormatError(reason, line=line)
            continue
        elif kind == "close" and outer:
            value = record
            key, record, start = outer.pop()
            if (part := key.lower()) in ("node", "edge", "graph"):
                if len(outer) != (part != "graph") or (outer and outer[0][0].lower() != "graph"):
                    reason = f"'{key} [' is out of place: a bracket before it is missing or extra"
                    raise FormatError(reason, line=start)
                yield part, value, start
                continue
        elif kind is None:
            break
        else:
            line += text.count("\n", counted_to, step.end())
            if outer and text.find("]", step.start(kind)) < 0:
                break
            raise FormatError(f"expected a key and its value at {step[kind][:30]!r}", line=line)
        if key not in record:
            record[key] = value
        elif isinstance(record[key], _Repeated):
            record[key].append(value)
        else:
            record[key] = _Repeated([record[key], value])
    if outer:
        key, _, start = outer[-1]
        raise FormatError(f"the file is cut off: this '{key} [' is never closed", line=start)


def _take(record: Attributes, key: str) -> Any:
    """Remove and give the value of a key in any letter case, or None."""
    return record.pop(key if key in record else spelling_in(record, key), None)


def _direction(record: Attributes, line: int) -> bool | None:
    directed = _take(record, "directed")
    return None if directed is None else parse_flag(directed, "directed", line)


def _id(record: Attributes, key: str, line: int) -> str | None:
    if type(value := _take(record, key)) is int:
        return str(value)
    if isinstance(value, list | dict):
        raise FormatError(f"{key} must be given once, as a number or a string", line=line)
    return None if value is None else str(value)


def _tidy_node(record: Attributes) -> None:
    label = _take(record, "label")
    if label is None and isinstance(drawn := record.get("LabelGraphics"), dict):
        label = drawn.get("text")
    record["label"] = label[0] if isinstance(label, list) else label
    if isinstance(graphics := record.get("graphics"), dict):
        record.update({axis: graphics[axis] for axis in "xy" if axis in graphics} | record)


def _character(entity: re.Match[str]) -> str:
    decimal, hexadecimal, name = entity.groups()
    if name:
        code = ord("'") if name == "apos" else name2codepoint.get(name, -1)
    else:
        code = int(decimal) if decimal else int(hexadecimal, 16)
    return chr(code) if 0 <= code < 0x110000 else entity[0]


def text_of(draft: Draft) -> str:
    """ASCII, as the format asks, and such that NetworkX reads it too."""
    ids = {node: index for index, node in enumerate(draft.nodes)}
    flags = {"directed": int(draft.directed)}
    if any("key" in link.attributes for link in draft.links):
        flags["multigraph"] = 1
    lines = ["graph [", *(f"  {pair}" for pair in _pairs(draft, flags | draft.attributes))]
    for node, attributes in in_time(draft.nodes.items(), WRITING):
        lines.append(f"  node [ {' '.join(_pairs(draft, {'id': ids[node]} | attributes))} ]")
    for link in in_time(draft.links, WRITING):
        ends = {"source": ids[link.source], "target": ids[link.target]}
        lines.append(f"  edge [ {' '.join(_pairs(draft, ends | link.attributes))} ]")
    return "\n".join([*lines, "]", ""])


def _pairs(draft: Draft, attributes: Attributes) -> Iterator[str]:
    for key, value in attributes.items():
        if _KEY.fullmatch(key):
            yield f"{key} {_spelled(value)}"
        else:
            draft.dropped[key] += 1


def _spelled(value: Any) -> str:
    if isinstance(value, int):
        return str(int(value))
    if isinstance(value, float):
        if not math.isfinite(value):
            return f"{value:+}".upper().replace("+NAN", "NAN")
        return repr(value) if "." in repr(value) else repr(value).replace("e", ".0e")
    text = value if isinstance(value, str) else json.dumps(value)
    return '"' + _UNSAFE.sub(lambda found: _NAMED.get(found[0], f"&#{ord(found[0])};"), text) + '"'
