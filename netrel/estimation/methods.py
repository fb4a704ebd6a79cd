"""The three ways to an unreliability, and ``auto``: exact work, then bounds, then Monte Carlo."""

import math
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import Any, Literal, TypeVar

from netrel.errors import TimeLimitError, TooLargeError, notice
from netrel.support import options, seconds_left
from netrel.support.arguments import Seed
from netrel.systems.probabilities import Probabilities, resolve
from netrel.systems.system import System, components_of, outcomes, planner_of

Method = Literal["exact", "bounds", "estimate", "auto"]
Result = TypeVar("Result")

BOUNDS_ERROR, SAMPLING_ERROR = 1e-6, 0.05
PASSES_FOR_IMPORTANCE = 5

# Where the user sets no time limit:
_EXACT_SECONDS = 20  # exact work is not begun if its forecast is longer
_LONGEST_EXACT_SECONDS = 45  # for exact work that takes longer than its forecast
_BOUNDS_SECONDS = 40

_DAY = 86_400


@dataclass(frozen=True)
class Refusal:
    """In place of a result that was too large to compute."""

    reason: str


@dataclass(frozen=True)
class Answer:
    """With bounds, the two values are the midpoints."""

    method: Literal["exact", "bounds", "estimate"]
    reliability: float
    unreliability: float
    interval: tuple[float, float] | None = None  # of the unreliability: proved, or else 95%
    samples: int = 0


@dataclass(frozen=True)
class Approach:
    """A method with its settings. `tell` gets a message whenever ``auto`` changes its method."""

    method: Method = "auto"
    rel_error: float | None = None
    samples: int | None = None
    rng: Seed = None
    tell: Callable[[str], None] = notice

    def answer(self, system: System, probability: Mapping[str, Any]) -> Answer:
        """`probability` is ``p=`` or ``q=``, or empty for the system's own."""
        if self.method == "exact":
            return exact_answer(system, probability)
        if self.method == "auto":
            found = if_affordable(lambda: exact_answer(system, probability), system)
            if not isinstance(found, Refusal):
                return found
            self.tell(f"falling back from exact work, because {found.reason}")
        return self.inexact_answer(system, probability)

    def inexact_answer(self, system: System, probability: Mapping[str, Any]) -> Answer:
        if self.method == "bounds":
            return self._bounds(system, probability)
        if self.method == "estimate":
            return self._estimate(system, probability)
        with half_the_time(_BOUNDS_SECONDS):
            proved = self._bounds(system, probability)
        assert proved.interval is not None
        lower, upper = proved.interval
        if upper - lower <= (upper + lower) * max(self.rel_error or 0, SAMPLING_ERROR):
            return proved
        self.tell(
            f"falling back to an estimate, because the proved bounds are far apart: {lower:.3g} "
            f"and {upper:.3g}"
        )
        return self._estimate(system, probability)

    def _bounds(self, system: System, probability: Mapping[str, Any]) -> Answer:
        from netrel.estimation.bounding import tightened

        rel_error = self.rel_error or BOUNDS_ERROR
        found, shortfall = tightened(system, _resolved(system, probability), rel_error)
        if shortfall:
            self.tell(f"the bounds miss the relative error of {rel_error:g}, because {shortfall}")
        lower, upper = float(found.lower), float(found.upper)
        return Answer("bounds", 1 - (lower + upper) / 2, (lower + upper) / 2, (lower, upper))

    def _estimate(self, system: System, probability: Mapping[str, Any]) -> Answer:
        from netrel.estimation.unreliability import estimate_unreliability

        rel_error = self.rel_error or (None if self.samples else SAMPLING_ERROR)
        found = estimate_unreliability(
            system, **probability, rel_error=rel_error, samples=self.samples, rng=self.rng
        )
        return Answer("estimate", 1 - found.value, found.value, found.interval(), found.samples)


def exact_answer(system: System, probability: Mapping[str, Any]) -> Answer:
    working, failing = outcomes(system, _resolved(system, probability))
    return Answer("exact", float(working.item()), float(failing.item()))


def if_affordable(
    work: Callable[[], Result], system: System, counts: bool = False, passes: float = 1
) -> Result | Refusal:
    """Exact `work` on a system, in at most half the time.

    It costs as much as `passes` reliabilities, or as that many signatures if it needs `counts`.
    """
    try:
        with half_the_time():
            forecast = passes * (planner_of(system).exact_seconds(counts) or 0)
            if forecast == math.inf:
                return Refusal("it would not fit the memory")
            has_no_limit = seconds_left() == math.inf
            if forecast > (_EXACT_SECONDS if has_no_limit else seconds_left()):
                rough = (
                    f"about {float(f'{forecast:.1g}'):g} s" if forecast < _DAY else "days or more"
                )
                return Refusal(f"it would take {rough}")
            # Quick work gets no limit, because the first run on a machine also has to compile.
            limit = _LONGEST_EXACT_SECONDS if has_no_limit and forecast > 1 else None
            with options(seconds=limit):
                return work()
    except TooLargeError as error:
        if isinstance(error, TimeLimitError) and seconds_left() == math.inf:
            return Refusal(f"it did not finish in {error.seconds:g} s; --seconds can allow more")
        return Refusal(error.reason)
    except MemoryError:
        return Refusal("it ran out of memory")


def half_the_time(without_limit: float | None = None) -> AbstractContextManager[None]:
    """A block that leaves time for another method."""
    if (left := seconds_left()) == math.inf:
        return options(seconds=without_limit)
    return options(seconds=float(f"{left / 2:.2g}") if left > 0 else None)


def _resolved(system: System, probability: Mapping[str, Any]) -> Probabilities:
    """In floats, also where a file holds fractions."""
    p, q = resolve(components_of(system), **probability).single_floats("this method")
    return Probabilities(p[:, None], q[:, None], ())
