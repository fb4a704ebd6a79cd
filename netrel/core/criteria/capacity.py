"""The served demand is a maximum flow. When a link fails, only its own flow is sent anew."""

from dataclasses import dataclass, field

import numpy as np

from netrel.core.criteria.criterion import States
from netrel.core.criteria.service import (
    ALL_CHANGED,
    Model,
    ServiceCriterion,
    begin,
    conclude,
    outlet,
)
from netrel.support.arrays import Indices, Longs
from netrel.support.jit import helper


@helper
def _solve(
    model: Model, states: States, depth: int, failed: Indices, witness: Indices, count: int
) -> tuple[int, int]:
    needed, carried = begin(model, depth, failed), model.carried[depth]
    source, sink, changed = np.int64(model.starts[0]), len(model.demand), 0
    if depth == 0:
        carried[:], served, changed = 0, 0, ALL_CHANGED
        for node in range(sink):  # a short search for each node does nearly all the work
            wanted = min(_room(model, 0, 2 * outlet(model, node)), needed - served)
            sent = _send(model, 0, source, node, wanted, changed)[0]
            carried[outlet(model, node)] += sent
            served += sent
        model.served[0] = served + _send(model, 0, source, sink, needed - served, changed)[0]
    starts, links = model.effects
    for component in failed:
        for link in links[starts[component] : starts[component + 1]]:
            arc, amount = 2 * np.int64(link) + (carried[link] < 0), abs(carried[link])
            tail, head = np.int64(model.heads[arc ^ 1]), np.int64(model.heads[arc])
            carried[link] = 0
            sent, changed = _send(model, depth, tail, head, amount, changed)
            if sent < amount:  # then a cut is full, and what is left is the maximum
                changed = _send(model, depth, tail, source, amount - sent, changed)[1]
                changed = _send(model, depth, sink, head, amount - sent, changed)[1]
                model.served[depth] -= amount - sent
    return conclude(model, states, depth, needed, changed, witness, count)


@helper
def _room(model: Model, depth: int, arc: int) -> int:
    """A link that is down has room only to cancel what it still carries."""
    flow = model.carried[depth, arc >> 1]
    return int(model.values[arc] * model.is_up[depth, arc >> 1] + (flow if arc & 1 else -flow))


@helper
def _send(
    model: Model, depth: int, origin: int, goal: int, amount: int, changed: int
) -> tuple[int, int]:
    """Send up to `amount` along shortest paths with room. Give what was sent, and `changed`."""
    (starts, arcs), heads = model.leaving, model.heads
    onward, queue = model.scratch[0], model.scratch[1]  # 1 + the arc towards the goal, or 0
    left = 0 if origin == goal else amount
    while left > 0:
        onward[goal], queue[0], done, count = -1, goal, 0, 1
        while done < count and not onward[origin]:
            for arc in arcs[starts[queue[done]] : starts[queue[done] + 1]]:
                if not onward[heads[arc]] and _room(model, depth, arc ^ 1) > 0:
                    onward[heads[arc]], queue[count] = 1 + (arc ^ 1), heads[arc]
                    count += 1
            done += 1
        sent, node = left if onward[origin] else 0, origin
        while sent and node != goal:
            sent = min(sent, _room(model, depth, onward[node] - 1))
            node = np.int64(heads[onward[node] - 1])
        node = origin
        while sent and node != goal:
            step = onward[node] - 1
            model.carried[depth, step >> 1] += -sent if step & 1 else sent
            if changed < len(model.changed):
                model.changed[changed] = step >> 1
            node, changed = np.int64(heads[step]), changed + 1
        for node in queue[:count]:
            onward[node] = 0
        if not sent:
            break
        left -= sent
    return amount - left, changed


@dataclass(eq=False)
class Capacity(ServiceCriterion):
    capacities: Longs = field(kw_only=True)  # of each link, in the unit of the demand

    solve = _solve

    def _arc_values(self) -> tuple[Longs, int]:
        back = np.append(self.capacities * (not self.network.directed), 0 * self.demand)
        return np.column_stack([np.append(self.capacities, self.demand), back]), 0
