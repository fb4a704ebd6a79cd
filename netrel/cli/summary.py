"""The plain output of ``analyze`` and ``reliability``, which fits a screen at any size."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING

from netrel.cli.flags import ProbabilityFlags
from netrel.cli.output import print_table, printable, say, tell
from netrel.support.digits import complement, complement_text, known_text, limits_text, outward_text

if TYPE_CHECKING:
    from netrel.core.signatures.signature import Signature
    from netrel.systems.evaluation import Evaluation
    from netrel.systems.spectrum import DSpectrum
    from netrel.systems.system import System

_MOST_ROWS = 12
_LEADING_ROWS = 4
_QUANTILES = ("0.01", "0.1", "0.25", "0.5", "0.75", "0.9", "0.99")
_NEARLY_ONE = 0.9999
_LONGEST_DENOMINATOR = 10**5


def print_system(files: Sequence[Path], system: "System") -> None:
    say(printable(f"{', '.join(file.name for file in files)}: {system}"))


def explain_zero_reliability(system: "System", found: "Evaluation") -> None:
    from netrel.systems.system import why_it_never_works

    if found.reliability == 0 and (reason := why_it_never_works(system)):
        tell(f"the reliability is 0, because {reason}")


def _print_signature(signature: "Signature") -> None:
    size, spectrum = len(signature), signature.d_spectrum()
    possible = [index for index, entry in enumerate(signature) if entry]
    order = possible[0] + 1
    cuts = signature[order - 1] * math.comb(size, order)
    say(f"Smallest cuts: {int(cuts):,} of order {order}")

    rows = _informative_rows(possible, spectrum)
    simple = all(signature[row].denominator < _LONGEST_DENOMINATOR for row in possible)
    show = str if simple else rounded
    say(f"\nExact signature: the probability that failure k of {size:,} brings the system down")
    print_table(
        ["k", "signature", "D-spectrum"],
        [(row + 1, show(signature[row]), show(spectrum[row])) for row in rows],
        left=0,
    )
    if len(rows) < len(possible):
        say(f"({len(rows)} of the {len(possible):,} entries that are not 0; --json has them all)")
    elif len(rows) < size:
        say("(the other entries are 0)")


def _informative_rows(possible: Sequence[int], spectrum: Sequence[Fraction | float]) -> list[int]:
    """Of the `possible` indices: the first few, those where the spectrum climbs, and the last."""
    if len(possible) <= _MOST_ROWS:
        return list(possible)
    quantiles = [bisect_left(spectrum, Fraction(level)) for level in _QUANTILES]
    return sorted({*possible[:_LEADING_ROWS], *quantiles, possible[-1]})


def print_spectrum(spectrum: "DSpectrum", seed: int) -> None:
    from netrel.systems.spectrum import has_counts, leading_counts, widest_gap

    if has_counts(spectrum):
        return _print_signature(spectrum.to_signature())
    counts = leading_counts(spectrum)
    if order := next((k for k, count in enumerate(counts) if count), 0):
        say(f"Smallest cuts: {counts[order]:,} of order {order}")
    title = f"Signature by proved bounds (widest gap {widest_gap(spectrum):.1e})"
    if spectrum.samples:
        title = f"Estimated signature ({spectrum.samples:,} samples, seed {seed}) with 95% limits"
    say(f"\n{title}: the probability that failure k of {len(spectrum):,} brings the system down")
    first, last = bisect_right(spectrum.upper, 0), bisect_left(spectrum, _NEARLY_ONE)
    rows = _informative_rows(range(first, last + 1), spectrum)
    columns = spectrum.signature_limits(), (spectrum.lower, spectrum.upper)
    cells = [(row + 1, *(known_text(low[row], high[row]) for low, high in columns)) for row in rows]
    print_table(["k", "signature", "D-spectrum"], cells, left=0)
    return say(f"({len(rows)} of {len(spectrum):,} entries; --json and --csv have them all)")


def print_reliability(p_or_q: ProbabilityFlags, found: "Evaluation | None", seed: int) -> None:
    if found is None:
        return say("\nFor the reliability, give -p or -q, or put probabilities in the file.")
    limits = found.lower, found.upper
    if found.method == "exact":
        say(f"\nWith {p_or_q}:")
        working, failing = f"{found.reliability + 0.0:.12g}", f"{found.unreliability + 0.0:.12g}"
    elif found.method == "bounds":
        say(f"\nProved bounds with {p_or_q}:")
        working, failing = outward_text(*complement(*limits)), outward_text(*limits)
    else:
        say(f"\nEstimate with {p_or_q} ({found.samples:,} samples, seed {seed}):")
        working, failing = (
            complement_text(*limits),
            limits_text("estimate", found.unreliability, *limits),
        )
    return say(f"  reliability    {working}\n  unreliability  {failing}")


def rounded(value: Fraction) -> str:
    """Six digits, also of a fraction too small for a float."""
    if value and not float(value):
        return f"{Decimal(value.numerator) / value.denominator:.5e}"
    return f"{float(value) + 0.0:.6g}"
