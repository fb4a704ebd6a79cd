"""Serving nodes along a tree of paths that are short enough.

A link of the tree carries the number of served nodes beyond it. Each node has two labels: the arc
by which it is reached, and how far from the root it may be without harm to those beyond it.
"""

from dataclasses import dataclass, field

import numpy as np

from netrel.core.criteria.criterion import States
from netrel.core.criteria.service import (
    Model,
    ServiceCriterion,
    copy_into,
    is_at_risk,
    outlet,
    signed,
)
from netrel.support.arrays import Indices, Longs
from netrel.support.jit import helper

BROKEN = -1  # from `mended`

_ROOT = -1  # in place of an arc
_TIE_BITS = 20  # among paths of one length, the fewest links at risk decide
_KEYS, _ORDER, _QUEUE, _MARKS, _BEYOND = range(5)  # the rows of `Model.scratch`


@dataclass(eq=False)
class TreeCriterion(ServiceCriterion):
    """Only paths of at most `limit` count. With no `lengths`, all do."""

    lengths: Longs | None = field(default=None, kw_only=True)  # of each link
    limit: int = field(default=0, kw_only=True)

    def _arc_values(self) -> tuple[Longs, int]:
        own = len(self.network.ends)
        lengths = np.full((own + len(self.demand), 2), self.limit + 1)
        lengths[:own, : 2 - self.network.directed] = (
            0 if self.lengths is None else self.lengths[:, None]
        )
        return lengths, self.limit


def has_limit(structure: object) -> bool:
    return isinstance(structure, TreeCriterion) and structure.lengths is not None


@helper
def forget(model: Model) -> None:
    """Make all nodes unreached."""
    model.scratch[_KEYS, :] = (model.limit + 1) << _TIE_BITS


@helper
def search(
    model: Model, states: States, depth: int, root: int, needed: int, count: int
) -> tuple[int, int]:
    """Grow a tree until it serves what is `needed`. Give what it serves, and the new `count`.

    That counts the nodes reached since `forget`. A root that is among them serves nothing.
    """
    (starts, arcs), is_up, via = model.leaving, model.is_up[depth], model.labels[depth]
    keys, order = model.scratch[_KEYS], model.scratch[_ORDER]
    queue, is_queued = model.scratch[_QUEUE], model.scratch[_MARKS]
    unreached = (model.limit + 1) << _TIE_BITS
    if keys[root] < unreached or not is_up[outlet(model, root)]:
        return 0, count
    keys[root], via[root], order[count], queue[0] = 0, _ROOT, root, root
    served, count, first, waiting = model.demand[root], count + 1, 0, 1
    while waiting:
        node = queue[first]
        first, waiting = (first + 1 if first + 1 < len(queue) else 0), waiting - 1
        is_queued[node] = False
        for arc in arcs[starts[node] : starts[node + (served < needed)]]:
            head, key = model.heads[arc], keys[node] + (model.values[arc] << _TIE_BITS)
            if key >= keys[head] or not is_up[arc >> 1]:
                continue
            key += is_at_risk(model, states, arc >> 1)
            if key >= keys[head] or (served >= needed and keys[head] == unreached):
                continue
            if keys[head] == unreached:
                order[count], count, served = head, count + 1, served + model.demand[head]
            keys[head], via[head] = key, arc
            if not is_queued[head]:
                if key == keys[node]:
                    first = (first if first else len(queue)) - 1
                place = first if key == keys[node] else first + waiting
                queue[place if place < len(queue) else place - len(queue)] = head
                is_queued[head], waiting = True, waiting + 1
    return served, count


@helper
def carry(model: Model, depth: int, first: int, last: int) -> None:
    """Add the load of the tree whose nodes were reached from `first` up to `last`."""
    carried, via = model.carried[depth], model.labels[depth]
    farthest, nodes = via[len(via) // 2 :], model.scratch[_ORDER, first:last]
    children, beyond = model.scratch[_MARKS], model.scratch[_BEYOND]
    for node in nodes:
        beyond[node], farthest[node] = model.demand[node] > 0, model.limit
        carried[outlet(model, node)] += beyond[node]
        if via[node] != _ROOT:
            children[model.heads[via[node] ^ 1]] += 1
    for node in nodes:
        while children[node] == 0 and via[node] != _ROOT:  # from the leaves inwards
            arc, parent = via[node], signed(model.heads[via[node] ^ 1])
            if beyond[node]:
                carried[arc >> 1] += beyond[node]
                beyond[parent] += beyond[node]
                farthest[parent] = min(farthest[parent], farthest[node] - model.values[arc])
            children[node], children[parent] = -1, children[parent] - 1
            node = parent
    for node in nodes:
        children[node] = 0


@helper
def mended(model: Model, states: States, depth: int, failed: Indices) -> int:
    """Mend the tree of the depth before with single links. Give their number, or `BROKEN`."""
    if depth == 0:
        return BROKEN
    copy_into(model.labels[depth - 1], model.labels[depth])
    (starts, links), changed = model.effects, 0
    for component in failed:
        for link in links[starts[component] : starts[component + 1]]:
            if model.carried[depth, link]:
                if link >= outlet(model, 0) or changed == len(model.changed):
                    return BROKEN
                node = signed(model.heads[2 * link])
                if model.labels[depth, node] != 2 * link:
                    node = signed(model.heads[2 * link + 1])
                arc = _other_way_in(model, states, depth, node)
                if arc == _ROOT:
                    return BROKEN
                load = model.carried[depth, link]
                _load(model, depth, node, -load)
                model.labels[depth, node], model.changed[changed] = arc, arc
                _load(model, depth, node, load)
                changed += 1
    return changed


@helper
def _other_way_in(model: Model, states: States, depth: int, node: int) -> int:
    """An arc from a part of the tree that is in use, near enough, and not beyond the node."""
    (starts, arcs), via, best = model.leaving, model.labels[depth], _ROOT
    for way_out in arcs[starts[node] : starts[node + 1]]:
        arc, tail = signed(way_out ^ 1), signed(model.heads[way_out])
        spare = via[len(via) // 2 + node] - model.values[arc]
        if spare < 0 or not model.is_up[depth, arc >> 1] or not _is_in_use(model, depth, tail):
            continue
        while tail != node and via[tail] != _ROOT:
            spare, tail = spare - model.values[via[tail]], signed(model.heads[via[tail] ^ 1])
        if tail != node and spare >= 0:
            if not is_at_risk(model, states, arc >> 1):
                return int(arc)
            best = arc
    return best


@helper
def _is_in_use(model: Model, depth: int, node: int) -> bool:
    """Only then do its labels hold."""
    starts, arcs = model.leaving
    place = starts[node]
    while place < starts[node + 1] and not model.carried[depth, arcs[place] >> 1]:
        place += 1
    return bool(place < starts[node + 1])


@helper
def _load(model: Model, depth: int, node: int, amount: int) -> None:
    """Change what the path to a node carries."""
    via = model.labels[depth]
    farthest = via[len(via) // 2 :]
    while via[node] != _ROOT:
        arc, parent = via[node], signed(model.heads[via[node] ^ 1])
        model.carried[depth, arc >> 1] += amount
        farthest[parent] = min(farthest[parent], farthest[node] - model.values[arc])
        node = parent
