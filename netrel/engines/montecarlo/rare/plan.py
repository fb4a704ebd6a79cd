"""How to estimate one unreliability: chosen once, then run in independent, unbiased batches.

The likeliest cuts, from a search and a trial run, go on a list, whose `Union` is estimated with
little variance. `Splitting` estimates the failures in which no listed cut is down. No one schedule
suits every system, so several run side by side, and each cut is shared among them in proportion to
how readily they produce it (Veach and Guibas's balance heuristic, 1995).
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from netrel.core.model.structure import Structure
from netrel.engines.montecarlo.batches import Batch
from netrel.engines.montecarlo.choice import evaluator_of
from netrel.engines.montecarlo.evaluator import Evaluator
from netrel.engines.montecarlo.rare.schedules import Odds, Roots, Schedule
from netrel.engines.montecarlo.rare.search import MARGIN, likely_cuts
from netrel.engines.montecarlo.rare.splitting import Splitting
from netrel.engines.montecarlo.rare.states import Cut, States, some_cuts
from netrel.engines.montecarlo.rare.tally import Outcome
from netrel.engines.montecarlo.rare.union import Union
from netrel.support import memory_limit, require_memory
from netrel.support.arrays import Floats

_MOST_CUTS = 2048
_TRIAL_BATCHES = 2
_STEPS_IN_A_BATCH = 1 << 21
_SMALLEST_BATCH, _LARGEST_BATCH = 32, 1024
_STEPS_OF_SEARCH = 300_000
_BYTES_PER_ENTRY = 100  # of a batch's states, at the peak
_NEGLIGIBLE_BYTES = 16 * 10**6  # less than the interpreter holds
_PACE_OUT_OF_FOCUS = 0.5


@dataclass(frozen=True, eq=False)
class Plain:
    """Counts the failures among states drawn as they are."""

    evaluator: Evaluator
    q: Floats
    log_unit = 0.0

    def __call__(self, batch: Batch) -> Outcome:
        _require_room(batch.samples, len(self.q))
        up = batch.rng().random((batch.samples, len(self.q))) >= self.q
        return Outcome(float(np.mean(~self.evaluator.works(up))), 0, 1 / batch.samples)


@dataclass(frozen=True, eq=False)
class Rare:
    union: Union
    splittings: list[Splitting]

    @property
    def log_unit(self) -> float:
        return self.union.log_sum

    def __call__(self, batch: Batch) -> Outcome:
        _require_room(batch.samples, self.splittings[0].evaluator.size)
        rng = batch.rng()
        listed = float(self.union.shares(batch.samples, rng).mean())
        each = -(-batch.samples // len(self.splittings))
        unlisted = np.concatenate([self._unlisted(one, each, rng) for one in self.splittings])
        grain = max(1 / batch.samples, listed / each, float(unlisted.max(initial=0)))
        return Outcome(listed, float(unlisted.sum()), grain)

    def _unlisted(self, splitting: Splitting, samples: int, rng: np.random.Generator) -> Floats:
        weights = []
        for states, cuts, log_weights in splitting.failures(samples, rng):
            log_shares = _log_ease(splitting, cuts) - np.logaddexp.reduce(
                [_log_ease(other, cuts) for other in self.splittings]
            )
            new = ~self.union.holds(states.flags())
            weights.append(np.exp((log_weights + log_shares)[new] - self.log_unit) / samples)
        return np.concatenate(weights)


def _log_ease(splitting: Splitting, cuts: States) -> Floats:
    return cuts.sums(splitting.schedule.log_probabilities(splitting.start))


def plan(
    structure: Structure, monotone: bool, log_q: Floats, rng: np.random.Generator
) -> tuple[Plain | Rare, int]:
    """The estimator and its samples in a batch. A monotone structure must both work and fail."""
    evaluator = evaluator_of(structure)
    samples = _batch_size(evaluator)
    plain = Plain(evaluator, np.exp(log_q))
    if not monotone:
        return plain, samples
    roots = Splitting.tuned(evaluator, Roots(log_q, np.ones(evaluator.size)), samples, rng)
    if roots.start == 0:
        return plain, samples

    rounds = int(np.clip(_STEPS_OF_SEARCH // evaluator.effort, 4, 100))
    found = _likeliest(likely_cuts(structure, log_q, rounds, rng), log_q)
    cuts = _minimal_cuts(evaluator, found, log_q, samples)
    others = _other_schedules(log_q, _likeliest(cuts, log_q))
    splittings = [roots, *(Splitting.tuned(evaluator, other, samples, rng) for other in others)]
    trials = 0
    while trials < _TRIAL_BATCHES or not cuts:
        for splitting in splittings:
            for failures in splitting.failures(samples, rng):
                cuts.update(failures.cuts.sets())
        trials += 1
    return Rare(Union(_likeliest(cuts, log_q, math.inf), log_q), splittings), samples


def _batch_size(evaluator: Evaluator) -> int:
    bytes_each = _BYTES_PER_ENTRY * evaluator.size
    _require_room(_SMALLEST_BATCH, evaluator.size)
    fitting = min(_STEPS_IN_A_BATCH // evaluator.effort, memory_limit() // bytes_each)
    return min(max(fitting, _SMALLEST_BATCH), _LARGEST_BATCH)


def _require_room(samples: int, components: int) -> None:
    """Each batch asks again, because the batches that run at once share the memory."""
    if (needed := samples * components * _BYTES_PER_ENTRY) > _NEGLIGIBLE_BYTES:
        require_memory(needed, "sampling")


def _other_schedules(log_q: Floats, likely: list[Cut]) -> list[Schedule]:
    """One for many cuts of non-identical components, and one for new blends of `likely` cuts."""
    schedules: list[Schedule] = [Odds(log_q)] if np.ptp(log_q) else []
    paces = np.full(len(log_q), _PACE_OUT_OF_FOCUS)
    paces[list(frozenset().union(*likely))] = 1
    return [*schedules, Roots(log_q, paces)] if np.ptp(paces) else schedules


def _likeliest(cuts: Iterable[Cut], log_q: Floats, margin: float = MARGIN) -> list[Cut]:
    logs = log_q.tolist()
    weighed = sorted((-math.fsum(logs[i] for i in cut), sorted(cut)) for cut in cuts)[:_MOST_CUTS]
    return [frozenset(cut) for weight, cut in weighed if weight <= weighed[0][0] + margin]


def _minimal_cuts(
    evaluator: Evaluator, candidates: list[Cut], log_q: Floats, at_once: int
) -> set[Cut]:
    cuts: set[Cut] = set()
    for start in range(0, len(candidates), at_once):
        states = States.from_sets(candidates[start : start + at_once], evaluator.size)
        failed = states[evaluator.critical_indices(states.permutations) > states.firsts]
        cuts.update(some_cuts(evaluator, failed, log_q).sets())
    return cuts
