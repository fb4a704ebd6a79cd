"""A family of lives for the components, fitted to the lives of whole systems."""

from collections.abc import Callable
from itertools import combinations_with_replacement
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from netrel.core.signatures.polynomial import sums_of
from netrel.core.signatures.signature import Signature
from netrel.engines.montecarlo.intervals import tail_of
from netrel.errors import InvalidInputError
from netrel.lifetimes.checks import checked_lives
from netrel.lifetimes.distributions import as_life
from netrel.pickling import Stored
from netrel.support import check_time
from netrel.support.arrays import ArrayLike, Floats
from netrel.support.frames import Table, Tabular
from netrel.systems.system import System, signature_of

if TYPE_CHECKING:
    from scipy.stats import rv_continuous
    from scipy.stats._distn_infrastructure import rv_continuous_frozen

_Cost = Callable[[Floats], float]

_FIRST_STEP, _STEP = 1e-4, 0.01  # of a difference: absolute, and then in standard errors
_WIDEST = 10  # a standard error, on the scale of the search
_NEARLY_FLAT = 0.01  # an eigenvalue of the curvature, scaled to a diagonal of 1
_LEAST_RISE = 0.02  # of the cost over one standard error, where a parabola rises by 0.5


class ComponentLifeFit(Stored, Tabular):
    """The result of `fit_component_life`.

    Attributes
    ----------
    distribution
        The fitted life of a component, as a frozen SciPy distribution.
    parameters, standard_errors
        By SciPy's names: the shapes, and then ``"scale"``. The errors come from the curvature of
        the log-likelihood (the observed information), so they hold for large samples.
    log_likelihood
        The logarithm of the likelihood at its maximum.
    """

    def __init__(
        self,
        distribution: "rv_continuous_frozen",
        standard_errors: dict[str, float],
        log_likelihood: float,
        failures: int,
    ) -> None:
        self.distribution, self.log_likelihood = distribution, log_likelihood
        self._standard_errors, self._failures = standard_errors, failures

    @property
    def parameters(self) -> dict[str, float]:
        """The estimate of each parameter."""
        return cast(dict[str, float], dict(self.distribution.kwds))

    @property
    def standard_errors(self) -> dict[str, float]:
        """The standard error of each parameter."""
        return dict(self._standard_errors)

    def interval(self, confidence: float = 0.95) -> dict[str, tuple[float, float]]:
        """Each parameter's limits by Student's t, taken in its logarithm if it must be positive."""
        from scipy.special import stdtrit

        values = np.array([*self.parameters.values()])
        reach = -stdtrit(max(self._failures - 1, 1), tail_of(confidence))
        widths = reach * np.outer([-1, 1], [*self._standard_errors.values()])
        limits, positive = values + widths, _positive(self.distribution.dist, values)
        limits[:, positive] = values[positive] * np.exp(widths[:, positive] / values[positive])
        return dict(zip(self.parameters, zip(*limits.tolist(), strict=True), strict=True))

    def _table(self) -> Table:
        errors, limits = self._standard_errors, self.interval()
        rows = ((name, x, errors[name], *limits[name]) for name, x in self.parameters.items())
        return ("parameter", "estimate", "standard_error", "lower_95", "upper_95"), rows

    def __repr__(self) -> str:
        values = (f"{name} = {x:.5g} +- {error:.2g}" for name, x, error, *_ in self._table()[1])
        return f"<ComponentLifeFit: {self.distribution.dist.name} with {', '.join(values)}>"


def fit_component_life(
    design: System | Signature,
    times: ArrayLike,
    family: "rv_continuous",
    censored: ArrayLike | None = None,
) -> ComponentLifeFit:
    """The life of identical components that makes the lives of independent systems most likely.

    Parameters
    ----------
    design
        A monotone system, or its `Signature`.
    times
        When each system failed, or was last seen working.
    family
        A continuous SciPy family, such as ``scipy.stats.weibull_min``. Its shapes and its scale are
        fitted, and its location is 0.
    censored
        For each time, true if the system was still working.

    Returns
    -------
    ComponentLifeFit
        The distribution, its parameters with their standard errors, and the log-likelihood.

    Raises
    ------
    InvalidInputError
        If the times or the family are not valid, or if the fit does not converge to a smooth
        maximum, as with too few failures or a family that does not suit them.

    See Also
    --------
    estimate_component_life : The estimate that assumes no family.

    Examples
    --------
    >>> nr.fit_component_life(nr.series("a", "b"), [1, 2, 3, 4], stats.expon)
    <ComponentLifeFit: expon with scale = 5 +- 2.5>
    """
    from scipy.stats import rv_continuous

    if not isinstance(family, rv_continuous):
        raise InvalidInputError(
            "family must be a continuous SciPy family without its parameters, such as "
            f"scipy.stats.weibull_min, not {family!r}"
        )
    lives, is_censored = checked_lives(times, censored)
    polynomial = signature_of(design).polynomial()
    working, _, slope = sums_of(polynomial)
    names = [*(family.shapes or "").replace(",", " ").split(), "scale"]
    start = _start(family, lives, float(polynomial.inverse(0.5)))
    positive = _positive(family, start)

    def parameters_at(point: Floats) -> Floats:
        return np.where(positive, start * np.exp(point), start + point)

    def cost(point: Floats) -> float:
        check_time("fitting the components' life")
        *shapes, scale = parameters_at(point)
        logs = np.array([at(lives, *shapes, scale=scale) for at in (family.logsf, family.logcdf)])
        total = working.log(*logs[:, is_censored]).sum() + slope.log(*logs[:, ~is_censored]).sum()
        total += family.logpdf(lives[~is_censored], *shapes, scale=scale).sum()
        return -float(total) if np.isfinite(total) else np.inf

    with np.errstate(all="ignore"):
        best = _minimum(cost, len(names))
        errors = None if best is None else _standard_errors(cost, best)
    if best is None or errors is None:
        raise InvalidInputError(
            f"the fit of {family.name} did not converge: the likelihood has no smooth maximum. "
            "There may be too few different failure times, or a failure at the time 0, or the "
            "family may not suit the data"
        )
    values = parameters_at(best)
    fitted = family(**dict(zip(names, values.tolist(), strict=True)))
    errors *= np.where(positive, values, 1)
    by_name = dict(zip(names, errors.tolist(), strict=True))
    return ComponentLifeFit(fitted, by_name, -cost(best), int((~is_censored).sum()))


