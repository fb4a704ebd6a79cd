"""Labels beside points, each where it covers nothing, or else left out."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.transforms import Bbox

from netrel.plot.layout import Point
from netrel.plot.style import INK
from netrel.support.markup import visible

_GAP = 6  # points between a node and its label
_SIDES = ((0, 1), (0, -1), (1, 0), (-1, 0), (1, 1), (-1, 1), (1, -1), (-1, -1))
_HORIZONTAL, _VERTICAL = ("center", "left", "right"), ("center", "bottom", "top")
_BACKING = {"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 0.6}


def place_labels(ax: Axes, labels: Iterable[tuple[str, Point]], ink: Point, size: float) -> None:
    """Earlier labels choose first, each the free side that hides the fewest points of `ink`."""
    figure: Any = ax.get_figure(root=True)
    figure.draw_without_rendering()  # settle the layout, so that pixels can be measured
    dots = ax.transData.transform(ink)
    taken: list[Bbox] = []
    for name, point in labels:
        text = ax.annotate(
            visible(name), tuple(point), (0, 0), textcoords="offset points", parse_math=False
        )
        text.set(fontsize=size, color=INK, bbox=_BACKING, zorder=5, in_layout=False)
        free = {}
        for side in _SIDES:
            box = _moved(text, side)
            inside = all(ax.bbox.contains(*corner) for corner in box.get_points())
            if inside and not box.count_overlaps(taken):
                free[side] = box.count_contains(dots)
        if free:
            taken.append(_moved(text, min(free, key=free.__getitem__)).padded(2))
        else:
            text.remove()


def _moved(text: Any, side: tuple[int, int]) -> Bbox:
    across, up = side
    text.xyann = _GAP * np.array(side) / np.hypot(across, up)
    text.set(horizontalalignment=_HORIZONTAL[across], verticalalignment=_VERTICAL[up])
    box: Bbox = text.get_window_extent()
    return box
