"""Whether a circuit with negations is monotone all the same."""

from collections.abc import Sequence

import numpy as np

from netrel.core.model.gates import AtLeast, Gate, Part
from netrel.engines.bdd.apply import ite_rows
from netrel.engines.bdd.manager import BDDManager
from netrel.engines.bdd.program import BDD, ELSE, FIRST_VARIABLE, THEN, TRUE, Writer
from netrel.support import Task

_WORK = "checking that the system is monotone"
_HISTORIES, _MOMENTS = 64, 48


def is_seen_to_recover(size: int, gates: Sequence[Gate]) -> bool:
    """Whether a failure brings the system back up in one of a few fixed, scrambled histories.

    That proves it not monotone, at a small part of the cost of its BDD.
    """
    if any(isinstance(gate, Part) for gate in gates):
        return False
    lifetimes = np.random.default_rng(0).random((size, _HISTORIES, 1))
    signals = list(lifetimes < np.linspace(0, 1, _MOMENTS) ** 2)
    for gate in gates:
        count = np.zeros((_HISTORIES, _MOMENTS), np.int32)
        for signal in gate.inputs:
            count += signals[signal]
        assert not isinstance(gate, Part)
        signals.append(count >= gate.k if isinstance(gate, AtLeast) else count % 2 != gate.negated)
    return bool((signals[-1][:, :-1] > signals[-1][:, 1:]).any())


def is_monotone(bdd: BDD) -> bool:
    """A function is monotone when at each node of its reduced BDD, `ELSE` implies `THEN`."""
    writer = Writer(bdd.variables)
    writer.paste(bdd, range(FIRST_VARIABLE, bdd.start))  # the rows keep their numbers
    nodes = bdd.rows[bdd.start :]
    implications = writer.choose_each(
        nodes[:, ELSE], nodes[:, THEN], np.full(len(nodes), TRUE, np.int32)
    )
    manager = BDDManager(ite_rows, writer.finish(TRUE), _WORK)
    with Task(_WORK) as task:
        while manager.rows_left:
            manager.advance()
            task.advance()
            if not manager.are_true(implications[: max(len(nodes) - manager.rows_left, 0)]):
                return False
    return True
