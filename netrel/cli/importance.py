"""``netrel importance``."""

from dataclasses import dataclass, field
from enum import StrEnum
from fractions import Fraction
from functools import partial
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from netrel.cli.estimates import interval_keys
from netrel.cli.flags import Files, ProbabilityFlags, Table
from netrel.cli.method_flags import Method, MethodFlags
from netrel.cli.output import (
    json_number,
    print_csv,
    print_first_rows,
    print_json,
    say,
    tell,
    without_rounding_noise,
)
from netrel.cli.reading import Reading
from netrel.cli.summary import explain_zero_reliability, print_system, rounded
from netrel.errors import InvalidInputError
from netrel.support.markup import outward_text

if TYPE_CHECKING:
    from netrel.systems.importance import Importance
    from netrel.systems.system import System

_Columns = dict[str, list[Any]]  # by measure, a value for each component

_SCREEN_ROWS = 15
_SMALL_SYSTEM = 30  # components
_BOUNDS_SECONDS = 40  # under --method auto, where the user sets no limit


class Measure(StrEnum):
    BIRNBAUM = "birnbaum"
    CRITICALITY = "criticality"
    FUSSELL_VESELY = "fussell-vesely"
    RAW = "raw"
    RRW = "rrw"
    BARLOW_PROSCHAN = "barlow-proschan"


_HEADINGS = {
    "birnbaum": "Birnbaum",
    "criticality": "criticality",
    "fussell_vesely": "Fussell-Vesely",
    "raw": "RAW",
    "rrw": "RRW",
    "structural_birnbaum": "structural Birnbaum",
    "barlow_proschan": "Barlow-Proschan",
    "birnbaum_error": "Birnbaum's error",
    "interval_low": "95% from",
    "interval_high": "to",
}


@dataclass(frozen=True)
class _Found:
    """A table of measures, with the lines above and below it."""

    columns: _Columns
    title: str
    numbers: dict[str, Any] = field(default_factory=dict)  # for JSON
    note: str = ""


def importance(
    files: Files,
    reading: Reading,
    p_or_q: ProbabilityFlags,
    table: Table,
    method_flags: MethodFlags,
    by: Annotated[
        Measure | None,
        Option(
            metavar="MEASURE",
            case_sensitive=False,
            help=f"Rank by one of these measures: {', '.join(Measure)}. The default is birnbaum, "
            "or barlow-proschan for the structural measures.",
        ),
    ] = None,
    fussell_vesely: Annotated[
        bool | None,
        Option(
            help="Add the Fussell-Vesely importance, which is slower. By default, only small "
            "systems get it."
        ),
    ] = None,
    structural: Annotated[
        bool,
        Option("--structural", help="Use the structural measures, which need no probabilities."),
    ] = False,
    show_all: Annotated[bool, Option("--all", help="Show every component.")] = False,
) -> None:
    """Rank the components by Birnbaum importance or by another importance measure.

    If no probabilities are known, the measures are structural.

    Example: netrel importance data/bridge.csv -t s -t t -p 0.9
    """
    from netrel.estimation.methods import PASSES_FOR_IMPORTANCE
    from netrel.systems.system import components_of

    fussell_vesely = True if by is Measure.FUSSELL_VESELY else fussell_vesely
    structural |= by is Measure.BARLOW_PROSCHAN
    needs_probabilities = bool(fussell_vesely) or by in (
        Measure.CRITICALITY,
        Measure.RAW,
        Measure.RRW,
    )
    if structural and (needs_probabilities or p_or_q.keywords()):
        raise InvalidInputError(
            "the structural measures use no probabilities, so they cannot be combined with -p, "
            "-q or a measure that needs probabilities"
        )
    system = reading.load(*files)
    if structural or not (needs_probabilities or p_or_q.known(system)):
        work = partial(_structural, system, by)
        exact = method_flags.exact_result(work, system, counts=True, passes=PASSES_FOR_IMPORTANCE)
        found = exact or _estimated(system, method_flags)
    else:
        is_small = len(system.components) <= _SMALL_SYSTEM
        with_cuts = is_small if fussell_vesely is None else fussell_vesely
        work = partial(_exact, system, p_or_q, with_cuts, needs_probabilities)
        exact = method_flags.exact_result(work, system, passes=PASSES_FOR_IMPORTANCE)
        found = exact or _bounded(
            system, p_or_q, method_flags, bool(fussell_vesely), needs_probabilities
        )
    columns = found.columns
    ranking = _ranking(columns, by)
    components, keys = components_of(system), [_rank_key(value) for value in columns[ranking]]
    rows: list[tuple[Any, ...]] = [
        (components.label(index), *(column[index] for column in columns.values()))
        for index in sorted(range(len(components)), key=keys.__getitem__, reverse=True)
    ]
    if table.json:
        header = ["component", *columns]
        entries = [dict(zip(header, map(json_number, row), strict=True)) for row in rows]
        numbers = {"method": "exact", "unreliability": None, **found.numbers}
        print_json({**numbers, "ranked_by": ranking, "importance": entries})
    elif table.csv:
        print_csv(["component", *columns], [(name, *map(float, values)) for name, *values in rows])
    else:
        print_system(files, system)
        say(f"\n{found.title}, ranked by {_HEADINGS[ranking]}:")
        header = ["component", *(_HEADINGS[name] for name in columns)]
        cells = [(row[0], *map(rounded, row[1:])) for row in rows]
        print_first_rows(header, cells, None if show_all else _SCREEN_ROWS, "components")
        if found.note:
            say(found.note)
        elif "raw" in columns and "fussell_vesely" not in columns:
            say("(--fussell-vesely adds that measure)")


