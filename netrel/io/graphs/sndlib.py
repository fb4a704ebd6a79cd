"""The nodes and links of an SNDlib network, in its native format or in XML. Demands are skipped."""

import re

from netrel.errors import FormatError
from netrel.io.draft import Attributes, Draft
from netrel.io.numbers import number_or_text
from netrel.io.safe_xml import line_of, parse_xml

_SECTION = re.compile(r"(\w+)\s*\(")
_NODE = re.compile(r"([^\s()]+)\s*(?:\(\s*([^\s()]+)\s+([^\s()]+)\s*\))?")
_LINK = re.compile(r"([^\s()]+)\s*\(\s*([^\s()]+)\s+([^\s()]+)\s*\)([-+.,\deE\s]*)(?:\([^()]*\))?")
_LINK_FIELDS = ("preInstalledCapacity", "preInstalledCapacityCost", "routingCost", "setupCost")


def parse(text: str) -> Draft:
    return _parse_xml(text) if text.lstrip().startswith("<") else _parse_native(text)


def _parse_native(text: str) -> Draft:
    draft = Draft()
    section, closed = None, set()
    for number, whole in enumerate(text.split("\n"), 1):
        line = whole.partition("#")[0].strip()
        if section is None:
            opened = _SECTION.fullmatch(line)
            if opened and opened[1].upper() in ("NODES", "LINKS"):
                section = opened[1].upper()
        elif line == ")":
            closed.add(section)
            section = None
        elif section == "NODES" and (node := _NODE.fullmatch(line)):
            draft.add_node(node[1], _place(("Longitude", "Latitude"), node[2], node[3]), number)
        elif section == "LINKS" and (link := _LINK.fullmatch(line)):
            fields = zip(_LINK_FIELDS, map(number_or_text, link[4].split()), strict=False)
            draft.add_link(link[2], link[3], {"id": link[1], **dict(fields)}, number)
        elif line:
            form = "name ( x y )" if section == "NODES" else "name ( source target ) ..."
            raise FormatError(f"expected '{form}' in {section}, not {line[:40]!r}", line=number)
    for name in ("NODES", "LINKS"):
        if name not in closed:
            raise FormatError(f"the file has no complete {name} section: is it cut off?")
    return draft


def _parse_xml(text: str) -> Draft:
    root = parse_xml(text)
    nodes, links = root.find("networkStructure/nodes"), root.find("networkStructure/links")
    if nodes is None or links is None:
        raise FormatError("an SNDlib network has <nodes> and <links> in its <networkStructure>")
    axes = ("x", "y") if nodes.get("coordinatesType") == "pixel" else ("Longitude", "Latitude")
    draft = Draft()
    for node in nodes:
        place = _place(axes, node.findtext("coordinates/x"), node.findtext("coordinates/y"))
        draft.add_node(node.get("id"), place, line_of(node))
    for link in links:
        fields = {part.tag: text for part in link if (text := (part.text or "").strip())}
        source, target = fields.pop("source", None), fields.pop("target", None)
        attributes = {name: number_or_text(text) for name, text in fields.items()}
        own = {"id": link.attrib["id"]} if "id" in link.attrib else {}
        draft.add_link(source, target, own | attributes, line_of(link))
    return draft


def _place(axes: tuple[str, str], *values: str | None) -> Attributes:
    return {a: number_or_text(text.strip()) for a, text in zip(axes, values, strict=True) if text}
