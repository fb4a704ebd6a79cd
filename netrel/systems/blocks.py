"""Reliability block diagrams, and systems from lists of sets. Each becomes one circuit."""

import re
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from collections.abc import Set as AbstractSet
from dataclasses import replace
from functools import partial
from numbers import Integral
from typing import Any

import networkx as nx

from netrel.core.model.circuit import AtLeast, Circuit, Gate, Part
from netrel.core.model.structure import Structure
from netrel.core.model.thresholds import weighted_vote
from netrel.core.signatures.signature import Signature
from netrel.errors import InvalidInputError, notice
from netrel.support.markup import counted
from netrel.systems.components import ComponentIndex, Kind
from netrel.systems.families import SetFamily
from netrel.systems.merging import merged_components, plain_components
from netrel.systems.system import System, components_of, structure_of
from netrel.systems.weights import Weight, Weights, fatal_weight

LONGEST_FORMULA = 200

_SPACED_OPERATOR = re.compile(r"\s[&|]\s")
_OPERATOR = re.compile(r"[&|,*+]|\s(?:and|or|AND|OR)\s")


class Blocks(System):
    """A system that prints as the `formula` it was made from."""

    def __init__(self, components: ComponentIndex, gates: Iterable[Gate], formula: str) -> None:
        self._gates = tuple(gates)
        super().__init__(components, Circuit(len(components), self._gates))
        self._formula = formula

    def __str__(self) -> str:
        return self._formula


def series(*parts: System | Hashable) -> System:
    """The series system, which works while all its parts work.

    Parameters
    ----------
    *parts
        Systems, or names of components. The same name is the same component, in whichever parts it
        occurs. Components keep their attributes, such as ``p``.

    Returns
    -------
    System
        The reliability block diagram.

    Raises
    ------
    InvalidInputError
        If there are no parts, or a part cannot be the name of a component.

    Warns
    -----
    NetrelWarning
        If a name looks like an expression, or two parts give one component different attributes.

    Examples
    --------
    >>> station = nr.series("pump", nr.parallel("left", "right"))
    >>> station
    <Blocks: series(pump, parallel(left, right))>
    >>> station.signature()
    Signature(['1/3', '2/3', '0'])
    """
    return _vote(len(parts), parts, "series({})")


def parallel(*parts: System | Hashable) -> System:
    """The parallel system, which works while at least one of its parts works.

    Parameters
    ----------
    *parts
        Systems, or names of components. They are checked as for `series`.

    Returns
    -------
    System

    Examples
    --------
    >>> nr.parallel(nr.series("power", "a"), nr.series("power", "b")).components
    ('power', 'a', 'b')
    """
    return _vote(1, parts, "parallel({})")


def k_out_of_n(
    k: Weight, parts: Iterable[System | Hashable], weights: Weights | None = None
) -> System:
    """The system that works while at least `k` of its parts do, or while their weights reach `k`.

    Parameters
    ----------
    k
        How many parts must work; with `weights`, the least total weight of the working parts.
    parts
        Systems or names of components, as for `series`. A part that is listed twice counts twice.
    weights
        A number from 0 up for each part: a list, or a mapping by part. A float stands for its
        decimal value, so 0.1 and 0.7 reach 0.8. With whole numbers, compiling takes a time
        proportional to the number of parts times `k`.

    Returns
    -------
    System

    Raises
    ------
    InvalidInputError
        If `k` is 0 or less, or more than all the parts together can reach.

    Examples
    --------
    >>> nr.k_out_of_n(2, ["a", "b", "c"]).signature()
    Signature(['0', '1', '0'])
    >>> nr.k_out_of_n(300, ["coal", "gas", "hydro"], weights=[200, 100, 100]).signature()
    Signature(['1/3', '2/3', '0'])
    """
    listed = members(parts, "parts")
    if listed and weights is not None:
        if isinstance(parts, set | frozenset) and not hasattr(weights, "items"):
            raise InvalidInputError("a set of parts has no order: give their weights as a mapping")
        names = [part if isinstance(part, System) else _name(part) for part in listed]
        vote = partial(weighted_vote, *fatal_weight(k, weights, names))
        return composed(listed, f"weighted k_out_of_n({k}, [{{}}])", vote)
    if listed and (not isinstance(k, Integral) or not 1 <= int(k) <= len(listed)):
        raise InvalidInputError(
            f"k is how many parts must work: a whole number from 1 to {len(listed)}, not {k!r}"
        )
    return _vote(int(k) if listed else 0, listed, f"k_out_of_n({k}, [{{}}])")


