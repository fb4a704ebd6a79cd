"""How to draw the failed states of a system: chosen once, then run in independent batches.

The likeliest cuts, from a search and a trial run, go on a list, whose `Union` is drawn with
little variance. `Splitting` draws the failures in which no listed cut is down. No one schedule
suits every system, so several run side by side, and each cut is shared among them in proportion to
how readily they produce it (Veach and Guibas's balance heuristic, 1995).
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from netrel.core.model.structure import Structure
from netrel.core.model.topology import Topology
from netrel.engines.montecarlo.choice import evaluator_of
from netrel.engines.montecarlo.evaluator import Evaluator
from netrel.engines.montecarlo.flooding import Dominating
from netrel.engines.montecarlo.rare.schedules import Odds, Roots, Schedule
from netrel.engines.montecarlo.rare.search import MARGIN, likely_cuts
from netrel.engines.montecarlo.rare.splitting import Splitting
from netrel.engines.montecarlo.rare.states import Cut, States, some_cuts
from netrel.engines.montecarlo.rare.union import Union
from netrel.engines.montecarlo.words import LANES, packed, random_words
from netrel.support import memory_limit, require_memory
from netrel.support.arrays import Floats, Words

_MOST_CUTS = 2048
_TRIAL_BATCHES = 2
_STEPS_IN_A_BATCH = 1 << 21
_SMALLEST_BATCH, _LARGEST_BATCH = 32, 1024
_STEPS_OF_SEARCH = 300_000
_BYTES_PER_ENTRY = 100  # of a batch's states, at the peak
_NEGLIGIBLE_BYTES = 16 * 10**6  # less than the interpreter holds
_LISTED_FOR_A_SAMPLE = 8  # they cost far less than the others
_PACE_OUT_OF_FOCUS = 0.5


class Drawn(NamedTuple):
    """On average, their weighted sum of anything that is 0 in working states is its mean."""

    down: Words
    weights: Floats  # in the units of the sampler


class Draw(NamedTuple):
    """The states of one batch, in the parts of an `Outcome`."""

    steady: Drawn
    lumpy: Drawn
    grain: float


@dataclass(frozen=True, eq=False)
class Plain:
    """Draws the states as they are."""

    q: Floats
    batch_size: int
    log_unit = 0.0

    @classmethod
    def of(cls, evaluator: Evaluator, q: Floats) -> "Plain":
        return cls(q, _batch_size(evaluator) * max(evaluator.lanes // 4, 1))

    def draw(self, samples: int, rng: np.random.Generator) -> Draw:
        _require_room(samples // LANES, len(self.q))
        down, weights = random_words(self.q, samples, rng), np.full(samples, 1 / samples)
        return Draw(Drawn(down, weights), Drawn(down[:, :0], weights[:0]), 1 / samples)


@dataclass(frozen=True, eq=False)
class Rare:
    union: Union
    splittings: list[Splitting]
    batch_size: int

    @property
    def log_unit(self) -> float:
        return self.union.log_sum

    def draw(self, samples: int, rng: np.random.Generator) -> Draw:
        _require_room(samples, self.splittings[0].evaluator.size)
        listed = Drawn(*self.union.states(_LISTED_FOR_A_SAMPLE * samples, rng))
        each = -(-samples // len(self.splittings))
        flags, log_weights = [], []
        for splitting in self.splittings:
            for found in splitting.failures(each, rng):
                eases = [_log_ease(one, found.cuts) for one in self.splittings]
                share = _log_ease(splitting, found.cuts) - np.logaddexp.reduce(eases)
                flags.append(found.down)
                log_weights.append(found.log_weights + share)
        down, weights = packed(np.concatenate(flags)), np.concatenate(log_weights)
        is_new = self.union.failed_cuts(down)[: len(weights)] == 0
        weights = np.exp(np.where(is_new, weights - self.log_unit, -np.inf)) / each
        grain = max(1 / samples, listed.weights.sum() / each, weights.max(initial=0))
        return Draw(listed, Drawn(down, weights), float(grain))


def _log_ease(splitting: Splitting, cuts: States) -> Floats:
    return cuts.sums(splitting.schedule.log_probabilities(splitting.start))


def plan(
    structure: Structure, monotone: bool, p: Floats, q: Floats, rng: np.random.Generator
) -> Plain | Rare:
    """Every component must be able to work and to fail."""
    evaluator = evaluator_of(structure)
    plain, samples = Plain.of(evaluator, q), _batch_size(evaluator)
    if isinstance(structure, Topology) and structure.survivors_only and not structure.directed:
        evaluator = Dominating(structure)
    elif not monotone:
        return plain
    if evaluator.works(np.array([q > 0, q < 0])).tolist() != [True, False]:
        return plain
    log_q = np.where(q < 0.5, np.log(q), np.log1p(-np.minimum(p, 0.5)))
    roots = Splitting.tuned(evaluator, Roots(log_q, np.ones(evaluator.size)), samples, rng)
    if roots.start == 0:
        return plain

    rounds = int(np.clip(_STEPS_OF_SEARCH // evaluator.effort, 4, 100))
    found = _likeliest(likely_cuts(structure, log_q, rounds, rng), log_q)
    cuts = _minimal_cuts(evaluator, found, log_q, samples)
    cuts = cuts or _minimal_cuts(evaluator, [frozenset(range(len(q)))], log_q, samples)
    others = _other_schedules(log_q, _likeliest(cuts, log_q))
    splittings = [roots, *(Splitting.tuned(evaluator, other, samples, rng) for other in others)]
    for splitting in _TRIAL_BATCHES * splittings:
        for failures in splitting.failures(samples, rng):
            cuts.update(failures.cuts.sets())
    return Rare(Union(_likeliest(cuts, log_q, math.inf), log_q), splittings, samples)


def _batch_size(evaluator: Evaluator) -> int:
    bytes_each = _BYTES_PER_ENTRY * max(evaluator.size, 1)
    _require_room(_SMALLEST_BATCH, evaluator.size)
    fitting = min(_STEPS_IN_A_BATCH // max(evaluator.effort, 1), memory_limit() // bytes_each)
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
