"""The two kinds of connectivity, for which the engines of a `Topology` have state rules.

Each declares the shortcuts that are valid for it, and one that it does not declare is not used.
"""

from typing import Literal, NamedTuple, get_args

Shortcut = Literal[
    "sweep",  # a frontier's state is a partition with marks, and one lost terminal settles it
    "series and parallel",  # such links may be merged, and loose ends cut off
    "blocks",  # only the biconnected components between the terminals matter
    "bonds",  # a minimal cut is the boundary of a set of nodes
    "paths",  # a minimal path set is a tree that joins all the terminals
]


class Connectivity(NamedTuple):
    needs_every_terminal: bool  # the state rule: whether a terminal that is down is fatal
    shortcuts: tuple[Shortcut, ...] = ()


# Every terminal must be up, and be reached from the first.
ALL_TERMINALS = Connectivity(True, get_args(Shortcut))

# The terminals that are up, at least one, must be connected. A failure can then be a cure.
SURVIVORS = Connectivity(False)
