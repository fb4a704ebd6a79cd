"""What a search asks: how a network does with some of the numbered options.

Each option acts like a backup that fails with its own probability. Unserved demand, as a share of
all demand, is a weighted mean of unreliabilities. So the same bounds hold for both objectives.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from netrel.core.model.topology import Topology
from netrel.design.links.allowance import Chosen, Options
from netrel.design.links.covering import Programme
from netrel.solver.answers import Answer, Goal
from netrel.solver.losses import MEAN, LossDistribution
from netrel.solver.policy import solve
from netrel.solver.questions import Sensitivity
from netrel.solver.sharing import time_share
from netrel.solver.supplies import supply_question
from netrel.support import check_time, seconds_left
from netrel.support.arrays import Floats
from netrel.support.caching import cached_property
from netrel.systems.evaluation import Evaluation, evaluation_of, failure_question
from netrel.systems.network import Network, definition_of, for_losses, for_supply, redefined
from netrel.systems.probabilities import Probabilities, resolve
from netrel.systems.system import components_of, planner_of, structure_of

_WORK_OF_A_NETWORK, _WORK_OF_A_COMPONENT = 100_000, 15_000
_WORK_OF_A_SHORTLIST = 75_000_000  # at the usual effort
_SHORTEST_SHORTLIST = 6
_LONGER_IF_BLIND = 20  # a shortlist, where nothing tells which options are promising
_VALUES_IN_THE_TIME_LEFT = 4
_SECONDS_FOR_A_DIGIT = 0.3  # a value that gets less tells nothing


@dataclass(frozen=True, eq=False)
class Objective:
    """The unreliability or, given each node's `demand`, the share of it that is unserved."""

    goal: Goal
    demand: Floats | None = None

    @property
    def total(self) -> float:
        """Of which the objective is a share."""
        return 1.0 if self.demand is None else float(self.demand.sum())

    @property
    def is_for_fractions(self) -> bool:
        """Whether probabilities in fractions give figures in fractions."""
        is_exact = self.goal.method in ("exact", "auto") and not self.goal.proved_error
        return is_exact and self.demand is None

    def measure(self, network: Network, given: Probabilities, parts: float) -> Answer:
        """Both outcomes, within one of so many `parts` of the time that is left."""
        with self._share(parts):
            if self.demand is None:
                return solve(failure_question(planner_of(network), given), self.goal)
            found = self._unserved(network, *given.single_floats("improve"), self.demand)
        both = Answer.of_failure(found.method, *(side[-1] for side in found.sides()))
        return replace(both, reason=found.reason, falls_short=found.falls_short)

    def slopes(self, network: Network, p: Floats, q: Floats) -> tuple[Floats, bool]:
        """Its derivative by each q, and whether that is exact."""
        with self._share(_VALUES_IN_THE_TIME_LEFT):
            if self.demand is None:
                found = solve(Sensitivity(planner_of(network), p, q), self.goal)
                return found.value[1 : 1 + len(p)], found.method == "exact"
            if definition_of(network).capacity is not None:
                return np.ones(len(p)), False
            found = self._unserved(network, p, q, self.demand)
        if not found.detail:
            return np.ones(len(p)), False
        return found.detail(self.demand / (self.total or 1)), found.method == "exact"

    def _share(self, parts: float) -> AbstractContextManager[None]:
        """Exact work has no use for a part of its time."""
        return time_share(1 if self.goal.method == "exact" else parts)

    def _unserved(self, network: Network, p: Floats, q: Floats, demand: Floats) -> Answer:
        """The last figure is the share of all the demand."""
        if definition_of(network).capacity is None:
            return solve(supply_question(planner_of(network), p, q, demand), self.goal)
        network = for_supply(network, demand=dict(zip(network.graph, demand, strict=True)))
        found = solve(question := LossDistribution(for_losses(network)[0], p, q), self.goal)
        value, lower, upper = np.array(found.sides())[:, [MEAN]] * question.total / self.total
        return replace(found, value=value, lower=lower, upper=upper)

    def with_one_seed(self) -> "Objective":
        """So that the estimates of two choices differ by the choice more than by chance."""
        if isinstance(self.goal.rng, int):
            return self
        seed = int(np.random.default_rng(self.goal.rng).integers(2**63))
        return replace(self, goal=replace(self.goal, rng=seed))


class Trial(NamedTuple):
    """A question: what does each of the `options` do beside those `chosen`?"""

    chosen: Chosen
    options: Options
    looks_ahead: bool = False
    before: Floats | None = None  # the exact outcomes of those chosen, if they are known


class Findings(NamedTuple):
    options: Options  # those that were tried
    outcomes: Floats  # entry (option, outcome); at worst, where it is not exact
    most_gain: Floats  # from each option, whatever others join it
    work: int
    proved_share: float = 1  # no true figure is below this share of the one given


