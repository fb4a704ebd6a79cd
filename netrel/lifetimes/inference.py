"""The life of components, from the lives of whole systems."""

import math
from collections.abc import Callable, Hashable, Mapping
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from netrel.core.signatures.polynomial import ReliabilityPolynomial
from netrel.core.signatures.probability import plain, with_complement
from netrel.core.signatures.signature import Signature
from netrel.engines.montecarlo.intervals import beta_limits, tail_of
from netrel.errors import InvalidInputError, notice
from netrel.lifetimes.checks import Numbers, checked_lives, checked_times
from netrel.lifetimes.relations import Related
from netrel.pickling import Stored
from netrel.support.arrays import ArrayLike, Floats
from netrel.support.caching import cached_property
from netrel.support.frames import Table, Tabular
from netrel.support.markup import counted, preview
from netrel.systems.system import System, signature_of


class QuantileInterval(NamedTuple):
    """Two times that enclose a quantile, with a probability of at least the `confidence`."""

    low: float
    high: float
    confidence: float


class ComponentLifeEstimate(Stored, Tabular):
    """The result of `estimate_component_life`: a survival curve that falls in steps.

    With `relations`, the curve is the common survival, and each method takes a `component`.
    """

    def __init__(
        self, system: ReliabilityPolynomial | Related, times: Floats, censored: NDArray[np.bool_]
    ) -> None:
        self._system, self._times, self._censored = system, times, censored
        self._steps, failures = np.unique(times[~censored], return_counts=True)
        at_risk = self._at_risk(self._steps)
        self._survival = np.append(1, np.cumprod(1 - failures / at_risk))  # Kaplan and Meier
        with np.errstate(divide="ignore"):
            self._greenwood = np.append(0, np.cumsum(failures / at_risk / (at_risk - failures)))

    @property
    def times(self) -> tuple[float, ...]:
        """The times at which the curve falls: those of the systems' failures."""
        return tuple(self._steps.tolist())

    def sf(self, t: ArrayLike, component: Hashable | None = None) -> Numbers:
        """The estimated probability that a component lasts beyond `t`, a time or an array.

        After all the data it is NaN, with a notice, unless no system was left.
        """
        times = checked_times(t)
        if (unseen := self._is_unseen(times)).any():
            notice(
                f"no system was observed beyond the time {self._times[-1]:g}, "
                "so the survival after that is NaN: interval gives an upper limit"
            )
        known = self._of(component, self._common[np.searchsorted(self._steps, times, "right")])
        survival: Numbers = plain(np.where(unseen, np.nan, known))
        return survival

    def interval(
        self,
        t: ArrayLike,
        confidence: float = 0.95,
        component: Hashable | None = None,
        method: Literal["delta", "beta"] = "delta",
    ) -> tuple[Numbers, Numbers]:
        """The lower and the upper pointwise limit of `sf`, each with the shape of `t`.

        The `method` ``"delta"`` gives the normal limits of Bhattacharya and Samaniego (2010), with
        Greenwood's variance. ``"beta"`` inverts the Clopper-Pearson limits for the survival of the
        systems. It is wider, and it is safe with few failures or few survivors. Where there are
        none, it is always used.
        """
        from scipy.special import ndtri

        if method not in ("delta", "beta"):
            raise InvalidInputError(f"method must be 'delta' or 'beta', not {method!r}")
        times, tail = checked_times(t), tail_of(confidence)
        step = np.searchsorted(self._steps, times, "right")
        survival, common = self._survival[step], self._common[step]
        with np.errstate(divide="ignore", invalid="ignore"):
            error = survival * np.sqrt(self._greenwood[step])
            width = -ndtri(tail) * error / self._system.derivative(common)
            trials = survival * (1 - survival) / error**2
        inside = (survival > 0) & (survival < 1)
        trials = np.where(inside, trials, self._trials_at_an_end(times, survival))
        limits = beta_limits(survival * trials, (1 - survival) * trials, confidence)
        low, high = self._system.inverse(limits)
        if method == "delta":
            low = np.where(inside, np.maximum(common - width, 0), low)
            high = np.where(inside, np.minimum(common + width, 1), high)
        low = np.where(self._is_unseen(times), 0, low)
        return self._of(component, low), self._of(component, np.asarray(high))

    def quantile_interval(
        self, q: float, confidence: float = 0.95, component: Hashable | None = None
    ) -> QuantileInterval:
        """A distribution-free confidence interval for the time by which the share `q` has failed.

        The limits are two of the ordered system lives (Balakrishnan et al., 2011), or 0 or
        infinity where the data cannot bound that side. A censored life counts as ending at once
        for the lower limit, and as never ending for the upper. So the confidence holds for any
        censoring.
        """
        from scipy.stats import binom

        survival = with_complement(q, "the share that has failed")[1].astype(float)
        if survival.ndim or not 0 < survival < 1:
            raise InvalidInputError(f"the share must be one number between 0 and 1, not {q!r}")
        if component is not None:
            survival = self._related().common_of(component, survival)
        tail, size = tail_of(confidence), len(self._times)
        failed = binom(size, self._system.unreliability(p=survival))  # systems, by that quantile
        below = np.arange(size)
        first, last = (failed.cdf(below) <= tail).sum(), (failed.sf(below) > tail).sum()
        ends = self._times[~self._censored]
        low = self._times[first - 1] if first else 0.0
        high = ends[last] if last < len(ends) else math.inf
        missed = failed.cdf(first - 1) + (failed.sf(last) if last < size else 0)
        return QuantileInterval(float(low), float(high), float(1 - missed))

    @cached_property
    def _common(self) -> Floats:
        return np.asarray(self._system.inverse(self._survival))

    def _at_risk(self, times: Floats) -> NDArray[np.int64]:
        return np.asarray(len(self._times) - np.searchsorted(self._times, times))

    def _trials_at_an_end(self, times: Floats, survival: Floats) -> Floats:
        """The systems whose state is known, where all of those work or all have failed."""
        return np.where(survival > 0, self._at_risk(times), (~self._censored).sum())

    def _is_unseen(self, times: Floats) -> NDArray[np.bool_]:
        return times > last_known_time(self)

    def _related(self) -> Related:
        if not isinstance(self._system, Related):
            raise InvalidInputError("the components are identical: give relations to ask about one")
        return self._system

    def _of(self, component: Hashable | None, common: Floats) -> Numbers:
        common = np.asarray(common)
        values = common if component is None else self._related().of(component, common)
        return values if values.ndim else float(values)

    def _table(self) -> Table:
        columns = self._steps, self.sf(self._steps), *self.interval(self._steps)
        return ("time", "survival", "lower_95", "upper_95"), zip(*np.array(columns), strict=True)

    def __repr__(self) -> str:
        return f"<ComponentLifeEstimate from {self}>"

    def __str__(self) -> str:
        failures = counted(int((~self._censored).sum()), "failure")
        return f"{failures} among {counted(len(self._times), 'system')}"

    def _repr_html_(self) -> str:
        header = ["time", "survival", "95% from", "to"]
        return preview(f"Component life, from {self}", header, self._table()[1])


