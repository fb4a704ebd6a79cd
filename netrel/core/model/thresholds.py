"""Gates for a weighted vote: true when the weights of the true signals reach a threshold."""

import math
from collections.abc import Sequence

from netrel.core.model.gates import AtLeast, Gate
from netrel.support import require_memory

_INPUTS_WORTH_A_STEP = 200  # a step of a ladder is two gates, which cost far more than an input
_BYTES_FOR_AN_INPUT = 100
_BYTES_FOR_A_STEP = 4000
_WORK = "a vote whose weights have so many digits (fewer digits would help)"


def weighted_vote(
    threshold: int, weights: Sequence[int], signals: Sequence[int], first: int
) -> list[Gate]:
    """The gates, numbered from `first`. The threshold is from 1 to the sum of the weights.

    One gate that lists each signal as often as it weighs serves small weights. Large ones reach
    only a few sums, and get a ladder with a step for each.
    """
    weights = [min(weight, threshold) for weight in weights]
    unit = math.gcd(*weights)
    threshold = -(-threshold // unit)
    voters = [(w // unit, signal) for w, signal in zip(weights, signals, strict=True) if w]
    total = sum(weight for weight, _ in voters)
    heaviest_first = sorted(voters, reverse=True)
    steps = _steps(threshold, [weight for weight, _ in heaviest_first], total)
    if steps is not None:
        return _ladder(steps, heaviest_first, first)
    require_memory(_BYTES_FOR_AN_INPUT * total, _WORK)
    return [AtLeast(threshold, tuple(signal for weight, signal in voters for _ in range(weight)))]


def _steps(threshold: int, weights: list[int], total: int) -> list[set[int]] | None:
    """For each voter, the weights that may be missing before it; None if one gate is cheaper."""
    steps: list[set[int]] = []
    missing, count, left = {threshold}, 0, total
    for weight in weights:
        steps.append(missing)
        count, left = count + len(missing), left - weight
        if count * _INPUTS_WORTH_A_STEP > total:
            return None
        require_memory(_BYTES_FOR_A_STEP * count, _WORK)
        missing = {rest for gap in missing for rest in (gap, gap - weight) if 0 < rest <= left}
    return steps


def _ladder(steps: list[set[int]], voters: list[tuple[int, int]], first: int) -> list[Gate]:
    """A sum is reached without this voter, or with it and the remainder."""
    gates: list[Gate] = []
    reached: dict[int, int] = {}  # by what is missing: the signal that the later voters supply it
    for missing, (weight, signal) in zip(steps[::-1], voters[::-1], strict=True):
        later, reached = reached, {}
        for gap in sorted(missing):
            both = (signal, later[gap - weight]) if gap > weight else (signal,)
            gates.append(AtLeast(len(both), both))
            if gap in later:
                gates.append(AtLeast(1, (first + len(gates) - 1, later[gap])))
            reached[gap] = first + len(gates) - 1
    return gates
