"""GraphML, with yEd's labels and groups.

NetworkX's reader leaves a key's default off the edges, and merges parallel edges that share an id.
"""

import json
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

from netrel.errors import FormatError
from netrel.io.draft import SEVERAL_GRAPHS, Attributes, Draft, parse_flag
from netrel.io.graphs.arrowheads import Arrowheads, follow_arrowheads
from netrel.io.numbers import number_or_text
from netrel.io.room import WRITING
from netrel.io.safe_xml import scan_xml, typed_value
from netrel.support import in_time

_TYPES = {bool: "boolean", int: "long", float: "double"}
_OWN_TYPE = "netrel.type"  # of a number among texts, since a key has one type
_NOT_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_ESCAPES = {ord(character): f"&#{ord(character)};" for character in "\t\n\r"}
_ESCAPES |= str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;"})


@dataclass(frozen=True)
class _Key:
    name: str | None  # None for yEd's drawing instructions
    type: str
    domain: str


class _Reader:
    """Fills a draft as the elements go by, so that a large file's tree is never held."""

    def __init__(self) -> None:
        self.draft = Draft()
        self.groups: set[str] = set()
        self.arrowheads: dict[int, Arrowheads] = {}
        self.keys: dict[str | None, dict[str, _Key]] = {}  # by id, then by what they are for
        self.defaults: dict[str, Attributes] = {"node": {}, "edge": {}, "graph": {}}
        self.owners: list[Attributes] = []  # of the open elements that can hold data
        self.domains: list[str] = []  # and those elements' tags
        self.directed: list[bool | None] = []  # the default of each open graph
        self.text: list[str] = []
        self.key = _Key(None, "string", "all")
        self.node = ""
        self.line = 0
        self.graphs = 0
        self.depth_in_data = 0
        self.in_label = False

    def start(self, tag: str, xml: dict[str, str], line: int) -> None:
        if self.in_label:  # yEd puts the label's placement after its text
            self._store_drawn_label()
        self.text.clear()
        if self.depth_in_data:
            self.depth_in_data += 1
            self.in_label = tag in ("NodeLabel", "EdgeLabel", "Label.Text")
            if tag == "Geometry":
                self.owners[-1].update({k: number_or_text(xml[k]) for k in "xy" if k in xml})
            elif tag == "Arrows" and self.domains[-1] == "edge":
                source, target = (xml.get(end, "none") != "none" for end in ("source", "target"))
                self.arrowheads[len(self.draft.links) - 1] = source, target
        elif not self.owners:
            if tag != "graphml":
                raise FormatError(f"the root element is <{tag}>, not <graphml>", line=line)
            self._open(tag, {})
        elif tag == "data":
            self.key, self.line, self.depth_in_data = self._key_for(xml.get("key"), line), line, 1
            if _OWN_TYPE in xml:
                self.key = replace(self.key, type=xml[_OWN_TYPE])
        elif tag == "edge":
            self._start_edge(xml, line)
        elif tag == "node":
            self._open(tag, dict(self.defaults["node"]))
            self.draft.add_node(xml.get("id"), self.owners[-1], line)
            self.node = xml["id"]
        elif tag == "graph":
            self._start_graph(xml, line)
        elif tag == "key":
            self._declare_key(xml, line)
        elif tag == "port":
            self._open(tag, {})
        elif tag in ("hyperedge", "locator"):
            raise FormatError(f"<{tag}> is not read: give plain nodes and edges", line=line)
        elif tag.lower() in ("node", "edge", "data", "graph"):
            raise FormatError(f"<{tag}> must be written <{tag.lower()}>", line=line)

    def end(self, tag: str) -> None:
        if self.depth_in_data:
            self.depth_in_data -= 1
            if not self.depth_in_data:
                self._store(self.owners[-1])
            elif self.in_label:
                self._store_drawn_label()
        elif tag in ("edge", "node", "port", "graph"):
            self.owners.pop()
            self.domains.pop()
            if tag == "graph":
                self.directed.pop()
        elif tag == "default":
            for domain, defaults in self.defaults.items():
                if self.key.domain == domain or (self.key.domain == "all" and domain != "graph"):
                    self._store(defaults)
        elif tag == "key" and self.graphs:
            raise FormatError("a <key> must come before the <graph>", line=self.line)

    def _open(self, tag: str, attributes: Attributes) -> None:
        self.owners.append(attributes)
        self.domains.append(tag)

    def _declare_key(self, xml: dict[str, str], line: int) -> None:
        name = None if "yfiles.type" in xml else xml.get("attr.name", xml.get("id"))
        self.key = _Key(name, xml.get("attr.type", "string"), xml.get("for", "all"))
        self.line = line
        first = self.keys.setdefault(xml.get("id"), {}).setdefault(self.key.domain, self.key)
        if first.name != name:
            raise FormatError(f"two keys have the id {xml.get('id')!r}", line=line)

    def _key_for(self, key: str | None, line: int) -> _Key:
        """Some programs number the keys of nodes and the keys of edges separately."""
        if key not in self.keys:
            self.keys[key] = {"all": _Key(key, "undeclared", "all")}
        keys, domain = self.keys[key], self.domains[-1]
        if found := keys.get(domain) or keys.get("all"):
            return found
        if len(keys) > 1:
            raise FormatError(f"no key with the id {key!r} is declared for <{domain}>", line=line)
        return next(iter(keys.values()))

    def _start_graph(self, xml: dict[str, str], line: int) -> None:
        default = xml.get("edgedefault", "").strip().lower()
        if default not in ("", "directed", "undirected"):
            reason = f"edgedefault must be directed or undirected, not {default!r}"
            raise FormatError(reason, line=line)
        if self.directed:
            self.groups.add(self.node)
            self._open("graph", {})
        elif self.graphs:
            raise FormatError(SEVERAL_GRAPHS, line=line)
        else:
            self.graphs += 1
            self.draft.attributes.update(self.defaults["graph"])
            self._open("graph", self.draft.attributes)
        inherited = self.directed[-1] if self.directed else None
        self.directed.append(default == "directed" if default else inherited)

    def _start_edge(self, xml: dict[str, str], line: int) -> None:
        if not self.directed:
            raise FormatError("an <edge> stands outside any <graph>", line=line)
        attributes = dict(self.defaults["edge"])
        if "id" in xml:
            attributes["id"] = xml["id"]
        directed = self.directed[-1]
        if "directed" in xml:
            directed = parse_flag(xml["directed"], "directed", line)
        self.draft.add_link(xml.get("source"), xml.get("target"), attributes, line, directed)
        self._open("edge", attributes)

    def _store(self, owner: Attributes) -> None:
        if (name := self.key.name) is not None:
            value = typed_value("".join(self.text), self.key.type, name, self.line)
            if value is not None:
                owner[name] = value

    def _store_drawn_label(self) -> None:
        self.in_label = False
        if not self.owners[-1].get("label") and (label := " ".join("".join(self.text).split())):
            self.owners[-1]["label"] = label


