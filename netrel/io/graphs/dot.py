"""Graphviz's DOT, parsed by pydot.

NetworkX's conversion leaves out subgraphs and ``edge [...]`` defaults, so the walk is our own.
"""

import re
from collections.abc import Iterator
from typing import Any

from netrel.errors import FormatError, notice
from netrel.io.draft import Attributes, Draft
from netrel.io.numbers import number_or_text
from netrel.io.source import missing_extra

MAX_DOT_SIZE = 10**6  # characters; pydot parses the inside of a subgraph twice, so it counts double

_QUOTED = r'"(?:[^"\\]|\\.)*+"'
_NODE = re.compile(rf"{_QUOTED}|<.*>|[^:]*", re.DOTALL)  # what follows is a port
_PARTS = re.compile(
    rf"{_QUOTED}|/\*.*?(?:\*/|\Z)|(?://|#)[^\n]*|(?P<brace>[{{}}])"
    r"|=\s*+(?P<number>[0-9.]++(?:[eE][+-]?[0-9]++%?|%|,[0-9]++%?(?=\s*[\],;])))",
    re.DOTALL,
)


def parse(text: str) -> Draft:
    graph = _parse_with_pydot(text)
    draft = Draft(directions={graph["type"].lower() == "digraph"})
    _walk(graph, draft, {"node": {}, "edge": {}})
    for attributes in draft.nodes.values():
        if attributes.get("label") == "\\N":  # Graphviz's way to say "the node's name"
            del attributes["label"]
    if graph["strict"]:
        _join_repeats(draft)
    return draft


def _parse_with_pydot(text: str) -> Any:
    try:
        from pydot.dot_parser import graphparser
        from pyparsing import ParseBaseException
    except ImportError:
        raise missing_extra("DOT files", "pydot", "dot") from None
    _check_size(text)
    # People leave the quotes off 1e-5, 0,9 and 90%, which pydot would refuse or cut short.
    text = _PARTS.sub(lambda part: f'="{part["number"]}"' if part["number"] else part[0], text)
    try:
        graphs = graphparser.parse_string(text, parse_all=True)
    except ParseBaseException as error:
        raise FormatError(f"this is not valid DOT: {error.msg}", line=error.lineno) from None
    except Exception as error:  # from pydot's own actions, on what its grammar lets through
        raise FormatError(f"this is not valid DOT: {error}") from None
    if len(graphs) > 1:
        raise FormatError("the file holds more than one graph: give each a file")
    return graphs[0].obj_dict


def _check_size(text: str) -> None:
    size = depth = position = 0
    for part in _PARTS.finditer(text + '""'):
        size += (part.end() - position) << max(depth - 1, 0)
        depth += {"{": 1, "}": -1}.get(part["brace"], 0)
        position = part.end()
        if size > MAX_DOT_SIZE:
            break
    if max(size, len(text)) > MAX_DOT_SIZE:
        raise FormatError(
            f"DOT is read up to a limit of {MAX_DOT_SIZE:,} characters, counted double for each "
            "level of subgraph: convert it with Graphviz's gv2gml"
        )


def _walk(graph: Any, draft: Draft, defaults: dict[str, Attributes]) -> list[str]:
    """Add a graph's statements in order, and give the nodes that they mention."""
    defaults = dict(defaults)
    mentioned: list[str] = []
    walked: dict[str, list[str]] = {}

    def nodes_at(end: Any) -> list[str]:
        if isinstance(end, str):
            nodes = [_unquoted(next(_NODE.finditer(end))[0])]
            draft.nodes.setdefault(nodes[0], dict(defaults["node"]))
        elif (nodes := walked.get(repr(end), [])) == []:  # "a -- {b c} -- d" gives it twice
            nodes = walked[repr(end)] = _walk(end, draft, defaults)
        mentioned.extend(nodes)
        return nodes

    for statement in sorted(_statements(graph), key=lambda statement: statement["sequence"]):
        attributes = _attributes(statement["attributes"])
        if statement["type"] == "edge":
            sources, targets = map(nodes_at, statement["points"])
            for source in sources:
                for target in targets:
                    draft.add_link(source, target, defaults["edge"] | attributes)
        elif statement["type"] != "node":
            nodes_at(statement)
        elif (name := statement["name"].lower()) in defaults:
            defaults[name] = defaults[name] | attributes
        elif name != "graph":
            draft.nodes[nodes_at(statement["name"])[0]].update(attributes)
    return list(dict.fromkeys(mentioned))


def _statements(graph: Any) -> Iterator[Any]:
    for kind in ("nodes", "edges", "subgraphs"):
        for statements in graph[kind].values():
            yield from statements


def _attributes(given: Any) -> Attributes:
    texts = {_unquoted(name): _unquoted(value or "true") for name, value in given.items()}
    return {
        k: text if k in ("p", "q", "label") else number_or_text(text) for k, text in texts.items()
    }


def _unquoted(text: str) -> str:
    if len(text) > 1 and text[0] == text[-1] == '"':
        return text[1:-1].replace("\\\n", "").replace('\\"', '"')
    return text


def _join_repeats(draft: Draft) -> None:
    """In a strict graph, a second statement of a link only adds attributes to the first."""
    first: dict[tuple[str, ...], Any] = {}
    for link in draft.links:
        ends = link[:2] if draft.directed else tuple(sorted(link[:2]))
        first.setdefault(ends, link).attributes.update(link.attributes)
    if len(first) < len(draft.links):
        notice("the graph is 'strict', so a link given twice is one link; remove the word for two")
        draft.links = list(first.values())
