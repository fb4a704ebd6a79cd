import pickle
import time
import tracemalloc
from contextlib import suppress

import networkx as nx
import numpy as np
import pytest
from flint import fmpz_mat

import netrel as nr
from netrel.support import Task, machine, memory_limit, progress, require_memory, thread_count
from netrel.support.race import Race


@pytest.mark.parametrize(
    ("size", "expected"),
    [("4GB", 4 * 10**9), ("1.5 gib", 3 * 2**29), ("500M", 5 * 10**8), (4096, 4096)],
)
def test_sizes(size, expected):
    with nr.options(memory=size):
        assert memory_limit() == expected


def test_blocks_nest_and_restore():
    with nr.options(memory="1GB", threads=5):
        with nr.options(threads=1):
            assert (memory_limit(), thread_count()) == (10**9, 1)
        assert thread_count() == 5
    assert thread_count() == machine.cores()


@pytest.mark.parametrize(
    "option",
    [{"memory": "lots"}, {"memory": 0}, {"seconds": 0}, {"seconds": float("nan")}, {"threads": 0}],
)
def test_bad_options_are_named(option):
    with pytest.raises(nr.InvalidInputError, match=next(iter(option))), nr.options(**option):
        pass


def test_an_inner_block_cannot_extend_the_time():
    with nr.options(seconds=0.001), nr.options(seconds=1000):
        time.sleep(0.002)
        with pytest.raises(nr.TooLargeError, match=r"time limit of 0\.001 s"):
            nr.Network(nx.grid_2d_graph(8, 8)).signature()


def test_a_refusal_leaves_the_system_usable():
    system = nr.Network(nx.complete_graph(9))
    with nr.options(memory="10kB"), pytest.raises(nr.TooLargeError, match="10 kB"):
        system.signature()
    assert system.working_counts()[8] == 9**7


def test_counting_makes_do_with_half_words_where_whole_ones_do_not_fit():
    grid = nx.grid_2d_graph(10, 10)
    with nr.options(memory="19MB", threads=1):  # whole words need 23 MB
        counts = nr.Network(grid).working_counts()
    assert counts[99] == fmpz_mat(nx.laplacian_matrix(grid).toarray()[1:, 1:].tolist()).det()
    assert counts[-3:] == (180 * 179 // 2 - 4, 180, 1)


@pytest.mark.parametrize(
    ("membership", "folder", "files"),
    [
        ("0::/pod/job", "pod", ("memory.max", "memory.current", "inactive_file")),
        ("0::/pod/job", "pod", ("memory.high", "memory.current", "inactive_file")),
        (
            "4:memory:/",
            "memory",
            ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file"),
        ),
    ],
)
def test_a_container_limits_the_default(tmp_path, membership, folder, files):
    (tmp_path / "cgroup").write_text(membership)
    (tmp_path / "memory.max").write_text("max")
    group = tmp_path / folder
    group.mkdir()
    (group / files[0]).write_text("1000\n")
    (group / files[1]).write_text("400\n")
    (group / "memory.stat").write_text(f"anon 300\n{files[2]} 100\n")
    assert list(machine.cgroup_headroom(tmp_path, tmp_path / "cgroup")) == [700]


@pytest.mark.parametrize(("wanted", "shown"), [(True, True), (False, False), (None, False)])
def test_progress_shows_on_request_or_on_a_terminal(capsys, monkeypatch, wanted, shown):
    monkeypatch.setattr(progress, "_QUIET_SECONDS", -1)
    with nr.options(progress=wanted), Task("counting [sheep]", 2) as task:
        list(task.over("ab"))
    out, err = capsys.readouterr()
    assert (out, "Counting [sheep]" in err) == ("", shown)


@pytest.mark.parametrize(
    ("files", "expected"),
    [
        ({"pod/cpu.max": "150000 100000"}, 2),
        ({"pod/cpu.max": "max 100000", "cpu.max": "20000 100000"}, 1),
        ({"cpu/cpu.cfs_quota_us": "300000", "cpu/cpu.cfs_period_us": "100000"}, 3),
        ({"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, 64),
    ],
)
def test_a_cpu_quota_limits_the_threads(tmp_path, monkeypatch, files, expected):
    for name, text in {"cgroup": "0::/pod/job", **files}.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n")
    monkeypatch.setattr(machine, "_CGROUPS", tmp_path)
    monkeypatch.setattr(machine, "_MEMBERSHIP", tmp_path / "cgroup")
    monkeypatch.setattr("os.sched_getaffinity", lambda _: range(64), raising=False)
    assert thread_count() == expected


def test_each_limit_has_an_error_with_fields():
    designs = {"dense": nr.Network(nx.complete_graph(12))}
    with nr.options(memory="10kB"), pytest.raises(nr.MemoryLimitError, match="dense") as memory:
        nr.rank(designs, q=0.1)
    with nr.options(seconds=1e-9), pytest.raises(nr.TimeLimitError) as late:
        designs["dense"].signature()
    memory, late = pickle.loads(pickle.dumps((memory.value, late.value)))
    assert memory.needed > memory.limit == 10_000
    assert late.seconds == 1e-9
    assert all(error.work and error.work in str(error) for error in (memory, late))


def test_a_refusal_holds_only_until_the_limit_is_raised():
    calls = []

    def needs_a_megabyte():
        calls.append(memory_limit())
        require_memory(10**6, "the first way")

    race = Race()
    for memory, refused in ((1000, True), (1000, True), (10**7, False)):
        with nr.options(memory=memory):
            race.run(needs_a_megabyte, lambda: None)
            assert race.refused == refused
    assert calls == [1000, 10**7]


def test_a_family_that_was_refused_is_counted_later():
    trees = nr.Network(nx.complete_graph(9)).minimal_path_sets(max_order=8)
    with nr.options(memory="1kB"):
        assert len(next(iter(trees))) == 8
    with nr.options(seconds=60):  # far too many for the solver that took over
        assert trees.count() == 9**7


POINTS = np.linspace(0.001, 0.1, 10_000)  # by 200 components, one table takes 16 MB
CURVES = {
    "identical": lambda ring: ring.unreliability(q=POINTS),
    "one array for all": lambda ring: ring.reliability(q=dict.fromkeys(ring.components, POINTS)),
    "one curve": lambda ring: ring.reliability(
        q={**dict.fromkeys(ring.components, 0.1), (0, 1): POINTS}
    ),
    "availability": lambda ring: nr.repairable(ring, mttf=10, mttr=1).availability(POINTS),
}


@pytest.mark.parametrize("name", CURVES)
def test_a_curve_fits_the_limit_or_is_refused(name):
    ring = nr.Network(nx.cycle_graph(200))
    ring.reliability(q=[0.1, 0.2])  # so that the kernels are loaded
    tracemalloc.start()
    try:
        with nr.options(memory="12MB"), suppress(nr.MemoryLimitError):
            CURVES[name](ring)
        assert tracemalloc.get_traced_memory()[1] < 12e6
    finally:
        tracemalloc.stop()
