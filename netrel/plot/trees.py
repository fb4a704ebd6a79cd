"""A fault tree, from its top on the left to its basic events on the right."""

from collections import deque
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import accumulate
from textwrap import wrap
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from netrel.errors import InvalidInputError
from netrel.plot.style import BLUE, GREY, INK, VERMILION, add_legend, axes
from netrel.plot.symbols import SYMBOLS
from netrel.support.markup import visible
from netrel.systems.fault_tree import FaultTree
from netrel.systems.system import components_of

_MOST_INPUTS_SHOWN = 12
_MOST_CHARACTERS_ACROSS = 170
_COLUMN_GAP, _LABEL_WIDTH = 10, 26  # in characters
_LINE: dict[str, Any] = {"color": GREY, "linewidth": 0.9}
_CHARACTER_WIDTH, _ROW_HEIGHT = 0.66, 2.0  # in font sizes
LOOKS: dict[str, dict[str, Any]] = {
    "gate": {"facecolor": "#DCEBF5", "edgecolor": BLUE},
    "basic event": {"facecolor": "white", "edgecolor": INK},
    "failed": {"facecolor": "#F8D9C4", "edgecolor": VERMILION, "linewidth": 1.8},
    "inputs not drawn here": {"facecolor": "#F1F1F1", "edgecolor": GREY, "linestyle": "--"},
}


@dataclass
class _Box:
    node: Hashable
    text: str
    look: str
    depth: int
    symbol: str = ""
    inputs: list["_Box"] = field(default_factory=list)
    row: float = 0

    def walk(self) -> Iterator["_Box"]:
        yield self
        for box in self.inputs:
            yield from box.walk()


def fault_tree(
    tree: FaultTree, *, cut: Iterable[Hashable] = (), rows: int = 32, ax: Axes | None = None
) -> Axes:
    """Draw a fault tree, from its top event on the left to its basic events on the right.

    Each event has its label and its standard symbol, turned so that the output points left. The
    inputs of a gate that is used several times are drawn once, and elsewhere it is a triangle.

    Parameters
    ----------
    tree
        The fault tree to draw.
    cut
        The basic events to mark as failed.
    rows
        The most boxes above one another. A gate whose inputs do not fit is drawn as a dashed
        box.
    ax
        The axes to draw on. By default a new figure is made.

    Examples
    --------
    >>> graph = nx.DiGraph([("dry", "pump"), ("dry", "spare")])
    >>> graph.nodes["dry"]["gate"] = "and"
    >>> [text.get_text() for text in nr.plot.fault_tree(nr.FaultTree(graph)).texts]
    ['dry: AND', 'pump', 'spare']
    """
    if not isinstance(tree, FaultTree):
        raise InvalidInputError(f"expected a FaultTree to draw, not a {type(tree).__name__}")
    failed = {tree.components[index] for index in components_of(tree).indices(cut, "cut")}
    boxes = list(_unfold(tree, failed, rows).walk())
    leaves = [box for box in boxes if not box.inputs]
    pitch = _pitch(boxes)
    for row, box in enumerate(leaves):
        box.row = row * pitch
    for box in reversed(boxes):
        box.row = (box.inputs[0].row + box.inputs[-1].row) / 2 if box.inputs else box.row
    lefts = _column_edges(boxes)

    height = len(leaves) * pitch
    ax = axes(ax, (np.clip(lefts[-1] / 11, 5, 11), max(0.28 * height, 1.2) + 0.6))
    ax.set(xlim=(-2, lefts[-1]), ylim=(height - pitch / 2, -pitch / 2 - 0.1))
    ax.set_axis_off()
    used = {box.look for box in boxes}
    legend = {Patch(**look): name for name, look in LOOKS.items() if name in used}
    place: dict[str, Any] = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "frameon": False}
    add_legend(ax, legend, ncols=len(legend), fontsize=8, **place)
    size = font_size(ax)
    for box in boxes:
        left = lefts[box.depth]
        shape = {"boxstyle": "round,pad=0.3", "linewidth": 0.9, **LOOKS[box.look]}
        text = ax.text(left, box.row, visible(box.text), va="center", bbox=shape, parse_math=False)
        text.set(fontsize=size, in_layout=False)
        middle, bend = lefts[box.depth + 1] - 6, lefts[box.depth + 1] - 2.5
        if box.symbol:
            ax.plot([left, bend if box.inputs else middle], [box.row] * 2, **_LINE)
            look = LOOKS[box.look]
            colours = {"mfc": look["facecolor"], "mec": look["edgecolor"], "mew": 1, "zorder": 3}
            ax.plot(middle, box.row, marker=SYMBOLS[box.symbol], ms=1.9 * size, **colours)
        for below in box.inputs:
            ax.plot([bend, bend, lefts[below.depth]], [box.row, below.row, below.row], **_LINE)
    return ax


