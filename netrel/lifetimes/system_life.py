"""The life of a system, from the lives of its components."""

from collections.abc import Iterable, Sequence
from typing import Protocol

import numpy as np

from netrel.core.signatures.polynomial import sums_of
from netrel.core.signatures.signature import Signature
from netrel.engines.montecarlo.choice import failure_times
from netrel.errors import InvalidInputError, notice
from netrel.lifetimes import ageing
from netrel.lifetimes.checks import in_batches, point_batches
from netrel.lifetimes.distributions import (
    Distribution,
    Lives,
    as_life,
    densities_at,
    probabilities_of,
)
from netrel.lifetimes.law_life import Fixed, component_lives
from netrel.lifetimes.life import Lifetime, consistent
from netrel.lifetimes.typed_life import typed_life
from netrel.solver.planner.planner import Planner
from netrel.support.arguments import checked_amount
from netrel.support.arrays import Floats
from netrel.support.caching import cached_property
from netrel.support.markup import counted
from netrel.systems.blocks import k_out_of_n
from netrel.systems.components import is_by_component
from netrel.systems.spectrum import DSpectrum, widest_gap
from netrel.systems.survival import SurvivalSignature
from netrel.systems.system import System, components_of, planner_of, require_signature, signature_of

_NEGLIGIBLE_GAP = 1e-4


def lifetime(
    design: System | Signature | DSpectrum | SurvivalSignature,
    dist: Lives | None = None,
    *,
    p: Fixed = None,
    q: Fixed = None,
) -> Lifetime:
    """The distribution of the time until a new system fails, when nothing is repaired.

    Parameters
    ----------
    design
        A monotone system; or for identical components its `Signature`; or its
        `SurvivalSignature`, for which `dist` maps each type to its life. With a `DSpectrum`, the
        survival is right to within the widest gap of its limits.
    dist
        The components' independent lives: a continuous SciPy distribution, classic or newer; or a
        mapping of them by component; or the name of the attribute that holds them. By default,
        the lives that the model holds: a component's attribute ``mttf``, or else its failure law,
        or else its fixed probability.
    p, q
        The components that do not age, with their probability of working or of having failed,
        such as ``q={"switch": 0.01}``. Such a component is up or down from the start.

    Returns
    -------
    Lifetime
        It has the methods of a frozen SciPy distribution, and more.

    Raises
    ------
    InvalidInputError
        If the system is not monotone, or if a component has no life. The message names it.

    Warns
    -----
    NetrelWarning
        If the model's laws have repairs or tests, which are left out.

    See Also
    --------
    repairable : Components that are repaired, at constant rates.
    mission : The unavailability over time, with repairs and periodic tests.

    Examples
    --------
    >>> pumps = nr.parallel("old", "new")
    >>> round(nr.lifetime(pumps, stats.weibull_min(2, scale=1000)).mean(), 2)
    1145.8
    >>> round(nr.lifetime(pumps, {"old": stats.expon(), "new": stats.expon(scale=3)}).mean(), 9)
    3.25
    >>> round(nr.lifetime(pumps, {"new": stats.expon()}, q={"old": 0.25}).cdf(np.inf), 9)
    0.25
    """
    if isinstance(design, DSpectrum):
        if (gap := widest_gap(design)) > _NEGLIGIBLE_GAP:
            notice(f"the survival is only known to within {gap:.2g}, as the D-spectrum is")
        design = design.to_signature()
    if isinstance(design, System):
        require_signature(design, "lifetime")
    elif p is not None or q is not None:
        raise InvalidInputError("p and q name components, so they need a system")
    elif isinstance(design, SurvivalSignature):
        return typed_life(design, dist)
    if dist is not None and p is None and q is None and not is_by_component(dist):
        component = as_life(dist)
        return IdenticalLife(signature_of(design), component)
    if not isinstance(design, System):
        signature_of(design)
        raise InvalidInputError(
            "a signature takes one distribution for all components: non-identical components "
            "need a system, which has their names"
        )
    lives = component_lives(components_of(design), dist, p, q)
    if len(set(lives)) == 1:
        return IdenticalLife(design.signature(), lives[0])
    return NonIdenticalLife(planner_of(design), lives)


def ordered_lifetimes(lives: Iterable[Distribution]) -> tuple[Lifetime, ...]:
    """The lives of the first to fail, the second, and so on, among independent systems.

    Parameters
    ----------
    lives
        Results of `lifetime` or of `Lifetime.remaining`, or SciPy distributions.

    Returns
    -------
    tuple of Lifetime
        Entry i, from 0, is the time of failure number i + 1.

    Examples
    --------
    >>> life = nr.lifetime(nr.series("a", "b"), stats.expon())
    >>> [round(ordered.mean(), 9) for ordered in nr.ordered_lifetimes([life, life])]
    [0.25, 0.75]
    """
    if not isinstance(lives, Iterable) or not (given := list(lives)):
        raise InvalidInputError("ordered_lifetimes takes a list of one or more lives")
    each = [as_life(life, f"life {number}") for number, life in enumerate(given, 1)]
    fleets = (k_out_of_n(needed, range(len(each))) for needed in range(len(each), 0, -1))
    return tuple(lifetime(fleet, dict(enumerate(each))) for fleet in fleets)


