"""``netrel lifetime``."""

import math
import warnings
from collections.abc import Callable, Hashable
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from netrel.cli.flags import Files, Table, Times
from netrel.cli.output import json_number, print_csv, print_json, print_table, say, tell
from netrel.cli.reading import Reading
from netrel.cli.summary import print_system
from netrel.cli.supply import KINDS
from netrel.errors import InvalidInputError, TooLargeError
from netrel.support.digits import known_text

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from netrel.systems.system import System

_Figures = dict[str, float | None]
_Curves = dict[str, list[float]]

_SHARES_FAILED = (0.001, 0.01, 0.1, 0.5, 0.9, 0.99)
_MOST_STATES_UNASKED = 300_000
_WORDS = {"std": "standard deviation", "ross_bound": "Ross's lower bound on it"}


def lifetime(
    files: Files,
    reading: Reading,
    table: Table,
    dist: Annotated[
        str | None,
        Option(
            metavar="NAME:PARAMETERS",
            help="Give each component this lifetime distribution, such as "
            "weibull:shape=2,scale=1000 or exp:mean=50.",
        ),
    ] = None,
    mttf: Annotated[
        str | None,
        Option(
            metavar="TIME",
            help="Give each component this mean time to failure, or name the attribute that "
            "holds it.",
        ),
    ] = None,
    mttr: Annotated[
        str | None,
        Option(
            metavar="TIME",
            help="Give each component this mean time to repair, or name the attribute that "
            "holds it.",
        ),
    ] = None,
    at: Times = None,
    no_repair: Annotated[
        bool, Option("--no-repair", help="Ignore the repairs and tests that the file gives.")
    ] = False,
    exact: Annotated[
        bool,
        Option(
            "--exact",
            help="Give no bounds, and solve the Markov chain for the first failure, however large.",
        ),
    ] = False,
) -> None:
    """Compute the lifetime of a system, or its availability if components are repaired.

    The components' lifetimes come from --dist, from --mttf, or from the file.

    Example: netrel lifetime data/bridge.csv -t s -t t --dist weibull:shape=2,scale=1000
    """
    from netrel.cli.distributions import parse_distribution
    from netrel.lifetimes.checks import checked_times

    if dist is not None and (mttf, mttr) != (None, None):
        raise InvalidInputError("--dist cannot be used with --mttf or --mttr")
    if no_repair and mttr is not None:
        raise InvalidInputError("give either --mttr or --no-repair, but not both")
    times = checked_times(at or []).tolist()
    life = None if dist is None else parse_distribution(dist)
    system = reading.load(*files)
    up, down = _mean_time(mttf, "mttf"), _mean_time(mttr, "mttr")
    has_lives, has_repairs = _in_the_file(system)
    if dist is None and mttf is None and not has_lives:
        raise InvalidInputError(
            "give --dist or --mttf, or put each component's mttf or failure law in the file"
        )
    if has_repairs and not no_repair and dist is not None:
        raise InvalidInputError(
            "the file gives repairs or tests, which --dist cannot include: add --no-repair to "
            "leave them out"
        )
    limits: dict[str, Any] = {}
    if not no_repair and (mttr is not None or has_repairs):
        title = f"Repaired, with MTTF {mttf or 'from the file'} and MTTR {mttr or 'from the file'}"
        figures, curves = _with_repair(system, up, down, times, exact)
    else:
        lives = f"{dist} lives" if dist else mttf and f"exponential lives and MTTF {mttf}"
        title = f"Never repaired, with {lives or 'lives from the file'}"
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "a lifetime has no repairs")
            given = life if mttf is None else _exponential_lives(system, up)
            figures, curves, limits = _without_repair(system, given, times, exact)
    rows = list(zip(*curves.values(), strict=True))
    if table.json:
        points = [dict(zip(curves, map(json_number, row), strict=True)) for row in rows]
        print_json({**{k: json_number(v) for k, v in figures.items()}, **limits, "curve": points})
    elif table.csv and limits:
        print_csv([*curves, "method"], [(*row, limits["method"]) for row in rows])
    elif table.csv:
        print_csv(*((list(curves), rows) if rows else (list(figures), [list(figures.values())])))
    else:
        print_system(files, system)
        title += ("" if dist else _unit_text(system)) + KINDS[limits.get("method", "exact")]
        _print_plain(title, figures, limits.get("limits", {}), list(curves), rows)


def _in_the_file(system: "System") -> tuple[bool, bool]:
    """Whether the file gives lifetimes, and whether it gives repairs or tests."""
    from netrel.core.laws.forms import without_repair
    from netrel.systems.failure_laws import stated_laws
    from netrel.systems.system import components_of

    components = components_of(system)
    names = {name for data in components.attributes for name in data if data[name] is not None}
    laws = [law for law in stated_laws(components) if law is not None and law.timed]
    repaired = any(without_repair(law) is not law for law in laws)
    return "mttf" in names or bool(laws), "mttr" in names or repaired


def _unit_text(system: "System") -> str:
    from netrel.systems.headings import TIME_UNIT
    from netrel.systems.system import components_of

    units = (data[TIME_UNIT] for data in components_of(system).attributes if TIME_UNIT in data)
    return next((f", in {unit}" for unit in units), "")


