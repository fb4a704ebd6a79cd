"""A NetworkX graph as a system."""

from collections.abc import Hashable, Iterable
from dataclasses import replace
from types import MappingProxyType
from typing import Any

import networkx as nx

from netrel.core.criteria.service import ServiceCriterion
from netrel.errors import InvalidInputError
from netrel.solver.answers import Goal, Method
from netrel.support.arguments import Seed, checked_count
from netrel.support.caching import cached_property
from netrel.systems.amounts import Capacities, Demand, adopt_amounts
from netrel.systems.contingencies import Contingencies, contingencies
from netrel.systems.foreign_graphs import (
    add_lengths,
    adopt_demand,
    as_meant,
    with_whole_transformers,
)
from netrel.systems.graph_copy import copy_graph
from netrel.systems.headings import DEMAND, is_demand
from netrel.systems.loss import Loss, loss
from netrel.systems.network_criteria import check_criteria, same_amounts, service_for, structure_for
from netrel.systems.network_definition import GIVEN, Definition, Failing, checked_nodes, lower
from netrel.systems.network_text import summary, why_apart
from netrel.systems.network_values import attributes_in, set_failure_rate, set_values
from netrel.systems.one_way import Arc, GivenArcs, backwards, checked_one_way
from netrel.systems.pairs import PairUnreliability, pair_unreliability
from netrel.systems.probabilities import (
    ComponentProbabilities,
    Probabilities,
    has_any_probability,
    resolve,
)
from netrel.systems.shared_risks import (
    GivenRisks,
    Graph,
    Risks,
    attribute_names,
    checked_risks,
    links_of,
)
from netrel.systems.shown_graph import shown_graph
from netrel.systems.supply import Supply, supply
from netrel.systems.system import System
from netrel.systems.time_units import settle_time_unit

__all__ = ["Failing", "Graph", "Network", "definition_of", "redefined"]


