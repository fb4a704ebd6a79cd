"""For ``netrel cuts``: each set's probability and share, and what the listed sets cover."""

import math
import time
from array import array
from collections.abc import Iterable, Iterator, Sequence

from netrel.cli.output import tell
from netrel.core.joins.tree import FAILS
from netrel.solver.answers import BOUNDS_ERROR, Goal
from netrel.solver.planner.planner import Planner
from netrel.solver.policy import solve
from netrel.solver.questions import Failure
from netrel.solver.sharing import time_share
from netrel.support import require_memory
from netrel.support.arrays import Floats
from netrel.support.caching import cached_property
from netrel.systems.probabilities import Probabilities
from netrel.systems.set_probabilities import SetProbabilities, failure_by
from netrel.systems.system import System, planner_of

_PATIENCE = 10.0  # seconds for each total, which must not hold up a list that is ready
_REL_ERROR = 1e-7
_MOST_SETS_COVERED = 50_000
_BYTES_FOR_A_SET = 150  # with the text of its figures in JSON


class CutShares:
    """A set's share is the probability that it has failed, given that the system is down."""

    def __init__(self, system: System, probabilities: Probabilities) -> None:
        self._planner = planner_of(system)
        self.each = SetProbabilities(probabilities, cuts=True)
        self._p, self._q = probabilities.p.astype(float), probabilities.q.astype(float)
        self._kept: list[Sequence[int]] = []
        self.listed = array("d")
        self.shares: list[float | None] = []
        self._spent = 0.0  # seconds, on the shares in a system that is not monotone

    @cached_property
    def unreliability(self) -> float | None:
        """Exact, or where that would take long, the middle of bounds that agree to six digits."""
        value = self._failure_of(self._planner, self._p, self._q)
        if value is None:
            tell("the unreliability would take long to compute, so the shares are left out")
        return value

    def noting(self, sets: Iterable[Sequence[int]]) -> Iterator[Sequence[int]]:
        """Pass the sets on. The last entries of `listed` and `shares` belong to the one in hand."""
        for members in sets:
            require_memory(_BYTES_FOR_A_SET * len(self.listed), "keeping the shares of the sets")
            self.listed.append(float(self.each.of(members)))
            self.shares.append(self._share(members, self.listed[-1]))
            if len(self._kept) < _MOST_SETS_COVERED:
                self._kept.append(members)
            yield members

    def _share(self, members: Sequence[int], probability: float) -> float | None:
        if not self.unreliability or self._spent > _PATIENCE:
            return None
        if self._planner.monotone:
            return min(probability / self.unreliability, 1.0)
        # Other failures can bring this system up again, although the whole set has failed.
        start, p, q = time.monotonic(), self._p.copy(), self._q.copy()
        p[list(members)], q[list(members)] = 0, 1
        down = self._failure_of(self._planner, p, q)
        self._spent += math.inf if down is None else time.monotonic() - start
        if self._spent > _PATIENCE:
            tell("the shares take long in a system that is not monotone, so the rest are left out")
        return None if down is None else min(probability * down / self.unreliability, 1.0)

    def coverage(self, complete: bool) -> float | None:
        """The probability that a listed set has failed, given that the system is down."""
        if complete:
            return None if self.unreliability == 0 else 1.0
        if not self.unreliability or len(self._kept) < len(self.listed):
            return None
        covered = self._failure_of(failure_by(self._planner, self._kept), self._p, self._q)
        return None if covered is None else min(covered / self.unreliability, 1.0)

    def summary(self, complete: bool) -> str | None:
        if not self.unreliability:
            return None if self.unreliability is None else "The unreliability is 0."
        if (coverage := self.coverage(complete)) is None:
            amount = f"at most {percent(min(sum(self.listed) / self.unreliability, 1))}"
        else:
            amount = percent(coverage)
        return f"The listed sets cover {amount} of the unreliability, {self.unreliability:.6g}."

    def _failure_of(self, planner: Planner, p: Floats, q: Floats) -> float | None:
        question = Failure.of(planner, p[:, 0], q[:, 0])
        with time_share(2, _PATIENCE):
            found = solve(question, Goal(error_share=_REL_ERROR / BOUNDS_ERROR, may_sample=False))
        is_close = found.upper[FAILS] <= found.lower[FAILS] * (1 + _REL_ERROR)
        return float(found.value[FAILS]) if is_close else None


def percent(share: float | None) -> str:
    """Never rounded up to 100%."""
    if share is None:
        return ""
    return "over 99.99%" if 0.9999 < share < 1 - 1e-12 else f"{100 * share:.4g}%"
