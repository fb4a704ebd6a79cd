"""What `rank` returns."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from fractions import Fraction
from functools import partial
from types import MappingProxyType
from typing import Any, NamedTuple, Self

import numpy as np

from netrel.design.family import Design, size_of, smallest_cuts
from netrel.errors import InvalidInputError
from netrel.pickling import restore
from netrel.solver.answers import KINDS, Kind
from netrel.solver.sharing import attempt, time_share
from netrel.support.caching import cached_property
from netrel.support.digits import complement_text, if_known, known_text
from netrel.support.frames import Table, Tabular
from netrel.support.markup import preview
from netrel.systems.system import System

_ROWS_SHOWN = 30
_SECONDS_FOR_CUTS = 20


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
        As in an `Evaluation`, or None in a ranking without probabilities. For several values of p
        or q they are arrays, and so are `lower` and `upper`.
    method
        ``"exact"``, ``"bounds"`` or ``"estimate"``.
    probability_best, spread
        With an ``error_factor``, the share of the draws in which no design is better, and the 5th
        and 95th percentiles of the unreliability. Designs that tie in a draw share it.

    Examples
    --------
    >>> nr.rank({"single": nr.Signature([1])}, p=Fraction(3, 4))[0]
    RankedDesign(name='single', reliability=Fraction(3, 4), unreliability=Fraction(1, 4))
    """

    method: Kind = "exact"
    probability_best: float | None = None
    spread: tuple[float, float] | None = None
    _limits: tuple[Any, Any] | None = None
    _design: Design | None = None

    @cached_property
    def components(self) -> int | None:
        """The number of components."""
        return None if self._design is None else size_of(self._design)

    @property
    def cut_size(self) -> int | None:
        """The fewest failures that bring the design down, found on first use.

        It is None if the design cannot fail, or if the search is too large.
        """
        return self._smallest_cuts[0]

    @property
    def cut_count(self) -> int | Fraction | None:
        """The number of cut sets of that size."""
        return self._smallest_cuts[1]

    @cached_property
    def _smallest_cuts(self) -> tuple[int | None, int | Fraction | None]:
        found: object = None
        if isinstance(self._design, System):
            with time_share(2, _SECONDS_FOR_CUTS):
                found = attempt(partial(smallest_cuts, self._design))
        elif self._design is not None:  # it has its counts, so there is nothing to search for
            found = smallest_cuts(self._design)
        return found if isinstance(found, tuple) else (None, None)

    def __getstate__(self) -> dict[str, Any]:
        """Without the design, which may be large."""
        found = {"components": self.components, "_smallest_cuts": self._smallest_cuts}
        return {name: value for name, value in vars(self).items() if name != "_design"} | found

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
        if self._limits is None or isinstance(self.unreliability, np.ndarray):
            return super().__repr__()
        return f"<{self.name!r}: unreliability {known_text(*self._limits)} ({self.method})>"


class Ranking(Tabular, tuple[RankedDesign, ...]):
    """A tuple of `RankedDesign`, best first, for ``pandas.DataFrame`` or a `csv` writer.

    Attributes
    ----------
    columns
        The names of the fields of each row. `to_frame` has the rows' other attributes too.

    Examples
    --------
    >>> ranking = nr.rank({"series": nr.Signature([1, 0]), "parallel": nr.Signature([0, 1])}, p=0.9)
    >>> [row.name for row in ranking], ranking.columns
    (['parallel', 'series'], ('name', 'reliability', 'unreliability'))
    """

    columns = RankedDesign._fields
    _points: tuple[tuple[str, Any], ...] = ()  # such as ("q", 0.01), if there are several

    def __new__(
        cls,
        rows: Iterable[Iterable[Any]] = (),
        intervals: Mapping[Hashable, tuple[float, float]] | None = None,
        details: Iterable[Mapping[str, Any]] = (),
        points: Sequence[tuple[str, Any]] = (),
    ) -> Self:
        ranking = super().__new__(cls, map(RankedDesign._make, rows))
        for row in ranking:
            if intervals and row.name in intervals:
                vars(row).update(method="bounds", _limits=intervals[row.name])
        for row, more in zip(ranking, details, strict=False):
            vars(row).update(more)
        vars(ranking)["_points"] = tuple(points)
        return ranking

    @property
    def intervals(self) -> Mapping[Hashable, tuple[float, float]]:
        """By name, the limits of each unreliability that is not exact."""
        return MappingProxyType({row.name: row._limits for row in self if row._limits})

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("a Ranking is immutable")

    def __reduce__(self) -> tuple[Any, ...]:
        rows, details = list(map(tuple, self)), [row.__getstate__() for row in self]
        return restore, ("Ranking", {"rows": rows, "details": details, "points": self._points})

    def _table(self) -> Table:
        """For several values of p or q, each design has a row for each."""
        more = ["method", "lower", "upper", "components", "cut_size", "cut_count"]
        more += ["probability_best"] * any(row.spread for row in self[:1])
        symbol = [symbol for symbol, _ in self._points[:1]]
        return (*self.columns, *more, *symbol), (
            (*one[:2], known_unreliability(one), *(getattr(one, x) for x in more), *point[1:])
            for row in self
            for one, point in zip(_by_point(row), self._points or [()], strict=True)
        )

    def _text(self, most: int) -> list[tuple[str, ...]]:
        rows = self[:most]
        if self._points:
            header = (
                "name",
                *(f"{symbol} = {float(x):.12g}" for symbol, x in self._points),
                "method",
            )
            lines = [(str(r.name), *(_as_text(x)[2] for x in _by_point(r)), r.method) for r in rows]
            return [header, *lines]
        lines = text_table(rows, self.columns)
        shares = ["best in", *(f"{row.probability_best or 0:.1%}" for row in rows)]
        has_draws = any(row.spread for row in rows)
        return [(*line, *[share] * has_draws) for line, share in zip(lines, shares, strict=True)]

    def __repr__(self) -> str:
        lines = self._text(_ROWS_SHOWN)
        first, *others = (max(map(len, column)) for column in zip(*lines, strict=True))
        table = [
            "  ".join([name.ljust(first), *map(str.rjust, rest, others)]) for name, *rest in lines
        ]
        more = len(self) - _ROWS_SHOWN
        return "\n".join(table + [f"... and {more:,} more"] * (more > 0))

    def _repr_html_(self) -> str:
        header, *rows = self._text(_ROWS_SHOWN + 1)
        return preview("Designs, best first", header, rows)


def at_several(rankings: Sequence[Ranking], points: Sequence[tuple[str, Any]]) -> Ranking:
    """One ranking, in the order of the first, whose figures are arrays."""
    if not rankings:
        raise InvalidInputError("give at least one value of p or q")
    by_name = [{row.name: row for row in ranking} for ranking in rankings]
    rows, details = [], []
    for first in rankings[0]:
        each = [one[first.name] for one in by_name]
        figures = np.array([(*row[1:], row.lower, row.upper) for row in each]).T
        method = max((row.method for row in each), key=KINDS.index)
        rows.append((first.name, *figures[:2]))
        limits = None if method == "exact" else tuple(figures[2:])
        details.append(vars(first) | {"method": method, "_limits": limits})
    return Ranking(rows, details=details, points=points)


def _by_point(row: RankedDesign) -> list[RankedDesign]:
    if not isinstance(row.unreliability, np.ndarray):
        return [row]
    columns: Any = *row[1:], row.lower, row.upper
    points = list(zip(*columns, strict=True))
    details = [row.__getstate__() | {"_limits": row._limits and one[2:]} for one in points]
    return list(Ranking([(row.name, *one[:2]) for one in points], details=details))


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
