"""What every kind of system can do."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any, overload

import numpy as np

from netrel.core.model.structure import DOWN, FREE, UP
from netrel.core.signatures.probability import Form, Values
from netrel.core.signatures.signature import Signature, signature_from_counts
from netrel.errors import InvalidInputError
from netrel.solver import answers
from netrel.solver.answers import Goal
from netrel.solver.planner.small import SmallNetworkPlanner
from netrel.support.arguments import Seed, is_number
from netrel.support.caching import cached_property
from netrel.support.markup import counted, preview
from netrel.systems.evaluation import Evaluation, evaluate, exact_outcomes
from netrel.systems.families import Method, SetFamily
from netrel.systems.implicants import PrimeImplicants
from netrel.systems.importance import Importance, importance
from netrel.systems.probabilities import ComponentProbabilities, resolve
from netrel.systems.spectrum import DSpectrum, require_counted, spectra_of
from netrel.systems.structural_importance import StructuralImportance, structural_importance
from netrel.systems.survival import SurvivalSignature, survival_signature
from netrel.systems.system_base import (
    SystemBase,
    components_of,
    planner_of,
    require_signature,
    structure_of,
    why_it_never_works,
    why_no_signature,
)

__all__ = [
    "System",
    "components_of",
    "planner_of",
    "require_signature",
    "require_system",
    "signature_of",
    "structure_of",
    "why_it_never_works",
    "why_no_signature",
]

_SHOWN = ("p", "q", "type", "mttf", "mttr")  # in a notebook


class System(SystemBase):
    """A set of components, and the states of them in which the whole system works.

    This is the base class of all systems. Make one with `Network`, `FaultTree` or `read`; as a
    reliability block diagram with `series`, `parallel`, `k_out_of_n` or `consecutive`; or with
    `from_path_sets`, `from_cut_sets`, `from_expression` or `from_function`.

    A system is immutable, and threads may share it. It is compiled when an answer first needs that,
    and the compiled form is kept for later answers. Exact work that does not fit the limits of
    `options` raises `TooLargeError`. An unknown component, or a probability that is missing or out
    of range, raises `InvalidInputError`.

    Examples
    --------
    >>> ring = nr.Network(nx.cycle_graph(4))
    >>> isinstance(ring, nr.System)
    True
    >>> ring.signature()
    Signature(['0', '1', '0', '0'])
    """

    @property
    def components(self) -> tuple[Hashable, ...]:
        """The names of everything that can fail, whether or not it matters."""
        return self._components.names

    def works(self, failed: Iterable[Hashable] = ()) -> bool:
        """Whether the system works when exactly the components in `failed` are down.

        Examples
        --------
        >>> nr.Network(nx.cycle_graph("abc")).works(failed=[("b", "a")])
        True
        """
        up = np.ones(len(self._components), bool)
        up[self._components.indices(failed, "failed")] = False
        return self._structure.works(up)

    def given(self, working: Iterable[Hashable] = (), failed: Iterable[Hashable] = ()) -> "System":
        """The system on the remaining components, once some are known as `working` or `failed`.

        Examples
        --------
        >>> nr.Network(nx.cycle_graph("abc")).given(failed=[("a", "b")]).signature()
        Signature(['1', '0'])
        """
        up, down = self._known(working, failed)
        states = np.full(len(self._components), FREE, np.int8)
        states[up], states[down] = UP, DOWN
        return System(self._components.without(up + down), self._structure.given(states))

    def dual(self) -> "System":
        """The system whose path sets are this one's cut sets: series becomes parallel.

        It works exactly when this system fails with the state of every component reversed.

        Examples
        --------
        >>> nr.Network(nx.path_graph(3)).dual().signature()
        Signature(['0', '1'])
        """
        dual = System(self._components, self._structure.dual())
        dual._planner = self._planner.dual()  # so that the two are compiled once
        return dual

    @overload
    def reliability(self, *, p: Form) -> Form: ...
    @overload
    def reliability(self, *, q: Form) -> Form: ...
    @overload
    def reliability(
        self, *, p: ComponentProbabilities | None = None, q: ComponentProbabilities | None = None
    ) -> Values: ...
    def reliability(
        self, *, p: ComponentProbabilities | None = None, q: ComponentProbabilities | None = None
    ) -> Values:
        """The probability that the system works, when its components fail independently.

        The result has the form of the probabilities that were given.

        Parameters
        ----------
        p, q
            The probability that a component works, or that it has failed; give at most one. It is a
            number, a `Fraction` (the answer is then exact), an array (the answer is then a curve),
            a mapping from components to any of these, or the name of an attribute. With neither,
            each component's own attribute ``p`` or ``q`` is used, or else the availability that
            follows from its ``mttf`` and ``mttr``.

        See Also
        --------
        unreliability
            The complement, which keeps its digits when it is small.
        evaluate
            For systems that are too large for exact work.

        Examples
        --------
        >>> ring = nr.Network(nx.cycle_graph(3))
        >>> ring.reliability(p=Fraction(9, 10))
        Fraction(243, 250)
        >>> ring.reliability(q=[0, 0.5, 1])
        array([1. , 0.5, 0. ])
        """
        probabilities = resolve(self._components, p, q)
        return probabilities.shaped(exact_outcomes(self._planner, probabilities)[0])

    @overload
    def unreliability(self, *, p: Form) -> Form: ...
    @overload
    def unreliability(self, *, q: Form) -> Form: ...
    @overload
    def unreliability(
        self, *, p: ComponentProbabilities | None = None, q: ComponentProbabilities | None = None
    ) -> Values: ...
    def unreliability(
        self, *, p: ComponentProbabilities | None = None, q: ComponentProbabilities | None = None
    ) -> Values:
        """The probability that the system has failed, when its components fail independently.

        It is computed directly, so it keeps its digits where the reliability rounds to 1.
        `p` and `q` are as for `reliability`, and the result has their form.

        Examples
        --------
        >>> f"{nr.Network(nx.cycle_graph(3)).unreliability(q=1e-10):.6g}"
        '3e-20'
        """
        probabilities = resolve(self._components, p, q)
        return probabilities.shaped(exact_outcomes(self._planner, probabilities)[1])

    def evaluate(
        self,
        *,
        p: ComponentProbabilities | None = None,
        q: ComponentProbabilities | None = None,
        method: "answers.Method" = "auto",
        rel_error: float | None = None,
        rng: Seed = None,
    ) -> Evaluation:
        """The unreliability of a system of any size: exact, or else with its limits.

        If a limit of `options` runs out, the result is the best that was reached, with a notice.

        Parameters
        ----------
        p, q
            As for `reliability`.
        method
            ``"auto"`` gives an exact answer if that is within reach, or else proved bounds, or else
            a Monte Carlo estimate. ``"exact"``, ``"bounds"`` and ``"estimate"`` ask for one kind.
        rel_error
            Stop at this error. For bounds it is their gap over the lower one, by default 1e-6. For
            an estimate it is half the width of the interval over the value, by default 0.05.
        rng
            A seed or a NumPy generator, for an estimate.

        Raises
        ------
        TooLargeError
            If ``"exact"`` or ``"estimate"`` is asked for, and is not reached within the limits.

        Examples
        --------
        >>> nr.Network(nx.cycle_graph(3)).evaluate(q=0.1)
        <Unreliability 0.028 (exact)>
        >>> nr.Network(nx.grid_2d_graph(20, 20)).evaluate(q=1e-4, rel_error=1e-3)
        <Unreliability 4.00... to 4.00... (proved bounds)>
        """
        return evaluate(
            self._planner, resolve(self._components, p, q), Goal(method, rel_error, rng)
        )

    def working_counts(self) -> tuple[int, ...]:
        """The number of states in which the system works, by the number of working components.

        Entry k, from 0 to n, is the number of path sets with k components, minimal or not.

        Examples
        --------
        >>> nr.Network(nx.cycle_graph(3)).working_counts()
        (0, 0, 3, 1)
        """
        return self._planner.working_counts()

    def signature(self) -> Signature:
        """The exact signature: the probability that each failure in turn brings the system down.

        Raises
        ------
        InvalidInputError
            If the system is not monotone, or if it always works or never does.

        See Also
        --------
        d_spectrum
            The same in floats and with limits, for systems of any size.
        survival_signature
            For components of several types.

        Examples
        --------
        >>> nr.Network(nx.complete_graph(4)).signature()
        Signature(['0', '0', '1/5', '4/5', '0', '0'])
        """
        return self._signature

    def d_spectrum(
        self, method: "answers.Method" = "auto", abs_error: float = 1e-6, rng: Seed = None
    ) -> DSpectrum:
        """The probability of being down after each failure, for a monotone system of any size.

        If a limit of `options` runs out, the result is the best that was reached, with a notice.

        Parameters
        ----------
        method, rng
            As for `evaluate`. ``"auto"`` is exact only where that is quick.
        abs_error
            Stop once the limits of every entry are this close. With the default, an estimate stops
            at 100,000 samples, or at fewer for a very large system.

        Raises
        ------
        InvalidInputError
            If the system has no signature.
        TooLargeError
            If ``"exact"`` is asked for, and is not reached within the limits.

        Examples
        --------
        >>> list(nr.Network(nx.complete_graph(4)).d_spectrum())
        [0.0, 0.0, 0.2, 1.0, 1.0, 1.0]
        """
        if not (is_number(abs_error) and 0 < abs_error < np.inf):
            raise InvalidInputError(f"abs_error must be a number above 0, not {abs_error!r}")
        goal = Goal(method, float(abs_error), rng)
        require_signature(self, "D-spectrum")
        return spectra_of([self], goal, ["the D-spectrum"])[0]

    def minimal_cut_sets(self, max_order: int | None = None, method: Method = "auto") -> SetFamily:
        """The minimal cut sets.

        A cut set is a set of components whose failure brings the system down. It is minimal if no
        smaller part of it is a cut set. Nothing is computed until it is used.

        Parameters
        ----------
        max_order
            The largest size of a set. Sets with more components are left out.
        method
            ``"diagram"`` builds a zero-suppressed decision diagram (ZDD), which holds any number of
            sets and counts them without listing them. ``"sat"`` uses a SAT solver, which finds the
            smallest sets of a system that is too large for a diagram. ``"auto"`` chooses.

        Examples
        --------
        >>> nr.Network(nx.complete_graph(4)).minimal_cut_sets().count_by_order()
        {3: 4, 4: 3}
        """
        return SetFamily(self, cuts=True, max_order=max_order, method=method)

    def minimal_path_sets(self, max_order: int | None = None, method: Method = "auto") -> SetFamily:
        """The minimal path sets.

        A path set is a set of components that keeps the system working when all the others have
        failed. It is minimal if no smaller part of it is a path set.

        `max_order` and `method` are as for `minimal_cut_sets`.

        Examples
        --------
        >>> nr.Network(nx.complete_graph(4)).minimal_path_sets().count()
        16
        """
        return SetFamily(self, cuts=False, max_order=max_order, method=method)

    def prime_implicants(self, max_order: int | None = None) -> SetFamily:
        """The minimal sets of conditions under which the system is down, whatever the rest does.

        A condition is ``(component, "failed")`` or ``(component, "working")``. In a monotone system
        these sets are the minimal cut sets. `max_order` is the most conditions in a set.

        Examples
        --------
        >>> graph = nx.DiGraph([("jam", "left"), ("jam", "right")])
        >>> graph.nodes["jam"]["gate"] = "xor"
        >>> sorted(map(sorted, nr.FaultTree(graph).prime_implicants()))[0]
        [('left', 'failed'), ('right', 'working')]
        """
        return PrimeImplicants(self, max_order)

    def importance(
        self,
        *,
        p: ComponentProbabilities | None = None,
        q: ComponentProbabilities | None = None,
        rel_error: float | None = None,
        method: "answers.Method | None" = None,
        rng: Seed = None,
    ) -> Importance:
        """The Birnbaum, criticality and Fussell-Vesely importance, RAW and RRW of each component.

        Parameters
        ----------
        p, q
            As for `reliability`.
        rel_error, method, rng
            As for `evaluate`, but the default method is ``"exact"``, or ``"bounds"`` if `rel_error`
            is given. The error is that of the unreliability, and that of each component's
            criticality beside the largest.

        Examples
        --------
        >>> nr.series("pump", "valve").importance(p={"pump": 0.5, "valve": 0.75}).birnbaum["pump"]
        0.75
        """
        goal = Goal.exact_by_default(method, rel_error, rng)
        return importance(self, resolve(self._components, p, q), goal)

    def structural_importance(self) -> StructuralImportance:
        """The importance of each component by its place in the system, without probabilities.

        The measures are the structural Birnbaum and Barlow-Proschan importance, and the spectra.

        Examples
        --------
        >>> nr.series("a", nr.parallel("b", "c")).structural_importance().barlow_proschan["a"]
        Fraction(2, 3)
        """
        return structural_importance(self)

    def survival_signature(self, types: Mapping[Any, Hashable] | str) -> SurvivalSignature:
        """The share of the states that work, by the number of working components of each type.

        `types` maps each component to its type, or names the attribute that holds the type.

        Examples
        --------
        >>> system = nr.series("pump", nr.parallel("left", "right"))
        >>> system.survival_signature({"pump": "P", "left": "V", "right": "V"})[1, 1]
        Fraction(1, 1)
        """
        return survival_signature(self, types)

    @cached_property
    def _signature(self) -> Signature:
        is_small = isinstance(self._planner, SmallNetworkPlanner)  # its counts are the quicker test
        if not (is_small and self.working_counts()[0] < self.working_counts()[-1]):
            require_signature(self)
        return signature_from_counts(self.working_counts())

    def _known(
        self, working: Iterable[Hashable], failed: Iterable[Hashable]
    ) -> tuple[list[int], list[int]]:
        up = self._components.indices(working, "working")
        down = self._components.indices(failed, "failed")
        for index in set(up) & set(down):
            raise InvalidInputError(
                f"{self._components.describe(index)} is both working and failed"
            )
        return up, down

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self}>"

    def _repr_html_(self) -> str:
        components = self._components
        shown = [name for name in _SHOWN if any(name in data for data in components.attributes)]
        rows = (
            [components.label(index), *(data.get(name, "") for name in shown)]
            for index, data in enumerate(components.attributes)
        )
        return preview(f"{type(self).__name__}: {self}", ["component", *shown], rows)

    def __str__(self) -> str:
        return f"a system of {counted(len(self._components), 'component')}"


def require_system(system: object) -> None:
    if not isinstance(system, System):
        raise InvalidInputError(
            f"expected a system, not {type(system).__name__}: wrap a graph in nr.Network"
        )


def signature_of(design: System | Signature | DSpectrum) -> Signature:
    if isinstance(design, System):
        return design.signature()
    if isinstance(design, Signature):
        return design
    if isinstance(design, DSpectrum):
        return require_counted(design)
    raise InvalidInputError(
        f"expected a system or a Signature, not {type(design).__name__}: "
        "wrap a graph in nr.Network, or a list of probabilities in nr.Signature"
    )
