"""A system's components: their names, their attributes, and the way from a name to an index."""

from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from typing import Any, Literal, Self, TypeVar

import numpy as np

from netrel.errors import InvalidInputError
from netrel.pickling import Stored
from netrel.support.caching import cached_property

Value = TypeVar("Value")
Kind = Literal["link", "arc", "node", "risk", "event", "component"]  # an arc is a directed link


@dataclass(frozen=True, eq=False)
class ComponentIndex(Stored):
    """Entry i of each field describes component i."""

    names: tuple[Hashable, ...]
    kinds: tuple[Kind, ...]
    attributes: tuple[Mapping[str, Any], ...]
    fixed: frozenset[Hashable] = field(default_factory=frozenset)  # spellings settled by `given`
    id_attribute: str = ""  # which holds the owner's ids of the links
    # The attributes that may be probabilities, each with a node that has it and does not fail.
    passed_over: Mapping[str, Hashable] = field(default_factory=dict)

    @classmethod
    def of_kind(
        cls, kind: Kind, names: Sequence[Hashable], attributes: Iterable[Mapping[str, Any]] = ()
    ) -> Self:
        """With no `attributes`, no component has any."""
        return cls(
            tuple(names), tuple([kind] * len(names)), tuple(attributes) or ({},) * len(names)
        )

    def __len__(self) -> int:
        return len(self.names)

    def find(self, name: object) -> int | None:
        """The index of a component; an undirected link is found either way round."""
        try:
            return self._indices.get(name)
        except TypeError:
            return self.find(tuple(name)) if isinstance(name, list) else None

    def index(self, name: object) -> int:
        """As `find`, but an unknown name is an error."""
        if (index := self.find(name)) is not None:
            return index
        raise InvalidInputError(f"unknown component {name!r}{did_you_mean(name, self.names)}")

    def indices(self, names: Iterable[object], what: str) -> list[int]:
        """The indices of a collection of components, passed as the argument `what`."""
        if isinstance(names, str | bytes) or not isinstance(names, Iterable):
            raise InvalidInputError(f"{what} takes a collection of components: write [{names!r}]")
        members = list(names)
        if None in map(self.find, members) and self.find(names) is not None:
            raise InvalidInputError(f"{what} takes a collection of components: write [{names!r}]")
        return [self.index(name) for name in members]

    def values(self, given: Mapping[Any, Value] | str, what: str) -> list[Value]:
        """One value for each component, from a mapping by name or from an attribute's name."""
        found = self.entries(given, what)
        if isinstance(given, str):
            what = f"{what} (the attribute {given!r})"
        self.require([index for index in range(len(self)) if found.get(index) is None], what)
        return [found[index] for index in range(len(self))]

    def entries(self, given: Mapping[Any, Value] | str, what: str) -> dict[int, Value]:
        """As `values`, but by index, and components may be left out."""
        if isinstance(given, str):
            return {i: data[given] for i, data in enumerate(self.attributes) if given in data}
        found: dict[int, Value] = {}
        for name, value in given.items():
            if name not in self.fixed:
                index = self.index(name)
                if differ(found.setdefault(index, value), value):
                    raise InvalidInputError(f"{self.describe(index)} has two values for {what}")
        return found

    def own_part(self, given: Any) -> Any:
        """A mapping loses the entries of other components. Any other form stays as it is."""
        if not hasattr(given, "items"):
            return given
        return {name: value for name, value in given.items() if self.find(name) is not None}

    def require(self, missing: Sequence[int], what: str, advice: str = "") -> None:
        """Raise an error that names the components which lack `what`, if there are any."""
        if missing:
            others = f" (and {len(missing) - 1:,} more have none)" if len(missing) > 1 else ""
            raise InvalidInputError(f"{self.describe(missing[0])} has no {what}{others}{advice}")

    def label(self, index: int) -> str:
        """A component as its owner writes it: by its id, or else as `plain_label` does."""
        if (own := self._ids.get(index)) is None:
            return self.plain_label(index)
        return own if self._uses[own] == 1 else f"{own} ({self.plain_label(index)})"

    def plain_label(self, index: int) -> str:
        """``a-b``, ``a->b``, ``a-b#1`` or a plain name."""
        name: Any = self.names[index]
        if self.kinds[index] not in ("link", "arc"):
            return str(name)
        text = f"{name[0]}{'->' if self.kinds[index] == 'arc' else '-'}{name[1]}"
        return f"{text}#{name[2]}" if len(name) == 3 and self._is_parallel(name) else text

    def describe(self, index: int) -> str:
        """Such as "the link a-b", for messages."""
        return f"the {self.kinds[index].replace('arc', 'link')} {self.label(index)}"

    def without(self, indices: Iterable[int]) -> "ComponentIndex":
        gone = set(indices)
        kept = [index for index in range(len(self)) if index not in gone]
        return replace(
            self,
            names=tuple(self.names[index] for index in kept),
            kinds=tuple(self.kinds[index] for index in kept),
            attributes=tuple(self.attributes[index] for index in kept),
            fixed=self.fixed | {name for name, index in self._indices.items() if index in gone},
        )

    @cached_property
    def _ids(self) -> dict[int, str]:
        return {
            index: str(data[self.id_attribute])
            for index, data in enumerate(self.attributes if self.id_attribute else ())
            if self.id_attribute in data and self.kinds[index] in ("link", "arc")
        }

    @cached_property
    def _uses(self) -> Mapping[str, int]:
        return Counter(self._ids.get(i) or self.plain_label(i) for i in range(len(self)))

    @cached_property
    def _indices(self) -> dict[object, int]:
        names: Sequence[Any] = self.names
        reversed_links = {
            (name[1], name[0], *name[2:]): index
            for index, name in enumerate(names)
            if self.kinds[index] == "link"
        }
        ends = {end for index in self._ids for end in names[index][:2]}  # a node keeps its name
        ids = {own: index for index in self._ids if (own := self.label(index)) not in ends}
        return {**ids, **reversed_links, **{name: index for index, name in enumerate(names)}}

    def _is_parallel(self, link: tuple[Hashable, ...]) -> bool:
        return link[2] != 0 or self._links_between[link[:2]] > 1

    @cached_property
    def _links_between(self) -> Mapping[object, int]:
        names: Sequence[Any] = self.names
        kinds = zip(names, self.kinds, strict=True)
        return Counter(name[:2] for name, kind in kinds if kind in ("link", "arc"))


def is_by_component(given: object) -> bool:
    """Whether `given` is for `ComponentIndex.values`, rather than one value for all components."""
    return isinstance(given, str) or hasattr(given, "items")


def did_you_mean(name: object, known: Iterable[object]) -> str:
    """The end of a message that offers the nearest known names, or nothing."""
    spellings: dict[str, list[object]] = {}
    for candidate in known:
        spellings.setdefault(str(candidate).casefold(), []).append(candidate)
    nearest = get_close_matches(str(name).casefold(), spellings)
    offers = [repr(candidate) for text in nearest for candidate in spellings[text]]
    return f"; did you mean {' or '.join(offers)}?" if offers else ""


def differ(first: object, second: object) -> bool:
    """Whether two values of an attribute differ. They may be arrays."""
    if first is second:
        return False
    return not np.array_equal(np.asarray(first, object), np.asarray(second, object))
