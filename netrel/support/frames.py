"""Results as pandas tables. pandas is optional, and is imported only by `Tabular.to_frame`."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from netrel.errors import NetrelError

if TYPE_CHECKING:
    import pandas

Table: TypeAlias = tuple[Sequence[object], Iterable[Sequence[object]]]  # the header and the rows


class MissingPackageError(NetrelError, ImportError):
    """An optional package is needed, and is not installed."""


class Tabular:
    """A result that is a table. A subclass gives its header and rows in `_table`."""

    __slots__ = ()

    def _table(self) -> Table:
        raise NotImplementedError

    def to_frame(self, *, floats: bool = False) -> "pandas.DataFrame":
        """The whole result as a pandas table, with a column for each quantity.

        Parameters
        ----------
        floats
            Turn fractions and huge integers into floats, as plots and most file formats need.

        Raises
        ------
        ImportError
            If pandas is not installed.
        """
        pandas = optional_package("pandas", "to_frame")
        header, rows = self._table()
        columns = list(zip(*rows, strict=True)) or [()] * len(header)
        series = {}
        for place, column in enumerate(columns):
            cells = list(map(_rounded, column) if floats else column)
            series[place] = pandas.Series(
                cells, dtype=object if any(map(_is_exact, cells)) else None
            )
        return pandas.DataFrame(series).set_axis(list(header), axis=1)


def _is_exact(cell: object) -> bool:
    """Whether only a Python object holds the number exactly."""
    return isinstance(cell, Fraction) or (isinstance(cell, int) and abs(cell) >= 2**63)


def _rounded(cell: Any) -> object:
    return float(Decimal(cell.numerator) / cell.denominator) if _is_exact(cell) else cell


def table_by_key(key: str, columns: Mapping[str, Mapping[Hashable, Any]]) -> Table:
    """Mappings with the same keys, side by side. A curve gets a row for each of its points."""
    rows: list[tuple[Any, ...]] = [
        (name, *(column[name] for column in columns.values()))
        for name in next(iter(columns.values()))
    ]
    return table_by_point([key], list(columns), rows)


def table_by_point(
    keys: Sequence[str], values: Sequence[str], rows: list[tuple[Any, ...]]
) -> Table:
    """Each row holds its keys and then its values. If these are curves, each point gets a row."""
    if not rows or not np.ndim(rows[0][-1]):
        return (*keys, *values), rows
    points = (
        (*row[: len(keys)], point, *cells)
        for row in rows
        for point, cells in enumerate(zip(*map(np.ravel, row[len(keys) :]), strict=True))
    )
    return (*keys, "point", *values), points


def optional_package(name: str, method: str) -> ModuleType:
    """The package `name`, which also names the extra that installs it."""
    try:
        return import_module(name)
    except ImportError:
        raise MissingPackageError(f"{method} needs {name}: pip install 'netrel[{name}]'") from None
