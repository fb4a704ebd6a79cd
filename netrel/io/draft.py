"""A draft is a graph as a file has it. Every format is read into one, and written from one."""

from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from netrel.errors import FormatError, notice
from netrel.support import check_time
from netrel.systems.headings import DEMAND

Attributes = dict[str, Any]

FORMAT_VERSION = 3  # what is written; each earlier one is read too
PREFIX = "netrel_"  # of our own keys
VERSION_KEY = PREFIX + "format"
RISKS_KEY = PREFIX + "risks"  # of a link or a node: the shared risks that take it down
IDLE_CAPACITY = "idle_capacity"  # of a source: that of its generators which are out of service
ONE_WAY_KEY = PREFIX + "one_way_from"  # of a link of an undirected graph: its first node
INFLOW = "inflow"  # of a node

_LINKS_BETWEEN_TIME_CHECKS = 4096


class Link(NamedTuple):
    source: str
    target: str
    attributes: Attributes
    line: int | None = None


@dataclass
class Draft:
    """Nodes by id, with any label as the attribute "label"; and links in the file's order."""

    nodes: dict[str, Attributes] = field(default_factory=dict)
    links: list[Link] = field(default_factory=list)
    attributes: Attributes = field(default_factory=dict)
    directions: set[bool] = field(default_factory=set)  # whether directed; both if links differ
    undirected: set[int] = field(default_factory=set)  # the indices of links that say so
    sources: dict[str, bool] = field(default_factory=dict)  # by id: whether it is in service
    idle_nodes: set[str] = field(default_factory=set)  # out of service
    idle_links: set[int] = field(default_factory=set)
    periods: set[str] = field(default_factory=set)  # in which links exist; "" for always
    zones: set[str] = field(default_factory=set)  # nodes that carry no through traffic
    places: dict[str, tuple[float, float]] = field(default_factory=dict)  # by the lines' ends
    dropped: Counter[str] = field(default_factory=Counter)  # what a writer could not hold

    @property
    def ours(self) -> bool:
        """Whether netrel wrote the file, so that its names mean exactly what they say."""
        return VERSION_KEY in self.attributes

    @property
    def directed(self) -> bool:
        return True in self.directions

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
        if directed is not None:
            self.directions.add(directed)
            if not directed:
                self.undirected.add(len(self.links))
        if source is None or target is None:
            raise FormatError(
                f"a link has no {'source' if source is None else 'target'}", line=line
            )
        self.links.append(Link(source, target, attributes, line))
        if not len(self.links) % _LINKS_BETWEEN_TIME_CHECKS:
            check_time("reading the file")

    def add_links_of(self, other: "Draft") -> None:
        if self.directed or other.directed:
            for draft in (self, other):
                if not draft.directed:
                    draft.directions, draft.undirected = {False}, set(range(len(draft.links)))
        self.directions |= other.directions
        self.undirected |= {len(self.links) + index for index in other.undirected}
        self.idle_links |= {len(self.links) + index for index in other.idle_links}
        self.links += other.links
        self.attributes = other.attributes | self.attributes

    def drop_links(self, indices: Collection[int]) -> None:
        kept = [index for index in range(len(self.links)) if index not in indices]
        self.links = [self.links[index] for index in kept]
        self.undirected = {new for new, old in enumerate(kept) if old in self.undirected}
        self.idle_links = {new for new, old in enumerate(kept) if old in self.idle_links}

    def set_demand(self, node: str, amount: float) -> None:
        """A negative one is an inflow, which must not cancel the demand that others go without."""
        self.nodes[node][DEMAND] = max(0.0, amount)
        if amount < 0:
            self.nodes[node][INFLOW] = -amount

    def add_ends_as_nodes(self) -> None:
        """For a format in which a link may be the only mention of a node."""
        for link in self.links:
            for end in link[:2]:
                if end not in self.nodes:
                    self.nodes[end] = {}

    def drop_frames(self, groups: set[str]) -> None:
        """A group in a drawing is a frame around nodes, not a node, unless a link ends on it."""
        if groups and (frames := groups - {end for link in self.links for end in link[:2]}):
            notice(f"the drawing's groups ({len(frames)}) are read as frames, not as nodes")
            for frame in frames:
                del self.nodes[frame]


def parse_flag(value: object, what: str, line: int | None = None) -> bool:
    text = str(value).strip().lower()
    if text not in ("true", "false", "1", "0"):
        raise FormatError(f"{what} must be true or false, not {value!r}", line=line)
    return text in ("true", "1")
