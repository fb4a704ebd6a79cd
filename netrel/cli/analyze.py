"""``netrel analyze`` and ``netrel reliability``."""

from typing import TYPE_CHECKING, Any

from netrel.cli.flags import Chance, Files, Json, Reading
from netrel.cli.output import print_json, tell
from netrel.cli.summary import print_chances, print_signature, print_system
from netrel.errors import InvalidInputError

if TYPE_CHECKING:
    from netrel.signatures import Signature
    from netrel.systems import System

_LISTS = ("signature", "d_spectrum", "minimal_signature", "maximal_signature", "polynomial")


def analyze(files: Files, reading: Reading, chance: Chance, as_json: Json = False) -> None:
    """The signature, the smallest cuts and the reliability of a system.

    Example: netrel analyze data/backbone.gml -p 0.99
    """
    from netrel.systems.probabilities import resolve
    from netrel.systems.system import roster_of

    system = reading.load(*files)
    probabilities = (
        resolve(roster_of(system), **chance.keywords()) if chance.known(system) else None
    )
    signature = system.signature() if _has_signature(system) else None
    chances = _chances(system, probabilities)
    if as_json:
        size = len(system.components)
        print_json({"components": size, "method": "exact", **_lists(signature), **chances})
        return
    print_system(files, system)
    if signature is not None:
        print_signature(signature)
    print_chances(chance, **chances)


def reliability(files: Files, reading: Reading, chance: Chance, as_json: Json = False) -> None:
    """The reliability and the unreliability alone, which costs less than the signature.

    Example: netrel reliability data/bridge.csv -t s -t t -q 1e-6
    """
    from netrel.systems.probabilities import resolve
    from netrel.systems.system import roster_of, why_it_never_works

    system = reading.load(*files)
    chances = _chances(system, resolve(roster_of(system), **chance.keywords()))
    if not chances["reliability"] and (reason := why_it_never_works(system)):
        tell(f"the reliability is 0, because {reason}")
    if as_json:
        print_json({"method": "exact", **chances})
    else:
        print_system(files, system)
        print_chances(chance, **chances)


def _has_signature(system: "System") -> bool:
    """A network in pieces is refused: it is nearly always a mistake in the file or the flags."""
    from netrel.systems import Network
    from netrel.systems.system import why_it_never_works, why_no_signature

    if reason := why_no_signature(system):
        message = f"this system has no signature, because {reason}"
        if isinstance(system, Network) and why_it_never_works(system):
            raise InvalidInputError(message)
        tell(message)
    return reason is None


def _chances(system: "System", probabilities: Any) -> dict[str, float | None]:
    from netrel.systems.system import outcomes

    if probabilities is None:
        return {"reliability": None, "unreliability": None}
    probabilities.single_floats("the command line")
    working, failing = outcomes(system, probabilities)
    return {"reliability": float(working[0]), "unreliability": float(failing[0])}


def _lists(signature: "Signature | None") -> dict[str, list[str] | None]:
    if signature is None:
        return dict.fromkeys(_LISTS)
    lists = (
        signature,
        signature.d_spectrum(),
        signature.minimal(),
        signature.maximal(),
        signature.polynomial().coefficients,
    )
    return {name: list(map(str, entries)) for name, entries in zip(_LISTS, lists, strict=True)}
