"""Pictures of design studies."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from netrel.design.family import Design, polynomial_of
from netrel.design.links.front import Front
from netrel.design.links.improvement import minimised
from netrel.design.ranking_table import Ranking, known_unreliability
from netrel.errors import InvalidInputError
from netrel.plot.style import BLUE, GREY, VERMILION, axes, finish
from netrel.support.markup import visible

_MOST_ROWS = 40


def front(points: Front, *, ax: Axes | None = None) -> Axes:
    """Draw what each budget can buy, with the proved bound where a choice may not be the best.

    Parameters
    ----------
    points
        The result of `pareto_front`.
    ax
        The axes to draw on. By default a new figure is made.

    Examples
    --------
    >>> ring = nr.Network(nx.cycle_graph(5))
    >>> nr.plot.front(nr.pareto_front(ring, budget=2, costs=lambda u, v: 1, q=0.1)).get_xlabel()
    'Cost'
    """
    ax, figure = axes(ax), minimised(points[0])
    rows = [(x.cost, getattr(x, figure), x.lower, x.upper, x.lower_bound) for x in points]
    costs, values, lower, upper, bounds = np.array(rows, float).T
    (line,) = ax.step(costs, values, "o-", where="post", color=BLUE, markersize=3)
    legend = {line: None if all(x.optimal for x in points) else "best choice found"}
    if legend[line] and bounds.any():
        shown = np.where(bounds > 0, bounds, np.nan)
        legend[ax.plot(costs, shown, "_", color=VERMILION)[0]] = "proved bound at that cost"
    if kinds := {x.method for x in points} - {"exact"}:
        bars = ax.vlines(costs, lower, upper, color=GREY)
        legend[bars] = "95% interval" if "estimate" in kinds else "proved bounds"  # type: ignore[index]
    ax.set_yscale("log" if values.max() > 10 * values.min() > 0 else "linear")
    label = "Expected unserved demand" if figure == "unserved" else "Unreliability"
    return finish(ax, "Cost", label, legend)


def ranking(rows: Ranking, *, ax: Axes | None = None) -> Axes:
    """Draw the unreliability of the best 40 designs, one below the other.

    A line shows the limits of a figure that is not exact. With an ``error_factor``, a band holds
    90% of the draws, and each name has its probability of being the best.

    Parameters
    ----------
    rows
        The result of `rank`, with probabilities.
    ax
        The axes to draw on. By default a new figure is made.

    Examples
    --------
    >>> rings = {n: nr.Network(nx.cycle_graph(n)) for n in (4, 5)}
    >>> nr.plot.ranking(nr.rank(rings, q=0.01)).get_xlabel()
    'Unreliability'
    """
    if not rows or rows[0].unreliability is None:
        raise InvalidInputError("this ranking has no figures to draw: give p or q to rank")
    if isinstance(rows[0].unreliability, np.ndarray):
        raise InvalidInputError("draw a ranking at one q; nr.plot.unreliability draws curves")
    shown, names = rows[:_MOST_ROWS], []
    legend: dict[str, Line2D] = {}
    ax = axes(ax, (6.4, 1.6 + 0.25 * len(shown)))
    for place, row in enumerate(shown):
        marks = {}
        if row.spread:
            marks["90% of the draws"] = ax.plot(
                row.spread, [place] * 2, color=BLUE, lw=6, alpha=0.3
            )
        if row.method != "exact":
            kind = "proved bounds" if row.method == "bounds" else "95% interval"
            marks[kind] = ax.plot([row.lower, row.upper], [place] * 2, "|-", color=VERMILION)  # type: ignore[arg-type]
        value = known_unreliability(row)
        ax.plot(math.nan if value is None else float(value), place, "o", color=BLUE)
        legend |= {name: lines[0] for name, lines in marks.items()}
        best = "" if row.probability_best is None else f" (best in {row.probability_best:.0%})"
        names.append(visible(f"{row.name}{best}"))
    ax.set_yticks(range(len(shown)), names, parse_math=False)
    ax.set_ylim(len(shown) - 0.5, -0.5)
    least, most = ax.dataLim.intervalx
    ax.set_xscale("log" if most > 10 * least > 0 else "linear")
    return finish(ax, "Unreliability", "", {line: name for name, line in legend.items()})


def roots(polynomial: Design, *, ax: Axes | None = None) -> Axes:
    """Draw the roots of a reliability polynomial in the complex plane, with the circle |p - 1| = 1.

    Parameters
    ----------
    polynomial
        From `Signature.polynomial`; or a system or its signature.
    ax
        The axes to draw on. By default a new figure is made.

    Examples
    --------
    >>> nr.plot.roots(nr.Network(nx.ladder_graph(4))).get_xlabel()
    'Real part of p'
    """
    found, ax = polynomial_of(polynomial).roots(), axes(ax, (5.2, 4.8))
    circle = 1 + np.exp(2j * np.pi * np.linspace(0, 1, 361))
    (line,) = ax.plot(circle.real, circle.imag, color=GREY, linewidth=0.8)
    ax.plot(found.real, found.imag, "o", color=BLUE, markersize=3)
    ax.set_aspect("equal", "datalim")
    return finish(ax, "Real part of p", "Imaginary part of p", {line: "|p - 1| = 1"})
