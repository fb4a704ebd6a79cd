import pytest

from netrel.engines.decomposition import builder, pruning
from netrel.solver import answers, policy
from netrel.solver.planner import networks, small
from netrel.solver.routes import windows


@pytest.fixture
def heavy_pruning(monkeypatch):
    """Start from a threshold that drops most states of even a small network."""
    start = pruning.Pruning.__init__

    def start_high(self, *arguments):
        start(self, *arguments)
        self._threshold, self._overhead = 0.05, 0

    monkeypatch.setattr(pruning.Pruning, "__init__", start_high)
    monkeypatch.setattr(windows, "first_tolerance", lambda size: 0.005)
    monkeypatch.setattr(builder, "_RECURRING_PAIRS", 0)


@pytest.fixture
def beyond_counting(monkeypatch):
    """Networks look too large for a whole tree, and for counting their states."""
    monkeypatch.setattr(small, "is_small", lambda network: False)
    monkeypatch.setattr(networks.NetworkPlanner, "forecasts", lambda self: iter([1e9]))


@pytest.fixture
def beyond_exact(monkeypatch):
    """No exact work is within reach, unless it is asked for."""
    monkeypatch.setattr(policy, "_PATIENCE_FOR_EXACT", -1)
    monkeypatch.setattr(answers, "EXACT", -1)
