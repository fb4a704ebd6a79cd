"""New links and hardened components together, for any kind of network and either objective.

To the search, hardening from q to q' is a backup that fails with probability q' / q, like a new
parallel link. Unserved demand, as a share of all demand, is a weighted mean of unreliabilities.
So the bounds of the search hold for both.
"""

from collections.abc import Callable, Hashable, Mapping
from copy import deepcopy
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any, NamedTuple, cast

import networkx as nx
import numpy as np

from netrel.core.joins.layers import FAILS
from netrel.core.model.topology import Topology
from netrel.design.links.additions import Additions, Chosen, Findings, Trial
from netrel.design.links.candidates import Candidate
from netrel.design.links.detours import detours
from netrel.design.links.hardening import Hardening
from netrel.solver.answers import Goal
from netrel.support import check_time
from netrel.support.arrays import Floats
from netrel.systems.evaluation import evaluate
from netrel.systems.importance import importance
from netrel.systems.network import Network, definition_of, on_graph
from netrel.systems.network_values import attributes_in
from netrel.systems.probabilities import resolve
from netrel.systems.supply import supply
from netrel.systems.system import components_of, planner_of, structure_of

_WORK_OF_A_NETWORK, _WORK_OF_A_COMPONENT = 50_000, 15_000
_WORK_OF_A_SHORTLIST = 75_000_000  # at the usual effort
_SHORTEST_SHORTLIST = 6
_SAFE_TO_SUBTRACT = 1e-3  # a difference that keeps this share has lost at most three digits


@dataclass(frozen=True)
class Objective:
    """What is to be made small: the unreliability, or the share of the demand that is unserved."""

    unserved: bool = False
    demand: Any = None
    rel_error: float | None = None

    def measure(self, network: Network) -> "Measured":
        """From the network's own probabilities."""
        given, goal = (
            resolve(components_of(network)),
            Goal.exact_by_default(None, self.rel_error, 0),
        )
        if self.unserved:
            served = supply(network, network.graph, given, self.demand, goal, None)
            total = float(sum(served.demand.values())) or 1.0
            share = float(served.expected_unserved) / total
            return Measured(share, 1 - share, total, lambda: _floats(served.importance))
        found = evaluate(planner_of(network), given, goal)
        return Measured(
            found.unreliability,
            found.reliability,
            1,
            lambda: _floats(importance(network, given, goal).birnbaum),
        )


class Measured(NamedTuple):
    failing: Any  # the objective, as a share
    working: Any
    total: float  # of which it is a share
    birnbaum: Callable[[], Floats]  # the derivatives of `failing` times `total`, by each q


def _floats(values: Mapping[Hashable, Any]) -> Floats:
    return np.array(list(values.values()), float)


