"""A guess at the number of states in a layer: enough to compare orders and to refuse early.

A frontier node with d links behind it has about d + 1 ways to be attached, and w nodes have at most
Bell(w) partitions. The guess is a soft minimum of the two, times the ways in which the terminals
already passed can be spread over the parts. A fork is a frontier node with several links behind it
and several ahead. Only there is a failed node a state of its own, so each fork adds a factor.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from netrel.core.model.graph import PERFECT, IndexedGraph
from netrel.support.arrays import Floats, Indices
from netrel.support.jit import allocates_nothing, helper, portable_kernel

WIDEST = 250  # a node's slot must fit a byte
TERMINALS_TOLD_APART = 8
_LARGEST_LOG = 600.0
_FORK_GROWTH = 1.35  # of the states, with each fork that can fail
_PERFECT_LINK_POWER = 0.8  # for each perfect link of a node after the third: they leave few parts
_TWO_WAY_POWER = 1.5  # relations among nodes are about this power of their partitions


@cache
def log_partitions() -> Floats:
    """The logarithms of the Bell numbers, by the Bell triangle."""
    logs, row = [0.0], np.zeros(1)
    for _ in range(WIDEST + 1):
        logs.append(row[-1])
        row = np.logaddexp.accumulate(np.append(row[-1], row))
    return np.array(logs)


@cache
def log_markings() -> Floats:
    """Entry (w, t): the ways to put t terminals into the parts of w other nodes."""
    parts = 0.45 * np.arange(WIDEST + 2)[:, None]
    marked = np.arange(TERMINALS_TOLD_APART)
    choices = np.cumprod(np.maximum(parts - marked, 0) / (marked + 1), axis=1)
    return np.asarray(np.log1p(np.cumsum(np.pad(choices, ((0, 0), (1, 0))), axis=1)))


class Growth(NamedTuple):
    """How a network's states exceed those of undirected links between perfect nodes."""

    fork: float = 1.0  # a factor for each fork
    power: float = 1.0  # of the whole


def growth_of(block: IndexedGraph) -> Growth:
    """In proportion to the failing nodes, the perfect links and the arcs with an opposite arc."""
    fork = float(_FORK_GROWTH ** np.mean(block.node_component != PERFECT))
    failing = block.link_component[block.link_component != PERFECT]
    perfect_degree = 2 * (len(block.ends) - len(failing)) / block.node_count / (1 + block.directed)
    power = _PERFECT_LINK_POWER ** min(max(perfect_degree - 3, 0), 2)
    if not block.directed:
        return Growth(fork, power)
    tails, heads = block.ends.astype(np.int64).T
    opposed = np.isin(tails * block.node_count + heads, heads * block.node_count + tails).mean()
    two_way = 2 * (len(failing) - len(np.unique(failing))) / len(tails)  # as good as undirected
    return Growth(fork, power * _TWO_WAY_POWER ** math.sqrt(max(opposed - two_way, 0)))


def estimate_states(
    ends: Indices, is_terminal: NDArray[np.bool_], growth: Growth | None = None
) -> Floats:
    """The states after each link, when links are taken in the order of `ends`."""
    fork, power = growth or Growth()
    states = np.empty(len(ends))
    degree = np.bincount(ends.ravel(), minlength=len(is_terminal))
    tables = log_partitions(), log_markings(), math.log(fork)
    _estimate(ends, is_terminal, degree, degree.copy(), *tables, states)
    return np.minimum(states, math.exp(_LARGEST_LOG / max(power, 1))) ** power


@helper
def _states(log_attachments: float, log_partitions: float, log_markings: float) -> float:
    smaller = min(log_attachments, log_partitions)
    softening = 1 + math.exp(-abs(log_attachments - log_partitions))
    return math.exp(min(smaller + log_markings, _LARGEST_LOG)) / softening


@portable_kernel
@allocates_nothing
def _estimate(
    ends: Indices,
    is_terminal: NDArray[np.bool_],
    degree: NDArray[np.int64],
    ahead: NDArray[np.int64],
    partitions: Floats,
    markings: Floats,
    log_growth: float,
    states: Floats,
) -> None:
    width, plain, passed, forks, attachments = 0, 0, 0, 0, 0.0
    for link in range(len(ends)):
        for end in range(2):
            node = ends[link, end]
            behind = degree[node] - ahead[node]
            ahead[node] -= 1
            change = int(behind == 0) - int(ahead[node] == 0)
            width += change
            forks += int(behind > 0 and ahead[node] > 1) - int(behind > 1 and ahead[node] > 0)
            plain += 0 if is_terminal[node] else change
            passed += is_terminal[node] and ahead[node] == 0
            attachments += (math.log(behind + 2) if ahead[node] else 0) - math.log(behind + 1)
        marks = markings[min(plain, WIDEST), min(passed, TERMINALS_TOLD_APART)]
        marks += forks * log_growth
        states[link] = _states(attachments, partitions[min(width, WIDEST)], marks)
