"""The columns that say which links there are: their ids, circuits, service and direction."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace

from netrel.errors import FormatError, notice
from netrel.io.attributes import is_blank
from netrel.io.column_map import UNUSED, role_of
from netrel.io.draft import Attributes, Draft, headings_of
from netrel.io.numbers import as_text, number_or_text
from netrel.io.room import READING, require_room
from netrel.support import in_time
from netrel.support.markup import counted
from netrel.systems.headings import LINK_IDS, plain_word
from netrel.systems.opposite_arcs import count_two_way_streets

_NAME = re.compile(r"(?:link|line|cable|circuit|branch|asset|pipe|span)(?:name|no)?|name")
_ID = re.compile(r"(?:link|edge|line|cable|circuit|branch|asset|pipe|span)?u?id|key")
_GENERATED_ID = re.compile(r"(?:e|edge)?_?[0-9]+|.{32,}")
_PORT = re.compile(r"(?<![a-z])(?:port|interface|intf)", re.I)
YES, _NO = "true 1 yes y x wahr ja", "false 0 no n falsch nein"
_RUNNING = "inservice active connected up on ok live operational inoperation inuse online enabled "
_RUNNING += "existing energized energised installed"
_IDLE = "outofservice notinservice inactive disconnected down offline planned proposed disabled "
_IDLE += "underconstruction decommissioning decommissioned retired abandoned"
_IN_SERVICE = {
    **dict.fromkeys(f"{YES} {_RUNNING} in".split(), True),
    **dict.fromkeys(f"{_NO} {_IDLE} off out".split(), False),
}
_OF_IDLENESS = re.compile(r"(?:is)?(?:outof.*|underconstruction|disabled|normallyopen)")
_VAGUE = re.compile(r"(?:link|line|branch)?status|active|enabled|fid|objectid")
_OF_A_STATE = re.compile(r".*(?:status|state|stage)|active|enabled|(?:in)?service|lifecycle")
_DIRECTIONS = {  # 1 from the source to the target, -1 back, and 0 both ways
    **dict.fromkeys(f"{YES} directed oneway unidirectional forward ft ->".split(), 1),
    **dict.fromkeys(["-1", "reverse", "backward", "tf", "<-"], -1),
    **dict.fromkeys(f"{_NO} undirected twoway bidirectional both duplex <->".split(), 0),
}


def _heading_for(role: str, headings: Iterable[str]) -> str | None:
    found = [heading for heading in headings if role_of(heading) == role]
    return role if role in found else min(found, key=_is_vague, default=None)


def apply_table_columns(draft: Draft, all_in_service: bool) -> None:
    headings = headings_of(draft.link_attributes)
    if own := _id_heading(draft, headings):
        for link in draft.links if own != "id" else ():
            if own in link.attributes:
                link.attributes["id"] = link.attributes[own]
        draft.attributes[LINK_IDS] = "id"
    if draft.ours:
        return
    _drop_repeats(draft, {*headings, *["id"] * bool(own)})
    if heading := _heading_for("circuits", headings):
        _add_circuits(draft, heading)
    if "osmid" in headings:  # OSMnx lists arcs, whatever its "oneway" says
        if count_two_way_streets((*link.ends, link.attributes) for link in draft.links):
            draft.all_directed = True
    elif heading := _heading_for("direction", headings):
        _add_directions(draft, heading)
    if not all_in_service:
        _mark_idle(draft, headings)


def apply_graph_attributes(draft: Draft, meant: Iterable[str], all_in_service: bool) -> None:
    """A graph file has its own way to say these things, so fewer attributes have a meaning."""
    headings = headings_of(draft.link_attributes)
    if "id" in headings and (
        "id" in meant
        or not any(_GENERATED_ID.fullmatch(str(link.attributes.get("id"))) for link in draft.links)
    ):
        draft.attributes[LINK_IDS] = "id"
    _drop_repeats(draft, headings)
    if "circuits" in headings:
        _add_circuits(draft, "circuits")
    if "direction" in headings and "direction" in meant:
        _add_directions(draft, "direction")
    if not all_in_service:  # the Topology Zoo's published figures count its proposed links
        _mark_idle(draft, [heading for heading in headings if heading != "LinkStatus"], False)
        nodes, rows = list(draft.nodes), list(draft.nodes.values())
        draft.idle_nodes.update(nodes[i] for i in idle_among(rows, headings_of(rows), False))


def idle_among(rows: list[Attributes], headings: list[str], is_table: bool = True) -> set[int]:
    """The indices of the rows that a column marks as out of service."""
    idle = set()
    for heading in ["in_service"] if "in_service" in headings else headings:
        if _tells_of_service(rows, heading, is_table):
            is_negated = bool(_OF_IDLENESS.fullmatch(plain_word(heading)))
            advice = "write yes or no, or keep all rows with --all-in-service"
            states = _decoded(rows, heading, _IN_SERVICE, f"whether it is in service: {advice}")
            idle |= {index for index, state in enumerate(states) if state is is_negated}
    return idle


def _tells_of_service(rows: list[Attributes], heading: str, is_table: bool) -> bool:
    """Where the heading leaves it open, as "Cable state" does, the words below it decide."""
    is_known = role_of(heading) == "in_service"
    if is_known and not _is_vague(heading):
        return True
    if heading.startswith(UNUSED) or not _OF_A_STATE.fullmatch(plain_word(heading)):
        return False
    words = set(map(plain_word, {str(row.get(heading)) for row in rows}))
    is_telling = not words.isdisjoint([*_IDLE.split(), "out"]) or {"open", "closed"} <= words
    are_flags = words <= {*YES.split(), *_NO.split(), "none"}
    return len(words) > 1 and (is_telling or (is_known and (is_table or are_flags)))


def _is_vague(heading: str) -> bool:
    return bool(_VAGUE.fullmatch(plain_word(heading)))


def _mark_idle(draft: Draft, headings: list[str], is_table: bool = True) -> None:
    for index in idle_among(draft.link_attributes, headings, is_table):
        draft.links[index].idle = True


def _drop_repeats(draft: Draft, headings: Iterable[str]) -> None:
    """A link whose id, ends and data all equal another's is that link, listed again."""
    if not (ids := sorted(name for name in headings if _ID.fullmatch(plain_word(name)))):
        return
    if len({str(link.attributes.get(ids[0])) for link in draft.links}) == len(draft.links):
        return
    seen: dict[object, list[Attributes]] = {}
    kept, repeats, directed = [], [], draft.directed
    for link in draft.links:
        own = tuple(str(link.attributes[name]) for name in ids if name in link.attributes)
        is_arc = directed or "key" in link.attributes  # keys are counted for each direction apart
        alike = seen.setdefault((own, link.ends if is_arc else frozenset(link.ends)), [])
        if own and link.attributes in alike:
            repeats.append(own[0])
        else:
            alike.append(link.attributes)
            kept.append(link)
    draft.links = kept
    if repeats:
        notice(
            f"{counted(len(repeats), 'link')} such as {repeats[0]} "
            f"{'are' if len(repeats) > 1 else 'is'} listed again with the same id, ends and data, "
            "and counted once: parallel links need different ids"
        )