class Offers(ABC):
    harms = False  # whether each option makes the network worse
    is_monotone = True  # whether none can do the opposite, beside some others
    has_one_pass = False  # whether all new links can be tried at once
    in_fractions = False

    def __init__(self, system: Network, objective: Objective, effort: float, new: Floats) -> None:
        """`new` holds the p and the q of each option's backup."""
        self.system, self.objective, self.effort, self.new = system, objective, effort, new
        self.count = new.shape[1]
        self.work = _WORK_OF_A_NETWORK + _WORK_OF_A_COMPONENT * len(system.components)  # of a value
        self.known: dict[Chosen, Evaluation] = {}
        self.shortfall = ""  # why some value is less close than was asked for

    @abstractmethod
    def network_with(self, chosen: Chosen) -> Network: ...

    @abstractmethod
    def _promise(self, trial: Trial) -> Floats:
        """A quick guess at what each option gains, for plain connectivity."""

    def _at_once(self, trial: Trial) -> Iterator[Findings]:
        """For those options that need not be tried one by one."""
        return iter(())

    def _new_programme(self) -> Programme | None:
        return None

    def probabilities(self, network: Network) -> Probabilities:
        return resolve(components_of(network))

    def first_on_a_route(self, trial: Trial, lengths: Floats) -> int | None:
        """The option to take where no single one lets the network work."""
        return None

    @property
    def is_plain(self) -> bool:
        """Whether the network works by connectivity alone."""
        return type(structure_of(self.system)) is Topology

    @cached_property
    def programme(self) -> Programme | None:
        return self._new_programme() if self.is_plain and not self.harms else None

    def learn(self, chosen: Chosen) -> bool:
        """Give the programme the likely cuts of a choice. Return whether any of them is new."""
        network = self.network_with(chosen)
        q = dict(zip(network.components, self.probabilities(network).q[:, 0].tolist(), strict=True))
        if (demand := self.objective.demand) is not None:
            needy = [node for node, amount in zip(network.graph, demand, strict=True) if amount]
            terminals = tuple(node for node in needy if node not in (network.sources or ()))
            network = redefined(network, terminals=terminals or None)
        assert self.programme is not None
        return self.programme.learn(network, q, chosen)

    def value(self, chosen: Chosen, parts: float = _VALUES_IN_THE_TIME_LEFT) -> Evaluation:
        """In floats. The search asks for some sets again and again."""
        if (key := tuple(sorted(chosen))) not in self.known:
            network = self.network_with(key)
            given = self.probabilities(network).in_floats("improve")
            self.known[key] = evaluation_of(found := self.objective.measure(network, given, parts))
            self.shortfall = found.reason if found.falls_short else self.shortfall
        return self.known[key]

    def examine(self, trial: Trial) -> Findings:
        """Where too many options must be tried one by one, only the most promising are."""
        parts, is_open = list(self._at_once(trial)), np.zeros(self.count, bool)
        is_open[trial.options] = True
        for part in parts:
            is_open[part.options] = False
        rest = trial._replace(options=np.flatnonzero(is_open))
        room = max(self.effort * _WORK_OF_A_SHORTLIST / self.work, _SHORTEST_SHORTLIST)
        room *= 1 if self.is_plain else _LONGER_IF_BLIND
        if len(shortlist := rest.options) > room and self.is_plain:
            shortlist = shortlist[np.argsort(-self._promise(rest), kind="stable")[: int(room)]]
        elif len(shortlist) > room:
            shortlist = np.random.default_rng(0).choice(shortlist, int(room), replace=False)
        for done, option in enumerate(shortlist.tolist()):
            check_time("trying the candidates")
            if not self.is_plain:  # any may be the best, so each gets its part of the time
                turns = min(len(shortlist) - done, seconds_left() / _SECONDS_FOR_A_DIGIT)
                self.value((*trial.chosen, option), max(turns, _VALUES_IN_THE_TIME_LEFT))
            parts.append(self.findings((*trial.chosen, option)))
        options, outcomes, gains, works, shares = zip(*parts, strict=True)
        arrays = map(np.concatenate, (options, outcomes, gains))
        return Findings(next(arrays), next(arrays), next(arrays), sum(works), min(shares))

    def findings(self, chosen: Chosen) -> Findings:
        """For the last of the options, beside the others."""
        found = self.value(chosen)
        failing, share = float(found.upper), 1.0
        working = max(float(found.reliability) - (failing - float(found.unreliability)), 0)
        if found.method != "exact":
            is_proved = found.method == "bounds" and failing
            share = math.nextafter(float(found.lower) / failing, 0) if is_proved else 0
        last = np.array(chosen[-1:], np.int64)
        return Findings(last, np.array([[failing, working]]), np.ones(1), self.work, share)
