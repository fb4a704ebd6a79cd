"""A draft is a graph as a file has it. Every format is read into one, and written from one."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import chain
from typing import Any

from netrel.errors import FormatError, notice
from netrel.io.room import READING, require_room
from netrel.systems.headings import DEMAND

Attributes = dict[str, Any]

FORMAT_VERSION = 3  # what is written; each earlier one is read too
PREFIX = "netrel_"  # of our own keys
VERSION_KEY = PREFIX + "format"
RISKS_KEY = PREFIX + "risks"  # of a link or a node: the shared risks that take it down
IDLE_CAPACITY = "idle_capacity"  # of a source: that of its generators which are out of service
ONE_WAY_KEY = PREFIX + "one_way_from"  # of a link of an undirected graph: its first node
INFLOW = "inflow"  # of a node
SEVERAL_GRAPHS = "the file holds more than one graph: put each in a file of its own"

_LINKS_BETWEEN_CHECKS = 4096


@dataclass(slots=True)
class Link:
    source: str
    target: str
    attributes: Attributes
    line: int | None = None
    directed: bool | None = None  # None if it does not say
    idle: bool = False  # out of service

    @property
    def ends(self) -> tuple[str, str]:
        return self.source, self.target

    def turn_round(self) -> None:
        self.source, self.target = self.target, self.source


@dataclass
class Draft:
    """Nodes by id, with any label as the attribute "label"; and links in the file's order."""

    nodes: dict[str, Attributes] = field(default_factory=dict)
    links: list[Link] = field(default_factory=list)
    attributes: Attributes = field(default_factory=dict)
    all_directed: bool | None = None  # what the file declares for the links that do not say
    sources: dict[str, bool] = field(default_factory=dict)  # by id: whether it is in service
    idle_nodes: set[str] = field(default_factory=set)  # out of service
    periods: set[str] = field(default_factory=set)  # in which links exist; "" for always
    zones: set[str] = field(default_factory=set)  # nodes that carry no through traffic
    places: dict[str, tuple[float, float]] = field(default_factory=dict)  # by the lines' ends
    dropped: Counter[str] = field(default_factory=Counter)  # what a writer could not hold

    @property
    def ours(self) -> bool:
        """Whether netrel wrote the file, so that its names mean exactly what they say."""
        return VERSION_KEY in self.attributes

    @property
    def directions(self) -> set[bool]:
        """Whether the links are directed: both if they differ, and neither if nothing says."""
        own = {link.directed for link in self.links} or {None}
        ways = {self.all_directed if said is None else said for said in own}
        return {way for way in ways if way is not None}

    @property
    def directed(self) -> bool:
        return True in self.directions

    @property
    def link_attributes(self) -> list[Attributes]:
        return [link.attributes for link in self.links]

    @property
    def ends(self) -> set[str]:
        """The nodes that have links."""
        return {end for link in self.links for end in link.ends}

    def add_node(self, node: str | None, attributes: Attributes, line: int | None = None) -> None:
        if node is None:
            raise FormatError("a node has no id", line=line)
        if node in self.nodes:
            raise FormatError(f"two nodes have the id {node!r}", line=line)
        self.nodes[node] = attributes

    def add_link(
        self,
        source: str | None,
        target: str | None,
        attributes: Attributes,
        line: int | None = None,
        directed: bool | None = None,
    ) -> None:
        if source is None or target is None:
            raise FormatError(
                f"a link has no {'source' if source is None else 'target'}", line=line
            )
        self.links.append(Link(source, target, attributes, line, directed))
        if not len(self.links) % _LINKS_BETWEEN_CHECKS:
            require_room(len(self.nodes), len(self.links), READING)

    def direct_the_rest(self, directed: bool) -> None:
        """Decide for the links that do not say whether they are directed."""
        for link in self.links:
            if link.directed is None:
                link.directed = directed

    def add_links_of(self, other: "Draft") -> None:
        if self.directed or other.directed:
            for draft in (self, other):
                draft.direct_the_rest(draft.directed)
        elif self.all_directed is None:
            self.all_directed = other.all_directed
        self.links += other.links
        self.attributes = other.attributes | self.attributes

    def add_demand(self, node: str, amount: float) -> None:
        """A negative sum is an inflow, which must not cancel the demand that others go without."""
        own = self.nodes.setdefault(node, {})
        total = own.get(DEMAND, 0) - own.pop(INFLOW, 0) + amount
        own[DEMAND] = max(0.0, total)
        if total < 0:
            own[INFLOW] = -total

    def add_ends_as_nodes(self) -> None:
        """For a format in which a link may be the only mention of a node."""
        for link in self.links:
            for end in link.ends:
                if end not in self.nodes:
                    self.nodes[end] = {}

    def drop_frames(self, groups: set[str]) -> None:
        """A group in a drawing is a frame around nodes, not a node, unless a link ends on it."""
        if groups and (frames := groups - self.ends):
            notice(f"the drawing's groups ({len(frames)}) are read as frames, not as nodes")
            for frame in frames:
                del self.nodes[frame]


def headings_of(rows: Iterable[Attributes]) -> list[str]:
    """The names of all the attributes, in the order in which they first occur."""
    return list(dict.fromkeys(chain.from_iterable(rows)))


def spelling_in(attributes: Attributes, name: str) -> str:
    """The key that is `name` in any letter case; or `name`, if there is none."""
    if name not in attributes:
        for key in attributes:
            if key.lower() == name:
                return key
    return name


def parse_flag(value: object, what: str, line: int | None = None) -> bool:
    text = str(value).strip().lower()
    if text not in ("true", "false", "1", "0"):
        raise FormatError(f"{what} must be true or false, not {value!r}", line=line)
    return text in ("true", "1")
