"""The mean time until the performance first falls below a demand, from the product chain.

Only the states that meet the demand are kept; a move to any other is an *exit*. Both methods here
add and multiply positive numbers only, so they keep their digits when shortfalls are very rare.
"""

import math
from collections.abc import Sequence
from functools import reduce

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from netrel.errors import TooLargeError
from netrel.multistate.chains import ComponentChain
from netrel.multistate.nodes import Node
from netrel.support import Task, require_memory
from netrel.support.arrays import Floats, Longs

_WORK = "finding the mean time to a shortfall from all joint states of the components"
_BYTES_FOR_A_MOVE = 60
_FEW_STATES = 500  # these are eliminated at once
_MOST_ELIMINATED = 4000
_MOST_JUMPS = 300_000
_NEGLIGIBLE = 1e-13


def mean_time_to_shortfall(nodes: Sequence[Node], short_levels: int) -> float:
    """The lowest `short_levels` of the system's levels are shortfalls."""
    chains = [node for node in nodes if isinstance(node, ComponentChain)]
    count = math.prod(len(chain.start) for chain in chains)
    moves = sum(np.count_nonzero(chain.rates) / len(chain.start) for chain in chains)
    require_memory(min(count, 10**30) * (_BYTES_FOR_A_MOVE * (moves + 1) + 8 * len(nodes)), _WORK)
    meets = _level_by_state(nodes, count) >= short_levels
    start = _joint([chain.start.astype(float) for chain in chains])[meets]
    if not start.any():
        return 0.0
    rates = reduce(_side_by_side, (sparse.csr_array(chain.rates) for chain in chains))[meets]
    exits, rates = rates @ (~meets).astype(float), rates[:, meets]
    visited = _reached(rates, start > 0)
    if not _reached(rates.T.tocsr(), exits > 0)[visited].all():
        return math.inf
    rates, exits, start = rates[visited][:, visited], exits[visited], start[visited]
    if len(start) > _FEW_STATES:
        long_run = [chain.state_probabilities(np.array([np.inf])).astype(float) for chain in chains]
        home = int(_joint(long_run)[meets][visited].argmax())
        if (mean := _by_excursions(rates, exits, start, home)) is not None:
            return mean
    if len(start) > _MOST_ELIMINATED:
        raise TooLargeError(
            f"{_WORK} did not converge: there are {len(start):,} of them, and the time scales of "
            "the components are too far apart"
        )
    return _by_elimination(rates.toarray(), exits, start)


def _joint(probabilities: list[Floats]) -> Floats:
    """Joint states are numbered with the last component's state running fastest."""
    return reduce(lambda a, b: np.outer(a, b).ravel(), probabilities, np.ones(1))


def _side_by_side(slow: sparse.csr_array, fast: sparse.csr_array) -> sparse.csr_array:
    joint = sparse.csr_array(sparse.kronsum(fast, slow, format="csr"))
    joint.eliminate_zeros()
    return joint


def _level_by_state(nodes: Sequence[Node], count: int) -> Longs:
    places: list[Longs] = []
    stride = count
    for node in nodes:
        if isinstance(node, ComponentChain):
            stride //= len(node.start)
            places.append(node.places[np.arange(count) // stride % len(node.start)])
        else:
            places.append(node.operator.places(places[node.left], places[node.right]))
    return places[-1]


def _reached(rates: sparse.csr_array, sources: NDArray[np.bool_]) -> NDArray[np.bool_]:
    if not sources.any():
        return sources
    return np.isfinite(
        dijkstra(rates, indices=np.flatnonzero(sources), unweighted=True, min_only=True)
    )


def _by_elimination(rates: Floats, exits: Floats, start: Floats) -> float:
    """Remove the states one by one, and pass each one's moves and time on to those that enter it.

    A state's total rate is summed anew rather than updated by a subtraction, as in the method of
    Grassmann, Taksar and Heyman (1985).
    """
    require_memory(3 * rates.nbytes, _WORK)
    # Row 0 is the start, which no move enters. Columns 0 and 1 hold the time and the exits.
    table = np.block([[0, 0, start], [np.ones((len(start), 1)), exits[:, None], rates]])
    with Task(_WORK, len(start)) as task:
        for row in task.over(range(len(start), 0, -1)):
            onward = table[row, : row + 1] / table[row, 1 : row + 1].sum()
            entering = np.flatnonzero(table[:row, row + 1])
            table[entering, : row + 1] += np.outer(table[entering, row + 1], onward)
    return float(table[0, 0])


def _by_excursions(
    rates: sparse.csr_array, exits: Floats, start: Floats, home: int
) -> float | None:
    """Follow the jumps until they exit or come to a frequent state `home`; None if that is slow.

    From `home`, the mean time is that of one excursion over the probability that it exits.
    """
    stays = 1 / (rates.sum(axis=1) + exits)
    forward = sparse.csr_array((sparse.diags_array(stays) @ rates).T)
    under_way = np.column_stack([start, np.arange(len(start)) == home])
    time, exited, returned = np.zeros((3, 2))
    # Where elimination is possible, give up after about the time that it would take.
    most = _MOST_JUMPS if len(start) > _MOST_ELIMINATED else 4 * len(start)
    with Task(_WORK) as task:
        for _ in task.over(range(most)):
            time += stays @ under_way
            exited += (stays * exits) @ under_way
            under_way = forward @ under_way
            returned += under_way[home]
            under_way[home] = 0
            left = under_way.sum(axis=0)
            if exited[1] and left[1] <= _NEGLIGIBLE * exited[1]:
                from_home = time[1] / exited[1]
                mean = float(time[0] + returned[0] * from_home)
                if left[0] * max(from_home, stays.max()) <= _NEGLIGIBLE * mean:
                    return mean
    return None
