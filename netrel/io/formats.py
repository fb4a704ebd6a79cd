"""The list of formats, and how a file's format is detected."""

import re
from importlib import import_module
from pathlib import Path

from netrel.errors import FormatError, InvalidInputError
from netrel.io.draft import Draft
from netrel.io.graphs.graph6 import begins_with_graph
from netrel.io.room import require_room
from netrel.io.source import PACKINGS, WORKBOOK_MARK, blaming, decode, plain_text, read_bytes
from netrel.io.stored import undo_resaving

TREE_FORMATS = ("mef", "galileo")
LAYER_FORMATS = ("geojson", "geopackage", "shapefile")
OWNERS_FORMATS = ("table", "edgelist", "matrix", *LAYER_FORMATS)  # a network may take several files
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
    "dimacs": "dimacs",
    "metis": "metis",
    "mtx": "matrix_market",
    "tntp": "tntp",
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
    "matrixmarket": "mtx",
    "gpkg": "geopackage",
    "shp": "shapefile",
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
    "geojson": r'(?=\{).*?"type"\s*:\s*"Feature(?:Collection)?"',
    "json": r'\{\s*(?:["}]|$)|\[\s*[\[{]',
    "sndlib": rf"\?SNDlib|{_COMMENTS}(?:META|NODES)\s*\(\s*\n",
    "gml": rf'(?:{_COMMENTS}(?:Creator|Version|Comment)\s+(?:"[^"]*"|\S+))*{_COMMENTS}graph\s*\[',
    "dot": rf'{_COMMENTS}(?:strict\s+)?(?:di)?graph(?:\s+(?:"[^"]*"|[\w.]+))?\s*\{{(?![\'}}])',
    "pajek": rf"{_COMMENTS}\*(?:network|vertices)\b",
    "dimacs": r"(?:\s++|(?:c\b|[#%])[^\n]*+)*+(?:p[ \t]+(?:[a-z]+(?:[ \t]+\d+){2,}|g)[ \t]*\n"
    r"(?:\s++|c\b[^\n]*+)*+(?:(?:[aelnt][ \t]+)?-?\d|$)|33d32945|section[ \t]+(?:graph|comment))",
    "mtx": r"%+MatrixMarket",
    "tntp": r"(?:\s++|~[^\n]*+)*+<(?:NUMBER OF|FIRST THRU|END OF META)",
    "graph6": r">>(?:graph|sparse|digraph)6<<|&[?-~]++(?:\n|$)|(?-i::?[?-~]++)\s*$",
    "galileo": rf'(?:{_COMMENTS}[^;\n]*+;)*?{_COMMENTS}toplevel\s+(?:"[^"]*"|[^\s;]+)\s*;',
}
_UNREAD = {
    **dict.fromkeys(["xls", "ods"], "save it as xlsx or CSV"),
    **dict.fromkeys(["zst", "7z", "rar", "tar", "tgz"], "unpack it first"),
    **dict.fromkeys(
        ["kml", "kmz", "osm", "pbf", "dxf", "topojson", "geojsonl"],
        "save it as GeoJSON or a GeoPackage",
    ),
    **dict.fromkeys(["dbf", "shx", "prj"], "give the shapefile's part that ends in .shp"),
    **dict.fromkeys(["adjlist", "lgl", "tgf", "lgf", "dl", "gw", "tlp"], "save it as GraphML"),
}
_UNREAD_NAMES = {
    "sif": "SIF",
    "gdf": "GDF",
    "yml": "YAML",
    "yaml": "YAML",
    "brite": "BRITE",
    "cch": "Rocketfuel's .cch",
    "ftl": "SAPHIRE's MAR-D",
    "raw": "PSS/E",
    "dss": "OpenDSS",
    "tsp": "TSPLIB",
}
_BINARY_MARKS = {WORKBOOK_MARK: "table", b"SQLite format 3": "geopackage", b"\0\0'\n": "shapefile"}
_SHAPEFILE_IN_ZIP = re.compile(rb"\.(?:shp|SHP)(?:PK|UT|\n\0)")  # in its list of files
_METIS = re.compile(r"(?:\s++|[%#][^\n]*+)*+\d+(?:[ \t]+\d+){1,3}[ \t]*\n")


def named_format(name: str) -> str | None:
    """The format that a name or an extension stands for, in any letter case."""
    word = re.sub(r"[\s._-]", "", name.lower())
    word = _OTHER_NAMES.get(word, word)
    return word if word in (*_GRAPH_MODULES, *OWNERS_FORMATS, *TREE_FORMATS) else None


def extension_of(path: Path) -> str:
    """In lower case, without the dot, and looking past ``.gz`` and the like."""
    return Path(path.stem if path.suffix.lower() in PACKINGS else path).suffix[1:].lower()


def checked_format(name: object) -> str:
    if found := named_format(str(name)):
        return found
    known = ", ".join([*_GRAPH_MODULES, *OWNERS_FORMATS[1:], *TREE_FORMATS])
    raise InvalidInputError(f"unknown format {name!r}: choose one of {known}")


def detect_format(data: bytes, path: Path) -> str:
    """The content decides where it is clear, because files get renamed; else the extension."""
    extension = extension_of(path)
    if extension in _UNREAD:
        raise FormatError(f".{extension} files cannot be read: {_UNREAD[extension]}")
    if name := _UNREAD_NAMES.get(extension):
        raise FormatError(f"{name} is a format that netrel does not read: save it in another")
    for mark, name in _BINARY_MARKS.items():
        if data.startswith(mark):
            return "shapefile" if name == "table" and _SHAPEFILE_IN_ZIP.search(data) else name
    text, by_extension = plain_text(data), named_format(extension)
    root, text = _XML_ROOT.match(text), text[: 2**16]
    if root and root[1] in _XML_ROOTS:
        return _XML_ROOTS[root[1]]
    if by_extension is None and (extension == "xml" or text.startswith(("<?xml", "<!"))):
        if not root:
            return "graphml"  # whose reader says where the XML is broken
        raise FormatError(
            f"the root element is <{root[1]}>, so this is not GraphML, GEXF, SNDlib or Open-PSA"
        )
    for name, pattern in _OPENINGS.items():
        if not (name == "graph6" and by_extension) and re.match(pattern, text, re.I | re.S):
            return name
    if extension == "graph" and _METIS.match(text):  # other programs use this extension too
        return "metis"
    return by_extension or ("graph6" if begins_with_graph(text) else "table")


def format_of(path: Path) -> str:
    with blaming(path):
        return detect_format(read_bytes(path), path)


def read_draft(format: str, data: bytes, path: Path) -> Draft:
    """For the formats that hold a whole graph in one file."""
    module = import_module(f"netrel.io.graphs.{_GRAPH_MODULES[format]}")
    draft: Draft = module.parse(text := decode(data, path))
    require_room(len(draft.nodes), len(draft.links), f"reading {path}")
    undo_resaving(draft, text)
    return draft
