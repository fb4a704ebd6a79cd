"""Adaptive Clenshaw-Curtis quadrature that asks for all its open panels in one call.

A call can cost a pass over a diagram and a thousand SciPy calls however few its points are, and
SciPy's adaptive routines make one for each panel. The rule includes a panel's ends, so it cannot
miss a fall in a monotone function.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from netrel.errors import TooLargeError
from netrel.support import Task
from netrel.support.arrays import Floats

Integrand = Callable[[Floats], Floats]  # from (points,) to (points,) or (points, entries)

_TOLERANCE = 1e-12  # for each panel, relative to the whole
_PROMISED = 1e-7
_MOST_OPEN_PANELS = 4096
_MOST_HALVINGS = 55


def _running_weights(nodes: Floats) -> Floats:
    """Row i integrates from 0 to node i, for nodes in [0, 1]."""
    coefficients = np.linalg.inv(chebyshev.chebvander(2 * nodes - 1, len(nodes) - 1))
    areas = chebyshev.chebint(coefficients, lbnd=-1) / 2
    return np.asarray(chebyshev.chebvander(2 * nodes - 1, len(nodes)) @ areas)


NODES = (1 - np.cos(np.linspace(0, np.pi, 17))) / 2
RUNNING_WEIGHTS = _running_weights(NODES)
WEIGHTS = RUNNING_WEIGHTS[-1]
_ERROR_WEIGHTS = WEIGHTS.copy()
_ERROR_WEIGHTS[::2] -= _running_weights(NODES[::2])[-1]


class Panels(NamedTuple):
    """In rising order."""

    starts: Floats
    areas: Floats


def values_on(integrand: Integrand, starts: Floats, widths: Floats) -> Floats:
    """The integrand at each panel's `NODES`, times its width. The nodes are the last axis."""
    values = integrand((starts[:, None] + widths[:, None] * NODES).ravel())
    values = np.moveaxis(values.reshape(len(starts), len(NODES), *values.shape[1:]), 1, -1)
    return np.asarray((values.T * widths).T)


def integrate(integrand: Integrand, edges: Floats, whole: float | None = None) -> Panels:
    """Halve the panels between `edges` until each one's error is small beside the `whole`.

    By default that is the integral itself, entry by entry.
    """
    starts, widths = edges[:-1], np.diff(edges)
    closed: list[Panels] = []
    total: Floats = np.zeros(())
    with Task("integrating over time") as task:
        for halvings in task.over(range(_MOST_HALVINGS + 1)):
            values = values_on(integrand, starts, widths)
            areas = values @ WEIGHTS
            scale = np.abs(total + areas.sum(axis=0)) + 1e-300 if whole is None else whole
            errors = (np.abs(values @ _ERROR_WEIGHTS) / scale).reshape(len(starts), -1).max(axis=1)
            rough = errors > _TOLERANCE
            if halvings == _MOST_HALVINGS or rough.sum() > _MOST_OPEN_PANELS:
                if (error := errors.sum()) > _PROMISED:
                    raise TooLargeError(
                        f"an integral over time did not converge, and may be wrong by {error:.0e} "
                        "of its value: the function is too rough, or has too few correct digits"
                    )
                rough[:] = False
            closed.append(Panels(starts[~rough], areas[~rough]))
            total = total + areas[~rough].sum(axis=0)
            if not rough.any():
                break
            starts, widths = starts[rough], widths[rough] / 2
            starts, widths = np.append(starts, starts + widths), np.tile(widths, 2)
    starts, areas = map(np.concatenate, zip(*closed, strict=True))
    rising = np.argsort(starts, kind="stable")
    return Panels(starts[rising], areas[rising])
