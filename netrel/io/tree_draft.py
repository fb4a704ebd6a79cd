"""What the readers of fault trees share: events and gates with their places, and the top."""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from graphlib import CycleError, TopologicalSorter
from pathlib import Path
from typing import NamedTuple

from netrel.errors import FormatError, InvalidInputError, notice
from netrel.io.assembly import NamedLink, simple_graph
from netrel.io.draft import Attributes
from netrel.io.room import require_room
from netrel.support import check_time
from netrel.systems.components import did_you_mean
from netrel.systems.fault_tree import FaultTree
from netrel.systems.tree_gates import Tree, part_below

_NAMES_SHOWN = 10
_IDEMPOTENT = ("and", "or", "nand", "nor")  # a repeated input changes nothing


class Place(NamedTuple):
    """Where a file defines something."""

    path: Path
    line: int

    def error(self, reason: str) -> FormatError:
        return FormatError(reason, self.path, self.line)

    def defined_twice(self, what: str, first: "Place") -> FormatError:
        file = "" if first.path == self.path else f" of {first.path}"
        return self.error(f"{what} is defined twice, first in line {first.line}{file}")


class TreeDraft:
    """Define every name, `connect` the gates, `choose_tops`, and then ask for the `trees`."""

    def __init__(self, path: Path) -> None:
        self.nodes: dict[str, Attributes] = {}
        self.places: dict[str, Place] = {}
        self.path = path
        self.inputs: dict[str, list[str]] = {}
        self._unnamed: Counter[str] = Counter()
        self._repeats: list[str] = []
        self._tops: list[str] = []
        self.notices: list[str] = []  # to give once the trees are found to be sound

    def define(self, name: str, attributes: Attributes, place: Place) -> str:
        if name in self.nodes:
            raise place.defined_twice(repr(name), self.places[name])
        self.nodes[name], self.places[name] = attributes, place
        return name

    def define_within(self, gate: str, attributes: Attributes, place: Place) -> str:
        """A gate that the file leaves unnamed is called ``gate/1``, ``gate/2``, ..."""
        while True:
            self._unnamed[gate] += 1
            if (name := f"{gate}/{self._unnamed[gate]}") not in self.nodes:
                return self.define(name, attributes, place)

    def connect(self, gate: str, inputs: Sequence[str]) -> None:
        """A graph holds an arc once, so a repeat that counts goes through a gate of its own."""
        distinct = list(dict.fromkeys(inputs))
        if len(distinct) < len(inputs) and self.nodes[gate]["gate"] not in _IDEMPOTENT:
            self._repeats.append(gate)
            unused, distinct = set(inputs), []
            for name in inputs:
                distinct.append(name if name in unused else self._pass_through(gate, name))
                unused.discard(name)
        self.inputs[gate] = distinct

    def choose_tops(self, top: str | None, gates: Sequence[str], every: bool) -> None:
        """Without `top`, the top is the one of `gates` that nothing uses; or `every` such gate."""
        self.refuse_cycles()
        if top is not None and (not isinstance(top, str) or top not in self.nodes):
            reason = f"unknown top event {top!r}{did_you_mean(top, self.nodes)}"
            raise FormatError(reason, self.path)
        used = {name for inputs in self.inputs.values() for name in inputs}
        self._tops = [] if top is None else [top]
        if every or top is None:
            self._tops += [gate for gate in gates if gate not in used and gate != top]
        if not self._tops:
            raise FormatError("the model defines no gate, so it has no top event", self.path)
        if len(self._tops) > 1 and not every:
            raise self.places[self._tops[0]].error(
                f"there are {len(self._tops):,} possible top events, {listed(self._tops)}: "
                "choose one with --top (top= in nr.read), or take all with --all-tops (nr.read_all)"
            )

    def trees(self) -> list[FaultTree]:
        with self.building():
            return [FaultTree(*tree) for tree in subtrees(self.graph(), self._tops)]

    @contextmanager
    def building(self) -> Iterator[None]:
        """A block that makes systems. An error gets its place, and the notices follow success."""
        require_room(len(self.nodes), sum(map(len, self.inputs.values())), "reading the tree")
        try:
            yield
        except InvalidInputError as error:
            if place := self.places.get(getattr(error, "element", next(iter(self._tops), ""))):
                raise place.error(str(error)) from None
            raise FormatError(str(error), self.path) from None
        if self._repeats:
            notice(
                "an input is listed more than once, and counts each time, in "
                f"{listed(self._repeats)}"
            )
        for message in self.notices:
            notice(message)

    def _pass_through(self, gate: str, name: str) -> str:
        repeat = self.define_within(gate, {"gate": "null"}, self.places[gate])
        self.inputs[repeat] = [name]
        return repeat

    def graph(self) -> Tree:
        arcs: list[NamedLink] = []
        for gate, inputs in self.inputs.items():
            if self.nodes[gate]["gate"] == "imply":
                arcs += [(gate, name, {"position": i}) for i, name in enumerate(inputs)]
            else:
                arcs += [(gate, name, {}) for name in inputs]
        graph: Tree = simple_graph(self.nodes, arcs, directed=True)  # `connect` left no repeats
        return graph

    def refuse_cycles(self) -> None:
        """Check the whole model: a cycle through the top would make another gate seem the top."""
        gates = {
            gate: [n for n in inputs if n in self.inputs] for gate, inputs in self.inputs.items()
        }
        try:
            TopologicalSorter(gates).prepare()
        except CycleError as error:
            name, *_ = names = error.args[1][:0:-1]
            raise self.places[name].error(f"the gates form a cycle: {cycle(names, name)}") from None


def subtrees(graph: Tree, tops: Sequence[str]) -> Iterator[tuple[Tree, str]]:
    """Each top with its graph. Where there are several, each keeps only what is below it."""
    if len(tops) == 1:
        yield graph, tops[0]
        return
    for top in tops:
        check_time("separating the top events")
        yield part_below(graph, [top]), top


def listed(names: Sequence[str]) -> str:
    """The first few names, quoted."""
    more = f" and {len(names) - _NAMES_SHOWN:,} more" if len(names) > _NAMES_SHOWN else ""
    return ", ".join(map(repr, names[:_NAMES_SHOWN])) + more


def cycle(path: Sequence[str], again: str) -> str:
    """Such as ``a -> b -> a``, for a `path` that leads back to its member `again`."""
    names = [*path[path.index(again) :], again]
    if len(names) > 3 * _NAMES_SHOWN:
        names[_NAMES_SHOWN:-_NAMES_SHOWN] = [f"({len(names) - 2 * _NAMES_SHOWN:,} more)"]
    return " -> ".join(names)
