"""A survival signature: a line for one type of component, and a heat map for two."""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from netrel.errors import InvalidInputError
from netrel.estimation.tables import SurvivalSignatureEstimate
from netrel.plot.style import BLUE, as_estimate, axes, band, finish
from netrel.support.markup import visible
from netrel.systems.survival import SurvivalSignature, table_index

_MOST_CELLS_ACROSS_WITH_NUMBERS = 9
_ALWAYS_SHOWN_WHOLE = 24
_HARDLY_EVER = 1e-4
_WORKS = "Probability that the system works"


def survival_signature(
    phi: SurvivalSignature | SurvivalSignatureEstimate,
    working: Mapping[Any, int] | None = None,
    *,
    ax: Axes | None = None,
) -> Axes:
    """Draw a survival signature: a line for one type of component, or a heat map for two.

    The first two types that `working` does not fix are drawn. Any others are taken as all
    working, and the title says so. A long axis starts where the probability passes 0.01%.

    Parameters
    ----------
    phi
        A survival signature, exact or estimated.
    working
        For some of the types, the number of components that work.
    ax
        The axes to draw on. By default a new figure is made.

    Examples
    --------
    >>> system = nr.series("pump", nr.parallel("left", "right"))
    >>> phi = system.survival_signature({"pump": "pump", "left": "valve", "right": "valve"})
    >>> nr.plot.survival_signature(phi, working={"pump": 1}).get_title()
    'Working: 1 of type pump'
    """
    if not isinstance(phi, SurvivalSignature | SurvivalSignatureEstimate):
        raise InvalidInputError(f"expected a survival signature, not a {type(phi).__name__}")
    table = np.array(phi, float)
    sizes = {name: length - 1 for name, length in zip(phi.types, table.shape, strict=True)}
    fixed = _fixed(sizes, working or {})
    free = [f"Working of type {name}" for name in sizes if name not in fixed]
    view = tuple(fixed.get(name, slice(None)) for name in sizes)
    limits = None
    if isinstance(phi, SurvivalSignatureEstimate):
        limits = np.array([limit[view] for limit in phi.interval()])

    ax = axes(ax)
    if fixed:
        counts = ", ".join(f"{count} of type {name}" for name, count in fixed.items())
        ax.set_title(visible(f"Working: {counts}"), parse_math=False, fontsize=10)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    (_line if len(free) == 1 else _heat_map)(ax, table[view], limits, free)
    _zoom(ax, table[view])
    return ax


def _zoom(ax: Axes, shares: Any) -> None:
    """A large network works only in one small corner of its table."""
    places = np.nonzero(shares > _HARDLY_EVER)
    for length, working, limits in zip(shares.shape, places, ("xlim", "ylim"), strict=False):
        if length > _ALWAYS_SHOWN_WHOLE and len(working):
            ax.set(**{limits: (max(working.min() - 1, 0) - 0.5, length - 0.5)})


def _fixed(sizes: dict[Hashable, int], working: Mapping[Any, int]) -> dict[Hashable, int]:
    free = [name for name in sizes if name not in working]
    if not free or not set(working) <= set(sizes):
        raise InvalidInputError(f"working may fix some, but not all, of the types {tuple(sizes)}")
    counts = tuple({**sizes, **working}.values())
    checked = zip(sizes, table_index(counts, list(sizes), list(sizes.values())), strict=True)
    return {name: count for name, count in checked if name not in free[:2]}


def _line(ax: Axes, shares: Any, limits: Any, labels: list[str]) -> Axes:
    (line,) = ax.plot(shares, "o-", color=BLUE, markersize=4)
    if limits is not None:
        band(ax, range(len(shares)), limits, BLUE)
    return finish(ax, labels[0], _WORKS, {line: None if limits is None else as_estimate(None)})


def _heat_map(ax: Axes, shares: Any, limits: Any, labels: list[str]) -> Axes:
    image = ax.imshow(shares.T, "cividis", vmin=0, vmax=1, origin="lower", aspect="auto")
    error = "" if limits is None else f"\n(estimate: 95% within ±{abs(limits - shares).max():.2g})"
    ax.figure.colorbar(image, ax=ax, label=_WORKS + error)
    if max(shares.shape) <= _MOST_CELLS_ACROSS_WITH_NUMBERS:
        for (x, y), share in np.ndenumerate(shares):
            colour = "white" if share < 0.5 else "black"
            ax.text(x, y, f"{share:.2g}", ha="center", va="center", color=colour, fontsize=8)
    ax.yaxis.set_major_locator(MaxNLocator(integer=True))
    ax.set_xlabel(visible(labels[0]), parse_math=False)
    ax.set_ylabel(visible(labels[1]), parse_math=False)
    return ax
