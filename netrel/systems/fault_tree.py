"""A fault tree as a system."""

from collections.abc import Hashable

import networkx as nx

from netrel.errors import InvalidInputError
from netrel.support.caching import cached_property
from netrel.support.markup import counted
from netrel.systems.components import ComponentIndex, did_you_mean
from netrel.systems.graph_copy import copy_graph
from netrel.systems.shown_graph import shown_graph
from netrel.systems.system import System
from netrel.systems.time_units import settle_time_unit
from netrel.systems.tree_gates import Tree, error_at, inputs_first, is_gate, lower

_TOPS_SHOWN = 20


class FaultTree(System):
    """A fault tree: gates over basic events. The system has failed when the top event occurs.

    Parameters
    ----------
    digraph
        A NetworkX DiGraph with an arc from each gate to each of its inputs; it is copied. Gates
        and events may be shared. A gate's attribute ``gate`` is one of ``"and"``, ``"or"``,
        ``"atleast"`` (with ``k``), ``"not"``, ``"xor"`` (an odd number), ``"nand"``, ``"nor"``,
        ``"iff"`` (an even number false), ``"imply"`` (its arcs in the order of their ``position``,
        or else as added), ``"cardinality"`` (with ``min`` and ``max``), ``"null"`` (its one input)
        and ``"constant"`` (with ``value``: a house event). Any other leaf is a basic event, and
        may have a probability ``q`` that it has occurred, or ``p`` that it has not. Its
        attribute ``failure_law``, such as ``"exponential(0.001, t)"``, serves `mission`,
        `lifetime`, `repairable` and `uncertainty`.
    top
        The top event. By default it is the one gate that no other gate uses. The components are
        the basic events below it, even those that cannot affect it.

    Raises
    ------
    InvalidInputError
        If the gates form a cycle, a gate is of an unknown kind or has the wrong number of inputs,
        or `top` is not given and there are several possible top events.

    Examples
    --------
    >>> graph = nx.DiGraph([("dry", "valve"), ("dry", "pumps"), ("pumps", "a"), ("pumps", "b")])
    >>> nx.set_node_attributes(graph, {"dry": "or", "pumps": "and"}, "gate")
    >>> tree = nr.FaultTree(graph)
    >>> tree.unreliability(q=Fraction(1, 10))
    Fraction(109, 1000)
    >>> tree.signature()
    Signature(['1/3', '2/3', '0'])
    """

    def __init__(self, digraph: Tree, top: Hashable | None = None) -> None:
        if not isinstance(digraph, nx.DiGraph):
            raise InvalidInputError(
                f"a fault tree is made from a NetworkX DiGraph, not {type(digraph).__name__}: "
                "draw an arc from each gate to each of its inputs, or use nr.read for a file"
            )
        if top is not None and top not in digraph:
            raise error_at(top, f"unknown top event {top!r}{did_you_mean(top, digraph)}")
        self._graph: Tree = copy_graph(digraph)
        self._top = _only_top(self._graph) if top is None else top
        events, circuit = lower(self._graph, self._top)
        attributes = tuple(self._graph.nodes[event] for event in events)
        settle_time_unit(attributes)
        super().__init__(ComponentIndex.of_kind("event", events, attributes), circuit)

    @property
    def graph(self) -> Tree:
        """A frozen copy of the graph; ``graph.copy()`` gives one to edit.

        An edit of it, or of its attributes, raises an error.
        """
        return self._frozen_graph

    @property
    def top(self) -> Hashable:
        """The event that is the system's failure."""
        return self._top

    @cached_property
    def _frozen_graph(self) -> Tree:
        graph: Tree = copy_graph(self._graph)
        return shown_graph(graph)

    def _defining_data(self) -> dict[str, object]:
        return {"digraph": self._graph, "top": self._top}

    def _why_it_never_works(self) -> str:
        return f"the top event {self._top} occurs even when no basic event does"

    def __str__(self) -> str:
        below = inputs_first(self._graph, [self._top])
        gates = sum(bool(self._graph.succ[node]) for node in below)
        events = counted(len(self.components), "basic event")
        return f"{events} and {counted(gates, 'gate')}; the top event is {self._top}"


def _only_top(graph: Tree) -> Hashable:
    """Spare basic events and house events are no candidates, unless there is nothing else."""
    if not graph:
        raise InvalidInputError("the fault tree has no gates and no events")
    list(inputs_first(graph, list(graph)))  # a cycle can hide the top, so it is reported first
    unused: list[Hashable] = [node for node in graph if not graph.pred[node]]
    gates = [node for node in unused if is_gate(graph, node)]
    tops = (
        [node for node in gates if graph.nodes[node].get("gate") != "constant"] or gates or unused
    )
    if len(tops) > 1:
        names = ", ".join(map(str, tops[:_TOPS_SHOWN])) + ", ..." * (len(tops) > _TOPS_SHOWN)
        raise error_at(
            tops[1],
            f"the tree has {len(tops)} possible top events: {names}; choose one with top= or --top",
        )
    return tops[0]
