"""Which nodes lose service from a network's sources, and which components are to blame."""

import math
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from netrel.core.signatures.probability import Values
from netrel.errors import InvalidInputError
from netrel.pickling import Stored
from netrel.solver.answers import Answer, Goal, Kind
from netrel.solver.sharing import noticed, solve_all
from netrel.solver.supplies import supply_question
from netrel.support.arguments import is_number
from netrel.support.caching import cached_property
from netrel.support.digits import known_text
from netrel.support.frames import Table, Tabular, table_by_point
from netrel.support.markup import counted
from netrel.systems.amounts import Demand, demands
from netrel.systems.by_component import ByComponent
from netrel.systems.components import ComponentIndex
from netrel.systems.probabilities import Probabilities
from netrel.systems.shared_risks import Graph
from netrel.systems.system_base import SystemBase, components_of, planner_of


@dataclass(frozen=True, eq=False, repr=False)
class Supply(Stored, Tabular):
    """The result of `Network.supply`. It is about paths alone, with no flow or capacity.

    Attributes
    ----------
    demand
        The demand that was used for each node.
    lower, upper
        For each node, the limits of `unreliability`: the value itself, proved bounds, or a 95%
        interval.
    """

    demand: Mapping[Hashable, float]
    lower: Mapping[Hashable, Values]
    upper: Mapping[Hashable, Values]
    _importance: Mapping[Hashable, Values] | Callable[[], Mapping[Hashable, Values]]
    _values: Mapping[Hashable, Values] | None = None
    _method: Kind | None = None
    _total: tuple[Values, Values] | None = None  # where that is closer than the nodes' limits give

    @property
    def method(self) -> Kind:
        """``"exact"``, ``"bounds"`` or ``"estimate"``."""
        limits = zip(self.lower.values(), self.upper.values(), strict=True)
        return self._method or ("exact" if all(np.all(a == b) for a, b in limits) else "bounds")

    @cached_property
    def unreliability(self) -> Mapping[Hashable, Values]:
        """For each node, the probability that it is down or cut off from every source.

        For bounds it is their middle.
        """
        if self._values is not None:
            return self._values
        middles = [(low + self.upper[node]) / 2 for node, low in self.lower.items()]
        return ByComponent(ComponentIndex.of_kind("node", list(self.lower)), middles)

    @cached_property
    def expected_unserved(self) -> Values:
        """The sum, over the nodes, of demand times `unreliability`."""
        return _weighted_sum(self.unreliability, self.demand)

    @cached_property
    def importance(self) -> Mapping[Hashable, Values]:
        """For each component, the derivative of `expected_unserved` by its q.

        That is how much more demand goes unserved, on average, while the component is down. It is
        computed on first use. Unless `method` is exact, it is an estimate with no proved error.
        It is NaN if the limits ran out before anything was known.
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
        subject += "" if self.method == "exact" else f" ({self.method})"
        return (
            f"<{subject}: expected unserved demand {known_text(*unserved_limits(self))}, and "
            f"{worst} is served worst, at {known_text(self.lower[worst], self.upper[worst])}>"
        )


def unserved_limits(result: Supply) -> tuple[Values, Values]:
    """The limits of the expected unserved demand."""
    lower, upper = (_weighted_sum(side, result.demand) for side in (result.lower, result.upper))
    return result._total or (lower, upper)


def supply(
    system: SystemBase,
    graph: Graph,
    given: Probabilities,
    demand: Demand,
    goal: Goal,
    abs_error: float | None,
) -> Supply:
    """Without `abs_error`, a node served far better than the average needs no close limits."""
    if abs_error is not None and not (is_number(abs_error) and 0 <= abs_error < math.inf):
        raise InvalidInputError(
            f"abs_error must be 0 or a positive number such as 1e-12, not {abs_error!r}"
        )
    planner, amounts = planner_of(system), demands(graph, demand)
    nodes = ComponentIndex.of_kind("node", list(graph))
    kind = np.float64 if goal.method == "bounds" else given.p.dtype
    floor = None if abs_error is None else abs_error / goal.close_enough
    weights = np.array(amounts, float)
    questions = [
        supply_question(planner, p.astype(kind), q.astype(kind), weights, floor)
        for p, q in zip(given.p.T, given.q.T, strict=True)
    ]
    answers = solve_all(questions, goal)
    found = noticed(Answer.stacked(answers, len(nodes) + 1), goal, "the supply")

    def by_name(names: ComponentIndex, table: NDArray[Any]) -> ByComponent[Any]:
        table.flags.writeable = False
        return ByComponent(names, map(given.shaped, table) if given.shape else table[:, 0].tolist())

    def importance() -> ByComponent[Any]:
        exact = found.value.dtype == object
        worths = np.array(list(map(Fraction, amounts)), object) if exact else weights
        unknown = np.full(len(given.p), math.nan)
        columns = [weigh(worths) if weigh else unknown for weigh in found.detail]
        return by_name(components_of(system), np.reshape(columns, given.p.shape[::-1]).T)

    value, lower, upper = (by_name(nodes, side[:-1]) for side in found.sides())
    total = None
    if found.method == "estimate":
        total = (
            given.shaped(found.lower[-1] * weights.sum()),
            given.shaped(found.upper[-1] * weights.sum()),
        )
    return Supply(ByComponent(nodes, amounts), lower, upper, importance, value, found.method, total)


def _weighted_sum(values: Mapping[Hashable, Values], demand: Mapping[Hashable, float]) -> Values:
    return sum(value * _in_form_of(value, demand[node]) for node, value in values.items())


def _in_form_of(value: Values, amount: float) -> float | Fraction:
    """The amount as a number that keeps an exact value exact."""
    return Fraction(amount) if np.asarray(value).dtype == object else float(amount)