def parse(text: str) -> Draft:
    reader = _Reader()
    scan_xml(text, reader.start, reader.end, reader.text.append)
    if not reader.graphs:
        raise FormatError("the file has no <graph>")
    reader.draft.drop_frames(reader.groups & reader.draft.nodes.keys())
    follow_arrowheads(reader.draft, reader.arrowheads)
    return reader.draft


def text_of(draft: Draft) -> str:
    types = _key_types(draft)
    keys = {key: f"d{number}" for number, key in enumerate(types)}

    def data(domain: str, attributes: Attributes) -> Iterator[str]:
        for name, value in attributes.items():
            own = types[domain, name] == "string" and _TYPES.get(type(value))
            mark = f' {_OWN_TYPE}="{own}"' if own else ""
            yield f'<data key="{keys[domain, name]}"{mark}>{_spelled(value)}</data>'

    body = list(data("graph", draft.attributes))
    for node, attributes in in_time(draft.nodes.items(), WRITING):
        body.append(f'<node id="{_escaped(node)}">{"".join(data("node", attributes))}</node>')
    for link in in_time(draft.links, WRITING):
        ends = f'source="{_escaped(link.source)}" target="{_escaped(link.target)}"'
        body.append(f"<edge {ends}>{''.join(data('edge', link.attributes))}</edge>")
    lines = [
        '<?xml version="1.0" encoding="UTF-8"?>',
        '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">',
        *(
            f'  <key id="{keys[domain, name]}" for="{domain}" attr.name="{_escaped(name)}" '
            f'attr.type="{type}"/>'
            for (domain, name), type in types.items()
        ),
        f'  <graph edgedefault="{"directed" if draft.directed else "undirected"}">',
        *(f"    {element}" for element in body),
        "  </graph>",
        "</graphml>\n",
    ]
    return "\n".join(lines)


def _key_types(draft: Draft) -> dict[tuple[str, str], str]:
    """One type for each attribute: igraph refuses a name that is declared twice."""
    owners: dict[str, Iterable[Attributes]] = {
        "graph": [draft.attributes],
        "node": draft.nodes.values(),
        "edge": draft.link_attributes,
    }
    types: dict[tuple[str, str], str] = {}
    for domain, tables in owners.items():
        for name, kind in dict.fromkeys((n, type(v)) for data in tables for n, v in data.items()):
            own = _TYPES.get(kind, "string")
            if (other := types.setdefault((domain, name), own)) != own:
                types[domain, name] = "double" if {own, other} == {"long", "double"} else "string"
    return types


def _spelled(value: Any) -> str:
    if isinstance(value, str):
        return _escaped(value)
    return json.dumps(value, ensure_ascii=False).translate(_ESCAPES).replace("&quot;", '"')


def _escaped(text: str) -> str:
    if _NOT_XML.search(text):
        raise FormatError(f"XML cannot hold the control code in {text!r}: write GML or JSON")
    return text.translate(_ESCAPES)
