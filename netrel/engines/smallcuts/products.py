"""Bounds on the unreliability from products over the small cut sets (Esary and Proschan, 1963).

The system is down if a known cut set has failed. It is up if none has, and few components have
failed. In this module, `order` is the size of the largest cut sets that are known.
"""

from collections.abc import Sequence
from itertools import chain

import numpy as np

from netrel.support import Task
from netrel.support.arrays import Floats, Longs
from netrel.support.jit import portable_kernel

Cuts = Sequence[Sequence[int]]  # the smallest first

_WORK = "bounding the unreliability"
_CUTS_AT_ONCE = 256
_MOST_OVERLAPS = 2 * 10**7


def roundings_of_products(components: int, cuts: int) -> int:
    return 100 * max(components, 100) + 4 * cuts


def by_products(
    cuts: Cuts, order: int, complete: bool, p: Floats, q: Floats
) -> tuple[Floats, Floats]:
    """`p` and `q` are (components, points). The upper bound is the best over all cut sizes."""
    starts, members = _flattened(cuts)
    known = np.searchsorted(np.diff(starts), np.arange(order + 1), side="right")
    lower, upper = np.empty((2, q.shape[1]))
    for point in range(q.shape[1]):
        failed, first_to_fail, _ = _cut_probabilities(starts, members, q[:, point].copy())
        lower[point] = _any_of(first_to_fail)[-1]
        # The bound of Esary and Proschan, plus the probability that an unknown cut may be down.
        some_cut = _any_of(failed)[known]
        more_failed = _tails(p[:, point], q[:, point], order)
        more_failed[-1] *= not complete
        upper[point] = (some_cut + (1 - some_cut) * more_failed).min()
    return lower, upper


def of_union(cuts: Cuts, q: Floats) -> tuple[float, float]:
    """Limits of the probability that one of the cuts has failed. The likeliest come first.

    The lower one leaves out the later cuts if too many overlap. Cuts need not be minimal.
    """
    (starts, members), count = _flattened(cuts), len(cuts)
    while (np.bincount(members[: starts[count]]) ** 2).sum() > _MOST_OVERLAPS:
        count //= 2
    failed, least, most = _cut_probabilities(starts[: count + 1], members[: starts[count]], q)
    later = np.multiply.reduceat(q[members], starts[count:-1])
    upper = min(_any_of(np.append(failed[least > 0], later))[-1], most.sum() + later.sum())
    return abs(float(_any_of(least)[-1])), abs(float(upper))


def _flattened(cuts: Cuts) -> tuple[Longs, Longs]:
    return np.cumsum([0, *map(len, cuts)]), np.fromiter(chain.from_iterable(cuts), np.int64)


def _any_of(probabilities: Floats) -> Floats:
    """Entry i: the probability of any of the first i events, were they independent."""
    with np.errstate(divide="ignore"):
        return np.asarray(-np.expm1(np.append(0, np.cumsum(np.log1p(-probabilities)))))


def _tails(p: Floats, q: Floats, order: int) -> Floats:
    """Entry k, up to `order`: the probability that more than k components have failed."""
    more_than = np.zeros(order + 2)
    more_than[0] = 1
    for works, fails in zip(p, q, strict=True):
        more_than[1:] = works * more_than[1:] + fails * more_than[:-1]
    return more_than[1:]


def _cut_probabilities(starts: Longs, members: Longs, q: Floats) -> Floats:
    """Each cut's probability, a lower bound on it given that no earlier cut has failed, and an
    upper bound on the probability that it is the first that has failed.
    """
    by_member = np.argsort(members, kind="stable")
    holders = np.repeat(np.arange(len(starts) - 1), np.diff(starts))[by_member]
    first_holder = np.searchsorted(members[by_member], np.arange(len(q) + 1))
    probabilities, met = np.ones((3, len(starts) - 1)), np.full(len(starts), -1)
    with Task(_WORK, len(starts) / _CUTS_AT_ONCE) as task:
        for first in task.over(range(0, len(starts) - 1, _CUTS_AT_ONCE)):
            some = starts[: first + _CUTS_AT_ONCE + 1]
            _weigh_cuts(some, first, members, first_holder, holders, q, met, probabilities)
    return probabilities


@portable_kernel
def _weigh_cuts(
    starts: Longs,
    first: int,
    members: Longs,
    first_holder: Longs,
    holders: Longs,
    q: Floats,
    met: Longs,
    probabilities: Floats,
) -> None:
    """Only the earlier cuts that overlap this one can make it less likely."""
    given, claimed_for = q.copy(), np.full(len(q), -1)
    for cut in range(first, len(starts) - 1):
        own = members[starts[cut] : starts[cut + 1]]
        failed = alone = at_most = 1.0
        for member in own:
            failed, given[member] = failed * q[member], 1.0
        for member in own:
            for other in holders[first_holder[member] : first_holder[member + 1]]:
                if other >= cut:
                    break
                if met[other] != cut:
                    met[other], rest, is_independent = cut, 1.0, True
                    for place in range(starts[other], starts[other + 1]):
                        rest *= given[members[place]]
                        is_independent &= claimed_for[members[place]] != cut
                    alone *= 1 - rest
                    if is_independent:  # of the rests that `at_most` has counted
                        at_most *= 1 - rest
                        for place in range(starts[other], starts[other + 1]):
                            if given[members[place]] < 1:
                                claimed_for[members[place]] = cut
        for member in own:
            given[member] = q[member]
        probabilities[0, cut], probabilities[1, cut] = failed, failed * alone
        probabilities[2, cut] = failed * at_most
