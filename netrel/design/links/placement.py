"""The best sites for sources. To the search, a source is a perfect link to a hub."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field, replace
from typing import Any, cast

import numpy as np

from netrel.core.joins.layers import FAILS
from netrel.core.model.graph import PERFECT
from netrel.core.model.topology import Topology
from netrel.design.links.allowance import Allowance, Chosen
from netrel.design.links.covering import Programme
from netrel.design.links.detours import detours
from netrel.design.links.improvement import figure_text, verdict
from netrel.design.links.offers import Findings, Objective, Offers, Trial
from netrel.design.links.search import Search
from netrel.design.links.study import check_study, notice_if_cut_short
from netrel.errors import InvalidInputError
from netrel.pickling import Stored
from netrel.solver.answers import Goal, Kind, Method
from netrel.support.arguments import Seed, checked_count
from netrel.support.arrays import Floats
from netrel.support.frames import Table, Tabular
from netrel.support.markup import counted
from netrel.systems.amounts import Demand, demands
from netrel.systems.evaluation import Evaluation
from netrel.systems.network import Network, for_supply, redefined
from netrel.systems.network_definition import checked_nodes
from netrel.systems.probabilities import ComponentProbabilities, Probabilities, resolve
from netrel.systems.system import components_of, structure_of


@dataclass(frozen=True, repr=False)
class Placement(Stored, Tabular):
    """The result of `place_sources`.

    Attributes
    ----------
    sources
        The chosen sites, without the sources that the network had.
    unserved
        The expected unserved demand.
    optimal, lower_bound, method, lower, upper
        As in an `Improvement`, for `unserved`.
    network
        The network with all its sources.
    """

    sources: tuple[Hashable, ...]
    unserved: float
    optimal: bool
    lower_bound: float
    method: Kind
    lower: float
    upper: float
    network: Network = field(compare=False)

    def _table(self) -> Table:
        return ("source",), [(source,) for source in self.sources]

    def __repr__(self) -> str:
        sites = ", ".join(map(str, self.sources))
        unserved = figure_text(self.method, self.lower, self.upper)
        return f"<Placement: {sites}; unserved demand {unserved}; {verdict(self)}>"


def place_sources(
    network: Network,
    k: int,
    sites: Iterable[Hashable] | None = None,
    demand: Demand = None,
    *,
    p: ComponentProbabilities | None = None,
    q: ComponentProbabilities | None = None,
    effort: float = 1,
    method: Method = "auto",
    rel_error: float | None = None,
    rng: Seed = None,
) -> Placement:
    """The k sites for sources, such as data centres, that leave the least demand unserved.

    Parameters
    ----------
    network
        The sources that it has already stay. A site fails as a source of that network would.
        Its limit on paths and its capacities count.
    k
        How many sources to place.
    sites
        The nodes to choose from. By default, all that are not sources.
    demand
        As for `Network.supply`.
    p, q, effort, method, rel_error, rng
        As for `improve`.

    Returns
    -------
    Placement

    Raises
    ------
    InvalidInputError
        If a site is no node, or there are fewer than `k` sites.

    Examples
    --------
    >>> nr.place_sources(nr.Network(nx.path_graph("abcde")), 1, q=0.1)
    <Placement: c; unserved demand 0.58; optimal>
    """
    return best_sites(
        network, k, sites, demand, {"p": p, "q": q}, effort, Goal(method, rel_error, rng)
    )


def best_sites(
    network: Network,
    k: int,
    sites: Any,
    demand: Demand,
    given: dict[str, Any],
    effort: float,
    goal: Goal,
) -> Placement:
    check_study(network, effort)
    named = checked_nodes(network.graph, sites, "site")
    free = [
        x for x in (network.graph if named is None else named) if x not in (network.sources or ())
    ]
    if checked_count(k, "k", 1) > len(free):
        raise InvalidInputError(
            f"cannot place {counted(k, 'source')} on {counted(len(free), 'free site')}"
        )
    objective = Objective(goal, np.array(demands(network.graph, demand), float)).with_one_seed()
    offers = _Sites(for_supply(network), free, given, objective, effort)
    offers.value(offers.first, 2)  # if exact work is too large, this says so
    outcome = Search(offers, Allowance(k, np.zeros(len(free), int)), effort, None).run()
    notice_if_cut_short(outcome, "the placement")
    found = offers.value(outcome.chosen)
    unserved, lower, upper = (
        objective.total * float(share) for share in (found.unreliability, found.lower, found.upper)
    )
    bound = upper if outcome.optimal else min(objective.total * outcome.bound, upper)
    sources = tuple(free[site] for site in outcome.chosen)
    served = redefined(network, sources=(*(network.sources or ()), *sources))
    return Placement(sources, unserved, outcome.optimal, bound, found.method, lower, upper, served)


class _Sites(Offers):
    def __init__(
        self,
        network: Network,
        sites: list[Hashable],
        given: dict[str, Any],
        objective: Objective,
        effort: float,
    ) -> None:
        super().__init__(network, objective, effort, np.repeat([[1.0], [0.0]], len(sites), axis=1))
        self._sites, self._given = sites, given
        self._q = resolve(components_of(network), **given).single_floats("place_sources")[1]
        number = {node: index for index, node in enumerate(network.graph)}
        self._ends = np.array([(len(number), number[site]) for site in sites], np.int32)
        degrees = dict(network.graph.degree)  # a fair choice, should a limit end the search at once
        self.first = (max(range(len(sites)), key=lambda site: degrees[sites[site]]),)
        self._everywhere = components_of(self.network_with(tuple(range(len(sites)))))

    def network_with(self, chosen: Chosen) -> Network:
        sources = (*(self.system.sources or ()), *(self._sites[site] for site in chosen))
        return redefined(self.system, sources=sources)

    def probabilities(self, network: Network) -> Probabilities:
        """A node that becomes a source may cease to be a component."""
        components = components_of(network)
        own = {symbol: components.own_part(given) for symbol, given in self._given.items()}
        return resolve(components, **own)

    def value(self, chosen: Chosen, *parts: float) -> Evaluation:
        if chosen or self.system.sources:
            return super().value(chosen, *parts)
        return Evaluation("exact", 1.0, 0.0, 1.0, 1.0)

    def examine(self, trial: Trial) -> Findings:
        """Where a source only serves, it gains no more beside others than it does alone."""
        found = super().examine(trial)
        if not self.is_plain or self._everywhere.names != self.system.components:
            return found
        now = self.findings(trial.chosen).outcomes[0, FAILS]
        return found._replace(most_gain=now - found.proved_share * found.outcomes[:, FAILS])

    def learn(self, chosen: Chosen) -> bool:
        return super().learn(chosen if self.system.sources else chosen or self.first)

    def _promise(self, trial: Trial) -> Floats:
        if self.programme and self.programme.has_cuts:
            return self.programme.gains(trial.chosen)[trial.options]
        network = self.network_with(trial.chosen or self.first)
        q = self.probabilities(network).single_floats("place_sources")[1]
        return detours(cast(Topology, structure_of(network)), q, self._ends[trial.options])

    def _new_programme(self) -> Programme:
        network, hub = cast(Topology, structure_of(self.system)), self._ends[:1, 0]
        if not self.system.sources:
            nodes = np.append(network.node_component, np.int32(PERFECT))
            network = replace(network, node_component=nodes).connecting(hub)
        spares = network.node_component[self._ends[:, 1]]
        spares[[self._everywhere.find(site) is not None for site in self._sites]] = PERFECT
        demand = self.objective.demand
        return Programme(self.system, network, self._q, demand, self._ends, spares, self.new[1])
