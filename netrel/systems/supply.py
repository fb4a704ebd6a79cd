"""Which nodes lose service from a network's sources, and which components are to blame."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from netrel.core.model.topology import Topology
from netrel.core.signatures.probability import Values
from netrel.errors import InvalidInputError, TooLargeError, notice
from netrel.pickling import Stored
from netrel.solver.planner.service import Service
from netrel.support.arguments import checked_amount
from netrel.support.caching import cached_property
from netrel.support.frames import Table, Tabular, table_by_point
from netrel.support.markup import counted
from netrel.systems.by_component import ByComponent
from netrel.systems.components import ComponentIndex, did_you_mean
from netrel.systems.probabilities import Probabilities
from netrel.systems.shared_risks import Graph
from netrel.systems.tolerances import check_abs_error, check_rel_error

Demand: TypeAlias = Mapping[Any, float] | str | None


@dataclass(frozen=True, eq=False, repr=False)
class Supply(Stored, Tabular):
    """The result of `Network.supply`. It is about connectivity alone, with no flow or capacity.

    Attributes
    ----------
    demand
        The demand that was used for each node.
    lower, upper
        For each node, proved bounds on `unreliability`. Without ``rel_error``, they equal it.

    Examples
    --------
    >>> line = nr.Network(nx.path_graph(["plant", "town", "farm"]), sources=["plant"])
    >>> line.supply(q=0.5, demand={"town": 100, "farm": 4})
    <Supply of 3 nodes: expected unserved demand 53, and farm is served worst, at 0.75>
    """

    demand: Mapping[Hashable, float]
    lower: Mapping[Hashable, Values]
    upper: Mapping[Hashable, Values]
    _importance: Mapping[Hashable, Values] | Callable[[], Mapping[Hashable, Values]]

    @cached_property
    def unreliability(self) -> Mapping[Hashable, Values]:
        """For each node, the probability that it is down or cut off from every source.

        With ``rel_error`` it is the midpoint of `lower` and `upper`.

        Examples
        --------
        >>> nr.Network(nx.path_graph(3), sources=[0]).supply(q=0.5).unreliability
        {0: 0.0, 1: 0.5, 2: 0.75}
        """
        middles = [(low + self.upper[node]) / 2 for node, low in self.lower.items()]
        return ByComponent(ComponentIndex.of_kind("node", list(self.lower)), middles)

    @cached_property
    def expected_unserved(self) -> Values:
        """The sum, over the nodes, of demand times `unreliability`.

        Examples
        --------
        >>> nr.Network(nx.path_graph(3), sources=[0]).supply(q=0.5).expected_unserved
        1.25
        """
        values = self.unreliability.items()
        return sum(value * _in_form_of(value, self.demand[node]) for node, value in values)

    @cached_property
    def importance(self) -> Mapping[Hashable, Values]:
        """For each component, the derivative of `expected_unserved` by its q.

        That is how much more demand goes unserved, on average, while the component is down. It is
        computed on first use. Where ``rel_error`` has pruned the work, it is an estimate.

        Examples
        --------
        >>> nr.Network(nx.path_graph(3), sources=[0]).supply(q=0.5).importance
        {(0, 1): 1.5, (1, 2): 0.5}
        """
        return self._importance() if callable(self._importance) else self._importance

    def _defining_data(self) -> dict[str, object]:
        return {**super()._defining_data(), "_importance": self.importance}

    def _table(self) -> Table:
        columns = self.demand, self.unreliability, self.lower, self.upper
        rows = [(node, *(column[node] for column in columns)) for node in self.lower]
        return table_by_point(["node", "demand"], ["unreliability", "lower", "upper"], rows)

    def __repr__(self) -> str:
        subject = f"Supply of {counted(len(self.lower), 'node')}"
        if isinstance(self.expected_unserved, np.ndarray):
            return f"<{subject} at {counted(self.expected_unserved.size, 'point')}>"
        worst = max(self.lower, key=lambda node: float(self.unreliability[node]))
        return (
            f"<{subject}: expected unserved demand {float(self.expected_unserved):.6g}, and "
            f"{worst} is served worst, at {float(self.unreliability[worst]):.6g}>"
        )


def supply(
    graph: Graph,
    components: ComponentIndex,
    topology: Topology,
    given: Probabilities,
    demand: Demand,
    rel_error: float | None,
    abs_error: float,
) -> Supply:
    """The topology's first terminal stands for all the sources."""
    if rel_error is not None:
        check_rel_error(rel_error)
    check_abs_error(abs_error)
    nodes, amounts = ComponentIndex.of_kind("node", list(graph)), _demands(graph, demand)
    points = list(zip(given.p.T, given.q.T, strict=True))
    whole = Service(topology, len(nodes))
    if rel_error is None:
        services = [whole] * len(points)
        lower = upper = [whole.unreliability(p, q) for p, q in points]
    else:
        points = [(p.astype(np.float64), q.astype(np.float64)) for p, q in points]
        services = [Service(topology, len(nodes)) for _ in points]
        found = [
            _enclosed(each, *at, rel_error, abs_error)
            for each, at in zip(services, points, strict=True)
        ]
        lower, upper = [low for low, _ in found], [high for _, high in found]

    def by_name(names: ComponentIndex, columns: list[NDArray[Any]]) -> ByComponent[Any]:
        table = np.array(columns).reshape(len(points), len(names)).T
        table.flags.writeable = False
        return ByComponent(names, map(given.shaped, table) if given.shape else table[:, 0].tolist())

    def importance() -> ByComponent[Any]:
        each = zip(services, points, strict=True)
        return by_name(components, [service.importance(*at, amounts) for service, at in each])

    return Supply(
        ByComponent(nodes, amounts), by_name(nodes, lower), by_name(nodes, upper), importance
    )


