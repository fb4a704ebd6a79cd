"""Identical components, and identical groups of them, that can change places.

A *symmetry* is a matrix of components whose rows can be permuted without changing the system.
The symmetries found here are nested or disjoint. So sorting the rows of each, the narrowest first,
takes all equivalent states to the same one.
"""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from netrel.core.model.circuit import AtLeast, Circuit, Gate, Parity, Part
from netrel.core.model.gates import is_and, is_or
from netrel.core.model.graph import PERFECT
from netrel.core.model.structure import Dual, Structure
from netrel.core.model.topology import Topology
from netrel.support.arrays import Indices


class _Group(NamedTuple):
    """Two groups with the same `shape` match each other, member by member."""

    shape: int
    members: list[int]


class _Finder:
    def __init__(self, kinds: Sequence[Hashable]) -> None:
        self.symmetries: list[Indices] = []
        self._kinds = kinds
        self._shapes: dict[Hashable, int] = {}

    def component(self, index: int) -> _Group:
        if index == PERFECT:
            return self.joined("perfect", [])
        return _Group(self._shape(("component", self._kinds[index])), [index])

    def joined(self, operation: Hashable, parts: Iterable[_Group]) -> _Group:
        """For an operation to which the order of its parts does not matter."""
        ordered = sorted(parts, key=lambda part: part.shape)
        by_shape = defaultdict(list)
        for part in ordered:
            by_shape[part.shape].append(part.members)
        self.symmetries += [np.array(rows) for rows in by_shape.values() if rows[1:] and rows[0]]
        shape = self._shape((operation, *(part.shape for part in ordered)))
        return _Group(shape, [member for part in ordered for member in part.members])

    def _shape(self, description: Hashable) -> int:
        return self._shapes.setdefault(description, len(self._shapes))


def symmetries(structure: Structure, kinds: Sequence[Hashable]) -> list[Indices]:
    """The narrowest first. Components are identical if their `kinds` are equal."""
    finder = _Finder(kinds)
    while isinstance(structure, Dual):
        structure = structure.inner
    if isinstance(structure, Circuit):
        _search_gates(structure, finder)
    elif isinstance(structure, Topology) and not structure.risks:
        _search_links(structure, finder)
    return sorted(finder.symmetries, key=lambda rows: rows.shape[1])


def _search_gates(circuit: Circuit, finder: _Finder) -> None:
    """A gate owns the inputs that nothing else uses. Shared ones can swap if their users agree."""
    inputs = _flattened(circuit)
    users: dict[int, list[Hashable]] = defaultdict(list)
    for signal, own in inputs.items():
        ordered = not isinstance(circuit.gates[signal - circuit.size], AtLeast | Parity)
        for position, source in enumerate(own):
            users[source] += [(signal, position)] * 2 if ordered else [signal]
    groups = {index: finder.component(index) for index in range(circuit.size)}
    for signal, own in inputs.items():
        shared = sorted(source for source in own if len(users[source]) > 1)
        operation = _operation(circuit.gates[signal - circuit.size]), *shared
        private = [groups.pop(source) for source in own if len(users[source]) == 1]
        groups[signal] = finder.joined(operation, private)
    by_users = defaultdict(list)
    for signal, group in groups.items():
        if signal < circuit.size or users[signal]:
            by_users[tuple(users[signal])].append(group)
    for siblings in by_users.values():
        finder.joined("shared", siblings)


def _operation(gate: Gate) -> Hashable:
    if is_or(gate) or is_and(gate):
        return "or" if is_or(gate) else "and"
    return gate if isinstance(gate, Part) else gate.k if isinstance(gate, AtLeast) else gate


def _flattened(circuit: Circuit) -> dict[int, list[int]]:
    """Each gate's inputs, after an OR has taken in the ORs that only it uses; so too an AND."""
    uses = Counter(source for gate in circuit.gates for source in gate.inputs)
    inputs: dict[int, list[int]] = {}
    for signal, gate in enumerate(circuit.gates, circuit.size):
        inputs[signal] = []
        for source in gate.inputs:
            merges = source in inputs and uses[source] == 1 and (is_or(gate) or is_and(gate))
            if merges and _operation(circuit.gates[source - circuit.size]) == _operation(gate):
                inputs[signal] += inputs.pop(source)
            else:
                inputs[signal].append(source)
    return inputs


class _Bundle(NamedTuple):
    """Links that were merged in series or in parallel. More of the same may yet join them."""

    operation: str
    parts: list[_Group]


def _search_links(network: Topology, finder: _Finder) -> None:
    """Merge parallel links, and links in series, as long as there are any."""
    between: dict[tuple[int, int], _Bundle] = {}
    neighbours: dict[int, set[int]] = defaultdict(set)

    def merged(operation: str, *bundles: _Bundle) -> _Bundle:
        parts = []
        for bundle in bundles:
            same = bundle.operation in (operation, "link")
            parts += bundle.parts if same else [finder.joined(*bundle)]
        return _Bundle(operation, parts)

    def add(u: int, v: int, bundle: _Bundle, two_way: bool = True) -> None:
        ends = (min(u, v), max(u, v)) if two_way else (u, ~v)
        between[ends] = merged("parallel", between[ends], bundle) if ends in between else bundle
        neighbours[u].add(v)
        neighbours[v].add(u)

    for link, two_way in zip(*network.whole_links(), strict=True):
        u, v = network.ends[link].tolist()
        if u != v:
            add(
                u,
                v,
                _Bundle("link", [finder.component(network.link_component.item(link))]),
                two_way,
            )
    passable = network.node_component == PERFECT
    if len(network.terminals) < network.node_count or not passable.all():
        passable[network.terminals] = False
    pending = [] if network.directed else list(neighbours)
    for node in pending:
        if passable[node] and len(neighbours[node]) == 2:
            ends = sorted(neighbours.pop(node))
            halves = [between.pop((min(end, node), max(end, node))) for end in ends]
            for end in ends:
                neighbours[end].remove(node)
            tips = [end for end in ends if passable[end] and neighbours[end] == set(ends) - {end}]
            # A ring that hangs on one node is all in series.
            if tips and between[ends[0], ends[1]].operation != "parallel":
                finder.joined(*merged("series", *halves, between.pop((ends[0], ends[1]))))
                neighbours[ends[0]].remove(ends[1])
                neighbours[ends[1]].remove(ends[0])
            else:
                add(ends[0], ends[1], merged("series", *halves))
            pending += ends
    for bundle in between.values():
        finder.joined(*bundle)
