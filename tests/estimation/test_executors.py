"""One seed gives one result, wherever the batches run."""

import multiprocessing
import os
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import networkx as nx
import numpy as np
import psutil
import pytest

import netrel as nr
from netrel.engines.montecarlo.spectra import fatal_failures
from netrel.errors import NetrelWarning
from netrel.estimation import signature
from netrel.solver.answers import Goal
from netrel.solver.policy import solve
from netrel.solver.questions import NodeFailures, PairFailures, Sensitivity
from netrel.support import memory_limit
from netrel.support.executors import ordered_map
from netrel.systems.system import planner_of

GRID = nr.Network(nx.grid_2d_graph(4, 4))
AT_A_POINT = planner_of(GRID), np.full(24, 0.95), np.full(24, 0.05)


def estimates(executor=None):
    goal = Goal("estimate", rng=7, samples=4096, executor=executor)
    return (
        nr.estimate_signature(GRID, 400_000, 7, executor),
        nr.estimate_unreliability(GRID, q=0.05, rng=7, executor=executor),
        solve(Sensitivity(*AT_A_POINT), goal).value.tolist(),
        solve(NodeFailures(*AT_A_POINT, np.ones(16), 0), goal).value.tolist(),
        solve(PairFailures(*AT_A_POINT, 16), goal).value.tolist(),
    )


@pytest.fixture(scope="module")
def expected():
    with nr.options(threads=1):
        return estimates()


def losing_a_worker(marker, caller, evaluator, batch):
    """The worker process that first meets batch 3 ends on the spot."""
    if batch.number == 3 and os.getpid() != caller and not marker.exists():
        marker.touch()
        os._exit(1)
    return fatal_failures(evaluator, batch)


@pytest.fixture
def lose_a_worker(tmp_path, monkeypatch):
    marker = tmp_path / "lost"
    work = partial(losing_a_worker, marker, os.getpid())
    yield lambda: monkeypatch.setattr(signature, "fatal_failures", work)
    assert marker.exists()


def test_two_threads(expected):
    with nr.options(threads=2):
        assert estimates() == expected


def test_a_process_pool(expected, lose_a_worker):
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        assert estimates(pool) == expected
        lose_a_worker()
        with pytest.warns(NetrelWarning, match="lost a worker"):
            assert estimates(pool) == expected


def test_a_dask_cluster_that_loses_a_worker(expected, lose_a_worker):
    distributed = pytest.importorskip("distributed")
    cluster = distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "dashboard": False},
    )
    lose_a_worker()
    with cluster, distributed.Client(cluster) as client:
        assert estimates(client) == expected


def test_a_dask_workers_own_memory_limit_holds():
    distributed = pytest.importorskip("distributed")
    cluster = distributed.LocalCluster(
        n_workers=1,
        threads_per_worker=2,
        processes=False,
        protocol="tcp",
        host="127.0.0.1",
        memory_limit=2 * psutil.Process().memory_info().rss,
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "dashboard": False},
    )
    with cluster, distributed.Client(cluster) as client, nr.options(memory="1TB"):
        (worker,) = cluster.workers.values()
        parts = list(ordered_map(lambda _: memory_limit(), range(2), client))
        assert 10**6 < sum(parts) < worker.memory_manager.memory_limit / 2
