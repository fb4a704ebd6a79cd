"""Survival and hazard over time."""

from collections.abc import Iterator, Mapping
from typing import Any, TypeAlias

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import NDArray

from netrel.errors import InvalidInputError
from netrel.lifetimes.distributions import as_life
from netrel.lifetimes.fitting import ComponentLifeFit
from netrel.lifetimes.inference import ComponentLifeEstimate, last_known_time
from netrel.lifetimes.life import Lifetime
from netrel.plot.style import BAND_OPACITY, as_estimate, axes, finish, styled
from netrel.support.arrays import ArrayLike

Life: TypeAlias = Lifetime | ComponentLifeEstimate | ComponentLifeFit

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

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> from scipy import stats
    >>> nr.plot.lifetime(nr.lifetime(nr.parallel("a", "b"), stats.expon())).get_ylabel()
    'Probability of surviving'
    """
    ax, legend = axes(ax), {}
    points = _times(lives, times)
    for name, life, style in _styled(lives):
        seen = points[points <= last_known_time(life)] if _is_estimate(life) else points
        (line,) = ax.plot(seen, life.sf(seen), **style)
        legend[line] = name
        if _is_estimate(life):
            limits = life.interval(seen)
            ax.fill_between(seen, *limits, color=style["color"], alpha=BAND_OPACITY, lw=0)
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

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> from scipy import stats
    >>> nr.plot.hazard(nr.lifetime(nr.parallel("a", "b"), stats.expon())).get_ylabel()
    'Failure rate'
    """
    ax, legend = axes(ax), {}
    points = _times(lives, times)
    points = points[points > 0]  # the rate at 0 may be infinite
    for name, life, style in _styled(lives):
        if not hasattr(life, "hazard"):
            raise InvalidInputError("a failure rate can be drawn only for a result of nr.lifetime")
        legend[ax.plot(points, life.hazard(points), **style)[0]] = name
    ax.set_ylim(bottom=0)
    return finish(ax, "Time", "Failure rate", legend)


def _styled(lives: Any) -> Iterator[tuple[str | None, Any, dict[str, Any]]]:
    for name, life, style in styled(lives):
        yield (
            name,
            as_life(life.distribution) if isinstance(life, ComponentLifeFit) else life,
            style,
        )


def _is_estimate(life: Any) -> bool:
    return not hasattr(life, "ppf")


def _times(lives: Any, times: ArrayLike | None) -> NDArray[np.float64]:
    each = [life for _, life, _ in _styled(lives)]
    for life in each:
        if not hasattr(life, "sf"):
            raise InvalidInputError(f"expected a result of nr.lifetime, not {type(life).__name__}")
    if times is not None:
        return np.ravel(times).astype(float)
    ends = [max(x.times) if _is_estimate(x) else x.ppf(_SHARE_FAILED_IN_VIEW) for x in each]
    return np.linspace(0, max(ends), _POINTS)
