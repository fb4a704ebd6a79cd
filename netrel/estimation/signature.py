"""The signature by permutation Monte Carlo: the components fail in random permutations."""

import sys
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from netrel.core.signatures.probability import ProbabilityLike, Values, p_and_q, plain
from netrel.core.signatures.signature import Signature
from netrel.engines.montecarlo.choice import evaluator_of
from netrel.engines.montecarlo.evaluator import Evaluator
from netrel.engines.montecarlo.intervals import mean_limits, share_limits
from netrel.engines.montecarlo.runs import checked_samples, results
from netrel.engines.montecarlo.spectra import fatal_failures
from netrel.pickling import Stored
from netrel.support.arguments import ExecutorLike, Seed
from netrel.support.arrays import Floats
from netrel.support.caching import cached_property
from netrel.support.frames import Table, Tabular
from netrel.support.markup import counted, preview
from netrel.systems.system import System, require_signature, require_system, structure_of

# Rounding must not turn an event that is merely unlikely into an impossible one.
_ABOVE_ZERO, _BELOW_ONE = sys.float_info.min, 1 - sys.float_info.epsilon


class SignatureEstimate(Stored, Tabular):
    """A Monte Carlo estimate of a signature, and the reliability curve that follows from it.

    Each confidence interval holds for one entry or one point, not for all together. It allows for
    rare failures that no sample showed.
    """

    def __init__(self, counts: NDArray[np.int64]) -> None:
        """Entry i counts the permutations in which failure i + 1 brought the system down."""
        self._counts = counts

    @property
    def samples(self) -> int:
        """The number of permutations that were drawn."""
        return int(self._counts.sum())

    @cached_property
    def signature(self) -> Signature:
        """The share of the permutations in which each failure brought the system down."""
        samples = self.samples
        return Signature(Fraction(count, samples) for count in self._counts.tolist())

    @property
    def d_spectrum(self) -> tuple[float, ...]:
        """Entry i: the share of the permutations in which the system was down at failure i + 1."""
        return tuple((self._counts.cumsum() / self.samples).tolist())

    def interval(self, confidence: float = 0.95) -> tuple[Floats, Floats]:
        """Clopper-Pearson confidence intervals for the entries of `d_spectrum`."""
        return share_limits(self._counts.cumsum(), self.samples, confidence)

    def signature_interval(self, confidence: float = 0.95) -> tuple[Floats, Floats]:
        """Clopper-Pearson confidence intervals for the entries of `signature`."""
        return share_limits(self._counts, self.samples, confidence)

    def reliability(
        self, *, p: ProbabilityLike | None = None, q: ProbabilityLike | None = None
    ) -> Values:
        """The estimated reliability with identical components, at a number or an array."""
        return _curve(self._counts[::-1], p_and_q(p, q)[0])

    def unreliability(
        self, *, p: ProbabilityLike | None = None, q: ProbabilityLike | None = None
    ) -> Values:
        """The complement of `reliability`. For rare failures, use `estimate_unreliability`."""
        return _curve(self._counts, p_and_q(p, q)[1])

    def reliability_interval(
        self,
        *,
        p: ProbabilityLike | None = None,
        q: ProbabilityLike | None = None,
        confidence: float = 0.95,
    ) -> tuple[Values, Values]:
        """A confidence interval for `reliability`."""
        return _curve_limits(self._counts[::-1], p_and_q(p, q)[0], confidence)

    def unreliability_interval(
        self,
        *,
        p: ProbabilityLike | None = None,
        q: ProbabilityLike | None = None,
        confidence: float = 0.95,
    ) -> tuple[Values, Values]:
        """That for `unreliability`. It is wide at a small q, as a smaller cut may be unseen."""
        return _curve_limits(self._counts, p_and_q(p, q)[1], confidence)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, SignatureEstimate):
            return NotImplemented
        return np.array_equal(self._counts, other._counts)

    def __hash__(self) -> int:
        return hash(self._counts.tobytes())

    def _table(self) -> Table:
        failures, shares = range(1, len(self._counts) + 1), self._counts / self.samples
        rows = zip(failures, shares, self.d_spectrum, *self.interval(), strict=True)
        return ("failures", "signature", "d_spectrum", "lower_95", "upper_95"), rows

    def _repr_html_(self) -> str:
        columns = zip(self.d_spectrum, *self.interval(), strict=True)
        rows = ((k, *map(float, row)) for k, row in enumerate(columns, 1) if row[0])
        header = ["failure", "D-spectrum", "95% from", "to"]
        return preview(f"Estimate from {counted(self.samples, 'sample')}", header, rows)

    def __repr__(self) -> str:
        samples = counted(self.samples, "sample")
        return f"<Estimated signature of order {len(self._counts):,}, from {samples}>"


