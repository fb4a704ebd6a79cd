"""A network, with its components coloured by a value or a cut marked."""

from collections import Counter
from collections.abc import Hashable, Iterable, Mapping
from typing import Any, SupportsFloat

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap, LogNorm, Normalize, to_rgba
from matplotlib.lines import Line2D
from matplotlib.ticker import StrMethodFormatter
from numpy.typing import NDArray

from netrel.errors import InvalidInputError
from netrel.plot.labels import place_labels
from netrel.plot.layout import Point, positions
from netrel.plot.style import GREY, INK, VERMILION, add_legend, axes
from netrel.support.arrays import ArrayLike, Flags, Indices
from netrel.support.markup import visible
from netrel.systems.network import Network
from netrel.systems.network_definition import GIVEN
from netrel.systems.one_way import backwards
from netrel.systems.shared_risks import links_of
from netrel.systems.system import components_of

_ALL_LABELLED_UP_TO = 40
_COMPONENTS_LABELLED = 8
_DECADES_SHOWN = 2  # with more, the largest values would all look the same
_BEND = 0.3  # of a link's length, between parallel links
_ALONG = np.linspace(0, 1, 15)[:, None]
_SCALE = ListedColormap(colormaps["viridis_r"](np.linspace(0.08, 1, 128)))


