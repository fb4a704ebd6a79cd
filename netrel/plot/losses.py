"""The exceedance curve of a network's unserved demand."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from netrel.plot.style import as_estimate, axes, band, finish, styled
from netrel.systems.loss import Loss, exceedance_rows


def loss(losses: Loss | Mapping[Any, Loss], *, ax: Axes | None = None) -> Axes:
    """The probability that the unserved demand exceeds each amount, with its limits as a band.

    Parameters
    ----------
    losses
        A result of `Network.loss`, or a mapping of several by name.
    ax
        The axes to draw on. By default, a new figure.

    Examples
    --------
    >>> ax = nr.plot.loss(nr.Network(nx.cycle_graph(6), sources=[0]).loss(q=0.1))
    """
    ax, legend, least = axes(ax), dict[Any, str | None](), 1.0
    for name, found, style in styled(losses):
        levels, value, lower, upper = np.array(exceedance_rows(found)).T
        # Of bounds, the lower one is what was found; the upper one adds all that was not searched.
        known = np.ma.masked_equal(lower if found.method == "bounds" else value, 0)
        edges = np.append(levels, levels[-1])
        line = ax.stairs(known.filled(np.nan), edges, baseline=None, linewidth=1.5, **style)
        least = min(least, known.filled(1).min())
        if found.method != "exact":
            band(ax, levels, (lower, upper), style["color"], step="post")
            proved = f"{name or 'lower bound'} (the band is proved)"
            name = as_estimate(name) if found.method == "estimate" else proved
        legend[line] = name
    ax.set(yscale="log", ylim=(least / 2, 1), xlim=(0, None))
    return finish(ax, "Unserved demand", "Probability of a larger loss", legend)