def refuse_mirrored_cables(draft: Draft) -> None:
    """A port takes one cable, so two rows between the same ports are one, seen from both ends."""
    ports = list(filter(_PORT.search, headings_of(draft.link_attributes)))
    seen = set()
    for link in draft.links if len(ports) == 2 else ():
        one, other = (str(link.attributes.get(port, "")) for port in ports)
        if one and (link.target, other, link.source, one) in seen:
            raise FormatError(
                f"the cable at {link.source}, port {one}, is listed in both directions: use "
                "--merge-opposite if each such pair is one link, or else --keep-opposite"
            )
        seen.add((link.source, one, link.target, other))


def may_change_links(heading: str) -> bool:
    """Whether such a column could add links, take some away or give them a direction."""
    is_known = role_of(heading) in ("circuits", "in_service", "direction")
    return is_known or bool(_OF_A_STATE.fullmatch(plain_word(heading)))


def _id_heading(draft: Draft, headings: list[str]) -> str | None:
    """A column of names will do, unless they repeat, as those of streets do."""
    if draft.ours:
        return "id" if "id" in headings else None
    own = _heading_for("id", headings)
    for heading in () if own and not _is_vague(own) else headings:
        if _NAME.fullmatch(plain_word(heading)):
            rows = {(str(link.attributes.get(heading)), *link.ends) for link in draft.links}
            names = {name for name, *_ in rows}
            if len(names) == len(rows) > 1 or len(names) == len(draft.links):
                return heading
    return own


def _decoded(
    rows: list[Attributes], heading: str, words: Mapping[str, int], question: str
) -> list[int | None]:
    texts = [None if is_blank(value := row.get(heading)) else as_text(value) for row in rows]
    meanings = {text: words.get(text, words.get(plain_word(text))) for text in set(texts) if text}
    for text in sorted(text for text, meaning in meanings.items() if meaning is None):
        raise FormatError(
            f"a row has {text[:40]!r} under {heading!r}, which does not say {question}"
        )
    return [meanings[text] if text else None for text in texts]


def _add_directions(draft: Draft, heading: str) -> None:
    advice = "write forward, reverse or both, or leave the column out with --column direction="
    words = _DIRECTIONS
    if plain_word(heading).endswith(("twoway", "bidirectional")):
        words = words | dict.fromkeys(YES.split(), 0) | dict.fromkeys(_NO.split(), 1)
    ways = _decoded(draft.link_attributes, heading, words, f"which way the link works: {advice}")
    if any(ways):
        for link, way in zip(draft.links, ways, strict=True):
            link.attributes.pop(heading, None)
            link.directed = bool(way)
            if way == -1:
                link.turn_round()


def _add_circuits(draft: Draft, heading: str) -> None:
    """Each circuit is a link of its own, with all the data of its row."""
    counts = []
    for link in draft.links:
        value = link.attributes.pop(heading, None)
        count = 1 if is_blank(value) else number_or_text(as_text(value))
        if not isinstance(count, int) or count < 0:
            raise FormatError(
                f"{heading!r} is read as the number of circuits, but is {value!r}: if it is "
                "something else, leave it out with --column circuits=",
                line=link.line,
            )
        counts.append(count)
    require_room(0, sum(counts), READING)
    for link, count in zip(list(draft.links), counts, strict=True):
        link.idle |= not count
        for number in in_time(range(count, 0, -1), READING) if count > 1 else ():
            attributes = dict(link.attributes) if number > 1 else link.attributes
            if "id" in attributes:
                attributes["id"] = f"{attributes['id']}#{number}"
            if number > 1:
                draft.links.append(replace(link, attributes=attributes))
    if several := sum(count > 1 for count in counts):
        notice(
            f"each circuit under {heading!r} is a link of its own (rows with several: {several})"
        )
