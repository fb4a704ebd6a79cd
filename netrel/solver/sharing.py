"""Several questions that share the time, and plain work that may turn out to be too large."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, closing, nullcontext, suppress
from dataclasses import dataclass, replace
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from netrel.errors import TimeLimitError, TooLargeError, notice, reworded
from netrel.solver.answers import Aim, Answer, Figures, Forecast, Goal, Question, Route, Steps
from netrel.solver.policy import solve
from netrel.support.arguments import ExecutorLike
from netrel.support.executors import ordered_map
from netrel.support.limits import seconds_left, thread_count, turn

Result = TypeVar("Result")

_WORTH_A_SECOND_TRY = 2  # times the time of the first


class _Case(NamedTuple):
    question: Question
    goal: Goal
    parts: int  # into which the time that is left is divided
    subject: str

    def error_of(self, answer: Answer) -> float:
        return self.question.error(answer.lower, answer.upper)


def solve_all(
    questions: Sequence[Question],
    goal: Goal,
    side_by_side: bool = False,
    executor: ExecutorLike | None = None,
    subjects: Sequence[str] = (),
) -> list[Answer]:
    """Each question gets an equal part of the time that is left when its turn comes.

    Those that fall short are tried again, alone, if the others have left enough time or memory.
    Questions on different systems may be solved `side_by_side`, on threads or by an `executor`.
    A refusal begins with the entry of `subjects` for its question.
    """
    if not side_by_side and (len(questions) < 2 or goal.method == "exact"):
        return [solve(question, goal) for question in questions]
    goals = _with_own_seeds(goal.knowing_the_limit(), len(questions))
    at_once = min(thread_count(), len(questions)) if side_by_side else 1
    first_share = seconds_left() * at_once / max(len(questions), 1)
    rounds = [-(-(len(questions) - place) // at_once) for place in range(len(questions))]
    cases = list(map(_Case, questions, goals, rounds, subjects or [""] * len(questions)))
    answers: list[Answer] = []
    if side_by_side:  # a worker that overruns the limit must not cost the others their answers
        overrun = nullcontext() if goal.method == "exact" else suppress(TimeLimitError)
        with overrun, closing(ordered_map(_solve_in_share, cases, executor)) as found:
            answers += found
    answers += map(_solve_in_share, cases[len(answers) :])
    short = [place for place, answer in enumerate(answers) if _may_gain(answer, at_once)]
    for done, place in enumerate(short):
        case = cases[place]._replace(parts=len(short) - done)
        if seconds_left() / case.parts >= _WORTH_A_SECOND_TRY * first_share:
            answers[place] = min(_solve_in_share(case), answers[place], key=case.error_of)
    return answers


def time_share(parts: float, without_limit: float = math.inf) -> AbstractContextManager[None]:
    """A block for the first of so many equal `parts` of the work that is still to be done."""
    return turn(left / parts if (left := seconds_left()) < math.inf else without_limit)


def noticed(answer: Answer, goal: Goal, subject: str) -> Answer:
    """Give a notice if a limit has kept an answer from its goal."""
    if answer.falls_short:
        kind = "the estimate of" if answer.method == "estimate" else "the bounds on"
        verb = "is" if answer.method == "estimate" else "are"
        notice(f"{kind} {subject} {verb} the best that was reached, because {answer.reason}")
    elif goal.explains and answer.reason:
        notice(f"{subject} is not exact, because {answer.reason}")
    return answer


@dataclass(frozen=True)
class Refusal:
    """In place of a result that was too large to compute."""

    reason: str


def attempt(
    work: Callable[[], Result], forecast: Callable[[], float | None] = float
) -> Result | Refusal:
    """Exact work that has no other route, unless it is out of reach. `forecast` is in seconds."""
    answer = solve(_Work(work, forecast), Goal())
    return answer.detail if answer.method == "exact" else Refusal(answer.reason)


@dataclass(frozen=True)
class _Work(Question, Generic[Result]):
    work: Callable[[], Result]
    forecast: Callable[[], float | None]

    @property
    def routes(self) -> Sequence[Route]:
        return [Route(_Work._steps, ("exact",))]

    def unknown(self) -> Answer:
        return Answer.between(np.zeros(1), np.ones(1))

    def error(self, lower: Figures, upper: Figures) -> float:
        return float(np.max(upper - lower))

    def _steps(self, aim: Aim) -> Steps:
        yield Forecast(self.forecast() or 0)
        yield Answer.exact([0.0], self.work())


def _solve_in_share(case: _Case) -> Answer:
    """Exact work has no use for a part of its time, so it is not cut short."""
    try:
        with time_share(1 if case.goal.method == "exact" else case.parts):
            return solve(case.question, case.goal)
    except TooLargeError as error:
        raise reworded(error, f"{case.subject}: {error}".removeprefix(": ")) from None


def _may_gain(answer: Answer, at_once: int) -> bool:
    if seconds_left() < math.inf:
        return answer.falls_short
    return at_once > 1 and "memory" in answer.reason


def _with_own_seeds(goal: Goal, count: int) -> list[Goal]:
    """A generator cannot be shared among workers, but a seed can."""
    if not isinstance(goal.rng, np.random.Generator | np.random.BitGenerator):
        return [goal] * count
    seeds: Iterator[int] = map(int, np.random.default_rng(goal.rng).integers(2**63, size=count))
    return [replace(goal, rng=seed) for seed in seeds]
