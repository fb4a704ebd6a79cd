"""The order of a biconnected component's links, which decides the size of its diagram.

Ever wider beam searches propose orders of the nodes, until the search has cost a fair share of
the sweep that the best order is expected to take, or has stopped gaining. Effort is counted in
steps and not in seconds, so one network always gets one order.
"""

import math
from collections.abc import Callable, Iterator
from itertools import chain, count
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from netrel.core.model.graph import IndexedGraph
from netrel.core.model.pieces import piece_labels
from netrel.engines.frontier.beam import Adjacency, NodeCosts, beam_order
from netrel.engines.frontier.downstream import Downstream
from netrel.engines.frontier.estimate import (
    WIDEST,
    Growth,
    estimate_states,
    growth_of,
    log_markings,
)
from netrel.errors import TooLargeError
from netrel.support import Task
from netrel.support.arrays import Floats, Indices

_GROWTH = 2.6  # of the states, with each node on the frontier
_BOUNDARY_GROWTHS = (1.6, 2.2, 1.3)  # of the states to come, with each node next to it
_NODES_AHEAD = 3.0
_TRIES_PER_BEAM = 8
_STATES_PER_BEAM_STEP = 100  # a step costs some 15 states, and the search may take a sixth
_WORTH_OF_A_DIRECTED_STATE = 8
_TRIES_WITHOUT_GAIN, _TRIES_DOWNSTREAM = 24, 6
_REAL_GAIN, _MOST_GAIN = 0.98, 300
_UNDERDOG = 4  # a sweep that is behind its rival gets so much less
_USUAL_DEGREE = 4
_CALL_IN_BEAM_STEPS = 300
_MOST_BEAM_STEPS = 2_000_000
_HOPELESS_STATES = 1e17


# Given the states of the best sweep so far, what another method would cost in the same unit.
Rival = Callable[[float], float]


class LinkOrder(NamedTuple):
    links: Indices
    states: Floats  # expected after each link

    @property
    def cost(self) -> float:
        return float(self.states.sum())


def order_links(
    block: IndexedGraph,
    worth: float = 1,
    connected: bool = False,
    rival: Rival | None = None,
    growth: Growth | None = None,
) -> LinkOrder:
    """Order a connected network without loops. Each state will cost `worth` times a plain one.

    If `connected`, each link but the first shares a node with an earlier one. The search
    takes no more than a share of what its `rival` would cost.
    `growth` is for a rule whose states do not grow as partitions do.
    """
    graph = _adjacency(block)
    growth = growth or growth_of(block)
    states = _node_costs(graph.is_terminal) ** growth.power
    forks = np.asarray(growth.fork ** np.arange(WIDEST), float)
    worth *= _WORTH_OF_A_DIRECTED_STATE if block.directed else 1
    rng = np.random.default_rng(0)
    best: LinkOrder | None = None
    promising = [_rim_terminal(block, graph)]
    step_cost = max(len(graph.neighbours) / block.node_count / _USUAL_DEGREE, 1) ** 2
    spent, last_gain = 0.0, 0
    downstream = Downstream.if_mostly_acyclic(block)
    with Task("ordering the links") as task:
        for attempt in task.over(count()):
            widenings, turn = divmod(attempt, _TRIES_PER_BEAM)
            beam = 4**widenings
            spent += beam * block.node_count * step_cost + _CALL_IN_BEAM_STEPS
            stale = attempt > last_gain + (_TRIES_DOWNSTREAM if downstream else _TRIES_WITHOUT_GAIN)
            if attempt and (stale or spent > _steps_worth_taking(best, worth, rival)):
                break
            start = (
                promising[turn] if turn < len(promising) else int(rng.integers(block.node_count))
            )
            costs = NodeCosts(states, forks, _outlook(attempt))
            if (nodes := beam_order(graph, costs, start, beam)) is None:
                continue
            orders = _link_orders(block, graph, nodes, growth)
            if downstream:
                orders = chain(
                    orders, (LinkOrder(*downstream.order(n)) for n in (nodes, nodes[::-1]))
                )
            order = next(orders) if connected else min(orders, key=lambda order: order.cost)
            if best is None or order.cost < _REAL_GAIN * best.cost:
                last_gain = attempt
                best, promising = order, [start, int(nodes[-1])] * 2
    if best is None:
        raise TooLargeError(f"the network is too wide: its frontier would hold over {WIDEST} nodes")
    return best


