"""Lower bounds on the time to first failure, from each minimal cut set on its own (Ross, 1974)."""

import math
from collections import Counter
from collections.abc import Iterator
from itertools import islice

import numpy as np

from netrel.errors import TooLargeError
from netrel.lifetimes.repair.chain import parallel_chain
from netrel.lifetimes.repair.transient import log_survival
from netrel.support import Task
from netrel.support.arrays import Floats
from netrel.systems.families import numbered_sets
from netrel.systems.system import System

_MOST_CUTS_LISTED = 10**7
_CUTS_AT_ONCE = 4096
_LOG_STEP = 0.1
_ROUNDING = 1e-10  # taken off a bound, which for some systems is the exact value

_Batch = tuple[Floats, Floats]  # how many of each kind a cut holds; and the log of its copies


class CutBounds:
    """Components with one MTTF and MTTR are of one kind. Cuts of the same kinds are done once."""

    def __init__(self, system: System, mttf: Floats, mttr: Floats) -> None:
        self._cuts = system.minimal_cut_sets()
        kinds, self._kind_of = np.unique([mttf, mttr], axis=1, return_inverse=True)
        self._mttf, self._mttr = kinds

    def mean(self) -> float:
        log_rates = [
            np.logaddexp.reduce(log_copies - log_brown_means(members, self._mttf, self._mttr))
            for members, log_copies in self._batches()
        ]
        return float(np.exp(-np.logaddexp.reduce(log_rates))) * (1 - _ROUNDING)

    def survival(self, times: Floats) -> Floats:
        exposure = np.zeros(len(times))
        kinds = list(zip(self._mttf, self._mttr, strict=True))
        for members, log_copies in self._batches():
            for counts, log_count in zip(members.astype(int).tolist(), log_copies, strict=True):
                chain = parallel_chain({k: n for k, n in zip(kinds, counts, strict=True) if n})
                with np.errstate(divide="ignore", over="ignore"):
                    exposure += np.exp(log_count + np.log(-log_survival(chain, times)))
        return np.exp(-exposure * (1 + _ROUNDING))

    def _batches(self) -> Iterator[_Batch]:
        if len(self._mttf) == 1:
            by_size = self._cuts.count_by_order()
            yield np.array([[*by_size]], float).T, _logs(list(by_size.values()))
            return
        if (count := self._cuts.count()) > _MOST_CUTS_LISTED:
            raise TooLargeError(
                "for non-identical components this bound has to list every minimal cut set, and "
                f"there are {count:,}. Give all components the least MTTF and the greatest MTTR: "
                "that also gives a lower bound, for any number of cut sets"
            )
        cuts, kind_of = numbered_sets(self._cuts), self._kind_of.ravel().tolist()
        with Task("going through the cut sets", count) as task:
            while some := list(islice(cuts, _CUTS_AT_ONCE)):
                by_kinds = Counter(tuple(sorted(kind_of[member] for member in cut)) for cut in some)
                members = [np.bincount(cut, minlength=len(self._mttf)) for cut in by_kinds]
                yield np.array(members, float), _logs(list(by_kinds.values()))
                task.advance(len(some))


def log_brown_means(members: Floats, mttf: Floats, mttr: Floats) -> Floats:
    """For each row of counts by kind, the mean time until all those components are down at once.

    Brown's sum over all subsets is the integral of prod(1 + e mttf / mttr) - prod(1 - e), where e
    is exp(-(1 / mttf + 1 / mttr) t). The trapezoidal rule in log t gives that to rounding.
    """
    from scipy.special import logsumexp

    rates, largest = 1 / mttf + 1 / mttr, members.sum(axis=1).max()
    latest = (50 + np.log(largest)) / rates.min()
    logs = np.arange(np.log(1e-16 / largest / rates.max()), np.log(latest), _LOG_STEP)
    exponents = np.outer(rates, np.exp(logs))
    first = members @ np.log1p(np.exp(-exponents) * (mttf / mttr)[:, None])
    second = members @ np.log(-np.expm1(-exponents))
    with np.errstate(divide="ignore"):
        heights = first + np.log(-np.expm1(second - first))
    return np.asarray(logsumexp(heights + logs, axis=1) + np.log(_LOG_STEP))


def _logs(counts: list[int]) -> Floats:
    return np.array(list(map(math.log, counts)))
