"""Cluster spectra: at which failure a network's terminals first fall into 2, 3, ... groups."""

from functools import partial
from typing import cast

import numpy as np

from netrel.core.model.topology import Topology
from netrel.core.signatures.signature import Signature, signature_from_counts
from netrel.engines.montecarlo.choice import evaluator_of
from netrel.engines.montecarlo.merging import Merging
from netrel.engines.montecarlo.runs import checked_samples, results
from netrel.engines.montecarlo.spectra import splitting_failures
from netrel.errors import InvalidInputError, TooLargeError, reworded
from netrel.estimation.signature import SignatureEstimate
from netrel.solver.planner.nodes import counts_by_groups
from netrel.support import require_memory
from netrel.support.arguments import ExecutorLike, Seed, checked_count
from netrel.systems.system import System, require_signature, require_system, structure_of


def cluster_spectra(network: System, max_groups: int | None = None) -> tuple[Signature, ...]:
    """The exact cluster spectra of a network, also called its multidimensional D-spectrum.

    Let the links fail in a random permutation. Each spectrum is the distribution of the failure
    that first splits the terminals into a given number of groups.

    Parameters
    ----------
    network
        An undirected network in which only links fail.
    max_groups
        The largest number of groups. The default is the number of terminals.

    Returns
    -------
    tuple of Signature
        Entry 0 is for two groups, and is the signature. Entry 1 is for three groups, and so on.

    Raises
    ------
    InvalidInputError
        If the network is directed, has nodes or shared risks that fail, or has no signature.
    TooLargeError
        If the work does not fit the limits of `options`.

    See Also
    --------
    estimate_cluster_spectra
        A Monte Carlo estimate, for networks of any size.

    References
    ----------
    Gertsbakh and Shpungin (2011), Network Reliability and Resilience.

    Examples
    --------
    >>> nr.cluster_spectra(nr.Network(nx.complete_graph(4)))
    (Signature(['0', '0', '1/5', '4/5', '0', '0']),
     Signature(['0', '0', '0', '0', '1', '0']),
     Signature(['0', '0', '0', '0', '0', '1']))
    """
    _, spectra = _prepared(network, max_groups)
    try:
        counts = counts_by_groups(cast(Topology, structure_of(network)), spectra)
    except TooLargeError as error:
        raise reworded(error, f"{error}. Estimate them with nr.estimate_cluster_spectra") from None
    at_most_so_many_groups = np.array(counts[:spectra], object).cumsum(axis=0)
    return tuple(map(signature_from_counts, at_most_so_many_groups.tolist()))


def estimate_cluster_spectra(
    network: System,
    samples: int,
    rng: Seed = None,
    executor: ExecutorLike | None = None,
    *,
    max_groups: int | None = None,
) -> tuple[SignatureEstimate, ...]:
    """Estimate `cluster_spectra` by permutation Monte Carlo, for a network of any size.

    Parameters
    ----------
    network, max_groups
        As for `cluster_spectra`.
    samples
        How many permutations to draw.
    rng, executor
        As for `estimate_signature`. At a time limit, too, the samples so far are kept.

    Returns
    -------
    tuple of SignatureEstimate
        Entry 0 is for two groups, entry 1 for three, and so on.

    Examples
    --------
    >>> spectra = nr.estimate_cluster_spectra(nr.Network(nx.complete_graph(4)), 100, rng=1)
    >>> spectra[1].signature
    Signature(['0', '0', '0', '0', '1', '0'])
    """
    samples = checked_samples(samples)
    evaluator, spectra = _prepared(network, max_groups)
    require_memory(8 * spectra * evaluator.size, "sampling every cluster spectrum (see max_groups)")
    counts = np.zeros((spectra, evaluator.size), np.int64)
    work = partial(splitting_failures, evaluator, spectra)
    for _, failures in results(work, samples, evaluator.effort + 8 * spectra, rng, executor):
        np.add.at(counts, (np.arange(spectra), failures), 1)
    return tuple(map(SignatureEstimate, counts))


def _prepared(network: System, max_groups: int | None) -> tuple[Merging, int]:
    """The network's evaluator, and how many spectra it is to give."""
    require_system(network)
    if max_groups is not None:
        checked_count(max_groups, "max_groups", 2)
    evaluator = evaluator_of(structure_of(network))
    if not isinstance(evaluator, Merging):
        raise InvalidInputError(
            "cluster spectra need an undirected network in which links alone fail, and which "
            "works by connectivity alone"
        )
    require_signature(network, "cluster spectra")
    terminals = int(evaluator.is_terminal.sum())
    return evaluator, min(terminals, int(max_groups or terminals)) - 1