class Network(System):
    """A graph that works while its terminals stay connected, or are reached from its sources.

    With two terminals, some of the nodes or all of them, its reliability is the two-terminal, the
    K-terminal or the all-terminal reliability.

    Parameters
    ----------
    graph
        Any NetworkX graph; it is copied. A link is the component ``(u, v)``, or ``(u, v, key)``
        in a multigraph. Parallel links and self-loops are components like any other.
    terminals
        Two or more nodes, or None for all of them. Without sources, a directed graph needs
        terminals, and works while the first reaches all the others.
    failing
        By default the links fail, and so does every node that has failure data (``p``, ``q``,
        ``mttf``, ``mttr`` or ``failure_law``), terminals and sources included. ``"edges"`` keeps
        the nodes perfect. With ``"nodes"`` or ``"both"``, nodes without data fail too, unless they
        are named terminals or sources. If there are then no terminals or sources, the nodes that
        survive, at least one, must stay connected. That system is not monotone, because it works
        again when a node that was cut off fails.
    terminals_fail
        True lets all terminals fail, and False keeps them perfect. By default, those with failure
        data fail. With no terminals or sources, True means that every node must survive.
    sources
        Nodes that give service. Each terminal (by default, every other node) must be up and
        reached from at least one of them. One terminal is then enough.
    sources_fail
        The same for the sources, whatever else fails. One that survives is enough.
    shared_risks
        ``{name: links and nodes}``, or the name of an attribute that lists the risks of a link or
        node (in text, separated by ``;``, ``,`` or ``|``). Each risk is a component under its
        name, and when it fails all its members are down. A risk's own attributes, such as ``q``,
        are in ``graph.graph["risk_data"][name]``. By default, an attribute with a name such as
        ``srlg`` or ``duct`` is used, and its risks must have failure data. ``{}`` means no risks.
    one_way
        The links of an undirected graph that work in one direction only, each as ``(from, to)``
        or ``(from, to, key)``; or the name of an attribute that holds the node at which each of
        them starts. The network then needs terminals or sources, as a directed one does.
    survivors
        The terminals fail too. It works while at least one is left, and those left are served.
    demand
        As for `supply`; it becomes the attribute ``demand``. Alone it never changes what works.
        With `min_share` or `capacity` only the demand counts: that of the terminals, if named.
    min_share
        It works while at least this share of the demand is served, such as 0.95. With no sources,
        one connected piece must hold that share.
    capacity
        What a link can carry in either direction: one number, a mapping, or the name of an
        attribute. A source with its own key or attribute gives at most that, its own demand
        included. The served demand is then the maximum flow, which is not a power flow.
    max_hops, max_length
        Only paths of at most so many links, or km, count: from a source or, with no sources,
        between each two terminals. Lengths are found as in `with_failure_rate`.

    Raises
    ------
    InvalidInputError
        If a terminal, a source, a one-way link or a member of a risk is not in the graph, or
        if two criteria cannot be combined.

    Examples
    --------
    >>> bridge = nr.Network(nx.Graph(["sa", "sb", "ab", "at", "bt"]), terminals=["s", "t"])
    >>> bridge.signature()
    Signature(['0', '1/5', '3/5', '1/5', '0'])
    >>> round(bridge.reliability(p=0.9), 10)
    0.97848
    >>> ring = nr.Network(nx.cycle_graph("abc"), sources=["a"], shared_risks={"duct": ["b"]})
    >>> ring.works(failed=["duct"])
    False
    >>> nr.Network(nx.cycle_graph("abcd"), ["a", "b"], max_hops=2).works(failed=[("a", "b")])
    False
    """

    def __init__(
        self,
        graph: Graph,
        terminals: Iterable[Hashable] | None = None,
        *,
        failing: Failing | None = None,
        terminals_fail: bool | None = None,
        sources: Iterable[Hashable] | None = None,
        sources_fail: bool | None = None,
        shared_risks: GivenRisks = None,
        one_way: GivenArcs = None,
        survivors: bool = False,
        demand: Demand = None,
        min_share: float | None = None,
        capacity: Capacities = None,
        max_hops: int | None = None,
        max_length: float | None = None,
    ) -> None:
        if not isinstance(graph, nx.Graph):
            raise InvalidInputError(
                f"a network is made from a NetworkX graph, not {type(graph).__name__}: "
                "use nx.Graph(links) for a list of links, or nr.read for a file"
            )
        if not graph:
            raise InvalidInputError("the graph has no nodes")
        graph = as_meant(graph)
        arcs = checked_one_way(graph, one_way)
        if (
            (arcs or graph.is_directed())
            and sources is None
            and isinstance(terminals, set | frozenset)
        ):
            raise InvalidInputError(
                "a directed graph needs its terminals in a list, the source first"
            )
        self._graph = graph = copy_graph(graph)
        names = attribute_names(graph)
        if names & {"osmid", "path"}:
            add_lengths(graph)
        if DEMAND not in names and any(map(is_demand, names)):
            adopt_demand(graph)
        risks = checked_risks(graph, shared_risks, names)
        has_keys = graph.is_multigraph() or "key" in names
        if has_keys and failing != "nodes" and (risks or shared_risks is None):
            risks = with_whole_transformers(graph, risks)
        sources = checked_nodes(graph, sources, "source")
        self._definition = Definition(
            checked_nodes(graph, terminals, "terminal"),
            failing,
            None if terminals_fail is None else bool(terminals_fail),
            sources,
            None if sources_fail is None else bool(sources_fail),
            risks,
            arcs,
            bool(survivors),
            min_share,
            adopt_amounts(graph, demand, capacity, sources),
            max_hops,
            max_length,
        )
        self._definition.check(graph)
        check_criteria(graph, self._definition)
        lowered = lower(graph, self._definition)
        settle_time_unit(lowered.components.attributes)
        super().__init__(lowered.components, structure_for(graph, self._definition, lowered))

    @property
    def graph(self) -> Graph:
        """A frozen copy of the graph; ``graph.copy()`` gives one to edit.

        An edit of it, or of its attributes, raises an error.
        """
        return self._frozen_graph

    @property
    def terminals(self) -> tuple[Hashable, ...] | None:
        """The nodes that must stay connected, or None for all of them."""
        return self._definition.terminals

    @property
    def failing(self) -> Failing:
        """What can fail: ``"edges"``, ``"nodes"`` or ``"both"``. See also `sources_fail`."""
        only_sources = self._failing_nodes <= set(self.sources or ())
        return self._definition.failing or ("edges" if only_sources else "both")

    @property
    def terminals_fail(self) -> bool:
        """Whether any terminal is a component."""
        definition = self._definition
        terminals = (self.terminals or ()) if definition.failing else definition.served(self._graph)
        return bool(
            definition.terminals_fail or definition.survivors
        ) or not self._failing_nodes.isdisjoint(terminals)

    @property
    def sources(self) -> tuple[Hashable, ...] | None:
        """The nodes that give service, or None."""
        return self._definition.sources

    @property
    def sources_fail(self) -> bool:
        """Whether any source is a component."""
        return not self._failing_nodes.isdisjoint(self.sources or ())

    @property
    def shared_risks(self) -> Risks:
        """The links and nodes that each shared risk takes down; empty if there is none."""
        return MappingProxyType(definition_of(self).shared_risks)

    @property
    def one_way(self) -> tuple[Arc, ...]:
        """The links of an undirected graph that work in one direction only, as ``(from, to)``."""
        return definition_of(self).one_way

    def given(self, working: Iterable[Hashable] = (), failed: Iterable[Hashable] = ()) -> "Network":
        """As `System.given`: the network on the remaining components, once some states are known.

        A failed link leaves the graph. Any other known component keeps its state in the attribute
        ``netrel_given``, so the result can be drawn, improved and saved like any network.

        Examples
        --------
        >>> path = nr.Network(nx.cycle_graph("abc")).given(failed=[("a", "b")])
        >>> list(path.graph.edges), path.signature()
        ([('a', 'c'), ('b', 'c')], Signature(['1', '0']))
        """
        graph = copy_graph(self._graph)
        for state, indices in zip(("working", "failed"), self._known(working, failed), strict=True):
            for index in indices:
                attributes_in(graph, self._components, index)[GIVEN] = state
        return Network(graph, **vars(self._definition))

    def supply(
        self,
        *,
        p: ComponentProbabilities | None = None,
        q: ComponentProbabilities | None = None,
        demand: Demand = None,
        rel_error: float | None = None,
        abs_error: float = 1e-12,
        method: Method | None = None,
        rng: Seed = None,
    ) -> Supply:
        """Every node's unavailability, the expected unserved demand, and each component's effect.

        A node is served while it is up and a path leads to it from some source.

        Parameters
        ----------
        p, q
            As for `reliability`.
        demand
            A mapping from nodes to amounts, or the name of a node attribute. A node that is left
            out has none. The default is the attribute ``demand``, or 1 if no node has that.
        rel_error, method, rng
            As for `importance`. The error is that of each node.
        abs_error
            The bounds of a node need be no closer than this. In an estimate, a node that is served
            better than the average needs no narrower interval than the average has.

        Raises
        ------
        InvalidInputError
            If the network has no sources, or a demand is negative or names no node.

        Examples
        --------
        >>> ring = nr.Network(nx.cycle_graph(["plant", "north", "south"]), sources=["plant"])
        >>> ring.supply(q=Fraction(1, 10)).unreliability["north"]
        Fraction(19, 1000)
        """
        if not self.sources:
            raise InvalidInputError("supply needs sources: name them with sources= or --source")
        goal, given = Goal.exact_by_default(method, rel_error, rng), resolve(self._components, p, q)
        return supply(self, self._graph, given, demand, goal, abs_error)

    def pair_unreliability(
        self,
        *,
        p: ComponentProbabilities | None = None,
        q: ComponentProbabilities | None = None,
        method: Method | None = None,
        rel_error: float | None = None,
        rng: Seed = None,
    ) -> PairUnreliability:
        """The two-terminal unreliability of every pair of nodes, from one compiled form.

        The network's own terminals and sources play no part, but its components stay the same. So
        a node that can fail is cut off from all the others while it is down. Under `max_hops` or
        `max_length` only paths within that limit count.

        Parameters
        ----------
        p, q
            As for `reliability`.
        method, rel_error, rng
            As for `importance`.

        Returns
        -------
        PairUnreliability
            A mapping: ``[u, v]`` is the probability that no path leads from u to v.

        Examples
        --------
        >>> nr.Network(nx.cycle_graph("abc")).pair_unreliability(q=0.5)["a", "c"]
        0.375
        """
        goal, given = Goal.exact_by_default(method, rel_error, rng), resolve(self._components, p, q)
        return pair_unreliability(self._planner, self._graph, given, goal)

    def loss(
        self,
        *,
        p: ComponentProbabilities | None = None,
        q: ComponentProbabilities | None = None,
        method: Method = "auto",
        rel_error: float | None = None,
        rng: Seed = None,
    ) -> Loss:
        """The distribution of the unserved demand, under the network's capacities or limits.

        Without demands it counts nodes. Without sources, the piece with the most demand is served;
        or under a limit on paths, each node that has all the others within that limit.

        Parameters
        ----------
        p, q, method, rel_error, rng
            As for `evaluate`, but not a curve. The error is that of the mean and of ``exceeds(0)``.

        Examples
        --------
        >>> loss = nr.Network(nx.path_graph(3), sources=[0]).loss(q=0.5)
        >>> loss.mean().value, loss.exceeds(1).value
        (1.25, 0.5)
        """
        return loss_of(self, resolve(self._components, p, q), Goal(method, rel_error, rng))

    def contingencies(
        self,
        max_order: int = 2,
        *,
        p: ComponentProbabilities | None = None,
        q: ComponentProbabilities | None = None,
    ) -> Contingencies:
        """The N-1 and N-2 list: the failures that lose demand, as `loss` counts it, worst first.

        Several failures together are listed only if they lose more than the two parts of any split
        do in sum. A loss with nothing failed is not counted.

        Parameters
        ----------
        max_order
            The most components that fail together.
        p, q
            As for `reliability`, but not a curve. They are optional.

        Examples
        --------
        >>> nr.Network(nx.cycle_graph(4), sources=[0]).contingencies(q=0.5)[0]
        Contingency(components=frozenset({(0, 1), (0, 3)}), loss=3.0, probability=0.25)
        """
        max_order, down = checked_count(max_order, "max_order"), None
        if p is not None or q is not None or has_any_probability(self._components):
            down = resolve(self._components, p, q).single_floats("a list of contingencies")[1]
        return contingencies(*for_losses(self), self._components, max_order, down)

    def with_values(self, **values: object) -> "Network":
        """The same network with other attributes. What was compiled is kept, so answers are quick.

        Parameters
        ----------
        **values
            Attributes such as ``p``, ``q``, ``mttf`` and ``mttr``. Each is a mapping from some of
            the components to their new values, or one value for all. A new ``p`` or ``q`` replaces
            the component's old probability. So does a new ``mttf`` or ``mttr``, if the component
            then has both. Times are in the unit that the network has.

        Raises
        ------
        InvalidInputError
            If a name is not a component, or a probability or a time is out of range; or if an
            attribute is none of those, and the components do not have it, so that nothing changes.

        Examples
        --------
        >>> path = nr.Network(nx.path_graph("abc")).with_values(q=0.5)
        >>> path.with_values(q={("a", "b"): 0}).unreliability()
        0.5
        """
        graph = copy_graph(self._graph)
        set_values(graph, self._components, values)
        return self._with_attributes_of(graph)

    def with_failure_rate(
        self,
        per_km_year: float,
        mttr: float | None = None,
        *,
        length: str | None = None,
        default_km: float | None = None,
    ) -> "Network":
        """The same network, in which each link's MTTF follows from its length.

        Each link gets the attributes ``length_km`` and ``mttf``, in hours, in place of any old
        probability. A link whose length is unknown keeps its own probability, if it has one.

        Parameters
        ----------
        per_km_year
            The mean number of failures of one km of a link in a year of 8,760 hours.
        mttr
            The mean time to repair a link, in hours. By default, each link's own ``mttr``.
        length
            The attribute with the length. It is in km, unless the name ends in another unit, as
            ``length_m`` does. The default is ``length_km``, ``length`` or ``distance``. A link
            without one is as long as the great circle between its nodes' longitude and latitude.
        default_km
            The length of a link whose length is unknown, such as a pump or a transformer.

        Raises
        ------
        InvalidInputError
            If a link has no length, and one of its nodes has no longitude and latitude.

        Examples
        --------
        >>> line = nr.Network(nx.Graph([("a", "b", {"length_km": 100})]))
        >>> line.with_failure_rate(0.002, mttr=12).graph.edges["a", "b"]["mttf"]
        43800.0
        """
        if self.failing == "nodes":
            raise InvalidInputError("a failure rate by length is for links, but only nodes fail")
        graph = copy_graph(self._graph)
        set_failure_rate(graph, per_km_year, mttr, length, default_km)
        return self._with_attributes_of(graph)

    def _with_attributes_of(self, graph: Graph) -> "Network":
        changed = Network(graph, **vars(self._definition))
        if changed.components == self.components and same_amounts(
            self._structure, changed._structure
        ):
            changed._structure, changed._planner = self._structure, self._planner
        return changed

    @cached_property
    def _failing_nodes(self) -> set[Hashable]:
        return set(self._definition.failing_nodes(self._graph))

    @cached_property
    def _failed_links(self) -> set[Any]:
        links = links_of(self._graph) if self._components.fixed else []
        return {link[:-1] for link in links if link[-1].get(GIVEN) == "failed"}

    @cached_property
    def _frozen_graph(self) -> Graph:
        graph: Graph = copy_graph(self._graph)
        graph.remove_edges_from(self._failed_links)
        return shown_graph(graph)

    def _defining_data(self) -> dict[str, object]:
        return {"graph": self._graph, **vars(self._definition)}

    def _why_it_never_works(self) -> str:
        return why_apart(self.graph, definition_of(self)) or super()._why_it_never_works()

    def __str__(self) -> str:
        links = self._graph.number_of_edges() - len(self._failed_links)
        return summary(self._graph, links, definition_of(self), self._components)


