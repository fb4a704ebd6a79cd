"""The small sets of a ZDD, as a ZDD of their own.

It has a node for each node of the first and each size that `counting.Sizes` gives that one: the
sets below it that are no larger.
"""

import numpy as np

from netrel.engines.zdd.counting import Sizes, length, sizes_up_to
from netrel.engines.zdd.family import EMPTY_SET, FIRST_CHOICE, NO_SETS, WITH, WITHOUT, ZDD
from netrel.support import require_memory
from netrel.support.arrays import Indices
from netrel.support.jit import helper, portable_kernel


def limited(sets: ZDD, largest: int) -> ZDD:
    """The sets of at most `largest` members. A node's `WITH` branch may be `NO_SETS`."""
    sizes = sizes_up_to(sets, largest)
    nodes = EMPTY_SET + int(sizes.starts[-1])
    require_memory(2 * sets.nbytes + 12 * nodes, "selecting the small sets")
    component, children = np.zeros(nodes, np.int32), np.zeros((nodes, 2), np.int32)
    _split(sets.component, sets.children, sizes, component, children)
    return ZDD(component, children, _node_for(sizes, sets.root, largest))


@helper
def _node_for(sizes: Sizes, node: int, room: int) -> int:
    place = min(room - int(sizes.lowest[node]), length(sizes, node) - 1)
    return NO_SETS if place < 0 else EMPTY_SET + int(sizes.starts[node]) + place


@portable_kernel
def _split(
    component: Indices, children: Indices, sizes: Sizes, new_component: Indices, new: Indices
) -> None:
    for node in range(FIRST_CHOICE, len(children)):
        for room in range(sizes.lowest[node], sizes.lowest[node] + length(sizes, node)):
            row = _node_for(sizes, node, room)
            new_component[row] = component[node]
            new[row, WITHOUT] = _node_for(sizes, children[node, WITHOUT], room)
            new[row, WITH] = _node_for(sizes, children[node, WITH], room - 1)
