"""A structure function: which states of components 0 to ``size - 1`` make a system work.

There are three kinds: `Topology` (a network), `Circuit` (gates) and `Dual`. They are plain data,
which the engines read directly.
"""

from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import NDArray

from netrel.pickling import Stored

DOWN, UP = 0, 1  # the states of a component
FREE = -1  # a component whose state is not given


class Structure(Stored, ABC):
    """A structure is never changed, and equals only itself."""

    size: int

    @abstractmethod
    def works(self, up: NDArray[np.bool_]) -> bool:
        """Whether the system works in one state."""

    @abstractmethod
    def given(self, states: NDArray[np.int8]) -> "Structure":
        """The structure on the `FREE` components, in order; the others are `UP` or `DOWN`."""

    def on_free(self, p: NDArray[np.float64], q: NDArray[np.float64]) -> "Structure":
        """The structure on the components that can both work and fail."""
        states = np.select([q == 0, p == 0], [UP, DOWN], FREE).astype(np.int8)
        return self if (states == FREE).all() else self.given(states)

    @property
    def plainly_monotone(self) -> bool:
        """Whether its form shows that no repair can bring the system down."""
        return True

    def dual(self) -> "Structure":
        return Dual(self)


class Dual(Structure):
    """Works exactly when `inner` fails with every component's state reversed."""

    def __init__(self, inner: Structure) -> None:
        self.inner = inner
        self.size = inner.size

    def works(self, up: NDArray[np.bool_]) -> bool:
        return not self.inner.works(~up)

    def given(self, states: NDArray[np.int8]) -> Structure:
        reversed_states = np.select([states == UP, states == DOWN], [DOWN, UP], FREE)
        return self.inner.given(reversed_states.astype(np.int8)).dual()

    @property
    def plainly_monotone(self) -> bool:
        return self.inner.plainly_monotone

    def dual(self) -> Structure:
        return self.inner