def _enclosed(
    service: Service, p: NDArray[Any], q: NDArray[Any], rel_error: float, abs_error: float
) -> tuple[NDArray[Any], NDArray[Any]]:
    lower, upper = np.zeros(service.node_count), np.ones(service.node_count)
    reason = "floating-point arithmetic cannot prove more digits"
    try:
        for lower, upper in service.enclosures(p, q, rel_error, abs_error):  # noqa: B007
            pass
    except TooLargeError as error:
        reason = str(error)
    if wide := int((upper - lower > np.maximum(rel_error * lower, abs_error)).sum()):
        notice(
            f"the bounds of {wide:,} of {counted(len(lower), 'node')} are wider than "
            f"rel_error={rel_error:g} and abs_error={abs_error:g} allow, because {reason}"
        )
    return lower, upper


def _demands(graph: Graph, demand: Demand) -> list[float]:
    """One amount for each node."""
    if demand is None or isinstance(demand, str):
        name = "demand" if demand is None else demand
        given = {
            node: data[name] for node, data in graph.nodes(data=True) if data.get(name) is not None
        }
        if not given and demand is not None:
            known = {attribute for data in graph.nodes.values() for attribute in data}
            raise InvalidInputError(
                f"no node has the attribute {name!r}{did_you_mean(name, known)}"
            )
        given = given or dict.fromkeys(graph, 1)
    elif hasattr(demand, "items"):
        given = dict(demand.items())
    else:
        raise InvalidInputError(
            f"demand must map nodes to amounts or name an attribute, and cannot be {demand!r}"
        )
    for node, amount in given.items():
        if node not in graph:
            raise InvalidInputError(
                f"the demand names an unknown node {node!r}{did_you_mean(node, graph)}"
            )
        checked_amount(amount, f"the demand of the node {node}")
    amounts = (given.get(node, 0) for node in graph)
    return [amount.item() if isinstance(amount, np.generic) else amount for amount in amounts]


def _in_form_of(value: Values, amount: float) -> float | Fraction:
    """The amount as a number that keeps an exact value exact."""
    return Fraction(amount) if np.asarray(value).dtype == object else float(amount)
