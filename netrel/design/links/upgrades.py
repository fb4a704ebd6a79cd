"""New links, hardened components and links that are given up, as the options of a search.

To the search, hardening from q to q' is a backup that fails with probability q' / q, like a new
parallel link. To give a link up is to set its q to 1.
"""

from collections.abc import Hashable, Iterator
from copy import deepcopy
from fractions import Fraction
from functools import partial
from itertools import pairwise
from typing import Any, cast

import networkx as nx
import numpy as np

from netrel.core.joins.layers import FAILS, WORKS
from netrel.core.model.graph import PERFECT
from netrel.core.model.structure import FREE, UP
from netrel.core.model.topology import Topology
from netrel.design.links.allowance import Chosen, Options
from netrel.design.links.candidates import Candidate, Candidates
from netrel.design.links.covering import Programme
from netrel.design.links.detours import detours
from netrel.design.links.hardening import Hardening
from netrel.design.links.offers import Findings, Objective, Offers, Trial
from netrel.solver.planner.choice import planner_for
from netrel.solver.planner.nodes import outcomes_between, outcomes_if_linked
from netrel.solver.sharing import Refusal, attempt, time_share
from netrel.support import require_memory
from netrel.support.arrays import Floats
from netrel.systems.network import Network, definition_of, redefined
from netrel.systems.network_definition import GIVEN
from netrel.systems.network_values import attributes_in
from netrel.systems.probabilities import Probabilities
from netrel.systems.system import components_of, structure_of

_FEW_LINKS = 2  # so few are quicker to compile one by one
_BYTES_FOR_A_PAIR = 250  # in a pass that tries them all
_SAFE_TO_SUBTRACT = 1e-3  # a difference that keeps this share has lost at most three digits


