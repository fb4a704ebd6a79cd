"""A file's shared risks: from a column, a table of their own or a mapping, or as we stored them."""

import os
from collections.abc import Hashable, Iterable, Mapping
from pathlib import Path
from typing import Any

from netrel.errors import FormatError, InvalidInputError
from netrel.io.attributes import MISSING, attribute_named, parse_values
from netrel.io.choices import SharedRisks
from netrel.io.draft import RISKS_KEY, Attributes
from netrel.io.names import Names, check_lookalikes
from netrel.io.numbers import as_text
from netrel.io.source import blaming
from netrel.io.stored import Stored, listed_in
from netrel.io.tables.component_data import entries_in
from netrel.io.tables.component_names import Entry, NetworkIndex
from netrel.systems.components import did_you_mean
from netrel.systems.headings import TIME_UNIT
from netrel.systems.shared_risks import (
    RISK_DATA,
    attribute_names,
    attribute_of_risks,
    holders_of,
    require_risk_data,
    risks_listed,
)

Members = dict[str, list[Hashable]]


class RiskReader:
    """Finds the risks, and keeps their own attributes in the graph. Risks are named by text."""

    def __init__(
        self, graph: Any, names: Names, given: SharedRisks, stored: Stored, ours: bool
    ) -> None:
        self._graph = graph
        # Whoever had netrel write the file has decided on its columns.
        self._decided = attribute_names(graph) if ours else set()
        self._index = NetworkIndex(graph, names)
        self._given = given
        self._data: dict[str, Attributes] = {}
        self._members: Members = {}
        self._take_stored(stored)
        if given is not None:
            self._members = {}
        self._stored = dict(self._members)
        if isinstance(given, Mapping):
            self._members = {str(risk): self._found(risk, given[risk]) for risk in given}
        elif isinstance(given, os.PathLike) or (
            isinstance(given, str) and not self._column() and os.path.isfile(given)
        ):
            self._given = path = Path(given)
            self._read_table(path)
        elif given is not None and not isinstance(given, str):
            raise InvalidInputError(
                f"shared_risks must be a mapping, a column or a file, not {given!r}"
            )

    def attributes_of(self, risk: str) -> Attributes | None:
        """A risk's attributes, to be changed in place; None if there is no such risk."""
        if risk not in self._members and (column := self._column()):
            self._members = self._stored | self._from_column(column)
        return self._data.setdefault(risk, {}) if risk in self._members else None

    def members(self) -> Members:
        """Each risk's members. Apply any table of data first, as it may add the column of risks."""
        if column := self._column():
            self._members = self._stored | self._from_column(column)
        elif isinstance(self._given, str):
            known = attribute_names(self._graph)
            raise InvalidInputError(
                f"the shared risks {self._given!r} are neither a file nor a column or attribute "
                f"of the links or nodes{did_you_mean(self._given, known)}"
            )
        elif self._given is None and self._data and not (self._members or self._decided):
            raise FormatError(
                f"the file has data for the shared risk {next(iter(self._data))!r}, but no column "
                "that is known to list its members: name that column with --shared-risks, or use "
                "--no-shared-risks (shared_risks={} in nr.read)"
            )
        if column or isinstance(self._given, Path):
            check_lookalikes(self._members, "shared risks")
        if data := {risk: self._data[risk] for risk in self._members if self._data.get(risk)}:
            self._graph.graph[RISK_DATA] = data
        if column and self._given is None:
            require_risk_data(self._graph, column, self._from_column(column))
        return self._members

    def _column(self) -> str | None:
        if self._given is None:
            return attribute_of_risks(attribute_names(self._graph) - self._decided)
        if not isinstance(self._given, str):
            return None
        return attribute_named(self._given, (data for _, data in holders_of(self._graph)))

    def _from_column(self, column: str) -> Members:
        members: Members = {}
        for member, data in holders_of(self._graph):
            for risk in risks_listed(data.get(column)):
                if (name := as_text(risk)).lower() not in MISSING:
                    members.setdefault(name, []).append(member)
        return members

    def _take_stored(self, stored: Stored) -> None:
        own = self._graph.graph.get(RISK_DATA)  # as NetworkX's JSON holds it
        described = [
            {**data, "name": name}
            for name, data in (own.items() if isinstance(own, dict) else ())
            if isinstance(data, dict)
        ]
        for risk in described + (stored.shared_risks or []):
            self._data[name := str(risk["name"])] = {k: v for k, v in risk.items() if k != "name"}
            parse_values(self._data[name], f"the shared risk {name}")
        if stored.shared_risks is None:
            return
        self._members = {str(risk["name"]): [] for risk in stored.shared_risks}
        for member, data in holders_of(self._graph):
            for name in listed_in(data.pop(RISKS_KEY, None), RISKS_KEY) or ():
                self._members.setdefault(str(name), []).append(member)

    def _found(self, risk: object, members: Iterable[Hashable]) -> list[Hashable]:
        if isinstance(members, str | bytes) or not isinstance(members, Iterable):
            raise InvalidInputError(
                f"the shared risk {risk!r} takes a list of links and nodes: write [{members!r}]"
            )
        found = []
        for member in sorted(members, key=str) if isinstance(members, set) else members:
            entry = Entry(None, None, str(member), "")
            if isinstance(member, tuple | list) and len(member) in (2, 3):
                key = str(member[2]) if len(member) == 3 else None
                entry = Entry(str(member[0]), str(member[1]), key, "key")
            try:
                found.append(self._index.find(entry).name)
            except InvalidInputError as error:
                raise FormatError(f"in the shared risk {risk!r}, {error}") from None
        return found

    def _read_table(self, path: Path) -> None:
        """Each row gives a risk a member, or its p, q, mttf or mttr, or both."""
        given: dict[str, Attributes] = {}
        for line, entry, values in entries_in(path, of_risks=True):
            with blaming(path, line):
                if entry.risk is None:
                    raise FormatError("the row names no shared risk")
                members = self._members.setdefault(entry.risk, [])
                if any(entry[:3]):
                    members += [found.name for found in self._index.find_all(entry)]
                parse_values(values, f"the shared risk {entry.risk}")
                data = given.setdefault(entry.risk, {})
                for name in values.keys() & {"p", "q", "mttf", "mttr", TIME_UNIT} & data.keys():
                    if data[name] != values[name]:
                        raise FormatError(
                            f"the shared risk {entry.risk} has {name} = {data[name]} in an "
                            f"earlier row, and {values[name]} here"
                        )
                data.update(values)
        if empty := [risk for risk, members in self._members.items() if not members]:
            raise FormatError(f"no row gives the shared risk {empty[0]!r} a link or a node", path)
        self._data |= {risk: data for risk, data in given.items() if data}
