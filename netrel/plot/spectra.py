"""The signature and the D-spectrum."""

from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray
from typing_extensions import TypeAliasType

from netrel.core.signatures.signature import Signature
from netrel.estimation.signature import SignatureEstimate
from netrel.plot.style import INK, add_legend, as_estimate, axes, band, finish, styled
from netrel.support.arrays import Floats
from netrel.systems.spectrum import DSpectrum
from netrel.systems.system import System, signature_of

Design: TypeAlias = System | Signature | DSpectrum | SignatureEstimate
Designs = TypeAliasType("Designs", Design | Mapping[Any, Design])

_ALWAYS_SHOWN_WHOLE = 24
_TAIL = 1e-4  # the probability that may lie beyond each end of a long signature's plot
_MOST_BARS = 80


def signature(designs: Designs, *, ax: Axes | None = None) -> Axes:
    """Draw the probability that each failure is the one that brings the system down.

    The view of a long signature leaves out tails that hold less than 0.01%.

    Parameters
    ----------
    designs
        A system, a `Signature`, a `DSpectrum` or a `SignatureEstimate`, or a mapping of them by
        name. Limits are drawn as a band.
    ax
        The axes to draw on. By default a new figure is made.

    Raises
    ------
    InvalidInputError
        If a system has no signature.

    Examples
    --------
    >>> nr.plot.signature(nr.Network(nx.petersen_graph())).get_xlabel()
    'Failure k of 15'
    """
    ax, series, legend = axes(ax), _series(designs), {}
    first, last = _view(series)
    width = 0.8 / len(series)
    for place, (name, design, style, entries) in enumerate(series):
        failures = np.arange(1.0, len(entries) + 1)
        limits = _limits(design, cumulative=False)
        artist: Any
        if (last - first) * len(series) <= _MOST_BARS:
            failures += (place - (len(series) - 1) / 2) * width
            shown = slice(first - 1, last)
            artist = ax.bar(failures[shown], entries[shown], width, color=style["color"])
            if limits:
                ax.vlines(failures[shown], limits[0][shown], limits[1][shown], INK, linewidth=1)
        else:
            (artist,) = ax.plot(failures, entries, **style)
            if limits:
                band(ax, failures, limits, style["color"])
        legend[artist] = with_its_kind(name, design)
    ax.set_ylim(bottom=0)
    return _finish(ax, series, "Probability that it brings the system down", legend)


def d_spectrum(designs: Designs, *, ax: Axes | None = None) -> Axes:
    """Draw the D-spectrum: the probability that the system is down after each failure.

    Parameters
    ----------
    designs
        As for `signature`.
    ax
        The axes to draw on. By default a new figure is made.

    Examples
    --------
    >>> nr.plot.d_spectrum({"ring": nr.Network(nx.cycle_graph(5))}).get_ylabel()
    'Probability of being down by then'
    """
    ax, series, legend = axes(ax), _series(designs), {}
    for name, design, style, entries in series:
        failures = np.arange(1, len(entries) + 1)
        marker = "o" if len(entries) <= _ALWAYS_SHOWN_WHOLE else ""
        (line,) = ax.plot(failures, entries.cumsum(), marker=marker, markersize=4, **style)
        legend[line] = with_its_kind(name, design)
        if limits := _limits(design, cumulative=True):
            band(ax, failures, limits, style["color"])
    ax.set_ylim(-0.02, 1.02)
    _finish(ax, series, "Probability of being down by then", {})
    add_legend(ax, legend, loc="lower right")
    return ax


def with_its_kind(name: str | None, design: object) -> str | None:
    """For a legend."""
    method = design.method if isinstance(design, DSpectrum) else "exact"
    if isinstance(design, SignatureEstimate) or method == "estimate":
        return as_estimate(name)
    if method == "exact":
        return name
    return "with proved bounds" if name is None else f"{name} (proved bounds)"


def _limits(design: object, cumulative: bool) -> tuple[Floats, Floats] | None:
    if isinstance(design, SignatureEstimate):
        return design.interval() if cumulative else design.signature_interval()
    if isinstance(design, DSpectrum) and design.method != "exact":
        return (design.lower, design.upper) if cumulative else design.signature_limits()
    return None


_Series = list[tuple[str | None, Any, dict[str, Any], NDArray[np.float64]]]


def _series(designs: Designs) -> _Series:
    def entries(design: Any) -> NDArray[np.float64]:
        has_own = isinstance(design, SignatureEstimate | DSpectrum)
        return np.array(design.signature if has_own else signature_of(design), float)

    return [(name, design, style, entries(design)) for name, design, style in styled(designs)]


def _view(series: _Series) -> tuple[int, int]:
    """The first and the last failure to show."""
    longest = max(len(entries) for *_, entries in series)
    if longest <= _ALWAYS_SHOWN_WHOLE:
        return 1, longest
    ends = np.array([entries.cumsum().searchsorted([_TAIL, 1 - _TAIL]) for *_, entries in series])
    first, last = int(ends.min()) + 1, int(ends.max()) + 1
    return 1 if first < last / 2 else first - 1, min(last + 1, longest)


def _finish(ax: Axes, series: _Series, ylabel: str, legend: dict[Any, str | None]) -> Axes:
    first, last = _view(series)
    ax.set_xlim(first - 0.6, last + 0.6)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    sizes = {len(entries) for *_, entries in series}
    xlabel = f"Failure k of {sizes.pop():,}" if len(sizes) == 1 else "Failure k"
    return finish(ax, xlabel, ylabel, legend)
