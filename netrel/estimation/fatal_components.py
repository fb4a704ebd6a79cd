"""The Barlow-Proschan importance by Monte Carlo: whose failure brings the system down."""

from functools import partial

import numpy as np
from numpy.typing import NDArray

from netrel.engines.montecarlo.batches import Batch
from netrel.engines.montecarlo.choice import evaluator_of
from netrel.engines.montecarlo.evaluator import Evaluator, Ints
from netrel.engines.montecarlo.runs import results
from netrel.support.arguments import Seed
from netrel.systems.system import System, require_signature, structure_of


def fatal_counts(system: System, samples: int, rng: Seed) -> NDArray[np.int64]:
    """For each component, in how many random permutations its failure was the fatal one."""
    require_signature(system, "Barlow-Proschan importance")
    evaluator = evaluator_of(structure_of(system))
    counts = np.zeros(evaluator.size, np.int64)
    for _, fatal in results(partial(_fatal, evaluator), samples, evaluator.effort, rng, None):
        np.add.at(counts, fatal, 1)
    return counts


def _fatal(evaluator: Evaluator, batch: Batch) -> Ints:
    blocks = batch.permutations(evaluator.size)
    return np.concatenate(
        [block[np.arange(len(block)), evaluator.critical_indices(block) - 1] for block in blocks]
    )
