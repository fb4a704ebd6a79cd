"""What every distribution of a life can do."""

import math
from abc import ABC, abstractmethod
from numbers import Integral
from typing import Any, cast

import numpy as np

from netrel.core.signatures.probability import plain, with_complement
from netrel.errors import InvalidInputError, notice
from netrel.lifetimes.checks import Numbers, at_times, crossing
from netrel.lifetimes.moments import LOG_TIMES, moment
from netrel.pickling import Stored
from netrel.support.arguments import Seed, checked_amount
from netrel.support.arrays import ArrayLike, Floats
from netrel.support.caching import cached_property

_LARGEST_LOG_ODDS = 800.0  # beyond those of any float
_SHORT = 1e-6  # a share of the age, and of the cumulative hazard at that age
_NEARLY_ZERO = np.array([1e-100, 1e-80])


class Lifetime(Stored, ABC):
    """The distribution of a life, with the methods of a frozen SciPy distribution.

    Get one from `lifetime`. A time, an age or a share is a number or an array, and is never
    negative; the answer has its shape. Both tails are accurate, however small they are. A life can
    serve as the distribution of a component in another system.

    A moment is infinity if its integral diverges. If the tail is so heavy that floats cannot tell
    whether it does, `InvalidInputError` is raised.

    Examples
    --------
    >>> life = nr.lifetime(nr.parallel("a", "b"), stats.expon(scale=1000))
    >>> life
    <Lifetime of 2 identical components: median 1227.95>
    """

    @abstractmethod
    def _logs(self, times: Floats) -> tuple[Floats, Floats]:
        """The logarithms of the survival and of its complement, at a flat array of times."""

    @abstractmethod
    def _log_density(self, times: Floats) -> Floats: ...

    @abstractmethod
    def support(self) -> tuple[float, float]:
        """The earliest and the latest time, perhaps infinity, at which the life can end."""

    def sf(self, t: ArrayLike) -> Numbers:
        """The survival function: the probability of lasting beyond `t`."""
        return at_times(t, lambda times: np.exp(self._logs(times)[0]))

    def cdf(self, t: ArrayLike) -> Numbers:
        """The probability of having failed by `t`. It is accurate even where `sf` rounds to 1."""
        return at_times(t, lambda times: np.exp(self._logs(times)[1]))

    def pdf(self, t: ArrayLike) -> Numbers:
        """The probability density at `t`."""
        return at_times(t, lambda times: np.exp(self._log_density_or_limit(times)))

    def logsf(self, t: ArrayLike) -> Numbers:
        """The logarithm of `sf`. It is minus the cumulative hazard."""
        return at_times(t, lambda times: self._logs(times)[0])

    def logcdf(self, t: ArrayLike) -> Numbers:
        """The logarithm of `cdf`."""
        return at_times(t, lambda times: self._logs(times)[1])

    def logpdf(self, t: ArrayLike) -> Numbers:
        """The logarithm of `pdf`, as a likelihood needs it."""
        return at_times(t, self._log_density_or_limit)

    def hazard(self, t: ArrayLike) -> Numbers:
        """The hazard function: the failure rate among the survivors, or `pdf` over `sf`.

        It is NaN, with a notice, at times that nothing survives.
        """

        def rates(times: Floats) -> Floats:
            log_survival = self._logs(times)[0]
            if (gone := log_survival == -np.inf).any():
                notice(
                    f"nothing survives to time {times[gone].min():g}, so the hazard there is NaN"
                )
            return np.exp(self._log_density_or_limit(times) - np.where(gone, np.nan, log_survival))

        return at_times(t, rates)

    def ppf(self, q: ArrayLike) -> Numbers:
        """The quantile function: the time by which the share `q` has failed."""
        return self._time_of(*with_complement(q, "the share that has failed"))

    def isf(self, q: ArrayLike) -> Numbers:
        """The inverse of `sf`: the time that the share `q` survives."""
        return self._time_of(*with_complement(q, "the share that survives")[::-1])

    def median(self) -> float:
        """The median life: the time that half survive."""
        return float(self.ppf(0.5))

    def interval(self, confidence: float = 0.95) -> tuple[float, float]:
        """The central range that holds the share `confidence` of all lives, with equal tails."""
        tail = with_complement(confidence, "the confidence")[1] / 2
        return cast(tuple[float, float], (self.ppf(tail), self.isf(tail)))

    def mean(self) -> float:
        """The mean life, or mean time to failure (MTTF)."""
        return self._mean

    def var(self) -> float:
        """The variance of the life."""
        if (mean := self.mean()) == math.inf:
            return mean
        early = moment(
            lambda gap: np.where(gap < mean, self._logs(np.maximum(mean - gap, 0))[1], -np.inf), 2
        )
        return early + moment(lambda gap: self._logs(mean + gap)[0], 2)

    def std(self) -> float:
        """The standard deviation of the life."""
        return math.sqrt(self.var())

    def moment(self, order: int) -> float:
        """The mean of the life to the power `order`, a whole number from 0 up."""
        if not isinstance(order, Integral) or order < 0:
            raise InvalidInputError(f"the order must be a whole number from 0 up, not {order!r}")
        return moment(lambda times: self._logs(times)[0], int(order)) if order else 1.0

    def rvs(
        self,
        size: int | tuple[int, ...] | None = None,
        rng: Seed = None,
        *,
        random_state: Seed = None,
    ) -> Numbers:
        """Draw one random life, or an array of them whose length or shape is `size`.

        `rng` is a seed or a NumPy generator, and `random_state` is SciPy's older name for it.
        """
        if rng is not None and random_state is not None:
            raise InvalidInputError("give either rng or random_state, not both")
        try:
            shape = np.broadcast_shapes(() if size is None else size)
            generator = np.random.default_rng(random_state if rng is None else rng)
        except (TypeError, ValueError) as error:
            raise InvalidInputError(f"rvs takes a size and a seed or generator: {error}") from None
        lives: Numbers = plain(self._draw(math.prod(shape), generator).reshape(shape))
        return lives

    def mean_residual_life(self, age: ArrayLike) -> Numbers:
        """The mean of the life that remains, given survival to `age`, which must be possible."""
        return at_times(age, lambda ages: np.array([self.remaining(age).mean() for age in ages]))

    def remaining(
        self, age: float, *, failed: int | None = None, at_least: int | None = None
    ) -> "Lifetime":
        """The life that remains to a system that still works at `age`.

        For identical components, it may also be known that exactly `failed` of them have failed, or
        `at_least` so many; give at most one. The times of the result count from `age`. It raises
        `InvalidInputError` if the system cannot be working at `age` with so many failures.
        """
        age = checked_amount(age, "the age")
        if failed is not None or at_least is not None:
            raise _needs_identical_components()
        return _Remaining(self, age)

    def weights(
        self, age: float, *, failed: int | None = None, at_least: int | None = None
    ) -> tuple[float, ...]:
        """The `remaining` life of identical components, as a mixture.

        Entry j, from 0, weighs the time from `age` to failure number j + 1, given that it is yet to
        come. With `at_least` the weights may be negative (Navarro et al., 2008). With `failed` they
        are the dynamic signature, over the failures that remain. They sum to 1. See Balakrishnan,
        Navarro and Samaniego (2012), chapter 1 of "Recent Advances in System Reliability".
        """
        raise _needs_identical_components()

    @cached_property
    def _mean(self) -> float:
        if (start := self.support()[0]) == math.inf:
            return start
        return start + moment(lambda gap: self._logs(start + gap)[0])

    def _draw(self, count: int, generator: np.random.Generator) -> Floats:
        return self._times_at(generator.random(count))

    def _times_at(self, quantiles: Floats) -> Floats:
        return np.asarray(self.ppf(quantiles))

    def _log_density_or_limit(self, times: Floats) -> Floats:
        """At time 0, an infinite density can meet a Birnbaum importance of 0."""
        logs = self._log_density(times)
        if (undefined := np.isnan(logs) & (times == 0)).any():
            nearer, near = self._log_density(_NEARLY_ZERO)
            logs[undefined] = near if abs(nearer - near) < 1e-9 else np.inf * (nearer - near)
            logs[undefined & np.isnan(logs)] = -np.inf
        return logs

    def _log_odds(self, times: Floats) -> Floats:
        log_survival, log_failure = self._logs(times)
        return np.clip(log_failure - log_survival, -_LARGEST_LOG_ODDS, _LARGEST_LOG_ODDS)

    def _time_of(self, failed: Any, surviving: Any) -> Numbers:
        start, end = self.support()
        with np.errstate(divide="ignore"):
            wanted = np.log(failed.astype(float)) - np.log(surviving.astype(float))
        grid = np.append(start, start + np.exp(LOG_TIMES))
        after = np.searchsorted(np.maximum.accumulate(self._log_odds(grid)), wanted)
        times = np.where(after == 0, start, end)
        if (inside := (after > 0) & (after < len(grid))).any():
            bracket = grid[after[inside] - 1], grid[after[inside]]
            times[inside] = crossing(self._log_odds, wanted[inside], *bracket)
        return times if times.ndim else float(times)

    def __repr__(self) -> str:
        return f"<Lifetime of {self}: median {self.median():.6g}>"

    def __str__(self) -> str:
        return "one component"


