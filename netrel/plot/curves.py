"""Reliability and unreliability against the components' own."""

from itertools import combinations
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import NDArray

from netrel.core.signatures.signature import Signature
from netrel.design.comparison import compare
from netrel.design.family import is_counted
from netrel.estimation.signature import SignatureEstimate
from netrel.plot.spectra import Designs, with_its_kind
from netrel.plot.style import INK, axes, band, finish, styled
from netrel.support.arrays import ArrayLike
from netrel.systems.spectrum import DSpectrum
from netrel.systems.system import System, signature_of, why_no_signature

_POINTS = 241
_HARDLY_EVER = 1e-3  # a curve is shown from where some design's reliability passes this
_MOST_CROSSINGS_NAMED = 3


def reliability(designs: Designs, p: ArrayLike | None = None, *, ax: Axes | None = None) -> Axes:
    """Draw the reliability with identical components, and mark where two designs cross.

    Parameters
    ----------
    designs
        As for `signature`.
    p
        The probabilities that a component works. By default they span the part of (0, 1) in
        which the curves rise.
    ax
        The axes to draw on. By default a new figure is made.

    Examples
    --------
    >>> vote = nr.k_out_of_n(2, ["a", "b", "c"])
    >>> ax = nr.plot.reliability({"two of three": vote, "one alone": nr.Signature([1])})
    >>> ax.get_legend().get_texts()[-1].get_text()
    'crossing at p = 0.5'
    """
    ax, curves = axes(ax), _curves(designs)
    points = _rising_range(curves) if p is None else np.ravel(p).astype(float)
    legend = _draw(ax, curves, "reliability", "p", points)
    ax.set_ylim(-0.02, 1.02)
    ax.locator_params("x", nbins=5)  # values near 1 have long labels
    return finish(ax, "Component reliability p", "System reliability", legend)


def unreliability(designs: Designs, q: ArrayLike | None = None, *, ax: Axes | None = None) -> Axes:
    """Draw the unreliability with identical components, on logarithmic axes.

    For a small q, the slope of a curve is the size of the design's smallest cut set.

    Parameters
    ----------
    designs
        As for `signature`.
    q
        The probabilities that a component has failed. By default they run from 1e-6 to 1.
    ax
        The axes to draw on. By default a new figure is made.

    Examples
    --------
    >>> nr.plot.unreliability(nr.Network(nx.cycle_graph(5))).get_yscale()
    'log'
    """
    ax = axes(ax)
    ax.set_xscale("log")
    ax.set_yscale("log", nonpositive="mask")
    points = np.geomspace(1e-6, 1, _POINTS) if q is None else np.ravel(q).astype(float)
    legend = _draw(ax, _curves(designs), "unreliability", "q", points)
    return finish(ax, "Component unreliability q", "System unreliability", legend)


_Curves = list[tuple[str | None, Any, dict[str, Any]]]


def _curves(designs: Designs) -> _Curves:
    """Each design as its signature, where it has one."""

    def simplest(design: Any) -> Any:
        has_none = isinstance(design, System) and why_no_signature(design)
        is_inexact = isinstance(design, SignatureEstimate) or not is_counted(design)
        return design if has_none or is_inexact else signature_of(design)

    return [(name, simplest(design), style) for name, design, style in styled(designs)]


def _values(design: Any, outcome: str, **probability: Any) -> Any:
    if isinstance(design, Signature):
        polynomial = design.polynomial()
        return (polynomial if outcome == "reliability" else polynomial.unreliability)(**probability)
    if isinstance(design, DSpectrum):
        return getattr(design.evaluate(**probability), outcome)
    return getattr(design, outcome)(**probability)


def _limits(design: Any, outcome: str, **probability: Any) -> Any:
    if isinstance(design, SignatureEstimate):
        return getattr(design, f"{outcome}_interval")(**probability)
    if not isinstance(design, DSpectrum) or design.method == "exact":
        return None
    found = design.evaluate(**probability)
    limits = np.array([found.lower, found.upper])
    return tuple(1 - limits if outcome == "reliability" else limits)


def _rising_range(curves: _Curves) -> NDArray[np.float64]:
    q = np.geomspace(1, 1e-6, 61)
    best = np.max([_values(design, "reliability", q=q) for _, design, _ in curves], axis=0)
    widest = q[max(int(np.argmax(best > _HARDLY_EVER)) - 1, 0)]
    return np.linspace(1 - widest if widest < 0.5 else 0, 1, _POINTS)


def _draw(
    ax: Axes, curves: _Curves, outcome: str, symbol: str, points: NDArray[np.float64]
) -> dict[Any, str | None]:
    legend: dict[Any, str | None] = {}
    for name, design, style in curves:
        (line,) = ax.plot(points, _values(design, outcome, **{symbol: points}), **style)
        legend[line] = with_its_kind(name, design)
        if limits := _limits(design, outcome, **{symbol: points}):
            ax.autoscale_view()
            view = ax.get_ylim()  # a lower limit of nearly 0 must not stretch a logarithmic axis
            band(ax, points, limits, style["color"])
            ax.dataLim.intervaly = view

    exact = [design for _, design, _ in curves if isinstance(design, Signature)]
    crossings = sorted(
        (x, _values(a, outcome, p=p))
        for a, b in combinations(exact, 2)
        for p in compare(a, b).crossings
        if points.min() <= (x := p if symbol == "p" else 1 - p) <= points.max()
    )
    if crossings:
        (marks,) = ax.plot(*np.transpose(crossings), "o", color=INK, markerfacecolor="white")
        places = dict.fromkeys(f"{x:.4g}" for x, _ in crossings)
        few = len(places) <= _MOST_CROSSINGS_NAMED
        legend[marks] = f"crossing at {symbol} = {', '.join(places)}" if few else "crossings"
    return legend
