"""Designs in any form, and whole families of them, of which only the polynomials are kept."""

import math
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from fractions import Fraction
from typing import Any, TypeAlias, TypeVar

from typing_extensions import TypeAliasType

from netrel.core.signatures.orders import Counts, dominance
from netrel.core.signatures.polynomial import ReliabilityPolynomial, counts_of
from netrel.core.signatures.signature import Signature
from netrel.errors import InvalidInputError, TooLargeError, reworded
from netrel.support import Task
from netrel.systems.probabilities import has_any_probability
from netrel.systems.spectrum import DSpectrum, has_counts, leading_counts
from netrel.systems.system import System, components_of, planner_of, signature_of

Name = TypeVar("Name", bound=Hashable)
Design: TypeAlias = System | Signature | DSpectrum | ReliabilityPolynomial
Designs = TypeAliasType(
    "Designs", Mapping[Any, Design] | Iterable[tuple[Hashable, Design]] | Iterable[Design]
)

_MOST_COMPONENTS_CONDENSED = 64  # up to here, a polynomial costs little more than one reliability


def undominated(designs: Designs) -> list[Hashable]:
    """The names of the designs that no other design beats at every p.

    One design beats another if its reliability is nowhere lower and somewhere higher, when all
    components are independent and work with the same probability p. This is decided in exact
    arithmetic. Designs with equal polynomials do not beat each other, so all of them stay. If
    only one polynomial remains, its designs are uniformly most reliable in the family.

    Parameters
    ----------
    designs
        Systems, signatures or reliability polynomials of any sizes: a mapping by name, or pairs of
        a name and a design, as `read_all` gives them. The designs of a plain list are named by
        their positions. They are taken one at a time and are not kept.

    Returns
    -------
    list
        The names, in the order in which they were given.

    Raises
    ------
    TooLargeError
        If the polynomial of a design does not fit the limits.

    See Also
    --------
    compare : Where the reliabilities of two designs cross.
    rank : All the designs in order, at one p.

    Examples
    --------
    >>> designs = {"series": [1, 0], "single": [1], "voting": [0, 1, 0]}
    >>> nr.undominated({name: nr.Signature(entries) for name, entries in designs.items()})
    ['single', 'voting']
    """
    front: dict[Counts, list[tuple[int, Hashable]]] = {}
    with Task("comparing the designs") as task:
        for place, (name, design) in enumerate(task.over(named_designs(designs, "undominated"))):
            with blaming_design(name):
                counts = working_counts_of(design)
            if counts in front or _admit(counts, front):
                front[counts].append((place, name))
    return [name for _, name in sorted(entry for names in front.values() for entry in names)]


def _admit(counts: Counts, front: dict[Counts, list[tuple[int, Hashable]]]) -> bool:
    """Add `counts` to the front unless a member beats it, and drop the members that it beats."""
    for member in list(front):
        relation = dominance(counts, member)
        if relation == "<":
            return False
        if relation == ">":
            del front[member]
    front[counts] = []
    return True


def named_designs(designs: Designs, function: str) -> Iterator[tuple[Hashable, Design]]:
    """Pairs of a name and a design, from any form that the public `function` takes."""
    if isinstance(designs, Signature | DSpectrum | str) or not isinstance(designs, Iterable):
        raise InvalidInputError(f"{function} takes several designs, such as {{'old': a, 'new': b}}")
    if hasattr(designs, "items"):
        return iter(designs.items())
    items: Iterable[Any] = designs
    return (item if _is_pair(item) else (place, item) for place, item in enumerate(items))


def _is_pair(item: object) -> bool:
    return isinstance(item, tuple | list) and len(item) == 2


def is_counted(design: Design) -> bool:
    """Whether it has exact counts, or is a system that can be asked for them."""
    return not isinstance(design, DSpectrum) or has_counts(design)


def working_counts_of(design: Design) -> Counts:
    if isinstance(design, System):
        return design.working_counts()
    return counts_of(polynomial_of(design))


def polynomial_of(design: Design) -> ReliabilityPolynomial:
    if isinstance(design, ReliabilityPolynomial):
        return design
    return signature_of(design).polynomial()


def has_probabilities(design: Design) -> bool:
    return isinstance(design, System) and has_any_probability(components_of(design))


def condensed(
    named: Iterable[tuple[Name, Design]], chosen: Callable[[Design], bool] | None = None
) -> Iterator[tuple[Name, Design]]:
    """The designs, with a polynomial in the place of each small system that it fully describes.

    A polynomial takes a small part of a network's memory, and equal ones are held once. If given,
    `chosen` says which designs to replace.
    """
    polynomials: dict[Counts, ReliabilityPolynomial] = {}
    with Task("counting the working sets of each design") as task:
        for name, design in task.over(named):
            with blaming_design(name):
                if (chosen or _is_condensable)(design):
                    counts = working_counts_of(design)
                    design = polynomials.setdefault(counts, ReliabilityPolynomial(counts))
            yield name, design


def _is_condensable(design: Design) -> bool:
    return (
        isinstance(design, System)
        and len(design.components) <= _MOST_COMPONENTS_CONDENSED
        and not has_probabilities(design)
        and planner_of(design).monotone
    )


@contextmanager
def blaming_design(name: Hashable) -> Iterator[None]:
    """Name the design in an error."""
    try:
        yield
    except (InvalidInputError, TooLargeError) as error:
        raise reworded(error, f"design {name!r}: {error}") from None


def size_of(design: Design) -> int:
    if isinstance(design, System):
        return len(design.components)
    return len(design) if isinstance(design, DSpectrum) else len(working_counts_of(design)) - 1


def smallest_cuts(design: Design) -> tuple[int, int | Fraction] | None:
    """The fewest failures that bring it down, and in how many ways; None if that is unknown."""
    sizes = range(size_of(design) + 1)
    if isinstance(design, System) and planner_of(design).monotone:
        if design.works(design.components):
            return None
        counts = (design.minimal_cut_sets(size).count() for size in sizes)
        return next((size, count) for size, count in enumerate(counts) if count)
    failing: Iterable[int | Fraction]
    if isinstance(design, DSpectrum) and not has_counts(design):
        failing = leading_counts(design)
    else:
        working = working_counts_of(design)[::-1]
        failing = (math.comb(sizes[-1], size) - count for size, count in enumerate(working))
    return next(((size, count) for size, count in enumerate(failing) if count), None)
