"""Multilevel splitting that follows a state only while it holds more than one minimal cut.

States are drawn at a level where failure is common. The level then falls until three in four have
come up, and the others are copied. This is generalized splitting, with levels that are order
statistics, which leaves it unbiased. A state with a single minimal cut leaves the population,
because its probability of staying down to level 0 is a plain product. Repairs bring states to that
point, so the population dies out after a number of levels that does not grow as q falls.

A state gets copies in proportion to its *promise*: its weight, times the probability that one of
its cuts stays down. So no final weight stands out, which keeps the observed variance trustworthy.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from netrel.engines.montecarlo.evaluator import Evaluator, Flags
from netrel.engines.montecarlo.rare.schedules import Schedule
from netrel.engines.montecarlo.rare.states import Cut, States, sole_cuts, some_cuts
from netrel.engines.montecarlo.words import packed, random_words, unpacked
from netrel.support.arrays import Floats, Words

_ONE_IN = 4  # of the states stays down from one level to the next
_FEWEST_COPIES = 3  # a state may hold a likelier cut than the one that was found
_SMALLEST_POPULATION = 32


class Failures(NamedTuple):
    """On average, the weights that one drawn state leads to sum to the unreliability."""

    down: Flags  # a row for each state
    cuts: States  # one in each state
    log_weights: Floats


@dataclass(frozen=True, eq=False)
class Splitting:
    evaluator: Evaluator
    schedule: Schedule
    start: float  # 0 if failure is common as it is

    @classmethod
    def tuned(
        cls, evaluator: Evaluator, schedule: Schedule, trials: int, rng: np.random.Generator
    ) -> "Splitting":
        """Start where about one state in four has failed."""
        all_down = States.from_flags(np.ones((trials, evaluator.size), bool))
        return cls(evaluator, schedule, _descend(evaluator, schedule, all_down, math.inf, rng)[2])

    def failures(self, samples: int, rng: np.random.Generator) -> Iterator[Failures]:
        evaluator, level, population = (
            self.evaluator,
            self.start,
            max(samples, _SMALLEST_POPULATION),
        )
        log_q = self.schedule.log_probabilities(0)
        probabilities = np.exp(self.schedule.log_probabilities(level))
        states = States.from_flags(rng.random((samples, evaluator.size)) < probabilities)
        states = states[evaluator.critical_indices(states.permutations) > states.firsts]
        log_weights, log_settled = np.zeros(len(states)), -math.inf
        while level > 0:
            log_stays = log_q - self.schedule.log_probabilities(level)
            cuts, sole = sole_cuts(evaluator, states)
            settled = log_weights[sole] + cuts.sums(log_stays)
            stays = unpacked(random_words(np.exp(log_stays), len(cuts), rng), len(cuts)).T
            yield Failures(cuts.flags() | (states[sole].flags() & stays), cuts, settled)
            if sole.all():
                return
            log_settled = np.logaddexp.reduce(settled, initial=log_settled)
            states, log_weights = states[~sole], log_weights[~sole]
            log_promises = log_weights + some_cuts(evaluator, states, log_q).sums(log_stays)
            shares = np.exp(log_promises - np.logaddexp.reduce(log_promises, initial=log_settled))
            copies = np.maximum(_FEWEST_COPIES, population * shares).astype(np.int64)
            parents = np.repeat(np.arange(len(states)), copies)
            states, alive, level = _descend(evaluator, self.schedule, states[parents], level, rng)
            log_weights = (log_weights - np.log(copies))[parents[alive]]
        yield Failures(states.flags(), some_cuts(evaluator, states, log_q), log_weights)


@dataclass(frozen=True, eq=False)
class Blend:
    """No one schedule suits every system, so several run side by side. Each cut is shared among
    them in proportion to how readily they produce it (Veach and Guibas's balance heuristic, 1995).
    """

    splittings: list[Splitting]

    def states(
        self, samples: int, rng: np.random.Generator, seen: set[Cut] | None = None
    ) -> tuple[Words, Floats]:
        """With the logarithms of their weights. The cuts that are met are added to `seen`."""
        each, flags, log_weights = -(-samples // len(self.splittings)), [], []
        for index, splitting in enumerate(self.splittings):
            for down, cuts, own in splitting.failures(each, rng):
                eases = [cuts.sums(s.schedule.log_probabilities(s.start)) for s in self.splittings]
                flags.append(down)
                log_weights.append(own + eases[index] - np.logaddexp.reduce(eases))
                if seen is not None:
                    seen.update(cuts.sets())
        return packed(np.concatenate(flags)), np.concatenate(log_weights) - math.log(each)


def _descend(
    evaluator: Evaluator, schedule: Schedule, states: States, level: float, rng: np.random.Generator
) -> tuple[States, NDArray[np.intp], float]:
    """Those of the failed `states` that are still failed a level down, their rows, that level."""
    # A small population would set a wild level. Extra copies help to set it, and are then dropped.
    rows = np.arange(max(len(states), _SMALLEST_POPULATION))
    counted, states = rows < len(states), states[rows % len(states)]
    components, _ = states.tail()
    draws = schedule.log_probabilities(level)[components] - rng.standard_exponential(
        components.shape
    )
    repairs = -states.sort(-schedule.levels(components, draws))
    pivots = (
        evaluator.critical_indices(states.permutations) - 1 - (evaluator.size - repairs.shape[1])
    )
    comes_up = repairs[rows, pivots]
    level = max(float(np.sort(comes_up)[len(states) // _ONE_IN]), 0)
    lower = States(states.permutations, evaluator.size - (repairs < level).sum(axis=1))
    alive = np.flatnonzero(counted & (comes_up < level))
    return lower[alive], alive, level
