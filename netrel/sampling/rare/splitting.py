"""Multilevel splitting that follows a state only while it holds more than one minimal cut.

States are drawn at a level where failure is common. The level then falls until three in four have
come up, and the others are split in four (Botev, L'Ecuyer, Rubino, Simard and Tuffin, "Static
network reliability estimation via generalized splitting", 2013; levels that are order statistics
leave it unbiased). A state with a single minimal cut leaves the crowd: its chance of staying down
to level 0 is a plain product. As repairs go on, every state comes to that or comes up, so the
number of levels does not grow as q falls.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from netrel.diagram.chances import Floats
from netrel.sampling.judge import Judge
from netrel.sampling.rare.schedules import Schedule
from netrel.sampling.rare.states import States, sole_cuts, some_cuts

_SPLIT = 4
_SMALLEST_CROWD = 64


class Failures(NamedTuple):
    """On average, the weights that one drawn state leads to sum to the unreliability."""

    states: States
    cuts: States  # one in each state, the same as at level 0
    log_weights: Floats


@dataclass(frozen=True, eq=False)
class Splitting:
    judge: Judge
    schedule: Schedule
    start: float  # 0 if failure is common as it is

    @classmethod
    def tuned(
        cls, judge: Judge, schedule: Schedule, trials: int, rng: np.random.Generator
    ) -> "Splitting":
        """Start where about one state in four has failed."""
        all_down = States.from_flags(np.ones((trials, judge.size), bool))
        return cls(judge, schedule, _descend(judge, schedule, all_down, math.inf, rng)[1])

    def failures(self, samples: int, rng: np.random.Generator) -> Iterator[Failures]:
        judge, level, log_weight = self.judge, self.start, 0.0
        log_q = self.schedule.log_chances(0)
        chances = np.exp(self.schedule.log_chances(level))
        states = States.from_flags(rng.random((samples, judge.size)) < chances)
        states = states[judge.turns(states.orders) > states.firsts]
        while level > 0:
            cuts, sole = sole_cuts(judge, states)
            log_stays = cuts.sums(log_q - self.schedule.log_chances(level))
            yield Failures(cuts, cuts, log_weight + log_stays)
            if not (copies := _copies(len(states) - len(cuts), rng)):
                return
            clones = states[np.repeat(np.flatnonzero(~sole), copies)]
            log_weight -= math.log(_SPLIT)
            states, level = _descend(judge, self.schedule, clones, level, rng)
        yield Failures(states, some_cuts(judge, states, log_q), np.full(len(states), log_weight))


def _copies(states: int, rng: np.random.Generator) -> int:
    """Four on average. A small crowd would set a wild level, so a few get many copies or none."""
    if not states:
        return 0
    copies = max(_SPLIT, -(-_SMALLEST_CROWD // states))
    return copies if rng.random() * copies < _SPLIT else 0


def _descend(
    judge: Judge, schedule: Schedule, states: States, level: float, rng: np.random.Generator
) -> tuple[States, float]:
    """The next level down, and the failed `states` that are still failed there. Reorders them."""
    components, _ = states.tail()
    draws = schedule.log_chances(level)[components] - rng.standard_exponential(components.shape)
    repairs = -states.sort(-schedule.levels(components, draws))
    pivots = judge.turns(states.orders) - 1 - (judge.size - repairs.shape[1])
    comes_up = repairs[np.arange(len(states)), pivots]
    level = max(float(np.sort(comes_up)[len(states) // _SPLIT]), 0)
    lower = States(states.orders, judge.size - (repairs < level).sum(axis=1))
    return lower[comes_up < level], level
