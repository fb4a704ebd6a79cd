"""The moves of a frontier-based search: nodes enter slots, links join slots, and nodes leave.

The moves are the rows of one table. A row whose `COMPONENT` is not `PERFECT` begins a step, and
so a layer; the rows after it, up to the next such row, need no decision.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from heapq import heappop, heappush
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from netrel.core.model.graph import PERFECT, IndexedGraph
from netrel.engines.frontier.order import LinkOrder
from netrel.errors import TooLargeError
from netrel.support.arrays import Flags

Moves = NDArray[np.int64]

ENTER, JOIN, LEAVE, DECIDE_NODE, JOIN_BACK = range(5)
# DECIDE_NODE is described in `plan_sweep`. JOIN_BACK follows the JOIN of an opposite arc of the
# same component, and so it is made only if that one is.

KIND, COMPONENT, SLOT, OTHER, SUBJECT, ALL_IN, LINK = range(7)
# OTHER is the slot of a JOIN's head (SLOT holds its tail), and else 1 for a terminal.
# SUBJECT is the node that enters or leaves, or the link that joins.
# ALL_IN is 1 once every terminal has entered. LINK is the place in the order that the move serves.


@dataclass(frozen=True, eq=False)
class Plan:
    block: IndexedGraph
    moves: Moves
    slots: int
    expected_states: NDArray[np.float64]  # after each link of the order

    @property
    def opening(self) -> slice:
        """The moves before the first decision."""
        return slice(0, self._step_starts()[0])

    def steps(self) -> Iterator[slice]:
        return (slice(*bounds) for bounds in pairwise(self._step_starts()))

    def require_slots(self, most: int) -> None:
        if self.slots > most:
            raise TooLargeError(
                f"the network is too wide: its frontier would hold {self.slots} nodes"
            )

    def _step_starts(self) -> list[int]:
        return [*np.flatnonzero(self.moves[:, COMPONENT] != PERFECT).tolist(), len(self.moves)]


def plan_sweep(block: IndexedGraph, order: LinkOrder, late_nodes: bool = False) -> Plan:
    """With `late_nodes`, a node other than a terminal enters as if it worked, and a DECIDE_NODE
    comes before its second link. Until then no path leads through it, so its state can wait. Only
    the partition rules know that move.
    """
    ends, link_component = block.ends.tolist(), block.link_component.tolist()
    node_component = block.node_component.tolist()
    ahead = np.bincount(block.ends.ravel()).tolist()
    terminals = set(block.terminals.tolist())
    awaited = len(terminals)
    slot: dict[int, int] = {}
    free: list[int] = []
    undecided: set[int] = set()
    moves: list[tuple[int, ...]] = []

    def add(*move: int) -> None:
        moves.append((*move, not awaited, place))

    for place, link, *twins in _with_twins(order.links.tolist(), link_component):  # noqa: B007
        tail, head = ends[link]
        for node in (tail, head):
            if node in undecided:
                undecided.remove(node)
                add(DECIDE_NODE, node_component[node], slot[node], 0, node)
            elif node not in slot:
                slot[node] = heappop(free) if free else len(slot)
                awaited -= node in terminals
                component = node_component[node]
                if (
                    late_nodes
                    and component != PERFECT
                    and ahead[node] > 1
                    and node not in terminals
                ):
                    undecided.add(node)
                    component = PERFECT
                add(ENTER, component, slot[node], node in terminals, node)
        add(JOIN, link_component[link], slot[tail], slot[head], link)
        for twin in twins:
            add(JOIN_BACK, PERFECT, slot[head], slot[tail], twin)
        for node in (tail, head):
            ahead[node] -= 1 + len(twins)
            if not ahead[node]:
                heappush(free, slot[node])
                add(LEAVE, PERFECT, slot.pop(node), node in terminals, node)
    return Plan(block, np.array(moves, np.int64), len(free), order.states)


def _with_twins(links: list[int], link_component: list[int]) -> Iterable[list[int]]:
    """Each link after its place in the order, and before any later arc of the same component."""
    groups: dict[int, list[int]] = {}
    for place, link in enumerate(links):
        component = link_component[link]
        groups.setdefault(-1 - link if component == PERFECT else component, [place]).append(link)
    return groups.values()


def departures(plan: Plan) -> NDArray[np.int64]:
    """Entry (m, s): the move at which slot s is next vacated, from move m on."""
    count = len(plan.moves)
    table = np.full((count, plan.slots), count)
    leaving = np.flatnonzero(plan.moves[:, KIND] == LEAVE)
    table[leaving, plan.moves[leaving, SLOT]] = leaving
    return np.minimum.accumulate(table[::-1])[::-1]


def dead_ends(plan: Plan) -> Flags:
    """Entry (m, s): after move m, slot s holds a node that can fail and has one neighbour ahead."""
    table = np.zeros((len(plan.moves), plan.slots), bool)
    can_fail = (plan.block.node_component != PERFECT).tolist()
    if not any(can_fail):
        return table
    ends = plan.block.ends.tolist()
    last_neighbour: dict[int, int] = {}
    since: dict[int, int] = {}  # the node's last link to any other neighbour
    until: dict[int, int] = {}
    moves = plan.moves[:, [KIND, SLOT, SUBJECT]].tolist()
    for move, (kind, slot, subject) in reversed(list(enumerate(moves))):
        if kind == LEAVE:
            until[subject] = move
        elif kind == JOIN:
            for node, neighbour in (ends[subject], ends[subject][::-1]):
                if last_neighbour.setdefault(node, neighbour) != neighbour:
                    since.setdefault(node, move)
        elif kind == ENTER and can_fail[subject]:
            table[since.get(subject, move) : until[subject], slot] = True
    return table
