"""Proved bounds on a circuit's probability, which tighten round by round.

In each round a module's exact portfolio gets as many steps as its pruning has had. Until that
finishes, the module has a pruned BDD of ever greater width, in the variable order that did best.
Bounds pass from module to module as sums of products of numbers that are not negative, so their
rounding error is relative, and easy to allow for.
"""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from netrel.core.model.gates import Gate
from netrel.core.rounding import outwards
from netrel.engines.bdd.breadth_first import Beam, BreadthFirstManager
from netrel.engines.bdd.modular import modules_of, root_probabilities
from netrel.engines.bdd.modules import Module
from netrel.engines.bdd.portfolio import ModuleBDD, Portfolio, solve_directly
from netrel.engines.bdd.program import FALSE, TRUE
from netrel.engines.bdd.translation import DiagramOf, translate
from netrel.errors import MemoryLimitError
from netrel.support import Task, memory_limit, options
from netrel.support.arrays import Floats

Known = Mapping[int, Floats]  # by signal: [FALSE or TRUE, _LOWER or _UPPER] bounds its probability

_LOWER, _UPPER = 0, 1
_UNKNOWN = -1  # the signal for a pruned BDD's last variable
_NOTHING_KNOWN = np.array([[0.0, 1.0], [0.0, 1.0]])
_ROUNDINGS = 8  # for each variable, where a path has at most four
_UNDERFLOW = 2.0**-1070  # for each node
_FIRST_WIDTH, _WIDENING = 8, 3
_LAST_TRIAL_WIDTH = 72  # after this, only the best order goes on
_LAST_STEPS = 50_000_000  # about ten seconds of exact work, once pruning is out of memory
_WORK = "bounding the unreliability"


def refinements(
    gates: Sequence[Gate],
    p: Floats,
    q: Floats,
    solved: Mapping[int, ModuleBDD],
    diagram_of: DiagramOf,
) -> Iterator[tuple[Floats, dict[int, ModuleBDD]]]:
    """Round by round: what is `Known` of the last gate, and the best diagram of each module.

    Some modules may be `solved` already. `diagram_of` serves the structure inside a `Part`.
    """
    known = leaf_bounds(p, q)
    bounders = {
        module.top: _ModuleBounder(module, solved.get(module.top), diagram_of)
        for module in modules_of(len(p), gates)
    }
    while True:
        for signal, bounder in bounders.items():
            known[signal] = bounder.refine(known)
        yield known[signal], {top: bounder.best for top, bounder in bounders.items()}
        if all(bounder.is_done for bounder in bounders.values()):
            return


def leaf_bounds(p: Floats, q: Floats) -> dict[int, Floats]:
    """What is `Known` of the components, and of the variable that stands for what was pruned."""
    return {
        **dict(enumerate(np.stack([np.c_[p, p], np.c_[q, q]], axis=1))),
        _UNKNOWN: _NOTHING_KNOWN,
    }


class _ModuleBounder:
    best: ModuleBDD  # of the last round

    def __init__(self, module: Module, solved: ModuleBDD | None, diagram_of: DiagramOf) -> None:
        self._module, self._diagram_of = module, diagram_of
        self._exact = solved or solve_directly(module, {}, diagram_of)
        self._portfolio = None if self._exact else Portfolio(module, diagram_of)
        self._rules = self._portfolio.rules if self._portfolio else []
        self._orders: list[list[int]] | None = None
        self._width, self.steps = _FIRST_WIDTH, 0
        self._refusal: MemoryLimitError | None = None  # of the pruning

    @property
    def is_done(self) -> bool:
        return self._exact is not None

    def refine(self, known: Known) -> Floats:
        while self._exact is None:
            try:
                self._continue_exactly()
            except MemoryLimitError:
                if self._refusal:
                    raise
                self._portfolio = None
            if self._exact is None:
                if self._refusal:
                    raise self._refusal
                try:
                    with options(memory=max(memory_limit() // (2 if self._portfolio else 1), 1)):
                        return self._prune(known)
                except MemoryLimitError as error:
                    if self._portfolio is None:
                        raise
                    self._refusal = error.with_traceback(None)
        self._portfolio, self.best = None, self._exact
        return _evaluate(self._exact, known)

    def _continue_exactly(self) -> None:
        """Once pruning is out of memory, exact work gets all the memory for one last round."""
        if portfolio := self._portfolio:
            is_alone = self._refusal is not None
            most_steps = _WIDENING * max(self.steps, _LAST_STEPS) if is_alone else self.steps
            with (
                options(memory=max(memory_limit() // (1 if is_alone else 2), 1)),
                Task(_WORK) as task,
            ):
                while self._exact is None and portfolio.steps <= most_steps:
                    task.advance()
                    self._exact = portfolio.take_turn()

    def _prune(self, known: Known) -> Floats:
        """The tightest bounds of any order at the next width."""
        orders, trials, diagrams = self._orders or [rule() for rule in self._rules], [], []
        for order in orders:
            p, q = np.array([known[signal][:, _UPPER] for signal in order]).T
            inputs = [*order, _UNKNOWN]
            program = translate(self._module, inputs, self._diagram_of)
            manager = BreadthFirstManager(program, Beam(self._width, p, q), _WORK)
            pruned = ModuleBDD(inputs, manager.run())
            self.steps += manager.steps
            trials.append(_evaluate(pruned, known))
            diagrams.append(pruned)
            if manager.is_exact:
                self._exact = self.best = pruned
                return trials[-1]
        gaps = np.array([bounds[TRUE, _UPPER] - bounds[TRUE, _LOWER] for bounds in trials])
        best = np.argsort(gaps)[: 1 if self._width >= _LAST_TRIAL_WIDTH else 2]
        self._orders, self.best = [orders[index] for index in best], diagrams[best[0]]
        self._width *= _WIDENING
        tightest: Floats = np.where([True, False], np.max(trials, axis=0), np.min(trials, axis=0))
        return tightest


def _evaluate(module: ModuleBDD, known: Known) -> Floats:
    """Lower bounds come from the inputs' lower bounds alone, and upper ones from the upper."""
    inputs = np.array([known[signal] for signal in module.inputs]).reshape(-1, 2, 2)
    bounds = root_probabilities(module.bdd, inputs[:, FALSE], inputs[:, TRUE])
    if module.bdd.root in (FALSE, TRUE):
        return bounds
    with np.errstate(over="ignore"):
        growth = np.maximum(inputs[:, :, _UPPER].sum(axis=1), 1).prod()  # of an error on its way up
    underflow = _UNDERFLOW * len(module.bdd.rows) * growth
    return np.stack(
        outwards(bounds[:, _LOWER], bounds[:, _UPPER], _ROUNDINGS * len(inputs), underflow), axis=1
    )
