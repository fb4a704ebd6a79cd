"""What can be asked of a structure. Each kind of structure has a planner that compiles it."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager
from fractions import Fraction
from typing import Any, NamedTuple, Protocol, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from netrel.core.joins.layers import Diagram
from netrel.core.joins.tree import FAILS, WORKS, JoinTree
from netrel.core.model.opposite_arcs import Numbers
from netrel.core.model.structure import Structure
from netrel.core.passes.birnbaum import Birnbaum, birnbaum
from netrel.core.passes.counts import fold_counts
from netrel.core.passes.exact import exact_birnbaum, exact_reliability
from netrel.core.passes.polynomials import counts_by_type, critical_counts
from netrel.core.passes.probability import outcome_probabilities
from netrel.core.passes.rates import failure_rates, rates_by_failures
from netrel.core.passes.typed_counts import fold_typed_counts, table_shape
from netrel.core.passes.ufuncs import Ufuncs
from netrel.core.rounding import Enclosure
from netrel.core.signatures.bases import complement_counts
from netrel.engines.bdd.layering import to_bdd
from netrel.engines.bdd.program import BDD
from netrel.errors import TooLargeError, reworded
from netrel.pickling import restore
from netrel.support import memory_limit
from netrel.support.arrays import Floats, Fractions

# What a pair of states costs, in units of building it: the search for a tree may take that longer.
PLAIN, STORED = 1.0, 2.0

_OTHER_WAYS = (
    "With --method auto in netrel reliability, or with evaluate in the library, you get proved "
    "bounds or an estimate. You can also list the smallest cuts (netrel cuts --max-order 3, or "
    "minimal_cut_sets)."
)
_SQUARED_COMPONENTS_FOR_A_UNIT = 20_000  # counts have up to n terms, of up to n bits
_SHARE_KEPT = 4  # other compiled forms are kept in so small a part of the memory


class _Sized(Protocol):
    @property
    def nbytes(self) -> int: ...


Kept = TypeVar("Kept", bound=_Sized)


class PrivatePart(NamedTuple):
    """A structure inside gates, on components that nothing else uses."""

    planner: "Planner"
    inputs: list[int]


class Planner(ABC):
    """Compiles a structure when an answer first needs it, and keeps the result for the next.

    Arrays `p`, `q` and `rates` are (components, points), unless a method says otherwise.
    """

    def __init__(self, structure: Structure) -> None:
        self.structure = structure
        self.origin = structure  # what the system has, where `structure` is an equivalent of that
        self._diagram: Diagram | None = None
        self._tree: JoinTree | None = None
        self._counts: tuple[int, ...] | None = None
        self._kept: dict[Hashable, _Sized] = {}

    @abstractmethod
    def _compile_diagram(self) -> Diagram: ...

    def _compile_tree(self, worth: float) -> JoinTree:
        return self.diagram().tree()

    @property
    def monotone(self) -> bool:
        """Whether no repair can ever bring the system down."""
        return self.structure.plainly_monotone

    @property
    def compiled(self) -> bool:
        return self._tree is not None

    @property
    def nbytes(self) -> int:
        """Of the compiled forms that it keeps."""
        return sum(form.nbytes for form in [self._tree, *self._kept.values()] if form is not None)

    @property
    def private_parts(self) -> Sequence[PrivatePart]:
        return ()

    @property
    def outer(self) -> "Planner":
        """The structure in which the first input of each private part stands for the whole part."""
        return self

    def dual(self) -> "Planner":
        return DualPlanner(self)

    def tree(self, worth: float = STORED) -> JoinTree:
        """The compiled form."""
        if self._tree is None:
            with naming_other_ways():
                self._tree = self._compile_tree(worth)
        return self._tree

    def diagram(self) -> Diagram:
        """A compiled form that is a chain, for work that needs one order of the components."""
        if self._diagram is None:
            with naming_other_ways():
                self._diagram = self._compile_diagram()
        return self._diagram

    def bdd(self) -> tuple[list[int], BDD]:
        """A variable order, and on it the BDD of the system's failure."""
        diagram = self.diagram()
        return [layer.component for layer in diagram.layers], to_bdd(diagram)

    def keep(self, key: Hashable, build: Callable[[], Kept]) -> Kept:
        """Another compiled form, which stays for the next question while it takes little room."""
        if (found := self._kept.get(key)) is None:
            found, room = build(), memory_limit() // _SHARE_KEPT
            if found.nbytes + sum(other.nbytes for other in list(self._kept.values())) > room:
                self._kept.clear()
            if found.nbytes <= room:
                self._kept[key] = found
        return cast(Kept, found)

    def has_kept(self, key: Hashable) -> bool:
        return key in self._kept

    def reduced(self, p: Numbers, q: Numbers) -> "tuple[Planner, Numbers, Numbers, bool]":
        """A simpler problem with the same outcomes at one point, and whether they are exchanged."""
        return self, p, q, False

    def forecasts(self) -> Iterator[float]:
        """Ever better guesses at the seconds for one exact value, if any can be had cheaply."""
        return iter(())

    def counting_seconds(self) -> float | None:
        """A rough forecast for `working_counts`, if one can be had cheaply."""
        return None

    def pruning_seconds(self, p: Floats, q: Floats, error: float) -> float:
        """A rough forecast for `enclosures` of that relative error, before any work."""
        return math.inf

    def outcomes(self, p: Floats, q: Floats) -> tuple[Floats, Floats]:
        """The reliability and the unreliability at each point."""
        return outcome_probabilities(self.tree(), p, q)

    def enclosures(
        self, p: Floats, q: Floats, shortfall: Callable[[], float] = float
    ) -> Iterator[Enclosure]:
        """Ever tighter proved bounds by pruning, for one float for each component.

        After each, `shortfall` is the factor by which the gap is to shrink.
        """
        return iter(())

    def exact_reliability(self, p: Fractions) -> Fraction:
        """For one Fraction for each component."""
        return exact_reliability(self.tree(), p)

    def can_fail(self, p: Floats, q: Floats) -> bool:
        """At one point: whether any failure is possible, however unlikely."""
        possible = Ufuncs(np.logical_or, np.logical_and, (False, True), np.stack([q, p], 1) > 0)
        return bool(possible.outcomes(self.tree())[FAILS])

    def working_counts(self) -> tuple[int, ...]:
        """Entry k: how many sets of k working components make the system work."""
        if self._counts is None:
            tree = self._tree_for_counting()
            with naming_other_ways():
                if tree.is_chain:
                    self._counts = fold_counts(self.diagram())
                else:
                    self._counts = tuple(counts_by_type(tree, [0] * tree.size, [WORKS])[0])
        return self._counts

    def typed_counts(self, types: Sequence[int]) -> NDArray[Any]:
        """Entry (k0, k1, ...): the working sets with k_t components of each type t."""
        table_shape(types)
        if (tree := self._tree_for_counting()).is_chain:
            return fold_typed_counts(self.diagram(), types)
        return np.asarray(counts_by_type(tree, types, [WORKS])[0])

    def birnbaum(self, p: Floats, q: Floats) -> Birnbaum:
        """For one float for each component."""
        return birnbaum(self.tree(), p, q)

    def exact_birnbaum(self, q: Fractions) -> Fractions:
        """For one Fraction for each component."""
        return exact_birnbaum(self.tree(), q, 1 - q)

    def critical_counts(self) -> list[list[int]]:
        """Entry [j][k]: in how many states with k of the others down is component j critical?"""
        return critical_counts(self._tree_for_counting(), self.working_counts())

    def failure_rates(self, p: Floats, q: Floats, rates: Floats) -> Floats:
        """At each point, the sum of each component's rate times its Birnbaum importance."""
        return failure_rates(self.tree(), p, q, rates)

    def rates_by_failures(self, p: Floats, q: Floats, rates: Floats, most: int) -> Floats:
        """`failure_rates`, split by how many components were down before: (points, `most` + 1)."""
        return rates_by_failures(self.tree(), p, q, rates, most)

    def _tree_for_counting(self) -> JoinTree:
        return self.tree(2 * STORED + self.structure.size**2 / _SQUARED_COMPONENTS_FOR_A_UNIT)

    def __reduce__(self) -> tuple[Any, ...]:
        """A pickle leaves behind what was compiled: it is large, and can be built again."""
        return restore, ("Planner", {"structure": self.origin})


