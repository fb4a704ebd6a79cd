"""What one batch of random permutations says of each spectrum. Failures are numbered from 0."""

import math
from itertools import product

import numpy as np
from numpy.typing import NDArray

from netrel.engines.montecarlo.batches import Batch
from netrel.engines.montecarlo.evaluator import Evaluator, Ints, ranks_of
from netrel.engines.montecarlo.merging import Merging
from netrel.support import check_time


def fatal_failures(evaluator: Evaluator, batch: Batch) -> Ints:
    """For each permutation, the failure that brings the system down."""
    return np.concatenate(
        [
            evaluator.size - evaluator.critical_indices(block)
            for block in batch.permutations(evaluator.size)
        ]
    )


def splitting_failures(evaluator: Merging, columns: int, batch: Batch) -> Ints:
    """For each permutation, the failures that first leave the terminals in 2, 3, ... groups."""
    blocks = batch.permutations(evaluator.size)
    return np.concatenate(
        [evaluator.size - evaluator.group_indices(block, columns) for block in blocks]
    )


def shared_failures(evaluator: Evaluator, batch: Batch) -> Ints:
    """By permutation and component: the first failure that leaves it and the system down."""
    return np.concatenate(
        [
            evaluator.size - np.minimum(ranks_of(block), evaluator.critical_indices(block)[:, None])
            for block in batch.permutations(evaluator.size)
        ]
    )


def working_states(evaluator: Evaluator, types: Ints, batch: Batch) -> NDArray[np.int64]:
    """How many samples work, for every number of working components of each type.

    A sample repairs each type in a random sequence. One index settles a whole line of the table:
    the largest type is repaired after the working components of the others, and before the rest.
    """
    sizes = np.bincount(types)
    axis = int(sizes.argmax())
    grouped = np.sort(types)
    places = np.arange(len(types)) - np.searchsorted(grouped, grouped)
    lines = [range(1 if kind == axis else size + 1) for kind, size in enumerate(sizes)]
    table = np.zeros((*map(len, lines), sizes[axis] + 1), np.int64)
    for block in batch.permutations(evaluator.size):
        permutations = np.take_along_axis(
            block, np.argsort(types[block], axis=1, kind="stable"), axis=1
        )
        for line in product(*lines):
            check_time("sampling")
            stages = np.where(grouped == axis, 1, np.where(places < np.array(line)[grouped], 0, 2))
            needed = evaluator.critical_indices(
                permutations[:, np.argsort(stages, kind="stable")]
            ) - sum(line)
            needed = np.clip(needed, 0, sizes[axis] + 1)
            table[line] += np.bincount(needed, minlength=sizes[axis] + 2)[:-1].cumsum()
    return np.moveaxis(table.squeeze(axis), -1, axis)


def lines_of(types: Ints) -> int:
    """The evaluations that one sample of `working_states` takes."""
    return math.prod(size + 1 for size in sorted(np.bincount(types).tolist())[:-1])
