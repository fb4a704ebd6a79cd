"""Choosing the set of links: a greedy start, exchanges, then branch and bound.

One pass tries every last link of a set, so the search visits only the sets that lack one link.
Effort is counted in states and not in seconds, so one problem always gets one answer.
"""

import math
from bisect import bisect_right, insort
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass
from fractions import Fraction
from itertools import accumulate
from typing import Any

import numpy as np
from numpy.typing import NDArray

from netrel.core.joins.layers import FAILS, WORKS
from netrel.design.links.additions import Additions, Chosen, Findings, Options, Trial
from netrel.design.scores import EXTREME, ROUNDING, scores
from netrel.support import Task
from netrel.support.arguments import ExecutorLike
from netrel.support.arrays import Floats
from netrel.support.executors import ordered_map

_WORK_PER_EFFORT = 300_000_000
_WORK_PER_BRANCH = 50
_TRIALS_AT_ONCE = 16
_MOST_TIES = 10_000


@dataclass(frozen=True, eq=False)
class Allowance:
    """Exactly `count` links, or with a `budget` at most that many. Costs are Python integers."""

    count: int
    costs: NDArray[Any]
    budget: int | None

    def cost(self, chosen: Chosen) -> int:
        return sum(self.costs[list(chosen)])

    def accepts(self, size: int) -> bool:
        return self.budget is not None or size == self.count

    def affordable(self, chosen: Chosen, options: Options) -> Options:
        """Those options of which any one may join the `chosen`."""
        if len(chosen) == self.count:
            return options[:0]
        if self.budget is None:
            return options
        return options[self.costs[options] <= self.budget - self.cost(chosen)]

    def room(self, chosen: Chosen, options: Options) -> int:
        """The most of the `options` that may join the `chosen` together."""
        most = min(self.count - len(chosen), len(options))
        if self.budget is None:
            return most
        cheapest = list(accumulate(sorted(self.costs[options])[:most]))
        return bisect_right(cheapest, self.budget - self.cost(chosen))


