"""One route at work on one question: what it has reached, and how long it still needs."""

import math
from collections.abc import Callable
from typing import NamedTuple

from netrel.core.rounding import EXACT
from netrel.solver.answers import Aim, Answer, Forecast, Goal, Question, Route
from netrel.support.limits import working_time

_BENEFIT_OF_DOUBT = 10  # a route of unknown pace is taken to need so many times what it has had
_NEXT_MARK = 1.2  # marks that are closer in time than this factor are not all kept
_BASELINE = 3  # a pace is measured over at least this factor in time, since gaps close in steps


class _Mark(NamedTuple):
    spent: float
    error: float
    doubt: float


class Runner:
    def __init__(self, route: Route, question: Question, goal: Goal) -> None:
        self.samples = route.gives == ("estimate",)
        self.is_all_or_nothing = route.gives == ("exact",)
        self.can_be_exact = "exact" in route.gives and (
            self.is_all_or_nothing or not question.in_fractions
        )
        self.spent = self._spent_at_forecast = 0.0
        self.forecast: float | None = None
        self._question, self._aim = question, Aim(goal)
        self._steps = route.steps(question, self._aim)
        self._marks: list[_Mark] = []
        self._own_forecast: Callable[[float], float] | None = None

    @property
    def error(self) -> float:
        return self._marks[-1].error if self._marks else math.inf

    @property
    def has_answered(self) -> bool:
        return bool(self._marks)

    @property
    def spent_tightening(self) -> float:
        """Since its first answer, before which it may have had to load its kernels."""
        return self.spent - self._marks[0].spent if self._marks else math.inf

    def is_groping(self, after: float) -> bool:
        """Whether it knows no digit `after` so many seconds, with a good part of its forecast."""
        is_late = self.spent > max((self.forecast or 0) / _BASELINE, after)
        return is_late and self.error >= 1 and not (self.is_all_or_nothing or self._own_forecast)

    def step(self, target: float) -> Answer | Forecast | None:
        """Go on towards an error of `target`. None means that the route has ended."""
        self._aim.shortfall = 1 / max(self._factor_to(target), 1)
        start = working_time()
        try:
            found = next(self._steps, None)
        finally:
            self.spent += working_time() - start
        if isinstance(found, Forecast):
            self.forecast, self._spent_at_forecast = found.seconds, self.spent
        elif found is not None and found.method != "exact":
            self._own_forecast = found.seconds_to
            error = self._question.error(found.lower, found.upper)
            if len(self._marks) > 1 and self.spent < _NEXT_MARK * self._marks[-2].spent:
                self._marks.pop()
            self._marks.append(_Mark(max(self.spent, 1e-9), error, found.doubt))
        return found

    def close(self) -> None:
        """Free what the route holds, such as its workers."""
        if close := getattr(self._steps, "close", None):
            close()

    def seconds_to(self, target: float) -> float:
        """The time that an error of `target` is expected to take from here. 0 stands for exact."""
        if self.is_all_or_nothing:
            return self.forecast or 0.0
        if self._own_forecast:
            return self._own_forecast(target or EXACT)
        if (pace := self._pace(target)) is not None and (
            factor := self._factor_to(target)
        ) < math.inf:
            growth = math.log(max(factor, 1)) / pace if pace > 0 else math.inf
            return self.spent * max(math.expm1(min(growth, 100)), 0.5)
        is_past_forecast = target and self.error < 1 and not self._aim.goal.proved_error
        if self.forecast is None or is_past_forecast:  # that was for an exact answer
            return _BENEFIT_OF_DOUBT * self.spent
        left = self.forecast - (self.spent - self._spent_at_forecast)
        return max(left, len(self._marks) * self.spent)

    def _factor_to(self, target: float) -> float:
        if target or not self._marks:
            return self.error / target if target else math.inf
        _, error, doubt = self._marks[-1]
        return (doubt if doubt < math.inf else error) / EXACT

    def _pace(self, target: float) -> float | None:
        """The power of the time with which the gap falls, once it is less than the figure."""
        by_doubt = not target and bool(self._marks) and self._marks[-1].doubt < math.inf
        gaps = [(mark.spent, mark.doubt if by_doubt else mark.error) for mark in self._marks]
        if len(gaps := [(spent, gap) for spent, gap in gaps if 0 < gap < 1]) < 2:
            return None
        now, gap = gaps[-1]
        then, before = max((mark for mark in gaps if mark[0] <= now / _BASELINE), default=gaps[0])
        return math.log(before / gap) / max(math.log(now / then), 1e-3)
