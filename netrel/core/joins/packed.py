"""A small diagram in a few arrays, so that one compiled call can build it or pass over it."""

from typing import NamedTuple

from netrel.support.arrays import Indices


class PackedDiagram(NamedTuple):
    """The layers of a `Diagram`, end to end.

    Layer i decides ``components[i]``, and its rows are ``children[starts[i]:starts[i + 1]]``.
    """

    children: Indices
    starts: Indices
    components: Indices
    root: int
    width: int  # of the widest layer
