"""``netrel compare``."""

from collections.abc import Iterator
from functools import partial
from itertools import chain, islice, pairwise
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple

from typer import Argument

from netrel.cli.estimates import interval_keys
from netrel.cli.flags import ProbabilityFlags, Table
from netrel.cli.method_flags import Method, MethodFlags
from netrel.cli.output import print_csv, print_json, print_table, printable, say, tell
from netrel.cli.reading import Reading, files_by_design
from netrel.errors import InvalidInputError
from netrel.support.markup import outward_text

if TYPE_CHECKING:
    from netrel.core.signatures.signature import Signature
    from netrel.design.comparison import Comparison
    from netrel.design.family import Design
    from netrel.estimation.methods import Answer

_COLUMNS = ("name", "components", "reliability", "unreliability")
_RELATIONS = {">": "is better at every p than", "<": "is worse at every p than", "=": "equals"}
_MOST_VERDICTS = 2
_MOST_COMPONENTS_COMPARED = 1000  # unless the method is exact: polynomials this long are slow
_ROUNDING = 1e-9
_LEADERS = 20  # of a family: those that are shown, and compared with the next
_FILES = "Give one file for each design, or a graph6 file of many. For standard input, write -."


def compare(
    files: Annotated[list[Path], Argument(metavar="FILE", help=_FILES)],
    reading: Reading,
    p_or_q: ProbabilityFlags,
    table: Table,
    method_flags: MethodFlags,
) -> None:
    """Rank designs by their reliability, and compare each design with the next.

    The comparison uses signatures, so it assumes identical components and holds for every p.

    Example: netrel compare data/ring.csv data/ladder.csv data/cube.csv -p 0.99
    """
    from netrel.design import comparison
    from netrel.design.family import has_probabilities, undominated

    by_design = files_by_design(files)
    designs = dict(_designs(by_design, reading))
    if len(designs) < 2:
        raise InvalidInputError("give at least two designs: two files, or one that holds several")
    is_family = len(designs) > len(by_design)
    ranked = bool(p_or_q.keywords()) or all(map(has_probabilities, designs.values()))
    if not ranked and not is_family:
        _require_signatures(designs)
    signatures = {} if ranked or is_family else _signatures(designs, method_flags)
    order = _ranked(designs, p_or_q, method_flags) if ranked else None
    rows = [
        _Row(name, _size(designs[name]), answer)
        for name, answer in order or _ranked_by_structure(designs, signatures, method_flags)
    ]
    if table.csv:
        columns = _COLUMNS + ("method", "from", "to") * any(row.interval for row in rows)
        return print_csv(columns, (row.cells()[: len(columns)] for row in rows))
    shown = rows[:_LEADERS] if is_family else rows
    names = [row.name for row in shown] if len(designs) > 2 else list(designs)
    if ranked or is_family:
        signatures = _signatures({name: designs[name] for name in names}, method_flags)
    pairs = pairwise(name for name in names if name in signatures)
    verdicts = [comparison.compare(signatures[a], signatures[b], names=(a, b)) for a, b in pairs]
    best = undominated(designs if is_family else signatures) if signatures else []
    contrasts = [_contrast(verdict, shown) for verdict in verdicts]
    if table.json:
        return print_json(
            {
                "designs": [row.for_json() for row in rows],
                "comparisons": list(map(_for_json, verdicts, contrasts)),
                "undominated": best,
            }
        )
    _print_ranking(p_or_q if ranked else None, shown, len(rows))
    _print_verdicts(verdicts)
    for contrast in filter(None, contrasts):
        say(f"\n{contrast}")
    if len(designs) > 2 and best and len(signatures) == len(names):
        say("\nWith identical components, no other design is better at every p than:")
        say("\n".join(printable(f"  {name}") for name in best))
        if len(best) == 1:
            say("So it is uniformly most reliable among these designs.")
    return None


class _Row(NamedTuple):
    name: str
    components: int
    answer: "Answer | None"

    @property
    def interval(self) -> tuple[float, float] | None:
        return self.answer.interval if self.answer else None

    def cells(self) -> tuple[object, ...]:
        if (answer := self.answer) is None:
            return self.name, self.components, None, None
        numbers = answer.reliability, answer.unreliability
        return self.name, self.components, *numbers, answer.method, *(self.interval or (None, None))

    def for_json(self) -> dict[str, object]:
        entry = dict(zip(_COLUMNS, self.cells(), strict=False))
        if self.answer and self.interval:
            entry |= {"method": self.answer.method, **interval_keys(self.answer)}
        return entry

    def certainty(self) -> str:
        if self.answer is None or self.interval is None:
            return "exact"
        kind = "proved" if self.answer.method == "bounds" else "95% interval"
        return f"{kind}: {outward_text(*self.interval)}"


def _ranked(
    designs: "dict[str, Design]", p_or_q: ProbabilityFlags, method_flags: MethodFlags
) -> "list[tuple[str, Answer]]":
    from netrel.design.ranking import inexact_rows, rank
    from netrel.estimation.methods import Answer, half_the_time

    probability = {"p": None, "q": None, **p_or_q.keywords()}
    if method_flags.method == Method.EXACT or _are_small(designs, method_flags):
        ranking: Any = rank(designs, **probability)
        return [(name, Answer("exact", float(r), float(u))) for name, r, u in ranking]
    with half_the_time():  # the rest is for the signatures
        rows = inexact_rows(list(designs.items()), approach=method_flags.approach(), **probability)
    return [(str(name), answer) for name, answer in rows]


