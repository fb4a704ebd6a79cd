"""A read-only mapping with one value for each of a system's components."""

from collections.abc import Hashable, Iterable, Iterator, Mapping
from typing import Any, TypeVar

from netrel.pickling import Stored
from netrel.support.digits import known_text
from netrel.support.frames import Table, Tabular, table_by_key
from netrel.support.markup import preview
from netrel.systems.components import ComponentIndex

Value = TypeVar("Value")

_NAMES_SHOWN = 5


class ByComponent(Stored, Tabular, Mapping[Hashable, Value]):
    """Prints as a dict. An undirected link is found either way round."""

    def __init__(self, components: ComponentIndex, values: Iterable[Value]) -> None:
        self._components = components
        self._values = tuple(values)

    def __getitem__(self, component: Hashable) -> Value:
        if (index := self._components.find(component)) is None:
            raise KeyError(component)
        return self._values[index]

    def __iter__(self) -> Iterator[Hashable]:
        return iter(self._components.names)

    def __len__(self) -> int:
        return len(self._values)

    def _table(self) -> Table:
        return table_by_key("component", {"value": self})

    def __repr__(self) -> str:
        return repr(dict(self))


def leaders(
    components: ComponentIndex,
    values: Mapping[Hashable, Any],
    limits: tuple[Mapping[Hashable, Any], Mapping[Hashable, Any]] | None = None,
) -> str:
    """The largest few of one number for each component, such as ``a 0.5, b 0.25, ...``."""
    ranked = sorted(enumerate(values.values()), key=lambda entry: -entry[1])
    lower, upper = (list(side.values()) for side in limits or (values, values))
    shown = [
        f"{components.label(index)} {known_text(lower[index], upper[index], 4)}"
        for index, _ in ranked[:_NAMES_SHOWN]
    ]
    return ", ".join(shown + ["..."] * (len(ranked) > _NAMES_SHOWN))


def ranked_html(components: ComponentIndex, measures: Mapping[str, Mapping[Hashable, Any]]) -> str:
    """A table for a notebook, ranked by the first of the `measures`."""
    columns = (map(float, values.values()) for values in measures.values())
    rows = zip(map(components.label, range(len(components))), *columns, strict=True)
    caption = f"Importance, by {next(iter(measures))}"
    return preview(caption, ["component", *measures], sorted(rows, key=lambda row: -row[1]))
