"""What can be asked of a repairable system."""

from collections.abc import Hashable, Iterable, Mapping

import numpy as np

from netrel.errors import InvalidInputError, TooLargeError
from netrel.lifetimes.checks import Curve, Numbers, at_times, in_batches
from netrel.lifetimes.repair.chain import Components
from netrel.lifetimes.repair.cut_bounds import CutBounds, log_brown_means
from netrel.lifetimes.repair.first_failure import FirstFailure, states_at
from netrel.lifetimes.repair.inputs import MeanTimes, repair_data
from netrel.pickling import Stored
from netrel.support.arrays import ArrayLike, Floats
from netrel.support.caching import cached_property
from netrel.support.markup import counted
from netrel.systems.system import (
    System,
    components_of,
    planner_of,
    require_signature,
    require_system,
)


class Repairable(Stored):
    """The result of `repairable`. Nothing is computed until it is asked for.

    Components are up at time 0, unless they are given as `failed`, have a fixed probability or can
    fail on demand. A time `t` is a number or an array, and the answer has its shape. The default is
    the long run.
    """

    def __init__(
        self, system: System, mttf: Floats, mttr: Floats, down_at_start: Floats | None = None
    ) -> None:
        self._system, self._mttf, self._mttr = system, mttf, mttr
        self._down_at_start = np.zeros(len(mttf)) if down_at_start is None else down_at_start
        self._components = Components(1 / mttf, 1 / mttr, self._down_at_start)

    def availability(self, t: ArrayLike = np.inf) -> Numbers:
        """The probability that the system is up."""
        return self._probability(t, 0)

    def unavailability(self, t: ArrayLike = np.inf) -> Numbers:
        """The probability that the system is down, accurate even where `availability` is 1.0."""
        return self._probability(t, 1)

    def failure_frequency(self, t: ArrayLike = np.inf) -> Numbers:
        """The mean number of system failures in a unit of time."""
        return self._curve(t, self._frequencies)

    def mean_up_time(self) -> float:
        """The mean time from the end of an outage to the start of the next, in the long run.

        It raises `InvalidInputError` if in the long run the system stays up or stays down.
        """
        return self._per_failure(self.availability())

    def mean_down_time(self) -> float:
        """The mean length of an outage, in the long run. It exists where `mean_up_time` does."""
        return self._per_failure(self.unavailability())

    def mean_time_to_first_failure(self) -> float:
        """The exact mean time until the system first fails, or infinity if it may never fail.

        Like `sf` and `cdf`, it comes from Markov chains on the states in which the system works. A
        chain that does not fit the memory limit raises `TooLargeError`. `ross_bound` and
        `esary_proschan_bound` then give lower bounds.
        """
        return self._first_failure.mean

    def sf(self, t: ArrayLike) -> Numbers:
        """The exact probability that the system has never been down by `t`."""
        return self._curve(t, lambda times: np.exp(self._first_failure.log_survival(times)))

    def cdf(self, t: ArrayLike) -> Numbers:
        """The exact probability of a first failure by `t`, accurate even where `sf` is 1.0."""
        first = self._first_failure
        return self._curve(t, lambda times: 0 - np.expm1(first.log_survival(times, rare=True)))

    def brown_mean(self, components: Iterable[Hashable]) -> float:
        """The mean time until some `components`, such as a cut set, are all down at once.

        This is Brown's formula, as Ross (1974) gives it. Each of them must start up, fail and be
        repaired, or else `InvalidInputError` is raised.
        """
        group = sorted(set(components_of(self._system).indices(components, "brown_mean")))
        if not group:
            raise InvalidInputError("Brown's formula needs at least one component")
        self._require_regular(group, "Brown's formula")
        logs = log_brown_means(np.ones((1, len(group))), self._mttf[group], self._mttr[group])
        return float(np.exp(logs[0]))

    def ross_bound(self) -> float:
        """Ross's (1974) lower bound on the mean time to first failure, from all minimal cut sets.

        One over the bound is the sum of one over the `brown_mean` of each cut set. For identical
        components the sets are only counted, so there may be any number of them. Otherwise over ten
        million sets raise `TooLargeError`.
        """
        return self._bounds.mean()

    def esary_proschan_bound(self, t: ArrayLike) -> Numbers:
        """Esary and Proschan's (1970) lower bound on `sf`. It has the needs of `ross_bound`.

        It is the product, over the cut sets, of the probability that the members of the set have
        never all been down at once.
        """
        return at_times(t, self._bounds.survival)

    def _frequencies(self, times: Floats) -> Floats:
        p, q = states_at(self._components, times)
        return planner_of(self._system).failure_rates(p, q, p / self._mttf[:, None])

    @cached_property
    def _first_failure(self) -> FirstFailure:
        return FirstFailure(planner_of(self._system), self._components)

    @cached_property
    def _bounds(self) -> CutBounds:
        self._require_regular(range(len(self._mttf)), "a bound from the cut sets")
        return CutBounds(self._system, self._mttf, self._mttr)

    def _require_regular(self, indices: Iterable[int], what: str) -> None:
        regular = self._components.regular
        for index in (index for index in indices if not regular[index]):
            raise InvalidInputError(
                f"{what} needs components that start up, fail and are repaired, and "
                f"{components_of(self._system).describe(index)} is not one"
            )

    def _probability(self, t: ArrayLike, outcome: int) -> Numbers:
        planner = planner_of(self._system)
        return self._curve(
            t, lambda at: planner.outcomes(*states_at(self._components, at))[outcome]
        )

    def _curve(self, t: ArrayLike, curve: Curve) -> Numbers:
        return at_times(t, lambda times: in_batches(curve, times, len(self._mttf)))

    def _per_failure(self, share_of_time: Numbers) -> float:
        frequency = float(self.failure_frequency())
        if not frequency and not self._components.regular.all():
            raise InvalidInputError(
                "in the long run this system stays up or stays down, because some components never "
                "fail or are never repaired: it has no mean up time and no mean down time"
            )
        if min(frequency, float(share_of_time)) < 1e-300:
            raise TooLargeError(
                "this system changes its state so rarely that a float cannot hold the mean time"
            )
        return float(share_of_time / frequency)

    def __repr__(self) -> str:
        return f"<Repairable system of {counted(len(self._mttf), 'component')}>"


