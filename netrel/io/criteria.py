"""What "works" means for a network that is read: the user's choice, or else the file's."""

import math
from collections.abc import Mapping
from contextlib import suppress
from fractions import Fraction
from typing import Any

from netrel.io.attributes import attribute_named
from netrel.io.choices import Choices
from netrel.io.draft import IDLE_CAPACITY
from netrel.io.names import Names
from netrel.io.numbers import number_or_text
from netrel.io.stored import CRITERIA, Stored
from netrel.systems.amounts import CAPACITY


def chosen_criteria(choices: Choices, stored: Stored) -> dict[str, Any]:
    """As arguments of `Network`. False leaves out one that the file has."""
    chosen = {name: _as_number(getattr(stored, name)) for name in CRITERIA}
    for name in CRITERIA:
        if (given := getattr(choices, name)) is not None:
            chosen[name] = None if given is False else given
    return chosen | {"survivors": bool(chosen["survivors"])}


def capacity_in(graph: Any, given: Any, names: Names, all_in_service: bool) -> Any:
    """The argument `capacity`, in the graph's own names."""
    for data in graph.nodes.values():
        if IDLE_CAPACITY in data and (all_in_service or CAPACITY not in data):
            data[CAPACITY] = data.get(CAPACITY, 0) + data.pop(IDLE_CAPACITY)
    if isinstance(given, Mapping):
        return {_named(key, names): amount for key, amount in given.items()}
    if not isinstance(given := CAPACITY if given is True else given, str):
        return given
    name = attribute_named(given, graph.edges.values()) or given
    for data in (*graph.nodes.values(), *graph.edges.values()):
        if isinstance(data.get(name), str):
            data[name] = _as_number(data[name])
    return name


def _named(key: Any, names: Names) -> Any:
    if isinstance(key, tuple):
        return *(names.chosen(end, "node") for end in key[:2]), *key[2:]
    return names.chosen(key, "source")


def _as_number(value: Any) -> Any:
    """Some formats hold every value as text, and none has fractions or infinity."""
    if isinstance(value, str) and isinstance(value := number_or_text(value.strip()), str):
        with suppress(ValueError, ZeroDivisionError):
            return math.inf if value.lower() in ("inf", "infinity") else Fraction(value)
    return int(value) if isinstance(value, float) and value.is_integer() else value
