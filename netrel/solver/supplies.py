"""The question about each node's supply that suits a network's criterion."""

from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from netrel.core.criteria.capacity import Capacity
from netrel.core.criteria.reach import Reach
from netrel.core.criteria.service import ServiceCriterion
from netrel.core.criteria.trees import has_limit
from netrel.errors import InvalidInputError
from netrel.solver.answers import Aim, Answer, Figures, Route, Steps
from netrel.solver.planner.choice import planner_for
from netrel.solver.planner.nodes import topology_of
from netrel.solver.planner.planner import Planner
from netrel.solver.policy import solve
from netrel.solver.questions import Failure, NodeFailures, Sensitivity
from netrel.solver.sharing import solve_all
from netrel.support.arrays import Floats


def supply_question(
    planner: Planner, p: Figures, q: Figures, demand: Floats, floor: float | None = None
) -> NodeFailures:
    if isinstance(planner.origin, Capacity):
        raise InvalidInputError(
            "the supply of each node cannot be combined with capacity, because a maximum flow does "
            "not say which nodes go short: use loss"
        )
    hub = int(topology_of(paths := planner_of_paths(planner)).terminals[0])
    if has_limit(planner.origin):
        return NodesOutOfRange(planner, p, q, demand, hub, floor)
    return NodeFailures(paths, p, q, demand, hub, floor)


def planner_of_paths(planner: Planner) -> Planner:
    """A network's planner for plain connectivity, whatever its own criterion is."""
    if not isinstance(criterion := planner.origin, ServiceCriterion):
        return planner
    return planner.keep("paths", lambda: planner_for(criterion.topology))


def _one_by_one(question: "NodesOutOfRange", aim: Aim) -> Steps:
    whole, p, q = cast(Reach, question.planner.structure), question.p, question.q
    nodes, planners = np.arange(len(whole.demand)), []
    for node in range(len(question.demand)):
        alone = replace(whole, demand=1 * (nodes == node), needed=1, survivors=False)
        planners.append(planner_for(alone))
    found = Answer.stacked(solve_all([Failure(one, p, q) for one in planners], aim.goal), 2)

    def importance(demand: Figures) -> Figures:
        wanted = np.flatnonzero(demand)
        each = (solve(Sensitivity(planners[node], p, q), goal).value for node in wanted)
        slopes = np.reshape([figures[1 : 1 + len(p)] for figures in each], (len(wanted), len(p)))
        return np.asarray(demand[wanted] @ slopes)

    goal = aim.goal if p.dtype == object else replace(aim.goal, method="auto", error=1e-6)
    value, lower, upper = (question.with_mean(side[0]) for side in found.sides())
    yield replace(found, value=value, lower=lower, upper=upper, detail=importance)


@dataclass(frozen=True, eq=False)
class NodesOutOfRange(NodeFailures):
    """Where only short paths count, each node is a question of its own about a `Reach`."""

    routes = (Route(_one_by_one, ("exact", "bounds", "estimate")),)  # type: ignore[assignment]

    @property
    def in_fractions(self) -> bool:
        return False  # each node's own question looks after that