def _exponential_lives(system: "System", mttf: float | str) -> dict[Hashable, object]:
    from netrel.lifetimes.law_life import LawLife
    from netrel.lifetimes.repair.inputs import mean_times
    from netrel.systems.system import components_of

    means = mean_times(components := components_of(system), mttf, "mttf")
    missing = [index for index in range(len(components)) if index not in means]
    components.require(missing, f"MTTF (the attribute {mttf!r})")
    lives = {mean: LawLife(f"exponential({1 / mean!r}, t)") for mean in set(means.values())}
    return {components.names[index]: lives[mean] for index, mean in means.items()}


def _mean_time(text: str | None, attribute: str) -> float | str:
    try:
        return attribute if text is None else float(text)
    except ValueError:
        return str(text)


def _without_repair(
    system: "System", dist: Any, times: list[float], exact: bool
) -> tuple[_Figures, _Curves, dict[str, Any]]:
    """Identical lives need only the D-spectrum, which has limits where it cannot be counted."""
    from netrel.lifetimes.system_life import lifetime
    from netrel.solver.answers import Goal
    from netrel.solver.sharing import time_share
    from netrel.systems.spectrum import best_spectra, has_counts
    from netrel.systems.system import why_no_signature

    lives, spectrum = set(dist.values() if isinstance(dist, dict) else [dist]), None
    if not exact and dist is not None and len(lives) == 1 and not why_no_signature(system):
        with time_share(2):
            [spectrum] = best_spectra([system], Goal(rng=0, explains=True), ["the lifetime"])
    if spectrum is None or has_counts(spectrum):
        life, spectrum = lifetime(system, dist), None
    else:
        ends: Any = None, "upper", "lower"
        life, short, long = (lifetime(spectrum.to_signature(end), *lives) for end in ends)
    times = times or sorted(set(_floats(life.ppf(_SHARES_FAILED))) - {math.inf})
    methods = {"survival": life.sf, "failed": life.cdf}
    figures: _Figures = {"mean": life.mean(), "std": None, "median": life.median()}
    more: dict[str, Any] = {}
    if spectrum is None:
        figures["std"], methods["hazard"] = life.std(), life.hazard
    else:
        methods |= {"failed_lower": long.cdf, "failed_upper": short.cdf}
        limits = {x: [getattr(one, x)() for one in (short, long)] for x in ("mean", "median")}
        finite = {name: pair for name, pair in limits.items() if pair[1] < math.inf}
        more = {"method": spectrum.method, "limits": finite}
    return figures, {"time": times, **{x: _floats(at(times)) for x, at in methods.items()}}, more


def _with_repair(
    system: "System", mttf: float | str, mttr: float | str, times: list[float], exact: bool
) -> tuple[_Figures, _Curves]:
    from netrel.lifetimes.repair.repairable import build_chains, repairable

    model = repairable(system, mttf=mttf, mttr=mttr)
    steady = "availability", "unavailability", "failure_frequency"
    figures: _Figures = {name: getattr(model, name)() for name in steady}
    for name in ("mean_up_time", "mean_down_time"):
        figures[name] = _if_it_exists(getattr(model, name))

    def first_failure() -> float:
        try:
            build_chains(model, math.inf if exact else _MOST_STATES_UNASKED)
        except TooLargeError as error:
            raise error if exact else TooLargeError(f"{error}; to try it, add --exact") from None
        return model.mean_time_to_first_failure()

    mean = (
        first_failure() if exact else _if_it_fits(first_failure, "the mean time to first failure")
    )
    figures["mean_time_to_first_failure"] = mean
    figures["ross_bound"] = _if_it_fits(lambda: _if_it_exists(model.ross_bound), "Ross's bound")
    curves = {"time": times, **{name: _floats(getattr(model, name)(times)) for name in steady[:2]}}
    if mean is not None and times:
        curves["survival"] = _floats(model.sf(times))
        curves["failed"] = _floats(model.cdf(times))
    return figures, curves


def _floats(values: "ArrayLike") -> list[float]:
    import numpy as np

    return list(map(float, np.atleast_1d(values)))


def _if_it_exists(figure: Callable[[], float]) -> float | None:
    """Some figures have no meaning once a component never fails or is never repaired."""
    try:
        return figure()
    except InvalidInputError:
        return None


def _if_it_fits(work: Callable[[], float | None], what: str) -> float | None:
    from netrel.solver.sharing import Refusal, attempt

    if isinstance(found := attempt(work), Refusal):
        tell(f"{what} is left out: {found.reason}")
        return None
    return found


def _print_plain(
    title: str, figures: _Figures, limits: dict[str, Any], header: list[str], rows: list[Any]
) -> None:
    say(f"\n{title}:")
    shown = {_WORDS.get(k, k.replace("_", " ")): v for k, v in figures.items() if v is not None}
    if figures.get("mean_time_to_first_failure") is None and figures.get("ross_bound"):
        shown["mean time to first failure, at least"] = shown.pop(_WORDS["ross_bound"])
    for name, value in shown.items():
        text = "does not exist" if value == math.inf else f"{value:.9g}"
        text = known_text(*limits[name]) if name in limits else text
        say(f"  {name:{max(map(len, shown))}}  {text}")
    if rows:
        say()
        print_table(header, [[f"{value:.6g}" for value in row] for row in rows], left=0)
