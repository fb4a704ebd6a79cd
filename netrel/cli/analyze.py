"""``netrel analyze`` and ``netrel reliability``."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

from netrel.cli.availability import Yearly
from netrel.cli.estimates import Estimates
from netrel.cli.flags import Files, Json, ProbabilityFlags
from netrel.cli.method_flags import MethodFlags
from netrel.cli.output import print_json, tell
from netrel.cli.reading import Reading
from netrel.cli.summary import (
    explain_zero_reliability,
    print_reliability,
    print_signature,
    print_system,
)
from netrel.errors import InvalidInputError

if TYPE_CHECKING:
    from netrel.core.signatures.signature import Signature
    from netrel.systems.probabilities import Probabilities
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
    system = reading.load(*files)
    known = p_or_q if p_or_q.known(system) else None
    answers = _answers(system, known, method_flags, signature=_has_signature(system))
    json_head = None
    if as_json:
        heading = {"components": len(system.components), "method": answers.method}
        json_head = {**heading, **dict.fromkeys(_LISTS), **answers.lists()}
    _show(files, system, p_or_q, answers, json_head)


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
    answers = _answers(system, p_or_q, method_flags, signature=False)
    explain_zero_reliability(system, answers.numbers()["reliability"])
    _show(files, system, p_or_q, answers, {"method": answers.method} if as_json else None)


@dataclass(frozen=True)
class _Exact:
    signature: "Signature | None"
    reliability: float | None = None
    unreliability: float | None = None
    method = "exact"

    def lists(self) -> dict[str, list[str]]:
        if (signature := self.signature) is None:
            return {}
        lists = (
            signature,
            signature.d_spectrum(),
            signature.minimal(),
            signature.maximal(),
            signature.polynomial().coefficients,
        )
        return {name: list(map(str, entries)) for name, entries in zip(_LISTS, lists, strict=True)}

    def numbers(self) -> dict[str, float | None]:
        return {"reliability": self.reliability, "unreliability": self.unreliability}

    def print(self, p_or_q: ProbabilityFlags) -> None:
        if self.signature is not None:
            print_signature(self.signature)
        print_reliability(p_or_q, self.reliability, self.unreliability)


def _show(
    files: Files,
    system: "System",
    p_or_q: ProbabilityFlags,
    answers: _Exact | Estimates,
    json_head: Mapping[str, object] | None,
) -> None:
    """Print JSON that begins with the keys of `json_head`, or plain text if that is None."""
    numbers = answers.numbers()
    yearly = Yearly.of(system, p_or_q, numbers["unreliability"], answers.method == "exact")
    if json_head is None:
        print_system(files, system)
        answers.print(p_or_q)
        yearly.print()
    else:
        print_json({**json_head, **numbers, **yearly.numbers()})


def _answers(
    system: "System", p_or_q: ProbabilityFlags | None, method_flags: MethodFlags, signature: bool
) -> _Exact | Estimates:
    """The signature if that is asked for, and the reliability if there is a `p_or_q`."""
    from netrel.systems.probabilities import resolve
    from netrel.systems.system import components_of

    probabilities = None
    if p_or_q:
        probabilities = resolve(components_of(system), **p_or_q.keywords())
        probabilities.single_floats("the command line")
    exact = method_flags.exact_result(
        lambda: _exact(system, probabilities, signature), system, signature
    )
    return exact or method_flags.estimate(system, p_or_q, signature)


def _exact(system: "System", probabilities: "Probabilities | None", signature: bool) -> _Exact:
    from netrel.systems.system import outcomes

    found = system.signature() if signature else None
    if probabilities is None:
        return _Exact(found)
    working, failing = outcomes(system, probabilities)
    return _Exact(found, float(working[0]), float(failing[0]))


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
