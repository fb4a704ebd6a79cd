"""``netrel importance``."""

from dataclasses import dataclass, field, replace
from enum import StrEnum
from fractions import Fraction
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from netrel.cli.flags import Files, ProbabilityFlags, ResultsFile, Table
from netrel.cli.method_flags import MethodFlags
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
from netrel.support.digits import known_text, limits_text

if TYPE_CHECKING:
    from netrel.systems.importance import Importance
    from netrel.systems.system import System

_Columns = dict[str, list[Any]]  # by measure, a value for each component

_SCREEN_ROWS = 15
_SMALL_SYSTEM = 30  # components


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
    texts: _Columns | None = None  # for the screen, where they show fewer digits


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
    output: ResultsFile = None,
) -> None:
    """Rank the components by Birnbaum importance or by another importance measure.

    If no probabilities are known, the measures are structural.

    Example: netrel importance data/bridge.csv -t s -t t -p 0.9
    """
    from netrel.io.results import check_output, write_results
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
    if output:
        check_output(output, system)
    if structural or not (needs_probabilities or p_or_q.known(system)):
        found = _structural(system, by, method_flags)
    else:
        found = _measured(system, p_or_q, method_flags, fussell_vesely, needs_probabilities)
    columns = found.columns
    ranking = _ranking(columns, by)
    components, keys = components_of(system), [_rank_key(value) for value in columns[ranking]]
    order = sorted(range(len(components)), key=keys.__getitem__, reverse=True)

    def rows_of(columns: _Columns) -> list[tuple[Any, ...]]:
        return [(components.label(i), *(column[i] for column in columns.values())) for i in order]

    method = found.numbers.get("method", "exact")
    header = ["component", *columns]
    if output:
        cells = [(name, *map(float, values), method) for name, *values in rows_of(columns)]
        write_results(
            output, system, [dict(zip([*header, "method"], c, strict=True)) for c in cells]
        )
    if table.json:
        entries = [
            dict(zip(header, map(json_number, row), strict=True)) for row in rows_of(columns)
        ]
        numbers = {"method": method, "unreliability": None, **found.numbers}
        print_json({**numbers, "ranked_by": ranking, "importance": entries})
    elif table.csv:
        kind = [] if method == "exact" else [method]
        rows = [(name, *map(float, values), *kind) for name, *values in rows_of(columns)]
        print_csv(["component", *columns, *["method"] * len(kind)], rows)
    else:
        print_system(files, system)
        say(f"\n{found.title}, ranked by {_HEADINGS[ranking]}:")
        texts = found.texts or {name: [*map(rounded, column)] for name, column in columns.items()}
        header, cells = ["component", *(_HEADINGS[name] for name in texts)], rows_of(texts)
        print_first_rows(header, cells, None if show_all else _SCREEN_ROWS, "components")
        if found.note:
            say(found.note)
        elif "raw" in columns and "fussell_vesely" not in columns:
            say("(--fussell-vesely adds that measure)")


def _measured(
    system: "System",
    p_or_q: ProbabilityFlags,
    method_flags: MethodFlags,
    fussell_vesely: bool | None,
    needs_ratios: bool,
) -> _Found:
    from netrel.systems.importance import importance, outcome_of

    goal, given = method_flags.goal(), p_or_q.resolved(system)
    if fussell_vesely and goal.method in ("bounds", "estimate"):
        raise InvalidInputError("the Fussell-Vesely importance is only exact: use --method exact")
    result = importance(system, given, replace(goal, method="exact") if fussell_vesely else goal)
    found = outcome_of(result)
    explain_zero_reliability(system, found)
    numbers = {"method": result.method, **method_flags.json_keys(found)}
    del numbers["reliability"]
    if result.method == "exact":
        is_small = len(system.components) <= _SMALL_SYSTEM and goal.method in ("exact", "auto")
        columns = _columns(
            result, is_small if fussell_vesely is None else fussell_vesely, needs_ratios
        )
        if goal.method == "bounds":
            columns["birnbaum_error"] = list(result.birnbaum_error.values())
        return _Found(columns, f"With {p_or_q} (unreliability {found.unreliability:.6g})", numbers)
    columns = _columns(result, False, needs_ratios)
    lower, upper = list(result.lower.values()), list(result.upper.values())
    texts = {"birnbaum": list(map(known_text, lower, upper))}
    if "criticality" in columns:
        shares = zip(given.q[:, 0] * lower / found.upper, given.q[:, 0] * upper, strict=True)
        texts["criticality"] = [
            known_text(a, min(b / (found.lower or 1e-300), 1)) for a, b in shares
        ]
        texts |= {name: [f"{value:.2g}" for value in columns[name]] for name in ("raw", "rrw")}
    limits = {
        "birnbaum_error": list(result.birnbaum_error.values()),
        "lower": lower,
        "upper": upper,
    }
    kind = "are proved" if result.method == "bounds" else "have 95% confidence"
    return _Found(
        columns | limits,
        f"With {p_or_q} and an unreliability of "
        f"{limits_text(found.method, found.unreliability, found.lower, found.upper)}",
        numbers,
        f"The digits and ranges of Birnbaum and criticality {kind}. RAW and RRW are estimates.",
        texts,
    )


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


def _structural(system: "System", by: Measure | None, method_flags: MethodFlags) -> _Found:
    from netrel.systems.structural_importance import best_structural_importance

    found = best_structural_importance(system, method_flags.goal())
    if (result := found.detail) is None:
        value, lower, upper = (side.tolist() for side in found.sides())
        if found.samples:
            seed = method_flags.used_seed
            return _Found(
                {"barlow_proschan": value, "interval_low": lower, "interval_high": upper},
                f"Estimated without probabilities ({found.samples:,} samples, seed {seed})",
                {"method": "estimate", "samples": found.samples, "seed": seed},
            )
        return _Found(
            {"barlow_proschan": value, "lower": lower, "upper": upper},
            "Without probabilities",
            {"method": "bounds"},
            "The digits and ranges are proved.",
            {"barlow_proschan": list(map(known_text, lower, upper))},
        )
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
