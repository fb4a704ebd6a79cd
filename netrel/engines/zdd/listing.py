"""The sets of a ZDD, one size at a time.

The walk knows which sizes lie below each node, so it meets no dead end.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from netrel.engines.zdd.counting import Children, Sizes, length, occurrences, sizes_up_to
from netrel.engines.zdd.family import WITH, WITHOUT, ZDD
from netrel.support import check_time
from netrel.support.jit import helper, portable_kernel

Occurrences = NDArray[np.uint8]

_MEMBERS_AT_ONCE = 1 << 13


class Listing:
    def __init__(self, sets: ZDD, largest: int) -> None:
        self._sets = sets
        self._sizes = sizes_up_to(sets, largest)
        self._occurs = occurrences(sets, self._sizes)

    def of_size(self, size: int) -> Iterator[list[int]]:
        sets, sizes, occurs = self._sets, self._sizes, self._occurs
        if not _has_size(sizes, occurs, sets.root, size):
            return
        batch = np.empty((_MEMBERS_AT_ONCE // (size + 1) + 1, size), np.int32)
        chosen = np.empty(size, np.int32)
        node, depth = sets.root, 0
        while depth >= 0:
            check_time("listing the sets")
            filled, node, depth = _walk(sets.children, sizes, occurs, chosen, node, depth, batch)
            yield from sets.component[batch[:filled]].tolist()


@helper
def _has_size(sizes: Sizes, occurs: Occurrences, node: int, size: int) -> bool:
    place = size - int(sizes.lowest[node])
    return 0 <= place < length(sizes, node) and occurs[sizes.starts[node] + place] != 0


@portable_kernel
def _walk(
    children: Children,
    sizes: Sizes,
    occurs: Occurrences,
    chosen: Children,
    node: int,
    depth: int,
    batch: Children,
) -> tuple[int, int, int]:
    """Fill rows with the nodes of the next sets. The first has `depth` nodes `chosen`, and goes on
    from `node`. Returns the rows filled, and the node and depth to resume at: -1 at the end."""
    size, filled = len(chosen), 0
    while depth >= 0 and filled < len(batch):
        for place in range(depth, size):
            while not _has_size(sizes, occurs, children[node, WITH], size - place - 1):
                node = int(children[node, WITHOUT])
            chosen[place], node = node, int(children[node, WITH])
        for place in range(size):
            batch[filled, place] = chosen[place]
        filled += 1
        depth = size - 1
        while depth >= 0:
            node = int(children[chosen[depth], WITHOUT])
            if _has_size(sizes, occurs, node, size - depth):
                break
            depth -= 1
    return filled, node, depth
