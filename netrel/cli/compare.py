"""``netrel compare``."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain, islice, pairwise
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from netrel.cli.flags import ProbabilityFlags, Table
from netrel.cli.method_flags import MethodFlags
from netrel.cli.output import print_csv, print_json, print_table, printable, say, tell
from netrel.cli.reading import Reading, files_by_design
from netrel.errors import InvalidInputError

if TYPE_CHECKING:
    from netrel.core.signatures.signature import Signature
    from netrel.design.comparison import Comparison
    from netrel.design.family import Design
    from netrel.design.ranking_table import RankedDesign
    from netrel.solver.answers import Goal
    from netrel.systems.spectrum import DSpectrum

_COLUMNS = ("name", "components", "reliability", "unreliability")
_RELATIONS = {">": "is better at every p than", "<": "is worse at every p than", "=": "equals"}
_MOST_VERDICTS = 2
_PARTS_WITH_SIGNATURES = 1.3  # of the time, of which the ranking has one
_ADVICE = "give -p or -q for all, or --structural to use the probabilities of none"
_SECONDS_FOR_CUTS = 10  # of all the designs together
_ROUNDING = 1e-9
_LEADERS = 20  # of a family: those that are shown, and compared with the next
_FILES = "Give one file for each design, or a graph6 file of many. For standard input, write -."


def compare(
    files: Annotated[list[Path], Argument(metavar="FILE", help=_FILES)],
    reading: Reading,
    p_or_q: ProbabilityFlags,
    table: Table,
    method_flags: MethodFlags,
    structural: Annotated[
        bool, Option("--structural", help="Rank for identical components, whatever the files hold.")
    ] = False,
) -> None:
    """Rank designs by their reliability, and compare each design with the next.

    The comparison uses signatures, so it assumes identical components and holds for every p.

    Example: netrel compare data/ring.csv data/ladder.csv data/cube.csv -p 0.99
    """
    from netrel.design.family import is_counted, undominated
    from netrel.design.ranking import by_reliability, have_probabilities
    from netrel.design.structural_ranking import by_structure
    from netrel.solver.sharing import time_share

    by_design, goal = files_by_design(files), method_flags.goal()
    designs = dict(_designs(by_design, reading))
    if len(designs) < 2:
        raise InvalidInputError("give at least two designs: two files, or one that holds several")
    if structural and p_or_q.keywords():
        raise InvalidInputError("--structural uses no probabilities, so leave out -p and -q")
    is_family, named = len(designs) > len(by_design), list(designs.items())
    ranked = bool(p_or_q.keywords()) or (not structural and have_probabilities(named, _ADVICE))
    if not ranked and not is_family:
        _require_signatures(designs)
    with time_share(1 if goal.method == "exact" or table.csv else _PARTS_WITH_SIGNATURES):
        if ranked:
            given = p_or_q.keywords()
            ranking = by_reliability(named, given.get("p"), given.get("q"), goal)
        else:
            ranking = by_structure(named, goal)
    if table.csv:
        columns = _COLUMNS + ("method", "from", "to") * bool(ranking.intervals)
        return print_csv(columns, (_cells(row)[: len(columns)] for row in ranking))
    shown = ranking[: _LEADERS if is_family else None]
    names = [str(row.name) for row in shown] if len(designs) > 2 else list(designs)
    signatures = _signatures({name: designs[name] for name in names}, goal)
    verdicts = _verdicts(signatures)
    counted = {name: one for name, one in signatures.items() if is_counted(one)}
    best = undominated(designs if is_family else counted) if counted else []
    contrasts = [_contrast(verdict, shown) for verdict in verdicts]
    with time_share(2, _SECONDS_FOR_CUTS):
        if table.json:
            rows = [_row_for_json(row, method_flags) for row in ranking]
            comparisons = list(map(_for_json, verdicts, contrasts))
            return print_json({"designs": rows, "comparisons": comparisons, "undominated": best})
        _print_ranking(p_or_q if ranked else None, shown, len(ranking))
    _print_verdicts(verdicts)
    for contrast in filter(None, contrasts):
        say(f"\n{contrast}")
    if len(designs) > 2 and best and len(counted) == len(names):
        say("\nWith identical components, no other design is better at every p than:")
        say("\n".join(printable(f"  {name}") for name in best))
        if len(best) == 1:
            say("So it is uniformly most reliable among these designs.")
    return None


def _cells(row: "RankedDesign") -> tuple[object, ...]:
    from netrel.design.ranking_table import known_unreliability

    numbers = row.reliability, known_unreliability(row), row.lower, row.upper
    working, failing, *limits = (None if x is None else float(x) for x in numbers)
    return row.name, row.components, working, failing, row.method, *limits


def _row_for_json(row: "RankedDesign", method_flags: MethodFlags) -> dict[str, object]:
    *cells, method, lower, upper = _cells(row)
    limits = {"method": method, "interval": [lower, upper], "lower": lower, "upper": upper}
    entry = dict(zip(_COLUMNS, cells, strict=True))
    entry |= {"cut_size": row.cut_size, "cut_count": row.cut_count}
    return entry | limits if method_flags.has_limits(row.method) and lower is not None else entry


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


def _require_signatures(designs: "dict[str, Design]") -> None:
    for name, design in designs.items():
        if reason := _why_no_signature(design):
            raise InvalidInputError(
                f"{name} has no signature, because {reason}. "
                "Give -p or -q to rank it by its reliability"
            )


def _signatures(designs: "dict[str, Design]", goal: "Goal") -> "dict[str, Signature | DSpectrum]":
    """Of the designs that have one. A family holds polynomials in place of its small systems."""
    from netrel.core.signatures.signature import signature_from_counts
    from netrel.design.family import working_counts_of
    from netrel.solver.sharing import time_share
    from netrel.systems.spectrum import best_spectra, simplest_form
    from netrel.systems.system import System

    having = {}
    for name, design in designs.items():
        if reason := _why_no_signature(design):
            tell(f"{name} is only ranked, because it has no signature: {reason}")
        else:
            having[name] = design
    systems = {name: one for name, one in having.items() if isinstance(one, System)}
    with time_share(1 if goal.method == "exact" else _PARTS_WITH_SIGNATURES):
        subjects, cost = [f"the signature of {name}" for name in systems], 1
        if goal.method == "estimate":  # that is for the ranking; a quick signature says far more
            goal, cost = replace(goal, method="auto"), 0
        found = best_spectra([*systems.values()], goal, subjects, cost)
    spectra = dict(zip(systems, map(simplest_form, found), strict=True))
    return {
        name: spectra.get(name) or signature_from_counts(working_counts_of(design))
        for name, design in having.items()
    }


def _verdicts(signatures: "dict[str, Signature | DSpectrum]") -> "list[Comparison]":
    from netrel.design.comparison import compare
    from netrel.solver.sharing import Refusal, attempt

    verdicts = []
    for a, b in pairwise(signatures):
        found = attempt(partial(compare, signatures[a], signatures[b], names=(a, b)))
        if isinstance(found, Refusal):
            tell(f"{a} and {b} are not compared at every p, because {found.reason}")
        else:
            verdicts.append(found)
    return verdicts


def _why_no_signature(design: "Design") -> str | None:
    from netrel.design.family import working_counts_of
    from netrel.systems.system import System, why_no_signature

    if isinstance(design, System):
        return why_no_signature(design)
    counts = working_counts_of(design)
    return "it always works" if counts[0] else None if counts[-1] else "it never works"


def _contrast(verdict: "Comparison", rows: "Sequence[RankedDesign]") -> str | None:
    """What to say if the designs' own probabilities give another order than the verdict."""
    found: dict[str, Any] = {str(row.name): row for row in rows}
    if rows[0].unreliability is None or not verdict.dominates:
        return None
    ahead, behind = sorted(verdict.names, key=lambda name: found[name].unreliability)
    better = {">": verdict.names[0], "<": verdict.names[1]}.get(verdict.dominates)
    if better == ahead or found[ahead].upper >= found[behind].lower * (1 - _ROUNDING):
        return None
    otherwise = f"{behind} would be the better" if better else "the two would be level"
    return (
        f"This differs from the ranking: {ahead} is ahead of {behind} only because of the\n"
        f"probabilities of their components. With identical components, {otherwise}."
    )