def _ranked_by_structure(
    designs: "dict[str, Design]", signatures: "dict[str, Signature]", method_flags: MethodFlags
) -> list[tuple[str, None]]:
    from netrel.design.ranking import rank

    if method_flags.method == Method.EXACT or len(signatures) == len(designs):
        return [(str(row.name), None) for row in rank(designs)]
    return [(str(row.name), None) for row in rank(designs, method="auto")]


def _are_small(designs: "dict[str, Design]", method_flags: MethodFlags) -> bool:
    from netrel.design.ranking import is_to_be_exact

    return method_flags.method == Method.AUTO and is_to_be_exact(
        "auto", None, list(designs.items())
    )


def _designs(files: dict[str, list[Path]], reading: Reading) -> "Iterator[tuple[str, Design]]":
    """A design is named after its file, unless the file holds several."""
    from netrel.design.family import condensed

    for file, paths in files.items():
        systems = reading.load_all(*paths)
        if len(first := list(islice(systems, 2))) == 1:
            yield file, first[0][1]
        else:
            prefix = f"{file}:" if len(files) > 1 else ""
            named = ((prefix + name, system) for name, system in chain(first, systems))
            # A table of data can give attributes that -p or -q names.
            yield from named if reading.data else condensed(named)


def _size(design: "Design") -> int:
    from netrel.design.family import working_counts_of
    from netrel.systems.system import System

    if isinstance(design, System):
        return len(design.components)
    return len(working_counts_of(design)) - 1


def _require_signatures(designs: "dict[str, Design]") -> None:
    for name, design in designs.items():
        if reason := _why_no_signature(design):
            raise InvalidInputError(
                f"{name} has no signature, because {reason}. "
                "Give -p or -q to rank it by its reliability"
            )


def _signatures(designs: "dict[str, Design]", method_flags: MethodFlags) -> "dict[str, Signature]":
    """The signatures that exist. Unless the method is exact, slow ones are left out."""
    from netrel.core.signatures.signature import signature_from_counts
    from netrel.design.family import working_counts_of
    from netrel.estimation.methods import Refusal, if_affordable
    from netrel.systems.system import System

    def signature(design: "Design") -> "Signature | Refusal":
        if reason := _why_no_signature(design):
            return Refusal(f"it has no signature: {reason}")
        return signature_from_counts(working_counts_of(design))

    signatures = {}
    for name, design in designs.items():
        if method_flags.method == Method.EXACT or not isinstance(design, System):
            found = signature(design)
        elif len(design.components) > _MOST_COMPONENTS_COMPARED:
            found = Refusal(f"it has over {_MOST_COMPONENTS_COMPARED:,} components")
        else:
            found = if_affordable(partial(signature, design), design, counts=True)
        if isinstance(found, Refusal):
            tell(f"{name} is only ranked, and not compared at every p, because {found.reason}")
        else:
            signatures[name] = found
    return signatures


def _why_no_signature(design: "Design") -> str | None:
    from netrel.design.family import working_counts_of
    from netrel.systems.system import System, why_no_signature

    if isinstance(design, System):
        return why_no_signature(design)
    counts = working_counts_of(design)
    return "it always works" if counts[0] else None if counts[-1] else "it never works"


def _contrast(verdict: "Comparison", rows: list[_Row]) -> str | None:
    """What to say if the designs' own probabilities give another order than the verdict."""
    failing = {row.name: row.answer.unreliability for row in rows if row.answer}
    if not failing or not verdict.dominates:
        return None
    ahead, behind = sorted(verdict.names, key=failing.__getitem__)
    better = {">": verdict.names[0], "<": verdict.names[1]}.get(verdict.dominates)
    ranges = {row.name: row.interval or (failing[row.name],) * 2 for row in rows}
    if better == ahead or ranges[ahead][1] >= ranges[behind][0] * (1 - _ROUNDING):
        return None
    otherwise = f"{behind} would be the better" if better else "the two would be level"
    return (
        f"This differs from the ranking: {ahead} is ahead of {behind} only because of the\n"
        f"probabilities of their components. With identical components, {otherwise}."
    )


def _for_json(verdict: "Comparison", contrast: str | None) -> dict[str, Any]:
    exact = {"precedence": str(verdict.precedence)}
    return {**vars(verdict), **exact, "differs_from_ranking": contrast is not None}


def _print_ranking(p_or_q: ProbabilityFlags | None, rows: list[_Row], total: int) -> None:
    if p_or_q is None:
        say("Best first, for identical components that seldom fail:")
        print_table(["design", "components"], [row[:2] for row in rows])
    else:
        say(f"Best first, with {p_or_q}:")
        header = ["design", *_COLUMNS[1:], *["certainty"] * any(row.interval for row in rows)]
        print_table(header, [_as_text(row)[: len(header)] for row in rows])
    if total > len(rows):
        say(f"These are the first {len(rows)} of {total:,} designs; --csv and --json list all.")


def _as_text(row: _Row) -> tuple[object, ...]:
    assert row.answer is not None
    reliability = f"{row.answer.reliability:.{6 if row.interval else 12}g}"
    return *row[:2], reliability, f"{row.answer.unreliability:.6g}", row.certainty()


def _print_verdicts(verdicts: "list[Comparison]") -> None:
    if len(verdicts) <= _MOST_VERDICTS:
        if verdicts:
            say("\nWhat follows assumes that all components are identical, in every design.")
        for verdict in verdicts:
            say(f"\n{verdict}")
        return
    say("\nEach against the next, with identical components:")
    for verdict in verdicts:
        first, second = verdict.names
        if verdict.dominates:
            say(printable(f"  {first} {_RELATIONS[verdict.dominates]} {second}"))
        else:
            places = ", ".join(f"{p:.6g}" for p in verdict.crossings)
            say(printable(f"  {first} and {second} change places at p = {places}"))
