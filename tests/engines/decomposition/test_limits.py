"""Ctrl-C, progress and both limits, inside one large join."""

import signal
import time
import tracemalloc
from types import SimpleNamespace

import networkx as nx
import pytest

import netrel as nr
from netrel.engines.decomposition import builder
from netrel.engines.decomposition.pairing import Pairing
from netrel.solver.planner.engines import Engines
from netrel.support import Task, limits

LARGE = 200_000  # pairs, in many batches


@pytest.fixture
def wide(monkeypatch):
    monkeypatch.setattr(Engines, "can_sweep", False)
    nr.Network(nx.complete_graph(9)).unreliability(q=0.1)  # so that the kernels are loaded
    return nr.Network(nx.complete_graph(12))


def during_a_large_join(monkeypatch, action):
    """Call `action` after the third batch. The list returned counts the batches that were made."""
    batches, made = Pairing.batches, []

    def watched(self, require_room):
        for pairs in batches(self, require_room):
            if self.count > LARGE:
                made.append(self)
                if len(made) == 3:
                    action()
            yield pairs

    monkeypatch.setattr(Pairing, "batches", watched)
    return made


def test_ctrl_c(wide, monkeypatch):
    made = during_a_large_join(monkeypatch, lambda: signal.raise_signal(signal.SIGINT))
    with pytest.raises(KeyboardInterrupt):
        wide.unreliability(q=0.1)
    assert made == [made[0]] * 3


def test_the_time_limit(wide, monkeypatch):
    later = SimpleNamespace(monotonic=lambda: time.monotonic() + 1e6)
    made = during_a_large_join(monkeypatch, lambda: monkeypatch.setattr(limits, "time", later))
    with nr.options(seconds=1e5), pytest.raises(nr.TimeLimitError, match="With --method auto"):
        wide.unreliability(q=0.1)
    assert made == [made[0]] * 3


def test_progress_moves_with_each_batch_and_ends_near_its_total(wide, monkeypatch):
    made, steps, advance = during_a_large_join(monkeypatch, lambda: None), [], Task.advance

    def recorded(task, step=1):
        if task.work == builder.WORK:
            steps.append((len(made), step / task._total))
        advance(task, step)

    monkeypatch.setattr(Task, "advance", recorded)
    wide.unreliability(q=0.1)
    assert {batch for batch, step in steps if step > 0} == set(range(len(made) + 1))
    assert len(made) > 10 and 0.9 < sum(step for _, step in steps) < 1.001


@pytest.mark.parametrize("megabytes", [2, 4, 8])
def test_the_memory_limit(wide, megabytes):
    tracemalloc.start()
    try:
        with nr.options(memory=f"{megabytes}MB"), pytest.raises(nr.MemoryLimitError):
            wide.signature()
        assert tracemalloc.get_traced_memory()[1] < megabytes * 1e6
    finally:
        tracemalloc.stop()


def test_what_cannot_fit_is_refused_before_any_large_join(wide, monkeypatch):
    made = during_a_large_join(monkeypatch, lambda: None)
    with pytest.raises(nr.TooLargeError, match="too wide"):
        nr.Network(nx.random_regular_graph(4, 150, seed=0)).unreliability(q=0.1)
    assert not made
