"""The two-terminal unreliability of every pair of a network's nodes."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import combinations, permutations
from typing import Any

import numpy as np
from numpy.typing import NDArray

from netrel.core.joins.tree import FAILS
from netrel.core.model.topology import Topology
from netrel.core.signatures.probability import Values, plain
from netrel.pickling import Stored
from netrel.solver.planner.nodes import outcomes_between
from netrel.solver.planner.service import Service
from netrel.support import require_memory
from netrel.support.frames import Table, Tabular, table_by_point
from netrel.support.markup import counted
from netrel.systems.probabilities import Probabilities

Pair = tuple[Hashable, Hashable]

_BYTES_FOR_A_PAIR = 100


class PairUnreliability(Stored, Tabular, Mapping[Pair, Values]):
    """The result of `Network.pair_unreliability`: a mapping from pairs of nodes.

    An undirected pair is listed once, and is found in either order.

    Examples
    --------
    >>> pairs = nr.Network(nx.path_graph("abc")).pair_unreliability(q=0.5)
    >>> pairs["c", "a"], len(pairs)
    (0.75, 3)
    """

    def __init__(self, nodes: Sequence[Hashable], directed: bool, table: NDArray[Any]) -> None:
        self._nodes, self._directed, self._matrix = tuple(nodes), directed, table
        self._number = {node: index for index, node in enumerate(nodes)}
        table.flags.writeable = False

    def __getitem__(self, pair: Pair) -> Values:
        numbers = [self._number.get(node) for node in pair] if isinstance(pair, tuple) else []
        if len(numbers) != 2 or None in numbers or numbers[0] == numbers[1]:
            raise KeyError(pair)
        return plain(self._matrix[numbers[0], numbers[1], ...])  # type: ignore[no-any-return]

    def __iter__(self) -> Iterator[Pair]:
        return permutations(self._nodes, 2) if self._directed else combinations(self._nodes, 2)

    def __len__(self) -> int:
        return len(self._nodes) * (len(self._nodes) - 1) // (1 if self._directed else 2)

    def _defining_data(self) -> dict[str, object]:
        return {"nodes": self._nodes, "directed": self._directed, "table": self._matrix}

    def _table(self) -> Table:
        rows = [(*pair, self[pair]) for pair in self]
        return table_by_point(["source", "target"], ["unreliability"], rows)

    def __repr__(self) -> str:
        return f"<PairUnreliability of {counted(len(self), 'pair')} of nodes>"


def pair_unreliability(
    nodes: Sequence[Hashable], topology: Topology, given: Probabilities
) -> PairUnreliability:
    count, points = len(nodes), given.p.shape[1]
    require_memory(count**2 * (_BYTES_FOR_A_PAIR + 8 * points), "holding every pair of nodes")
    own = topology.ends[:, 0] < count  # the others join the sources to each other, and come last
    network = replace(
        topology, ends=topology.ends[own], link_component=topology.link_component[own]
    )
    table = np.zeros((count, count, points), given.p.dtype)
    if given.exact:
        for source in range(count):
            service = Service(replace(network, terminals=np.array([source], np.int32)), count)
            for point in range(points):
                table[source, :, point] = service.unreliability(
                    given.p[:, point], given.q[:, point]
                )
    elif count > 1:
        wanted = ~np.eye(count, dtype=bool) if network.directed else ~np.tri(count, dtype=bool)
        pairs = np.argwhere(wanted).astype(np.int32)
        for point in range(points):
            found = outcomes_between(network, given.p[:, point], given.q[:, point], pairs)
            table[wanted, point] = found.probabilities[:, FAILS]
        table = table if network.directed else table + table.swapaxes(0, 1)
    return PairUnreliability(nodes, network.directed, table.reshape(count, count, *given.shape))
