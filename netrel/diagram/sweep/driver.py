"""The sweep itself: apply a rule to every state of a layer, and number the states that result.

A layer passes its new states on in batches, as it finds them. So the next layer can start on
another thread before this one ends, and the diagram is the same on any number of threads.
"""

import math
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextvars import copy_context
from queue import SimpleQueue

import numpy as np

from netrel.diagram.layers import FAILS, FIRST_OPEN, UP, WORKS, Layer
from netrel.diagram.sweep.plan import COMPONENT, LINK, Plan
from netrel.diagram.sweep.rule import Rule, States
from netrel.diagram.sweep.table import MOST_STATES, StateTable
from netrel.errors import TooLargeError
from netrel.settings import Task, check_time, memory_limit, require_memory, thread_count

_WORK = "building the diagram"
_BATCH = 1 << 14
_STATES_WORTH_A_THREAD = 2 * _BATCH
_STATES_TO_JUDGE_BY = 500_000
_BEYOND_DOUBT = 30  # how far a forecast must exceed the memory before it is believed
_BYTES_BESIDE_TABLE = 48  # for each state: its children, its parent's row, and a fold's values


class Sweep:
    """The layers of one plan under one rule, from the top. `held` tells what the caller stores."""

    def __init__(self, plan: Plan, rule: Rule, held: Callable[[], int] = int) -> None:
        self._plan, self._rule, self._held = plan, rule, held
        self._first = rule.successors(rule.start(), plan.opening)[UP]
        self._threads = thread_count()
        self._abandoned = False

    @property
    def root(self) -> int:
        return min(int(self._first[0, 0]), FIRST_OPEN)

    def layers(self) -> Iterator[Layer]:
        tables = [StateTable() for _ in range(self._threads)]
        running: deque[Future[Layer]] = deque()
        batches: Iterable[States] = [self._first] if self.root == FIRST_OPEN else []
        width, steps = 1, list(self._plan.steps())
        expected = self._plan.expected_states[[self._plan.moves[s.stop - 1, LINK] for s in steps]]
        with Task(_WORK, expected.sum()) as task, ThreadPoolExecutor(self._threads) as pool:
            try:
                done = 0
                for index in range(len(steps)):
                    found: SimpleQueue[States | None] = SimpleQueue()
                    work = steps[index], batches, found, tables[index % self._threads], width
                    batches = _received(found)
                    if self._threads > 1 and (running or width > _STATES_WORTH_A_THREAD):
                        running.append(pool.submit(copy_context().run, self._layer, *work))
                        finished = self._finished(running, width, index == len(steps) - 1)
                    else:
                        finished = iter([self._layer(*work)])
                    for layer in finished:
                        width = layer.next_width
                        self._refuse_if_hopeless(width, expected[done:])
                        task.advance(expected[done])
                        done += 1
                        yield layer
            finally:
                self._abandoned = True

    def _finished(self, running: deque[Future[Layer]], width: int, last: bool) -> Iterator[Layer]:
        """Wait until a thread is free for the next layer, or for all where threads stop paying."""
        kept = 0 if last or width <= _STATES_WORTH_A_THREAD else self._threads - 1
        while len(running) > kept:
            yield running.popleft().result()

    def _layer(
        self,
        step: slice,
        batches: Iterable[States],
        found: SimpleQueue[States | None],
        table: StateTable,
        width: int,
    ) -> Layer:
        parts = [np.array([[FAILS, FAILS], [WORKS, WORKS]], np.int32)]
        passed_on = 0
        try:
            table.clear()
            for states in batches:
                if self._abandoned:
                    break
                check_time(_WORK)
                successors = self._rule.successors(states, step)
                if not table.has_room(successors):
                    wanted = 2 * (max(len(table.states), width * 3 // 4) + len(states))
                    self._require_room(wanted, successors.shape[2])
                    table.grow(wanted, successors.shape[2])
                parts.append(table.number(successors))
                while len(table.states) - passed_on >= _BATCH:
                    found.put(table.states[passed_on : passed_on + _BATCH])
                    passed_on += _BATCH
            if len(table.states) > passed_on:
                found.put(table.states[passed_on:])
        finally:
            found.put(None)
        component = int(self._plan.moves[step.start, COMPONENT])
        return Layer(component, np.concatenate(parts), FIRST_OPEN + len(table.states))

    def _require_room(self, states: int, words: int) -> None:
        if states > MOST_STATES:
            raise TooLargeError(f"{_WORK} needs over {MOST_STATES:,} states in one layer")
        each = StateTable.bytes_for(states, words) + (_BYTES_BESIDE_TABLE + 8 * words) * states // 2
        threads = self._threads if states > _STATES_WORTH_A_THREAD else 1
        require_memory(self._held() + threads * each, _WORK)

    def _refuse_if_hopeless(self, width: int, expected: np.ndarray) -> None:
        """Scale the estimate's peak by how well it has done so far."""
        if width < _STATES_TO_JUDGE_BY:
            return
        accuracy = min(math.log(width) / math.log(max(expected[0], 2)), 1)
        peak = expected.max() ** accuracy
        if StateTable.bytes_for(peak, 1) > _BEYOND_DOUBT * memory_limit():
            raise TooLargeError(
                f"the network is too wide for an exact answer: its sweep holds {self._plan.slots} "
                f"nodes at once, and is on course for some {peak:.0e} states in one layer"
            )


def _received(queue: SimpleQueue[States | None]) -> Iterator[States]:
    while (states := queue.get()) is not None:
        yield states
