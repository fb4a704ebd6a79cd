"""What `rank` returns."""

from collections.abc import Hashable, Iterable, Mapping
from fractions import Fraction
from types import MappingProxyType
from typing import Any, NamedTuple, Self

from netrel.pickling import restore
from netrel.solver.answers import Kind
from netrel.support.digits import complement_text, if_known, known_text
from netrel.support.frames import Table, Tabular
from netrel.support.markup import preview

_ROWS_SHOWN = 30


class _Fields(NamedTuple):
    name: Hashable
    reliability: float | Fraction | None
    unreliability: float | Fraction | None


class RankedDesign(_Fields):
    """A row of a `Ranking`. It unpacks into its name, reliability and unreliability.

    Attributes
    ----------
    name
        The name that the design was given, or its position.
    reliability, unreliability
        As in an `Evaluation`, or None in a ranking without probabilities.
    method
        ``"exact"``, ``"bounds"`` or ``"estimate"``.

    Examples
    --------
    >>> nr.rank({"single": nr.Signature([1])}, p=Fraction(3, 4))[0]
    RankedDesign(name='single', reliability=Fraction(3, 4), unreliability=Fraction(1, 4))
    """

    method: Kind = "exact"
    _limits: tuple[float, float] | None = None

    @property
    def lower(self) -> float | Fraction | None:
        """The lower limit of the unreliability: proved, or of a 95% interval."""
        return self._limits[0] if self._limits else self.unreliability

    @property
    def upper(self) -> float | Fraction | None:
        """The upper limit of the unreliability."""
        return self._limits[1] if self._limits else self.unreliability

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("a RankedDesign is immutable")

    def __repr__(self) -> str:
        if self._limits is None:
            return super().__repr__()
        return f"<{self.name!r}: unreliability {known_text(*self._limits)} ({self.method})>"


class Ranking(Tabular, tuple[RankedDesign, ...]):
    """A tuple of `RankedDesign`, best first, for ``pandas.DataFrame`` or a `csv` writer.

    Attributes
    ----------
    columns
        The names of the fields of each row.

    Examples
    --------
    >>> ranking = nr.rank({"series": nr.Signature([1, 0]), "parallel": nr.Signature([0, 1])}, p=0.9)
    >>> [row.name for row in ranking], ranking.columns
    (['parallel', 'series'], ('name', 'reliability', 'unreliability'))
    """

    columns = RankedDesign._fields

    def __new__(
        cls,
        rows: Iterable[Iterable[Any]] = (),
        intervals: Mapping[Hashable, tuple[float, float]] | None = None,
        methods: Mapping[Hashable, Kind] | None = None,
    ) -> Self:
        ranking = super().__new__(cls, map(RankedDesign._make, rows))
        for row in ranking if intervals or methods else ():
            limits = (intervals or {}).get(row.name)
            method = (methods or {}).get(row.name, "bounds" if limits else "exact")
            if method != "exact":
                vars(row).update(method=method, _limits=limits)
        return ranking

    @property
    def intervals(self) -> Mapping[Hashable, tuple[float, float]]:
        """By name, the limits of each unreliability that is not exact."""
        return MappingProxyType({row.name: row._limits for row in self if row._limits})

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("a Ranking is immutable")

    def __reduce__(self) -> tuple[Any, ...]:
        methods = {row.name: row.method for row in self if row.method != "exact"}
        rows, intervals = list(map(tuple, self)), dict(self.intervals)
        return restore, ("Ranking", {"rows": rows, "intervals": intervals, "methods": methods})

    def _table(self) -> Table:
        if not self.intervals:
            return self.columns, self
        return (*self.columns, "method", "lower", "upper"), (
            (row.name, row.reliability, known_unreliability(row), row.method, row.lower, row.upper)
            for row in self
        )

    def __repr__(self) -> str:
        lines = text_table(self[:_ROWS_SHOWN], self.columns)
        first, *others = (max(map(len, column)) for column in zip(*lines, strict=True))
        table = [
            "  ".join([name.ljust(first), *map(str.rjust, rest, others)]) for name, *rest in lines
        ]
        more = len(self) - _ROWS_SHOWN
        return "\n".join(table + [f"... and {more:,} more"] * (more > 0))

    def _repr_html_(self) -> str:
        header, *rows = text_table(self[: _ROWS_SHOWN + 1], self.columns)
        return preview("Designs, best first", header, rows)


def known_unreliability(row: RankedDesign) -> float | Fraction | None:
    """None where the limits leave even its order of magnitude open."""
    return if_known(row.unreliability, *row._limits) if row._limits else row.unreliability


def text_table(rows: Iterable[RankedDesign], header: Iterable[str]) -> list[tuple[str, ...]]:
    """The header and the rows, with only the digits that are known."""
    lines = [(*header, "method"), *((*_as_text(row), row.method) for row in rows)]
    is_exact = all(line[-1] == "exact" or line[1] == "-" for line in lines[1:])
    return [line[:-1] for line in lines] if is_exact else lines


def _as_text(row: RankedDesign) -> tuple[str, str, str]:
    if row.reliability is None or row.unreliability is None:
        return str(row.name), "-", "-"
    if row._limits:
        return str(row.name), complement_text(*row._limits), known_text(*row._limits)
    return str(row.name), f"{float(row.reliability):.12g}", f"{float(row.unreliability):.6g}"