def network(
    system: Network,
    values: Mapping[Any, SupportsFloat] | str | None = None,
    *,
    cut: Iterable[Hashable] = (),
    label: str = "Importance",
    nodes: Mapping[Any, SupportsFloat] | None = None,
    added: Iterable[tuple[Hashable, Hashable]] = (),
    pos: Mapping[Any, ArrayLike] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw a network. In a large one, only the terminals and the places that matter are named.

    Parameters
    ----------
    system
        The network to draw.
    values
        A number for each component, such as ``system.importance().birnbaum``, or the name of an
        attribute. Larger values are darker and thicker.
    cut
        Components to mark as failed. A shared risk marks its members.
    label
        The title of the colour scale.
    nodes
        A number for each node, such as ``system.supply().unreliability``, in place of `values`.
    added
        New links to draw, such as those of `improve`.
    pos
        A point for each node. The default is the nodes' ``Longitude`` and ``Latitude``, ``x`` and
        ``y`` or ``pos``, with any node that lacks them beside its neighbours; or else a layout.
    ax
        The axes to draw on. By default a new figure is made.

    Examples
    --------
    >>> ring = nr.Network(nx.cycle_graph("abcd"))
    >>> ax = nr.plot.network(ring, ring.importance(p=0.9).birnbaum, cut=[("a", "b"), ("c", "d")])
    >>> sorted(text.get_text() for text in ax.texts)
    ['a', 'b', 'c', 'd']
    """
    if not isinstance(system, Network):
        raise InvalidInputError(f"expected a Network to draw, not a {type(system).__name__}")
    if values is not None and nodes is not None:
        raise InvalidInputError("a picture has one colour scale, so give either values or nodes")
    ax, components, graph = axes(ax, (7.5, 5.5)), components_of(system), system.graph
    number = {node: index for index, node in enumerate(graph)}
    links = [link[:-1] for link in links_of(graph)]
    arcs = set(links if graph.is_directed() else system.one_way)
    drawn = [
        backwards(link) if backwards(link) in arcs and link not in arcs else link for link in links
    ]
    points, ends = _points(system, pos), _numbered(drawn, number)
    curves = _curves(points, ends)

    # The links come first in these arrays, and then the nodes.
    places = _places(system, [*links, *graph])
    numbers = np.full(len(links) + len(number), np.nan)
    if values is not None:
        for where, value in zip(places, components.values(values, "value to plot"), strict=True):
            numbers[where] = np.fmax(numbers[where], float(value))
    if nodes is not None:
        numbers[len(links) + _numbered([(n, n) for n in nodes], number)[:, 0]] = [*nodes.values()]
    weight, colours = np.zeros(len(numbers)), np.tile(to_rgba(GREY), (len(numbers), 1))
    colours[len(links) :] = to_rgba(INK if system.failing == "edges" and nodes is None else GREY)
    if (known := ~np.isnan(numbers)).any():
        weight[known], colours[known] = _colour_scale(ax, numbers[known], label)
    failed = np.zeros(len(numbers), bool)
    failed[len(links) :] = [data.get(GIVEN) == "failed" for data in graph.nodes.values()]
    for index in components.indices(cut, "cut"):
        failed[places[index]] = True
    colours[failed], weight[failed] = to_rgba(VERMILION), np.nextafter(1, 2)

    size = float(np.clip(12 / np.sqrt(len(number)), 0.3, 2))
    split = len(links)
    one_way = np.array([link in arcs for link in drawn], bool)
    _draw_links(ax, curves, colours[:split], weight[:split], size, one_way)
    rising = split + np.argsort(weight[split:], kind="stable")
    areas = (3.5 * size * (1 + weight[rising] * (1 if nodes is None else 1 / size**0.7))) ** 2
    x, y = points[rising - split].T
    ax.scatter(x, y, s=areas, c=colours[rising], linewidths=0, zorder=3)
    terminals = [number[node] for node in system.terminals or ()]
    sources = [number[node] for node in system.sources or ()]
    crosses = np.concatenate([curves[failed[:split], len(_ALONG) // 2], points[failed[split:]]])
    new = _numbered(added, number)
    _mark(ax, points[terminals], points[sources], crosses, points[new])
    ax.set_aspect("equal", adjustable="datalim")
    ax.margins(0.09)
    ax.set_axis_off()

    marked = [*new.ravel().tolist(), *terminals[:_ALL_LABELLED_UP_TO]]
    marked += sources if len(sources) <= _COMPONENTS_LABELLED else []
    named, names = dict.fromkeys([*marked, *_worth_naming(ends, weight)]), list(graph)
    ink = np.concatenate([curves.reshape(-1, 2), np.repeat(points, 5, axis=0)])
    place_labels(ax, [(str(names[i]), points[i]) for i in named], ink, 9 if size > 1 else 8)
    return ax


def _numbered(links: Iterable[tuple[Hashable, ...]], number: Mapping[Hashable, int]) -> Indices:
    ends = [node for link in links for node in link[:2]]
    for node in ends:
        if node not in number:
            raise InvalidInputError(f"there is no node {node!r} to draw")
    return np.array([number[node] for node in ends], np.int32).reshape(-1, 2)


def _places(system: Network, drawn: list[Hashable]) -> list[list[int]]:
    """Where each component is among the links and nodes that are `drawn`."""
    place = {name: index for index, name in enumerate(drawn)}
    components, risks = components_of(system), system.shared_risks
    return [
        [place[member] for member in (risks[name] if kind == "risk" else [name])]
        for name, kind in zip(components.names, components.kinds, strict=True)
    ]


def _points(system: Network, pos: Mapping[Any, ArrayLike] | None) -> Point:
    pos = positions(system.graph) if pos is None else pos
    for node in system.graph:
        if node not in pos:
            raise InvalidInputError(f"pos has no point for the node {node!r}")
    return np.array([pos[node] for node in system.graph], float)


def _curves(points: Point, ends: NDArray[np.int32]) -> Point:
    """Points along each link: parallel links bend apart, and a loop is a small circle."""
    pairs = [(min(link), max(link)) for link in ends.tolist()]
    total, drawn = Counter(pairs), Counter[tuple[int, int]]()
    circle = np.hstack([np.sin(2 * np.pi * _ALONG), 1 - np.cos(2 * np.pi * _ALONG)])
    radius = 0.02 * (np.ptp(points, axis=0).max() or 1)
    curves = np.empty((len(ends), len(_ALONG), 2))
    for curve, (tail, head), pair in zip(curves, ends, pairs, strict=True):
        curve[:] = points[tail] + _ALONG * (points[head] - points[tail])
        if tail == head:
            curve += (1 + drawn[pair] / 2) * radius * circle
        elif total[pair] > 1:
            across, up = points[pair[1]] - points[pair[0]]
            bend = (drawn[pair] - (total[pair] - 1) / 2) * _BEND * min(1.5, 4 / total[pair])
            curve += bend * _ALONG * (1 - _ALONG) * np.array([-up, across])
        drawn[pair] += 1
    return curves


def _colour_scale(ax: Axes, numbers: Point, label: str) -> tuple[Point, Point]:
    """Each number's place from 0 to 1 and its colour. An infinite one goes to the end."""
    finite = numbers[np.isfinite(numbers)]
    low, high = (finite.min(), finite.max()) if len(finite) else (0, 1)
    norm = Normalize(min(low, 0), high if high > min(low, 0) else 1)
    if 0 <= low < high / 50 and (smallest := finite[finite > 0].min()) < high / 50:
        norm = LogNorm(max(smallest, high / 10**_DECADES_SHOWN), high)
    floor: Any = norm.vmin
    shares = np.nan_to_num(np.asarray(norm(np.clip(numbers, floor, norm.vmax))))
    extend = "min" if low < floor else "neither"
    bar = ax.figure.colorbar(ScalarMappable(norm, _SCALE), ax=ax, shrink=0.7, extend=extend)
    bar.formatter = StrMethodFormatter("{x:g}")
    bar.set_label(visible(label), parse_math=False)
    return shares, _SCALE(shares)


def _draw_links(
    ax: Axes, curves: Point, colours: Point, weight: Point, size: float, one_way: Flags
) -> None:
    order = np.argsort(weight, kind="stable")  # what matters is drawn on top
    widths = max(size, 0.7) * (0.7 + 1.5 * weight[order])
    lines = LineCollection(list(curves[order]), colors=colours[order], linewidths=widths)
    lines.set_capstyle("round")
    ax.add_collection(lines)
    if one_way.any():
        curves, colours = curves[one_way], colours[one_way]
        at = len(_ALONG) * 2 // 3
        way = curves[:, at + 1] - curves[:, at - 1]
        way /= np.maximum(np.hypot(*way.T), 1e-300)[:, None]
        shape: dict[str, Any] = {"headwidth": 6, "headlength": 8, "headaxislength": 7}
        shape |= {"units": "inches", "scale": 12 / size, "width": 0.01 * size, "pivot": "mid"}
        ax.quiver(*curves[:, at].T, *way.T, color=colours, angles="xy", zorder=2.5, **shape)


def _mark(ax: Axes, terminals: Point, sources: Point, crosses: Point, added: Point) -> None:
    legend: dict[Line2D, str | None] = {}
    for name, places, marker, fill in (
        ("terminal", terminals, "s", "none"),
        ("source", sources, "^", "none"),
        ("failed", crosses, "X", VERMILION),
    ):
        if len(places):
            size = 10 if len(places) <= _ALL_LABELLED_UP_TO else 3
            (marks,) = ax.plot(*places.T, marker, c=INK, mfc=fill, ms=size, mew=size / 10, zorder=4)
            legend[marks] = name
    for index, link in enumerate(added):
        (line,) = ax.plot(*link.T, "o--", color=VERMILION, mfc="none", linewidth=2, zorder=5)
        legend[line] = None if index else "new link"
    add_legend(ax, legend, loc="upper center", bbox_to_anchor=(0.5, 0), ncols=4, frameon=False)


def _worth_naming(ends: Indices, weight: Point) -> list[int]:
    """Every node of a small network; of a large one, those at the heaviest links and nodes."""
    heaviest = np.argsort(-weight, kind="stable")[:_COMPONENTS_LABELLED]
    nodes: list[int] = []
    count = len(weight) - len(ends)
    for place in heaviest[weight[heaviest] > 0].tolist():
        nodes += ends[place].tolist() if place < len(ends) else [place - len(ends)]
    return nodes + list(range(count * (count <= _ALL_LABELLED_UP_TO)))
