"""Proved bounds on a circuit's probability, which tighten round by round.

In each round a module's exact portfolio gets as many steps as its pruning has had. Until that
finishes, the module has a pruned BDD of ever greater width, in the variable order that did best.
Bounds pass from module to module as sums of products of numbers that are not negative, so their
rounding error is relative, and easy to allow for.

Each round costs about three times the last. Once the rounds are long, the work ends if the gap
closes too slowly to reach the aim.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence

import numpy as np

from netrel.core.model.gates import Gate, Part
from netrel.core.model.structure import Structure
from netrel.engines.bdd.breadth_first import BreadthFirstManager, Pruning
from netrel.engines.bdd.modular import modules_of, root_probabilities
from netrel.engines.bdd.modules import Module
from netrel.engines.bdd.portfolio import ModuleBDD, Portfolio, solve_directly
from netrel.engines.bdd.program import FALSE, TRUE
from netrel.engines.bdd.translation import DiagramOf, translate
from netrel.errors import MemoryLimitError, TooLargeError
from netrel.support import Task, memory_limit, options
from netrel.support.arrays import Floats

Interval = tuple[float, float]
EnclosuresOf = Callable[[Structure, Floats, Floats], Iterator[Interval]]
Known = Mapping[int, Floats]  # by signal: [FALSE or TRUE, _LOWER or _UPPER] bounds its probability

_LOWER, _UPPER = 0, 1
_UNKNOWN = -1  # the signal for a pruned BDD's last variable
_NOTHING_KNOWN = np.array([[0.0, 1.0], [0.0, 1.0]])
_ROUNDING = 2.0**-50  # for each variable: eight roundings, where a path has at most four
_UNDERFLOW = 2.0**-1070  # for each node
_FIRST_WIDTH, _WIDENING = 8, 3
_LAST_TRIAL_WIDTH = 72  # after this, only the best order goes on
_PATIENCE = 50_000_000  # steps of pruning, about ten seconds, before the work may be given up
_GOOD_PACE = 0.5  # a gap that shrinks to this share in a round tends to close ever faster
_ROUNDS_AHEAD = 4
_WORK = "bounding the unreliability"


def enclosures(
    gates: Sequence[Gate],
    p: Floats,
    q: Floats,
    solved: Mapping[int, ModuleBDD],
    diagram_of: DiagramOf,
    enclosures_of: EnclosuresOf,
    aim: float = 0,
) -> Iterator[Interval]:
    """Bounds on the probability of the last gate. Some modules may be `solved` already.

    `diagram_of` and `enclosures_of` serve the structure inside a `Part`. `aim` is the relative gap
    that the caller wants. A `TooLargeError` follows the last bounds if that is out of reach.
    """
    known = dict(enumerate(np.stack([np.c_[p, p], np.c_[q, q]], axis=1)))
    known[_UNKNOWN] = _NOTHING_KNOWN
    bounders: dict[int, _ModuleBounder | _PartBounder] = {}
    for module in modules_of(len(p), gates):
        gate = module.gates[module.top]
        inputs = list(gate.inputs)
        if isinstance(gate, Part) and len({s for s in inputs if s < len(p)}) == len(inputs):
            bounders[module.top] = _PartBounder(enclosures_of(gate.structure, p[inputs], q[inputs]))
        else:
            bounders[module.top] = _ModuleBounder(module, solved.get(module.top), diagram_of)
    lower, upper = 0.0, 1.0
    while True:
        last_gap = upper - lower
        for signal, bounder in bounders.items():
            known[signal] = bounder.refine(known)
        lower, upper = (
            max(lower, known[signal][TRUE, _LOWER]),
            min(upper, known[signal][TRUE, _UPPER]),
        )
        yield float(lower), float(upper)
        if all(bounder.is_done for bounder in bounders.values()):
            return
        steps = sum(bounder.steps for bounder in bounders.values() if not bounder.is_done)
        if steps > _PATIENCE and _is_hopeless(last_gap, upper - lower, aim * upper):
            raise TooLargeError(
                "the gap between the bounds closes too slowly for more work to help"
            )


def _is_hopeless(last_gap: float, gap: float, wanted: float) -> bool:
    pace = gap / last_gap if last_gap else 0
    return pace > _GOOD_PACE and gap * pace**_ROUNDS_AHEAD > wanted


class _PartBounder:
    """For a part on components of its own, such as a network in a block diagram."""

    steps = 0  # its own engine decides when to give up

    def __init__(self, intervals: Iterator[Interval]) -> None:
        self._intervals, self._bounds = intervals, _NOTHING_KNOWN
        self.is_done = False

    def refine(self, known: Known) -> Floats:
        if interval := next(self._intervals, None):
            lower, upper = interval
            complement = np.nextafter([1 - upper, 1 - lower], [0, 1])
            self._bounds = np.array([complement, interval])
        self.is_done = interval is None
        return self._bounds


class _ModuleBounder:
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
        self._portfolio = None
        return _evaluate(self._exact, known)

    def _continue_exactly(self) -> None:
        """Once pruning is out of memory, exact work gets all the memory for one last round."""
        if portfolio := self._portfolio:
            is_alone = self._refusal is not None
            most_steps = _WIDENING * max(self.steps, _PATIENCE) if is_alone else self.steps
            with (
                options(memory=max(memory_limit() // (1 if is_alone else 2), 1)),
                Task(_WORK) as task,
            ):
                while self._exact is None and portfolio.steps <= most_steps:
                    task.advance()
                    self._exact = portfolio.take_turn()

    def _prune(self, known: Known) -> Floats:
        """The tightest bounds of any order at the next width."""
        orders, trials = self._orders or [rule() for rule in self._rules], []
        for order in orders:
            p, q = np.array([known[signal][:, _UPPER] for signal in order]).T
            inputs = [*order, _UNKNOWN]
            program = translate(self._module, inputs, self._diagram_of)
            manager = BreadthFirstManager(program, Pruning(self._width, p, q), _WORK)
            pruned = ModuleBDD(inputs, manager.run())
            self.steps += manager.steps
            trials.append(_evaluate(pruned, known))
            if manager.is_exact:
                self._exact = pruned
                return trials[-1]
        gaps = np.array([bounds[TRUE, _UPPER] - bounds[TRUE, _LOWER] for bounds in trials])
        best = np.argsort(gaps)[: 1 if self._width >= _LAST_TRIAL_WIDTH else 2]
        self._orders = [orders[index] for index in best]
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
    slack = bounds * (_ROUNDING * (len(inputs) + 1)) + _UNDERFLOW * len(module.bdd.rows) * growth
    widened: Floats = np.clip(bounds + slack * [-1, 1], 0, 1)
    return widened
