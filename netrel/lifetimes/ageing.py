"""What is left of a signature when a used system still works.

The functions that take `log_p` and `log_q` get those of a component at the age of inspection.
"""

import math
from fractions import Fraction
from itertools import accumulate, pairwise

import numpy as np

from netrel.core.signatures.bases import as_float, binomials, counts_from_powers
from netrel.core.signatures.probability import as_fractions
from netrel.core.signatures.signature import (
    Signature,
    counts_from_signature,
)
from netrel.support import Task
from netrel.support.arrays import Floats


def used_signature(signature: Signature, log_p: float, log_q: float, at_least: int) -> Signature:
    """The dynamic signatures for `at_least` failures and more, mixed by their probabilities."""
    size, logs = len(signature), _logs(signature)
    log_probabilities = _log_binomial(size, log_p, log_q)[:size]
    log_working = log_probabilities + np.logaddexp.accumulate(logs[::-1])[::-1]
    log_probabilities -= log_working[at_least:].max()
    mixed = np.zeros(0)
    for failed in range(size - 1, at_least - 1, -1):
        mixed = _with_one_more_component(mixed) + np.exp(log_probabilities[failed] + logs[failed:])
    entries = [Fraction(entry) for entry in mixed]
    total = sum(entries)
    return Signature(entry / total for entry in entries)


def residual_weights(
    signature: Signature, log_p: float, log_q: float, at_least: int
) -> tuple[float, ...]:
    """Entry j weighs failure number j + 1, given that it is yet to come."""
    if at_least:
        return _signed_weights(signature, log_p, log_q, at_least)
    logs = _logs(signature)
    logs += np.logaddexp.accumulate(_log_binomial(len(signature), log_p, log_q))[:-1]
    return tuple(np.exp(logs - np.logaddexp.reduce(logs)).tolist())


def _signed_weights(
    signature: Signature, log_p: float, log_q: float, at_least: int
) -> tuple[float, ...]:
    """These alternate and can be huge, so they are worked out in fractions.

    The probability of `at_least` failures by the age and of still working later is a polynomial in
    a component's later survival y. Its signature, which may be negative, takes the system's place.
    """
    from flint import fmpq, fmpq_poly

    (q,) = as_fractions(np.exp([log_q]), np.exp([log_p]))
    size, p = len(signature), fmpq(*(1 - q).as_integer_ratio())
    totals, counts = binomials(size), counts_from_signature(signature)
    joint, y = fmpq_poly(), fmpq_poly([0, 1])
    with Task("weighing the remaining failures", at_least + 1) as task:
        for failed in task.over([None, *range(at_least)]):  # all states, less those with too few
            lost, part = 1 - y if failed is None else p - y, fmpq_poly()
            for alive, count in enumerate(counts[: size + 1 - (failed or 0)]):
                ways = count * math.comb(size - alive, failed or 0)
                part = part * lost + fmpq(*ways.as_integer_ratio()) * y**alive
            joint += part if failed is None else -part * (1 - p) ** failed
    joint /= joint(p)
    powers = [Fraction(int(joint[power].p), int(joint[power].q)) for power in range(size + 1)]
    shares = [
        Fraction(count) / n for count, n in zip(counts_from_powers(powers), totals, strict=True)
    ]
    to_come = accumulate(totals[j] * q**j * (1 - q) ** (size - j) for j in range(size))
    steps = zip(pairwise(reversed(shares)), to_come, strict=True)
    return tuple(as_float((before - after) * probability) for (before, after), probability in steps)


def _with_one_more_component(entries: Floats) -> Floats:
    """The same lifetime from one more component (Samaniego, 2008, theorem 3), at any weight."""
    moving = entries * np.arange(1, len(entries) + 1) / (len(entries) + 1)
    return np.asarray(np.append(entries - moving, 0) + np.append(0, moving))


def _logs(signature: Signature) -> Floats:
    return np.array(
        [math.log(s.numerator) - math.log(s.denominator) if s else -math.inf for s in signature]
    )


def _log_binomial(size: int, log_p: float, log_q: float) -> Floats:
    """The probability of each number of failures."""
    failed = np.arange(size + 1)
    ways = np.array([math.log(total) for total in binomials(size)])
    return np.asarray(ways + (size - failed) * log_p + failed * np.where(failed, log_q, 0))
