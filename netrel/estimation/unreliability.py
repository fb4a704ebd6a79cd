"""The unreliability of a system of any size, to a requested relative error."""

import math
import sys
from contextlib import closing
from dataclasses import dataclass
from numbers import Real

import numpy as np

from netrel.core.model.structure import DOWN, FREE, UP
from netrel.engines.montecarlo.batches import batches
from netrel.engines.montecarlo.intervals import tail_of
from netrel.engines.montecarlo.rare.plan import plan
from netrel.engines.montecarlo.rare.tally import Tally
from netrel.errors import InvalidInputError, notice
from netrel.estimation.runs import checked_samples, generator, in_time, seed_from
from netrel.pickling import Stored
from netrel.solver.planner.choice import planner_for
from netrel.support import Task
from netrel.support.arguments import ExecutorLike, Seed
from netrel.systems.probabilities import ComponentProbabilities, resolve
from netrel.systems.system import System, components_of, planner_of, require_system, structure_of

_FEWEST_BATCHES = 16
_FEWEST_SAMPLES = 4096
_MOST_PLAIN_SAMPLES = 10**7  # unless `samples` asks for more


@dataclass(frozen=True, repr=False)
class UnreliabilityEstimate(Stored):
    """The result of `estimate_unreliability`.

    Attributes
    ----------
    value
        The estimated probability that the system has failed.
    samples
        How many states were drawn. With 0, the value is certain: nothing random can change it.

    Examples
    --------
    >>> nr.estimate_unreliability(nr.Network(nx.cycle_graph(3)), q=1e-6, rng=1)
    <Estimated unreliability 3e-12; 95% interval 2.999e-12 to 3.001e-12; 16,384 samples>
    """

    value: float
    samples: int
    _tally: Tally | None = None

    def interval(self, confidence: float = 0.95) -> tuple[float, float]:
        """A confidence interval for the unreliability.

        Parameters
        ----------
        confidence
            The confidence level, between 0 and 1.

        Returns
        -------
        lower, upper : float
            They are equal only if the value is certain.

        Examples
        --------
        >>> estimate = nr.estimate_unreliability(nr.Network(nx.cycle_graph(3)), q=0.5, rng=1)
        >>> low, high = estimate.interval(0.99)
        >>> low < 0.5 < high
        True
        """
        tail, tally = tail_of(confidence), self._tally
        if tally is None:
            return self.value, self.value
        half = tally.half_width(tail)
        return tally.probability(tally.mean - half), max(
            tally.probability(tally.mean + half), sys.float_info.min
        )

    @property
    def rel_error(self) -> float:
        """The relative error: the half-width of the 95% interval, divided by the value.

        Examples
        --------
        >>> nr.estimate_unreliability(nr.Network(nx.cycle_graph(3)), q=0.1).rel_error <= 0.05
        True
        """
        if (tally := self._tally) is None:
            return 0.0
        return tally.half_width(tail_of(0.95)) / tally.mean if tally.mean else math.inf

    def __repr__(self) -> str:
        if self._tally is None:
            return f"<Unreliability {self.value:g}, with certainty>"
        low, high = self.interval()
        return (
            f"<Estimated unreliability {self.value:.4g}; 95% interval {low:.4g} to {high:.4g}; "
            f"{self.samples:,} samples>"
        )


