"""The solver's vocabulary: a question, a goal, the routes to an answer, and what they yield."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Literal, NamedTuple, TypeAlias, get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray

from netrel.core.rounding import EXACT, Enclosure
from netrel.errors import InvalidInputError
from netrel.support import seconds_left
from netrel.support.arguments import ExecutorLike, Seed, is_number

Kind: TypeAlias = Literal["exact", "bounds", "estimate"]
Method: TypeAlias = Literal["exact", "bounds", "estimate", "auto"]
Figures: TypeAlias = NDArray[Any]  # floats, or Fractions in an exact answer

BOUNDS_ERROR, SAMPLING_ERROR = 1e-6, 0.05

KINDS: tuple[Kind, ...] = get_args(Kind)  # the best first


@dataclass(frozen=True)
class Goal:
    """What the user asks for. `error` is in the question's own terms: see `Question.error`."""

    method: Method = "auto"
    error: float | None = None
    rng: Seed = None
    samples: int | None = None
    executor: ExecutorLike | None = None
    explains: bool = False  # whether any answer that is not exact gets a notice under "auto"
    may_sample: bool = True
    seeks_exact: bool = True  # under "auto" with no error; else bounds to the default error will do
    error_share: float = 1.0  # of the error of bounds, where this answer is a part of a larger one
    has_time_limit: bool | None = None  # the user's own; None until the solver has looked

    def __post_init__(self) -> None:
        if self.method not in get_args(Method):
            raise InvalidInputError(
                f"method must be 'auto', 'exact', 'bounds' or 'estimate', not {self.method!r}"
            )
        if self.error is not None and not (is_number(self.error) and 0 < self.error < math.inf):
            raise InvalidInputError(
                f"the relative error must be a number above 0, such as 1e-6, not {self.error!r}"
            )

    @classmethod
    def exact_by_default(cls, method: Method | None, error: float | None, rng: Seed) -> "Goal":
        """For the calls that are exact unless they are given a method, or an error for bounds."""
        return cls(method or ("exact" if error is None else "bounds"), error, rng)

    def knowing_the_limit(self) -> "Goal":
        """Inside the solver's own turns, it can no longer be seen whether the user has set one."""
        if self.has_time_limit is not None or self.method == "exact":
            return self
        return replace(self, has_time_limit=seconds_left() < math.inf)

    @property
    def proved_error(self) -> float:
        """The error at which proofs may stop. It is 0 while an exact answer is wanted."""
        by_default = self.method == "auto" and self.error is None and self.seeks_exact
        return 0.0 if by_default or self.method == "exact" else self.close_enough

    @property
    def close_enough(self) -> float:
        """The error that is wanted of bounds."""
        return (self.error or BOUNDS_ERROR) * self.error_share


@dataclass(frozen=True)
class Answer:
    """The figures of a question, with their limits: proved ones, or a 95% interval."""

    method: Kind
    value: Figures
    lower: Figures
    upper: Figures
    doubt: float = math.inf  # what was dropped, in the terms of `EXACT`, if the route knows
    samples: int = 0
    detail: Any = None  # what else the route has found
    within: "Answer | None" = None  # the bounds to which an estimate was held
    reason: str = ""  # why the solver found nothing better, if the goal allowed that
    falls_short: bool = False  # whether that is worth a notice
    seconds_to: Callable[[float], float] | None = None  # an error, if the route knows its own pace

    def sides(self) -> tuple[Figures, Figures, Figures]:
        return self.value, self.lower, self.upper

    @classmethod
    def exact(cls, value: ArrayLike, detail: object = None) -> "Answer":
        value = np.asarray(value)
        return cls("exact", value, value, value, 0, detail=detail)

    @classmethod
    def between(cls, lower: Figures, upper: Figures, detail: object = None) -> "Answer":
        return cls("bounds", (lower + upper) / 2, lower, upper, detail=detail)

    @classmethod
    def of_failure(cls, method: Kind, value: Any, lower: Any, upper: Any) -> "Answer":
        """Both outcomes, where only the limits of failure need hold to the last digit."""
        sides = [value, 1 - value], [lower, 1 - upper], [upper, 1 - lower]
        return cls(method, np.array(sides[0]), np.array(sides[1]), np.array(sides[2]))

    @classmethod
    def proved(cls, found: Enclosure, detail: object = None) -> "Answer":
        """It is exact if less was dropped than rounding loses."""
        return cls("exact" if found.doubt <= EXACT else "bounds", *found, detail=detail)

    @classmethod
    def stacked(cls, answers: Sequence["Answer"], figures: int) -> "Answer":
        """One answer whose last axis has these, and which is only as good as the worst."""
        if not answers:
            return cls.exact(np.zeros((figures, 0)), [])
        worst = max(answers, key=lambda one: (one.falls_short, bool(one.reason)))
        method = max((one.method for one in answers), key=KINDS.index)
        value, lower, upper = np.moveaxis(np.array([one.sides() for one in answers]), 0, -1)
        samples, details = sum(one.samples for one in answers), [one.detail for one in answers]
        reason, falls_short = worst.reason, worst.falls_short
        return cls(
            method, value, lower, upper, math.inf, samples, details, None, reason, falls_short
        )


class Forecast(NamedTuple):
    """About how long a route will take to reach the goal. The solver may pass it over for that."""

    seconds: float


@dataclass
class Aim:
    """What the solver tells a route between its steps."""

    goal: Goal
    shortfall: float = 0.0  # the factor by which the gap of the route's last answer must shrink


Steps: TypeAlias = Iterator[Answer | Forecast]


class Route(NamedTuple):
    """`steps` yields ever better answers, and nothing at all where the route does not apply.

    The solver changes routes only between two steps, so the first steps should be short, and none
    may yield inside a block of `options`. A route ends by returning, or with a `TooLargeError`.
    """

    steps: Callable[[Any, Aim], Steps]
    gives: tuple[Kind, ...]


class Question(ABC):
    sampled_error: ClassVar[float | None] = None  # what sampling reaches, if the error is absolute

    @property
    @abstractmethod
    def routes(self) -> Sequence[Route]:
        """Where nothing else decides, the earlier ones go first."""

    @abstractmethod
    def unknown(self) -> Answer:
        """The bounds that hold before any work."""

    @abstractmethod
    def error(self, lower: Figures, upper: Figures) -> float:
        """How far apart some limits are, as one number that a goal can limit."""

    @property
    def in_fractions(self) -> bool:
        """If so, only a route that drops nothing is exact."""
        return False

    def finished(self, answer: Answer) -> Answer:
        """The answer as the caller gets it, if the routes work on a simpler form."""
        return answer
