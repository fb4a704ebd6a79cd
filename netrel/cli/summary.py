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

if TYPE_CHECKING:
    from netrel.core.signatures.signature import Signature
    from netrel.systems.system import System

_MOST_ROWS = 12
_LEADING_ROWS = 4
_QUANTILES = ("0.01", "0.1", "0.25", "0.5", "0.75", "0.9", "0.99")
_LONGEST_DENOMINATOR = 10**5


def print_system(files: Sequence[Path], system: "System") -> None:
    say(printable(f"{', '.join(file.name for file in files)}: {system}"))


def explain_zero_reliability(system: "System", reliability: float | None) -> None:
    from netrel.systems.system import why_it_never_works

    if reliability == 0 and (reason := why_it_never_works(system)):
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


def print_reliability(
    p_or_q: ProbabilityFlags, reliability: float | None, unreliability: float | None
) -> None:
    if reliability is None:
        say("\nFor the reliability, give -p or -q, or put probabilities in the file.")
        return
    say(f"\nWith {p_or_q}:")
    say(f"  reliability    {reliability:.12g}")
    say(f"  unreliability  {unreliability:.12g}")


def rounded(value: Fraction) -> str:
    """Six digits, also of a fraction too small for a float."""
    if value and not float(value):
        return f"{Decimal(value.numerator) / value.denominator:.5e}"
    return f"{float(value):.6g}"
