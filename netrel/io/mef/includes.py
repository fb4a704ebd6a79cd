"""XInclude, limited to local files under the including file's folder, each included once."""

import os
import re
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote
from xml.etree.ElementTree import Element

from netrel.errors import FormatError
from netrel.io.safe_xml import line_of, read_xml
from netrel.io.tree_draft import Place, cycle

MAX_INCLUDE_DEPTH = 100

_POINTER = re.compile(r"xpointer\(((?:/(?:[\w-]+|\*))+)\)")
_ADDRESS = re.compile(r"[A-Za-z][A-Za-z0-9+.-]*:|[/\\]{2}")


class File(NamedTuple):
    path: Path  # as the user would write it
    lineage: tuple[str, ...]  # the real paths of the files that include it, then its own


class Includes:
    def __init__(self) -> None:
        self._roots: dict[str, Element] = {}
        self._included_at: dict[Element, Place] = {}

    def follow(self, include: Element, parent: File) -> tuple[File, list[Element]]:
        """The file that an include names, and the elements that take its place.

        Version 2.0d of the standard has ``<include file=...>``, and later ones ``<xi:include>``.
        """
        place = Place(parent.path, line_of(include))
        href = include.get("href", include.get("file", "")).strip()
        try:
            file = _located(href, parent)
            steps = _steps(include)
        except FormatError as error:
            raise place.error(f"the include of {href!r} {error.reason}") from None
        if (real := file.lineage[-1]) not in self._roots:
            self._roots[real] = read_xml(file.path)
        root = self._roots[real]
        elements = root.findall("/".join([".", *steps[1:]])) if steps[0] in ("*", root.tag) else []
        if not elements and len(root):
            raise place.error(f"the include of {href!r} has an xpointer that matches nothing")
        for element in elements:
            if (first := self._included_at.get(element)) is not None:
                raise place.error(
                    f"{href!r} is included twice, first in line {first.line} of {first.path}"
                )
            self._included_at[element] = place
        return file, elements


def _located(href: str, parent: File) -> File:
    relative = unquote(href).replace("\\", "/")
    if _ADDRESS.match(href) or not relative or not relative.isprintable():
        raise FormatError("is refused: href must be the path of a file in the model's folder")
    path = parent.path.parent / relative
    real = os.path.realpath(path)
    if not Path(real).is_relative_to(os.path.realpath(parent.path.parent)):
        raise FormatError(
            "is outside the model's folder: move the file there, or give both files to netrel"
        )
    if not os.path.isfile(real):
        raise FormatError(f"finds no such file as {path}")
    if real in parent.lineage:
        names = [os.path.relpath(name, os.path.dirname(real)) for name in parent.lineage]
        raise FormatError(f"closes a cycle: {cycle(names, os.path.basename(real))}")
    if len(parent.lineage) > MAX_INCLUDE_DEPTH:
        raise FormatError(f"is nested deeper than the limit of {MAX_INCLUDE_DEPTH}")
    return File(path, (*parent.lineage, real))


def _steps(include: Element) -> list[str]:
    """The tags on the way from the document to what is included."""
    if include.get("parse", "xml") != "xml":
        raise FormatError('is refused: only parse="xml" is supported')
    if (pointer := include.get("xpointer")) is None:
        return ["*"]
    if not (match := _POINTER.fullmatch(pointer.strip())):
        raise FormatError("has an xpointer that is not a plain path such as xpointer(/opsa-mef/*)")
    return match[1].split("/")[1:]
