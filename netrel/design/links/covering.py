"""A covering programme over the likely cuts: it proposes choices, and bounds all others from below.

When the components of a cut are down, some pieces of the network are cut off. A piece stays so
unless an option that *covers* it works: a link into it, or a backup for one of those components.
The cuts are put in a row, and each is weighted by at most the probability that it is down and no
earlier one is. These events are disjoint, so the weighted sum is never above the true figure.
"""

import math
from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from netrel.core.model.topology import Topology
from netrel.design.links.allowance import Allowance, Chosen
from netrel.solver.sharing import attempt, time_share
from netrel.support import check_time, memory_limit, seconds_left
from netrel.support.arrays import Flags, Floats, Indices
from netrel.support.highs import quiet_milp
from netrel.systems.network import Network
from netrel.systems.system import components_of

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_MOST_CUTS, _FEWEST_CUTS = 3000, 100
_MOST_ENTRIES, _BYTES_FOR_AN_ENTRY = 5_000_000, 40  # cuts times options
_LARGER_CUTS = 2  # by how many components a listed cut may exceed the smallest
_SECONDS_FOR_CUTS = 10
_SCALE, _HEAVIEST = 1e4, 4  # what the best known figure is scaled to, and a weight beside that
_TOLERANCE = 1e-6  # of HiGHS
_WORK_OF_A_PROGRAMME, _WORK_OF_AN_ENTRY = 2_000_000, 3_000
_MOST_BRANCHES, _LONGEST_SOLVE = 200, 20  # nodes and seconds, at the usual effort


class Proposal(NamedTuple):
    chosen: Chosen | None
    bound: float  # on every allowed choice that is not a part of one that was tried
    work: int


