"""The whole decision diagram of a criterion, from a walk that drops nothing."""

import numpy as np

from netrel.core.criteria.criterion import Criterion
from netrel.core.model.structure import DOWN, FREE, UP
from netrel.engines.bdd.apply import build_bdd
from netrel.engines.bdd.program import BDD, FALSE, FIRST_VARIABLE, TRUE, Writer
from netrel.engines.factoring.walk import WORK, unweighted
from netrel.errors import TooLargeError

_DESCENTS = 24
_COUNTLESS = 1e15  # regions


def failure_bdd(criterion: Criterion) -> tuple[list[int], BDD]:
    """A variable order, and on it the union of all the regions that fail."""
    order, walk = criterion.order, unweighted(criterion, None)
    bdd = BDD(*Writer(len(order)).finish(FALSE))
    for states, _, _ in walk.batches():
        if not len(states):
            continue
        writer, rows = Writer(len(order)), np.full(len(states), TRUE, np.int32)
        for variable, component in reversed(list(enumerate(order, FIRST_VARIABLE))):
            down, up = (states[:, component] == state for state in (DOWN, UP))
            rows[down] = writer.choose_each(variable, rows[down], 0 * rows[down] + FALSE)
            if not criterion.plainly_monotone:
                rows[up] = writer.choose_each(variable, 0 * rows[up] + FALSE, rows[up])
        while (pairs := len(rows) // 2) > 0:
            first, second = rows[: 2 * pairs].reshape(-1, 2).T
            rows = np.append(writer.choose_each(first, 0 * first + TRUE, second), rows[2 * pairs :])
        before = writer.paste(bdd, range(FIRST_VARIABLE, bdd.start))
        bdd = build_bdd(writer.finish(writer.choose(before, TRUE, int(rows[0]))))
    if walk.dropped.any():
        raise TooLargeError("this criterion has too many components for exact work", WORK)
    return order, bdd


def region_count(criterion: Criterion) -> float:
    """A rough estimate for the whole walk, from random descents (Knuth, 1975)."""
    rng, total = np.random.default_rng(0), 0.0
    for _ in range(_DESCENTS):
        states, regions = np.full(criterion.size, FREE, np.int8), 1.0
        while total < _COUNTLESS:
            total += regions
            if not len(witness := unweighted(criterion, 0, states).first_witness()):
                break
            chances = 1 / np.arange(1, len(witness) + 1)  # the first have the most beneath them
            place = rng.choice(len(witness), p=chances / chances.sum())
            states[witness[:place]], states[witness[place]] = UP, DOWN
            regions *= chances.sum() / chances[place]
    return total / _DESCENTS
