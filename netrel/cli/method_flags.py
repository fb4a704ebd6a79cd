"""``--method`` and its flags: exact computation, proved bounds or Monte Carlo."""

import secrets
from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

from typer import Option

from netrel.cli.estimates import Estimates
from netrel.cli.flags import ProbabilityFlags
from netrel.cli.output import tell
from netrel.errors import InvalidInputError
from netrel.support import options

if TYPE_CHECKING:
    from netrel.estimation.methods import Approach
    from netrel.systems.system import System

Result = TypeVar("Result")

METHOD_HELP = (
    "Choose exact, bounds (proved bounds), estimate (Monte Carlo) or auto. With auto, netrel uses "
    "the first of these three that is within reach."
)

_PERMUTATIONS = 100_000
_MOST_FAILURES = 2 * 10**8  # in all the permutations that are drawn by default


def _flag(help: str, metavar: str | None = None) -> Any:
    return Option(help=help, metavar=metavar, rich_help_panel="Exact values, bounds or estimates")


class Method(StrEnum):
    EXACT = "exact"
    BOUNDS = "bounds"
    ESTIMATE = "estimate"
    AUTO = "auto"


@dataclass(frozen=True)
class MethodFlags:
    method: Annotated[Method, _flag(METHOD_HELP, "METHOD")] = Method.EXACT
    samples: Annotated[int | None, _flag("Draw this number of Monte Carlo samples.", "N")] = None
    rel_error: Annotated[
        float | None,
        _flag(
            "Continue until the relative error is this small. The default is 1e-6 for "
            "bounds and 0.05 for Monte Carlo.",
            "E",
        ),
    ] = None
    seed: Annotated[
        int | None,
        _flag("Use this random seed, to repeat an estimate. The default is a new seed.", "N"),
    ] = None

    def __post_init__(self) -> None:
        if (self.samples, self.rel_error, self.seed) != (None, None, None):
            self._check()
        if self.seed is None:
            object.__setattr__(self, "seed", secrets.randbelow(10**9))

    def _check(self) -> None:
        from netrel.estimation.runs import checked_samples
        from netrel.estimation.unreliability import check_rel_error

        if self.samples is not None:
            checked_samples(self.samples)
        if self.rel_error is not None:
            check_rel_error(self.rel_error, None)
        if self.seed is not None and self.seed < 0:
            raise InvalidInputError(f"the seed must be a whole number from 0 up, not {self.seed}")
        if self.method == Method.EXACT:
            tell("--samples, --rel-error and --seed do nothing with --method exact, the default")

    def approach(self, with_samples: bool = True) -> "Approach":
        from netrel.estimation.methods import Approach

        samples = self.samples if with_samples else None
        return Approach(self.method.value, self.rel_error, samples, self.seed, tell)

    def permutations(self, system: "System") -> int:
        """The number of samples for permutation Monte Carlo."""
        return self.samples or max(min(_PERMUTATIONS, _MOST_FAILURES // len(system.components)), 1)

    def exact_result(
        self, work: Callable[[], Result], system: "System", counts: bool = False, passes: float = 1
    ) -> Result | None:
        """The result of `work`, or None if another method is to be used.

        `work` costs as much as `passes` reliabilities, or signatures if it needs `counts`.
        """
        if self.method != Method.AUTO:
            return work() if self.method == Method.EXACT else None
        from netrel.estimation.methods import Refusal, if_affordable

        if not isinstance(found := if_affordable(work, system, counts, passes), Refusal):
            return found
        what = "the exact signature" if counts else "the exact result"
        tell(f"falling back from {what}, because {found.reason}")
        return None

    def estimate(
        self, system: "System", p_or_q: ProbabilityFlags | None, signature: bool
    ) -> "Estimates":
        """The signature if that is asked for, and the unreliability if there is a `p_or_q`."""
        from netrel.estimation.methods import half_the_time
        from netrel.estimation.signature import estimate_signature

        spectrum = answer = None
        if signature:
            with half_the_time() if p_or_q else options():
                spectrum = estimate_signature(system, self.permutations(system), self.seed)
        if p_or_q:
            answer = self.approach(not signature).inexact_answer(system, p_or_q.keywords())
        return Estimates(system, spectrum, answer, self.seed)