class Upgrades(Offers):
    """The options are the links that are `offered`, and then the `hardenings`."""

    def __init__(
        self,
        offered: Candidates,
        existing: Probabilities,
        added: Probabilities,
        hardenings: list[Hardening],
        objective: Objective,
        effort: float,
    ) -> None:
        self.offered, self.hardenings, self._added = offered, hardenings, added
        self._ends, self._links = offered.ends(), len(offered.links)
        self._q = existing.single_floats("improve")[1]
        self.harms = any(each.q == 1 for each in hardenings)
        ratios = [
            1 if self.harms else each.q / existing.q[each.component, 0] for each in hardenings
        ]
        backups = np.array([[1 - ratio for ratio in ratios], ratios], float)
        new = np.hstack([np.array(added.single_floats("improve")), backups])
        system = with_probabilities(offered.network, existing.p[:, 0], existing.q[:, 0])
        super().__init__(system, objective, effort, new)
        given = [part.exact for part in (existing, added) if len(part.p)]
        given += [isinstance(each.q, Fraction) for each in hardenings]
        self.in_fractions = bool(given) and all(given) and objective.is_for_fractions
        survivors, graph = definition_of(system).counts_survivors, system.graph
        # Where the surviving nodes count, a better node can do harm.
        self.is_monotone = self.harms or not (hardenings and survivors)
        self.has_one_pass = (
            self.is_plain
            and objective.demand is None
            and objective.goal.method in ("exact", "auto")
            and not (system.shared_risks or survivors)
            # A topology does not tell a node that is given as failed from one that lacks links.
            and not any(GIVEN in data for data in graph.nodes.values())
        )

    def applied(self, network: Network, chosen: Chosen) -> Network:
        return with_links(with_hardenings(network, self.hardened(chosen)), self.added(chosen))

    def network_with(self, chosen: Chosen) -> Network:
        return self.applied(self.system, chosen)

    def added(self, chosen: Chosen) -> list[Candidate]:
        """The new links, with their probabilities."""
        links = {option: self.offered.links[option] for option in chosen if option < self._links}
        if self.system.failing == "nodes":
            return list(links.values())
        p, q = self._added.p, self._added.q
        return [
            link._replace(data={**link.data, "p": p.item(option), "q": q.item(option)})
            for option, link in links.items()
        ]

    def hardened(self, chosen: Chosen) -> list[Hardening]:
        return [self.hardenings[option - self._links] for option in chosen if option >= self._links]

    def first_on_a_route(self, trial: Trial, lengths: Floats) -> int | None:
        """The option that begins the shortest route to some terminal which is cut off."""
        if not (self.is_plain and self._links):
            return None
        network, graph = _topology(self.network_with(trial.chosen)), cast(Any, nx.DiGraph())
        source, *targets = network.terminals.tolist()
        graph.add_node(source)
        for place in np.argsort(-lengths, kind="stable").tolist():  # the shortest comes last
            if (option := int(trial.options[place])) < self._links:
                ways = _ways(self._ends[[option]], self.system.graph.is_directed())
                graph.add_edges_from(ways, weight=lengths[place], option=option)
        graph.add_edges_from(_ways(network.ends, network.directed), weight=0, option=None)
        distances, paths = cast(Any, nx.single_source_dijkstra(graph, source))
        if not (cut_off := [target for target in targets if distances.get(target)]):
            return None
        path = paths[min(cut_off, key=distances.__getitem__)]
        options = (graph.edges[link]["option"] for link in pairwise(path))
        return int(next(option for option in options if option is not None))

    def _new_programme(self) -> Programme | None:
        if definition_of(self.system).counts_survivors:
            return None
        ends = np.concatenate([self._ends, np.zeros((len(self.hardenings), 2), np.int32)])
        spares = np.full(self.count, PERFECT)
        spares[self._links :] = [each.component for each in self.hardenings]
        network, demand = _topology(self.system), self.objective.demand
        return Programme(self.system, network, self._q, demand, ends, spares, self.new[1])

    def _at_once(self, trial: Trial) -> Iterator[Findings]:
        is_link = trial.options < self._links
        if self.has_one_pass and is_link.sum() > _FEW_LINKS:
            with time_share(3):
                found = attempt(partial(self._by_one_pass, trial, trial.options[is_link]))
            if isinstance(found, Refusal):
                self.has_one_pass = False
            else:
                yield found
        if not is_link.all():
            yield from self._by_importance(trial.chosen, trial.options[~is_link])

    def _by_one_pass(self, trial: Trial, options: Options) -> Findings:
        """No link makes up for a failed terminal, so the pass takes the terminals as perfect."""
        require_memory(_BYTES_FOR_A_PAIR * len(options), "trying all candidates at once")
        system = self.network_with(trial.chosen)
        network, (p, q) = _topology(system), self.probabilities(system).single_floats("improve")
        states = np.full(len(p) + 1, FREE, np.int8)  # the last stands for PERFECT
        states[network.node_component[network.terminals]] = UP
        free, network = states[:-1] == FREE, network.given(states[:-1])
        all_up, some_down = p[~free].prod(), q[~free] @ np.cumprod([1, *p[~free]])[:-1]
        p, q, pairs, (new_p, new_q) = p[free], q[free], self._ends[options], self.new[:, options]
        planner, two_way = planner_for(network), not system.graph.is_directed()
        joined, work = outcomes_if_linked(planner, p, q, pairs, two_way)
        terminal_down = np.where(np.arange(2) == FAILS, some_down, 0)
        if (before := trial.before) is None:
            alone = np.append(*planner.outcomes(p[:, None], q[:, None])[::-1])
            before = all_up * alone + terminal_down
        outcomes = new_q[:, None] * before + new_p[:, None] * (all_up * joined + terminal_down)
        if not (trial.looks_ahead and _nearly_any_split_fails(network)):
            return Findings(options, outcomes, np.ones(len(pairs)), work)
        # Links help only when one of them is up and joins two nodes that were apart.
        between, more_work = outcomes_between(network, p, q, pairs)
        return Findings(options, outcomes, all_up * new_p * between[:, FAILS], work + more_work)

    def _by_importance(self, chosen: Chosen, options: Options) -> Iterator[Findings]:
        gains, _, is_exact = self._gains(chosen, options)
        if is_exact and self.value(chosen).method == "exact":
            now = self.findings(chosen).outcomes
            outcomes = np.maximum(now + gains[:, None] * np.where(np.arange(2) == FAILS, -1, 1), 0)
            lost_digits = outcomes < _SAFE_TO_SUBTRACT * now
            lost_digits[:, WORKS] &= lost_digits[:, WORKS].all()  # or else it is far from the best
            kept = ~lost_digits.any(axis=1)
            yield Findings(options[kept], outcomes[kept], np.ones(kept.sum()), self.work)

    def _gains(self, chosen: Chosen, hardenings: Options) -> tuple[Floats, Floats, bool]:
        """What each would gain, what each component loses, and whether those are exact."""
        network = self.network_with(chosen)
        p, q = self.probabilities(network).single_floats("improve")
        slopes, is_exact = self.objective.slopes(network, p, q)
        gains, index = [], components_of(network).index
        for component, _, _, new_q in self.hardened(tuple(hardenings.tolist())):
            place = index(renamed(self.system, component, network))
            gains.append(slopes[place] * (-p[place] if self.harms else q[place] - float(new_q)))
        return np.array(gains), q * slopes, is_exact

    def _promise(self, trial: Trial) -> Floats:
        links, hardenings = np.split(trial.options, [np.searchsorted(trial.options, self._links)])
        gains, losses, _ = self._gains(trial.chosen, hardenings)
        bypassed = detours(_topology(self.network_with(trial.chosen)), losses, self._ends[links])
        return np.append(bypassed * self.new[0, links], gains)


