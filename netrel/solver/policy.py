"""The one policy: which route goes next, for how long, and when to stop.

The solver wants, in this order: an exact answer; proved bounds as close as the goal asks; anything
that still narrows what is known, Monte Carlo included. For the first of these that some route is
expected to reach in time, the quickest such route takes a step. What routes prove is intersected.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from netrel.errors import TimeLimitError, TooLargeError, reworded
from netrel.solver.answers import SAMPLING_ERROR, Answer, Goal, Question, Route
from netrel.solver.runner import Runner
from netrel.support.limits import seconds_left, time_limit, turn

# In seconds, where the user sets no limit:
_PATIENCE = 30  # for all the routes that improve an answer step by step
_PATIENCE_FOR_EXACT = 100  # for a route that gives the exact answer or nothing
_PATIENCE_ON_REQUEST = 600  # for the steps of the one method that was asked for
_PATIENCE_TO_GROPE = 4  # for a proof that knows no digit yet, once there is an estimate

_CHEAP = 0.5  # seconds of exact work, which is done even where bounds would be enough
_HEAD_START = 1.0  # seconds that proofs have before sampling begins
_SHARE_OF_TIME = 0.95  # the rest is for handing back what was reached
_LEADER_SHARE = 3  # how many times as much time the route with the closest bounds gets


class _Move(NamedTuple):
    runner: Runner
    target: float  # the error that it is to reach; 0 stands for exact


def solve(question: Question, goal: Goal) -> Answer:
    """The best answer within the limits of `options`.

    It raises `TooLargeError` only if `goal` asks for an exact answer or an estimate, and none was
    reached. Otherwise the answer may be as poor as `Question.unknown`, and then says why.
    """
    goal = goal.knowing_the_limit()
    if goal.method == "estimate":
        if answer := _Solver(question, goal).run():
            return question.finished(answer)
        goal = replace(goal, method="auto")  # no sampling is known for this question
    answer = _Solver(question, goal).run()
    assert answer is not None
    return question.finished(answer)


class _Solver:
    def __init__(self, question: Question, goal: Goal) -> None:
        self._question, self._goal = question, goal
        routes = (route for route in question.routes if _is_allowed(route, goal))
        self._runners = [Runner(route, question, goal) for route in routes]
        self._live = [one for one in self._runners if goal.method != "exact" or one.can_be_exact]
        self._proved: Answer | None = None
        self._estimate: Answer | None = None
        self._proved_error = self._estimated_error = math.inf
        self._refusals: list[tuple[Runner, TooLargeError]] = []
        self._close_enough = goal.close_enough
        # Bounds that are closer than an estimate would be make sampling needless.
        self._usable = 2 * (goal.error or SAMPLING_ERROR)
        if goal.method != "estimate":
            self._usable = question.sampled_error or max(self._usable, SAMPLING_ERROR / 5)

    def run(self) -> Answer | None:
        try:
            while move := self._next_move():
                if (found := self._step(*move)) is None:
                    continue
                if found.method == "exact" and self._is_exact(found):
                    return self._as_asked(found)
                self._learn(found)
        finally:
            for runner in self._runners:
                runner.close()
        return self._best_reached()

    def _next_move(self) -> _Move | None:
        goal, live = self._goal, self._live
        exact = [one for one in live if one.can_be_exact]
        if goal.method == "exact":  # a route that is all or nothing gives its own refusal
            hopeful = [one for one in exact if one.is_all_or_nothing or self._is_in_reach(one, 0)]
            return _quickest(hopeful, 0)
        if goal.method == "estimate":
            if self._estimate and self._is_proved_enough():
                return None
            return _quickest([one for one in live if self._seconds_for(one) > 0], self._usable)
        if goal.proved_error:
            exact = [one for one in exact if one.is_all_or_nothing and one.seconds_to(0) < _CHEAP]
        if self._proved_error <= goal.proved_error:
            return None
        if move := _quickest([one for one in exact if self._is_in_reach(one, 0)], 0):
            return move
        if self._proved_error <= (close := self._close_enough):
            quick = [one for one in exact if one.spent_tightening < _CHEAP / 2]
            return _quickest([one for one in quick if self._seconds_for(one) > 0], 0)
        proofs = [one for one in live if not one.samples and self._is_in_reach(one, close)]
        return _quickest(proofs, close) or self._by_turns()

    def _is_proved_enough(self) -> bool:
        """For an estimate on request, unless that is for a number of samples."""
        wants_samples = self._goal.samples and not self._goal.error
        return self._proved_error <= self._usable and not wants_samples

    def _by_turns(self) -> _Move | None:
        """No route will reach the goal, so all that may still help take turns."""
        error = min(self._proved_error, self._estimated_error)
        is_on_request = self._goal.method == "bounds"

        def may_help(runner: Runner) -> bool:
            if runner.is_all_or_nothing or self._seconds_for(runner) <= 0:
                return False
            if runner.samples:
                return self._proved_error > self._usable
            spent = runner.spent_tightening if runner.has_answered else runner.spent
            is_cheap = spent < _CHEAP and not runner.is_groping(_CHEAP)
            is_worth_it = is_on_request or error > self._usable or is_cheap
            return is_worth_it or self._is_in_reach(runner, error / 2)

        def time_had(runner: Runner) -> float:
            if runner.samples:
                return (runner.spent + min(_HEAD_START, seconds_left() / 10)) / _LEADER_SHARE
            if self._estimated_error < 1 <= runner.error:
                return runner.spent * _LEADER_SHARE**2
            if runner.is_groping(_CHEAP):
                return runner.spent * _LEADER_SHARE
            leads = runner.error <= error < 1
            return runner.spent / (_LEADER_SHARE if leads else 1)

        runner = min(filter(may_help, self._live), key=time_had, default=None)
        return _Move(runner, self._close_enough) if runner else None

    def _is_in_reach(self, runner: Runner, target: float) -> bool:
        if self._goal.method == "exact" and runner.is_groping(_CHEAP):
            return False
        if self._goal.method == "exact" and runner.has_answered and runner.spent < _CHEAP:
            return True  # too early to judge its pace
        if self._estimate or any(one.samples for one in self._live):
            is_proof_wanted = self._estimate and not self._goal.error
            if runner.is_groping(_PATIENCE_TO_GROPE if is_proof_wanted else _CHEAP):
                return False
        seconds = self._seconds_for(runner)
        if seconds == math.inf:
            is_exact = self._goal.method == "exact"
            seconds = _PATIENCE_ON_REQUEST if is_exact else _PATIENCE_FOR_EXACT
        return runner.seconds_to(target) <= seconds

    def _seconds_for(self, runner: Runner) -> float:
        """How long a route may still go on."""
        left = _SHARE_OF_TIME * seconds_left()
        if (goal := self._goal).has_time_limit or goal.method == "exact":
            return left
        if goal.method != "auto":
            target = self._usable if runner.samples else self._close_enough
            is_near = (
                goal.samples or runner.seconds_to(target) + runner.spent < _PATIENCE_ON_REQUEST
            )
            return left if is_near else min(left, _PATIENCE - runner.spent)
        if runner.is_all_or_nothing:
            return min(left, _PATIENCE_FOR_EXACT)
        spent = sum(one.spent for one in self._runners if not one.is_all_or_nothing)
        return min(left, _PATIENCE - spent)

    def _step(self, runner: Runner, target: float) -> Answer | None:
        """One step, which leaves time for the others while there is no answer worth having."""
        seconds = math.inf if self._goal.method == "exact" else self._seconds_for(runner)
        has_rivals = any(one is not runner and not one.is_all_or_nothing for one in self._live)
        is_own_time = runner.is_all_or_nothing and not self._goal.has_time_limit
        lacks_answer = min(self._proved_error, self._estimated_error) > self._usable
        if has_rivals and lacks_answer and not (runner.samples or is_own_time):
            seconds /= 2
        found = None
        try:
            with turn(seconds):
                found = runner.step(target)
        except TooLargeError as error:  # a copy, since a traceback would keep the route's memory
            self._refusals.append((runner, reworded(error, str(error))))
        except MemoryError:
            self._refusals.append((runner, TooLargeError("the memory ran out")))
        if found is None:
            self._live.remove(runner)
        return found if isinstance(found, Answer) else None

    def _is_exact(self, found: Answer) -> bool:
        return not self._question.in_fractions or found.value.dtype == object

    def _as_asked(self, exact: Answer) -> Answer:
        """Where bounds were asked for, those that allow for rounding are kept."""
        if self._goal.method == "bounds" and np.any(exact.lower < exact.upper):
            return replace(exact, method="bounds")
        return Answer.exact(exact.value, exact.detail)

    def _learn(self, found: Answer) -> None:
        error = self._question.error(found.lower, found.upper)
        if found.method == "estimate":
            if not (found.falls_short or self._goal.samples):  # it may forgive tiny figures
                error = min(error, self._usable)
            self._estimate = found
            self._estimated_error = error if found.falls_short else min(error, self._usable)
            return
        known = self._proved or found
        better = found if error <= self._proved_error else known
        lower, upper = np.maximum(known.lower, found.lower), np.minimum(known.upper, found.upper)
        value = np.clip(better.value, lower, upper)
        self._proved = replace(better, method="bounds", value=value, lower=lower, upper=upper)
        self._proved_error = self._question.error(lower, upper)

    def _best_reached(self) -> Answer | None:
        goal, errors = self._goal, [error for _, error in self._refusals]
        if goal.method == "exact":
            whole = [error for runner, error in self._refusals if runner.is_all_or_nothing]
            raise [*whole, *errors, TooLargeError("it is beyond exact work")][0]
        if goal.method == "estimate" and not (self._estimate or self._proved):
            if errors:
                raise errors[0]
            return None
        best = self._proved or self._question.unknown()
        is_met = self._proved_error <= self._close_enough
        is_wanted = self._proved is None or goal.method == "estimate"
        if self._estimate and (is_wanted or self._is_closer(self._estimate, best)):
            best = replace(_inside(self._estimate, best), within=self._proved)
            is_met = not (best.falls_short or any(one.samples for one in self._unfinished()))
            if goal.method == "estimate":
                best = replace(best, method="estimate", samples=self._estimate.samples)
                if self._is_proved_enough():
                    return replace(best, falls_short=False, reason="")
        if is_met and (goal.proved_error or goal.method != "auto"):
            return best
        ran_out = goal.has_time_limit and any(isinstance(e, TimeLimitError) for e in errors)
        reason = best.reason or self._reason(
            is_met or all(r.is_all_or_nothing for r in self._runners)
        )
        return replace(best, reason=reason, falls_short=bool(ran_out or not is_met))

    def _is_closer(self, estimate: Answer, proved: Answer) -> bool:
        if min(self._estimated_error, self._proved_error) <= self._usable:
            return self._estimated_error < self._proved_error
        return bool(np.sum(estimate.upper - estimate.lower) < np.sum(proved.upper - proved.lower))

    def _unfinished(self) -> list[Runner]:
        return [*self._live, *(runner for runner, _ in self._refusals)]

    def _reason(self, for_exact: bool) -> str:
        """What kept the answer from being exact, or else from being closer."""
        for runner, error in reversed(self._refusals):
            if runner.is_all_or_nothing == for_exact:
                return error.reason
        if any(one.can_be_exact if for_exact else not one.is_all_or_nothing for one in self._live):
            work = "exact work is" if for_exact else "more work is"
            return f"{work} not expected to end within {time_limit()}"
        if self._estimate and self._estimate.falls_short:
            return f"the limit was reached at {self._estimate.samples:,} samples"
        if self._refusals:
            return self._refusals[0][1].reason
        return "floating-point arithmetic cannot prove more digits"


def _is_allowed(route: Route, goal: Goal) -> bool:
    if goal.method == "estimate":
        return "estimate" in route.gives
    return route.gives != ("estimate",) or (goal.method == "auto" and goal.may_sample)


def _quickest(runners: list[Runner], target: float) -> _Move | None:
    runner = min(runners, key=lambda one: one.seconds_to(target), default=None)
    return _Move(runner, target) if runner else None


def _inside(estimate: Answer, proved: Answer) -> Answer:
    """An interval never leaves what is proved, and one that misses it altogether is not trusted."""
    lower, upper = (
        np.clip(end, proved.lower, proved.upper) for end in (estimate.lower, estimate.upper)
    )
    misses = (estimate.upper < proved.lower) | (estimate.lower > proved.upper)
    lower, upper = np.where(misses, proved.lower, lower), np.where(misses, proved.upper, upper)
    value = np.where(misses, proved.value, np.clip(estimate.value, lower, upper))
    if np.array_equal(lower, proved.lower) and np.array_equal(upper, proved.upper) and misses.any():
        return proved
    return replace(estimate, value=value, lower=lower, upper=upper)
