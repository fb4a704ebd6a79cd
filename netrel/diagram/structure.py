"""A structure function: which states of components 0 to ``size - 1`` make a system work.

There are three kinds: `Topology` (a network), `Circuit` (gates) and `Dual`. Each says how it
compiles to a `Diagram`; the exact answers follow from that, and a kind overrides one only where
it knows a shorter way. The SAT and sampling packages read the kinds' fields directly.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from netrel.diagram.chances import Floats, fold_chances
from netrel.diagram.counts import fold_counts
from netrel.diagram.layers import DOWN, UP, Diagram
from netrel.errors import TooLargeError
from netrel.signatures.bases import binomials

FREE = -1  # beside DOWN and UP: a component whose state is not given

_OTHER_WAYS = (
    "Without the whole diagram you can still list the smallest cuts (netrel cuts --max-order 3, or "
    "minimal_cut_sets), bound the unreliability (nr.bounds) or sample it (--method estimate, or "
    "nr.estimate_unreliability)."
)


class Structure(ABC):
    """Immutable, apart from what it caches."""

    size: int
    _diagram: Diagram | None = None

    @abstractmethod
    def works(self, up: NDArray[np.bool_]) -> bool:
        """Whether the system works in one state, without a diagram."""

    @abstractmethod
    def given(self, states: NDArray[np.int8]) -> "Structure":
        """The structure on the `FREE` components, in order; the others are `UP` or `DOWN`."""

    @abstractmethod
    def compile(self) -> Diagram:
        """Build the diagram. Callers use `diagram`, which keeps it."""

    @property
    def monotone(self) -> bool:
        """Whether no repair can ever bring the system down."""
        return True

    @property
    def compiled(self) -> bool:
        return self._diagram is not None

    def dual(self) -> "Structure":
        return Dual(self)

    def diagram(self) -> Diagram:
        if self._diagram is None:
            with naming_other_ways():
                self._diagram = self.compile()
        return self._diagram

    def chances(self, p: Floats, q: Floats) -> tuple[Floats, Floats]:
        """Reliability and unreliability at each point; `p` and `q` are (components, points)."""
        return fold_chances(self.diagram(), p, q)

    @cached_property
    def working_counts(self) -> tuple[int, ...]:
        with naming_other_ways():
            return fold_counts(self.diagram())

    def __getstate__(self) -> dict[str, Any]:
        """A pickle leaves the diagram behind: it is large, and can be built again."""
        return {name: value for name, value in vars(self).items() if name != "_diagram"}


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

    def compile(self) -> Diagram:
        return self.inner.diagram().dual()

    @property
    def monotone(self) -> bool:
        return self.inner.monotone

    def dual(self) -> Structure:
        return self.inner

    def chances(self, p: Floats, q: Floats) -> tuple[Floats, Floats]:
        return self.inner.chances(q, p)[::-1]

    @cached_property
    def working_counts(self) -> tuple[int, ...]:
        inner = reversed(self.inner.working_counts)
        return tuple(
            total - count for total, count in zip(binomials(self.size), inner, strict=True)
        )


@contextmanager
def naming_other_ways() -> Iterator[None]:
    """Add what the user can do instead to a refusal of exact work."""
    try:
        yield
    except TooLargeError as error:
        reason = str(error).removesuffix(f". {_OTHER_WAYS}")
        raise TooLargeError(f"{reason}. {_OTHER_WAYS}") from None
