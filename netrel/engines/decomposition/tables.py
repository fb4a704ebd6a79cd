"""The states of subtrees: one table at a time for Python, and many in a few arrays for kernels."""

from typing import Any, NamedTuple

import numpy as np

from netrel.engines.decomposition.partitions import Rows, blank_rows
from netrel.support.arrays import Floats, Indices, Longs

NODE, WIDTH, TERMINALS, RENAMES = range(4)


class Table(NamedTuple):
    node: int  # in the tree of joins
    vertices: tuple[int, ...]
    rows: Rows
    terminals: int  # how many its elements touch
    mass: Floats  # of no meaning without probabilities
    component_state: Indices | None = None  # of each row of a leaf, unless that is its number
    first_leaf: int = 0  # in the order in which they are made
    lost: float = 0  # the mass that was dropped inside, less what is sure to fail all the same


class Tables(NamedTuple):
    """Table i has the entries of the last three arrays from ``starts[i]`` up to the next start."""

    heads: Longs  # columns NODE to RENAMES, which says whether `component_state` counts
    boundary: Longs
    lost: Floats
    starts: Longs
    rows: Rows
    mass: Floats
    component_state: Indices

    @classmethod
    def blank(cls, count: int, rows: int, width: int, dtype: np.dtype[Any] | type) -> "Tables":
        heads, boundary = np.zeros((count, RENAMES + 1), np.int64), np.zeros((count, width), int)
        entries = blank_rows(rows, width, dtype), np.zeros(rows), np.zeros(rows, np.int32)
        return cls(heads, boundary, np.zeros(count), np.zeros(count + 1, np.int64), *entries)

    def table(self, index: int, first_leaf: int = 0) -> Table:
        node, width, terminals, renames = self.heads[index].tolist()
        own = slice(*self.starts[index : index + 2].tolist())
        vertices = tuple(self.boundary[index, :width].tolist())
        states = self.component_state[own] if renames else None
        rows, mass, lost = self.rows[own], self.mass[own], float(self.lost[index])
        return Table(node, vertices, rows, terminals, mass, states, first_leaf, lost)
