"""What the user says about a file, beside its format."""

import os
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

from netrel.errors import InvalidInputError
from netrel.io.column_map import ColumnMap
from netrel.io.formats import checked_format, extension_of
from netrel.io.source import as_path
from netrel.systems.amounts import Capacities
from netrel.systems.network import Failing
from netrel.systems.one_way import GivenArcs

PathOrText: TypeAlias = str | os.PathLike[str]
Sources: TypeAlias = Iterable[Hashable] | PathOrText | None
Demand: TypeAlias = Mapping[Any, float] | PathOrText | None
SharedRisks: TypeAlias = Mapping[Any, Iterable[Hashable]] | PathOrText | None

_SIDE_FILES = {"sources": "sources", "demand": "demand", "risks": "shared_risks"}
_FLAGS = {"terminals": "--terminal", "sources": "--source", "columns": "--column"}


def is_side_file(path: Path) -> bool:
    """Whether a file gives the sources, the demands or the shared risks of a network."""
    return extension_of(path) in _SIDE_FILES


@dataclass(frozen=True)
class Choices:
    """The arguments of `read`, under the same names."""

    terminals: Iterable[Hashable] | None = None
    failing: Failing | None = None
    terminals_fail: bool | None = None
    sources: Sources = None
    sources_fail: bool | None = None
    demand: Demand = None
    shared_risks: SharedRisks = None
    one_way: GivenArcs = None
    survivors: bool | None = None
    min_share: float | None = None
    capacity: Capacities = None
    max_hops: int | None = None
    max_length: float | None = None
    all_in_service: bool = False
    largest_component: bool = False
    undirected: bool = False
    merge_opposite: bool | None = None
    top: str | None = None
    mission_time: float | None = None
    data: Path | None = None
    columns: ColumnMap | None = None
    sheet: str | Sequence[str] | None = None
    snap: float | None = None

    @property
    def sheets(self) -> list[str]:
        return [self.sheet] if isinstance(self.sheet, str) else list(self.sheet or ())

    def refuse(self, path: Path, kind: str, *names: str) -> None:
        for name in names:
            if (value := getattr(self, name)) is not None and value is not False:
                flag = _FLAGS.get(name, "--" + name.replace("_", "-"))
                raise InvalidInputError(f"{path} holds {kind}, so {name} ({flag}) does not apply")


def request_of(arguments: Mapping[str, Any]) -> tuple[list[Path], str | None, Choices]:
    """The main files, their format and the choices, from the arguments of `read` or `read_all`."""
    given = dict(arguments)
    for name in ("terminals", "sources", "one_way"):  # each system of a file needs them
        given[name] = list(given[name]) if isinstance(given[name], Iterator) else given[name]
    for name, check in {"format": checked_format, "data": as_path, "columns": ColumnMap}.items():
        given[name] = None if given[name] is None else check(given[name])
    paths = list(map(as_path, (given.pop("path"), *given.pop("more_paths"))))
    main = [path for path in paths if not is_side_file(path)]
    for path in (path for path in paths if path not in main):  # as ``town.*`` gives them
        if not main:
            raise InvalidInputError(f"{path} belongs beside a network: give that file too")
        if given[name := _SIDE_FILES[extension_of(path)]] is not None:
            raise InvalidInputError(f"{path} gives the {name.replace('_', ' ')} a second time")
        given[name] = path
    return main, given.pop("format"), Choices(**given)