def _for_json(verdict: "Comparison", contrast: str | None) -> dict[str, Any]:
    exact = {"precedence": None if verdict.precedence is None else str(verdict.precedence)}
    return {**vars(verdict), **exact, "differs_from_ranking": contrast is not None}


def _print_ranking(
    p_or_q: ProbabilityFlags | None, rows: "Sequence[RankedDesign]", total: int
) -> None:
    from netrel.design.ranking_table import text_table

    how = f"with {p_or_q}" if p_or_q else "for identical components that seldom fail"
    say(f"Best first, {how}:")
    figures = text_table(rows, ["design", *_COLUMNS[2:]])
    sizes = [("components", "smallest cuts")]
    for row in rows:
        cuts = f"{row.cut_count:,} of order {row.cut_size}" if row.cut_count else "-"
        sizes.append((str(row.components), cuts))
    header, *cells = (
        [name, size, *(numbers if p_or_q else ()), cuts]
        for (name, *numbers), (size, cuts) in zip(figures, sizes, strict=True)
    )
    print_table(header, cells)
    if total > len(rows):
        say(f"These are the first {len(rows)} of {total:,} designs; --csv and --json list all.")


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
        if verdict.ranges:
            say(f"\n{first} and {second}. {verdict}")
        elif verdict.dominates:
            say(printable(f"  {first} {_RELATIONS[verdict.dominates]} {second}"))
        else:
            places = ", ".join(f"{p:.6g}" for p in verdict.crossings)
            say(printable(f"  {first} and {second} change places at p = {places}"))
