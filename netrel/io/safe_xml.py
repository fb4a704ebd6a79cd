"""XML with line numbers, without entities, and of limited depth. Tags lose their prefixes."""

import re
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, NoReturn
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from netrel.errors import FormatError
from netrel.io.draft import parse_flag
from netrel.io.numbers import number_or_text
from netrel.io.source import MAX_XML_DEPTH, blaming, read_text

_CUT_OFF = {
    expat.errors.codes[message]
    for message in (expat.errors.XML_ERROR_NO_ELEMENTS, expat.errors.XML_ERROR_UNCLOSED_TOKEN)
}
_TOO_DEEP = f"elements are nested deeper than the limit of {MAX_XML_DEPTH:,}"
_LINE = " line"  # among an element's attributes; no attribute in a file can have this name
_PREFIXED_TAG = re.compile(r"<[^\s<>:/]++:")


def read_xml(path: Path) -> Element:
    """The root of an XML file."""
    with blaming(path):
        return parse_xml(read_text(path))


def parse_xml(text: str) -> Element:
    """The root. Expat calls ElementTree's builder directly where it can, which is much faster."""
    builder = TreeBuilder()
    parser, body, skipped_lines = _parser_for(text)
    start = builder.start

    def on_start(tag: str, attributes: dict[str, Any]) -> None:
        attributes[_LINE] = parser.CurrentLineNumber + skipped_lines
        start(tag, attributes)

    parser.StartElementHandler = on_start
    parser.EndElementHandler = builder.end
    parser.CharacterDataHandler = builder.data
    try:
        parser.Parse(body, True)
    except expat.ExpatError:
        scan_xml(text, _ignore, _ignore, _ignore)  # which knows the open element, for its message
        raise
    finally:  # the parser is in a reference cycle, and must not keep the tree alive
        parser.StartElementHandler = parser.EndElementHandler = parser.CharacterDataHandler = None
    root = builder.close()
    _check_depth(root)
    if _PREFIXED_TAG.search(text):
        for element in root.iter():
            element.tag = element.tag.rpartition(":")[2]
    return root


def line_of(element: Element) -> int:
    """The line that an element starts on, under any root from this module."""
    return int(element.attrib[_LINE])


def typed_value(text: str, kind: str, name: str, line: int) -> object:
    """The value of a GraphML or GEXF attribute of the declared type `kind`; None if blank."""
    if kind in ("double", "float") and text.strip().lstrip("-").startswith("0x"):
        with suppress(ValueError, OverflowError):  # graph-tool writes numbers in hexadecimal
            return float.fromhex(text)
    if kind == "string" or name in ("p", "q", "label"):  # a float would lose digits
        return text
    if not (text := text.strip()):
        return None
    if kind == "boolean":
        return parse_flag(text, name, line)
    if kind in ("double", "float"):
        with suppress(ValueError):
            return float(text)
    return number_or_text(text)


def scan_xml(
    text: str,
    start: Callable[[str, dict[str, str], int], object],
    end: Callable[[str], object],
    characters: Callable[[str], object],
) -> None:
    """Report each element as it opens (tag, attributes, line) and closes, and the text between."""
    parser, body, skipped_lines = _parser_for(text)
    open_tags: list[str] = []

    def on_start(tag: str, attributes: dict[str, str]) -> None:
        line = parser.CurrentLineNumber + skipped_lines
        if ":" in tag:
            tag = tag.rpartition(":")[2]
        open_tags.append(tag)
        if len(open_tags) > MAX_XML_DEPTH:
            raise FormatError(_TOO_DEEP, line=line)
        start(tag, attributes, line)

    parser.StartElementHandler = on_start
    parser.EndElementHandler = lambda _: end(open_tags.pop())
    parser.CharacterDataHandler = characters
    try:
        parser.Parse(body, True)
    except expat.ExpatError as error:
        if error.code in _CUT_OFF:
            reason = "the file is cut off" + (f" inside <{open_tags[-1]}>" if open_tags else "")
        else:
            reason = (
                f"the XML is broken at column {error.offset + 1}: {expat.ErrorString(error.code)}"
            )
        raise FormatError(reason, line=error.lineno + skipped_lines) from None


def _parser_for(text: str) -> tuple[expat.XMLParserType, bytes, int]:
    """A parser that refuses entities, its input, and the number of blank lines before that."""
    parser = expat.ParserCreate("utf-8")  # the text is decoded already, whatever it declares
    parser.buffer_text = True
    body = text.lstrip()
    skipped_lines = text.count("\n", 0, len(text) - len(body))

    def refuse_entity(name: str, *_: object) -> NoReturn:
        reason = f"XML entities are not read: write out the text of &{name};"
        raise FormatError(reason, line=parser.CurrentLineNumber + skipped_lines)

    parser.EntityDeclHandler = parser.SkippedEntityHandler = refuse_entity
    return parser, body.encode(errors="replace"), skipped_lines


def _check_depth(root: Element) -> None:
    level = [root]
    for _ in range(MAX_XML_DEPTH):
        if not (level := [child for parent in level if len(parent) for child in parent]):
            return
    raise FormatError(_TOO_DEEP, line=line_of(level[0]))


def _ignore(*_: object) -> None:
    pass
