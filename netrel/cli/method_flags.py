"""``--method`` and its flags: exact computation, proved bounds or Monte Carlo."""

import secrets
from dataclasses import dataclass
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from netrel.cli.output import tell
from netrel.errors import InvalidInputError

if TYPE_CHECKING:
    from netrel.solver.answers import Goal
    from netrel.systems.evaluation import Evaluation
    from netrel.systems.spectrum import DSpectrum

METHOD_HELP = (
    "Choose exact, bounds (proved bounds) or estimate (Monte Carlo). The default, auto, gives the "
    "first of these three that is within reach."
)


def _flag(help: str, metavar: str | None = None) -> Any:
    return Option(help=help, metavar=metavar, rich_help_panel="Exact values, bounds or estimates")


class Method(StrEnum):
    EXACT = "exact"
    BOUNDS = "bounds"
    ESTIMATE = "estimate"
    AUTO = "auto"


@dataclass(frozen=True)
class MethodFlags:
    method: Annotated[Method | None, _flag(METHOD_HELP, "METHOD")] = None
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
        object.__setattr__(self, "_drawn", secrets.randbelow(10**9))

    def _check(self) -> None:
        from netrel.engines.montecarlo.runs import checked_samples

        if self.samples is not None:
            checked_samples(self.samples)
        if self.seed is not None and self.seed < 0:
            raise InvalidInputError(f"the seed must be a whole number from 0 up, not {self.seed}")
        if self.method == Method.EXACT:
            tell("--samples, --rel-error and --seed do nothing with --method exact")

    @property
    def used_seed(self) -> int:
        return int(vars(self)["_drawn"]) if self.seed is None else self.seed

    def goal(self) -> "Goal":
        from netrel.solver.answers import Goal

        method: Any = (self.method or Method.AUTO).value
        return Goal(method, self.rel_error, self.used_seed, self.samples, explains=True)

    def has_limits(self, method: str) -> bool:
        """Whether the output shows limits: if there are any, or if a flag asks for them."""
        if method != "exact" or self.method == Method.EXACT:
            return method != "exact"
        return (self.method, self.rel_error) != (None, None)

    def json_keys(
        self, found: "Evaluation | None", beside: "DSpectrum | None" = None
    ) -> dict[str, object]:
        """For an unreliability, and for a D-spectrum that was found `beside` it."""
        from netrel.support.digits import if_known

        value = found and if_known(found.unreliability, found.lower, found.upper)
        keys: dict[str, object] = {
            "reliability": found and found.reliability,
            "unreliability": value,
        }
        if not any(self.has_limits(one.method if one else "exact") for one in (found, beside)):
            return keys
        lower, upper = (found.lower, found.upper) if found else (None, None)
        samples = (beside and beside.samples) or (found.samples if found else 0)
        keys |= {"interval": found and [lower, upper], "lower": lower, "upper": upper}
        return keys | {"samples": samples, "seed": self.used_seed}