class _Remaining(Lifetime):
    def __init__(self, new: Lifetime, age: float) -> None:
        self._new, self._age = new, age
        self._log_survival = float(new.logsf(age))
        if self._log_survival == -math.inf:
            raise InvalidInputError(
                f"the probability of surviving to the age {age:g} is 0, or too small for a float"
            )

    def _logs(self, times: Floats) -> tuple[Floats, Floats]:
        log_survival = np.minimum(self._new._logs(self._age + times)[0] - self._log_survival, 0)
        # Just after the age that difference cancels, but the density is nearly constant there.
        soon = (times < _SHORT * self._age) & (log_survival > _SHORT * self._log_survival)
        with np.errstate(all="ignore"):
            if soon.any():
                failed = times[soon] * np.exp(self._log_density(times[soon] / 2))
                log_survival[soon] = np.where(failed < 1, np.log1p(-failed), log_survival[soon])
            return log_survival, np.log(-np.expm1(log_survival))

    def _log_density(self, times: Floats) -> Floats:
        return np.asarray(self._new._log_density(self._age + times) - self._log_survival)

    def support(self) -> tuple[float, float]:
        start, end = self._new.support()
        return max(start - self._age, 0.0), end - self._age

    def __str__(self) -> str:
        return f"{self._new}, from the age {self._age:g}"


def consistent(log_survival: Floats, log_failure: Floats) -> tuple[Floats, Floats]:
    """Take the larger probability from the smaller, which has kept its digits."""
    smaller = np.minimum(np.minimum(log_survival, log_failure), math.log(0.5))
    larger, early = np.log1p(-np.exp(smaller)), log_failure < log_survival
    return np.where(early, larger, smaller), np.where(early, smaller, larger)


def _needs_identical_components() -> InvalidInputError:
    return InvalidInputError(
        "counts of failures and mixture weights need a new system whose components share one "
        "distribution: for non-identical ones, name the failed components with system.given"
    )
