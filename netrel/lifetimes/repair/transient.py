"""The probability that a chain has not ended by a time, which may be 1e20 repairs away.

Both ways here only add and multiply probabilities, so they keep the digits of rare failures. Both
start from uniformisation: steps of one matrix, taken at the events of a Poisson process.
"""

import math
from typing import Any

import numpy as np
from scipy import sparse
from scipy.special import gammainc, gammaln, xlogy

from netrel.lifetimes.life import consistent
from netrel.lifetimes.repair.chain import Chain
from netrel.support import Task, require_memory
from netrel.support.arrays import Floats

Matrix = sparse.csr_array | Floats

_WORK = "following the Markov chain"
MOST_DENSE_STATES = 1100
_MOST_TINY_STATES = 100  # for which a sparse product costs more than a dense one
_SLACK = 1.05  # every state keeps a probability of staying, so that the steps settle
_SERIES_TERMS = 40  # beyond those that reach the deepest state
_DEEPEST = 170  # later terms underflow
_STEPS_AT_ONCE = 64
_SETTLED = 1e-9
_LONGEST = 1e300


def log_survival(chain: Chain, times: Floats) -> Floats:
    """For a flat array of times."""
    leaving = chain.leaving
    pace = _SLACK * leaving.max() or 1
    step = chain.rates / pace + sparse.diags_array(1 - leaving / pace)
    events = np.minimum(times, _LONGEST / max(pace, 1)) * pace
    method = _by_squaring if len(leaving) <= MOST_DENSE_STATES else _by_stepping
    terms = _SERIES_TERMS + min(chain.depth, _DEEPEST)
    with np.errstate(divide="ignore"):
        return consistent(*np.log(method(step, chain.exits / pace, chain.start, events, terms)))[0]


def _by_squaring(
    step: sparse.csr_array, exits: Floats, first: Floats, events: Floats, terms: int
) -> Floats:
    """The probabilities of going on and of having ended, from the squares that make up a time."""
    blocks: Any = [[step, exits[:, None]], [None, np.ones((1, 1))]]
    whole: Matrix = sparse.block_array(blocks, format="csr")
    if len(exits) <= _MOST_TINY_STATES:
        whole = sparse.csr_array(whole).toarray()
    require_memory(32 * len(events) * whole.shape[0], _WORK)
    start = np.zeros((len(events), whole.shape[0]))
    start[:, :-1] = first
    units, fractions = np.divmod(events, 1)
    states = _series(start, whole, fractions[:, None], terms)
    matrix = _series(np.eye(whole.shape[0]), whole, np.ones((1, 1)), terms)
    with Task(_WORK, math.log2(units.max(initial=1) + 1)) as task:
        while units.any() and matrix[:-1, :-1].any():
            units, odd = np.divmod(units, 2)
            states[odd > 0] = states[odd > 0] @ matrix
            matrix = matrix @ matrix
            matrix[matrix < 1e-305] = 0  # subnormal numbers are slow
            matrix /= matrix.sum(axis=1, keepdims=True)  # or rounding would double with the time
            task.advance()
    states[units > 0] = matrix[-1]
    return np.array([states[:, :-1].sum(axis=1), states[:, -1]])


def _series(states: Floats, step: Matrix, events: Floats, terms: int) -> Floats:
    """After at most one event on average."""
    total = states.copy()
    for count in range(1, terms):
        states = states @ step * (events / count)
        total += states
    return np.asarray(total * np.exp(-events))


def _by_stepping(
    step: sparse.csr_array, exits: Floats, first: Floats, events: Floats, terms: int
) -> Floats:
    """Step until the surviving states keep their proportions; each step then loses one share."""
    forward = sparse.csr_array(step.T)
    losses: list[float] = []
    state = first
    needed = (longest := events.max(initial=0)) + 10 * math.sqrt(longest) + terms
    with Task(_WORK) as task:
        while len(losses) < needed:
            before = state
            for _ in task.over(range(_STEPS_AT_ONCE)):
                losses.append(float(state @ exits))
                state = forward @ state
                state /= state.sum()
            drift = abs(state - before) / np.maximum(state, 1e-280)
            if drift.max() * len(losses) < _SETTLED * _STEPS_AT_ONCE:
                break
    shares = np.array(losses)
    logs = np.append(0, np.cumsum(np.log1p(-shares)))
    return np.array([_mixed(shares, logs, mean) for mean in events]).reshape(-1, 2).T


def _mixed(losses: Floats, logs: Floats, events: float) -> tuple[float, float]:
    """Weigh the steps by a Poisson count. The last of the `losses` is that of all later steps.

    `logs` has the logarithm of the probability of going on after each number of steps.
    """
    counts, last = np.arange(len(losses)), losses[-1]
    probabilities = np.exp(xlogy(counts, events) - events - gammaln(counts + 1))
    later = gammainc(len(losses), events * (1 - last))
    log_later = logs[-1] - len(losses) * np.log1p(-last) - events * last + np.log(later)
    going_on = probabilities @ np.exp(logs[:-1]) + np.exp(log_later)
    if going_on < 1 - 1e-4:
        return going_on, 1 - going_on
    # Otherwise the difference would cancel: sum the losses of the steps that are reached.
    ended = (np.exp(logs[:-1]) * losses) @ gammainc(counts + 1, events)
    steps = len(losses)
    beyond = events * gammainc(steps, events) - steps * gammainc(steps + 1, events)
    return going_on, float(ended - math.exp(logs[-1]) * math.expm1(-last * beyond))