def from_path_sets(
    sets: Iterable[Iterable[Hashable]], components: Iterable[Hashable] | None = None
) -> System:
    """The system that works while all components of at least one of the sets work.

    Parameters
    ----------
    sets
        The path sets. They may repeat, and need not be minimal. With no sets the system never
        works, and with an empty set it always works.
    components
        All components, in order, including any that are in no set. By default, those of the sets.
        A link that is listed here only as (u, v) may be (v, u) in the sets.

    Returns
    -------
    System

    Raises
    ------
    InvalidInputError
        If a set has a name that is not among `components`, or a component is listed twice; if the
        sets have both (u, v) and (v, u) and no `components` say whether that is one link; or if
        they are a `SetFamily` that `max_order` has truncated.

    Examples
    --------
    >>> nr.from_path_sets([{1, 2}, {1, 3}, {1, 2, 3}]).signature()
    Signature(['1/3', '2/3', '0'])
    """
    known, rows = _numbered_sets(sets, components)
    gates = [AtLeast(1, row) for row in rows]
    return _of_sets(known, gates, len(gates), "path set")


def from_cut_sets(
    sets: Iterable[Iterable[Hashable]], components: Iterable[Hashable] | None = None
) -> System:
    """The system that is down when all components of at least one of the sets have failed.

    Parameters
    ----------
    sets
        The cut sets. They may repeat, and need not be minimal. With no sets the system always
        works, and with an empty set it never works.
    components
        As for `from_path_sets`, which also lists the errors.

    Returns
    -------
    System

    Examples
    --------
    >>> nr.from_cut_sets([{1}, {2, 3}], components=[1, 2, 3, 4]).signature()
    Signature(['1/4', '5/12', '1/3', '0'])
    """
    known, rows = _numbered_sets(sets, components)
    return _of_sets(known, [AtLeast(len(row), row) for row in rows], 1, "cut set")


def _of_sets(known: ComponentIndex, gates: Sequence[Gate], fatal: int, noun: str) -> System:
    top = AtLeast(fatal, tuple(range(len(known), len(known) + len(gates))))
    formula = f"{counted(len(gates), noun)} on {counted(len(known), 'component')}"
    return Blocks(known, [*gates, top], formula)


def _numbered_sets(
    sets: Iterable[Iterable[Hashable]], components: Iterable[Hashable] | None
) -> tuple[ComponentIndex, list[tuple[int, ...]]]:
    if isinstance(sets, SetFamily) and sets.truncated:
        raise InvalidInputError(
            f"max_order={sets.max_order} leaves out some of these sets, so they make another "
            "system: leave out max_order, or pass list(sets) if you mean only these"
        )
    listed = [list(map(_name, members(names, "each set"))) for names in members(sets, "sets")]
    used = dict.fromkeys(name for names in listed for name in names)
    if components is None:
        known = plain_components(used)
        if not isinstance(sets, SetFamily):
            _require_one_spelling(listed, known)
    else:
        known = listed_components(components)
        if any(known.find(name) is None for name in used):  # perhaps a link the other way round
            kinds: list[Kind] = ["link" if _reversed(x) else "component" for x in known.names]
            known = replace(known, kinds=tuple(kinds))
    rows = (tuple(sorted(set(map(known.index, names)))) for names in listed)
    return known, list(dict.fromkeys(rows))


def _reversed(name: Hashable) -> Hashable:
    """The other spelling of what could be a link, with or without its key; or else None."""
    is_link = isinstance(name, tuple) and len(name) in (2, 3)
    return (name[1], name[0], *name[2:]) if is_link else None  # type: ignore[index]


def _require_one_spelling(sets: Sequence[Sequence[Hashable]], known: ComponentIndex) -> None:
    """No path holds a loop, or a link both ways. So where a set does, the names are not links."""
    twice = [x for x in known.names if _reversed(x) and known.find(_reversed(x)) is not None]
    if twice and all(set(names).isdisjoint(map(_reversed, names)) for names in sets):
        raise InvalidInputError(
            f"{twice[0]!r} and {_reversed(twice[0])!r} may be one undirected link or two "
            "components: list the components to say which, as in components=graph.edges"
        )


