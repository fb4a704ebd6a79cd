"""`improve`: its arguments, checked and handed to the search."""

from typing import Literal

from netrel.design.links.candidates import Costs, GivenCandidates
from netrel.design.links.hardening import GivenHardenings
from netrel.design.links.improvement import Improvement
from netrel.design.links.study import Study
from netrel.solver.answers import Goal, Method
from netrel.support.arguments import ExecutorLike, Seed
from netrel.systems.amounts import Demand
from netrel.systems.network import Network
from netrel.systems.probabilities import ComponentProbabilities
from netrel.systems.set_probabilities import Probability


def improve(
    network: Network,
    add: int | None = None,
    candidates: "GivenCandidates | None" = None,
    *,
    p: ComponentProbabilities | None = None,
    q: ComponentProbabilities | None = None,
    new_p: Probability | None = None,
    new_q: Probability | None = None,
    costs: Costs | None = None,
    budget: float | None = None,
    effort: float = 1,
    executor: ExecutorLike | None = None,
    harden: GivenHardenings | None = None,
    max_distance: float | None = None,
    nearest: int | None = None,
    minimize: Literal["unreliability", "unserved"] = "unreliability",
    demand: Demand = None,
    rel_error: float | None = None,
    remove: int | None = None,
    method: Method | None = None,
    rng: Seed = None,
) -> Improvement:
    """The links to add or the components to harden that help most, or the links needed least.

    Parameters
    ----------
    network
        The network to improve. It is not changed.
    add
        How many links to add or components to harden: one by default. With a budget it is an
        upper limit, and by default there is none.
    candidates
        Links as ``(u, v)`` or ``(u, v, attributes)``, or a graph of them. One that is there
        already, or is listed twice, adds a parallel link. By default, all missing links,
        or none if `harden` is given.
    p, q
        As for `System.reliability`, but not a curve. A mapping may name candidates too.
    new_p, new_q
        One probability for the candidates that have none of their own. It is needed unless `p`
        or `q` is one number, which then holds for them too, or the network comes from
        `Network.with_failure_rate`. It is also the default for a hardened component.
    costs
        A mapping by candidate, the name of an attribute, or a function of the two nodes.
        With a budget, the default is the attribute ``cost``, or the length of a candidate that
        was chosen by distance.
    budget
        The most that the new links may cost together.
    effort
        How long to search for the best set of several links, as a multiple of the usual.
        With 0 the choice is greedy, and with ``math.inf`` the search goes on to a proof.
    executor
        A `concurrent.futures` executor or a Dask client, for that search. By default, threads.
    harden
        Components that may be made more reliable: True for all, a collection, or a mapping from
        each to its new ``p``, ``q``, ``mttf`` or ``mttr`` and its ``cost``.
    max_distance, nearest
        In place of `candidates`: the missing links of at most this length, or those from each
        node to so many of the nearest others. Longitude and latitude give distances in km.
    minimize
        ``"unreliability"``, or ``"unserved"`` for the expected unserved demand: that of
        `Network.supply`, or with capacities the mean of `Network.loss`.
    demand
        As for `Network.supply`.
    remove
        Give up this number of links, those whose loss hurts least, and add none. `candidates` may
        then name the links to choose from.
    method, rel_error, rng
        As for `System.importance`: how the figure of each choice is found. Choices that are not
        exact are compared by their upper limits, and none is called optimal.

    Returns
    -------
    Improvement
        The choice, the figures before and after, a proved bound on all other choices, and the
        changed network. If a limit of `options` stops the search, it is the best so far.

    Raises
    ------
    InvalidInputError
        If a candidate names an unknown node or lacks a probability or a cost, or there are fewer
        candidates than `add`.
    TooLargeError
        If the method is exact, and not even one choice can be evaluated within the limits.

    See Also
    --------
    pareto_front : The best choice for every budget.
    place_sources : The best sites for sources.

    Examples
    --------
    >>> ring = nr.Network(nx.cycle_graph(8))
    >>> nr.improve(ring, add=2, p=0.9)
    <Improvement: add 0-4, 2-6; unreliability 0.186895 to 0.0529721; optimal>
    """
    study = Study(
        network,
        Goal.exact_by_default(method, rel_error, rng),
        add=add,
        candidates=candidates,
        p=p,
        q=q,
        new_p=new_p,
        new_q=new_q,
        costs=costs,
        budget=budget,
        effort=effort,
        harden=harden,
        max_distance=max_distance,
        nearest=nearest,
        minimize=minimize,
        demand=demand,
        remove=remove,
    )
    return study.best(executor)
