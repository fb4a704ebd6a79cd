"""Choosing the set of options: a covering programme, exchanges, then branch and bound.

The programme's proposals get their true values, until no other choice can be better. Where it
knows too little, a greedy choice is improved by exchanges. Branch and bound visits only the sets
that lack one option, since one pass may try every last one. Effort is counted in steps and not in
seconds, so one problem always gets one answer.
"""

import math
from collections.abc import Iterator
from contextlib import closing
from fractions import Fraction
from itertools import chain
from typing import NamedTuple

import numpy as np

from netrel.core.joins.layers import FAILS, WORKS
from netrel.core.signatures.probability import as_fractions
from netrel.design.links.allowance import Allowance, Chosen
from netrel.design.links.covering import Programme
from netrel.design.links.offers import Findings, Offers, Trial
from netrel.design.scores import EXTREME, ROUNDING, failure_of, scores
from netrel.solver.sharing import time_share
from netrel.support import Task, check_time
from netrel.support.arguments import ExecutorLike
from netrel.support.arrays import Floats
from netrel.support.executors import ordered_map
from netrel.support.limits import until_a_limit
from netrel.systems.system import planner_of

WORK_PER_EFFORT = 300_000_000

_WORK = "choosing among the candidates"
_WORK_OF_A_SMALL_PROBLEM = 30_000_000  # if all its choices are tried
_WORK_PER_BRANCH = 50
_VALUES_FOR_CUTS, _VALUES_FOR_FRACTIONS = 5, 3  # what these cost beside a value in floats
_FEW_OPTIONS = 3  # in a set; branch and bound may then finish, so it keeps its full effort
_TRIALS_AT_ONCE = 16
_MOST_TIES = 10_000
_KNOWS_ALL, _KNOWS_ENOUGH = 0.999, 0.98  # the share of a true figure that the programme has
_PATIENCE = 240  # seconds, for other criteria than connectivity: steps do not tell their cost
_SHARE_OF_TIME = 0.8  # the rest is for the figures of the result


class Outcome(NamedTuple):
    chosen: Chosen
    optimal: bool
    bound: float  # on the objective of any allowed choice
    work: float
    cut_short: str  # why, if a limit has stopped the search