class Programme:
    """Option j is a link between `ends[j]`, a backup for the component `spares[j]`, or both."""

    def __init__(
        self,
        system: Network,
        network: Topology,
        q: Floats,
        demand: Floats | None,
        ends: Indices,
        spares: NDArray[Any],
        new_q: Floats,
    ) -> None:
        self._components, self._network, self._q = components_of(system), network, q
        self._one_way, self._ends, self._spares = system.graph.is_directed(), ends, spares
        self._new_q, self._shares = new_q, None
        if demand is not None:
            self._shares = np.pad(
                demand / (demand.sum() or 1), (0, network.node_count - len(demand))
            )
        entries = min(_MOST_ENTRIES, memory_limit() // _BYTES_FOR_AN_ENTRY)
        self._most_cuts = min(_MOST_CUTS, entries // max(len(ends), 1), math.isqrt(2 * entries))
        self._rows: dict[bytes, int] = {}  # each holds the options that cover some piece
        self._losses: dict[Chosen, list[tuple[Chosen, float]]] = {}  # by cut: rows, and a share
        self._weights = np.zeros(0)  # of the terms; each is the worst of some rows

    def learn(self, network: Network, q: Mapping[Hashable, Any], chosen: Chosen) -> bool:
        """Add the likely cuts of the `network` with some options. Return whether any is new."""
        cuts: list[Chosen] = []
        room = min(2 * self._most_cuts - len(self._losses), self._most_cuts)
        if room >= _FEWEST_CUTS:
            with time_share(3, _SECONDS_FOR_CUTS):
                attempt(lambda: cuts.extend(self._likely_cuts(network, q)))
        new = [cut for cut in dict.fromkeys(cuts) if cut not in self._losses][:room]
        for cut in new:
            check_time("finding what the likely cuts cut off")
            self._losses[cut] = self._losses_of(cut)
        if new:
            self._weigh(chosen)
        return bool(new) and self.has_cuts

    @property
    def has_cuts(self) -> bool:
        return bool(len(self._weights))

    def value(self, chosen: Chosen) -> float:
        """At most the true figure of that choice."""
        return float(self._weights @ np.maximum.reduceat(self._left(chosen), self._starts))

    def gains(self, chosen: Chosen) -> Floats:
        """About what each option would gain beside those `chosen`."""
        left = self._weights[self._term] * self._left(chosen)
        return np.asarray(left @ self._covers * (1 - self._new_q))

    def solve(
        self, allowance: Allowance, tried: Sequence[Chosen], best: float, effort: float
    ) -> Proposal:
        """The variables are 1 for a chosen option, and then the uncovered share of each term."""
        from scipy.sparse import csr_array, hstack, vstack

        (rows, options), terms = self._covers.shape, len(self._weights)
        # A weight far above the `best` figure is cut down, so that the tolerances stay harmless.
        weights = np.minimum(self._weights, _HEAVIEST * best)
        covers: Any = self._covers.tocoo()
        left = self._new_q[covers.col] * (self._weights / weights)[self._term[covers.row]]
        covers.data = 1 - np.minimum(left, 0.5)
        covers, floors = covers.tocsr(), np.ones(rows)
        if allowance.budget is None:  # the count is fixed, so a full row can name what it lacks
            is_full = (covers == 1).sum(axis=1) > options / 2
            covers = covers - csr_array(is_full[:, None] * 1.0) @ csr_array(np.ones((1, options)))
            floors -= allowance.count * is_full
        uncovered = csr_array((np.ones(rows), (np.arange(rows), self._term)), (rows, terms))
        limits, least, most = allowance.constraints(tried)
        below = hstack([csr_array(limits), csr_array((len(limits), terms))])
        matrix = vstack([hstack([covers, uncovered]), below], "csr")
        settings: Any = {
            "presolve": bool(rows > options),  # on many options it is slow, and ignores the time
            "mip_rel_gap": _TOLERANCE / 10,
            "node_limit": int(min(_MOST_BRANCHES * effort + 1, 2**30)),
            "time_limit": max(min(seconds_left() / 2, _LONGEST_SOLVE * max(effort, 1)), 0),
        }
        found = quiet_milp(
            np.append(np.zeros(options), _SCALE * weights / best),
            integrality=np.arange(options + terms) < options,
            bounds=(0, 1),
            constraints=(matrix, np.append(floors, least), np.append(floors + np.inf, most)),
            options=settings,
        )
        work = _WORK_OF_A_PROGRAMME + _WORK_OF_AN_ENTRY * matrix.nnz
        if found.x is None:
            return Proposal(None, math.inf if "is infeasible" in found.message else 0, work)
        chosen = tuple(np.flatnonzero(found.x[:options] > 0.5).tolist())
        return Proposal(chosen, (found.mip_dual_bound / _SCALE - _TOLERANCE) * best, work)

    def _left(self, chosen: Chosen) -> Floats:
        """For each row, the probability that none of the chosen options that cover it works."""
        covers = self._covers[:, list(chosen)].toarray()
        return np.asarray(np.where(covers, self._new_q[list(chosen)], 1).prod(axis=1))

    def _likely_cuts(self, network: Network, q: Mapping[Hashable, Any]) -> Iterator[Chosen]:
        """Each is given by those of its members that the network had before any option."""
        if not network.works():
            yield ()
            return
        find, orders = self._components.find, range(1, len(q) + 1)
        smallest = next((order for order in orders if network.minimal_cut_sets(order)), 0)
        given = {name: float(q.get(name, 0)) for name in network.components}
        cuts = network.minimal_cut_sets(smallest + _LARGER_CUTS)
        for cut, _ in cuts.most_probable(self._most_cuts, q=given):
            # A link gains a key when its graph becomes a multigraph.
            names = [*cut, *(x[:2] for x in cut if isinstance(x, tuple) and x[2:] == (0,))]
            yield tuple(sorted({old for old in map(find, names) if old is not None}))

    def _losses_of(self, cut: Chosen) -> list[tuple[Chosen, float]]:
        """Groups of rows, each with the share of the objective lost unless all are covered."""
        network, up = self._network, np.ones(self._network.size + 1, bool)
        up[list(cut)] = False
        usable, node_up = network.in_service(up[:-1])
        labels, hub = _pieces(network, usable), network.terminals[0]
        tails, heads = labels[self._ends].T
        joins = (tails != heads) & node_up[self._ends].all(axis=1)

        def row(piece: int) -> int:
            enters = (heads == piece) | ((tails == piece) & (not self._one_way))
            key = np.flatnonzero((joins & enters) | ~up[self._spares]).tobytes()
            return self._rows.setdefault(key, len(self._rows))

        if self._shares is not None:
            lost = np.bincount(labels, self._shares)
            lost[labels[hub]] = 0
            return [((row(piece),), lost[piece]) for piece in np.flatnonzero(lost).tolist()]
        pieces = set(labels[network.terminals].tolist())
        needy = pieces - {labels[hub]} if network.directed or len(pieces) < 2 else pieces
        return [(tuple(sorted(set(map(row, needy)))), 1)] if needy else []

    def _weigh(self, chosen: Chosen) -> None:
        """Larger cuts go first, as they may hold others; then those that `chosen` leaves open."""
        rows = _incidence([np.frombuffer(key, np.intp) for key in self._rows], len(self._ends))
        self._covers = rows
        left = self._left(chosen)

        def place(cut: Chosen) -> tuple[int, float]:
            return -len(cut), -sum(share * left[list(r)].max() for r, share in self._losses[cut])

        terms: dict[Chosen, float] = {}
        cuts = sorted((cut for cut, losses in self._losses.items() if losses), key=place)
        for cut, weight in zip(cuts, _first_down(cuts, self._q).tolist(), strict=True):
            for group, share in self._losses[cut] if weight else ():
                terms[group] = terms.get(group, 0) + weight * share
        self._weights, sizes = np.array(list(terms.values())), [len(group) for group in terms]
        self._covers = rows[[row for group in terms for row in group]]
        self._term = np.repeat(np.arange(len(terms)), sizes)
        self._starts = np.cumsum([0, *sizes])[:-1]


def _first_down(cuts: list[Chosen], q: Floats) -> Floats:
    """For each cut, at most the probability that it is down and no earlier one is.

    While it is down, each earlier cut must keep one of its other members up. These events favour
    each other (Harris, 1960), so all happen at least as often as if they were independent.
    """
    from scipy.sparse import tril

    members, logs = _incidence(cuts, len(q)), np.log(np.maximum(q, 1e-300))
    own, places = members @ logs, np.arange(1.0, len(q) + 1)

    def not_down(log_down: Floats) -> Floats:
        return np.log(np.maximum(-np.expm1(log_down), 1e-30))

    later, earlier = tril(members @ members.T, -1).coords
    shared = (members[later] * members[earlier]).dot
    rest, sizes = own[earlier] - shared(logs), members.sum(axis=1)
    # Several earlier cuts may lack the same one component, which need be up only once.
    lone = np.flatnonzero(sizes[earlier] - shared(np.ones(len(q))) == 1)
    lacking = ((members @ places)[earlier] - shared(places))[lone].astype(np.int64)
    counts = np.ones(len(rest))
    counts[lone] = 0
    counts[lone[np.unique(lacking * len(cuts) + later[lone], return_index=True)[1]]] = 1
    alone = not_down(own)
    overlaps = np.bincount(later, counts * not_down(rest) - alone[earlier], len(cuts))
    return np.asarray(np.exp(own + np.cumsum(alone) - alone + overlaps) * (own > -690))


def _incidence(sets: Sequence[Any], columns: int) -> "csr_array":
    from scipy.sparse import csr_array

    members = np.concatenate([[], *sets]).astype(np.int64)
    starts = np.cumsum([0, *map(len, sets)])
    return csr_array((np.ones(len(members)), members, starts), (len(sets), columns))


def _pieces(network: Topology, usable: Flags) -> Indices:
    """A label for each node. No usable link leads into a piece that lacks the first terminal."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import breadth_first_order, connected_components

    def graph_of(ends: Indices) -> "csr_array":
        return csr_array((np.ones(len(ends)), tuple(ends.T)), (network.node_count,) * 2)

    ends = network.ends[usable]
    if network.directed:
        reached = breadth_first_order(graph_of(ends), network.terminals[0], True, False)
        ends = ends[np.equal(*np.isin(ends, reached).T)]
    return np.asarray(connected_components(graph_of(ends), directed=False)[1])
