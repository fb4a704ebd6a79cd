"""Sampled importance spectra and survival signatures: tables of shares, each with its limits."""

import math
from collections.abc import Hashable, Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from netrel.engines.montecarlo.intervals import share_limits
from netrel.engines.montecarlo.runs import checked_samples, results
from netrel.engines.montecarlo.spectra import lines_of, shared_failures, working_states
from netrel.estimation.signature import sampler_of
from netrel.pickling import Stored
from netrel.support import require_memory
from netrel.support.arguments import ExecutorLike, Seed
from netrel.support.arrays import Floats
from netrel.support.frames import Table, Tabular
from netrel.support.markup import counted
from netrel.systems.components import ComponentIndex
from netrel.systems.survival import table_index, type_axes
from netrel.systems.system import System, components_of

_STEPS_PER_ENTRY = 8  # what adding an entry to a table costs, in steps of an evaluator
_TABLES_HELD = 8  # the sum, and those of the batches under way
_MOST_LINES = 64  # beyond these a batch takes longer, rather than holding too few samples


class ImportanceSpectraEstimate(Stored, Tabular, Mapping[Hashable, tuple[float, ...]]):
    """Monte Carlo estimates of the importance spectra, as a mapping by component.

    Entry i of a spectrum is the probability that after i + 1 failures the system is down and the
    component is among the failed.
    """

    def __init__(self, components: ComponentIndex, hits: NDArray[np.int64]) -> None:
        self._components = components
        self._hits = hits

    @property
    def samples(self) -> int:
        """The number of permutations that were drawn."""
        return int(self._hits[0, -1])

    def interval(self, component: Hashable, confidence: float = 0.95) -> tuple[Floats, Floats]:
        """Clopper-Pearson confidence intervals for the entries of one component's spectrum."""
        return share_limits(self._hits[self._components.index(component)], self.samples, confidence)

    def __getitem__(self, component: Hashable) -> tuple[float, ...]:
        if (index := self._components.find(component)) is None:
            raise KeyError(component)
        return tuple((self._hits[index] / self.samples).tolist())

    def __iter__(self) -> Iterator[Hashable]:
        return iter(self._components.names)

    def __len__(self) -> int:
        return len(self._components)

    def _table(self) -> Table:
        rows = (
            (name, failures, *entry)
            for name, spectrum in self.items()
            for failures, entry in enumerate(zip(spectrum, *self.interval(name), strict=True), 1)
        )
        return ("component", "failures", "spectrum", "lower_95", "upper_95"), rows

    def __repr__(self) -> str:
        size, samples = counted(len(self), "component"), counted(self.samples, "sample")
        return f"<Estimated importance spectra of {size}, from {samples}>"


def estimate_importance_spectra(
    system: System, samples: int, rng: Seed = None, executor: ExecutorLike | None = None
) -> ImportanceSpectraEstimate:
    """Estimate the importance spectrum of every component, by permutation Monte Carlo.

    If one component's spectrum is nowhere below another's, its Birnbaum importance is at least as
    large at every common p.

    Parameters
    ----------
    system
        A monotone system that can both work and fail.
    samples
        How many permutations to draw.
    rng, executor
        As for `estimate_signature`. At a time limit, too, the samples so far are kept.

    Returns
    -------
    ImportanceSpectraEstimate
        A mapping from each component to its spectrum.

    See Also
    --------
    StructuralImportance.spectra
        The exact spectra.

    References
    ----------
    Gertsbakh and Shpungin (2011), Network Reliability and Resilience.

    Examples
    --------
    >>> spectra = nr.estimate_importance_spectra(nr.Network(nx.cycle_graph(3)), 100_000, rng=1)
    >>> np.round(spectra[0, 1], 2)
    array([0.  , 0.67, 1.  ])
    """
    samples, evaluator = checked_samples(samples), sampler_of(system, "importance spectra")
    require_memory(8 * evaluator.size**2, "sampling importance spectra")
    hits = np.zeros((evaluator.size, evaluator.size), np.int64)
    effort = evaluator.effort + _STEPS_PER_ENTRY * evaluator.size
    for _, failures in results(partial(shared_failures, evaluator), samples, effort, rng, executor):
        np.add.at(hits.ravel(), (np.arange(evaluator.size) * evaluator.size + failures).ravel(), 1)
    return ImportanceSpectraEstimate(components_of(system), np.cumsum(hits, axis=1, out=hits))


