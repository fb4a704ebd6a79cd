"""How to draw the failed states of a system: chosen once, then run in independent batches.

The likeliest cuts, from a search and a trial run, go on a list, whose `Union` is drawn with
little variance. `Splitting` or `Sweeping` draws the failures in which no listed cut is down.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from netrel.core.criteria.criterion import Criterion
from netrel.core.model.circuit import Circuit, Part
from netrel.core.model.structure import Structure
from netrel.core.model.topology import Topology
from netrel.engines.montecarlo.choice import evaluator_of
from netrel.engines.montecarlo.evaluator import Evaluator
from netrel.engines.montecarlo.flooding import Dominating
from netrel.engines.montecarlo.rare.schedules import Odds, Roots, Schedule
from netrel.engines.montecarlo.rare.search import MARGIN, can_hide_cuts, likely_cuts
from netrel.engines.montecarlo.rare.splitting import Blend, Splitting
from netrel.engines.montecarlo.rare.states import Cut, States, some_cuts
from netrel.engines.montecarlo.rare.sweeping import Sweeping
from netrel.engines.montecarlo.rare.union import Union
from netrel.engines.montecarlo.words import LANES, random_words, unpacked
from netrel.support import check_time, memory_limit, require_memory
from netrel.support.arrays import Floats, Words

_PLAIN_TRIALS, _FAILURES_SEEN = 16, 8
_MOST_CUTS = 2048
_TRIAL_BATCHES = 2
_LONG_CUT = 5
_FAR_LOWER, _HIGHER = math.log(5), math.log(1.1)
_STEPS_IN_A_BATCH = 1 << 21
_SMALLEST_BATCH, _LARGEST_BATCH = 32, 1024
_STEPS_OF_SEARCH = 300_000
_BYTES_PER_ENTRY = 100  # of a batch's states, at the peak
_NEGLIGIBLE_BYTES = 16 * 10**6  # less than the interpreter holds
_LISTED_FOR_A_SAMPLE, _PLAIN_FOR_A_SAMPLE = 8, 32  # on words, they cost far less than splitting
_COMMON = math.log(0.005)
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
    log_unit = hidden = 0.0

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
    others: Blend | Sweeping | None  # None where plain states are quicker
    batch_size: int
    hidden: float = 0.0  # the probability that a cut may have which no search has found, in units

    @property
    def log_unit(self) -> float:
        return self.union.log_sum

    def draw(self, samples: int, rng: np.random.Generator) -> Draw:
        _require_room(samples, len(self.union.q))
        listed = Drawn(*self.union.states(_LISTED_FOR_A_SAMPLE * samples, rng))
        if self.others:
            (down, log_weights), grain = self.others.states(samples, rng), 2 / samples
        else:
            plain = _PLAIN_FOR_A_SAMPLE * samples
            down, log_weights = (
                random_words(self.union.q, plain, rng),
                np.full(plain, -np.log(plain)),
            )
            grain = max(math.exp(-self.log_unit) / plain, 1 / len(listed.weights))
        is_new = self.union.failed_cuts(down)[: len(log_weights)] == 0
        weights = np.exp(np.where(is_new, log_weights - self.log_unit, -np.inf))
        return Draw(listed, Drawn(down, weights), float(weights.max(initial=grain)))


def plan(
    structure: Structure,
    monotone: bool,
    p: Floats,
    q: Floats,
    lightest: Callable[[Structure, Floats], tuple[list[Cut], float]],
    rng: np.random.Generator,
) -> Plain | Rare:
    """Every component must be able to work and to fail. `lightest` is an exact search for cuts."""
    evaluator = evaluator_of(structure)
    plain, samples = Plain.of(evaluator, q), _batch_size(evaluator)
    if isinstance(structure, Topology) and not (structure.plainly_monotone or structure.directed):
        evaluator = Dominating(structure)
    elif not monotone:
        return plain
    if evaluator.works(np.array([q > 0, q < 0])).tolist() != [True, False]:
        return plain
    if isinstance(structure, Criterion) and _fails_often(evaluator, plain, rng):
        return plain
    log_q = np.where(q < 0.5, np.log(q), np.log1p(-np.minimum(p, 0.5)))
    roots = Splitting.tuned(evaluator, Roots(log_q, np.ones(evaluator.size)), samples, rng)
    if roots.start == 0:
        return plain

    rounds = int(np.clip(_STEPS_OF_SEARCH // evaluator.effort, 4, 100))
    exact, least_weight = lightest(structure, log_q) if can_hide_cuts(structure) else ([], math.inf)
    found = _likeliest({*likely_cuts(structure, log_q, rounds, rng), *exact}, log_q)
    cuts = _minimal_cuts(evaluator, found, log_q, samples)
    cuts = cuts or _minimal_cuts(evaluator, [frozenset(range(len(q)))], log_q, samples)
    likely = _likeliest(cuts, log_q)
    if evaluator.lanes == LANES and (union := Union(likely, log_q)).log_sum > _COMMON:
        return Rare(union, None, samples)
    tuned = (Splitting.tuned(evaluator, s, samples, rng) for s in _other_schedules(log_q, likely))
    blend = Blend([roots, *tuned])
    sweeping = None
    if len(likely[0]) >= _LONG_CUT and isinstance(structure, Topology) and _can_sweep(structure):
        sweeping = Sweeping(structure, log_q)
    others = _after_trials(blend, sweeping, samples, cuts, rng)
    union = Union(_likeliest(cuts, log_q, math.inf), log_q)
    is_proved = exact or least_weight >= -union.log_sum or not _is_all_gates(structure)
    hidden = 0 if is_proved else math.exp(min(-least_weight - union.log_sum, 600))
    return Rare(union, others, samples, hidden)


def _fails_often(evaluator: Evaluator, plain: Plain, rng: np.random.Generator) -> bool:
    """Where each state is a test of its own, splitting pays only for much rarer failures."""
    seen = 0
    for _ in range(_PLAIN_TRIALS):
        check_time("sampling")
        seen += unpacked(evaluator.fails(random_words(plain.q, plain.batch_size, rng))).sum()
        if seen >= _FAILURES_SEEN:
            return True
    return False


def _after_trials(
    blend: Blend, sweeping: Sweeping | None, samples: int, cuts: set[Cut], rng: np.random.Generator
) -> Blend | Sweeping:
    """Both are unbiased, so the one whose trials come out lower depends more on rare luck."""

    def log_total(states: tuple[Words, Floats]) -> float:
        return float(np.logaddexp.reduce(states[1], initial=-np.inf))

    swept = log_total(sweeping.states(_TRIAL_BATCHES * samples, rng)) if sweeping else -np.inf
    if sweeping and log_total(blend.states(_SMALLEST_BATCH, rng, cuts)) < swept - _FAR_LOWER:
        return sweeping
    low = log_total(blend.states(samples, rng, cuts))
    if sweeping and low < swept + _HIGHER:
        return sweeping
    low, high = sorted((low, log_total(blend.states(samples, rng, cuts))))
    luck = 2 * (high - low)  # trials that differ much can both be high by chance
    return sweeping if sweeping and not low >= swept + max(_HIGHER, luck) else blend


def _can_sweep(network: Topology) -> bool:
    return len(network.terminals) == 2 and network.allows("bonds")


def _is_all_gates(structure: Structure) -> bool:
    """The solver cannot count a network's links, so there its failure to finish means nothing."""
    return isinstance(structure, Circuit) and not any(isinstance(g, Part) for g in structure.gates)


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
