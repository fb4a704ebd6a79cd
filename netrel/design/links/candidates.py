"""The links that may be added, with their probabilities and costs, checked."""

import math
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from numbers import Rational, Real
from types import MappingProxyType
from typing import Any, NamedTuple, TypeAlias

import networkx as nx
import numpy as np
from numpy.typing import NDArray

from netrel.core.signatures.probability import p_and_q
from netrel.errors import InvalidInputError
from netrel.support import in_time, require_memory
from netrel.systems.components import ComponentIndex, Kind, did_you_mean, is_by_component
from netrel.systems.geography import Places, stated_km
from netrel.systems.network import Graph, Network
from netrel.systems.network_values import FAILURE_RATE, REPAIR_TIME, times_by_length
from netrel.systems.probabilities import Probabilities, has_probability, resolve
from netrel.systems.system import components_of

Link: TypeAlias = tuple[Hashable, Hashable] | tuple[Hashable, Hashable, Mapping[str, Any]]
GivenCandidates: TypeAlias = "Iterable[Link] | Graph"
Cost: TypeAlias = float | Fraction | Decimal
Costs: TypeAlias = Mapping[Any, Cost] | str | Callable[[Any, Any], Cost]

_BYTES_PER_PAIR, _BYTES_PER_CANDIDATE = 120, 1000  # in arrays, and as objects
_NO_DATA: Mapping[str, Any] = MappingProxyType({})


class Candidate(NamedTuple):
    tail: Hashable
    head: Hashable
    data: Mapping[str, Any] = _NO_DATA


class _CandidateIndex(ComponentIndex):
    def describe(self, index: int) -> str:
        return f"the candidate {self.label(index)}"


class _MissingLinks(Sequence[Candidate]):
    """There may be millions, so each is made only when it is asked for."""

    def __init__(self, graph: Graph) -> None:
        work = "trying all missing links, where candidates or --nearest would name a few,"
        require_memory(_BYTES_PER_PAIR * len(graph) ** 2 / (2 - graph.is_directed()), work)
        self._nodes = list(graph)
        number = {node: index for index, node in enumerate(graph)}
        is_missing = ~np.eye(len(graph), dtype=bool)
        for node, neighbours in graph.adjacency():
            is_missing[number[node], [number[other] for other in neighbours]] = False
        self.ends = np.argwhere(is_missing if graph.is_directed() else np.triu(is_missing)).astype(
            "i4"
        )

    def __len__(self) -> int:
        return len(self.ends)

    def __getitem__(self, index: Any) -> Any:
        tail, head = self.ends[index].tolist()
        return Candidate(self._nodes[tail], self._nodes[head])

    def __iter__(self) -> Iterator[Candidate]:
        require_memory(_BYTES_PER_CANDIDATE * len(self), "listing all missing links")
        return map(self.__getitem__, in_time(range(len(self)), "listing all missing links"))