def listed_components(components: Iterable[Hashable]) -> ComponentIndex:
    """From the user's list of distinct names."""
    known = plain_components(map(_name, members(components, "components")))
    for index, name in enumerate(known.names):
        if known.index(name) != index:
            raise InvalidInputError(f"the component {name!r} is given twice")
    return known


def _vote(k: int, parts: Sequence[System | Hashable], pattern: str) -> System:
    """The system that needs `k` of its parts."""
    return composed(parts, pattern, lambda failures, _: [AtLeast(len(parts) - k + 1, failures)])


def composed(
    parts: Sequence[System | Hashable],
    pattern: str,
    gates: Callable[[tuple[int, ...], int], Sequence[Gate]],
) -> System:
    """A system on top of `parts`, which prints as `pattern` filled with them.

    `gates` takes the signals of the parts' failures and the number that its first gate will have.
    """
    if not parts:
        raise InvalidInputError(f"{pattern.format('')} needs at least one part")
    for part in parts:
        if not isinstance(part, System):
            _tell_of_odd_name(_name(part), alone=len(parts) == 1)
    indexes = [
        components_of(part) if isinstance(part, System) else plain_components([_name(part)])
        for part in parts
    ]
    known, places = merged_components(indexes)
    signals: dict[Gate, int] = {}  # so that a block which many others share is held once
    outputs = tuple(
        _wire(structure_of(part), inputs, signals, len(known))
        if isinstance(part, System)
        else inputs[0]
        for part, inputs in zip(parts, places, strict=True)
    )
    formula = pattern.format(", ".join(map(_as_part, parts)))
    if len(formula) > LONGEST_FORMULA:
        formula = pattern.format(f"{counted(len(parts), 'part')} on {len(known):,} components")
    return Blocks(known, [*signals, *gates(outputs, len(known) + len(signals))], formula)


def _wire(structure: Structure, inputs: Sequence[int], signals: dict[Gate, int], size: int) -> int:
    """Add the gates of a part to `signals`, and return the signal of its failure."""
    whole = Part(structure, tuple(range(structure.size)))
    renamed = list(inputs)
    for gate in structure.gates if isinstance(structure, Circuit) else [whole]:
        rewired = replace(gate, inputs=tuple(renamed[signal] for signal in gate.inputs))
        renamed.append(signals.setdefault(rewired, size + len(signals)))
    return renamed[-1]


def _tell_of_odd_name(name: Hashable, alone: bool) -> None:
    """Any text can name a component, but an expression is probably a mistake."""
    if callable(name) and not isinstance(name, type):
        raise InvalidInputError(
            "a function cannot name a component: for a system from a structure function, use "
            "nr.from_function"
        )
    if isinstance(name, str) and (_OPERATOR if alone else _SPACED_OPERATOR).search(name):
        notice(
            f"{name!r} is taken as the name of one component: give each part on its own, or use "
            "nr.from_expression"
        )


def _as_part(part: System | Hashable) -> str:
    if isinstance(part, System) and not isinstance(part, Blocks):
        return f"<{type(part).__name__} of {counted(len(part.components), 'component')}>"
    return str(part)


def members(collection: Any, what: str) -> list[Any]:
    """The members as a list. A set is sorted, because its own order changes from run to run."""
    # The nodes and the edges of a graph are both a mapping and a set.
    is_mapping = isinstance(collection, Mapping) and not isinstance(collection, AbstractSet)
    if is_mapping or isinstance(collection, str | bytes) or not isinstance(collection, Iterable):
        raise InvalidInputError(
            f"{what} must be a collection such as ['a', 'b'], not {collection!r}"
        )
    if not isinstance(collection, set | frozenset):
        return list(collection)
    if all(isinstance(member, AbstractSet) for member in collection):
        return sorted(collection, key=lambda member: sorted(map(repr, member)))
    try:
        return sorted(collection)
    except TypeError:
        return sorted(collection, key=repr)


def _name(name: Any) -> Hashable:
    if isinstance(name, nx.Graph):
        raise InvalidInputError("a graph is not a system: wrap it in nr.Network")
    if isinstance(name, System | Signature):
        raise InvalidInputError(f"expected the name of a component, not {name!r}")
    try:
        hash(name)
    except TypeError:
        pass
    else:
        if not isinstance(name, Iterator | range):
            return name  # type: ignore[no-any-return]
    raise InvalidInputError(
        f"{name!r} cannot name a component: use text, a number or a tuple, "
        "and spread a list of parts, as in nr.series(*parts)"
    )
