"""A layer that is refused ends before the one above it, which must still keep its own table."""

import threading
import time
from itertools import count

import networkx as nx
import pytest

import netrel as nr
from netrel.engines.frontier import driver
from netrel.engines.frontier.table import StateTable
from netrel.systems.system import planner_of


def test_no_table_serves_two_layers_at_once(monkeypatch):
    intrusions = []

    class WatchedTable(StateTable):
        def clear(self):
            self.user = threading.get_ident()
            super().clear()

        def number(self, successors):
            time.sleep(1e-4)  # so that the threads take turns
            if self.user != threading.get_ident():
                intrusions.append(self)
                raise MemoryError  # going on would write outside the arrays
            return super().number(successors)

    monkeypatch.setattr(driver, "StateTable", WatchedTable)
    monkeypatch.setattr(driver, "_BATCH", 8)
    monkeypatch.setattr(driver, "_STATES_WORTH_A_THREAD", 16)
    for refused in range(25, 45):

        def require_memory(size, work, calls=count(), refused=refused):  # noqa: B008
            if next(calls) == refused:
                raise nr.MemoryLimitError("no room")

        monkeypatch.setattr(driver, "require_memory", require_memory)
        with nr.options(threads=2), pytest.raises(nr.MemoryLimitError):
            planner_of(nr.Network(nx.grid_2d_graph(7, 7))).diagram()
    assert intrusions == []
