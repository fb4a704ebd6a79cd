"""Our own keys: what a file must hold, beside a graph, to give back the same system."""

import html
import json
from dataclasses import dataclass, fields
from typing import Any

from netrel.errors import FormatError
from netrel.io.draft import (
    FORMAT_VERSION,
    PREFIX,
    RISKS_KEY,
    VERSION_KEY,
    Attributes,
    Draft,
    parse_flag,
)


@dataclass(frozen=True)
class Stored:
    terminals: list[str] | None = None
    failing: str | None = None
    terminals_fail: bool | None = None
    top: str | None = None
    sources: list[str] | None = None
    sources_fail: bool | None = None
    shared_risks: list[Attributes] | None = None  # each one's "name", and its own attributes
    blocks: bool = False  # whether the graph is a block diagram
    survivors: bool = False
    min_share: Any = None
    capacity: Any = None
    max_hops: Any = None
    max_length: Any = None

    def as_attributes(self) -> Attributes:
        """The version, and whatever differs from the defaults."""
        changed = {
            PREFIX + name: value
            for name, value in vars(self).items()
            if value != getattr(Stored, name)
        }
        return {VERSION_KEY: FORMAT_VERSION, **changed}


CRITERIA = ("survivors", "min_share", "capacity", "max_hops", "max_length")
STORED_KEYS = (VERSION_KEY, *(PREFIX + field.name for field in fields(Stored)))
KEYS_ABOVE = PREFIX + "keys_above"  # an empty column, which outlives a table's comment rows
LIST_KEYS = tuple(PREFIX + name for name in ("terminals", "sources", "shared_risks"))
_VERSIONS = [str(version) for version in range(1, FORMAT_VERSION + 1)]


def stored_in(attributes: Attributes) -> Stored:
    """What our keys among a graph's attributes say."""
    if _version(attributes) not in _VERSIONS:
        raise FormatError(
            f"the file has netrel's format version {attributes[VERSION_KEY]}, and this release "
            f"reads versions 1 to {FORMAT_VERSION}: upgrade netrel"
        )
    if _version(attributes) in ("1", "2"):  # these leave out the defaults of their time
        old = {"failing": "edges", "terminals_fail": False, "sources_fail": False}
        attributes = {PREFIX + name: value for name, value in old.items()} | attributes

    def flag(name: str) -> bool | None:
        value = attributes.get(PREFIX + name)
        return None if value is None else parse_flag(value, PREFIX + name)

    def names(name: str) -> list[str] | None:
        found = listed_in(attributes.get(PREFIX + name), PREFIX + name)
        return None if found is None else [str(node) for node in found]

    top, failing = attributes.get(PREFIX + "top"), attributes.get(PREFIX + "failing")
    return Stored(
        terminals=names("terminals"),
        failing=None if failing is None else str(failing).lower(),
        terminals_fail=flag("terminals_fail"),
        top=None if top is None else str(top),
        sources=names("sources"),
        sources_fail=flag("sources_fail"),
        blocks=bool(flag("blocks")),
        survivors=bool(flag("survivors")),
        **{name: attributes.get(PREFIX + name) for name in CRITERIA[1:]},
        shared_risks=_risks(attributes.get(PREFIX + "shared_risks")),
    )


def listed_in(value: object, key: str) -> list[Any] | None:
    """From a list, or from its JSON text in a format that has no lists."""
    if value is None:
        return None
    if not isinstance(items := _from_json(value), list):
        raise FormatError(f'{key} must be a list such as ["a", "b"], not {value!r}')
    return items


def _version(attributes: Attributes) -> str:
    return str(attributes.get(VERSION_KEY, FORMAT_VERSION)).removesuffix(".0")


def _risks(value: object) -> list[Attributes] | None:
    key = PREFIX + "shared_risks"
    if (items := listed_in(value, key)) is None:
        return None
    risks = [risk for risk in map(_from_json, items) if isinstance(risk, dict) and "name" in risk]
    if len(risks) < len(items):
        raise FormatError(f'{key} must list objects such as {{"name": "duct", "q": 0.001}}')
    return risks


def _from_json(value: object) -> object:
    try:
        return json.loads(value) if isinstance(value, str) else value
    except (ValueError, RecursionError):
        return None


def undo_resaving(draft: Draft, text: str) -> None:
    """Take out what igraph adds, and refuse a file that has lost some of our keys."""
    tables = [draft.attributes, *draft.nodes.values(), *draft.link_attributes]
    if not draft.ours:
        if VERSION_KEY.replace("_", "") in draft.attributes:
            names = ", ".join(name for name in draft.attributes if name.startswith(PREFIX[:-1]))
            raise FormatError(
                f"the file has {names}: another program, such as igraph, has removed the "
                "underscores from the names of all attributes; save it there as GraphML"
            )
        if any(RISKS_KEY in table for table in tables):
            raise FormatError(
                f"the file has {RISKS_KEY}, but another program has dropped the attributes of the "
                "graph, which hold the risks and terminals: save it there as GraphML"
            )
    elif "<!-- Created by igraph" in text[:1000]:  # it gives every node and link all attributes
        for table in tables:
            for name, value in list(table.items()):
                if value != value or (value == "" and name != "label"):
                    del table[name]
                elif isinstance(value, str) and "&#" in value:  # from GML, where igraph kept them
                    table[name] = html.unescape(value)