def _start(family: Any, lives: Floats, survival: float) -> Floats:
    """Shapes of 1 if the family allows them, and the scale with that `survival` at the median."""
    shapes = np.ones(family.numargs)
    if np.isnan(family.support(*shapes)[0]):
        shapes += np.arange(family.numargs) + 1
    unit = as_life(family(*shapes), f"the family {family.name}")
    scale = (np.median(lives) or lives.max()) / unit.isf(survival)
    earliest, latest = unit.support()  # and every life must be possible
    scale = min(scale, lives.min() / earliest / 2) if earliest else scale
    return np.append(shapes, max(scale, 2 * lives.max() / latest))


def _positive(family: Any, parameters: Floats) -> Any:
    """Which of the shapes and the scale cannot be negative."""
    flipped = parameters * (1 - 2 * np.eye(len(parameters)))
    refused = [np.isnan(family.support(*row[:-1], scale=row[-1])[0]) for row in flipped]
    return (parameters > 0) & refused


def _minimum(cost: _Cost, size: int) -> Floats | None:
    """The simplex method needs no derivatives. It can stall, so it starts again from its end."""
    from scipy.optimize import minimize

    point = np.zeros(size)
    for step in 0.5, 0.01:
        simplex = point + step * np.eye(size + 1, size)
        settings: Any = {"initial_simplex": simplex, "xatol": 1e-8, "fatol": np.inf}
        found = minimize(cost, point, method="Nelder-Mead", options=settings | {"maxfev": 3000})
        point = found.x
    return point if found.success and np.isfinite(found.fun) else None


def _standard_errors(cost: _Cost, best: Floats) -> Floats | None:
    """None unless the cost curves upwards in every direction."""
    steps, curvature = np.full(len(best), _FIRST_STEP), np.empty((len(best), len(best)))
    for _ in range(2):
        moves = np.diag(steps)
        for i, j in combinations_with_replacement(range(len(best)), 2):
            corners = (
                a * b * cost(best + a * moves[i] + b * moves[j]) for a in (1, -1) for b in (1, -1)
            )
            curvature[i, j] = curvature[j, i] = sum(corners) / (4 * steps[i] * steps[j])
        widths = 1 / np.sqrt(curvature.diagonal())
        if not np.isfinite(scaled := curvature * np.outer(widths, widths)).all():
            return None
        steps = _STEP * widths
    # At a kink the curvature depends on the step, so a longer step must agree with it.
    rises = [cost(best + 5 * move) + cost(best - 5 * move) for move in np.diag(steps)]
    is_smooth = np.allclose(np.array(rises) - 2 * cost(best), (5 * _STEP) ** 2, rtol=0.2, atol=0)
    if not is_smooth or (flattest := np.linalg.eigvalsh(scaled)[0]) <= 0:
        return None
    errors: Floats = widths * np.sqrt(np.linalg.inv(scaled).diagonal())
    if errors.max() > _WIDEST or (flattest < _NEARLY_FLAT and _is_on_a_ridge(cost, best, errors)):
        return None
    return errors


def _is_on_a_ridge(cost: _Cost, best: Floats, errors: Floats) -> bool:
    """Whether the other parameters can make up for a standard error in the least certain one.

    A search that runs towards infinity stops where rounding ends it, and sees a curvature there.
    """
    loose = int(errors.argmax())

    def rise(shift: float) -> float:
        def with_others(moves: Floats) -> float:
            return cost(best + np.insert(moves, loose, shift))

        moves = _minimum(with_others, len(best) - 1)
        return np.inf if moves is None else with_others(moves) - cost(best)

    return min(rise(errors[loose]), rise(-errors[loose])) < _LEAST_RISE
