"""What is measured in the states that are drawn: failure, the nodes that are cut off, importance.

A component's importance is what its repair gains, over the failed states in which it is down,
less what its failure gains. One that is too seldom down for that is tried in plain states.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from netrel.engines.montecarlo.batches import Batch
from netrel.engines.montecarlo.evaluator import Evaluator
from netrel.engines.montecarlo.flooding import Flooding
from netrel.engines.montecarlo.rare.plan import Drawn, Plain, Rare
from netrel.engines.montecarlo.rare.tally import Outcome
from netrel.engines.montecarlo.rare.union import evenly_drawn
from netrel.engines.montecarlo.words import (
    ALL,
    lane_sums,
    random_words,
    repeated,
    sums,
    toggle,
    unpacked,
)
from netrel.support import check_time
from netrel.support.arrays import Flags, Floats, Longs, Words
from netrel.support.caching import cached_property

_ENTRIES_AT_ONCE, _BITS_FOR_AN_ENTRY = 1 << 22, 16


@dataclass(frozen=True, eq=False)
class Sampling:
    """Turns a batch into an `Outcome`. The `sampler` knows only the components that are free."""

    sampler: Plain | Rare
    evaluator: Evaluator
    p: Floats
    q: Floats

    def __call__(self, batch: Batch) -> Outcome:
        rng = batch.rng()
        *parts, grain = self.sampler.draw(batch.samples, rng)
        return self._outcome([self._in_full(part) for part in parts], grain, batch.samples, rng)

    def _outcome(
        self, parts: list[Drawn], grain: float, samples: int, rng: np.random.Generator
    ) -> Outcome:
        steady, lumpy = (float(w @ self._loss(down)[: len(w)]) for down, w in parts)
        return Outcome(steady, lumpy, grain)

    def _loss(self, down: Words) -> Floats:
        return unpacked(self.evaluator.fails(down)).astype(float)

    def _in_full(self, drawn: Drawn) -> Drawn:
        down = np.zeros((len(self.q), drawn.down.shape[1]), np.uint64)
        down[self.p == 0], down[(self.p > 0) & (self.q > 0)] = ALL, drawn.down
        return Drawn(down, drawn.weights)


@dataclass(frozen=True, eq=False)
class SamplingImportance(Sampling):
    """The figures are the loss, each component's harm, and its help. Multiply them by `scales`."""

    monotone: bool
    flips_for_a_state = 4.0

    @property
    def scales(self) -> Floats:
        unit, seldom = np.exp(self.sampler.log_unit), self._seldom
        harm, help_ = (
            np.divide(unit, x, out=np.ones(len(x)), where=~seldom & (x > 0))
            for x in (self.q, self.p)
        )
        return np.concatenate([[unit], harm, help_ * (not self.monotone)])

    @cached_property
    def _flips(self) -> int:
        """How many a batch can afford."""
        return int(self.flips_for_a_state * Plain.of(self.evaluator, self.q).batch_size)

    @cached_property
    def _seldom(self) -> Flags:
        chances = self.q if self.monotone else np.minimum(self.p, self.q)
        trials = self._flips // (4 * len(self.q) + 1) + 1
        unit = np.exp(self.sampler.log_unit)
        return np.asarray(chances * self.sampler.batch_size <= trials * unit)

    def _outcome(
        self, parts: list[Drawn], grain: float, samples: int, rng: np.random.Generator
    ) -> Outcome:
        (steady, first), (lumpy, second) = (self._in_failures(part, rng) for part in parts)
        size, grains = len(self.q), np.full(len(steady), grain)
        grains[(own := slice(len(steady) - 2 * size, None))] = max(grain, first, second)
        if (seldom := self._seldom).any():
            trials = min(self._flips // (4 * int(seldom.sum())) + 1, samples)
            down = random_words(self.q, trials, rng)
            states, components = np.nonzero(np.tile(seldom, (trials, 1)))
            after = self._changed(down, np.arange(trials), states, components)
            gains = (self._loss(down)[states] - after) / trials
            harms = np.where(unpacked(down)[components, states], gains, -gains)
            steady[own] += np.bincount(components + size * (harms < 0), abs(harms), 2 * size)
            grains[own][np.tile(seldom, 2)] = 1 / trials
        return Outcome(steady, lumpy, grains)

    def _in_failures(self, drawn: Drawn, rng: np.random.Generator) -> tuple[Floats, float]:
        """The figures, and the weight of one state if there were too many to try them all."""
        (front, losses), size = self._measured(drawn), len(self.q)
        masses, each = drawn.weights * losses, 0.0
        lanes = np.flatnonzero(masses)
        weights, flips_each = drawn.weights[lanes], self.q.sum() + 8 if self.monotone else size + 1
        if len(lanes) > (most := int(self._flips / flips_each) + 1):
            lanes, counts = np.unique(evenly_drawn(masses, most, rng), return_counts=True)
            each = masses.sum() / most
            weights = counts * each / losses[lanes]
        down = _flags(drawn.down, lanes)
        states, components = np.nonzero((down | (not self.monotone)) & ~self._seldom)
        gains = losses[lanes[states]] - self._changed(drawn.down, lanes, states, components)
        rows = components + size * ~down[states, components]
        figures = np.bincount(rows, weights[states] * gains, 2 * size)
        return np.concatenate([front, [masses.sum()], figures]), each

    def _measured(self, drawn: Drawn) -> tuple[Floats, Floats]:
        """Any figures that come in front, and the loss in each state."""
        return np.empty(0), self._loss(drawn.down)[: len(drawn.weights)]

    def _changed(self, down: Words, lanes: Longs, states: Longs, components: Longs) -> Floats:
        """The loss in each of `states`, once the component beside it has changed."""
        losses = np.empty(len(states))
        for part in _in_parts(np.arange(len(states)), len(self.q) // _BITS_FOR_AN_ENTRY):
            changed = repeated(down, lanes, np.bincount(states[part], minlength=len(lanes)))
            toggle(changed, components[part], np.arange(len(part)))
            losses[part] = self._loss(changed)[: len(part)]
        return losses


@dataclass(frozen=True, eq=False)
class SamplingSupply(SamplingImportance):
    """The loss is the share of the demand that is cut off. Each node's figure comes in front."""

    evaluator: Flooding
    shares: Floats  # of all nodes
    flips_for_a_state = 0.25  # no error is promised for the importance

    def _measured(self, drawn: Drawn) -> tuple[Floats, Floats]:
        return sums(self._cut_off(drawn.down), self.shares, drawn.weights)

    def _loss(self, down: Words) -> Floats:
        return lane_sums(self._cut_off(down), self.shares)

    def _cut_off(self, down: Words) -> Words:
        return self.evaluator.cut_off(down, int(self.evaluator.network.terminals[0]))


@dataclass(frozen=True, eq=False)
class SamplingPairs(Sampling):
    """Entry (u, v) is for no path from u to v, among the terminals, which are the first nodes.

    A node with paths to the first terminal and back reaches what that does. Others flood anew.
    """

    evaluator: Flooding
    backwards: Flooding

    def _outcome(
        self, parts: list[Drawn], grain: float, samples: int, rng: np.random.Generator
    ) -> Outcome:
        return Outcome(self._table(parts[0]), self._table(parts[1]), grain)

    def _table(self, drawn: Drawn) -> Floats:
        from scipy.sparse import csr_array

        terminals, (down, weights) = self.evaluator.network.terminals, drawn
        hub, nodes = int(terminals[0]), len(terminals)
        missed = self.evaluator.cut_off(down, hub)[:nodes]
        apart = missed | self.backwards.cut_off(down, hub)[:nodes]
        lanes = np.flatnonzero(unpacked(np.bitwise_or.reduce(apart), len(weights)) * weights)
        table = np.zeros((nodes, nodes))
        for some in _in_parts(lanes, nodes):
            own = _flags(apart, some)
            table += np.asarray((~own.T * weights[some]) @ csr_array(_flags(missed, some)))
            for part in _in_parts(np.argwhere(own), nodes):
                states, sources, each = some[part[:, 0]], part[:, 1], np.arange(len(part))
                copies = repeated(down, states, np.ones_like(states))
                starts = np.zeros((nodes, copies.shape[1]), np.uint64)
                toggle(starts, sources, each)
                cut_off = unpacked(self.evaluator.cut_off(copies, starts)[:nodes], len(part))
                table += csr_array((weights[states], (sources, each)), cut_off.shape) @ cut_off.T
        return table


def _flags(words: Words, lanes: Longs) -> Flags:
    """A row for each of `lanes`."""
    return unpacked(repeated(words, lanes, np.ones_like(lanes)), len(lanes)).T


def _in_parts(items: Longs, entries_each: int) -> Iterator[Longs]:
    for part in np.array_split(items, len(items) * entries_each // _ENTRIES_AT_ONCE + 1):
        check_time("sampling")
        yield part
