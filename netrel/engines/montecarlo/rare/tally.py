"""The mean of independent, unbiased batches, and how far it may lie from the truth."""

import math
import sys
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from netrel.engines.montecarlo.intervals import tail_of
from netrel.pickling import Stored


class Outcome(NamedTuple):
    """Of one batch, in the units of its `Tally`: one figure, or an array of them."""

    steady: Any  # the part whose terms have a known bound
    lumpy: Any  # the part that comes in lumps of unknown size
    grain: Any  # what one more failure of a kind not yet seen might have added


class _Moments(NamedTuple):
    """Welford's running mean and sum of squared deviations."""

    mean: float = 0.0
    squares: float = 0.0

    def adding(self, value: float, count: int) -> "_Moments":
        mean = self.mean + (value - self.mean) / count
        return _Moments(mean, self.squares + (value - self.mean) * (value - mean))


_EMPTY = _Moments()


@dataclass(frozen=True)
class Tally(Stored):
    """It counts in units of e^`log_unit`, so that no square underflows."""

    log_unit: float
    batches: int = 0
    steady: _Moments = _EMPTY
    lumpy: _Moments = _EMPTY
    grain: float = 0.0
    hidden: float = 0.0  # what a cut may add that the samples cannot be trusted to show

    def adding(self, outcome: Outcome) -> "Tally":
        batches = self.batches + 1
        return Tally(
            self.log_unit,
            batches,
            self.steady.adding(outcome.steady, batches),
            self.lumpy.adding(outcome.lumpy, batches),
            np.maximum(self.grain, outcome.grain),
            self.hidden,
        )

    @property
    def mean(self) -> Any:
        return self.steady.mean + self.lumpy.mean

    def half_width(self, confidence: float = 0.95) -> Any:
        """Student's interval, widened for failures that the samples may have missed.

        If no event is seen, up to -log(tail) may still be expected, so the weight of that many is
        added. Failures that were split from one state come in a lump, whose weight is about the
        variance over the mean.
        """
        from scipy.special import stdtrit

        if (freedom := self.batches - 1) < 1:
            return math.inf
        tail = tail_of(confidence)
        error = np.sqrt((self.steady.squares + self.lumpy.squares) / freedom / self.batches)
        lump = self.lumpy.squares / freedom / np.maximum(self.lumpy.mean, sys.float_info.min)
        unseen = -math.log(tail) * (self.grain + lump) / self.batches
        return self.hidden + unseen - float(stdtrit(freedom, tail)) * error

    @property
    def rel_error(self) -> float:
        return float(self.half_width() / self.mean) if self.mean else math.inf

    def interval(self, confidence: float) -> tuple[float, float]:
        half = self.half_width(confidence)
        upper = max(self.probability(self.mean + half), sys.float_info.min)
        return self.probability(self.mean - half), upper

    def probability(self, units: float) -> float:
        """As a probability, kept between 0 and 1."""
        return math.exp(min(math.log(units) + self.log_unit, 0)) if units > 0 else 0.0