def drawing_height(tree: FaultTree, rows: int) -> float:
    """The inches in which `fault_tree` is easy to read."""
    boxes = list(_unfold(tree, set(), rows).walk())
    return 0.8 + 0.26 * _pitch(boxes) * sum(not box.inputs for box in boxes)


def _pitch(boxes: list[_Box]) -> float:
    """The distance between rows, which is 1 where no box has a label."""
    return 1 + 0.62 * max(box.text.count("\n") for box in boxes)


def _unfold(tree: FaultTree, failed: set[Hashable], rows: int) -> _Box:
    """Open gates level by level, while their inputs fit."""
    graph = tree.graph

    def box(node: Hashable, depth: int) -> _Box:
        data = graph.nodes[node]
        label = str(data.get("label") or node)
        lines = wrap(label, _LABEL_WIDTH, max_lines=3, placeholder=" ...") * (label != str(node))
        if "gate" not in data:
            look = "failed" if node in failed else "basic event"
            return _Box(node, "\n".join([str(node), *lines]), look, depth, "event")
        text = "\n".join([f"{node}: {_operator(data, graph.out_degree(node))}", *lines])
        if graph.out_degree(node):
            return _Box(node, text, "inputs not drawn here", depth, "transfer")
        return _Box(node, text, "gate", depth, "constant")

    top = box(tree.top, 0)
    pending, opened, used = deque([top]), set(), 1
    while pending:
        gate = pending.popleft()
        inputs = list(graph[gate.node])
        shown = [box(node, gate.depth + 1) for node in inputs[:_MOST_INPUTS_SHOWN]]
        if len(inputs) > len(shown):
            rest = f"{len(inputs) - len(shown) + 1:,} more"
            shown[-1] = _Box(None, rest, "inputs not drawn here", gate.depth + 1)
        too_wide = _column_edges([*top.walk(), *shown])[-1] > _MOST_CHARACTERS_ACROSS
        fits = gate is top or (used + len(shown) - 1 <= rows and not too_wide)
        if shown and fits and gate.node not in opened:
            gate.inputs, gate.look, gate.symbol = shown, "gate", graph.nodes[gate.node]["gate"]
            opened.add(gate.node)
            used += len(shown) - 1
            pending += [below for below in shown if below.node is not None]
    return top


def _operator(data: Any, inputs: int) -> str:
    match data["gate"]:
        case "atleast":
            return f"{data['k']} of {inputs}"
        case "cardinality":
            return f"{data['min']} to {data['max']} of {inputs}"
        case "constant":
            return str(bool(data["value"])).upper()
        case "null":
            return "SAME AS"
    return str(data["gate"]).upper()


def _column_edges(boxes: list[_Box]) -> list[int]:
    """Where each column starts, in characters, and where one more would."""
    widths = [0] * (max(box.depth for box in boxes) + 1)
    for box in boxes:
        widths[box.depth] = max(widths[box.depth], *map(len, box.text.split("\n")))
    return list(accumulate((width + _COLUMN_GAP for width in widths), initial=0))


def font_size(ax: Axes) -> float:
    """The largest that lets a character fit one unit across, and a box one row."""
    figure: Any = ax.get_figure(root=True)
    figure.draw_without_rendering()
    points = 72 / figure.dpi
    unit = ax.bbox.width * points / np.ptp(ax.get_xlim())
    row = ax.bbox.height * points / np.ptp(ax.get_ylim())
    return float(min(unit / _CHARACTER_WIDTH, row / _ROW_HEIGHT, 10))
