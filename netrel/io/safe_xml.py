"""XML with line numbers, without entities, and of limited depth. Tags lose their prefixes."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import NoReturn, cast
from xml.etree import ElementTree
from xml.parsers import expat

from netrel.errors import FormatError
from netrel.io.draft import parse_flag
from netrel.io.numbers import number_or_text
from netrel.io.source import MAX_XML_DEPTH, blaming, read_text

_CUT_OFF = {
    expat.errors.codes[message]
    for message in (expat.errors.XML_ERROR_NO_ELEMENTS, expat.errors.XML_ERROR_UNCLOSED_TOKEN)
}


class Element(ElementTree.Element):
    """An ElementTree element that knows the line it starts on."""

    line: int


def read_xml(path: Path) -> Element:
    """The root of an XML file."""
    with blaming(path):
        return parse_xml(read_text(path))


def parse_xml(text: str) -> Element:
    builder = ElementTree.TreeBuilder(element_factory=Element)

    def start(tag: str, attributes: dict[str, str], line: int) -> None:
        cast(Element, builder.start(tag, attributes)).line = line

    scan_xml(text, start, builder.end, builder.data)
    return cast(Element, builder.close())


def line_of(element: ElementTree.Element) -> int:
    """The line of any element under a root from this module."""
    return cast(Element, element).line


def typed_value(text: str, kind: str, name: str, line: int) -> object:
    """The value of a GraphML or GEXF attribute of the declared type `kind`; None if blank."""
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
    parser = expat.ParserCreate("utf-8")  # the text is decoded already, whatever it declares
    parser.buffer_text = True
    body = text.lstrip()
    skipped_lines = text.count("\n", 0, len(text) - len(body))
    open_tags: list[str] = []

    def on_start(tag: str, attributes: dict[str, str]) -> None:
        line = parser.CurrentLineNumber + skipped_lines
        if ":" in tag:
            tag = tag.rpartition(":")[2]
        open_tags.append(tag)
        if len(open_tags) > MAX_XML_DEPTH:
            reason = f"elements are nested deeper than the limit of {MAX_XML_DEPTH:,}"
            raise FormatError(reason, line=line)
        start(tag, attributes, line)

    def refuse_entity(name: str, *_: object) -> NoReturn:
        reason = f"XML entities are not read: write out the text of &{name};"
        raise FormatError(reason, line=parser.CurrentLineNumber + skipped_lines)

    parser.StartElementHandler = on_start
    parser.EndElementHandler = lambda _: end(open_tags.pop())
    parser.CharacterDataHandler = characters
    parser.EntityDeclHandler = parser.SkippedEntityHandler = refuse_entity
    try:
        parser.Parse(body.encode(errors="replace"), True)
    except expat.ExpatError as error:
        if error.code in _CUT_OFF:
            reason = "the file is cut off" + (f" inside <{open_tags[-1]}>" if open_tags else "")
        else:
            reason = (
                f"the XML is broken at column {error.offset + 1}: {expat.ErrorString(error.code)}"
            )
        raise FormatError(reason, line=error.lineno + skipped_lines) from None