class Search:
    def __init__(
        self, offers: Offers, allowance: Allowance, effort: float, executor: ExecutorLike | None
    ) -> None:
        self._offers, self._allowance, self._executor = offers, allowance, executor
        self._effort, self._work, self._most_work = effort, 0.0, effort * WORK_PER_EFFORT
        self._task = Task(_WORK)
        self._best = math.inf
        self._leaders: dict[Chosen, float] = {}  # the sets that floats cannot tell from the best
        self._leaders_complete = self._all_tried = True
        self._bound, self._proved_share, self._is_proved = 0.0, 1.0, False
        self._favourites: Chosen = ()  # the options of the last greedy step, the best first

    def run(self) -> Outcome:
        self._recall()
        is_steady = self._offers.is_plain or self._offers.objective.goal.method == "exact"
        patience = math.inf if is_steady else _PATIENCE * (self._effort or 1)
        with self._task, time_share(1 / _SHARE_OF_TIME, patience):
            reason = until_a_limit(self._search)
        if reason:
            self._recall()
        if not self._leaders:
            self._try(self._last_resort())
        is_optimal = self._is_proved and self._proved_share == 1
        bound = self._least * self._proved_share if self._is_proved else 0
        return Outcome(
            self._leader,
            is_optimal,
            max(self._bound, bound),
            self._work,
            reason or self._offers.shortfall,
        )

    def _search(self) -> None:
        offers, options = self._offers, self._allowance.affordable(())
        room = self._allowance.room((), options)
        trials = math.comb(len(options), max(room - offers.has_one_pass, 0))
        is_small = trials == 1 or trials * offers.work <= _WORK_OF_A_SMALL_PROBLEM
        if not is_small and offers.has_one_pass and room <= _FEW_OPTIONS:
            self._cover(share_of_work=0.2)
            self._most_work += self._work
        elif not is_small:
            self._cover()
        if not self._is_proved and self._bound < _KNOWS_ENOUGH * self._least:
            self._complete(())
        is_proved = self._is_proved or (room <= 1 and self._all_tried and not self._bound)
        if not is_proved:
            self._exchange()
            is_proved = self._all_tried and self._branch_and_bound(Trial((), options))
            is_proved &= offers.is_monotone
        if is_small and not (is_proved and self._proved_share):
            self._cover()
        is_proved, self._is_proved = is_proved or self._is_proved, False
        self._is_proved = (not self._ties_matter() or self._settle_exactly()) and is_proved

    def _cover(self, share_of_work: float = 1) -> None:
        """Try the programme's best choice, then its next best, and so on."""
        if not self._effort or (programme := self._offers.programme) is None:
            return
        if not (programme.has_cuts or self._learn(())):
            return
        tried: list[Chosen] = []
        self._check(programme, self._topped_up(programme, ()))
        while self._best > -EXTREME and not self._is_proved:
            check_time(_WORK)
            proposal = programme.solve(self._allowance, tried, self._least, self._effort)
            self._work += proposal.work
            floor = self._least * self._proved_share if tried else 1
            self._bound = max(self._bound, min(proposal.bound, floor))
            self._is_proved = proposal.bound > self._least
            if proposal.chosen is None or self._is_proved:
                break
            if self._allowance.exceeded_by(proposal.chosen):
                tried.append(proposal.chosen)
                continue
            tried.append(self._topped_up(programme, proposal.chosen))
            if not (self._check(programme, tried[-1]) and self._has_work_left(share_of_work)):
                break
        for option in self._leader if self._allowance.accepts(0) else ():  # it may be of no use
            others = tuple(other for other in self._leader if other != option)
            if programme.value(others) <= (1 + ROUNDING) * programme.value(self._leader):
                self._try(others)

    def _check(self, programme: Programme, chosen: Chosen) -> bool:
        """Try a proposal. Return whether the programme was about right, or has learnt from it."""
        self._try(chosen)
        true, known = self._offers.value(chosen).lower, programme.value(chosen)
        has_learnt = known < _KNOWS_ALL * true and self._has_work_left(0.5) and self._learn(chosen)
        return bool(has_learnt or known >= _KNOWS_ENOUGH * true)

    def _learn(self, chosen: Chosen) -> bool:
        self._work += _VALUES_FOR_CUTS * self._offers.work
        return self._offers.learn(chosen)

    def _topped_up(self, programme: Programme, chosen: Chosen) -> Chosen:
        """Add the option that the programme thinks most of, while there is room."""
        while len(options := self._allowance.affordable(chosen)):
            check_time(_WORK)
            gains = programme.gains(chosen)[options] / self._allowance.prices(options)
            if not gains.any() and self._allowance.accepts(len(chosen)):
                break
            chosen = (*chosen, int(options[gains.argmax()]))
        return chosen

    def _complete(self, chosen: Chosen) -> None:
        """Add the option that does most for its price, again and again, while there is room."""
        while len((trial := Trial(chosen, self._allowance.affordable(chosen))).options):
            check_time(_WORK)
            self._record(trial, findings := self._offers.examine(trial))
            chosen = (*chosen, self._most_promising(trial, findings))
            best = np.argsort(scores(findings.outcomes), kind="stable")[: self._allowance.count]
            self._favourites = (*chosen, *findings.options[best].tolist())

    def _last_resort(self) -> Chosen:
        """Where a limit has come before any whole choice."""
        offers, count = self._offers, self._allowance.count
        known = sorted(offers.known, key=lambda chosen: offers.known[chosen].upper)
        options = dict.fromkeys(chain(self._favourites, *known, range(count)))
        offers.value(chosen := tuple(options)[: count * (not self._allowance.accepts(0))], 1)
        return chosen

    def _most_promising(self, trial: Trial, findings: Findings) -> int:
        if not findings.outcomes[:, WORKS].any():
            option = self._offers.first_on_a_route(trial, self._allowance.prices(trial.options))
            if option is not None:
                return option
        prices = self._allowance.prices(findings.options)
        before = scores(self._offers.findings(trial.chosen).outcomes)[0] if np.ptp(prices) else 0
        return int(findings.options[np.argmin((scores(findings.outcomes) - before) / prices)])

    def _exchange(self) -> None:
        """Take one option out of the best set and fill the gap, for as long as that gains."""
        before = math.inf
        while self._best < before - ROUNDING and len(leader := self._leader) > 1:
            before = self._best
            for option in leader:
                if self._has_work_left():
                    self._complete(tuple(other for other in leader if other != option))

    def _branch_and_bound(self, root: Trial) -> bool:
        pending = [(-math.inf, root)]
        while True:
            if self._offers.is_monotone:
                least = min([self._best, *(bound for bound, _ in pending)])
                self._bound = max(self._bound, failure_of(least) * self._proved_share)
            wave: list[Trial] = []
            while pending and len(wave) < _TRIALS_AT_ONCE:
                bound, trial = pending.pop()
                if bound < self._score_to_beat and (prepared := self._prepared(trial)):
                    wave.append(prepared)
            if not (wave and self._has_work_left()):
                return not wave
            branches: list[tuple[float, Trial]] = []
            with closing(ordered_map(self._offers.examine, wave, self._executor)) as results:
                for trial in wave:
                    if not self._has_work_left():
                        return False
                    self._record(trial, findings := next(results))
                    if not self._all_tried:
                        return False
                    branches[:0] = self._branches(trial, findings) if trial.looks_ahead else []
            pending += branches

    def _prepared(self, trial: Trial) -> Trial | None:
        options = self._allowance.affordable(trial.chosen, trial.options)
        room = self._allowance.room(trial.chosen, options)
        if not room or not self._allowance.accepts(len(trial.chosen) + room):
            return None
        if room == len(options):  # all of them together do at least as well as any part
            return Trial((*trial.chosen, *options[1:].tolist()), options[:1])
        return trial._replace(options=options, looks_ahead=room > 1)

    def _branches(self, trial: Trial, findings: Findings) -> Iterator[tuple[float, Trial]]:
        """Each option with those worse than it, the best last, and a bound on their scores."""
        order = np.argsort(scores(findings.outcomes), kind="stable")
        options, outcomes = findings.options[order], findings.outcomes[order]
        more = self._allowance.room(trial.chosen, options) - 1
        if self._offers.harms:  # a set is no better than its worst option alone
            bounds = scores(outcomes[more:])
        else:
            new_p, new_q = self._offers.new[:, options]
            failing, working = outcomes[:, FAILS], outcomes[:, WORKS]
            gain = (1 + ROUNDING) * np.sum(_greatest_after(findings.most_gain[order], more), axis=1)
            all_down = np.prod(-_greatest_after(-new_q, more, padding=-1), axis=1)
            some_up = np.sum(_greatest_after(new_p, more), axis=1)
            least_failing = np.maximum(failing * all_down, failing - gain)
            most_working = working + np.minimum(failing * some_up, gain)
            bounds = scores(np.stack([least_failing, most_working], axis=1))[:-1]
        self._work += _WORK_PER_BRANCH * len(options)
        for place in np.flatnonzero(bounds < self._score_to_beat)[::-1].tolist():
            chosen = (*trial.chosen, int(options[place]))
            before = outcomes[place] if findings.proved_share == 1 else None
            yield bounds[place], Trial(chosen, options[place + 1 :], before=before)

    def _recall(self) -> None:
        """Take in the allowed sets that have a value, from another budget or a broken-off trial."""
        allowance = self._allowance
        for chosen in list(self._offers.known):
            is_allowed = allowance.accepts(len(chosen)) and len(chosen) <= allowance.count
            if is_allowed and not allowance.exceeded_by(chosen):
                self._enter(chosen[:-1], self._offers.findings(chosen))

    def _try(self, chosen: Chosen) -> None:
        findings = self._offers.findings(chosen)
        self._work += findings.work
        self._enter(chosen[:-1], findings)

    def _record(self, trial: Trial, findings: Findings) -> None:
        self._work += findings.work
        self._all_tried &= len(findings.options) == len(trial.options)
        self._proved_share = min(self._proved_share, findings.proved_share)
        self._task.advance()
        if self._allowance.accepts(len(trial.chosen) + 1):
            self._enter(trial.chosen, findings)

    def _enter(self, others: Chosen, findings: Findings) -> None:
        self._proved_share = min(self._proved_share, findings.proved_share)
        found = scores(findings.outcomes)
        if found.min() < self._best:
            self._leaders_complete |= found.min() < self._best - 2 * ROUNDING
            self._best = float(found.min())
            self._leaders = {
                s: at for s, at in self._leaders.items() if at <= self._best + ROUNDING
            }
        for place in np.flatnonzero(found <= self._best + ROUNDING)[: _MOST_TIES + 1].tolist():
            if len(self._leaders) >= _MOST_TIES:
                self._leaders_complete = False
                return
            last = findings.options[place : place + 1].tolist()  # none, for the empty set
            self._leaders[tuple(sorted((*others, *last)))] = found[place]

    def _has_work_left(self, share: float = 1) -> bool:
        return self._work < share * self._most_work

    @property
    def _least(self) -> float:
        return failure_of(self._best)

    @property
    def _leader(self) -> Chosen:
        return min(self._leaders, key=self._preference)

    def _preference(self, chosen: Chosen) -> tuple[int, int, Chosen]:
        """The cheapest first, then the smallest, then in the order of the candidates."""
        return self._allowance.cost(chosen), len(chosen), chosen

    def _ties_matter(self) -> bool:
        """Whether the answer must be exact, or floats have run out of range."""
        is_possible = self._offers.objective.demand is None and self._proved_share == 1
        return is_possible and (self._offers.in_fractions or abs(self._best) > EXTREME)

    @property
    def _score_to_beat(self) -> float:
        return self._best + (ROUNDING if self._ties_matter() else -ROUNDING)

    def _settle_exactly(self) -> bool:
        """Keep the one leader that is best in fractions. Return whether all were compared."""
        leaders, highest = sorted(self._leaders, key=self._preference), Fraction(-1)
        for chosen in self._task.over(leaders if len(leaders) > 1 else []):
            if not self._has_work_left():
                return False
            given = self._offers.probabilities(network := self._offers.network_with(chosen))
            p = as_fractions(given.p[:, 0], given.q[:, 0])
            self._work += _VALUES_FOR_FRACTIONS * self._offers.work
            if (reliability := planner_of(network).exact_reliability(p)) > highest:
                self._leaders, highest = {chosen: self._best}, reliability
            if reliability == 1:
                return True
        return self._leaders_complete


def _greatest_after(values: Floats, count: int, padding: float = 0) -> Floats:
    """Row i: the `count` greatest of the values after place i, filled up with a low `padding`."""
    columns, ceiling = [], values
    for _ in range(count):  # the next greatest is, at best, a value held below the one before it
        from_here = np.maximum.accumulate(np.append(ceiling, padding)[::-1])[::-1]
        columns.append(from_here[1:])
        ceiling = np.minimum(values, columns[-1])
    return np.reshape(columns, (count, len(values))).T
