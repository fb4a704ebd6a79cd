"""What `rank` returns."""

from collections.abc import Hashable, Iterable, Mapping
from fractions import Fraction
from types import MappingProxyType
from typing import Any, NamedTuple, Self

from netrel.pickling import restore
from netrel.support.frames import Table, Tabular
from netrel.support.markup import preview

_ROWS_SHOWN = 30


class RankedDesign(NamedTuple):
    """A row of a `Ranking`. The numbers are None in a ranking without probabilities.

    Attributes
    ----------
    name
        The name that the design was given, or its position.
    reliability, unreliability
        Floats, or fractions if the probabilities were exact.

    Examples
    --------
    >>> nr.rank({"single": nr.Signature([1])}, p=Fraction(3, 4))[0]
    RankedDesign(name='single', reliability=Fraction(3, 4), unreliability=Fraction(1, 4))
    """

    name: Hashable
    reliability: float | Fraction | None
    unreliability: float | Fraction | None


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
    _intervals: Mapping[Hashable, tuple[float, float]] = MappingProxyType({})

    def __new__(
        cls,
        rows: Iterable[Iterable[Any]] = (),
        intervals: Mapping[Hashable, tuple[float, float]] | None = None,
    ) -> Self:
        ranking = super().__new__(cls, map(RankedDesign._make, rows))
        if intervals:
            vars(ranking)["_intervals"] = MappingProxyType(dict(intervals))
        return ranking

    @property
    def intervals(self) -> Mapping[Hashable, tuple[float, float]]:
        """By name, an interval for each unreliability that is not exact.

        It is proved, unless a notice said that the design fell back to an estimate.

        Examples
        --------
        >>> ring = nr.Network(nx.cycle_graph(3))
        >>> lower, upper = nr.rank({"ring": ring}, q=0.5, method="bounds").intervals["ring"]
        >>> lower <= 0.5 <= upper
        True
        """
        return self._intervals

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("a Ranking is immutable")

    def __reduce__(self) -> tuple[Any, ...]:
        rows = list(map(tuple, self))
        return restore, ("Ranking", {"rows": rows, "intervals": dict(self._intervals)})

    def _table(self) -> Table:
        return self.columns, self

    def __repr__(self) -> str:
        lines = [self.columns, *map(_as_text, self[:_ROWS_SHOWN])]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        table = [f"{a:{widths[0]}}  {b:>{widths[1]}}  {c:>{widths[2]}}" for a, b, c in lines]
        more = len(self) - _ROWS_SHOWN
        return "\n".join(table + [f"... and {more:,} more"] * (more > 0))

    def _repr_html_(self) -> str:
        return preview("Designs, best first", self.columns, map(_as_text, self))


def _as_text(row: RankedDesign) -> tuple[str, str, str]:
    if row.reliability is None or row.unreliability is None:
        return str(row.name), "-", "-"
    return str(row.name), f"{float(row.reliability):.12g}", f"{float(row.unreliability):.6g}"
