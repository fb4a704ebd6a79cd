"""What all criteria for networks share: enough of the demand must be served.

Their kernels see only links. Each node has one more link, its *outlet*, which leads to a common
sink and carries the node's demand. A link is down if any of its *causes* is: its own component,
its ends or a shared risk. Link i is the arc 2i forwards, and the arc 2i + 1 backwards.

A criterion finds what each link carries. The causes of the links that carry something are then a
witness. Amounts are whole numbers, so no verdict depends on rounding.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cache
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from netrel.core.criteria.criterion import Criterion, Oracle, States
from netrel.core.model.arcs import grouped
from netrel.core.model.graph import PERFECT
from netrel.core.model.structure import DOWN, FREE, UP
from netrel.core.model.topology import Topology
from netrel.support.arrays import Flags, Indices, Longs
from netrel.support.caching import cached_property
from netrel.support.jit import allocates_nothing, helper, kernel_around

Unsigned = NDArray[np.uint32]  # as indices they spare numba a test of the sign
signed: Any = np.int64  # for one of those, before arithmetic

ALL_CHANGED = 1 << 30  # in place of the number of arcs in `Model.changed`
_LISTED = 2  # the state of a free component while its witness is written


class Lists(NamedTuple):
    """List i is ``members[starts[i] : starts[i + 1]]``."""

    starts: Unsigned
    members: Unsigned


class Model(NamedTuple):
    leaving: Lists  # the arcs of each node; the sink is the last node
    causes: Lists  # of each link
    effects: Lists  # the links of each component
    heads: Unsigned  # of each arc
    values: Longs  # of each arc: the criterion's own, such as a capacity or a length
    intact: Flags  # the links that are up before any component fails
    demand: Longs
    starts: Unsigned  # the nodes from which the demand may be served
    limit: int
    needed: int
    survivors: bool
    measures: bool  # whether the loss is the unserved demand, and not only 0 or 1
    # The solution at each depth:
    is_up: Flags
    carried: Longs
    served: Longs
    labels: Longs  # two for each node
    # Room for work:
    changed: Unsigned  # arcs whose links may have begun to carry something
    hints: Longs  # a row for each arc, which outlasts a solution
    scratch: Longs  # a few rows, with a column for each node


@dataclass(eq=False)
class ServiceCriterion(Criterion):
    """It works while at least `needed` of the `demand` is served, from the first terminal.

    With `survivors`, it needs instead all the demand of the nodes that are up, and there must be
    some. A subclass gives `solve`, which calls `begin` first and ends with `conclude`.
    """

    network: Topology
    demand: Longs  # of each node
    needed: int
    unit: Fraction = Fraction(1)  # what 1 of demand is to the user
    survivors: bool = False
    known: States | None = field(default=None, kw_only=True)  # of the network's components

    solve: ClassVar[Any]
    hints_for_an_arc: ClassVar[int] = 0

    def __post_init__(self) -> None:
        self._states = np.full(self.network.size, FREE, np.int8)
        self._states = self._states if self.known is None else self.known
        self.size = int((self._states == FREE).sum())

    @property
    def plainly_monotone(self) -> bool:
        return not self.survivors

    @property
    def effort(self) -> int:
        return self.size + 4 * len(self.network.ends) + 4 * self.network.node_count

    @cached_property
    def topology(self) -> Topology:
        """Plain connectivity, on the same components."""
        return self.network if self.known is None else self.network.given(self.known)

    def given(self, states: States) -> Self:
        known = self._states.copy()
        known[known == FREE] = states
        return replace(self, known=known)

    def works(self, up: Flags) -> bool:
        return bool(self.works_in_each(up[None])[0])

    def works_in_each(self, up: Flags) -> Flags:
        return np.asarray(self.losses(up, measures=False) == 0)

    def losses(self, up: Flags, measures: bool = True) -> Longs:
        """The unserved demand in each row of states."""
        solve, model, _ = self.oracle(2, measures)
        states, losses = np.full(self.size, UP, np.int8), np.empty(len(up) + 1, np.int64)
        _each_state(solve)(
            model, np.array(up, bool, order="C"), states, np.empty(self.size, np.int32), losses
        )
        return losses[:-1]

    def oracle(self, depths: int, measures: bool = False) -> Oracle:
        """If it `measures`, the loss is the unserved demand, and a witness keeps that the same."""
        layout, links, nodes = self._layout, len(self._layout[5]), len(self.demand) + 1
        needed = int(self.demand.sum()) if measures else self.needed
        model = Model(
            *layout,
            needed,
            self.survivors,
            measures,
            np.empty((depths, links), bool),
            np.empty((depths, links), np.int64),
            np.empty(depths, np.int64),
            np.empty((depths, 2 * nodes), np.int64),
            np.empty(nodes + 32, np.uint32),
            np.zeros((2 * links, self.hints_for_an_arc), np.int64),
            np.zeros((5, nodes), np.int64),
        )
        return Oracle(type(self).solve, model, is_compiled=True)

    @property
    def order(self) -> list[int]:
        """As a sweep from the first terminal meets them."""
        leaving, causes, _, heads, *_ = self._layout
        nodes, found = self.network.terminals[:1].tolist(), []
        seen = {*nodes, len(self.demand)}
        for node in nodes:
            for arc in _list(leaving, node):
                found += _list(causes, arc // 2)
                if (head := int(heads[arc])) not in seen:
                    seen.add(head)
                    nodes.append(head)
        return list(dict.fromkeys([*found, *range(self.size)]))

    def _arc_values(self) -> tuple[Longs, int]:
        """Entry (link, direction) of `Model.values`, outlets included; and `Model.limit`."""
        raise NotImplementedError

    def _starts(self) -> NDArray[Any]:
        return self.network.terminals[:1]

    @cached_property
    def _layout(self) -> tuple[Lists, Lists, Lists, Unsigned, Longs, Flags, Longs, Unsigned, int]:
        nodes, own = self.network.node_count, len(self.network.ends)
        outlets = np.column_stack([np.arange(nodes), np.full(nodes, nodes)])
        ends = np.concatenate([self.network.ends, outlets])
        links, causes = _causes(self.network, ends)
        intact = np.ones(len(ends), bool)
        intact[links[self._states[causes] == DOWN]] = False
        is_free = self._states[causes] == FREE
        links, causes = links[is_free], (np.cumsum(self._states == FREE) - 1)[causes[is_free]]
        arcs = np.flatnonzero(np.repeat(np.append(np.ones(own, bool), self.demand > 0), 2))
        values, limit = self._arc_values()
        return (
            _lists(ends.ravel()[arcs], arcs, nodes + 1),
            _lists(links, causes, len(ends)),
            _lists(causes, links, self.size),
            ends[:, ::-1].astype(np.uint32).ravel(),
            values.astype(np.int64).ravel(),
            intact,
            self.demand.astype(np.int64),
            self._starts().astype(np.uint32),
            limit,
        )


def _causes(network: Topology, ends: NDArray[Any]) -> tuple[Longs, Longs]:
    """Pairs of a link and a component that takes it down."""
    every, of_nodes = np.arange(len(ends)), np.append(network.node_component, PERFECT)
    pairs: list[Any] = [(every[: len(network.ends)], network.link_component)]
    pairs += [(every, of_nodes[end]) for end in ends.T]
    for component, links, nodes in network.risks:
        if len(nodes):
            links = np.append(links, np.flatnonzero(np.isin(ends, nodes).any(axis=1)))
        pairs.append((links, np.full(len(links), component)))
    first, second = (np.concatenate(side).astype(np.int64) for side in zip(*pairs, strict=True))
    return first[second != PERFECT], second[second != PERFECT]


def _list(lists: Lists, index: int) -> list[int]:
    return list(lists.members[lists.starts[index] : lists.starts[index + 1]].tolist())


def _lists(keys: NDArray[Any], members: NDArray[Any], count: int) -> Lists:
    starts, order = grouped(keys, count)
    return Lists(starts.astype(np.uint32), members[order].astype(np.uint32))


@helper
def begin(model: Model, depth: int, failed: Indices) -> int:
    """Take over the solution of the depth before, close the failed links, and say what to serve."""
    is_up, carried, (starts, links) = model.is_up[depth], model.carried[depth], model.effects
    if depth:
        copy_into(model.is_up[depth - 1], is_up)
        copy_into(model.carried[depth - 1], carried)
        model.served[depth] = model.served[depth - 1]
    else:
        copy_into(model.intact, is_up)
    for component in failed:
        for place in range(starts[component], starts[component + 1]):
            is_up[links[place]] = False
    if not model.survivors:
        return model.needed
    needed = 0
    for node in range(len(model.demand)):
        needed += model.demand[node] * is_up[outlet(model, node)]
    return needed


@helper
def conclude(
    model: Model,
    states: States,
    depth: int,
    needed: int,
    changed: int,
    witness: Indices,
    count: int,
) -> tuple[int, int]:
    """The result of `Oracle.solve`. Only the first arcs in `Model.changed` are newly in use."""
    carried, (starts, links) = model.carried[depth], model.effects
    loss = needed - model.served[depth]
    if not model.measures:
        loss = int(loss > 0 or (model.survivors and needed == 0))
    is_used, kept = model.measures or loss == 0, 0
    if is_used and (model.survivors or changed > len(model.changed)):
        for link in range(len(carried)):
            if carried[link]:
                kept = _with_causes(model, states, link, witness, kept)
    elif is_used:
        for component in witness[:count]:
            for place in range(starts[component], starts[component + 1]):
                if carried[links[place]]:
                    states[component], witness[kept] = _LISTED, component
                    kept += 1
                    break
        for arc in model.changed[:changed]:
            if carried[arc >> 1]:
                kept = _with_causes(model, states, arc >> 1, witness, kept)
    for node in range(len(model.demand) if model.survivors else 0):
        if model.demand[node] and model.is_up[depth, outlet(model, node)]:  # its failure may help
            kept = _with_causes(model, states, outlet(model, node), witness, kept)
    for component in witness[:kept]:
        states[component] = FREE
    return loss, kept


@helper
def outlet(model: Model, node: int) -> int:
    return int(len(model.intact) - len(model.demand) + signed(node))


@helper
def is_at_risk(model: Model, states: States, link: int) -> bool:
    """Whether using the link would add to a witness."""
    starts, causes = model.causes
    found = False
    for place in range(starts[link], starts[link + 1]):
        found |= states[causes[place]] == FREE
    return found


@helper
def _with_causes(model: Model, states: States, link: int, witness: Indices, count: int) -> int:
    starts, causes = model.causes
    for place in range(starts[link], starts[link + 1]):
        if states[causes[place]] == FREE:
            states[causes[place]], witness[count] = _LISTED, causes[place]
            count += 1
    return count


@helper
def copy_into(source: NDArray[Any], target: NDArray[Any]) -> None:
    for place in range(len(source)):
        target[place] = source[place]


@cache
def _each_state(solve: Any) -> Callable[[Model, Flags, States, Indices, Longs], None]:
    @allocates_nothing
    def each_state(model: Model, up: Flags, states: States, failed: Indices, losses: Longs) -> None:
        for row in range(-1, len(up)):  # each is a repair of the first, in which all works
            count = 0
            for component in range(up.shape[1] if row >= 0 else 0):
                failed[count] = component
                count += not up[row, component]
            losses[row] = solve(model, states, int(row >= 0), failed[:count], failed, 0)[0]

    return kernel_around(solve, each_state)
