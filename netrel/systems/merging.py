"""One roster for the components of several systems: the same name is the same component."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from netrel.errors import InvalidInputError, notice
from netrel.systems.roster import Kind, Roster

_PROBABILITY = {"p", "q"}


def plain_roster(names: Iterable[Hashable]) -> Roster:
    """Components that are known by their names alone."""
    return Roster.of_kind("component", tuple(names))


def merged_roster(rosters: Sequence[Roster]) -> tuple[Roster, list[list[int]]]:
    """All components in order of appearance, and where those of each roster are among them."""
    spelling = _link_spellings(rosters)
    index: dict[Hashable, int] = {}
    places = [
        [index.setdefault(spelling.get(name, name), len(index)) for name in roster.names]
        for roster in rosters
    ]
    kinds: list[Kind] = ["component"] * len(index)
    sources: list[list[Mapping[str, Any]]] = [[] for _ in index]
    for roster, own in zip(rosters, places, strict=True):
        _require_distinct(roster, own)
        for place, kind, data in zip(own, roster.kinds, roster.attributes, strict=True):
            if kinds[place] == "component" or kind == "link":
                kinds[place] = kind
            sources[place].append(data)
    fixed = frozenset().union(*(roster.fixed for roster in rosters))
    fixed = frozenset(name for name in fixed if spelling.get(name, name) not in index)
    return Roster(tuple(index), tuple(kinds), _agreed(list(index), sources), fixed), places


def _link_spellings(rosters: Sequence[Roster]) -> dict[Hashable, Hashable]:
    """Each undirected link, either way round, to the way that it is first written."""
    spelling: dict[Hashable, Hashable] = {}
    for roster in rosters:
        names: Sequence[Any] = roster.names
        for name, kind in zip(names, roster.kinds, strict=True):
            if kind == "link" and name not in spelling:
                spelling[name] = spelling[(name[1], name[0], *name[2:])] = name
    return spelling


def _require_distinct(roster: Roster, places: Sequence[int]) -> None:
    first: dict[int, Hashable] = {}
    for name, place in zip(roster.names, places, strict=True):
        if first.setdefault(place, name) is not name:
            raise InvalidInputError(
                f"{first[place]!r} and {name!r} are two components in one part, "
                "but one undirected link in another: rename the nodes of either"
            )


def _agreed(
    names: Sequence[Hashable], sources: Sequence[Sequence[Mapping[str, Any]]]
) -> tuple[Mapping[str, Any], ...]:
    """Each component's attributes, less those on which its `sources` differ."""
    attributes, disputes = [], []
    for name, tables in zip(names, sources, strict=True):
        merged = {key: value for data in tables for key, value in data.items() if value is not None}
        disputed = {
            key
            for data in tables
            for key, value in data.items()
            if value is not None and not _same(value, merged[key])
        }
        disputes += [f"{key} of {name!r}" for key in sorted(disputed, key=str)]
        if disputed & _PROBABILITY:
            disputed |= _PROBABILITY
        attributes.append({key: value for key, value in merged.items() if key not in disputed})
    if disputes:
        others = f" and on {len(disputes) - 1:,} more" if len(disputes) > 1 else ""
        notice(f"the parts disagree on {disputes[0]}{others}: the whole keeps no such value")
    return tuple(attributes)


def _same(first: Any, second: Any) -> bool:
    return first is second or np.array_equal(np.asarray(first, object), np.asarray(second, object))
