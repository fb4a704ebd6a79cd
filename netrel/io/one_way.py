"""Which links of an undirected network work one way only, by its file and by the user's word."""

from typing import Any

from netrel.io.draft import ONE_WAY_KEY, Draft
from netrel.io.names import Names
from netrel.io.numbers import as_text
from netrel.systems.one_way import Arc, GivenArcs, backwards, checked_one_way
from netrel.systems.shared_risks import attribute_names, links_of


def mark_arcs(draft: Draft, names: Names) -> None:
    """A file that mixes arcs and links is undirected, and each arc notes where it starts."""
    for link in draft.links:
        if link.directed is not False:
            link.attributes[ONE_WAY_KEY] = names.by_id.get(link.source, link.source)
        link.directed = False


def take_own_arcs(graph: Any, names: Names) -> tuple[Arc, ...]:
    """Those that the file marks. The marks leave the graph."""
    if ONE_WAY_KEY not in attribute_names(graph):
        return ()
    arcs = _by_attribute(graph, ONE_WAY_KEY, names)
    for *_, attributes in links_of(graph):
        attributes.pop(ONE_WAY_KEY, None)
    return arcs


def with_given_arcs(graph: Any, own: tuple[Arc, ...], given: GivenArcs, names: Names) -> list[Arc]:
    """The user's links join the file's own, and an empty list means that there are none."""
    if given is None:
        return list(own)
    if isinstance(given, str):
        arcs = _by_attribute(graph, given, names)
    elif not (arcs := checked_one_way(graph, [_in_names(graph, arc, names) for arc in given])):
        return []
    turned = set(map(backwards, arcs))
    return [*(arc for arc in own if arc not in turned), *arcs]


def _in_names(graph: Any, given: Any, names: Names) -> Any:
    if not isinstance(given, tuple | list) or len(given) < 2:
        return given
    if len(given) == 2 and not names.matches(given[1]):  # "b#1", as a parallel link is printed
        given = given[0], *str(given[1]).rsplit("#", 1)
    ends = [names.find(end, "node") for end in given[:2]]
    keys = {str(key): key for key in graph[ends[0]].get(ends[1], ())}
    return *ends, *(keys.get(str(key), key) for key in given[2:])


def _by_attribute(graph: Any, attribute: str, names: Names) -> tuple[Arc, ...]:
    """A file may give a node by its id, or as a number."""
    for *link, data in links_of(graph):
        if (start := data.get(attribute)) is not None and not isinstance(start, bool):
            text = start if isinstance(start, str) else as_text(start)
            meant = [*names.matches(text), names.by_id.get(text)]
            meant += [end for end in link[:2] if end.lstrip("0") == text]
            data[attribute] = next((name for name in meant if name in link[:2]), start)
    return checked_one_way(graph, attribute)
