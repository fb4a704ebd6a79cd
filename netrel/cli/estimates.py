"""The output of proved bounds and Monte Carlo estimates."""

import math
from contextlib import suppress
from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from typing import TYPE_CHECKING, Any

from netrel.cli.flags import ProbabilityFlags
from netrel.cli.output import print_table, say
from netrel.cli.summary import informative_rows, print_reliability
from netrel.errors import TooLargeError
from netrel.support.markup import outward_text

if TYPE_CHECKING:
    from netrel.estimation.methods import Answer
    from netrel.estimation.signature import SignatureEstimate
    from netrel.systems.system import System

_LARGEST_CUT_SIZE = 4


@dataclass(frozen=True)
class Estimates:
    """What ``analyze`` and ``reliability`` print if the method is not exact."""

    system: "System"
    spectrum: "SignatureEstimate | None"
    answer: "Answer | None"
    seed: int | None

    @property
    def method(self) -> str:
        return self.answer.method if self.answer else "estimate"

    def lists(self) -> dict[str, list[str]]:
        if self.spectrum is None:
            return {}
        signature = self.spectrum.signature
        return {
            "signature": list(map(str, signature)),
            "d_spectrum": list(map(str, signature.d_spectrum())),
        }

    def numbers(self) -> dict[str, Any]:
        answer, counted = self.answer, self.spectrum or self.answer
        return {
            "reliability": answer and answer.reliability,
            "unreliability": answer and answer.unreliability,
            **interval_keys(answer),
            "samples": counted.samples if counted else 0,
            "seed": self.seed,
        }

    def print(self, p_or_q: ProbabilityFlags) -> None:
        if self.spectrum is not None:
            _print_smallest_cuts(self.system)
            _print_spectrum(self.spectrum, self.seed)
        if self.answer is None:
            print_reliability(p_or_q, None, None)
        elif self.answer.method == "bounds":
            _print_bounds(self.answer, p_or_q)
        else:
            _print_estimate(self.answer, p_or_q, self.seed)


def interval_keys(answer: "Answer | None") -> dict[str, Any]:
    """For JSON. Only what is proved is called `lower` and `upper`."""
    if answer and answer.interval and answer.method == "bounds":
        return {
            "interval": answer.interval,
            "lower": answer.interval[0],
            "upper": answer.interval[1],
        }
    return {"interval": answer and answer.interval}


def _print_smallest_cuts(system: "System") -> None:
    """An estimated signature misses rare cuts, so they are counted where that is quick."""
    from netrel.solver.planner.listed_sets import SmallCutsFirst, search_for
    from netrel.systems.system import structure_of

    if isinstance(search := search_for(structure_of(system), cuts=True), SmallCutsFirst):
        with suppress(TooLargeError):
            for order in range(1, _LARGEST_CUT_SIZE + 1):
                if counts := search.count_by_size(order):
                    say(f"Smallest cuts: {counts[order]:,} of order {order}")
                    break


def _print_spectrum(estimate: "SignatureEstimate", seed: int | None) -> None:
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


def _print_bounds(answer: "Answer", p_or_q: ProbabilityFlags) -> None:
    assert answer.interval is not None
    lower, upper = answer.interval
    down, up = Context(40, ROUND_FLOOR), Context(40, ROUND_CEILING)
    working = down.subtract(1, Decimal(upper)), up.subtract(1, Decimal(lower))
    say(f"\nProved bounds with {p_or_q}:")
    say(f"  reliability    {outward_text(*working)}")
    say(f"  unreliability  {outward_text(lower, upper)}")


def _print_estimate(answer: "Answer", p_or_q: ProbabilityFlags, seed: int | None) -> None:
    assert answer.interval is not None
    low, high = answer.interval
    # Enough digits to show the estimate's own, after the reliability's leading nines.
    digits = min(4 - math.floor(math.log10(answer.unreliability or 1)), 15)
    say(f"\nEstimate with {p_or_q} ({answer.samples:,} samples, seed {seed}):")
    say(f"  reliability    {answer.reliability:.{digits}g}")
    say(f"  unreliability  {answer.unreliability:.5g}  (95% interval {low:.5g} to {high:.5g})")