def last_known_time(estimate: ComponentLifeEstimate) -> float:
    """The end of the data, or infinity if no system was left."""
    return float(estimate._times[-1]) if estimate._survival[-1] > 0 else math.inf


def estimate_component_life(
    design: System | Signature,
    times: ArrayLike,
    censored: ArrayLike | None = None,
    *,
    relations: Mapping[Any, Callable[[float], float]] | None = None,
) -> ComponentLifeEstimate:
    """The components' survival, with no model for it, from the lives of independent systems.

    It is the inverse reliability polynomial of the systems' Kaplan-Meier curve (Bhattacharya and
    Samaniego, 2010).

    Parameters
    ----------
    design
        A monotone system, or its `Signature`.
    times
        When each system failed, or was last seen working.
    censored
        For each time, true if the system was still working.
    relations
        For non-identical components: by component, the increasing function that gives its survival
        from one common survival, with 0 at 0 and 1 at 1. For twice the hazard it is
        ``lambda p: p**2``.

    Returns
    -------
    ComponentLifeEstimate
        The estimated survival, with confidence intervals.

    References
    ----------
    Balakrishnan, Navarro and Samaniego (2012), chapter 1 of "Recent Advances in System
    Reliability".

    Examples
    --------
    >>> design = nr.series("a", nr.parallel("b", "c"))
    >>> nr.estimate_component_life(design, [10, 20, 30, 40]).sf([10, 20, 30]).round(4)
    array([0.786 , 0.597 , 0.3946])
    """
    lives, flags = checked_lives(times, censored)
    system = signature_of(design).polynomial() if relations is None else Related(design, relations)
    rising = np.argsort(lives, kind="stable")
    return ComponentLifeEstimate(system, lives[rising], flags[rising])
