"""Every monotone Boolean function of a few variables, up to relabelling.

A set of components is a number with a bit for each, and a function is a word with a bit for each
working set. Functions grow from "never works" by one set at a time, and each is known by the
least word among its relabellings.
"""

from collections.abc import Iterator
from functools import reduce
from itertools import permutations
from operator import or_

import numpy as np
from numpy.typing import NDArray

from netrel.support import Task

MOST_COMPONENTS = 6  # a function of more does not fit a word


def coherent_path_sets(size: int) -> Iterator[list[list[int]]]:
    """The minimal path sets of each function in which all `size` variables matter."""
    bits = [1 << component for component in range(size)]
    for working in _monotone_functions(size):
        paths = [path for path in working if working.isdisjoint(path ^ b for b in bits if path & b)]
        if reduce(or_, paths, 0) == 2**size - 1:
            yield sorted([index for index, b in enumerate(bits) if path & b] for path in paths)


def _monotone_functions(size: int) -> Iterator[set[int]]:
    """The working sets of each function, from the fewest to the most."""
    states = range(2**size)
    supersets = [sum(1 << (s | 1 << c) for c in range(size) if not s >> c & 1) for s in states]
    images = _relabelled_states(size)
    level = {0}
    with Task("listing coherent systems") as task:
        while level:
            words, level = sorted(level), set()
            for word in task.over(words):
                yield (working := {state for state in states if word >> state & 1})
                addable = [s for s in states if s not in working and not supersets[s] & ~word]
                relabelled = np.bitwise_or.reduce(images[list(working)], axis=0)
                level.update((relabelled | images[addable]).min(axis=1).tolist())


def _relabelled_states(size: int) -> NDArray[np.uint64]:
    """Entry (state, relabelling): the bit of the state that it becomes."""
    members = np.arange(2**size)[:, None] >> np.arange(size) & 1
    states = members @ (1 << np.array(list(permutations(range(size))))).T
    return np.asarray(np.uint64(1) << states.astype(np.uint64))
