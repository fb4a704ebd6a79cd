"""The types and the checks of arguments that many functions share."""

import math
from concurrent.futures import Executor
from decimal import Decimal
from numbers import Integral, Real
from typing import Protocol, TypeGuard

import numpy as np
from typing_extensions import TypeAliasType

from netrel.errors import InvalidInputError


class DaskClient(Protocol):
    """What netrel uses of ``dask.distributed.Client``. Dask is optional, so it is not imported."""

    def get_executor(self, *, pure: bool) -> Executor: ...

    def nthreads(self) -> dict[str, int]: ...


ExecutorLike = TypeAliasType("ExecutorLike", Executor | DaskClient)
Seed = TypeAliasType(
    "Seed", "int | np.random.Generator | np.random.SeedSequence | np.random.BitGenerator | None"
)


def is_number(value: object) -> TypeGuard[float]:
    """Whether `value` is a real number. Python counts True and False as numbers, but we do not."""
    if type(value) in (float, int, str):  # a test against `Real` takes several times as long
        return type(value) is not str
    return isinstance(value, Real) and not isinstance(value, bool)


def checked_amount(value: object, what: str, *, positive: bool = False) -> float:
    """A finite number that is not negative. `what` names it in the error."""
    amount = float(value) if is_number(value) or isinstance(value, Decimal) else math.nan
    if 0 <= amount < math.inf and (amount or not positive):
        return amount
    wanted = "a finite number above 0" if positive else "a number from 0 up"
    raise InvalidInputError(f"{what} must be {wanted}, not {value!r}")


def checked_count(value: object, what: str, least: int = 0) -> int:
    """A whole number that is at least `least`. `what` names it in the error."""
    if isinstance(value, Integral) and not isinstance(value, bool) and int(value) >= least:
        return int(value)
    raise InvalidInputError(f"{what} must be a whole number from {least} up, not {value!r}")