def _topology(network: Network) -> Topology:
    return cast(Topology, structure_of(network))


def _ways(ends: np.ndarray, directed: bool) -> list[Any]:
    return [*ends.tolist(), *([] if directed else ends[:, ::-1].tolist())]


def _nearly_any_split_fails(network: Topology) -> bool:
    """Elsewhere, nodes are apart too often for that to bound what a link can gain."""
    nodes_fail = (network.node_component != PERFECT).any()
    return not (network.directed or nodes_fail) and 2 * len(network.terminals) > network.node_count


def with_probabilities(network: Network, p: np.ndarray, q: np.ndarray) -> Network:
    """Both are kept as attributes, because either may hold digits that the other lacks."""
    graph, components = network.graph.copy(), components_of(network)
    graph.graph = deepcopy(graph.graph)
    for index, pair in enumerate(zip(p.tolist(), q.tolist(), strict=True)):
        attributes_in(graph, components, index).update(zip("pq", pair, strict=True))
    return redefined(network, graph)


def with_hardenings(network: Network, hardenings: list[Hardening]) -> Network:
    values: dict[str, dict[Hashable, Any]] = {}
    for component, change, *_ in hardenings:
        kept = change.keys() & {"mttf", "mttr", "q" if "q" in change else "p"}
        for name in kept:
            values.setdefault(name, {})[network.components[component]] = change[name]
    return network.with_values(**values) if values else network


def with_links(network: Network, links: list[Candidate]) -> Network:
    """It becomes a multigraph if a new link doubles another."""
    if not links:
        return network
    graph: Any = network.graph.copy()
    keyed: dict[str, Any] = {}
    for tail, head, data in links:
        if graph.has_edge(tail, head) and not graph.is_multigraph():
            graph = (nx.MultiDiGraph if graph.is_directed() else nx.MultiGraph)(graph)
            keyed["one_way"] = [(*arc, 0) for arc in network.one_way]
            keyed["shared_risks"] = {
                risk: [member if member in graph else (*cast(Any, member), 0) for member in members]
                for risk, members in network.shared_risks.items()
            }
        graph.add_edges_from([(tail, head, dict(data))])
    return redefined(network, graph, **keyed)


def renamed(old: Network, component: int, new: Network) -> Hashable:
    """A link gains a key when its graph becomes a multigraph."""
    name: Any = old.components[component]
    is_link = components_of(old).kinds[component] in ("link", "arc")
    return (*name, 0) if is_link and len(name) == 2 and new.graph.is_multigraph() else name
