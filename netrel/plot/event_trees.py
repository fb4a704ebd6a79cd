"""An event tree: a column for each functional event, and a row for each path."""

from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes

from netrel.plot.style import BLUE, INK, PALE, VERMILION
from netrel.support.markup import visible
from netrel.systems.event_tree import EventTree

_POINTS_ACROSS, _CHARACTER_WIDTH = 700, 0.62  # the second in font sizes


def event_tree(tree: EventTree, header: Sequence[str], rows: list[list[str]], ax: Axes) -> None:
    """The first paths, each with its entry of `rows` on the right."""
    columns = {name: place for place, name in enumerate(tree.functional_events, 1)}
    table = [max(map(len, cells)) + 2 for cells in zip(header, *rows, strict=True)]
    states = [len(state) for path in tree.paths for _, state in path.states]
    end, least = len(columns) + 1, min(max(states, default=0), 12) + 1  # characters for a column
    size = min(_POINTS_ACROSS / _CHARACTER_WIDTH / (end * least + sum(table)), 9)
    column = (_POINTS_ACROSS / _CHARACTER_WIDTH / size - sum(table)) / end
    ax.set(xlim=(0, end + sum(table) / column), ylim=(len(rows) - 0.5, -1))
    ax.set_axis_off()

    def write(x: float, y: float, text: str, **style: Any) -> None:
        ax.text(x + 0.4 / column, y, visible(text), size=size, parse_math=False, **style)

    labels = (label or name for name, label in tree.functional_events.items())
    titles = [text[:40] + "..." * (len(text) > 40) for text in (tree.initiator, *labels)]
    slant = 0 if max(map(len, titles)) < column else 40
    for at, title in enumerate(titles):
        write(at, -1, title, rotation=slant, rotation_mode="anchor", va="bottom", weight="bold")
        ax.axvline(at, color=PALE, linewidth=0.6, zorder=0)
    for row, cells in enumerate([header, *rows], -1):
        for place, cell in enumerate(cells):
            style = {"va": "center"} if row >= 0 else {"va": "bottom", "weight": "bold"}
            write(end + (1 + sum(table[:place])) / column, row, cell, **style)
    first_rows: dict[object, int] = {(): 0}  # of each beginning of a path
    ax.plot([0, end], [0, 0], color=INK, linewidth=1)
    for row, path in enumerate(tree.paths[: len(rows)]):
        x = 0.0
        for depth, (event, state) in enumerate(path.states):
            x, name = max(columns[event], x + 0.5), "" if columns[event] > x else f"{event}: "
            if first_rows.setdefault(path.states[: depth + 1], row) == row:
                colour = VERMILION if state.lower().startswith("f") else BLUE
                write(x, row - 0.08, name + state, va="bottom", color=colour)
                if (above := first_rows[path.states[:depth]]) < row:
                    ax.plot([x, x, end], [above, row, row], color=INK, linewidth=1)