class Search:
    def __init__(
        self,
        additions: Additions,
        allowance: Allowance,
        effort: float,
        executor: ExecutorLike | None,
    ) -> None:
        self._additions, self._allowance, self._executor = additions, allowance, executor
        self._work_left = effort * _WORK_PER_EFFORT
        self._everything = np.arange(len(additions.ends))
        self._task = Task("choosing the links")
        self._best = math.inf
        self._leaders: dict[Chosen, float] = {}  # the sets that floats cannot tell from the best
        self._leaders_complete = True
        self._all_tried = True

    def run(self) -> tuple[Chosen, bool]:
        """The best set found, and whether it is proved that none is better."""
        options = self._allowance.affordable((), self._everything)
        room = self._allowance.room((), options)
        with self._task:
            if self._allowance.accepts(0):
                self._leaders[()] = self._best = scores(self._additions.outcomes(())[0])[0]
            self._complete(())
            if room > 1:
                self._exchange()
            proved = self._all_tried and (room <= 1 or self._branch_and_bound(Trial((), options)))
            if not self._ties_matter():
                return self._ranked_leaders()[0], proved
            chosen, settled = self._settle_exactly()
        return chosen, proved and settled

    def _complete(self, chosen: Chosen) -> None:
        """Add the most promising link, again and again, while there is room."""
        while True:
            others = np.setdiff1d(self._everything, chosen)
            trial = Trial(chosen, self._allowance.affordable(chosen, others))
            if not len(trial.options):
                return
            findings = self._additions.examine(trial)
            self._record(trial, findings)
            chosen = (*chosen, self._most_promising(trial, findings.outcomes))

    def _most_promising(self, trial: Trial, outcomes: Floats) -> int:
        prices = np.ones(len(trial.options))
        if self._allowance.budget:
            shares = self._allowance.costs[trial.options] / self._allowance.budget
            # A link uses up a share of the budget, or of the count if that is more.
            prices = np.maximum(shares.astype(np.float64), 1 / self._allowance.count)
        hopeless = not outcomes[:, WORKS].any()
        if hopeless and (option := self._additions.first_on_a_route(trial, prices)) is not None:
            return option
        before = scores(self._additions.outcomes(trial.chosen)[0]) if np.ptp(prices) else 0
        return int(trial.options[np.argmin((scores(outcomes) - before) / prices)])

    def _exchange(self) -> None:
        """Take one link out of the best set and fill the gap, for as long as that gains."""
        before = math.inf
        while self._best < before - ROUNDING:
            before, leader = self._best, self._ranked_leaders()[0]
            for link in leader:
                if self._work_left > 0:
                    self._complete(tuple(other for other in leader if other != link))

    def _branch_and_bound(self, root: Trial) -> bool:
        pending = [(-math.inf, root)]
        while True:
            wave: list[Trial] = []
            while pending and len(wave) < _TRIALS_AT_ONCE:
                bound, trial = pending.pop()
                if self._may_lead(bound) and (prepared := self._prepared(trial)):
                    wave.append(prepared)
            if not wave:
                return True
            branches: list[tuple[float, Trial]] = []
            with closing(ordered_map(self._additions.examine, wave, self._executor)) as results:
                for trial in wave:
                    if self._work_left <= 0:
                        return False
                    self._record(trial, findings := next(results))
                    branches[:0] = self._branches(trial, findings) if trial.looks_ahead else []
            pending += branches

    def _prepared(self, trial: Trial) -> Trial | None:
        options = self._allowance.affordable(trial.chosen, trial.options)
        room = self._allowance.room(trial.chosen, options)
        if not room or not self._allowance.accepts(len(trial.chosen) + room):
            return None
        if room == len(options):  # all of them together do at least as well as any part
            return Trial((*trial.chosen, *options[1:].tolist()), options[:1])
        return Trial(trial.chosen, options, looks_ahead=room > 1)

    def _branches(self, trial: Trial, findings: Findings) -> Iterator[tuple[float, Trial]]:
        """Each option with those worse than it, the best last, and a bound on their scores."""
        order = np.argsort(scores(findings.outcomes), kind="stable")
        options, outcomes = trial.options[order], findings.outcomes[order]
        more = self._allowance.room(trial.chosen, options) - 1
        new_p, new_q = self._additions.new_probabilities(options)
        failing, working = outcomes[:, FAILS], outcomes[:, WORKS]
        gain = (1 + ROUNDING) * np.sum(_greatest_after(findings.most_gain[order], more), axis=1)
        all_down = np.prod(-_greatest_after(-new_q, more, padding=-1), axis=1)
        some_up = np.sum(_greatest_after(new_p, more), axis=1)
        least_failing = np.maximum(failing * all_down, failing - gain)
        most_working = working + np.minimum(failing * some_up, gain)
        bounds = scores(np.stack([least_failing, most_working], axis=1)).tolist()
        self._work_left -= _WORK_PER_BRANCH * len(options)
        for place in reversed(range(len(options) - 1)):
            if self._may_lead(bounds[place]):
                chosen = (*trial.chosen, int(options[place]))
                yield bounds[place], Trial(chosen, options[place + 1 :])

    def _record(self, trial: Trial, findings: Findings) -> None:
        self._work_left -= findings.work
        self._all_tried &= findings.complete
        self._task.advance()
        if not self._allowance.accepts(len(trial.chosen) + 1):
            return
        found = scores(findings.outcomes)
        if found.min() < self._best:
            self._leaders_complete |= found.min() < self._best - 2 * ROUNDING
            self._best = float(found.min())
            self._leaders = {
                s: at for s, at in self._leaders.items() if at <= self._best + ROUNDING
            }
        for place in np.flatnonzero(found <= self._best + ROUNDING).tolist():
            if len(self._leaders) >= _MOST_TIES:
                self._leaders_complete = False
                return
            self._leaders[tuple(sorted((*trial.chosen, int(trial.options[place]))))] = found[place]

    def _ties_matter(self) -> bool:
        """Whether the answer must be exact, or floats have run out of range."""
        return self._additions.p.dtype == object or abs(self._best) > EXTREME

    def _may_lead(self, bound: float) -> bool:
        return bound < self._best + (ROUNDING if self._ties_matter() else -ROUNDING)

    def _ranked_leaders(self) -> list[Chosen]:
        """The cheapest first, then the smallest, then in the order of the candidates."""
        return sorted(self._leaders, key=lambda s: (self._allowance.cost(s), len(s), s))

    def _settle_exactly(self) -> tuple[Chosen, bool]:
        leaders = self._ranked_leaders()
        if len(leaders) == 1:
            return leaders[0], True
        best, highest = leaders[0], Fraction(-1)
        for chosen in self._task.over(leaders):
            if self._work_left <= 0:
                return best, False
            reliability, work = self._additions.exact_reliability(chosen)
            self._work_left -= work
            if reliability > highest:
                best, highest = chosen, reliability
            if reliability == 1:
                return best, True
        return best, self._leaders_complete


def _greatest_after(values: Floats, count: int, padding: float = 0) -> Floats:
    """Row i: the `count` greatest of the values after place i, filled up with a low `padding`."""
    rows, greatest = [], [padding] * count
    for value in values[::-1].tolist():
        rows.append(greatest[:])
        insort(greatest, value)
        del greatest[0]
    return np.array(rows[::-1])
