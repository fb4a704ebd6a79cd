"""One bar for each of several designs."""

from collections.abc import Mapping

from matplotlib.axes import Axes

from netrel.plot.style import BLUE, axes, finish
from netrel.support.markup import visible

_WIDEST_LINEAR_RATIO = 100


def bars(values: Mapping[str, tuple[float, str]], label: str, ax: Axes | None = None) -> Axes:
    """Each name has a length, and the text to write beside it. The first is at the top."""
    ax, lengths = axes(ax), [length for length, _ in values.values()]
    is_logarithmic = 0 < _WIDEST_LINEAR_RATIO * min(lengths) < max(lengths)
    drawn = ax.barh(range(len(values)), lengths, color=BLUE, log=is_logarithmic)
    ax.bar_label(drawn, [text for _, text in values.values()], padding=4)
    ax.set_yticks(range(len(values)), list(map(visible, values)), parse_math=False)
    ax.invert_yaxis()
    ax.margins(x=0.15, y=0.02)
    finish(ax, label + " (logarithmic scale)" * is_logarithmic, "", {})
    ax.grid(False, axis="y")
    return ax
