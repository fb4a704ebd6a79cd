"""Survival and hazard over time."""

from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import NDArray

from netrel.errors import InvalidInputError
from netrel.lifetimes.distributions import as_life
from netrel.lifetimes.fitting import ComponentLifeFit
from netrel.lifetimes.inference import ComponentLifeEstimate, last_known_time
from netrel.lifetimes.life import Lifetime
from netrel.plot.style import as_estimate, axes, band, finish, styled
from netrel.support.arrays import ArrayLike

Life: TypeAlias = Lifetime | ComponentLifeEstimate | ComponentLifeFit
_Series = list[tuple[str | None, Any, dict[str, Any]]]

_POINTS = 300
_SHARE_FAILED_IN_VIEW = 0.99


def lifetime(
    lives: Life | Mapping[Any, Life], times: ArrayLike | None = None, *, ax: Axes | None = None
) -> Axes:
    """Draw the survival function: the probability of lasting beyond each time.

    Parameters
    ----------
    lives
        A result of `nr.lifetime`, `nr.fit_component_life` or `nr.estimate_component_life`, or a
        mapping of them by name. An estimate is drawn with its 95% confidence interval, as far as
        its data go.
    times
        The times to draw. By default they run until 99% have failed.
    ax
        The axes to draw on. By default a new figure is made.

    Examples
    --------
    >>> nr.plot.lifetime(nr.lifetime(nr.parallel("a", "b"), stats.expon())).get_ylabel()
    'Probability of surviving'
    """
    ax, legend = axes(ax), {}
    series = _series(lives)
    points = _times(series, times)
    for name, life, style in series:
        seen = points[points <= last_known_time(life)] if _is_estimate(life) else points
        (line,) = ax.plot(seen, life.sf(seen), **style)
        legend[line] = name
        if _is_estimate(life):
            band(ax, seen, life.interval(seen), style["color"])
            legend[line] = as_estimate(name)
    ax.set_ylim(-0.02, 1.02)
    return finish(ax, "Time", "Probability of surviving", legend)


def hazard(
    lives: Lifetime | ComponentLifeFit | Mapping[Any, Lifetime | ComponentLifeFit],
    times: ArrayLike | None = None,
    *,
    ax: Axes | None = None,
) -> Axes:
    """Draw the hazard function: the failure rate among the survivors at each time.

    Parameters
    ----------
    lives
        A result of `nr.lifetime` or of `nr.fit_component_life`, or a mapping of them by name.
    times
        The times to draw. By default they run until 99% have failed.
    ax
        The axes to draw on. By default a new figure is made.

    Examples
    --------
    >>> nr.plot.hazard(nr.lifetime(nr.parallel("a", "b"), stats.expon())).get_ylabel()
    'Failure rate'
    """
    ax, legend = axes(ax), {}
    series = _series(lives)
    points = _times(series, times)
    points = points[points > 0]  # the rate at 0 may be infinite
    for name, life, style in series:
        if not hasattr(life, "hazard"):
            raise InvalidInputError("a failure rate can be drawn only for a result of nr.lifetime")
        legend[ax.plot(points, life.hazard(points), **style)[0]] = name
    ax.set_ylim(bottom=0)
    return finish(ax, "Time", "Failure rate", legend)


def _series(lives: Any) -> _Series:
    series = []
    for name, life, style in styled(lives):
        life = as_life(life.distribution) if isinstance(life, ComponentLifeFit) else life
        if not hasattr(life, "sf"):
            raise InvalidInputError(f"expected a result of nr.lifetime, not {type(life).__name__}")
        series.append((name, life, style))
    return series


def _is_estimate(life: Any) -> bool:
    return not hasattr(life, "ppf")


def _times(series: _Series, times: ArrayLike | None) -> NDArray[np.float64]:
    if times is not None:
        return np.ravel(times).astype(float)
    return np.linspace(0, max(_end_of_view(life) for _, life, _ in series) or 1, _POINTS)


def _end_of_view(life: Any) -> float:
    """A life may have ended at the time 0, and it may never end: the view is about the others."""
    if _is_estimate(life):
        return float(max(life.times))
    at_once, ever = life.cdf([0, np.inf])
    share = at_once + _SHARE_FAILED_IN_VIEW * (ever - at_once)
    return float(life.ppf(share)) if ever > at_once else 0.0
