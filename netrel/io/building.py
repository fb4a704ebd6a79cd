"""From a draft and the user's choices to a network."""

import math
from collections.abc import Hashable, Iterable, Mapping
from contextlib import suppress
from fractions import Fraction
from typing import Any, cast

from netrel.errors import FormatError, InvalidInputError, notice
from netrel.io.assembly import assemble, keep_largest_piece
from netrel.io.attributes import attribute_named
from netrel.io.choices import Choices
from netrel.io.draft import IDLE_CAPACITY, ONE_WAY_KEY, Draft, headings_of
from netrel.io.link_columns import idle_among
from netrel.io.names import Names
from netrel.io.numbers import as_text, number_or_text
from netrel.io.risks import RiskReader
from netrel.io.room import READING
from netrel.io.service import apply_demand, leave_out_idle, sources_of
from netrel.io.stored import CRITERIA, Stored, stored_in
from netrel.io.tables.component_data import apply_to_network
from netrel.io.tables.component_names import NetworkIndex
from netrel.support import check_time
from netrel.systems.amounts import CAPACITY
from netrel.systems.foreign_graphs import adopt_demand
from netrel.systems.headings import ONE_START
from netrel.systems.network import Failing, Network
from netrel.systems.network_definition import Definition
from netrel.systems.one_way import Arc, GivenArcs, backwards, checked_one_way
from netrel.systems.shared_risks import attribute_names, links_of


def network_of(draft: Draft, choices: Choices) -> Network:
    """The network that the draft and the choices describe. The draft is used up."""
    stored = stored_in(draft.attributes)
    if not draft.nodes and not draft.links:
        raise FormatError("the file holds no nodes and no links")
    if not choices.all_in_service:
        leave_out_idle(draft)
    names = Names(draft)
    terminals = _terminals(
        stored.terminals if choices.terminals is None else choices.terminals, names
    )
    sources = sources_of(draft, choices, stored, names)
    definition = _definition(choices, stored, terminals, sources)
    undirected = bool(choices.undirected or choices.merge_opposite)
    directed = _is_directed(draft, undirected, bool(terminals or sources))
    if draft.zones:
        _close_zones(draft, directed, sources or (terminals or [])[:1])
    if directed and len(draft.directions) > 1:
        _mark_arcs(draft, names)
        directed = False
    verdicts = definition.verdicts(names.by_id.values())
    check_time(READING)
    graph = assemble(
        draft,
        names,
        directed=directed,
        links_fail=definition.failing != "nodes",
        verdicts=verdicts,
        merge_opposite=choices.merge_opposite,
    )
    if not draft.ours:
        adopt_demand(graph)
    check_time(READING)
    risks = RiskReader(graph, names, choices.shared_risks, stored, draft.ours)
    if choices.data is not None:
        own, of_links = set().union(*graph.nodes.values()), set().union(*graph.edges.values())
        perfect = {node for node, fails in verdicts.items() if fails is False}
        index = NetworkIndex(graph, names, definition.failing != "nodes", perfect)
        if unused := apply_to_network(choices.data, index, risks.attributes_of, choices.columns):
            _tell_of_unused_data(unused[0], choices)
        adopt_demand(graph, own)
        added = [name for name in headings_of(graph.edges.values()) if name not in of_links]
        if not choices.all_in_service and idle_among([*graph.edges.values()], added, False):
            raise FormatError(
                f"{choices.data} marks links as out of service: say that in the network's own "
                "file or with --failed, or keep them with --all-in-service"
            )
    if choices.columns:
        choices.columns.require_used()
    apply_demand(graph, choices.demand, names)
    check_time(READING)
    shared_risks = risks.members()
    if choices.largest_component:
        keep_largest_piece(graph, terminals or ())
        if sources and not (sources := [source for source in sources if source in graph]):
            raise FormatError("no source is in the network's largest piece")
        shared_risks = {
            risk: [m for m in members if (m[0] if isinstance(m, tuple) else m) in graph]
            for risk, members in shared_risks.items()
        }
    check_time(READING)
    own_arcs = _take_own_arcs(graph, names)
    if own_arcs and not (undirected or terminals or sources):
        notice("with no sources and no terminals, the one-way links count as working both ways")
    if undirected or not (terminals or sources):
        own_arcs = ()
    arcs = _with_given_arcs(graph, own_arcs, choices.one_way, names)
    if (directed or arcs) and not sources and isinstance(choices.terminals, set | frozenset):
        raise InvalidInputError("a directed graph needs its terminals in a list, the source first")
    final: dict[str, Any] = {"sources": sources, "shared_risks": shared_risks, "one_way": arcs}
    final["capacity"] = _capacity_in(graph, definition.capacity, names, choices.all_in_service)
    return Network(graph, **vars(definition) | final)


