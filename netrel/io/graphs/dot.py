"""Graphviz's DOT, with the meaning that Graphviz gives to defaults, subgraphs and keys.

pydot cannot parse all of the grammar, and NetworkX leaves out subgraphs and defaults.
"""

import html
import re
from collections import ChainMap
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise, product
from typing import NamedTuple, NoReturn

from netrel.errors import FormatError, notice
from netrel.io.draft import SEVERAL_GRAPHS, Attributes, Draft, Link
from netrel.io.graphs.arrowheads import Arrowheads, follow_arrowheads
from netrel.io.numbers import number_or_text
from netrel.io.room import READING, require_room
from netrel.io.source import MAX_NODES, MAX_VALUE_DEPTH

_MAX_LINKS = 10 * MAX_NODES
_KEPT_AS_WRITTEN = ("p", "q", "label", "name")
_TAG = re.compile(r"<[^<>]*>")
_ENTITY = re.compile(r"&#?\w+;")
_ARROWHEADS = {
    "none": (False, False),
    "forward": (False, True),
    "back": (True, False),
    "both": (True, True),
}
_IDS = ("id", "html")
_KEYWORDS = ("strict", "graph", "digraph", "subgraph", "node", "edge")
_GAP = re.compile(r"(?:\s++|(?://|#)[^\n]*+|/\*.*?\*/)*+", re.DOTALL)
_TOKEN = re.compile(
    r"(?P<mark>--|->|[{}\[\];,:=+])"
    r'|"(?P<quoted>(?:[^"\\]|\\.)*+)"'
    r"|(?P<bare>(?:-(?=[0-9.]))?(?:[\w.]|[^\0-\x7f\s])++)",
    re.DOTALL,
)
# People leave the quotes off 1e-5, 0,9 and 90%, which have no other meaning after "=".
_LOOSE_NUMBER = re.compile(
    r"(?P<bare>[0-9.]++(?:[eE][+-]?[0-9]++%?|%|,[0-9]++%?(?=\s*[\],;])))(?!\w)"
)
_WELL_FORMED = re.compile(r"-?(?:\.[0-9]+|[0-9]+(?:\.[0-9]*)?)|[^0-9.-][^.]*")
_ESCAPE = re.compile(r"\\(.)", re.DOTALL)
_ANGLE = re.compile(r"[<>]")


class Token(NamedTuple):
    kind: str  # "id", "html", "end", or the keyword or mark itself
    text: str
    line: int


@dataclass
class _Scope:
    """A graph or subgraph. One that is opened again by name still has its defaults and nodes."""

    defaults: dict[str, ChainMap[str, object]]
    nodes: dict[str, None] = field(default_factory=dict)
    subgraphs: dict[str, "_Scope"] = field(default_factory=dict)

    def child(self, name: str | None) -> "_Scope":
        scope = _Scope({kind: chain.new_child() for kind, chain in self.defaults.items()})
        return scope if name is None else self.subgraphs.setdefault(name, scope)


