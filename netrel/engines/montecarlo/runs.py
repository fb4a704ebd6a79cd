"""What every estimate shares: the checks of its arguments, and its batches under a time limit."""

from collections.abc import Callable, Generator
from contextlib import closing
from functools import partial
from typing import TypeVar

import numpy as np

from netrel.engines.montecarlo.batches import Batch, batches
from netrel.errors import InvalidInputError, TooLargeError, notice
from netrel.support import Task, seconds_left
from netrel.support.arguments import ExecutorLike, Seed, checked_count
from netrel.support.executors import ordered_map
from netrel.support.markup import counted

Result = TypeVar("Result")

_STEPS_IN_A_BATCH = 1 << 23
_LARGEST_BATCH = 1 << 16


def checked_samples(samples: object, least: int = 1) -> int:
    """A float such as 1e6 is accepted if it is a whole number."""
    if isinstance(samples, float) and samples.is_integer():
        samples = int(samples)
    return checked_count(samples, "samples", least)


def generator(rng: Seed) -> np.random.Generator:
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise InvalidInputError(
            f"rng must be a seed from 0 up, a NumPy Generator or None, not {rng!r}"
        ) from None


def seed_from(rng: np.random.Generator) -> int:
    return int(rng.integers(2**63))


def results(
    work: Callable[[Batch], Result],
    samples: int,
    effort: int,
    rng: Seed,
    executor: ExecutorLike | None,
) -> Generator[tuple[Batch, Result], None, None]:
    """The batches of `samples` that take `effort` steps each, or as many as the time allows."""
    most = min(max(_STEPS_IN_A_BATCH // effort, 1), _LARGEST_BATCH)
    planned, drawn = batches(seed_from(generator(rng)), samples, most), 0
    finished = ordered_map(partial(_labelled, work), planned, executor)
    try:
        with Task("sampling", samples) as task, closing(finished):
            for batch, result in finished:
                drawn += batch.samples
                yield batch, result
                task.advance(batch.samples)
    except TooLargeError:
        if not drawn or seconds_left() > 0:
            raise
    if drawn < samples:
        notice(f"the time ran out at {counted(drawn, 'sample')} of the {samples:,} requested")


def _labelled(work: Callable[[Batch], Result], batch: Batch) -> tuple[Batch, Result]:
    return batch, work(batch)