@dataclass(frozen=True, eq=False)
class Upgrades(Additions):
    """The options are the `links` and then the `hardenings`, whose `ends` are loops."""

    system: Network  # it holds the probabilities as attributes, and so do the links
    links: list[Candidate]
    hardenings: list[Hardening]
    objective: Objective
    effort: float
    _known: dict[Chosen, tuple[Any, Any, float]] = field(default_factory=dict)

    def with_perfect_terminals(self) -> Additions:
        return self

    def upgraded(self, chosen: Chosen) -> Network:
        count = len(self.links)
        hardened = [self.hardenings[option - count] for option in chosen if option >= count]
        links = [self.links[option] for option in chosen if option < count]
        return with_links(with_hardenings(self.system, hardened), links)

    def value(self, chosen: Chosen) -> tuple[Any, Any, float]:
        """The first three entries of `Measured`. The search asks for some sets again and again."""
        if (key := tuple(sorted(chosen))) not in self._known:
            self._measure(key, self.upgraded(key))
        return self._known[key]

    def _measure(self, chosen: Chosen, network: Network) -> Measured:
        found = self.objective.measure(network)
        check_time("trying the candidates")  # or bounds that were cut short would be compared
        self._known[tuple(sorted(chosen))] = found[:3]
        return found

    def outcomes(self, chosen: Chosen) -> tuple[Floats, int]:
        return np.array(self.value(chosen)[:2], float), self._work

    def exact_reliability(self, chosen: Chosen) -> tuple[Fraction, int]:
        return 1 - Fraction(self.value(chosen)[0]), self._work

    def examine(self, trial: Trial) -> Findings:
        """One importance settles all hardenings. Of many links, only the promising are tried."""
        network, options = self.upgraded(trial.chosen), trial.options
        measured = self._measure(trial.chosen, network)
        now = np.array(measured[:2], float)
        found, is_link = np.tile(now, (len(options), 1)), options < len(self.links)
        direct = np.flatnonzero(is_link)
        room = max(self.effort * _WORK_OF_A_SHORTLIST / self._work, _SHORTEST_SHORTLIST)
        complete = len(direct) <= room
        if not (complete and is_link.all()):
            birnbaum = measured.birnbaum() / measured.total
            gains = self._hardening_gains(network, birnbaum, options[~is_link] - len(self.links))
            found[~is_link] += gains[:, None] * np.where(np.arange(2) == FAILS, -1, 1)
        if not complete:
            q = resolve(components_of(network)).single_floats("improve")[1]
            topology, listed = cast(Topology, structure_of(network)), options[direct]
            promise = (
                detours(topology, q * birnbaum, self.ends[listed])
                * self.new_probabilities(listed)[0]
            )
            direct = direct[np.argsort(-promise, kind="stable")[: int(room)]]
        cancelled = np.flatnonzero((found < _SAFE_TO_SUBTRACT * now).any(axis=1))
        for place in (*direct, *cancelled):
            found[place] = self.outcomes((*trial.chosen, int(options[place])))[0]
        work = self._work * (2 + len(direct) + len(cancelled))
        return Findings(found, np.ones(len(options)), work, complete)

    @property
    def _work(self) -> int:
        return _WORK_OF_A_NETWORK + _WORK_OF_A_COMPONENT * self.network.size

    def _hardening_gains(self, network: Network, birnbaum: Floats, which: np.ndarray) -> Floats:
        gains = []
        for component, _, _, q in (self.hardenings[index] for index in which):
            place = components_of(network).index(renamed(self.system, component, network))
            gains.append(birnbaum[place] * float(self.q[component] - q))
        return np.array(gains)


def with_probabilities(network: Network, p: np.ndarray, q: np.ndarray) -> Network:
    """Both are kept as attributes, because either may hold digits that the other lacks."""
    graph, components = network.graph.copy(), components_of(network)
    graph.graph = deepcopy(graph.graph)
    for index, pair in enumerate(zip(p.tolist(), q.tolist(), strict=True)):
        attributes_in(graph, components, index).update(zip("pq", pair, strict=True))
    return on_graph(network, graph)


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
    definition = definition_of(network)
    for tail, head, data in links:
        if graph.has_edge(tail, head) and not graph.is_multigraph():
            graph = (nx.MultiDiGraph if graph.is_directed() else nx.MultiGraph)(graph)
            risks: Mapping[Hashable, Any] = definition.shared_risks
            keyed = {r: tuple(m if m in graph else (*m, 0) for m in risks[r]) for r in risks}
            arcs = tuple((*arc, 0) for arc in definition.one_way)
            definition = replace(definition, shared_risks=keyed, one_way=arcs)
        graph.add_edges_from([(tail, head, dict(data))])
    return Network(graph, **vars(definition))


def renamed(old: Network, component: int, new: Network) -> Hashable:
    """A link gains a key when its graph becomes a multigraph."""
    name: Any = old.components[component]
    is_link = components_of(old).kinds[component] in ("link", "arc")
    return (*name, 0) if is_link and len(name) == 2 and new.graph.is_multigraph() else name
