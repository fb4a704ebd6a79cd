"""Ways to make failures common: each failure probability rises with a *level*, from q at level 0.

Lowering the level repairs components one by one, independently. A component that is down at one
level has forgotten the higher ones, so its future can be drawn afresh at any time.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from netrel.engines.montecarlo.evaluator import Ints
from netrel.support.arrays import Floats


class Schedule(ABC):
    @abstractmethod
    def log_probabilities(self, level: float) -> Floats:
        """Of being down at `level`, by component."""

    @abstractmethod
    def levels(self, components: Ints, log_probabilities: Floats) -> Floats:
        """Where each of `components` has the probability beside it."""


@dataclass(frozen=True, eq=False)
class Roots(Schedule):
    """Takes ever higher roots of q. At equal `paces`, the likelier cut stays the likelier."""

    log_q: Floats
    paces: Floats

    def log_probabilities(self, level: float) -> Floats:
        return self.log_q * np.exp(-level * self.paces)

    def levels(self, components: Ints, log_probabilities: Floats) -> Floats:
        return np.log(self.log_q[components] / log_probabilities) / self.paces[components]


@dataclass(frozen=True, eq=False)
class Odds(Schedule):
    """Multiplies all odds by one factor, so that cuts of one size keep their proportions."""

    log_q: Floats

    def log_probabilities(self, level: float) -> Floats:
        return -np.logaddexp(0, -_log_odds(self.log_q) - level)

    def levels(self, components: Ints, log_probabilities: Floats) -> Floats:
        return _log_odds(log_probabilities) - _log_odds(self.log_q)[components]


def _log_odds(log_probabilities: Floats) -> Floats:
    return log_probabilities - np.log(-np.expm1(log_probabilities))
