"""A system's probability of being down through a mission: its curve, its mean and its peak."""

import math
from itertools import pairwise

import numpy as np

from netrel.core.laws.forms import corners
from netrel.errors import InvalidInputError
from netrel.lifetimes.checks import Numbers, at_times, in_batches
from netrel.lifetimes.quadrature import NODES, integrate
from netrel.pickling import Stored
from netrel.support import check_time
from netrel.support.arrays import ArrayLike, Floats
from netrel.support.caching import cached_property
from netrel.support.frames import Table, Tabular
from netrel.systems.failure_laws import (
    checked_mission_time,
    mission_time_of,
    model_laws,
    probabilities_at,
)
from netrel.systems.system import System, components_of, planner_of, require_system

_LEAST_PANELS, _PANELS_AT_ONCE = 32, 256
_INSIDE = 1e-13  # a panel's ends move in by this share of the time, to its own side of a jump
_SAME_INSTANT = 1e-11
_SUMMITS_CLIMBED, _ZOOMS = 8, 9
_TIE = 1e-9


class Mission(Stored, Tabular):
    """The result of `mission`. Nothing is computed until it is asked for."""

    def __init__(self, system: System, time: float) -> None:
        self._system, self._time = system, time
        advice = "give it the attribute failure_law, or mttf"
        self._laws = model_laws(components_of(system), {}, advice, means_first=False)

    @property
    def time(self) -> float:
        """The length of the mission."""
        return self._time

    def unreliability(self, t: ArrayLike | None = None) -> Numbers:
        """The probability that the system is down at `t`. With repair, this is the unavailability.

        `t` is a time or an array of times, and by default the end of the mission. At the very time
        of a test that repairs at once, the value is that just before the test.
        """
        return self._at(t, 1)

    def reliability(self, t: ArrayLike | None = None) -> Numbers:
        """The probability that the system works at `t`. With repair, this is the availability."""
        return self._at(t, 0)

    def mean(self) -> float:
        """The mean of `unreliability` over the mission.

        For a safety function this is the average probability of failure on demand (PFDavg).
        """
        return self._survey[0]

    def peak(self) -> float:
        """The highest value that `unreliability` reaches or approaches during the mission."""
        return self._survey[1]

    def peak_time(self) -> float:
        """The first time at which the `peak` occurs."""
        return self._survey[2]

    def _at(self, t: ArrayLike | None, outcome: int) -> Numbers:
        return at_times(self._time if t is None else t, lambda times: self._curve(times, outcome))

    def _curve(self, times: Floats, outcome: int = 1) -> Floats:
        if np.isinf(times).any():
            raise InvalidInputError("a time must be finite: nr.repairable gives the long run")
        components, planner = components_of(self._system), planner_of(self._system)

        def at(some: Floats) -> Floats:
            check_time("following the mission")
            return planner.outcomes(*probabilities_at(components, self._laws, some))[outcome]

        return in_batches(at, times, len(components))

    @cached_property
    def _edges(self) -> Floats:
        """Rising times from 0 to the end of the mission, between which no known law jumps."""
        even = np.linspace(0, self._time, _LEAST_PANELS + 1)
        edges = np.union1d(corners(self._laws, self._time), even)
        return np.asarray(edges[np.diff(edges, append=np.inf) > _INSIDE / 100 * edges])

    @cached_property
    def _survey(self) -> tuple[float, float, float]:
        """The mean, the peak and its time, from the same values of the curve."""
        edges = self._edges
        at_edges = self._curve(edges)
        if not self._time:
            return float(at_edges[0]), float(at_edges[0]), 0.0
        seen = [np.array([edges, at_edges])]

        def integrand(nodes: Floats) -> Floats:
            panels = nodes.reshape(-1, len(NODES))
            margin = np.minimum(_INSIDE * panels[:, -1:], np.ptp(panels, axis=1, keepdims=True) / 2)
            times = np.clip(panels, panels[:, :1] + margin, panels[:, -1:] - margin).ravel()
            seen.append(np.array([times, self._curve(times)]))
            return np.asarray(seen[-1][1])

        cuts = [*range(0, len(edges) - 1, _PANELS_AT_ONCE), len(edges)]
        areas = [integrate(integrand, edges[a : b + 1]).areas.sum() for a, b in pairwise(cuts)]
        peak, time = self._summit(*np.concatenate(seen, axis=1))
        nearest = edges[np.argmin(abs(edges - time))]
        at_edge = abs(nearest - time) <= _SAME_INSTANT * max(nearest, edges[1])
        return math.fsum(areas) / self._time, peak, float(nearest if at_edge else time)

    def _summit(self, times: Floats, values: Floats) -> tuple[float, float]:
        """Look closer at the highest local maxima, which may lie between the times seen."""
        times, first = np.unique(times, return_index=True)
        values = values[first]
        padded = np.pad(values, 1, constant_values=-1)
        summits = np.flatnonzero((values >= padded[:-2]) & (values >= padded[2:]))
        heights = np.round(values[summits] / (values.max() or 1) / _TIE)
        summits = summits[np.argsort(-heights, kind="stable")[:_SUMMITS_CLIMBED]]
        best, when = values[summits], times[summits]
        low = times[np.maximum(summits - 1, 0)]
        high = times[np.minimum(summits + 1, len(times) - 1)]
        each = np.arange(len(summits))
        for _ in range(_ZOOMS):
            grid = np.linspace(low, high, 17, axis=1)
            found = self._curve(grid.ravel()).reshape(grid.shape)
            top = found.argmax(axis=1)
            better = found[each, top] > best * (1 + 1e-14)
            best = np.where(better, found[each, top], best)
            when = np.where(better, grid[each, top], when)
            low, high = grid[each, np.maximum(top - 1, 0)], grid[each, np.minimum(top + 1, 16)]
        return float(best.max()), float(when[best >= best.max() * (1 - _TIE)].min())

    def _table(self) -> Table:
        times = self._edges
        return ["time", "unreliability"], np.column_stack([times, self._curve(times)]).tolist()

    def __repr__(self) -> str:
        return f"<Mission of {self._time:g} for {System.__str__(self._system)}>"


def mission(system: System, time: float | None = None) -> Mission:
    """How the probability that a system is down changes over a mission.

    Each component follows its own law: the attribute ``failure_law``, which Open-PSA and Galileo
    files set; or else exponential times with the attributes ``mttf`` and ``mttr``; or else its
    fixed probability. Repairs and periodic tests are included. The system need not be monotone.

    Parameters
    ----------
    system
        A fault tree, a network or a block diagram.
    time
        The length of the mission. The default is the mission time with which the model was read.

    Returns
    -------
    Mission
        It has the curve (`Mission.unreliability`), and its `Mission.mean` and `Mission.peak`.

    Raises
    ------
    InvalidInputError
        If a component has neither a law nor a probability, if no law depends on the time, or if a
        law is out of range. The message names the component.

    Examples
    --------
    >>> graph = nx.DiGraph([("no trip", "a"), ("no trip", "b")])
    >>> graph.add_node("no trip", gate="and")
    >>> graph.add_nodes_from("ab", failure_law="periodic-test(2e-5, 2000, 2000, t)")
    >>> valves = nr.mission(nr.FaultTree(graph), 8000)
    >>> f"{valves.mean():.6g}, {valves.peak():.6g}"
    '0.000517628, 0.00153747'
    """
    require_system(system)
    if time is None and (time := mission_time_of(components_of(system))) is None:
        Mission(system, 0.0)  # a missing law is the first thing to say
        raise InvalidInputError("give the length of the mission (time=, or --mission-time)")
    return Mission(system, checked_mission_time(time))
