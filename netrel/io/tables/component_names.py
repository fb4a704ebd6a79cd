"""From the words in a row of a table to the link or node that they mean."""

from collections.abc import Collection, Hashable
from typing import Any, NamedTuple

from netrel.errors import FormatError
from netrel.io.draft import Attributes
from netrel.io.names import Names
from netrel.support.caching import cached_property
from netrel.systems.components import did_you_mean
from netrel.systems.shared_risks import risks_listed

_LINK_NAMES = ("id", "name", "label")  # the attributes that a row may call a link by


class Entry(NamedTuple):
    """What a row says of its component. A part that it leaves out is None."""

    source: str | None
    target: str | None
    name: str | None
    heading: str  # of the name's column
    risk: str | None = None


class Component(NamedTuple):
    name: Hashable
    description: str
    attributes: Attributes
    can_fail: bool = True


def _own_names(link: Component) -> list[str]:
    return [str(link.attributes[name]) for name in _LINK_NAMES if name in link.attributes]


class NetworkIndex:
    """Finds the one link or node that a row means."""

    def __init__(
        self, graph: Any, names: Names, links_fail: bool = True, perfect: Collection[Hashable] = ()
    ) -> None:
        """`perfect` holds the nodes that cannot fail, whatever data they get."""
        self._graph, self._names = graph, names
        self._links_fail, self._perfect = links_fail, perfect
        self._dash = "->" if graph.is_directed() else "-"

    def find(self, entry: Entry) -> Component:
        if entry.source is not None and entry.target is not None:
            return self._by_ends(entry)
        if entry.target is None and entry.source is not None:
            return self._node(self._names.find(entry.source, "node"))
        if entry.name is None or entry.target is not None:
            raise FormatError("the row names no link and no node")
        return self._by_name(entry.name, entry.heading)

    def find_all(self, entry: Entry) -> list[Component]:
        """As `find`, but a cell may list several names."""
        name = entry.name
        if entry.source or name is None or name in self._links_by_name or self._names.matches(name):
            return [self.find(entry)]
        return [self.find(entry._replace(name=str(part))) for part in risks_listed(name)]

    def _by_ends(self, entry: Entry) -> Component:
        u, v = (self._names.find(end, "node") for end in entry[:2])
        if not self._graph.has_edge(u, v):
            raise FormatError(f"the network has no link {u}{self._dash}{v}")
        links = self._between(u, v)
        if entry.name is not None and (len(links) > 1 or entry.heading == "key"):
            named = {
                key: link
                for key, link in links.items()
                if entry.name in ([str(key)] if entry.heading == "key" else _own_names(link))
            }
            if not named:
                raise FormatError(
                    f"no link {u}{self._dash}{v} has the {entry.heading} {entry.name!r}; "
                    f"a column headed key can give {' or '.join(map(str, links))}"
                )
            links = named
        if len(links) > 1:
            raise FormatError(
                f"the row is ambiguous between {len(links)} parallel links {u}{self._dash}{v}: "
                f"add a column headed key, with {' or '.join(map(str, links))}"
            )
        return next(iter(links.values()))

    def _by_name(self, name: str, heading: str) -> Component:
        links = {} if heading.startswith("node") else self._links_by_name
        found = list(links.get(name, {}).values())
        if not heading.startswith(("link", "edge")):
            found += map(self._node, self._names.matches(name))
        if not found:
            known = [*links, *self._graph]
            raise FormatError(f"{name!r} matches no link and no node{did_you_mean(name, known)}")
        found = [component for component in found if component.can_fail] or found
        if len(found) > 1:
            candidates = " and ".join(component.description for component in found[:4])
            raise FormatError(f"{name!r} is ambiguous between {candidates}")
        return found[0]

    def _node(self, name: str) -> Component:
        can_fail = name not in self._perfect
        return Component(name, f"the node {name}", self._graph.nodes[name], can_fail)

    def _between(self, u: str, v: str) -> dict[Any, Component]:
        data = self._graph.get_edge_data(u, v)
        links = data if self._graph.is_multigraph() else {0: data}
        return {
            key: Component(
                (u, v, key) if self._graph.is_multigraph() else (u, v),
                f"the link {u}{self._dash}{v}" + (f"#{key}" if len(links) > 1 else ""),
                attributes,
                self._links_fail,
            )
            for key, attributes in links.items()
        }

    @cached_property
    def _links_by_name(self) -> dict[str, dict[int, Component]]:
        """By its own name, and as netrel prints it: ``a-b``, ``a->b`` or ``a-b#1``."""
        index: dict[str, dict[int, Component]] = {}
        for u, v in dict.fromkeys(self._graph.edges()):
            pairs = (
                [f"{u}->{v}", f"{u}-{v}"] if self._graph.is_directed() else [f"{u}-{v}", f"{v}-{u}"]
            )
            for key, link in self._between(u, v).items():
                for name in (*_own_names(link), *pairs, *(f"{pair}#{key}" for pair in pairs)):
                    index.setdefault(name, {})[id(link.attributes)] = link
        return index