def order_pieces(network: IndexedGraph, worth: float = 1) -> LinkOrder:
    """An order of the links of a network without loops, which need not be connected."""
    piece_of = piece_labels(network.ends, network.node_count)[network.ends[:, 0]]
    orders = [LinkOrder(np.empty(0, np.int32), np.empty(0))]
    for piece in np.unique(piece_of):
        links = np.flatnonzero(piece_of == piece).astype(np.int32)
        nodes = np.unique(network.ends[links])
        terminals = np.intersect1d(nodes, network.terminals)
        order = order_links(network.part(links, terminals if len(terminals) else nodes[:1]), worth)
        orders.append(order._replace(links=links[order.links]))
    return LinkOrder(*map(np.concatenate, zip(*orders, strict=True)))


def _steps_worth_taking(best: LinkOrder | None, worth: float, rival: Rival | None) -> float:
    other = rival(best.cost) if rival and best else math.inf
    if best is not None and best.cost > _MOST_GAIN * other:
        return 0
    if best is None or best.cost > _HOPELESS_STATES:
        return _MOST_BEAM_STEPS / 20
    return min(
        worth
        * min(best.cost, other / _UNDERDOG if best.cost > other else other)
        / _STATES_PER_BEAM_STEP,
        _MOST_BEAM_STEPS,
    )


def _adjacency(block: IndexedGraph) -> Adjacency:
    size = block.node_count
    tails, heads = block.ends.astype(np.int64).T
    pairs = np.unique(np.concatenate([tails * size + heads, heads * size + tails]))
    is_terminal = np.zeros(size, bool)
    is_terminal[block.terminals] = True
    return Adjacency(
        np.searchsorted(pairs, size * np.arange(size + 1)),
        (pairs % size).astype(np.int32),
        is_terminal,
        np.random.default_rng(0).integers(2**63, size=size),
    )


def _node_costs(is_terminal: NDArray[np.bool_]) -> Floats:
    widths = np.arange(WIDEST)
    plain = np.rint(widths * (1 - is_terminal.mean())).astype(int)
    return np.asarray(np.exp(widths[:, None] * np.log(_GROWTH) + log_markings()[plain]))


def _outlook(attempt: int) -> Floats:
    growth = _BOUNDARY_GROWTHS[attempt % len(_BOUNDARY_GROWTHS)]
    return np.asarray(_NODES_AHEAD * growth ** np.arange(WIDEST + 1))


def _rim_terminal(block: IndexedGraph, graph: Adjacency) -> int:
    """The terminal with the fewest neighbours, which tends to lie at the rim, or the source."""
    if block.directed:
        return int(block.terminals[0])
    return int(block.terminals[np.diff(graph.starts)[block.terminals].argmin()])


def _link_orders(
    block: IndexedGraph, graph: Adjacency, nodes: Indices, growth: Growth
) -> Iterator[LinkOrder]:
    """Each node with its links to earlier nodes, and the same links backwards.

    Backwards, one node's links are finished before the next one's begin, which suits dense graphs.
    """
    place = np.empty_like(nodes)
    place[nodes] = np.arange(len(nodes))
    earlier, later = np.sort(place[block.ends], axis=1).T
    last_neighbour = np.maximum.reduceat(place[graph.neighbours], graph.starts[:-1])[nodes]
    links = np.lexsort((earlier, last_neighbour[earlier], later)).astype(np.int32)
    for direction in (links, links[::-1]):
        states = estimate_states(block.ends[direction], graph.is_terminal, growth)
        yield LinkOrder(direction, states)
