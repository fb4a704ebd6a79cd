"""What a frontier-based search asks of a rule."""

from typing import Protocol

import numpy as np
from numpy.typing import NDArray

States = NDArray[np.uint64]


class StateRule(Protocol):
    """A state is a row of words, and equal rows are one node of the diagram.

    A row whose first word is `FAILS` or `WORKS` is that outcome, whatever its other words hold.
    Rows may differ in length from call to call: missing words count as zero.
    """

    def start(self) -> States:
        """The one state before any move, as (1, words)."""

    def successors(self, states: States, moves: slice) -> States:
        """The states after some moves of the plan, as (2, states, words).

        The first half has the first move's component `DOWN`, and the second half has it `UP`.
        """
