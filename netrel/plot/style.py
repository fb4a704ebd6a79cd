"""What all plots share: axes, colours and legends."""

from collections.abc import Iterator, Mapping
from itertools import cycle
from typing import Any

from matplotlib.axes import Axes

from netrel.errors import InvalidInputError
from netrel.support.markup import visible

# From the Okabe-Ito palette for colour-blind readers.
BLUE, VERMILION = "#0072B2", "#D55E00"
INK, GREY, PALE = "#222222", "#8A8A8A", "#E3E3E3"

_BAND_OPACITY = 0.22
_MOST_NAMES_INSIDE, _NAMES_IN_A_COLUMN = 6, 24
_COLOURS = (BLUE, VERMILION, "#009E73", "#CC79A7", "#E69F00", "#56B4E9", INK)
_DASHES = ("-", "--", "-.", ":")


def axes(ax: Axes | None, size: tuple[float, float] = (6.4, 4.0)) -> Axes:
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.subplots(figsize=size, layout="constrained")[1]


def styled(subjects: Any) -> Iterator[tuple[str | None, Any, dict[str, Any]]]:
    """The name, the subject and the line style of one subject, or of each in a mapping."""
    if not isinstance(subjects, Mapping):
        yield None, subjects, {"color": BLUE}
        return
    if not subjects:
        raise InvalidInputError("there is nothing to plot: the mapping is empty")
    for (name, subject), colour, dash in zip(subjects.items(), cycle(_COLOURS), cycle(_DASHES)):
        yield str(name), subject, {"color": colour, "linestyle": dash}


def band(ax: Axes, points: Any, limits: Any, colour: str, **style: Any) -> None:
    """Shade the area between a lower and an upper limit."""
    ax.fill_between(points, *limits, color=colour, alpha=_BAND_OPACITY, linewidth=0, **style)


def finish(ax: Axes, xlabel: str, ylabel: str, legend: Mapping[Any, str | None]) -> Axes:
    """Label the axes, and name the artists in `legend` that have a name."""
    ax.set_xlabel(visible(xlabel), parse_math=False)
    ax.set_ylabel(visible(ylabel), parse_math=False)
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(color=PALE, linewidth=0.6)
    ax.set_axisbelow(True)
    add_legend(ax, legend)
    return ax


def add_legend(ax: Axes, legend: Mapping[Any, str | None], **placement: Any) -> None:
    if named := {artist: name for artist, name in legend.items() if name is not None}:
        if len(named) > _MOST_NAMES_INSIDE and not placement:  # or they would cover the curves
            columns = -(-len(named) // _NAMES_IN_A_COLUMN)
            placement = {"loc": "upper left", "bbox_to_anchor": (1, 1), "ncols": columns}
            placement |= {"fontsize": "x-small", "labelspacing": 0.3}
        # Names go in afterwards, as matplotlib would hide those that begin with an underscore.
        box = ax.legend(list(named), ["name"] * len(named), edgecolor=PALE, **placement)
        for text, name in zip(box.get_texts(), named.values(), strict=True):
            text.set(text=visible(name), parse_math=False)


def as_estimate(name: str | None) -> str:
    return "estimate, with 95% interval" if name is None else f"{name} (estimate, 95% interval)"
