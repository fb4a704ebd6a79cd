"""The leading terms of the unreliability polynomial, from the small cut sets alone.

Give each failure to the first cut set that it holds. A cut's share is the probability that it has
failed while what remains of each earlier one has not: the same problem, with less room. Sets are
bit masks, and a polynomial in q is a list of coefficients, cut off at the room there is.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from math import comb

from netrel.support import check_time


def failing_counts(cuts: Iterable[Sequence[int]], size: int, most: int) -> list[int]:
    """Entry k, up to `most`: how many sets of k of `size` components hold a minimal cut set."""
    masks = sorted((sum(1 << member for member in cut) for cut in cuts), key=int.bit_count)
    powers = _survival(masks, most)
    return [
        comb(size, k) - sum(powers[j] * comb(size - j, k - j) for j in range(k + 1))
        for k in range(most + 1)
    ]


def _survival(cuts: list[int], room: int) -> list[int]:
    """The probability that none of some minimal `cuts`, the smallest first, has failed."""
    check_time("counting the smallest failures")
    if cuts and not cuts[0]:
        return [0] * (room + 1)
    sizes = Counter(map(int.bit_count, cuts))
    singles, larger = sizes[1], cuts[sizes[1] :]
    powers = [1] + [0] * room
    for place, cut in enumerate(larger):
        if (size := cut.bit_count()) == room:
            powers[room] -= sizes[room]
            break
        rest = _survival(_remains(larger[:place], cut, room - size), room - size)
        for power, coefficient in enumerate(rest, size):
            powers[power] -= coefficient
    factor = [(-1) ** power * comb(singles, power) for power in range(room + 1)]
    return [sum(factor[j] * powers[k - j] for j in range(k + 1)) for k in range(room + 1)]


def _remains(cuts: list[int], failed: int, room: int) -> list[int]:
    """The minimal sets of at most `room` members that complete one of the `cuts`."""
    shortened = {cut & ~failed for cut in cuts if cut & failed}
    kept: list[int] = []
    for rest in sorted((rest for rest in shortened if rest.bit_count() <= room), key=int.bit_count):
        if not any(rest & smaller == smaller for smaller in kept):
            kept.append(rest)
    untouched = [cut for cut in cuts if cut.bit_count() <= room and not cut & failed]
    for rest in kept:
        untouched = [cut for cut in untouched if cut & rest != rest]
    return sorted(kept + untouched, key=int.bit_count)
