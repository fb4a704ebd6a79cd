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
    copy_into,
    is_at_risk,
    outlet,
    signed,
)
from netrel.support.arrays import Indices, Longs
from netrel.support.jit import helper

_ONWARD, _QUEUE, _OFFERS, _LATER, _PATH = range(5)  # the rows of `Model.scratch`


@helper
def _solve(
    model: Model, states: States, depth: int, failed: Indices, witness: Indices, count: int
) -> tuple[int, int]:
    needed, carried = begin(model, depth, failed), model.carried[depth]
    source, sink, changed = signed(model.starts[0]), len(model.demand), 0
    if depth == 0:
        carried[:], model.served[0], changed = 0, 0, ALL_CHANGED
        for node in range(sink + 1):  # short searches for the nodes leave little for the sink's
            wanted = needed - model.served[0]
            if node < sink:
                wanted = min(wanted, _room(model, 0, 2 * outlet(model, node)))
            sent = _send(model, states, 0, source, node, wanted, changed)[0]
            model.served[0] += sent
            if node < sink:
                carried[outlet(model, node)] += sent
    starts, links = model.effects
    for component in failed:
        for link in links[starts[component] : starts[component + 1]]:
            arc, amount = 2 * signed(link) + (carried[link] < 0), abs(carried[link])
            carried[link] = 0
            left, changed = _send_around(model, states, depth, arc, amount, changed)
            if left:  # then a cut is full, and without this the flow is the largest
                tail, head = signed(model.heads[arc ^ 1]), signed(model.heads[arc])
                for origin, goal in ((tail, source), (sink, head)):
                    changed = _send(model, states, depth, origin, goal, left, changed)[1]
                model.served[depth] -= left
    return conclude(model, states, depth, needed, changed, witness, count)


@helper
def _send_around(
    model: Model, states: States, depth: int, arc: int, amount: int, changed: int
) -> tuple[int, int]:
    """What cannot take a detour, and `changed`. The arc's last detours are tried first."""
    tail, head = signed(model.heads[arc ^ 1]), signed(model.heads[arc])
    hints, first, before = model.hints[arc], 1, changed  # their number of arcs, and then these
    for last in range(1, 1 + hints[0]):
        if amount and model.heads[hints[last]] == head:
            sent, changed = _push(model, depth, hints[first : last + 1], amount, changed)
            amount, first = amount - sent, last + 1
    if amount:
        sent, changed = _send(model, states, depth, tail, head, amount, changed)
        amount -= sent
        if changed <= len(model.changed) and changed - before < len(hints):
            hints[0] = changed - before
            copy_into(model.changed[before:changed], hints[1:])
    return amount, changed


@helper
def _send(
    model: Model, states: States, depth: int, origin: int, goal: int, amount: int, changed: int
) -> tuple[int, int]:
    """Send up to `amount`. Give what was sent, and `changed`."""
    left = 0 if origin == goal else amount
    while left > 0:
        length = _find_path(model, states, depth, origin, goal)
        if not length:
            break
        sent, changed = _push(model, depth, model.scratch[_PATH, :length], left, changed)
        left -= sent
    return amount - left, changed


@helper
def _push(model: Model, depth: int, path: Longs, amount: int, changed: int) -> tuple[int, int]:
    for arc in path:
        amount = min(amount, _room(model, depth, arc))
    if amount <= 0:
        return 0, changed
    for arc in path:
        model.carried[depth, arc >> 1] += -amount if arc & 1 else amount
        if changed < len(model.changed):
            model.changed[changed] = arc
        changed += 1
    return amount, changed


@helper
def _find_path(model: Model, states: States, depth: int, origin: int, goal: int) -> int:
    """The length of a path with room that adds few links to the witness, or 0."""
    (starts, arcs), heads = model.leaving, model.heads
    onward, queue = model.scratch[_ONWARD], model.scratch[_QUEUE]  # 1 + the next arc, or 0
    offers, later = model.scratch[_OFFERS], model.scratch[_LATER]  # the same for new links
    onward[goal], queue[0], done, count, taken, waiting = -1, goal, 0, 1, 0, 0
    while not onward[origin] and (done < count or taken < waiting):
        if done == count:
            node, taken = later[taken], taken + 1
            if not onward[node]:
                onward[node], queue[count], count = offers[node], node, count + 1
            continue
        for arc in arcs[starts[queue[done]] : starts[queue[done] + 1]]:
            if not onward[heads[arc]] and _room(model, depth, arc ^ 1) > 0:
                if model.carried[depth, arc >> 1] or not is_at_risk(model, states, arc >> 1):
                    onward[heads[arc]], queue[count], count = 1 + (arc ^ 1), heads[arc], count + 1
                elif not offers[heads[arc]]:
                    offers[heads[arc]], later[waiting] = 1 + (arc ^ 1), heads[arc]
                    waiting += 1
        done += 1
    length, node = 0, origin
    while onward[node] > 0:
        model.scratch[_PATH, length] = onward[node] - 1
        length, node = length + 1, signed(heads[onward[node] - 1])
    for node in queue[:count]:
        onward[node] = 0
    for node in later[:waiting]:
        offers[node] = 0
    return length


@helper
def _room(model: Model, depth: int, arc: int) -> int:
    """A link that is down has room only to cancel what it still carries."""
    flow = model.carried[depth, arc >> 1]
    return int(model.values[arc] * model.is_up[depth, arc >> 1] + (flow if arc & 1 else -flow))


@dataclass(eq=False)
class Capacity(ServiceCriterion):
    capacities: Longs = field(kw_only=True)  # of each link, in the unit of the demand

    solve, hints_for_an_arc = _solve, 32

    def _arc_values(self) -> tuple[Longs, int]:
        back = np.append(self.capacities * (not self.network.directed), 0 * self.demand)
        return np.column_stack([np.append(self.capacities, self.demand), back]), 0
