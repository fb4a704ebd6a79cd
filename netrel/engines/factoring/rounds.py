"""Ever closer bounds, from walks that drop less and less. A question is a sum over the regions."""

from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice
from typing import Any, NamedTuple, TypeVar

import numpy as np

from netrel.core.criteria.criterion import Criterion
from netrel.core.criteria.service import ServiceCriterion
from netrel.core.model.structure import DOWN, FREE, UP
from netrel.core.passes.birnbaum import Birnbaum
from netrel.core.rounding import Enclosure, enclosure, outwards
from netrel.engines.factoring.walk import OCTAVES, Regions, Walk
from netrel.support.arrays import Floats

Result = TypeVar("Result")
Shortfall = Callable[[], float]  # the factor by which the dropped mass is to shrink, or 0

_GROWTH, _LEAST_GROWTH = 4, 0.5  # new regions in a round, for each one of the round before
_MOST_FAILURES, _MOST_STEPS = 2048, 60  # in `likely_failures`
_FLOORS = np.ldexp(1.0, np.arange(OCTAVES) - 1023)


class Losses(NamedTuple):
    """The loss is ``losses[i]`` with at least the probability ``masses[i]``, up to `roundings`.

    The states that were not settled have the probability `dropped`, and any loss up to `largest`.
    """

    losses: Floats  # rising, from 0
    masses: Floats
    dropped: float
    largest: float
    roundings: int


def outcomes(
    criterion: Criterion, p: Floats, q: Floats, shortfall: Shortfall
) -> Iterator[Enclosure | None]:
    """Here and below, None is a pause in the middle of a round."""

    def proved(walk: Walk, fails: float) -> Enclosure:
        return enclosure(np.array([fails, walk.lossless]), walk.dropped_mass, walk.roundings)

    start = partial(Walk, criterion.oracle, criterion.effort, p, q)
    return _rounds(start, lambda regions: regions.masses.sum(), proved, shortfall)


def loss_distributions(
    criterion: ServiceCriterion, p: Floats, q: Floats, shortfall: Shortfall = float
) -> Iterator[Losses | None]:
    """Of the unserved demand, in the user's unit."""

    def by_loss(regions: Regions) -> Counter[int]:
        losses, places = np.unique(regions.losses, return_inverse=True)
        masses = np.bincount(places, regions.masses)
        return Counter(dict(zip(losses.tolist(), masses.tolist(), strict=True)))

    def proved(walk: Walk, found: Counter[int]) -> Losses:
        return Losses(
            np.array([float(loss * criterion.unit) for loss in [0, *sorted(found)]]),
            np.array([walk.lossless, *(found[loss] for loss in sorted(found))]),
            walk.dropped_mass,
            float(int(criterion.demand.sum()) * criterion.unit),
            walk.roundings,
        )

    start = partial(Walk, partial(criterion.oracle, measures=True), criterion.effort, p, q)
    return _rounds(start, by_loss, proved, shortfall)


def birnbaum_limits(
    criterion: Criterion, p: Floats, q: Floats, weights: Floats, shortfall: Shortfall
) -> Iterator[tuple[Floats, Floats] | None]:
    """Of `Birnbaum.figures`. `weights` are the q and p of each component, but never 0."""
    is_impossible = np.stack([q, p], axis=1) == 0

    def conditionals(regions: Regions) -> Floats:
        """A region in which one state is impossible counts only where that state is given."""
        sides = {state: regions.states == state for state in (DOWN, UP)}
        impossible = sum((sides[state] & is_impossible[:, state]).sum(axis=1) for state in sides)
        real, nearly = (regions.masses * (impossible == count) for count in (0, 1))
        given = [
            np.where(is_impossible[:, state], nearly @ side, real @ side) / weights[:, state]
            for state, side in sides.items()
        ]
        return np.append(real.sum(), np.add(given, real @ (regions.states == FREE)))

    def proved(walk: Walk, kept: Floats) -> tuple[Floats, Floats]:
        with np.errstate(over="ignore"):
            most = kept + walk.dropped_mass / np.append(1, weights.T)
        return Birnbaum.limits(*outwards(kept, most, walk.roundings), criterion.plainly_monotone)

    start = partial(Walk, criterion.oracle, criterion.effort, weights[:, UP], weights[:, DOWN])
    return _rounds(start, conditionals, proved, shortfall)


def likely_failures(criterion: Criterion, q: Floats) -> list[frozenset[int]]:
    """The likeliest failed states that a little work finds, each as its failed components."""

    def likeliest(regions: Regions) -> list[tuple[float, frozenset[int]]]:
        rows = np.argsort(-regions.masses)[:_MOST_FAILURES]
        sets = (frozenset(np.flatnonzero(row).tolist()) for row in regions.states[rows] == DOWN)
        return list(zip(regions.masses[rows].tolist(), sets, strict=True))

    start = partial(Walk, criterion.oracle, criterion.effort, 1 - q.clip(max=0.5), q)
    rounds = _rounds(start, likeliest, lambda walk, found: (walk.dropped_mass, found), float)
    found: list[tuple[float, frozenset[int]]] = []
    for dropped, found in filter(None, islice(rounds, _MOST_STEPS)):
        if dropped < sum(mass for mass, _ in found) / 100:
            break
    return [failed for _, failed in sorted(found, reverse=True)[:_MOST_FAILURES]]


def _rounds(
    start: Callable[[float], Walk],
    tally: Callable[[Regions], Any],
    result: Callable[[Walk, Any], Result],
    shortfall: Shortfall,
) -> Iterator[Result | None]:
    """Each walk starts with a lower threshold. Its `result` comes from the sum of its tallies."""
    threshold, before = 0.5, 0
    while True:
        batches = (walk := start(threshold)).batches()
        total = tally(next(batches))
        for regions in batches:
            yield None
            total += tally(regions)
        yield result(walk, total)
        if not walk.dropped.any() or walk.solved == before:
            return
        threshold, before = _next_threshold(walk, threshold, shortfall()), walk.solved


def _next_threshold(walk: Walk, threshold: float, shortfall: float) -> float:
    """Take up the likeliest of the dropped regions, until they are many or the rest is small."""
    octaves = np.flatnonzero(walk.dropped * (np.minimum(_FLOORS, 1) < threshold))[::-1]
    if not len(octaves):  # only the depth has dropped any
        return 0
    masses = walk.dropped[octaves]
    new = np.cumsum(masses / _FLOORS[octaves]) / walk.solved
    rest = np.append(np.cumsum(masses[::-1])[-2::-1], 0)
    is_enough = (new >= _GROWTH) | ((new >= _LEAST_GROWTH) & (2 * rest <= shortfall * masses.sum()))
    return float(_FLOORS[octaves[is_enough.argmax() if is_enough.any() else -1]])
