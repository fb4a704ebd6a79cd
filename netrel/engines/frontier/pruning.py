"""Proved bounds from a sweep that drops its unlikely states, and adds up what it has dropped."""

from collections.abc import Iterator

import numpy as np

from netrel.core.joins.layers import FIRST_OPEN
from netrel.core.joins.tree import FAILS
from netrel.core.model.structure import UP
from netrel.core.rounding import outwards, relative_error
from netrel.engines.frontier.network import NetworkSweep, rule_for
from netrel.engines.frontier.plan import COMPONENT, Plan
from netrel.engines.frontier.table import StateTable
from netrel.support import Task, require_memory
from netrel.support.arrays import Floats

_WORK = "bounding the unreliability"
_FIRST_WIDTH, _GROWTH = 256, 4
_BATCH = 1 << 13


def pruned_enclosures(sweep: NetworkSweep, p: Floats, q: Floats) -> Iterator[tuple[Floats, Floats]]:
    """Bounds on the unreliability, keeping ever more of the likeliest states of each layer."""
    width = _FIRST_WIDTH
    while True:
        failed, dropped, roundings = q[sweep.essential], 0.0, 4 * len(p)
        with Task(_WORK) as task:
            for plan in sweep.plans:
                of_block, lost, sums = _sweep(plan, p, q, width, task)
                failed = np.append(failed, of_block)
                dropped, roundings = dropped + lost, roundings + sums
        with np.errstate(divide="ignore"):  # the pieces are in series
            lower = float(-np.expm1(np.log1p(-np.minimum(failed, 1)).sum()))
        yield outwards(lower, lower + dropped, 2 * roundings)
        if dropped <= relative_error(roundings) * lower:
            return
        width *= _GROWTH


def _sweep(plan: Plan, p: Floats, q: Floats, width: int, task: Task) -> tuple[float, float, int]:
    """The probability of `FAILS`, that of what was dropped, and a count of the roundings."""
    rule, table = rule_for(plan), StateTable()
    states, mass = rule.successors(rule.start(), plan.opening)[UP], np.ones(1)
    if states[0, 0] < FIRST_OPEN:
        return float(states[0, 0] == FAILS), 0.0, 0
    failed, dropped, roundings = 0.0, 0.0, 0
    for step in plan.steps():
        children = []
        table.clear()
        for first in task.over(range(0, len(states), _BATCH)):
            successors = rule.successors(states[first : first + _BATCH], step)
            if not table.has_room(successors):
                require_memory(
                    4 * StateTable.bytes_for(len(states), successors.shape[2] + 4), _WORK
                )
                table.grow(2 * len(states), successors.shape[2])
            children.append(table.number(successors))
        if not children:
            break
        component, nodes = plan.moves[step.start, COMPONENT], np.concatenate(children).ravel()
        ways = np.outer(mass, [q[component], p[component]])
        mass = np.zeros(FIRST_OPEN + len(table.states))
        np.add.at(mass, nodes, ways.ravel())
        roundings += int(np.bincount(nodes).max()) + 1
        failed, states, mass = failed + mass[FAILS], table.states, mass[FIRST_OPEN:]
        if len(mass) > width:
            unlikely, likely = np.split(np.argpartition(mass, -width), [-width])
            dropped, states, mass = dropped + mass[unlikely].sum(), states[likely], mass[likely]
    return failed, dropped, roundings + 64