def build_chains(model: Repairable, most_states: float) -> None:
    """Raise `TooLargeError` if the first failure needs a chain with more states."""
    model._first_failure.build_chains(most_states)


def repairable(
    system: System,
    *,
    mttf: MeanTimes = "mttf",
    mttr: MeanTimes = "mttr",
    p: Mapping[Hashable, float] | str | None = None,
    q: Mapping[Hashable, float] | str | None = None,
    failed: Iterable[Hashable] = (),
) -> Repairable:
    """A monotone system whose components fail and are repaired, each on its own.

    Up and down times are exponential, and no repair waits for another.

    Parameters
    ----------
    system
        A network, a fault tree or a block diagram.
    mttf, mttr
        The mean time to failure and the mean time to repair: each a number, a mapping by
        component, or the name of an attribute. ``math.inf`` means never. By default a component
        without these attributes takes its rates from its failure law, or else keeps its fixed
        probability.
    p, q
        The components that have a fixed probability of working, or of having failed, such as
        ``q={"switch": 0.01}``. Such a component is up or down from the start, and stays so.
    failed
        The components that are down at time 0. Every answer over time, and the time to first
        failure, then starts from that state.

    Returns
    -------
    Repairable
        Its methods give the availability, the failure frequency and the time to first failure.

    Raises
    ------
    InvalidInputError
        If the system is not monotone, or if a component has no constant rates. The message names
        the component.

    Examples
    --------
    >>> ring = nr.repairable(nr.Network(nx.cycle_graph(4)), mttf=10_000, mttr=12)
    >>> f"{ring.unavailability():.3g}, {ring.mean_down_time():.3g}"
    '8.61e-06, 6'
    """
    require_system(system)
    require_signature(system, "time to failure")
    up, down, down_at_start = repair_data(components_of(system), mttf, mttr, p, q)
    down_at_start[components_of(system).indices(failed, "failed")] = 1
    return Repairable(system, up, down, down_at_start)