@dataclass(frozen=True)
class Candidates:
    network: Network
    links: Sequence[Candidate]

    @classmethod
    def checked(cls, network: Network, given: Any) -> "Candidates":
        """From pairs of nodes, each perhaps with a dict of attributes; None for all missing."""
        graph = network.graph
        if given is None:
            return cls(network, _MissingLinks(graph))
        if isinstance(given, nx.Graph):
            given = given.edges(data=True)
        if isinstance(given, str | Mapping) and not isinstance(given, nx.reportviews.OutEdgeView):
            given = None
        if not isinstance(given, Iterable):
            raise InvalidInputError("candidates takes a list of links, such as [('a', 'b')]")
        return cls(network, [_checked(graph, link) for link in given])

    def following_the_failure_rate(self) -> "Candidates":
        """Those without a probability get the MTTF and MTTR that the network gives their length."""
        graph = self.network.graph
        if not {FAILURE_RATE, REPAIR_TIME} <= graph.graph.keys():
            return self
        places = Places.of(graph)

        def completed(link: Candidate) -> Candidate:
            km = stated_km(link.data, None, f"{link.tail}-{link.head}")
            if km is None and places.can_measure(link.tail, link.head):
                km = places.km_between(link.tail, link.head)
            if km is None or has_probability(link.data):
                return link
            return link._replace(data={"length_km": km, **times_by_length(graph, km), **link.data})

        return Candidates(self.network, list(map(completed, self.links)))

    def ends(self) -> NDArray[np.int32]:
        if isinstance(self.links, _MissingLinks):
            return self.links.ends
        number = {node: index for index, node in enumerate(self.network.graph)}
        ends = [(number[tail], number[head]) for tail, head, _ in self.links]
        return np.array(ends, np.int32).reshape(-1, 2)

    def probabilities(self, symbol: str, given: Any, new: Mapping[str, Any]) -> list[Probabilities]:
        """Of the network's components and of the candidates, from ``p=`` or ``q=``, and `new`."""
        own = given
        if hasattr(given, "items"):
            components, pairs = components_of(self.network), set(map(self._key, self.links))
            own = {
                name: value
                for name, value in given.items()
                if components.find(name) is not None or self._key(name) not in pairs
            }
        existing = resolve(components_of(self.network), **{symbol: own})
        existing.single_floats("improve")
        added = self._new_probabilities(symbol, given, new)
        added.single_floats("improve")
        return [existing, added]

    def costs(self, given: Any) -> list[Fraction]:
        """From a mapping by link, the name of an attribute, or a function of the two nodes."""
        if isinstance(given, str):
            values = [link.data.get(given) for link in self.links]
        elif hasattr(given, "items"):
            values = self._looked_up(given.items(), "cost")
        elif callable(given):
            values = [given(tail, head) for tail, head, _ in self.links]
        else:
            raise InvalidInputError(
                "costs takes a mapping by link, an attribute's name or a function of two nodes"
            )
        components = self._components()
        advice = f": give costs, or the attribute {given!r}" if isinstance(given, str) else ""
        components.require([i for i, value in enumerate(values) if value is None], "cost", advice)
        return [
            amount(value, f"the cost of the candidate {tail}-{head}")
            for (tail, head, _), value in zip(self.links, values, strict=True)
        ]

    def _new_probabilities(self, symbol: str, given: Any, new: Mapping[str, Any]) -> Probabilities:
        if isinstance(self.links, _MissingLinks) and self.links and not hasattr(given, "items"):
            one = Candidates(self.network, [self.links[0]])._new_probabilities(symbol, given, new)
            p, q = (np.broadcast_to(x, (len(self.links), x.shape[1])) for x in (one.p, one.q))
            return Probabilities(p, q, one.shape)
        if self.network.failing == "nodes" or not self.links:
            if new and self.links:
                raise InvalidInputError("only nodes fail here, so new links take no probability")
            return resolve(self._components(), p=Fraction(1))
        attributes = [_own_probability(link, symbol, given) for link in self.links]
        if hasattr(given, "items"):
            components = components_of(self.network)
            strangers = [
                (name, value) for name, value in given.items() if components.find(name) is None
            ]
            values = self._looked_up(strangers, symbol)
            attributes = [
                own if value is None else {symbol: value}
                for own, value in zip(attributes, values, strict=True)
            ]
        is_number = not (given is None or is_by_component(given))
        if default := new or ({symbol: given} if is_number else {}):
            sides = p_and_q(default.get("p"), default.get("q"))
            if not any(attributes):
                return resolve(self._components(), **default)
            default = {name: side[()] for name, side in zip("pq", sides, strict=True)}
        components = self._components([own or default for own in attributes])
        components.require(
            [index for index, data in enumerate(components.attributes) if not data],
            "probability",
            ": give new_p or new_q (--new-p, --new-q), or give each candidate its own",
        )
        return resolve(components)

    def _looked_up(self, entries: Iterable[tuple[Any, Any]], what: str) -> list[Any]:
        """Each candidate's value, or None."""
        table: dict[Hashable, Any] = {}
        for name, value in entries:
            if table.setdefault(key := self._key(name), value) != value and key is not None:
                raise InvalidInputError(f"the candidate {name!r} has two values for {what}")
        return [table.get(self._key(link)) for link in self.links]

    def _key(self, link: object) -> Hashable:
        """The same for both spellings of an undirected link; None for what is no link."""
        if not isinstance(link, Candidate) and not (isinstance(link, tuple) and len(link) == 2):
            return None
        return link[:2] if self.network.graph.is_directed() else frozenset(link[:2])

    def _components(self, attributes: Iterable[Mapping[str, Any]] = ()) -> ComponentIndex:
        kind: Kind = "arc" if self.network.graph.is_directed() else "link"
        return _CandidateIndex.of_kind(kind, [link[:2] for link in self.links], attributes)


def amount(value: object, what: str) -> Fraction:
    """A cost or a budget, exactly as written, so that 0.1 + 0.2 fits into 0.3."""
    if isinstance(value, bool) or not isinstance(value, Real | Decimal):
        raise InvalidInputError(f"{what} must be a number, not {value!r}")
    if not 0 <= float(value) < math.inf:
        raise InvalidInputError(f"{what} must be finite and not negative, but is {value}")
    if isinstance(value, Rational):
        return Fraction(int(value.numerator), int(value.denominator))
    return Fraction(str(value))


def _own_probability(link: Candidate, symbol: str, given: Any) -> dict[str, Any]:
    if isinstance(given, str) and link.data.get(given) is not None:
        return {symbol: link.data[given]}
    names = ("p", "q", "mttf", "mttr") if has_probability(link.data) else ()
    return {name: link.data[name] for name in names if link.data.get(name) is not None}


def _checked(graph: Graph, link: Any) -> Candidate:
    parts = tuple(link) if isinstance(link, Iterable) and not isinstance(link, str) else ()
    if not (len(parts) == 2 or (len(parts) == 3 and isinstance(parts[2], Mapping))):
        raise InvalidInputError(
            f"a candidate is (u, v) or (u, v, {{'p': ..., 'cost': ...}}), not {link!r}"
        )
    for node in parts[:2]:
        if node not in graph:
            raise InvalidInputError(
                f"the candidate {parts[:2]!r} has the unknown node {node!r}"
                f"{did_you_mean(node, graph)}"
            )
    if parts[0] == parts[1]:
        raise InvalidInputError(f"the candidate {parts[:2]!r} joins a node to itself")
    return Candidate(*parts)