class _Parser:
    def __init__(self, text: str) -> None:
        self._tokens = _tokens_of(text)
        self._next = next(self._tokens)
        self._draft = Draft()
        self._scopes = [_Scope({kind: ChainMap() for kind in ("graph", "node", "edge")})]
        self._known_links: dict[tuple[str, str, object], Attributes] = {}
        self._strict = self._repeated = False

    def graph(self) -> Draft:
        self._strict = bool(self._accept("strict"))
        self._draft.all_directed = self._expect("graph", "digraph").kind == "digraph"
        self._optional_name()
        self._block()
        if self._next.kind in ("strict", "graph", "digraph"):
            raise FormatError(SEVERAL_GRAPHS)
        self._accept(";")
        self._expect("end")
        if self._strict and self._repeated:
            notice(
                "the graph is 'strict', so a link that is given twice is one link; to get "
                "parallel links, remove the word 'strict'"
            )
        return self._draft

    def _block(self) -> None:
        self._expect("{")
        while not self._accept("}"):
            if not self._accept(";"):
                self._statement()

    def _statement(self) -> None:
        line = self._next.line
        if keyword := self._accept("graph", "node", "edge"):
            if self._next.kind != "[":
                self._refuse("'['")
            given = self._attributes()
            if keyword.kind == "edge":
                given.pop("key", None)  # a key names one link, so it has no default
            self._scopes[-1].defaults[keyword.kind].update(given)
            return
        first = self._optional_name()
        if first is not None and self._accept("="):
            self._name()
            return
        ends = [self._end(first)]
        while operator := self._accept("--", "->"):
            if (operator.kind == "->") != self._draft.all_directed:
                reason = "this is not valid DOT: a graph has links '--', and a digraph has '->'"
                raise FormatError(reason, line=operator.line)
            ends.append(self._end(self._optional_name()))
        given = self._attributes()
        for node in ends[0] if len(ends) == 1 and first is not None else ():
            self._draft.nodes[node].update(given)
        for sources, targets in pairwise(ends):
            if (links := len(self._draft.links) + len(sources) * len(targets)) > _MAX_LINKS:
                raise FormatError(
                    f"there are more links than the limit of {_MAX_LINKS:,}", line=line
                )
            if len(sources) * len(targets) > 1:
                require_room(0, links, READING)
            for source, target in product(sources, targets):
                self._link(source, target, given, line)

    def _end(self, name: str | None) -> list[str] | dict[str, None]:
        """The nodes of a list such as ``a, b:north``, or else of a subgraph."""
        if name is None:
            return self._subgraph()
        names = [name]
        while mark := self._accept(",", ":"):
            name = self._name()
            if mark.kind == ",":  # after a colon it is a port
                names.append(name)
        for name in names:
            if name not in self._draft.nodes:
                self._draft.nodes[name] = dict(self._scopes[-1].defaults["node"])
            for scope in self._scopes[1:]:
                scope.nodes[name] = None
        return names

    def _subgraph(self) -> dict[str, None]:
        if self._next.kind not in ("subgraph", "{"):
            self._refuse("a node or a subgraph")
        if len(self._scopes) > MAX_VALUE_DEPTH:
            reason = f"subgraphs are nested deeper than the limit of {MAX_VALUE_DEPTH}"
            raise FormatError(reason, line=self._next.line)
        name = self._optional_name() if self._accept("subgraph") else None
        self._scopes.append(self._scopes[-1].child(name))
        self._block()
        return self._scopes.pop().nodes

    def _link(self, source: str, target: str, given: Attributes, line: int) -> None:
        """A link with the same key, or any in a strict graph, only adds to the earlier one."""
        attributes = dict(self._scopes[-1].defaults["edge"]) | given
        if self._strict or "key" in given:
            u, v = (source, target) if self._draft.all_directed else sorted((source, target))
            identity = (u, v, None if self._strict else given["key"])
            earlier = self._known_links.setdefault(identity, attributes)
            if earlier is not attributes:
                self._repeated = True
                if "key" not in given or given["key"] == earlier.get("key"):
                    earlier.update(given)
                return
        self._draft.add_link(source, target, attributes, line)

    def _attributes(self) -> Attributes:
        given: Attributes = {}
        while self._accept("["):
            while not self._accept("]"):
                name, text = self._name(), "true"
                if self._accept("="):
                    is_html, text = self._next.kind == "html", self._name()
                    if is_html:
                        text = " ".join(_TAG.sub(" ", text).split())
                given[name] = text if name in _KEPT_AS_WRITTEN else number_or_text(text)
                self._accept(",", ";")
        return given

    def _optional_name(self) -> str | None:
        return self._name() if self._next.kind in _IDS else None

    def _name(self) -> str:
        parts: list[str] = []
        while not parts or self._accept("+"):
            parts.append((self._accept(*_IDS) or self._refuse("a name")).text)
        return "".join(parts)

    def _accept(self, *kinds: str) -> Token | None:
        if (token := self._next).kind not in kinds:
            return None
        self._next = next(self._tokens, token)
        return token

    def _expect(self, *kinds: str) -> Token:
        wanted = "the end of the file" if kinds == ("end",) else " or ".join(map(repr, kinds))
        return self._accept(*kinds) or self._refuse(wanted)

    def _refuse(self, wanted: str) -> NoReturn:
        kind, text, line = self._next
        if kind == "end":
            raise FormatError("the file is cut off", line=line)
        raise FormatError(f"this is not valid DOT: expected {wanted}, not {text[:30]!r}", line=line)