def _definition(
    choices: Choices, stored: Stored, terminals: list[str] | None, sources: list[str] | None
) -> Definition:
    """What the user says can fail; where that is left open, what the file says, if it applies."""
    failing = choices.failing or cast(Failing | None, stored.failing)
    terminals_fail, sources_fail = choices.terminals_fail, choices.sources_fail
    if terminals_fail is None and failing != "edges":
        terminals_fail = stored.terminals_fail
    if sources_fail is None and sources:
        sources_fail = stored.sources_fail
    criteria = _chosen_criteria(choices, stored)
    ends = (None if nodes is None else tuple(nodes) for nodes in (terminals, sources))
    return Definition(next(ends), failing, terminals_fail, next(ends), sources_fail, {}, **criteria)


def _close_zones(draft: Draft, directed: bool, starts: list[str]) -> None:
    """Traffic may end at a zone, but leaves it only if it starts there."""
    reason = f"{len(draft.zones):,} zones below <FIRST THRU NODE> carry no through traffic"
    if not directed:
        raise FormatError(
            f"{reason}, which needs directed links: give sources or terminals instead"
        )
    closed = draft.zones.difference(starts)
    draft.links = [link for link in draft.links if link.source not in closed]
    draft.attributes[ONE_START] = True
    notice(f"{reason}, so the arcs that leave them are left out, unless the traffic starts there")


def _tell_of_unused_data(component: str, choices: Choices) -> None:
    """It is an error unless the user, and not the file, has kept the component perfect."""
    reason = f"{choices.data} has failure data for {component}, which cannot fail"
    spared = False in (choices.terminals_fail, choices.sources_fail)
    if choices.failing in (None, "both") and not spared:
        raise FormatError(
            f"{reason} by the settings in this file: say what fails with --failing, "
            "--terminals-fail and --sources-fail"
        )
    notice(f"{reason}: --failing, --terminals-fail and --sources-fail choose what can")


def _terminals(given: Iterable[Hashable] | None, names: Names) -> list[str] | None:
    if given is None:
        return None
    if isinstance(given, str | bytes) or not isinstance(given, Iterable):
        raise InvalidInputError(f"terminals must be a list of nodes, not {given!r}")
    return [names.chosen(terminal, "terminal") for terminal in given]


def _is_directed(draft: Draft, undirected: bool, has_start: bool) -> bool:
    advice = "if they all work both ways, use --undirected (undirected=True in nr.read)"
    if undirected or not draft.directed:
        return False
    finding, each = "the file marks its links as directed", "each"
    if len(draft.directions) > 1:
        finding, each = "some links are directed and others are not", "each directed one"
    if not has_start:
        raise FormatError(
            f"{finding}: {advice}; otherwise give sources, or terminals, the first of which must "
            "reach the others"
        )
    if not draft.ours:
        notice(f"{finding}, so {each} works one way only: {advice}")
    return True


def _chosen_criteria(choices: Choices, stored: Stored) -> dict[str, Any]:
    """As arguments of `Network`. False leaves out one that the file has."""
    chosen = {name: _as_number(getattr(stored, name)) for name in CRITERIA}
    for name in CRITERIA:
        if (given := getattr(choices, name)) is not None:
            chosen[name] = None if given is False else given
    return chosen | {"survivors": bool(chosen["survivors"])}


def _capacity_in(graph: Any, given: Any, names: Names, all_in_service: bool) -> Any:
    """The argument `capacity`, in the graph's own names."""
    for _, data in graph.nodes(data=True):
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


def _mark_arcs(draft: Draft, names: Names) -> None:
    """A file that mixes arcs and links is undirected, and each arc notes where it starts."""
    for link in draft.links:
        if link.directed is not False:
            link.attributes[ONE_WAY_KEY] = names.by_id.get(link.source, link.source)
        link.directed = False


def _take_own_arcs(graph: Any, names: Names) -> tuple[Arc, ...]:
    """Those that the file marks. The marks leave the graph."""
    if ONE_WAY_KEY not in attribute_names(graph):
        return ()
    arcs = _by_attribute(graph, ONE_WAY_KEY, names)
    for *_, attributes in links_of(graph):
        attributes.pop(ONE_WAY_KEY, None)
    return arcs


def _with_given_arcs(graph: Any, own: tuple[Arc, ...], given: GivenArcs, names: Names) -> list[Arc]:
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