class ReliabilityCurve(Protocol):
    """A system's reliability by its components' common p. It takes the logarithms of p and q."""

    def logs(self, log_p: Floats, log_q: Floats) -> tuple[Floats, Floats]:
        """The logarithms of the reliability and of the unreliability."""

    def log_derivative(self, log_p: Floats, log_q: Floats) -> Floats:
        """The logarithm of dR/dp."""


class IndependentCurve:
    def __init__(self, signature: Signature) -> None:
        self._working, self._failing, self._birnbaum_sum = sums_of(signature.polynomial())

    def logs(self, log_p: Floats, log_q: Floats) -> tuple[Floats, Floats]:
        with np.errstate(over="ignore"):
            return consistent(self._working.log(log_p, log_q), self._failing.log(log_p, log_q))

    def log_derivative(self, log_p: Floats, log_q: Floats) -> Floats:
        return self._birnbaum_sum.log(log_p, log_q)


class CommonLife(Lifetime):
    """All components have one life, and a curve says how they depend on each other."""

    _curve: ReliabilityCurve
    _component: Lifetime

    def support(self) -> tuple[float, float]:
        return self._component.support()

    def _logs(self, times: Floats) -> tuple[Floats, Floats]:
        return self._curve.logs(*self._component._logs(times))

    def _log_density(self, times: Floats) -> Floats:
        log_derivative = self._curve.log_derivative(*self._component._logs(times))
        return log_derivative + self._component._log_density(times)


class IdenticalLife(CommonLife):
    """All that matters of the structure is its signature."""

    def __init__(self, signature: Signature, component: Lifetime) -> None:
        self._signature, self._component = signature, component
        self._curve = IndependentCurve(signature)

    def remaining(
        self, age: float, *, failed: int | None = None, at_least: int | None = None
    ) -> Lifetime:
        if failed is None and at_least is None:
            return super().remaining(age)
        logs = self._logs_at_inspection(age, failed, at_least)
        if failed is not None:
            return IdenticalLife(self._signature.dynamic(failed), self._component.remaining(age))
        used = ageing.used_signature(self._signature, *logs, at_least or 0)
        return IdenticalLife(used, self._component.remaining(age))

    def weights(
        self, age: float, *, failed: int | None = None, at_least: int | None = None
    ) -> tuple[float, ...]:
        logs = self._logs_at_inspection(age, failed, at_least)
        if failed is not None:
            return tuple(map(float, self._signature.dynamic(failed)))
        return ageing.residual_weights(self._signature, *logs, at_least or 0)

    def _logs_at_inspection(
        self, age: float, failed: int | None, at_least: int | None
    ) -> tuple[float, float]:
        """The logarithms of a component's p and q. It raises if the observation is impossible."""
        age = checked_amount(age, "the age")
        if failed is not None and at_least is not None:
            raise InvalidInputError("give either failed or at_least, not both")
        self._signature.dynamic(fewest := failed or at_least or 0)
        self._component.remaining(age)
        if fewest and self._component.logcdf(age) == -np.inf:
            raise InvalidInputError(f"no component can have failed by the age {age:g}")
        return float(self._component.logsf(age)), float(self._component.logcdf(age))

    def _draw(self, count: int, generator: np.random.Generator) -> Floats:
        """Failure number i of n comes at a quantile that is Beta(i, n - i + 1)."""
        size = len(self._signature)
        fatal = 1 + generator.choice(size, count, p=np.array(self._signature, float))
        quantiles = generator.beta(fatal, size - fatal + 1)
        return self._component._times_at(quantiles)

    def __str__(self) -> str:
        return counted(len(self._signature), "identical component")


class NonIdenticalLife(Lifetime):
    """Each time is a point of a curve, and the points are computed together."""

    def __init__(self, planner: Planner, lives: Sequence[Lifetime]) -> None:
        self._planner, self._lives = planner, lives

    def support(self) -> tuple[float, float]:
        return self._support

    @cached_property
    def _support(self) -> tuple[float, float]:
        limits = np.array([life.support() for life in self._lives]).T
        start, end = failure_times(self._planner.structure, limits).tolist()
        return start, end

    def _logs(self, times: Floats) -> tuple[Floats, Floats]:
        def outcomes(some: Floats) -> tuple[Floats, Floats]:
            return self._planner.outcomes(*probabilities_of(self._lives, some))

        with np.errstate(divide="ignore"):
            return consistent(*np.log(in_batches(outcomes, times, len(self._lives))))

    def _log_density(self, times: Floats) -> Floats:
        def rates(some: Floats) -> Floats:
            p, q = probabilities_of(self._lives, some)
            return self._planner.failure_rates(p, q, densities_at(self._lives, some))

        return np.asarray(np.log(in_batches(rates, times, len(self._lives))))

    def _draw(self, count: int, generator: np.random.Generator) -> Floats:
        draws = np.empty(count)
        for some in point_batches(draws, len(self._lives)):
            ends = np.column_stack([life._draw(len(some), generator) for life in self._lives])
            some[:] = failure_times(self._planner.structure, ends)
        return draws

    def __str__(self) -> str:
        return counted(len(self._lives), "non-identical component")


LikeLife, UnlikeLife = IdenticalLife, NonIdenticalLife  # the names in pickles of release 0.1
