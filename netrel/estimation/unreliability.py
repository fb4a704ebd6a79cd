"""The unreliability of a system of any size, to a requested relative error."""

from dataclasses import dataclass

from netrel.core.joins.tree import FAILS
from netrel.core.rounding import share
from netrel.engines.montecarlo.intervals import tail_of
from netrel.engines.montecarlo.rare.tally import Tally
from netrel.engines.montecarlo.runs import checked_samples, generator
from netrel.errors import InvalidInputError, notice
from netrel.pickling import Stored
from netrel.solver.answers import Goal
from netrel.solver.policy import solve
from netrel.solver.questions import Failure
from netrel.solver.sharing import noticed
from netrel.support.arguments import ExecutorLike, Seed
from netrel.support.digits import if_known, limits_text
from netrel.systems.probabilities import ComponentProbabilities, resolve
from netrel.systems.system import System, components_of, planner_of, require_system


@dataclass(frozen=True, repr=False)
class UnreliabilityEstimate(Stored):
    """The result of `estimate_unreliability`.

    Attributes
    ----------
    value
        The estimated probability that the system has failed.
    samples
        How many states were drawn. With 0, the value is certain: nothing random can change it.
    """

    value: float
    samples: int
    _tally: Tally | None = None
    _proved: tuple[float, float] | None = None

    def interval(self, confidence: float = 0.95) -> tuple[float, float]:
        """The limits of the unreliability at a confidence level between 0 and 1."""
        tail_of(confidence)
        if self._tally is None:
            return self._proved or (self.value, self.value)
        (low, high), (least, most) = self._tally.interval(confidence), self._proved or (0, 1)
        return min(max(low, least), self.value), max(min(high, most), self.value)

    @property
    def rel_error(self) -> float:
        """Half the width of the 95% interval, divided by the value."""
        if self._tally and not (self._proved and self.value):
            return self._tally.rel_error
        low, high = self.interval()
        return share(high - low, 2 * self.value)

    def __repr__(self) -> str:
        if not (self._tally or self._proved):
            return f"<Unreliability {self.value:g}, with certainty>"
        low, high = self.interval()
        if if_known(self.value, low, high) is None:
            return (
                f"<Unreliability {limits_text('estimate', 0, low, high)}; {self.samples:,} samples>"
            )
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
    Multilevel splitting estimates all other failures. The interval stays inside cheap proved
    bounds. A tree that is not monotone gets crude Monte Carlo, which cannot see rare failures.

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
        If `samples` or the time runs out first. The result then has the wider interval that was
        reached. With no limit, work ends after 30 s unless the goal is in sight within ten minutes.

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
    if rel_error is None and samples is None:
        raise InvalidInputError(
            "give samples, or a rel_error above 0: no number of samples makes an estimate exact"
        )
    samples = None if samples is None else checked_samples(samples)
    goal = Goal("estimate", rel_error, generator(rng), samples, executor)
    p, q = resolve(components_of(system), p, q).single_floats("an estimate")
    question = Failure.of(planner_of(system), p, q)
    answer = noticed(solve(question, goal), goal, "the unreliability")
    if answer.detail and answer.detail.mean and not answer.value[FAILS]:
        notice("the unreliability is too small for a float, and is given as 0")
    proved = answer if answer.method == "bounds" else None
    if answer.within and not proved:  # those are of the simpler system, which may be the dual
        proved = question.finished(answer.within)
    limits = (float(proved.lower[FAILS]), float(proved.upper[FAILS])) if proved else None
    return UnreliabilityEstimate(float(answer.value[FAILS]), answer.samples, answer.detail, limits)
