"""Our own keys: what a file must hold, beside a graph, to give back the same system."""

import json
from dataclasses import dataclass, fields
from typing import Any

from netrel.errors import FormatError
from netrel.io.draft import FORMAT_VERSION, PREFIX, VERSION_KEY, Attributes, parse_flag


@dataclass(frozen=True)
class Stored:
    terminals: list[str] | None = None
    failing: str = "edges"
    terminals_fail: bool = False
    top: str | None = None

    def as_attributes(self) -> Attributes:
        """The version, and whatever differs from the defaults."""
        changed = {
            PREFIX + name: value
            for name, value in vars(self).items()
            if value != getattr(Stored, name)
        }
        return {VERSION_KEY: FORMAT_VERSION, **changed}


STORED_KEYS = (VERSION_KEY, *(PREFIX + field.name for field in fields(Stored)))


def stored_in(attributes: Attributes) -> Stored:
    """What our keys among a graph's attributes say."""
    version = attributes.get(VERSION_KEY, FORMAT_VERSION)
    if str(version) not in (f"{FORMAT_VERSION}", f"{FORMAT_VERSION}.0"):
        raise FormatError(
            f"the file has netrel's format version {version}, and this release reads version "
            f"{FORMAT_VERSION}: upgrade netrel"
        )
    top = attributes.get(PREFIX + "top", None)
    return Stored(
        _terminals(attributes.get(PREFIX + "terminals", None)),
        str(attributes.get(PREFIX + "failing", "edges")).lower(),
        parse_flag(attributes.get(PREFIX + "terminals_fail", False), PREFIX + "terminals_fail"),
        None if top is None else str(top),
    )


def _terminals(value: Any) -> list[str] | None:
    """From a list, or from its JSON text in a format that has no lists."""
    if value is None:
        return None
    try:
        names = json.loads(value) if isinstance(value, str) else value
    except (ValueError, RecursionError):
        names = None
    if not isinstance(names, list):
        raise FormatError(f'{PREFIX}terminals must be a list such as ["a", "b"], not {value!r}')
    return [str(name) for name in names]
