"""The diagram of a network with *spokes*: extra links to or from a hub, of which only one
or two are up. One such diagram answers a question about every node, or every pair of nodes.
"""

from dataclasses import replace

import numpy as np

from netrel.core.joins.layers import Diagram
from netrel.core.model.graph import IndexedGraph
from netrel.core.model.structure import UP
from netrel.engines.frontier.driver import Sweep
from netrel.engines.frontier.estimate import estimate_states
from netrel.engines.frontier.network import rule_for
from netrel.engines.frontier.order import LinkOrder, order_pieces
from netrel.engines.frontier.plan import COMPONENT, Plan, plan_sweep
from netrel.engines.frontier.rule import States

_SPOKES_UP = 1  # the word of a state that counts them
_WORTH_OF_A_STATE = 20  # about how many states the spokes make of each of the network's own


class _FewSpokesRule:
    """The network's own rule, except that spokes after the first few stay down."""

    def __init__(self, plan: Plan, first_spoke: int, most: int) -> None:
        self._rule, self._most = rule_for(plan), most
        self._is_spoke = plan.moves[:, COMPONENT] >= first_spoke

    def start(self) -> States:
        return _with_count(self._rule.start(), np.zeros(1, np.uint64))

    def successors(self, states: States, moves: slice) -> States:
        count = states[:, _SPOKES_UP]
        plain = np.concatenate([states[:, :_SPOKES_UP], states[:, _SPOKES_UP + 1 :]], axis=1)
        after = _with_count(self._rule.successors(plain, moves), count)
        if self._is_spoke[moves].any():
            after[UP, :, _SPOKES_UP] += 1
            after[UP, count == self._most] = after[1 - UP, count == self._most]
        return after


def _with_count(states: States, count: States) -> States:
    counted = np.empty((*states.shape[:-1], states.shape[-1] + 1), np.uint64)
    counted[..., :_SPOKES_UP] = states[..., :_SPOKES_UP]
    counted[..., _SPOKES_UP] = count
    counted[..., _SPOKES_UP + 1 :] = states[..., _SPOKES_UP:]
    return counted


class SpokedSweep:
    """For a network whose last links are `spokes`, with the components from `first_spoke` up.

    It has no loops, its terminals never fail, and each hub has a higher number than any other
    node. Only the components of nodes and links on the sweep get a layer.
    """

    def __init__(self, network: IndexedGraph, spokes: int, first_spoke: int, most: int) -> None:
        self._network, self._first_spoke, self._most = network, first_spoke, most
        self._order, own_states = _order(network, spokes)
        self.states = _WORTH_OF_A_STATE * own_states  # as expected

    def diagram(self) -> Diagram:
        plan = plan_sweep(self._network, self._order)
        return Sweep.diagram(plan, _FewSpokesRule(plan, self._first_spoke, self._most))


def _order(network: IndexedGraph, spokes: int) -> tuple[LinkOrder, float]:
    """The network's own order with each spoke after the first link of its node, and its cost."""
    own = len(network.ends) - spokes
    links, states = order_pieces(
        replace(network, ends=network.ends[:own], link_component=network.link_component[:own]),
        _WORTH_OF_A_STATE,
    )
    arrival = np.full(network.node_count, own)
    np.minimum.at(arrival, network.ends[links], np.arange(own)[:, None])
    rims = network.ends[own:].min(axis=1)
    times = np.concatenate([np.arange(own), arrival[rims] + 0.5])
    nodes = np.concatenate([np.zeros(own, np.int32), rims])
    order = np.concatenate([links, np.arange(own, own + spokes)])[np.lexsort((nodes, times))]
    is_terminal = np.isin(np.arange(network.node_count), network.terminals)
    expected = estimate_states(network.ends[order], is_terminal)
    if network.directed:  # the order of an acyclic network has far fewer states than it looks
        expected = np.append(1, states)[np.cumsum(order < own)]
    return LinkOrder(order.astype(np.int32), expected), float(states.sum())
