"""A family of sets of components as a zero-suppressed decision diagram.

Node `NO_SETS` is the empty family and node `EMPTY_SET` holds just the empty set. Any other node i
holds the sets of ``children[i, WITHOUT]``, and those of ``children[i, WITH]`` with
``component[i]`` added. Children have smaller numbers than their parents, and all paths meet the
components in one order.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

NO_SETS, EMPTY_SET = 0, 1
WITHOUT, WITH = 0, 1


@dataclass(frozen=True, eq=False)
class SetDiagram:
    component: NDArray[np.int32]  # (nodes,); the first two entries are unused
    children: NDArray[np.int32]  # (nodes, 2); the first two rows are unused
    root: int