def parse(text: str) -> Draft:
    draft = _Parser(text).graph()
    for node, attributes in draft.nodes.items():
        _tidy_node(node, attributes)
    _drop_invisible(draft)
    drawn = {
        index: _arrowheads(link, bool(draft.all_directed))
        for index, link in enumerate(draft.links)
        if not link.attributes.keys().isdisjoint(("dir", "arrowhead"))
    }
    follow_arrowheads(draft, drawn)
    return draft


def _drop_invisible(draft: Draft) -> None:
    """What is not drawn only steers the layout. An invisible node may still join visible links."""
    count = len(draft.links) + len(draft.nodes)
    draft.links = [link for link in draft.links if not _is_invisible(link.attributes, "color")]
    ends = draft.ends
    draft.nodes = {
        n: data for n, data in draft.nodes.items() if n in ends or not _is_invisible(data)
    }
    if count := count - len(draft.links) - len(draft.nodes):
        notice(f"the drawing's invisible links and nodes ({count:,}) are left out")


def _is_invisible(attributes: Attributes, *colours: str) -> bool:
    clear = (attributes.get(name) in ("invis", "transparent", "none") for name in colours)
    return "invis" in str(attributes.get("style")) or any(clear)


def _arrowheads(link: Link, directed: bool) -> Arrowheads:
    way = str(link.attributes.get("dir") or ("forward" if directed else "none")).lower()
    if way not in _ARROWHEADS:
        reason = f"dir must be one of {', '.join(_ARROWHEADS)}, not {way[:30]!r}"
        raise FormatError(reason, line=link.line)
    at_source, at_target = _ARROWHEADS[way]
    tail, head = (link.attributes.get(name) != "none" for name in ("arrowtail", "arrowhead"))
    return at_source and tail, at_target and head


def _tidy_node(node: str, attributes: Attributes) -> None:
    label = attributes.pop("label", "\\N")  # Graphviz's way to say "the node's name"
    if label != "\\N" or _ENTITY.search(node):
        label = re.sub(r"\\[nlr]", " ", label.replace("\\N", node))
        attributes["label"] = _ENTITY.sub(lambda entity: html.unescape(entity[0]), label)
    point = [number_or_text(x) for x in str(attributes.get("pos")).rstrip("!").split(",")]
    if len(point) == 2 and not any(isinstance(x, str) for x in point):
        attributes.update(dict(zip("xy", point, strict=True)) | attributes)


def _tokens_of(text: str) -> Iterator[Token]:
    """The tokens, the last of which has the kind "end"."""
    position, line, counted_to = 0, 1, 0
    kind, mentioned = "", False
    while (start := next(_GAP.finditer(text, position)).end()) < len(text):
        line += text.count("\n", counted_to, counted_to := start)
        is_value = kind == "="
        found = (is_value and _LOOSE_NUMBER.match(text, start)) or _TOKEN.match(text, start)
        if not found:
            position = _end_of_html(text, start, line)
            yield Token(kind := "html", text[start + 1 : position - 1], line)
            continue
        position, word = found.end(), found[0]
        if found.lastgroup == "quoted":
            kind, word = "id", _ESCAPE.sub(_unescaped, found["quoted"])
        elif found.lastgroup == "mark" or word.lower() in _KEYWORDS:
            kind = word.lower()
        else:
            kind = "id"
            if not (is_value or mentioned or _WELL_FORMED.fullmatch(word)):
                mentioned = True
                notice(f"{word} in line {line} is read as one name; Graphviz needs it in quotes")
        yield Token(kind, word, line)
    yield Token("end", "", line)


def _unescaped(escape: re.Match[str]) -> str:
    return {'"': '"', "\n": ""}.get(escape[1], escape[0])


def _end_of_html(text: str, start: int, line: int) -> int:
    if text[start] == "<":
        depth = 0
        for angle in _ANGLE.finditer(text, start):
            depth += 1 if angle[0] == "<" else -1
            if not depth:
                return angle.end()
    if text.startswith(('"', "<", "/*"), start):
        reason = "a quote, a comment or a '<' opens here and is never closed"
    else:
        reason = f"put quotes around a name or a value that holds {text[start]!r}"
    raise FormatError(f"this is not valid DOT: {reason}", line=line)
