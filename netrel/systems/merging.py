"""One index for the components of several systems: the same name is the same component."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any

from netrel.errors import InvalidInputError, notice
from netrel.systems.components import ComponentIndex, Kind, differ
from netrel.systems.time_units import settle_time_unit

_PROBABILITY = {"p", "q"}


def plain_components(names: Iterable[Hashable]) -> ComponentIndex:
    """Components that are known by their names alone."""
    return ComponentIndex.of_kind("component", tuple(names))


def merged_components(indexes: Sequence[ComponentIndex]) -> tuple[ComponentIndex, list[list[int]]]:
    """All components in order of appearance, and the places of each system's among them."""
    spelling = _link_spellings(indexes)
    index: dict[Hashable, int] = {}
    places = [
        [index.setdefault(spelling.get(name, name), len(index)) for name in components.names]
        for components in indexes
    ]
    kinds: list[Kind] = ["component"] * len(index)
    sources: list[list[Mapping[str, Any]]] = [[] for _ in index]
    for components, own in zip(indexes, places, strict=True):
        _require_distinct(components, own)
        for place, kind, data in zip(own, components.kinds, components.attributes, strict=True):
            if kinds[place] == "component" or kind == "link":
                kinds[place] = kind
            sources[place].append(data)
    fixed = frozenset().union(*(components.fixed for components in indexes))
    fixed = frozenset(name for name in fixed if spelling.get(name, name) not in index)
    return ComponentIndex(tuple(index), tuple(kinds), _agreed(list(index), sources), fixed), places


def _link_spellings(indexes: Sequence[ComponentIndex]) -> dict[Hashable, Hashable]:
    """Each undirected link, either way round, to the way that it is first written."""
    spelling: dict[Hashable, Hashable] = {}
    for components in indexes:
        names: Sequence[Any] = components.names
        for name, kind in zip(names, components.kinds, strict=True):
            if kind == "link" and name not in spelling:
                spelling[name] = spelling[(name[1], name[0], *name[2:])] = name
    return spelling


def _require_distinct(components: ComponentIndex, places: Sequence[int]) -> None:
    first: dict[int, Hashable] = {}
    for name, place in zip(components.names, places, strict=True):
        if first.setdefault(place, name) is not name:
            raise InvalidInputError(
                f"{first[place]!r} and {name!r} are two components in one part, "
                "but one undirected link in another: rename the nodes of either"
            )


def _agreed(
    names: Sequence[Hashable], sources: Sequence[Sequence[Mapping[str, Any]]]
) -> tuple[Mapping[str, Any], ...]:
    """Each component's attributes, without those on which its `sources` differ."""
    attributes, disputes = [], []
    for name, tables in zip(names, sources, strict=True):
        merged = {key: value for data in tables for key, value in data.items() if value is not None}
        disputed = {
            key
            for data in tables
            for key, value in data.items()
            if value is not None and differ(value, merged[key])
        }
        disputes += [f"{key} of {name!r}" for key in sorted(disputed, key=str)]
        if disputed & _PROBABILITY:
            disputed |= _PROBABILITY
        attributes.append({key: value for key, value in merged.items() if key not in disputed})
    settle_time_unit(attributes)
    if disputes:
        others = f" and on {len(disputes) - 1:,} more" if len(disputes) > 1 else ""
        notice(
            f"the parts disagree on {disputes[0]}{others}: the combined system keeps neither value"
        )
    return tuple(attributes)
