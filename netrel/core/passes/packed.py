"""A small diagram in a few arrays, and its counts and probabilities, each in one compiled call."""

from typing import NamedTuple

import numpy as np

from netrel.core.joins.layers import FAILS, FIRST_OPEN, WORKS
from netrel.core.model.structure import DOWN, UP
from netrel.support.arrays import Floats, Indices, Words
from netrel.support.jit import allocates_nothing, portable_kernel


class PackedDiagram(NamedTuple):
    """The layers of a `Diagram`, end to end.

    Layer i decides ``components[i]``, and its rows are ``children[starts[i]:starts[i + 1]]``.
    """

    children: Indices
    starts: Indices
    components: Indices
    root: int
    width: int  # of the widest layer


def packed_counts(diagram: PackedDiagram) -> tuple[int, ...]:
    """Entry k: how many sets of k components that are up lead to `WORKS`. Each must fit a word."""
    children, starts, components, root, width = diagram
    counts = np.zeros((2, width, len(components) + 2), np.uint64)
    _count(children, starts, counts)
    return tuple(counts[0, root, 1:].tolist())


def packed_outcomes(diagram: PackedDiagram, p: Floats, q: Floats) -> tuple[Floats, Floats]:
    """Reliability and unreliability at each point; `p` and `q` are (components, points)."""
    children, starts, components, root, width = diagram
    outcomes = np.empty((FIRST_OPEN, p.shape[1]))
    _flow(
        children,
        starts,
        root,
        p[components].T.copy(),
        q[components].T.copy(),
        np.empty((2, width)),
        outcomes,
    )
    return outcomes[WORKS], outcomes[FAILS]


@portable_kernel
@allocates_nothing
def _count(children: Indices, starts: Indices, counts: Words) -> None:
    """Even layers use ``counts[0]``, and odd ones ``counts[1]``. Size k is in column k + 1."""
    layers = len(starts) - 1
    counts[layers % 2, WORKS, 1] = 1
    for layer in range(layers - 1, -1, -1):
        here, below = counts[layer % 2], counts[1 - layer % 2]
        for node in range(starts[layer + 1] - starts[layer]):
            row = starts[layer] + node
            down, up = np.uint32(children[row, DOWN]), np.uint32(children[row, UP])
            for size in range(layers - layer + 1):
                here[node, size + 1] = below[down, size + 1] + below[up, size]


@portable_kernel
@allocates_nothing
def _flow(
    children: Indices,
    starts: Indices,
    root: int,
    p: Floats,
    q: Floats,
    mass: Floats,
    outcomes: Floats,
) -> None:
    """Here `p` and `q` are (points, layers)."""
    layers = len(starts) - 1
    for point in range(len(p)):
        for node in range(mass.shape[1]):
            mass[0, node] = mass[1, node] = 0.0
        mass[0, root] = 1.0
        for layer in range(layers):
            here, below = mass[layer % 2], mass[1 - layer % 2]
            for node in range(starts[layer + 1] - starts[layer]):
                row = starts[layer] + node
                below[np.uint32(children[row, DOWN])] += q[point, layer] * here[node]
                below[np.uint32(children[row, UP])] += p[point, layer] * here[node]
                here[node] = 0.0
        fails, works = mass[layers % 2, FAILS], mass[layers % 2, WORKS]
        outcomes[FAILS, point] = fails / (fails + works)  # rounding must not carry one past 1
        outcomes[WORKS, point] = works / (fails + works)