class DualPlanner(Planner):
    """Answers from the planner of the structure's own dual."""

    def __init__(self, inner: Planner) -> None:
        super().__init__(inner.structure.dual())
        self._inner = inner

    def _compile_diagram(self) -> Diagram:
        return self._inner.diagram().dual()

    def _compile_tree(self, worth: float) -> JoinTree:
        tree = self._inner.tree(worth)
        return self.diagram().tree() if tree.is_chain else tree.dual()

    @property
    def monotone(self) -> bool:
        return self._inner.monotone

    def dual(self) -> Planner:
        return self._inner

    def outcomes(self, p: Floats, q: Floats) -> tuple[Floats, Floats]:
        return self._inner.outcomes(q, p)[::-1]

    def reduced(self, p: Numbers, q: Numbers) -> tuple[Planner, Numbers, Numbers, bool]:
        planner, p, q, is_dual = self._inner.reduced(q, p)
        return planner, p, q, not is_dual

    def forecasts(self) -> Iterator[float]:
        return self._inner.forecasts()

    def counting_seconds(self) -> float | None:
        return self._inner.counting_seconds()

    def working_counts(self) -> tuple[int, ...]:
        return tuple(map(int, complement_counts(self._inner.working_counts()[::-1])))


@contextmanager
def naming_other_ways() -> Iterator[None]:
    """Add what the user can do instead to a refusal of exact work."""
    try:
        yield
    except TooLargeError as error:
        raise reworded(
            error, f"{str(error).removesuffix(f'. {_OTHER_WAYS}')}. {_OTHER_WAYS}"
        ) from None
