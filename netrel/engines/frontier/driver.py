"""Frontier-based search: apply a rule to every state of a layer, and number the resulting states.

A layer passes its new states on in batches, as it finds them. So the next layer can start on
another thread before this one ends, and the diagram is the same on any number of threads.
"""

import math
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextvars import copy_context
from functools import partial
from queue import SimpleQueue

import numpy as np

from netrel.core.joins.layers import FIRST_OPEN, SETTLED, Diagram, Layer
from netrel.core.model.structure import UP
from netrel.engines.frontier.plan import COMPONENT, LINK, Plan
from netrel.engines.frontier.rule import StateRule, States
from netrel.engines.frontier.table import MOST_STATES, StateTable
from netrel.errors import TooLargeError
from netrel.support import Task, check_time, memory_limit, require_memory, thread_count
from netrel.support.arrays import Floats

Channel = SimpleQueue[States | None]  # batches of states, and None after the last

_WORK = "building the diagram"
_BATCH = 1 << 13
_STATES_WORTH_A_THREAD = 2 * _BATCH
_MOST_THREADS = 8  # each holds a table, and a layer seldom has batches enough to feed more
_STATES_TO_JUDGE_BY, _STATES_TO_BE_SURE_BY = 50_000, 1_000_000
_BEYOND_DOUBT = 30  # how far even a sure forecast must exceed the memory to be believed
_BYTES_BESIDE_TABLE = 24  # for each place in a table: children, and a fold's values


class Sweep:
    """The layers of one plan under one rule, from the top. `held` tells what the caller stores."""

    def __init__(self, plan: Plan, rule: StateRule, held: Callable[[], int]) -> None:
        self._plan, self._rule, self._held = plan, rule, held
        self._steps = list(plan.steps())
        self._first = rule.successors(rule.start(), plan.opening)[UP]
        self._threads = min(thread_count(), _MOST_THREADS)
        self._abandoned = False

    @property
    def root(self) -> int:
        return min(int(self._first[0, 0]), FIRST_OPEN)

    def layers(self) -> Iterator[Layer]:
        last_moves = [step.stop - 1 for step in self._steps]
        expected = self._plan.expected_states[self._plan.moves[last_moves, LINK]]
        with Task(_WORK, expected.sum()) as task, ThreadPoolExecutor(self._threads) as pool:
            self._abandoned = False
            try:
                for depth, layer in enumerate(self._pipeline(pool)):
                    if layer.next_width > _STATES_TO_JUDGE_BY:
                        self._refuse_if_hopeless(layer.next_width, expected[depth:])
                    task.advance(expected[depth])
                    yield layer
            finally:
                self._abandoned = True

    @classmethod
    def diagram(cls, plan: Plan, rule: StateRule, held: int = 0) -> Diagram:
        """All the layers, stored beside `held` bytes."""
        layers, sweep = [], cls(plan, rule, lambda: held)
        for layer in sweep.layers():
            layers.append(layer)
            held += layer.children.nbytes
            require_memory(held, _WORK)
        return Diagram(tuple(layers), sweep.root)

    def _pipeline(self, pool: ThreadPoolExecutor) -> Iterator[Layer]:
        """Build wide layers on the pool, and others here. Two wait, so that no thread idles."""
        tables = [StateTable() for _ in range(self._threads)]  # those that no layer is using
        running: deque[Future[Layer]] = deque()
        batches: Iterable[States] = [self._first] if self.root == FIRST_OPEN else []
        width = 1  # of the latest layer known
        for step in self._steps:
            in_parallel = self._threads > 1 and width > _STATES_WORTH_A_THREAD
            while len(running) > (self._threads + 1 if in_parallel else 0):
                yield (layer := running.popleft().result())
                width = layer.next_width
            found: Channel = SimpleQueue()
            work = step, batches, found, tables, width
            batches = _received(found)
            if in_parallel:
                running.append(pool.submit(copy_context().run, partial(self._layer, *work)))
            else:
                yield (layer := self._layer(*work))
                width = layer.next_width
        yield from (future.result() for future in running)

    def _layer(
        self,
        step: slice,
        batches: Iterable[States],
        found: Channel,
        tables: list[StateTable],
        width: int,
    ) -> Layer:
        children = [SETTLED]
        passed_on = 0
        # Not by turns: a layer that is refused ends before the one above it has let go of its own.
        table = tables.pop()
        try:
            table.clear()
            for states in batches:
                if self._abandoned:
                    break
                check_time(_WORK)
                successors = self._rule.successors(states, step)
                if not table.has_room(successors):
                    capacity = 2 * (max(len(table.states), width * 3 // 4) + len(states))
                    self._require_room(capacity, successors.shape[2])
                    table.grow(capacity, successors.shape[2])
                children.append(table.number(successors))
                while len(table.states) - passed_on >= _BATCH:
                    found.put(table.states[passed_on : passed_on + _BATCH])
                    passed_on += _BATCH
            if len(table.states) > passed_on:
                found.put(table.states[passed_on:])
            next_width = FIRST_OPEN + len(table.states)  # a later layer may take the table next
        finally:
            tables.append(table)
            found.put(None)
        component = int(self._plan.moves[step.start, COMPONENT])
        return Layer(component, np.concatenate(children), next_width)

    def _require_room(self, capacity: int, words: int) -> None:
        if capacity > MOST_STATES:
            raise TooLargeError(f"{_WORK} needs over {MOST_STATES:,} states in one layer")
        tables = self._threads if capacity > _STATES_WORTH_A_THREAD else 1
        shared = (_BYTES_BESIDE_TABLE + 8 * words) * capacity
        require_memory(
            self._held() + tables * StateTable.bytes_for(capacity, words) + shared, _WORK
        )

    def _refuse_if_hopeless(self, width: int, expected: Floats) -> None:
        """Scale the peak that is still `expected` by how well the estimate has done so far."""
        accuracy = min(math.log(width) / math.log(max(expected[0], 2)), 1)
        peak = expected.max() ** accuracy
        doubt = _BEYOND_DOUBT * max(_STATES_TO_BE_SURE_BY / width, 1) ** 3
        if StateTable.bytes_for(peak, 1) > doubt * memory_limit():
            raise TooLargeError(
                f"the network is too wide for an exact answer: its frontier has {self._plan.slots} "
                f"nodes at once, and is on course for some {peak:.0e} states in one layer"
            )


def _received(channel: Channel) -> Iterator[States]:
    while (states := channel.get()) is not None:
        yield states
