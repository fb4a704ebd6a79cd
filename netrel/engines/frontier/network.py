"""The layers of a whole network: its essential components, then each biconnected piece in turn."""

from collections.abc import Callable, Iterable, Iterator

import numpy as np

from netrel.core.joins.layers import FAILS, FIRST_OPEN, WORKS, Layer, as_joins, idle_layers
from netrel.core.joins.tree import Join
from netrel.core.model.graph import IndexedGraph
from netrel.engines.frontier.biconnected import decompose
from netrel.engines.frontier.driver import Sweep
from netrel.engines.frontier.order import Rival, order_links
from netrel.engines.frontier.partitions import PartitionRule
from netrel.engines.frontier.plan import Plan, plan_sweep
from netrel.engines.frontier.reachability import ReachabilityRule
from netrel.engines.frontier.reduction import Reduction
from netrel.engines.frontier.rule import StateRule
from netrel.engines.frontier.wide_partitions import WidePartitionRule


class NetworkSweep:
    """The plans for a network that works with all its components up and fails with all down."""

    def __init__(
        self,
        network: IndexedGraph,
        worth: float,
        rival: Rival | None = None,
        reduction: Reduction | None = None,
    ) -> None:
        """`worth` and `rival` are as for `order_links`. With a `reduction`, give its core."""
        self.reduction = reduction
        pieces = decompose(network)
        self.essential = pieces.essential
        self._orders = [(block, order_links(block, worth, rival=rival)) for block in pieces.blocks]
        self._orders.sort(key=lambda each: each[1].cost)  # the last one's layers are not copied
        self.states = sum(order.cost for _, order in self._orders)  # as expected

    def layers(self, size: int, held: Callable[[], int]) -> Iterator[Layer]:
        """One for each of `size` components, or each link of the core, from the root `FIRST_OPEN`.

        `Sweep` takes `held`.
        """
        plans = (plan_sweep(block, order, not block.directed) for block, order in self._orders)
        sweeps = [Sweep(plan, rule_for(plan), held) for plan in plans]
        stages = [iter([_essential_layer(component)]) for component in self.essential]
        stages += [sweep.layers() for sweep in sweeps if sweep.root != WORKS]
        idle = set(range(self.reduction.core.size if self.reduction else size))
        for stage in stages:
            for layer in stage if stage is stages[-1] else _leading_on(stage):
                idle.remove(layer.component)
                yield layer
        yield from idle_layers(sorted(idle))

    def joins(self, layers: Iterable[Layer], size: int) -> Iterator[Join]:
        """The tree of joins for `size` components, from `layers`."""
        if not self.reduction:
            return as_joins(layers, FIRST_OPEN, size)
        return self.reduction.under(as_joins(layers, FIRST_OPEN, self.reduction.core.size))


def rule_for(plan: Plan) -> StateRule:
    if plan.block.directed:
        return ReachabilityRule(plan)
    return PartitionRule(plan) if PartitionRule.fits(plan) else WidePartitionRule(plan)


def _essential_layer(component: int) -> Layer:
    children = np.array([[FAILS, FAILS], [WORKS, WORKS], [FAILS, WORKS]], np.int32)
    return Layer(component, children, FIRST_OPEN)


def _leading_on(stage: Iterator[Layer]) -> Iterator[Layer]:
    """Send success to one more node in each layer, which ends as the next stage's root."""
    for depth, (component, children, waiting) in enumerate(stage):
        renumbered = np.full((len(children) + (depth > 0), 2), waiting, np.int32)
        np.copyto(renumbered[: len(children)], children, where=children != WORKS)
        renumbered[WORKS] = WORKS
        yield Layer(component, renumbered, waiting + 1)
