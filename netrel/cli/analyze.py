"""``netrel analyze`` and ``netrel reliability``."""

from collections.abc import Iterable
from dataclasses import replace
from typing import TYPE_CHECKING

from netrel.cli.availability import Yearly
from netrel.cli.flags import Files, Json, ProbabilityFlags
from netrel.cli.method_flags import Method, MethodFlags
from netrel.cli.output import print_json, tell
from netrel.cli.reading import Reading
from netrel.cli.summary import (
    explain_zero_reliability,
    print_estimated_signature,
    print_reliability,
    print_signature,
    print_smallest_cuts,
    print_system,
)
from netrel.errors import InvalidInputError

if TYPE_CHECKING:
    from netrel.core.signatures.signature import Signature
    from netrel.estimation.signature import SignatureEstimate
    from netrel.solver.answers import Goal
    from netrel.systems.evaluation import Evaluation
    from netrel.systems.system import System

_LISTS = ("signature", "d_spectrum", "minimal_signature", "maximal_signature", "polynomial")


def analyze(
    files: Files,
    reading: Reading,
    p_or_q: ProbabilityFlags,
    method_flags: MethodFlags,
    as_json: Json = False,
) -> None:
    """Compute the signature, the smallest cut sets and the reliability of a system.

    Example: netrel analyze data/backbone.gml -p 0.99
    """
    from netrel.estimation.signature import SignatureEstimate
    from netrel.solver.sharing import time_share

    system, found = reading.load(*files), None
    has_signature = _has_signature(system)
    if p_or_q.known(system):
        with time_share(2 if has_signature and method_flags.method != Method.EXACT else 1):
            # Beside a signature, --samples counts its permutations.
            goal = method_flags.goal()
            found = _evaluation(
                system, p_or_q, replace(goal, samples=None) if has_signature else goal
            )
    signature = _signature(system, method_flags) if has_signature else None
    yearly = Yearly.of(system, p_or_q, found)
    if as_json:
        samples = signature.samples if isinstance(signature, SignatureEstimate) else 0
        method = (
            found.method
            if found and found.method != "exact"
            else "estimate"
            if samples
            else "exact"
        )
        keys = {"components": len(system.components), "method": method, **_lists(signature)}
        return print_json(keys | method_flags.json_keys(found, samples) | yearly.numbers())
    print_system(files, system)
    if isinstance(signature, SignatureEstimate):
        print_smallest_cuts(system)
        print_estimated_signature(signature, method_flags.used_seed)
    elif signature is not None:
        print_signature(signature)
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


def _signature(system: "System", flags: MethodFlags) -> "Signature | SignatureEstimate":
    from netrel.estimation.signature import estimate_signature
    from netrel.solver.sharing import exact_or
    from netrel.systems.system import planner_of

    def sampled() -> "Signature | SignatureEstimate":
        return estimate_signature(system, flags.permutations(system), flags.used_seed)

    forecast = planner_of(system).counting_seconds
    return exact_or(system.signature, sampled, flags.goal(), "the signature", forecast)


def _lists(found: "Signature | SignatureEstimate | None") -> dict[str, list[str] | None]:
    from netrel.core.signatures.signature import Signature

    lists: list[Iterable[object]] = []
    if isinstance(found, Signature):
        polynomial = found.polynomial().coefficients
        lists = [found, found.d_spectrum(), found.minimal(), found.maximal(), polynomial]
    elif found is not None:
        lists = [found.signature, found.signature.d_spectrum()]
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