def _exact(
    system: "System", p_or_q: ProbabilityFlags, fussell_vesely: bool, needs_ratios: bool
) -> _Found:
    from netrel.estimation.methods import exact_answer

    probability = _in_floats(system, p_or_q)
    columns = _columns(system.importance(**probability), fussell_vesely, needs_ratios)
    answer = exact_answer(system, probability)
    explain_zero_reliability(system, answer.reliability)
    title = f"With {p_or_q} (unreliability {answer.unreliability:.6g})"
    return _Found(columns, title, {"unreliability": answer.unreliability})


def _bounded(
    system: "System",
    p_or_q: ProbabilityFlags,
    method_flags: MethodFlags,
    fussell_vesely: bool,
    needs_ratios: bool,
) -> _Found:
    from netrel.estimation.methods import BOUNDS_ERROR, Approach, half_the_time

    if method_flags.method == Method.ESTIMATE:
        raise InvalidInputError(
            "Monte Carlo estimates only the structural importance: add --structural, or "
            "use --method bounds"
        )
    if fussell_vesely:
        raise InvalidInputError(
            "the Fussell-Vesely importance has no bounds: use --method exact for it"
        )
    probability, rel_error = _in_floats(system, p_or_q), method_flags.rel_error or BOUNDS_ERROR
    patience = _BOUNDS_SECONDS if method_flags.method == Method.AUTO else None
    with half_the_time(patience):
        result = system.importance(**probability, rel_error=rel_error)
    with half_the_time(patience):
        answer = Approach("bounds", rel_error).answer(system, probability)
    explain_zero_reliability(system, answer.reliability)
    assert answer.interval is not None
    columns = _columns(result, False, needs_ratios)
    return _Found(
        columns | {"birnbaum_error": list(result.birnbaum_error.values())},
        f"With {p_or_q} (unreliability {outward_text(*answer.interval)})",
        {"method": "bounds", "unreliability": answer.unreliability, **interval_keys(answer)},
        "The range of the unreliability and the error of each Birnbaum value are proved.\n"
        "The criticality follows from those two. RAW and RRW have no proved error.",
    )


def _estimated(system: "System", method_flags: MethodFlags) -> _Found:
    from netrel.engines.montecarlo.intervals import share_limits
    from netrel.estimation.fatal_components import fatal_counts

    if method_flags.method == Method.BOUNDS:
        raise InvalidInputError(
            "bounds need probabilities: give -p or -q, or use --method estimate for a "
            "Monte Carlo estimate"
        )
    counts = fatal_counts(system, method_flags.permutations(system), method_flags.seed)
    samples = int(counts.sum())
    low, high = share_limits(counts, samples, 0.95)
    columns = {"barlow_proschan": counts / samples, "interval_low": low, "interval_high": high}
    return _Found(
        {name: column.tolist() for name, column in columns.items()},
        f"Estimated without probabilities ({samples:,} samples, seed {method_flags.seed})",
        {"method": "estimate", "samples": samples, "seed": method_flags.seed},
    )


def _in_floats(system: "System", p_or_q: ProbabilityFlags) -> dict[str, Any]:
    """``p=`` or ``q=``. Fractions in a file would make the work exact, and far slower."""
    from netrel.systems.probabilities import resolve
    from netrel.systems.system import components_of

    given = resolve(components_of(system), **p_or_q.keywords())
    _, q = given.single_floats("the command line")
    return {"q": dict(zip(system.components, q, strict=True))} if given.exact else p_or_q.keywords()


def _columns(result: "Importance", fussell_vesely: bool, needs_ratios: bool) -> _Columns:
    columns = {"birnbaum": list(result.birnbaum.values())}
    try:
        for name in ["criticality", *["fussell_vesely"] * fussell_vesely, "raw", "rrw"]:
            columns[name] = list(getattr(result, name).values())
    except InvalidInputError as error:
        if needs_ratios:
            raise
        tell(error)
    return columns


def _structural(system: "System", by: Measure | None) -> _Found:
    result = system.structural_importance()
    columns = {"structural_birnbaum": list(result.birnbaum.values())}
    try:
        columns["barlow_proschan"] = list(result.barlow_proschan.values())
    except InvalidInputError as error:
        if by is Measure.BARLOW_PROSCHAN or not any(columns["structural_birnbaum"]):
            raise
        tell(error)
    return _Found(columns, "Without probabilities")


def _ranking(columns: _Columns, by: Measure | None) -> str:
    name = "barlow_proschan" if by is None else by.name.lower()
    return name if name in columns else next(iter(columns))


def _rank_key(value: float | Fraction) -> float | Fraction:
    return value if isinstance(value, Fraction) else without_rounding_noise(value)
