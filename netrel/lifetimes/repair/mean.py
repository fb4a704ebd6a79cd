"""The mean time until a chain ends, without subtracting its fast rates to find its slow one.

A reversible chain is an electrical network, and a state's probability of failing before all
is repaired is its potential. The mean time is the weight of the states times their probability of
recovering instead, over the power that the network dissipates. The power is a sum of squares, and
least at the true potential, so an error in that is squared. Both probabilities are solved for, as
either may be too small to take from the other.
"""

import math

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import cg, splu

from netrel.errors import TooLargeError
from netrel.lifetimes.repair.chain import Chain
from netrel.support import Task
from netrel.support.arrays import Floats

_WORK = "solving the Markov chain"
_SETTLED = 1e-11
_AGREEMENT = 1e-8
_BALANCED = 1e-12
_MOST_ROUNDS = 30
_MOST_STATES_ELIMINATED = 20_000  # the factors are nearly dense


def mean_time(chain: Chain) -> float:
    """For a reversible chain that starts in state 0."""
    if len(chain.exits) == 1:
        return float(1 / chain.exits[0])
    network, mean = _Network(chain), math.nan
    failing, recovering = np.zeros((2, len(chain.exits)))
    recovering[0] = 1
    with Task(_WORK) as task:
        for _ in range(_MOST_ROUNDS):
            balanced = [network.refine(failing, 1, task), network.refine(recovering, 0, task)]
            if not all(balanced) or abs(failing + recovering - 1).max() > _AGREEMENT:
                continue
            if (power := network.power(failing, recovering)) < 1e-290:
                raise TooLargeError("the mean time to first failure is too large for a float")
            before, mean = mean, float(network.weights @ recovering / power)
            if abs(mean - before) < _SETTLED * mean:
                return mean
    raise TooLargeError(f"{_WORK} did not converge: its components' time scales are too far apart")


def mean_by_elimination(chain: Chain) -> float | None:
    """For a chain that is not reversible. None if its time scales are too far apart for this.

    The factors lose digits, which corrections win back: a residual uses only differences of means.
    """
    moves, means = chain.rates.tocoo(), np.zeros(len(chain.exits))
    matrix = sparse.csc_array(sparse.diags_array(chain.leaving) - chain.rates)
    if len(means) > _MOST_STATES_ELIMINATED:
        return None
    try:
        factors = splu(matrix, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0)
    except RuntimeError:  # singular, by rounding
        return None
    for _ in range(_MOST_ROUNDS):
        rises = moves.data * (means[moves.col] - means[moves.row])
        step = factors.solve(1 + np.bincount(moves.row, rises, len(means)) - chain.exits * means)
        means += step
        if (abs(step) < _SETTLED * means).all():
            return float(chain.start @ means)
    return None


class _Network:
    def __init__(self, chain: Chain) -> None:
        assert chain.log_weights is not None
        self.weights = np.exp(chain.log_weights - chain.log_weights.max())
        self._moves, self._exits, self._leaving = chain.rates.tocoo(), chain.exits, chain.leaving
        self._scale = np.sqrt(np.maximum(self.weights, 1e-300) * self._leaving)[1:]
        stays = sparse.diags_array(self._leaving**-0.5)
        coupling = stays @ chain.rates.sqrt().multiply(chain.rates.T.sqrt()) @ stays
        self._symmetric = sparse.csr_array(sparse.eye_array(len(self._scale)) - coupling[1:, 1:])

    def refine(self, probabilities: Floats, at_the_end: float, task: Task) -> bool:
        """Make each state but 0 the mean of its successors, and say whether that succeeded.

        Conjugate gradients see only the heaviest errors, so later passes hide those that are done.
        """
        for attempt in range(_MOST_ROUNDS):
            inner = np.bincount(self._moves.row, self._moves.data * self._rises(probabilities))
            pull = ((inner + self._exits * (at_the_end - probabilities)) / self._leaving)[1:]
            if attempt:
                pull[abs(pull) <= _BALANCED * probabilities[1:] + 1e-300] = 0
            if not (norm := abs(residual := pull * self._scale).max()):
                return True
            step, _ = cg(
                self._symmetric, residual / norm, rtol=1e-9, callback=lambda _: task.advance()
            )
            probabilities[1:] += step * norm / self._scale
        return False

    def power(self, failing: Floats, recovering: Floats) -> float:
        moves = self._moves
        low = failing[moves.row] + failing[moves.col] < 1
        rises = np.where(low, self._rises(failing), self._rises(recovering))
        inner = self.weights[moves.row] @ (moves.data * rises**2) / 2
        return float(inner + self.weights @ (self._exits * recovering**2))

    def _rises(self, probabilities: Floats) -> Floats:
        return np.asarray(probabilities[self._moves.col] - probabilities[self._moves.row])
