"""The two-terminal unreliability of every pair of a network's nodes."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import combinations, permutations
from typing import Any

import numpy as np
from numpy.typing import NDArray

from netrel.core.criteria.reach import Reach
from netrel.core.criteria.trees import has_limit
from netrel.core.joins.tree import FAILS
from netrel.core.signatures.probability import Values, plain
from netrel.errors import InvalidInputError
from netrel.pickling import Stored
from netrel.solver.answers import Answer, Goal, Kind
from netrel.solver.planner.choice import planner_for
from netrel.solver.planner.nodes import topology_of
from netrel.solver.planner.planner import Planner
from netrel.solver.questions import Failure, PairFailures
from netrel.solver.sharing import noticed, solve_all
from netrel.solver.supplies import planner_of_paths
from netrel.support import require_memory
from netrel.support.caching import cached_property
from netrel.support.frames import Table, Tabular, table_by_point
from netrel.support.markup import counted
from netrel.systems.headings import ONE_START
from netrel.systems.probabilities import Probabilities
from netrel.systems.shared_risks import Graph

Pair = tuple[Hashable, Hashable]

_WORK = "holding every pair of nodes"
_BYTES_FOR_A_PAIR, _BYTES_FOR_A_LINK = 100, 200  # the second for each pair that is asked alone


class PairUnreliability(Stored, Tabular, Mapping[Pair, Values]):
    """The result of `Network.pair_unreliability`: a mapping from pairs of nodes.

    An undirected pair is listed once, and is found in either order.
    """

    def __init__(
        self,
        nodes: Sequence[Hashable],
        directed: bool,
        table: NDArray[Any],
        method: Kind = "exact",
        limits: tuple[NDArray[Any], NDArray[Any]] | None = None,
    ) -> None:
        self._nodes, self._directed, self._matrix = tuple(nodes), directed, table
        self._method, self._limits = method, limits
        self._number = {node: index for index, node in enumerate(nodes)}
        table.flags.writeable = False

    @property
    def method(self) -> Kind:
        """``"exact"``, ``"bounds"`` or ``"estimate"``."""
        return self._method

    @cached_property
    def lower(self) -> Mapping[Pair, Values]:
        """For each pair, the lower limit: proved, or of a 95% interval."""
        return self._limit(0)

    @cached_property
    def upper(self) -> Mapping[Pair, Values]:
        """For each pair, the upper limit."""
        return self._limit(1)

    def _limit(self, side: int) -> "PairUnreliability":
        if not self._limits:
            return self
        return PairUnreliability(self._nodes, self._directed, self._limits[side])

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
        own = {"nodes": self._nodes, "directed": self._directed, "table": self._matrix}
        return own | {"method": self._method, "limits": self._limits}

    def _table(self) -> Table:
        columns = {"unreliability": self, "lower": self.lower, "upper": self.upper}
        names = list(columns)[: 3 if self._limits else 1]
        rows = [(*pair, *(columns[name][pair] for name in names)) for pair in self]
        return table_by_point(["source", "target"], names, rows)

    def __repr__(self) -> str:
        kind = f" ({self._method})" if self._limits else ""
        return f"<PairUnreliability of {counted(len(self), 'pair')} of nodes{kind}>"


def pair_unreliability(
    planner: Planner, graph: Graph, given: Probabilities, goal: Goal, among: Sequence[Hashable] = ()
) -> PairUnreliability:
    """The result has at least the pairs `among` those nodes; by default it has all."""
    if graph.graph.get(ONE_START):
        raise InvalidInputError(
            "the network's zones carry no through traffic, so it holds for one start only: ask "
            "for the supply from each start"
        )
    origin, planner, nodes = planner.origin, planner_of_paths(planner), list(graph)
    count, network = len(graph), topology_of(planner)
    if not (own := network.ends[:, 0] < count).all():  # the others join the sources
        planner = planner.keep("sources apart", lambda: planner_for(network.with_links(own)))
    points = list(zip(given.p.T, given.q.T, strict=True))
    if has_limit(origin) or 0 < len(among) ** 2 < count:
        nodes, number = list(among or graph), {node: index for index, node in enumerate(graph)}
        whole = origin if has_limit(origin) else topology_of(planner)
        found = _one_by_one(whole, count, [number[node] for node in nodes], points, goal)
    else:
        require_memory(count**2 * (_BYTES_FOR_A_PAIR + 24 * len(points)), _WORK)
        questions = [PairFailures(planner, p, q, count) for p, q in points]
        found = Answer.stacked(solve_all(questions, goal), count**2)
    sides = noticed(found, goal, "the pairs").sides()
    value, lower, upper = (side.reshape(len(nodes), len(nodes), *given.shape) for side in sides)
    limits = None if found.method == "exact" else (lower, upper)
    return PairUnreliability(nodes, network.directed, value, found.method, limits)


def _one_by_one(whole: Any, count: int, nodes: list[int], points: list[Any], goal: Goal) -> Answer:
    """Each pair is a question of its own. `whole` is a network, or a criterion with a limit."""
    network = whole.network if has_limit(whole) else whole
    require_memory(len(nodes) ** 2 * _BYTES_FOR_A_LINK * len(network.ends), _WORK)

    def between(pair: tuple[int, int]) -> Planner:
        two = network.connecting(np.array([nodes[end] for end in pair], np.int32))
        if not has_limit(whole):
            return planner_for(two)
        lengths = np.where(two.ends[:, 0] < count, whole.lengths, whole.limit + 1)
        demand = 1 * (np.arange(two.node_count) == two.terminals[1])
        terms = {"known": whole.known, "lengths": lengths, "limit": whole.limit}
        return planner_for(Reach(two, demand, 1, **terms))

    pairs = list((permutations if network.directed else combinations)(range(len(nodes)), 2))
    questions = [Failure.of(one, p, q) for one in map(between, pairs) for p, q in points]
    found = Answer.stacked(solve_all(questions, goal), 2)
    tables = np.zeros((3, len(nodes), len(nodes), len(points)), found.value.dtype)
    figures = np.array(found.sides())[:, FAILS].reshape(3, len(pairs), len(points))
    tails, heads = np.array(pairs, int).reshape(-1, 2).T
    tables[:, heads, tails] = figures  # an arc's own way back comes next, and replaces this
    tables[:, tails, heads] = figures
    return replace(found, value=tables[0], lower=tables[1], upper=tables[2])