def estimate_unreliability(
    system: System,
    *,
    p: ComponentProbabilities | None = None,
    q: ComponentProbabilities | None = None,
    rel_error: float | None = 0.05,
    samples: int | None = None,
    rng: Seed = None,
    executor: ExecutorLike | None = None,
) -> UnreliabilityEstimate:
    """Estimate the unreliability by Monte Carlo, at a cost that stays bounded as q falls.

    A search finds the likeliest cut sets, and the Karp-Luby estimator samples their union directly.
    Multilevel splitting estimates all other failures. A system that is not monotone gets crude
    Monte Carlo, which cannot estimate rare failures.

    Parameters
    ----------
    system
        Any system.
    p, q
        As for `System.reliability`, with one number for each component.
    rel_error
        Stop once the half-width of the 95% interval is at most this share of the value.
        With None, draw all of `samples`.
    samples
        Draw at most this many states.
    rng
        A seed or a NumPy generator. One seed gives one result on every executor.
    executor
        A `concurrent.futures` executor or a Dask client. The default is threads.

    Returns
    -------
    UnreliabilityEstimate
        The estimate, with its confidence interval.

    Raises
    ------
    InvalidInputError
        If a probability is missing or is a curve, or both `rel_error` and `samples` are None.

    Warns
    -----
    NetrelWarning
        If `samples` or the time limit of `options` runs out first. The result then has the wider
        interval that was reached.

    See Also
    --------
    bounds
        Proved bounds, which are often both closer and quicker.

    References
    ----------
    Karp and Luby (1983), Monte-Carlo algorithms for enumeration and reliability problems.

    Examples
    --------
    >>> cube = nr.Network(nx.hypercube_graph(6))
    >>> estimate = nr.estimate_unreliability(cube, q=1e-3, rng=1)
    >>> f"{estimate.value:.2g}"
    '6.4e-17'
    """
    require_system(system)
    samples = None if samples is None else checked_samples(samples)
    check_rel_error(rel_error, samples)
    rng = generator(rng)
    p, q = resolve(components_of(system), p, q).single_floats("an estimate")

    structure, free = structure_of(system), (p > 0) & (q > 0)
    monotone = planner_of(system).monotone
    if monotone or not free.any():
        if structure.works(q == 0):
            return UnreliabilityEstimate(0.0, 0)
        if not structure.works(p > 0):
            return UnreliabilityEstimate(1.0, 0)
    if not free.all():
        structure = structure.given(np.select([free, q == 0], [FREE, UP], DOWN).astype(np.int8))
        p, q = p[free], q[free]
        monotone = monotone or planner_for(structure).monotone
    if samples is None and not monotone:
        samples = _MOST_PLAIN_SAMPLES

    log_q = np.where(q < 0.5, np.log(q), np.log1p(-np.minimum(p, 0.5)))
    with Task("sampling"):
        work, most = plan(structure, monotone, log_q, rng)
    if samples is not None:
        most = min(most, max(samples // _FEWEST_BATCHES, 1))
    tally, drawn = Tally(work.log_unit), 0
    run = in_time(work, batches(seed_from(rng), samples, most), None, executor, fewest=2)
    with closing(run):
        for batch, outcome in run:
            tally, drawn = tally.adding(outcome), drawn + batch.samples
            estimate = UnreliabilityEstimate(tally.probability(tally.mean), drawn, tally)
            enough = tally.batches >= _FEWEST_BATCHES and drawn >= _FEWEST_SAMPLES
            if enough and rel_error is not None and estimate.rel_error <= rel_error:
                break
        else:
            _notice_shortfall(estimate, rel_error, samples)
    if tally.mean and not estimate.value:
        notice("the unreliability is too small for a float, and is given as 0")
    return estimate


def check_rel_error(rel_error: float | None, samples: int | None) -> None:
    if rel_error is None and samples is not None:
        return
    if not isinstance(rel_error, Real) or not 0 < rel_error < math.inf:
        raise InvalidInputError(
            f"the relative error must be a number above 0, such as 0.05, not {rel_error!r}: "
            "no number of samples makes an estimate exact"
        )


def _notice_shortfall(
    estimate: UnreliabilityEstimate, rel_error: float | None, samples: int | None
) -> None:
    out_of_time = estimate.samples != samples
    if out_of_time or (rel_error is not None and estimate.rel_error > rel_error):
        limit = "the time ran out" if out_of_time else "the limit was reached"
        reached = f"the relative error is {estimate.rel_error:.2g}"
        if math.isinf(estimate.rel_error):
            reached = f"the unreliability is only known to be below {estimate.interval()[1]:.2g}"
        notice(f"{limit} at {estimate.samples:,} samples, so {reached}")
