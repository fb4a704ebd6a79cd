"""``netrel analyze`` and ``netrel reliability``."""

from collections.abc import Iterable
from dataclasses import replace
from decimal import MAX_PREC, Context, Decimal
from typing import TYPE_CHECKING

from netrel.cli.availability import Yearly
from netrel.cli.flags import Files, Json, ProbabilityFlags, Table
from netrel.cli.method_flags import Method, MethodFlags
from netrel.cli.output import print_csv, print_json, tell
from netrel.cli.reading import Reading
from netrel.cli.summary import (
    explain_zero_reliability,
    print_reliability,
    print_spectrum,
    print_system,
)
from netrel.errors import InvalidInputError

if TYPE_CHECKING:
    from netrel.solver.answers import Goal
    from netrel.systems.evaluation import Evaluation
    from netrel.systems.spectrum import DSpectrum
    from netrel.systems.system import System

_LISTS = ("signature", "d_spectrum", "minimal_signature", "maximal_signature", "polynomial")


def analyze(
    files: Files,
    reading: Reading,
    p_or_q: ProbabilityFlags,
    method_flags: MethodFlags,
    table: Table,
) -> None:
    """Compute the signature, the smallest cut sets and the reliability of a system.

    Example: netrel analyze data/backbone.gml -p 0.99
    """
    from netrel.solver.sharing import time_share
    from netrel.systems.spectrum import best_spectra, rows_of
    from netrel.systems.system import require_signature

    system, goal, found, spectrum = reading.load(*files), method_flags.goal(), None, None
    if table.csv:
        require_signature(system)
        header, rows = rows_of(spectrum := best_spectra([system], goal, ["the signature"])[0])
        return print_csv([*header, "method"], ([*row, spectrum.method] for row in rows))
    has_signature = _has_signature(system)
    if p_or_q.known(system):
        with time_share(2 if has_signature and method_flags.method != Method.EXACT else 1):
            # Beside a signature, --samples counts its permutations.
            own = replace(goal, samples=None) if has_signature else goal
            found = _evaluation(system, p_or_q, own)
    if has_signature:
        [spectrum] = best_spectra([system], goal, ["the signature"])
    yearly = Yearly.of(system, p_or_q, found)
    if table.json:
        methods = [one.method for one in (found, spectrum) if one and one.method != "exact"]
        keys = {"components": len(system.components), "method": [*methods, "exact"][0]}
        limits = method_flags.json_keys(found, spectrum)
        if spectrum and spectrum.method != "exact":
            ends = {"lower": spectrum.lower.tolist(), "upper": spectrum.upper.tolist()}
            limits["d_spectrum_limits"] = {"method": spectrum.method, **ends}
        return print_json(keys | _lists(spectrum) | limits | yearly.numbers())
    print_system(files, system)
    if spectrum:
        print_spectrum(spectrum, method_flags.used_seed)
    print_reliability(p_or_q, found, method_flags.used_seed)
    return yearly.print()


def reliability(
    files: Files,
    reading: Reading,
    p_or_q: ProbabilityFlags,
    method_flags: MethodFlags,
    as_json: Json = False,
) -> None:
    """Compute only the reliability and the unreliability. This is faster than analyze.

    Example: netrel reliability data/bridge.csv -t s -t t -q 1e-6
    """
    system = reading.load(*files)
    found = _evaluation(system, p_or_q, method_flags.goal())
    explain_zero_reliability(system, found)
    yearly = Yearly.of(system, p_or_q, found)
    if as_json:
        return print_json(
            {"method": found.method, **method_flags.json_keys(found), **yearly.numbers()}
        )
    print_system(files, system)
    print_reliability(p_or_q, found, method_flags.used_seed)
    return yearly.print()


def _evaluation(system: "System", p_or_q: ProbabilityFlags, goal: "Goal") -> "Evaluation":
    from netrel.systems.evaluation import evaluate
    from netrel.systems.system import planner_of

    return evaluate(planner_of(system), p_or_q.resolved(system), goal)


def _lists(spectrum: "DSpectrum | None") -> dict[str, object]:
    from netrel.systems.spectrum import has_counts

    lists: list[Iterable[object]] = []
    if spectrum and has_counts(spectrum):
        found = spectrum.to_signature()
        polynomial = found.polynomial().coefficients
        lists = [found, found.d_spectrum(), found.minimal(), found.maximal(), polynomial]
    elif spectrum:
        down = [Decimal(str(entry)) for entry in (0, *spectrum)]  # so that the sum is exactly 1
        lists = [map(Context(MAX_PREC).subtract, down[1:], down), down[1:]]
    texts = (list(map(str, entries)) for entries in lists)
    return dict.fromkeys(_LISTS) | dict(zip(_LISTS, texts, strict=False))


def _has_signature(system: "System") -> bool:
    """A network in pieces is refused: it is nearly always a mistake in the file or the flags."""
    from netrel.systems.network import Network
    from netrel.systems.system import why_it_never_works, why_no_signature

    if reason := why_no_signature(system):
        message = f"this system has no signature, because {reason}"
        if isinstance(system, Network) and why_it_never_works(system):
            raise InvalidInputError(message)
        tell(message)
    return reason is None
