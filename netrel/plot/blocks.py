"""A reliability block diagram: the system works while a route leads from left to right."""

from collections import deque
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field

import numpy as np
from matplotlib.axes import Axes

from netrel.core.model.circuit import Part
from netrel.errors import InvalidInputError
from netrel.plot.style import GREY, axes
from netrel.plot.trees import LOOKS, font_size
from netrel.support.markup import counted, visible
from netrel.systems.block_gates import block_gates, block_kind
from netrel.systems.system import System, components_of, require_system, structure_of

_MOST_PARTS_SHOWN = {"series": 8, "parallel": 12, "k_out_of_n": 12}
_MOST_CHARACTERS_ACROSS, _LONGEST_NAME = 170, 40
_GAP = 2  # in characters, on each side of a box or a group of branches
_FOLDED = "inputs not drawn here"


@dataclass
class _Block:
    """A box with `text`; or, once it has `parts`, those in a row or above one another."""

    signal: int | None
    text: str
    look: str
    kind: str = ""
    vote: str = ""
    parts: list["_Block"] = field(default_factory=list)

    @property
    def width(self) -> int:
        widths = [part.width for part in self.parts]
        if self.kind == "series":
            return sum(widths)
        vote = len(self.vote) + 2 * _GAP if self.vote else 0
        return max(widths, default=len(self.text)) + 2 * _GAP + vote

    @property
    def height(self) -> int:
        heights = [part.height for part in self.parts] or [1]
        return max(heights) if self.kind == "series" else sum(heights)


def block_diagram(
    system: System, *, cut: Iterable[Hashable] = (), rows: int = 32, ax: Axes | None = None
) -> Axes:
    """Draw a system as a reliability block diagram.

    A component that serves in several places is drawn in each. A network is one box.

    Parameters
    ----------
    system
        A result of `series`, `parallel` or `k_out_of_n`, or any system that has no negations.
    cut
        The components to mark as failed.
    rows
        The most boxes above one another. A block that does not fit is drawn as one dashed box.
    ax
        The axes to draw on. By default a new figure is made.

    Examples
    --------
    >>> station = nr.series("tank", nr.k_out_of_n(2, ["a", "b", "c"]))
    >>> [text.get_text() for text in nr.plot.block_diagram(station).texts]
    ['tank', 'a', 'b', 'c', '2/3']
    """
    require_system(system)
    whole = _unfold(system, set(components_of(system).indices(cut, "cut")), rows)
    width, height = whole.width + 2 * _GAP, whole.height
    ax = axes(ax, (np.clip(width / 11, 4, 11), max(0.36 * height, 0.8) + 0.3))
    ax.set(xlim=(-1, width + 1), ylim=(height / 2, -height / 2))
    ax.set_axis_off()
    ax.plot([0, width], [0, 0], "o", color=GREY, markersize=4)
    _draw(ax, whole, 0, width, 0, font_size(ax))
    return ax


def _unfold(system: System, failed: set[int], rows: int) -> _Block:
    """Open blocks level by level, while their parts fit."""
    components, gates = components_of(system), block_gates(structure_of(system))
    size = len(components)
    if any(block_kind(gate)[0] in ("even", "odd") for gate in gates):
        raise InvalidInputError("this system has a negation, which a block diagram cannot show")

    def box(signal: int) -> _Block:
        if signal < size:
            name = components.label(signal)
            name = name if len(name) <= _LONGEST_NAME else f"{name[: _LONGEST_NAME - 3]}..."
            return _Block(None, name, "failed" if signal in failed else "basic event")
        kind, needed = block_kind(gate := gates[signal - size])
        if isinstance(gate, Part):
            look = "failed" if failed.intersection(gate.inputs) else "gate"
            return _Block(None, f"network of {counted(len(gate.inputs), 'component')}", look)
        if kind not in _MOST_PARTS_SHOWN:
            return _Block(None, f"{kind} works", "gate")
        text = f"{len(gate.inputs):,} in {kind}"
        return _Block(
            signal, text if needed is None else f"{needed} of {len(gate.inputs)}", _FOLDED
        )

    pending = deque([whole := box(size + len(gates) - 1)])
    opened = 0
    while pending and opened < 8 * rows:
        if (block := pending.popleft()).signal is None:
            continue
        kind, needed = block_kind(gate := gates[block.signal - size])
        parts = [box(source) for source in gate.inputs[: _MOST_PARTS_SHOWN[kind]]]
        if len(parts) < len(gate.inputs):
            parts[-1] = _Block(None, f"{len(gate.inputs) - len(parts) + 1:,} more", _FOLDED)
        block.kind, block.parts = kind, parts
        block.vote = f"{needed}/{len(gate.inputs)}" if needed else ""
        if opened and (whole.height > rows or whole.width > _MOST_CHARACTERS_ACROSS):
            block.kind, block.parts, block.vote = "", [], ""
        pending += block.parts
        opened += 1
    return whole


def _draw(ax: Axes, block: _Block, left: float, right: float, row: float, size: float) -> None:
    """Draw a block in the middle between `left` and `right`, with wires to both."""

    def wire(across: list[float], down: list[float]) -> None:
        ax.plot(across, down, color=GREY, linewidth=0.9)

    def label(middle: float, text: str, look: str, shape: str) -> None:
        box = {"boxstyle": f"{shape},pad=0.35", "linewidth": 0.9, **LOOKS[look]}
        drawn = ax.text(
            middle, row, visible(text), ha="center", va="center", bbox=box, parse_math=False
        )
        drawn.set(fontsize=size, in_layout=False)

    spare = right - left - block.width
    if not block.parts:
        wire([left, right], [row, row])
        label((left + right) / 2, block.text, block.look, "square")
    elif block.kind == "series":
        for part in block.parts:
            start, left = left, left + part.width + spare / len(block.parts)
            _draw(ax, part, start, left, row, size)
    else:
        start = left + spare / 2 + _GAP
        end, above = start + max(part.width for part in block.parts), row - block.height / 2
        branches = []
        for part in block.parts:
            branches.append(above + part.height / 2)
            _draw(ax, part, start, end, branches[-1], size)
            above += part.height
        for rail, outside in ((start, left), (end, right)):
            wire([rail, rail], [branches[0], branches[-1]])
            wire([rail, outside], [row, row])
        if block.vote:
            label(end + _GAP + len(block.vote) / 2, block.vote, "gate", "round")