def estimate_signature(
    system: System, samples: int, rng: Seed = None, executor: ExecutorLike | None = None
) -> SignatureEstimate:
    """Estimate the signature of a system of any size, by permutation Monte Carlo.

    Each sample lets the components fail in a random permutation, and records which failure brings
    the system down. For a network, one sample takes nearly linear time.

    Parameters
    ----------
    system
        A monotone system that can both work and fail.
    samples
        How many permutations to draw.
    rng
        A seed or a NumPy generator. One seed gives one result on every executor.
    executor
        A `concurrent.futures` executor or a Dask client. The default is threads.

    Returns
    -------
    SignatureEstimate
        The signature and the reliability curve, with confidence intervals.

    Warns
    -----
    NetrelWarning
        If the time limit of `options` runs out. The result then holds the samples drawn so far.

    References
    ----------
    Elperin, Gertsbakh and Lomonosov (1991).

    Examples
    --------
    >>> estimate = nr.estimate_signature(nr.Network(nx.complete_graph(4)), 100_000, rng=1)
    >>> np.round(estimate.d_spectrum, 2)
    array([0. , 0. , 0.2, 1. , 1. , 1. ])
    """
    samples, evaluator = checked_samples(samples), sampler_of(system, "signature")
    counts = np.zeros(evaluator.size, np.int64)
    work = partial(fatal_failures, evaluator)
    for _, failures in results(work, samples, evaluator.effort, rng, executor):
        np.add.at(counts, failures, 1)
    return SignatureEstimate(counts)


def sampler_of(system: System, subject: str) -> Evaluator:
    """What follows a monotone system through permutations. `subject` is named in the error."""
    require_system(system)
    require_signature(system, subject)
    return evaluator_of(structure_of(system))


def _tails(positions: NDArray[Any], size: int, probability: float) -> Floats:
    """The binomial probability that more than each of `positions` of `size` events occur."""
    from scipy.special import betainc

    return np.asarray(betainc(positions + 1, size - positions, probability))


def _curve(counts: NDArray[np.int64], probabilities: NDArray[Any]) -> Values:
    seen = np.flatnonzero(counts)
    sums = [
        counts[seen] @ _tails(seen, len(counts), float(probability))
        for probability in probabilities.flat
    ]
    curve: Values = plain(np.reshape(sums, probabilities.shape) / counts.sum())
    return curve


def _curve_limits(
    counts: NDArray[np.int64], probabilities: NDArray[Any], confidence: float
) -> tuple[Values, Values]:
    seen = np.flatnonzero(counts)
    low, high = np.empty(probabilities.shape), np.empty(probabilities.shape)
    for point, probability in np.ndenumerate(probabilities.astype(np.float64)):
        if probability in (0, 1):  # nothing is random
            low[point] = high[point] = probability
            continue
        tails = _tails(np.append([len(counts) - 1, 0], seen), len(counts), float(probability))
        lower, upper = mean_limits(tails[2:], counts[seen], tails[:2], confidence)
        low[point], high[point] = min(lower, _BELOW_ONE), min(max(upper, _ABOVE_ZERO), 1)
    return plain(low), plain(high)