def definition_of(network: Network) -> Definition:
    """``Network(network.graph, **vars(definition_of(network)))`` is the same system."""
    definition, gone = network._definition, network._failed_links
    risks = definition.shared_risks.items()
    kept = {name: tuple(m for m in members if m not in gone) for name, members in risks}
    arcs = tuple(arc for arc in definition.one_way if gone.isdisjoint([arc, backwards(arc)]))
    return replace(definition, shared_risks=kept, one_way=arcs)


def graph_of(network: Network) -> Graph:
    """Only to be read, and with any links given as failed. `Network.graph` takes time to copy."""
    graph: Graph = network._graph
    return graph


def loss_of(network: Network, given: Probabilities, goal: Goal) -> Loss:
    return loss(*for_losses(network), *given.single_floats("the loss"), goal)


def for_losses(network: Network) -> tuple[ServiceCriterion, bool]:
    """The criterion that measures the unserved demand, and whether it is plain connectivity."""
    graph, definition = network._graph, network._definition
    criterion = service_for(graph, definition, lower(graph, definition), for_loss=True)
    is_plain = not (definition.has_limit or criterion.survivors) and definition.capacity is None
    return criterion, is_plain


def for_supply(network: Network, **changes: Any) -> Network:
    """Without the criteria that do not change what is unserved, but with the same components."""
    definition = definition_of(network)
    terminals_fail = definition.survivors or definition.terminals_fail
    plain: Any = {"min_share": None, "survivors": False, "terminals_fail": terminals_fail}
    return redefined(network, **plain | changes)


def redefined(network: Network, graph: "Graph | None" = None, **changes: Any) -> Network:
    """With some other arguments, or on another graph that has all the members of its risks."""
    arguments = vars(definition_of(network)) | changes
    return Network(network.graph if graph is None else graph, **arguments)
