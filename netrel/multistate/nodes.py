"""A multi-state system as a list of nodes, and the distribution of its level.

A node is a `ComponentChain` or a `LevelJoin` of two earlier nodes. The last node is the system.

A node that is used more than once makes its users dependent. So they are computed for each of its
levels, on an axis of their own. That axis is weighed and summed where all the uses have met.
"""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from netrel.multistate.chains import ComponentChain
from netrel.multistate.levels import Levels
from netrel.multistate.operators import WORK, LevelJoin
from netrel.support import require_memory

Node: TypeAlias = ComponentChain | LevelJoin

_BYTES_FOR_AN_ENTRY = 40  # with the copies that a step makes
_SHARED_WORK = "following the parts that are used more than once"


class _Conditional(NamedTuple):
    """The distribution of a node's level, given the levels of some shared nodes."""

    probabilities: NDArray[Any]  # (levels, an axis for each shared node in rising order, times)
    uses: Counter[int]  # by shared node: how many of its uses have been met


def levels_of(node: Node) -> Levels:
    return node.levels if isinstance(node, ComponentChain) else node.operator.levels


def uses_of(nodes: Sequence[Node]) -> Counter[int]:
    joins = (node for node in nodes if isinstance(node, LevelJoin))
    return Counter(part for join in joins for part in (join.left, join.right))


def distribution(
    nodes: Sequence[Node], of_chain: Callable[[ComponentChain], NDArray[Any]]
) -> NDArray[Any]:
    """The probabilities of the system's levels, as (levels, times), from those of each chain.

    They may be floats, Fractions, or flags that say which levels are possible.
    """
    all_uses, sizes = uses_of(nodes), [len(levels_of(node)) for node in nodes]
    found: dict[int, _Conditional] = {}

    def use(index: int) -> _Conditional:
        if all_uses[index] == 1:
            return found.pop(index)
        require_memory(_BYTES_FOR_AN_ENTRY * sizes[index] ** 2, _SHARED_WORK)
        itself = np.eye(sizes[index], dtype=found[index].probabilities.dtype)
        return _Conditional(itself[:, :, None], Counter([index]))

    def spread(part: _Conditional, uses: Counter[int], levels: int) -> NDArray[Any]:
        """With an axis for each of `uses`, for a result of so many levels."""
        entries = levels * math.prod(sizes[i] for i in uses) * part.probabilities.shape[-1]
        require_memory(_BYTES_FOR_AN_ENTRY * entries, _SHARED_WORK if uses else WORK)
        axes = [sizes[i] if i in part.uses else 1 for i in sorted(uses)]
        return part.probabilities.reshape(len(part.probabilities), *axes, -1)

    def close(result: _Conditional, shared: int) -> _Conditional:
        own = found.pop(shared)
        uses, levels = result.uses + own.uses, len(result.probabilities)
        axis = 1 + sorted(uses).index(shared)
        weights = spread(own, uses, levels).swapaxes(0, axis)
        summed = (spread(result, uses, levels) * weights).sum(axis, dtype=weights.dtype)
        del uses[shared]
        return _Conditional(summed, uses)

    for index, node in enumerate(nodes):
        if isinstance(node, ComponentChain):
            found[index] = _Conditional(of_chain(node), Counter())
            continue
        left, right = use(node.left), use(node.right)
        uses = left.uses + right.uses
        sides = (spread(side, uses, sizes[index]) for side in (left, right))
        result = _Conditional(node.operator.weigh(*sides), uses)
        while met := [shared for shared, count in result.uses.items() if count == all_uses[shared]]:
            result = close(result, met[0])
        found[index] = result
    return found[len(nodes) - 1].probabilities
