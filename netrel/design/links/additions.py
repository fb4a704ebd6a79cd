"""A network and its candidate links, as arrays: its reliability with some of them added."""

from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import pairwise
from typing import Any, NamedTuple, cast

import networkx as nx
import numpy as np
from numpy.typing import NDArray

from netrel.core.joins.layers import FAILS
from netrel.core.model.graph import PERFECT
from netrel.core.model.structure import FREE, UP
from netrel.core.model.topology import Topology
from netrel.core.signatures.probability import as_fractions
from netrel.errors import TooLargeError
from netrel.solver.planner.choice import planner_for
from netrel.solver.planner.nodes import outcomes_between, outcomes_if_linked, work_of
from netrel.support import check_time
from netrel.support.arrays import Floats
from netrel.support.caching import cached_property

Chosen = tuple[int, ...]
Options = NDArray[np.int64]

_FEW_OPTIONS = 2  # so few are quicker to compile one by one
_WORK_OF_AN_EXACT_NODE = 5


class Trial(NamedTuple):
    """A question: what does each of the `options` do beside the links `chosen`?"""

    chosen: Chosen
    options: Options
    looks_ahead: bool = False


class Findings(NamedTuple):
    outcomes: Floats  # entry (option, outcome)
    most_gain: Floats  # of reliability from each option, whatever other links join it
    work: int
    complete: bool = True  # if not, some options were passed over, as if they gained nothing


@dataclass(frozen=True, eq=False)
class Additions:
    """`p` and `q` cover the network's components and then the candidates, and may be exact."""

    network: Topology
    ends: NDArray[np.int32]
    p: NDArray[Any]
    q: NDArray[Any]
    two_way: bool  # whether the candidates work both ways

    def with_perfect_terminals(self) -> "Additions":
        """No link makes up for a failed terminal, so the best links stay the same."""
        states = np.full(len(self.p) + 1, FREE, np.int8)  # the last stands for PERFECT
        states[self.network.node_component[self.network.terminals]] = UP
        free = states[:-1] == FREE
        network = self.network.given(states[: self.network.size])
        return replace(self, network=network, p=self.p[free], q=self.q[free])

    def extended(self, chosen: Chosen) -> tuple[Topology, list[int]]:
        """The network with some candidates, and where its components are in `p` and `q`."""
        old, size = self.network, self.network.size
        network = replace(
            old,
            ends=np.concatenate([old.ends, self.ends[list(chosen)]]),
            link_component=np.append(old.link_component, size + np.arange(len(chosen), dtype="i4")),
            size=size + len(chosen),
        )
        if old.directed and self.two_way:
            added = np.arange(len(old.ends), len(network.ends))
            network = network.with_ways_back(added[np.not_equal(*network.ends[added].T)])
        return network, [*range(size), *(size + link for link in chosen)]

    def outcomes(self, chosen: Chosen) -> tuple[Floats, int]:
        """The probability of each outcome, and the work that it took."""
        network, places = self.extended(chosen)
        planner = planner_for(network)
        working, failing = planner.outcomes(*(side[places, None] for side in self._floats))
        work = work_of(planner.tree()) if planner.compiled else 1500 * network.size
        return np.append(failing, working), work

    def exact_reliability(self, chosen: Chosen) -> tuple[Fraction, int]:
        """At exactly the probabilities given, with the work that it took."""
        network, places = self.extended(chosen)
        planner, p = planner_for(network), as_fractions(self.p[places], self.q[places])
        work = work_of(planner.tree()) + _WORK_OF_AN_EXACT_NODE * planner.tree().state_count
        return planner.exact_reliability(p), work

    def new_probabilities(self, options: Options) -> tuple[Floats, Floats]:
        """The p and q of some candidates."""
        p, q = self._floats
        return p[self.network.size + options], q[self.network.size + options]

    def examine(self, trial: Trial) -> Findings:
        if len(trial.options) > _FEW_OPTIONS and self.two_way != self.network.directed:
            try:
                return self._all_at_once(trial)
            except TooLargeError:  # one at a time needs far less memory
                check_time("trying the candidates")
        outcomes, works = zip(
            *(self.outcomes((*trial.chosen, option)) for option in trial.options.tolist()),
            strict=True,
        )
        return Findings(np.array(outcomes), np.ones(len(outcomes)), sum(works))

    def first_on_a_route(self, trial: Trial, lengths: Floats) -> int | None:
        """The option that begins the shortest route to some terminal which is cut off."""
        network, _ = self.extended(trial.chosen)
        graph: Any = nx.DiGraph() if network.directed else nx.Graph()
        source, *targets = network.terminals.tolist()
        graph.add_node(source)
        for place in np.argsort(-lengths, kind="stable").tolist():  # the shortest comes last
            option = int(trial.options[place])
            ends = self.ends[option].tolist()
            ways = [ends, ends[::-1]] if self.two_way else [ends]
            graph.add_edges_from(ways, weight=lengths[place], option=option)
        graph.add_edges_from(network.ends.tolist(), weight=0, option=None)
        distances, paths = cast(Any, nx.single_source_dijkstra(graph, source))
        if not (cut_off := [target for target in targets if distances.get(target)]):
            return None
        path = paths[min(cut_off, key=distances.__getitem__)]
        options = (graph.edges[link]["option"] for link in pairwise(path))
        return int(next(option for option in options if option is not None))

    @cached_property
    def _floats(self) -> tuple[Floats, Floats]:
        return self.p.astype(np.float64), self.q.astype(np.float64)

    def _all_at_once(self, trial: Trial) -> Findings:
        network, places = self.extended(trial.chosen)
        p, q = (side[places] for side in self._floats)
        pairs, (new_p, new_q) = self.ends[trial.options], self.new_probabilities(trial.options)
        planner = planner_for(network)
        joined, work = outcomes_if_linked(planner, p, q, pairs)
        alone = np.append(*planner.outcomes(p[:, None], q[:, None])[::-1])
        outcomes = new_q[:, None] * alone + new_p[:, None] * joined
        if not (trial.looks_ahead and _nearly_any_split_fails(network)):
            return Findings(outcomes, np.ones(len(pairs)), work)
        # Links help only when one of them is up and joins two nodes that were apart.
        between, more_work = outcomes_between(network, p, q, pairs)
        return Findings(outcomes, new_p * between[:, FAILS], work + more_work)


def _nearly_any_split_fails(network: Topology) -> bool:
    """Elsewhere, nodes are apart too often for that to bound what a link can gain."""
    nodes_fail = (network.node_component != PERFECT).any()
    return not (network.directed or nodes_fail) and 2 * len(network.terminals) > network.node_count
