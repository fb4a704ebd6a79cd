"""What each component's level does to a multi-state system's availability and deficiency."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal, localcontext
from typing import Any

import numpy as np
from numpy.typing import NDArray

from netrel.core.signatures.probability import Values, plain
from netrel.multistate.chains import ComponentChain
from netrel.multistate.nodes import Node, distribution
from netrel.pickling import Stored
from netrel.support import Task
from netrel.support.arrays import Floats
from netrel.support.frames import Table, Tabular, table_by_key
from netrel.systems.by_component import ByComponent
from netrel.systems.components import ComponentIndex

_CANCELLED = 1e-6  # a difference below this share of its terms is worked out again
_DIGITS, _NOISE = 100, Decimal("1e-90")

_as_decimals = np.frompyfunc(Decimal, 1, 1)


@dataclass(frozen=True)
class MultiStateImportance(Stored, Tabular):
    """The result of `MultiStateSystem.importance`. Each measure is a mapping by component.

    Attributes
    ----------
    availability
        How much higher the availability is with the component at its highest level than at its
        lowest. For two levels, this is the Birnbaum importance.
    deficiency
        How much lower the mean deficiency is.
    availability_gain, deficiency_reduction
        How much each would improve on its present value, if the component were always at its
        highest level. This is the improvement potential.
    """

    availability: Mapping[Hashable, Values]
    deficiency: Mapping[Hashable, Values]
    availability_gain: Mapping[Hashable, Values]
    deficiency_reduction: Mapping[Hashable, Values]

    def _table(self) -> Table:
        return table_by_key("component", vars(self))


def importance(nodes: Sequence[Node], losses: NDArray[Any], times: Floats) -> MultiStateImportance:
    """`losses` has two rows: each level's probability of a shortfall, and its mean deficiency."""
    chains = [node for node in nodes if isinstance(node, ComponentChain)]
    tables = {x: x.level_probabilities(times.ravel()).astype(losses.dtype) for x in chains}
    found = []
    with Task("weighing the components", len(chains)) as task:
        for chain in task.over(chains):
            worse, better = _mean_losses(nodes, losses, tables, chain)
            effects = worse - better
            if losses.dtype != object and (abs(effects) < _CANCELLED * worse).any():
                with localcontext(prec=_DIGITS):
                    long = {each: _as_decimals(table) for each, table in tables.items()}
                    worse, better = _mean_losses(nodes, _as_decimals(losses), long, chain)
                    effects = worse - better
                    effects = np.where(abs(effects) > _NOISE * worse, effects, 0).astype(float)
            found.append([plain(row.reshape(times.shape)) for row in effects])
    names = ComponentIndex.of_kind("component", [chain.name for chain in chains])
    return MultiStateImportance(*(ByComponent(names, each) for each in zip(*found, strict=True)))


def _mean_losses(
    nodes: Sequence[Node],
    losses: NDArray[Any],
    tables: Mapping[ComponentChain, NDArray[Any]],
    chain: ComponentChain,
) -> tuple[NDArray[Any], NDArray[Any]]:
    """The two terms of each measure, as (measures, times). One pass serves all three cases."""
    lowest, highest, lower = 0 * tables[chain], 0 * tables[chain], tables[chain].copy()
    lowest[0], highest[-1], lower[-1] = 1, 1, 0
    cases = np.hstack([lowest, lower, highest])
    levels = distribution(nodes, lambda each: cases if each is chain else np.tile(tables[each], 3))
    at_lowest, below_highest, at_highest = np.hsplit(losses @ levels, 3)
    worse = np.vstack([at_lowest, below_highest])
    return worse, np.vstack([at_highest, at_highest * lower.sum(axis=0)])
