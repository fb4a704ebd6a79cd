"""A family of sets of components as a zero-suppressed decision diagram.

Node `NO_SETS` is the empty family and node `EMPTY_SET` holds just the empty set. Any other node i
holds the sets of ``children[i, WITHOUT]``, and those of ``children[i, WITH]`` with
``component[i]`` added. Children have smaller numbers than their parents, and all paths meet the
components in one variable order.
"""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

NO_SETS, EMPTY_SET, FIRST_CHOICE = 0, 1, 2
WITHOUT, WITH = 0, 1


@dataclass(frozen=True, eq=False)
class ZDD:
    component: NDArray[np.int32]  # (nodes,); the first two entries are unused
    children: NDArray[np.int32]  # (nodes, 2); the first two rows are unused
    root: int

    @property
    def nbytes(self) -> int:
        return self.component.nbytes + self.children.nbytes

    def __contains__(self, members: Collection[int]) -> bool:
        node, missing = self.root, len(members)
        while node >= FIRST_CHOICE:
            is_member = int(self.component[node]) in members
            node, missing = self.children[node, int(is_member)], missing - is_member
        return node == EMPTY_SET and not missing
