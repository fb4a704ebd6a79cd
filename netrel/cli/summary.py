"""The plain output of ``analyze`` and ``reliability``, which fits a screen at any size."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING

from netrel.cli.flags import ProbabilityFlags
from netrel.cli.output import print_table, printable, say, tell
from netrel.support.digits import complement, complement_text, limits_text, outward_text

if TYPE_CHECKING:
    from netrel.core.signatures.signature import Signature
    from netrel.estimation.signature import SignatureEstimate
    from netrel.systems.evaluation import Evaluation
    from netrel.systems.system import System

_CUT_SIZES = range(1, 5)
_MOST_ROWS = 12
_LEADING_ROWS = 4
_QUANTILES = ("0.01", "0.1", "0.25", "0.5", "0.75", "0.9", "0.99")
_LONGEST_DENOMINATOR = 10**5


def print_system(files: Sequence[Path], system: "System") -> None:
    say(printable(f"{', '.join(file.name for file in files)}: {system}"))


def explain_zero_reliability(system: "System", found: "Evaluation") -> None:
    from netrel.systems.system import why_it_never_works

    if found.reliability == 0 and (reason := why_it_never_works(system)):
        tell(f"the reliability is 0, because {reason}")


def print_signature(signature: "Signature") -> None:
    size, spectrum = len(signature), signature.d_spectrum()
    possible = [index for index, entry in enumerate(signature) if entry]
    order = possible[0] + 1
    cuts = signature[order - 1] * math.comb(size, order)
    say(f"Smallest cuts: {int(cuts):,} of order {order}")

    rows = informative_rows(possible, spectrum)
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


def informative_rows(possible: Sequence[int], spectrum: Sequence[Fraction]) -> list[int]:
    """Of the `possible` indices: the first few, those where the spectrum climbs, and the last."""
    if len(possible) <= _MOST_ROWS:
        return list(possible)
    quantiles = [bisect_left(spectrum, Fraction(level)) for level in _QUANTILES]
    return sorted({*possible[:_LEADING_ROWS], *quantiles, possible[-1]})


def print_smallest_cuts(system: "System") -> None:
    """An estimated signature misses rare cuts, so they are counted where that is quick."""
    from netrel.solver.planner.listed_sets import SmallCutsFirst, search_for
    from netrel.solver.sharing import attempt
    from netrel.systems.system import structure_of

    if isinstance(search := search_for(structure_of(system), cuts=True), SmallCutsFirst):
        found = attempt(lambda: next(filter(None, map(search.count_by_size, _CUT_SIZES)), {}))
        for order, count in found.items() if isinstance(found, dict) else ():
            say(f"Smallest cuts: {count:,} of order {order}")


def print_estimated_signature(estimate: "SignatureEstimate", seed: int | None) -> None:
    signature = estimate.signature
    spectrum, (low, high) = signature.d_spectrum(), estimate.interval()
    seen = [index for index, entry in enumerate(signature) if entry]
    rows = informative_rows(seen, spectrum)
    say(
        f"\nEstimated signature ({estimate.samples:,} samples, seed {seed}): "
        f"the probability that failure k of {len(signature):,} brings the system down"
    )
    print_table(
        ["k", "signature", "D-spectrum", "95% interval"],
        [
            (
                row + 1,
                f"{float(signature[row]):.4g}",
                f"{float(spectrum[row]):.4g}",
                f"{low[row]:.4g} to {high[row]:.4g}",
            )
            for row in rows
        ],
        left=0,
    )
    if len(rows) < len(seen):
        say(f"({len(rows)} of the {len(seen):,} entries that were seen; --json has them all)")
    elif len(rows) < len(signature):
        say("(the other entries were not seen, and need not be 0)")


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
