"""What the uncertainty of the components' probabilities does to the system's."""

import math
from collections.abc import Hashable, Iterable

import numpy as np

from netrel.core.signatures.probability import plain
from netrel.engines.montecarlo.intervals import tail_of
from netrel.engines.montecarlo.runs import checked_samples, generator, seed_from
from netrel.errors import InvalidInputError
from netrel.estimation.uncertain_inputs import UncertainInputs, UncertainProbabilities, lognormals
from netrel.pickling import Stored
from netrel.support import Task, require_memory
from netrel.support.arguments import Seed
from netrel.support.arrays import ArrayLike, Floats
from netrel.support.frames import Table, Tabular
from netrel.systems.system import System, components_of, planner_of, require_system

_ENTRIES_AT_ONCE = 1 << 21  # components by draws


class Uncertainty(Stored, Tabular):
    """The result of `uncertainty`: the system's exact unreliability in each draw."""

    def __init__(self, values: Floats) -> None:
        self._values = np.array(values, np.float64)
        self._values.flags.writeable = False

    @property
    def values(self) -> Floats:
        """The unreliability in each draw, as for a histogram."""
        return self._values

    @property
    def mean(self) -> float:
        """The estimated mean of the unreliability."""
        return float(self._values.mean())

    @property
    def std(self) -> float:
        """The standard deviation of the unreliability. More draws do not make it smaller."""
        scale = self._values.max() or 1  # or the squares of tiny values would underflow
        return float(scale * (self._values / scale).std(ddof=1))

    @property
    def standard_error(self) -> float:
        """The sampling error of `mean`."""
        return self.std / math.sqrt(len(self._values))

    def mean_interval(self, confidence: float = 0.95) -> tuple[float, float]:
        """A confidence interval for `mean`, from the normal approximation."""
        from scipy.special import ndtri

        half_width = -float(ndtri(tail_of(confidence))) * self.standard_error
        return max(self.mean - half_width, 0.0), min(self.mean + half_width, 1.0)

    def percentile(self, percent: ArrayLike) -> float | Floats:
        """The unreliability that `percent` of the draws stay below: 0 to 100, or an array."""
        found: float | Floats = plain(np.asarray(np.quantile(self._values, _shares(percent))))
        return found

    def percentile_interval(self, percent: float, confidence: float = 0.95) -> tuple[float, float]:
        """The sampling error of a `percentile`, as a confidence interval.

        Its ends are two of the draws, so it holds for any distribution. Where the draws are too
        few to give an end, that end is 0 or 1. It takes one `percent` at a time.
        """
        from scipy.stats import binom

        if (share := _shares(percent)).ndim:
            raise InvalidInputError("percentile_interval takes one percentage at a time")
        below, tail = binom(len(self._values), share), tail_of(confidence)
        ends = np.concatenate([[0], np.sort(self._values), [1]])
        return float(ends[int(below.ppf(tail))]), float(ends[int(below.isf(tail)) + 1])

    def _table(self) -> Table:
        return ["draw", "unreliability"], enumerate(self._values.tolist(), 1)

    def __repr__(self) -> str:
        low, high = np.quantile(self._values, [0.05, 0.95])
        return (
            f"<Uncertainty of the unreliability: mean {self.mean:.4g}, and from {low:.4g} to "
            f"{high:.4g} with probability 90%, in {len(self._values):,} draws>"
        )


def uncertainty(
    system: System,
    *,
    p: UncertainProbabilities | None = None,
    q: UncertainProbabilities | None = None,
    shared: bool | Iterable[Iterable[Hashable]] = False,
    samples: int = 10_000,
    rng: Seed = None,
    error_factor: float | None = None,
) -> Uncertainty:
    """The distribution of the unreliability, when the components' probabilities are uncertain.

    Each draw gives every component a probability, and the system's unreliability is then computed
    exactly. The system is compiled only once.

    Parameters
    ----------
    system
        A fault tree, a network or a block diagram.
    p, q
        A SciPy distribution for each component's probability of working, or of having failed; or
        a mapping from components to distributions and numbers; or the name of the attribute that
        holds them. A component that is left out keeps what the model says. The deviates of an
        Open-PSA model are drawn, and a parameter that events share takes one value in each draw.
    shared
        By default the distributions in `p` or `q` are drawn independently for each component.
        With True, components that were given the same distribution object take the same value.
        With a list of groups, the components of each group take the same quantile.
    samples
        The number of draws.
    rng
        A seed or a NumPy generator. With one seed, a component of one name gets the same draws in
        every system, so two designs can be compared draw by draw.
    error_factor
        Make each q lognormal, with its value as the mean and this ratio of the 95th percentile to
        the median. `p` and `q` are then numbers, and without them an event keeps its deviates.
        With ``shared=True``, all these take the same quantile.

    Returns
    -------
    Uncertainty
        The mean and the percentiles, with their sampling errors.

    Raises
    ------
    InvalidInputError
        If nothing is uncertain, if a component has no probability, or if a draw puts a law out of
        range, as a negative rate does.

    Warns
    -----
    NetrelWarning
        If a probability can leave the range from 0 to 1. Such draws are set to 0 or 1.

    Examples
    --------
    Two pumps of one type are less safe than their mean suggests, because both are bad together.

    >>> pumps, doubt = nr.parallel("a", "b"), stats.uniform(0, 0.2)
    >>> round(nr.uncertainty(pumps, q=doubt, rng=1).mean, 3)
    0.01
    >>> round(nr.uncertainty(pumps, q=doubt, shared=True, rng=1).mean, 3)
    0.013
    """
    require_system(system)
    samples, components = checked_samples(samples, 2), components_of(system)
    require_memory(32 * samples, f"keeping {samples:,} draws")
    if error_factor is not None:
        p, q = None, lognormals(components, p, q, error_factor)
    inputs = UncertainInputs(components, p, q, shared, seed_from(generator(rng)))
    step = max(_ENTRIES_AT_ONCE // len(system.components), 1)
    values = np.empty(samples)
    with Task("propagating the uncertainty", math.ceil(samples / step)) as task:
        for start in task.over(range(0, samples, step)):
            drawn = inputs.draw(min(step, samples - start))
            values[start : start + step] = planner_of(system).outcomes(*drawn)[1]
    inputs.report_outliers(samples)
    return Uncertainty(values)


def _shares(percent: ArrayLike) -> Floats:
    given = np.asarray(percent)
    if given.dtype.kind not in "iuf" or not ((given >= 0) & (given <= 100)).all():
        raise InvalidInputError(f"a percentile takes a number from 0 to 100, not {percent!r}")
    return np.asarray(given / 100, np.float64)
