"""The list of formats, and how a file's format is detected."""

import re
from importlib import import_module
from pathlib import Path

from netrel.errors import FormatError, InvalidInputError
from netrel.io.draft import Draft
from netrel.io.graphs.graph6 import begins_with_graph
from netrel.io.graphs.resaved import undo_resaving
from netrel.io.room import require_room
from netrel.io.source import WORKBOOK_MARK, decode, opening

TREE_FORMATS = ("mef", "galileo")
_TABLE_FORMATS = ("table", "edgelist", "matrix")
_GRAPH_MODULES = {
    "gml": "gml",
    "graphml": "graphml",
    "json": "node_link",
    "sndlib": "sndlib",
    "gexf": "gexf",
    "pajek": "pajek",
    "graph6": "graph6",
    "dot": "dot",
    "matpower": "matpower",
    "epanet": "epanet",
}
_OTHER_NAMES = {
    **dict.fromkeys(["csv", "tsv", "tab", "xlsx", "xlsm", "excel"], "table"),
    **dict.fromkeys(["g6", "s6", "d6", "sparse6"], "graph6"),
    **dict.fromkeys(["opsa", "openpsa"], "mef"),
    "edges": "edgelist",
    "adjacency": "matrix",
    "nodelink": "json",
    "net": "pajek",
    "paj": "pajek",
    "gv": "dot",
    "m": "matpower",
    "inp": "epanet",
    "dft": "galileo",
}
_XML_ROOTS = {"graphml": "graphml", "gexf": "gexf", "network": "sndlib", "opsa-mef": "mef"}
_XML_ROOT = re.compile(
    r"(?:\s++|<\?.*?\?>|<!--.*?(?:-->|\Z)|<![^>\[]*+(?:\[.*?\]\s*)?>)*+<(?:[\w.-]+:)?([\w.-]+)[\s/>]",
    re.S,
)
_COMMENTS = r"(?:\s++|(?:#|%|//)[^\n]*+|/\*.*?(?:\*/|\Z))*+"
_OPENINGS = {
    "epanet": r"(?:\s++|;[^\n]*+)*+\[(?:title|junctions|reservoirs|tanks|pipes|options)\]",
    "matpower": rf"{_COMMENTS}(?:function\s+(?:\w+|\[[\w\s,]+\])\s*=|mpc\.\w+\s*=)",
    "json": r'\{\s*(?:["}]|$)|\[\s*[\[{]',
    "sndlib": rf"\?SNDlib|{_COMMENTS}(?:META|NODES)\s*\(\s*\n",
    "gml": rf'(?:{_COMMENTS}(?:Creator|Version|Comment)\s+(?:"[^"]*"|\S+))*{_COMMENTS}graph\s*\[',
    "dot": rf'{_COMMENTS}(?:strict\s+)?(?:di)?graph(?:\s+(?:"[^"]*"|[\w.]+))?\s*\{{(?![\'}}])',
    "pajek": rf"{_COMMENTS}\*(?:network|vertices)\b",
    "graph6": r">>(?:graph|sparse|digraph)6<<|&[?-~]++(?:\n|$)|(?-i::?[?-~]++)\s*$",
    "galileo": rf'(?:{_COMMENTS}[^;\n]*+;)*?{_COMMENTS}toplevel\s+(?:"[^"]*"|[^\s;]+)\s*;',
}
_UNREAD = {
    **dict.fromkeys(["xls", "ods"], "save it as xlsx or CSV"),
    **dict.fromkeys(["adjlist", "mtx", "lgl", "tgf"], "save it as an edge list, GML or GraphML"),
}


def named_format(name: str) -> str | None:
    """The format that a name or an extension stands for, in any letter case."""
    word = re.sub(r"[\s._-]", "", name.lower())
    word = _OTHER_NAMES.get(word, word)
    return word if word in (*_GRAPH_MODULES, *_TABLE_FORMATS, *TREE_FORMATS) else None


def extension_of(path: Path) -> str:
    """In lower case, without the dot, and looking past ``.gz``."""
    return Path(path.name.lower().removesuffix(".gz")).suffix[1:]


def checked_format(name: object) -> str:
    if found := named_format(str(name)):
        return found
    known = ", ".join([*_GRAPH_MODULES, "edgelist", "matrix", *TREE_FORMATS])
    raise InvalidInputError(f"unknown format {name!r}: choose one of {known}")


def detect_format(data: bytes, path: Path) -> str:
    """The content decides where it is clear, because files get renamed; else the extension."""
    extension = extension_of(path)
    if extension in _UNREAD:
        raise FormatError(f".{extension} files cannot be read: {_UNREAD[extension]}")
    if data.startswith(WORKBOOK_MARK):
        return "table"
    text, by_extension = opening(data), named_format(extension)
    root = _XML_ROOT.match(text)
    if root and root[1] in _XML_ROOTS:
        return _XML_ROOTS[root[1]]
    if by_extension is None and (extension == "xml" or text.startswith(("<?xml", "<!"))):
        return _xml_format(decode(data, path))
    for name, pattern in _OPENINGS.items():
        if not (name == "graph6" and by_extension) and re.match(pattern, text, re.I | re.S):
            return name
    return by_extension or ("graph6" if begins_with_graph(text) else "table")


def read_draft(format: str, data: bytes, path: Path, text_column: str | None = None) -> Draft:
    """A table's `text_column` lists names, so "1,2" in it is not a number."""
    if format in _TABLE_FORMATS:
        from netrel.io.tables.network import read_network_table

        return read_network_table(data, path, format, text_column)
    module = import_module(f"netrel.io.graphs.{_GRAPH_MODULES[format]}")
    draft: Draft = module.parse(text := decode(data, path))
    require_room(len(draft.nodes), len(draft.links), f"reading {path}")
    undo_resaving(draft, text)
    return draft


def _xml_format(text: str) -> str:
    from netrel.io.safe_xml import parse_xml

    if (tag := parse_xml(text).tag) not in _XML_ROOTS:
        raise FormatError(
            f"the root element is <{tag}>, so this is not GraphML, GEXF, SNDlib or Open-PSA"
        )
    return _XML_ROOTS[tag]
