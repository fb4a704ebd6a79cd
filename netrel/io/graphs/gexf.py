"""Gephi's GEXF. NetworkX's reader has the same gaps as in GraphML: defaults, and shared ids."""

from xml.etree.ElementTree import Element

from netrel.errors import FormatError
from netrel.io.draft import Attributes, Draft
from netrel.io.numbers import number_or_text
from netrel.io.safe_xml import line_of, parse_xml, typed_value

_DIRECTIONS = ("directed", "undirected", "mutual")
_TIMES = ("start", "startopen", "end", "endopen", "timestamp", "timestamps", "intervals")


class _Declared:
    """The attributes that a file declares for its nodes, or for its edges."""

    def __init__(self, graph: Element, domain: str) -> None:
        listed = graph.findall(f"attributes[@class='{domain}']/attribute")
        self._by_id = {attribute.get("id"): attribute for attribute in listed}
        self._defaults: Attributes = {}
        for attribute in listed:
            if (default := attribute.findtext("default")) is not None:
                self._store(self._defaults, attribute.get("id"), default, line_of(attribute))

    def of(self, element: Element) -> Attributes:
        given: Attributes = {}
        for value in element.findall("attvalues/attvalue"):
            self._store(
                given, value.get("for", value.get("id")), value.get("value", ""), line_of(value)
            )
        return self._defaults | given

    def _store(self, attributes: Attributes, key: str | None, text: str, line: int) -> None:
        if key == "weight" and key not in self._by_id:
            return  # Gephi's weight over time, which needs no declaration
        if key not in self._by_id:
            raise FormatError(f"no <attribute> has the id {key!r}", line=line)
        name = self._by_id[key].get("title", str(key))
        value = typed_value(text, self._by_id[key].get("type", "string"), name, line)
        if value is not None and attributes.get(name, value) != value:  # any may serve as p
            raise FormatError(f"{name} changes with time: export one moment", line=line)
        if value is not None:
            attributes[name] = value


def parse(text: str) -> Draft:
    root = parse_xml(text)
    graphs = root.findall("graph")
    if len(graphs) != 1:
        raise FormatError(f"a GEXF file has one <graph>, but this one has {len(graphs)}")
    graph, draft = graphs[0], Draft()
    from_networkx = root.findtext("meta/creator", "").startswith("NetworkX")
    default = graph.get("defaultedgetype", "undirected")
    on_nodes, on_edges = _Declared(graph, "node"), _Declared(graph, "edge")
    for node in graph.iter("node"):
        attributes = {"label": node.get("label")} | on_nodes.of(node)
        if (position := node.find("position")) is not None:
            attributes = {a: number_or_text(position.get(a, "0")) for a in "xy"} | attributes
        draft.add_node(node.get("id"), attributes, line_of(node))
        draft.periods.update(filter(None, [_period(node)]))
    for edge in graph.iter("edge"):
        attributes = {name: edge.get(name) for name in ("id", "label") if name in edge.attrib}
        kind = edge.get("type", default)
        if from_networkx and kind not in _DIRECTIONS:  # it writes a link's own type there
            attributes["type"], kind = kind, default
        if (kind := kind.strip().lower()) not in _DIRECTIONS:
            reason = f"a link's type must be directed, undirected or mutual, not {kind!r}"
            raise FormatError(reason, line=line_of(edge))
        draft.periods.add(_period(edge))
        if "weight" in edge.attrib:
            attributes["weight"] = number_or_text(edge.attrib["weight"])
        attributes |= on_edges.of(edge)
        if "networkx_key" in attributes:
            attributes["key"] = attributes.pop("networkx_key")
        source, target = edge.get("source"), edge.get("target")
        draft.add_link(source, target, attributes, line_of(edge), kind == "directed")
    draft.drop_frames(_parents(graph) & draft.nodes.keys())
    return draft


def _period(element: Element) -> str:
    """When a node or a link exists; "" for always."""
    spells = [element, *element.iterfind("spells/spell"), *element.iterfind("slices/slice")]
    return " ".join(
        f"{name}={spell.get(name)}" for spell in spells for name in _TIMES if spell.get(name)
    )


def _parents(graph: Element) -> set[str]:
    """GEXF has three ways to say that a node holds others."""
    places = {".//node/nodes/..": "id", ".//node[@pid]": "pid", ".//parents/parent[@for]": "for"}
    return {found.attrib[name] for path, name in places.items() for found in graph.iterfind(path)}