class SurvivalSignatureEstimate(Stored, Tabular):
    """A Monte Carlo estimate of a survival signature.

    ``phi[l1, l2, ...]`` is one entry, and ``np.array(phi)`` is the whole table. The axes follow
    `types`.
    """

    def __init__(self, types: tuple[Hashable, ...], hits: NDArray[np.int64], samples: int) -> None:
        self._types = types
        self._hits = hits
        self._samples = samples

    @property
    def types(self) -> tuple[Hashable, ...]:
        """The type on each axis."""
        return self._types

    @property
    def samples(self) -> int:
        """How many states were drawn for each entry."""
        return self._samples

    def interval(self, confidence: float = 0.95) -> tuple[Floats, Floats]:
        """Clopper-Pearson confidence intervals for the entries of the table."""
        return share_limits(self._hits, self._samples, confidence)

    def __getitem__(self, working: int | tuple[int, ...]) -> float:
        index = table_index(working, self._types, [size - 1 for size in self._hits.shape])
        return float(self._hits[index] / self._samples)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        return np.asarray(self._hits / self._samples, dtype)

    __iter__ = None  # or Python would iterate by indexing with 0, 1, 2, ...

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, SurvivalSignatureEstimate):
            return NotImplemented
        is_same = (self._types, self._samples) == (other._types, other._samples)
        return is_same and np.array_equal(self._hits, other._hits)

    def __hash__(self) -> int:
        return hash((self._types, self._samples))

    def _table(self) -> Table:
        tables = np.array(self), *self.interval()
        rows = (
            (*index, *(table[index] for table in tables)) for index in np.ndindex(self._hits.shape)
        )
        return (*self._types, "survival_signature", "lower_95", "upper_95"), rows

    def __repr__(self) -> str:
        types, samples = ", ".join(map(repr, self._types)), counted(self._samples, "sample")
        return f"<Estimated survival signature of the types {types}, from {samples}>"


def estimate_survival_signature(
    system: System,
    types: Mapping[Any, Hashable] | str,
    samples: int,
    rng: Seed = None,
    executor: ExecutorLike | None = None,
) -> SurvivalSignatureEstimate:
    """Estimate `System.survival_signature` by Monte Carlo, for a system of any size.

    Parameters
    ----------
    system
        A monotone system that can both work and fail.
    types
        A mapping from each component to its type, or the name of the attribute that holds the type.
    samples
        How many states to draw for each entry.
    rng, executor
        As for `estimate_signature`. At a time limit, too, the samples so far are kept.

    Returns
    -------
    SurvivalSignatureEstimate
        Its entries never fall as more components work.

    Examples
    --------
    >>> square = nr.Network(nx.cycle_graph(4), terminals=[0, 2])
    >>> types = {(0, 1): "a", (0, 3): "a", (1, 2): "b", (2, 3): "b"}
    >>> round(nr.estimate_survival_signature(square, types, 10_000, rng=1)[1, 1], 1)
    0.5
    """
    samples, evaluator = checked_samples(samples), sampler_of(system, "sampled survival signature")
    names, axes = type_axes(components_of(system), types)
    kinds = np.array(axes, np.int32)
    shape = (np.bincount(kinds) + 1).tolist()
    require_memory(8 * _TABLES_HELD * math.prod(shape), "sampling a survival signature")
    hits, drawn = np.zeros(shape, np.int64), 0
    work = partial(working_states, evaluator, kinds)
    effort = evaluator.effort * min(lines_of(kinds), _MOST_LINES)
    for batch, table in results(work, samples, effort, rng, executor):
        hits += table
        drawn += batch.samples
    return SurvivalSignatureEstimate(names, hits, drawn)
