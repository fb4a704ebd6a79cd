import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from itertools import count, islice

import pytest

import netrel as nr
from netrel.support import check_time, memory_limit, require_memory, seconds_left
from netrel.support.executors import ordered_map


def test_results_keep_their_order_when_a_later_one_finishes_first():
    second_done = threading.Event()

    def work(item):
        return second_done.wait(30) and item if item == "first" else second_done.set() or item

    with nr.options(threads=2):
        assert list(ordered_map(work, ["first", "second"])) == ["first", "second"]


def test_one_thread_works_in_place():
    with nr.options(threads=1):
        assert list(ordered_map(lambda _: threading.get_ident(), [0])) == [threading.get_ident()]


def test_only_a_few_items_are_taken_ahead():
    items = count()
    with nr.options(threads=2), closing(ordered_map(str, items)) as results:
        assert list(islice(results, 3)) == ["0", "1", "2"]
    assert next(items) < 10


def test_workers_obey_the_callers_options():
    with ThreadPoolExecutor(1) as pool, nr.options(memory="3MB", seconds=500):
        [(memory, seconds)] = ordered_map(lambda _: (memory_limit(), seconds_left()), [0], pool)
    assert memory == 3_000_000
    assert 0 < seconds <= 500


def test_an_error_arrives_and_stops_the_work_under_way():
    started, stopped = threading.Event(), []

    def work(item):
        if item == 0:
            started.wait(30)
            raise nr.InvalidInputError("the first item is bad")
        started.set()
        try:
            for _ in range(3000):
                check_time("waiting")
                time.sleep(0.01)
        except nr.TooLargeError:
            stopped.append(item)

    with nr.options(threads=2), pytest.raises(nr.InvalidInputError, match="first item"):
        list(ordered_map(work, range(100)))
    assert 1 in stopped
    assert len(stopped) <= 3


def test_threads_share_the_memory_limit():
    with nr.options(threads=4, memory=1200):
        assert list(ordered_map(lambda _: memory_limit(), range(9))) == [300] * 9
        assert list(ordered_map(lambda _: memory_limit(), range(2))) == [600] * 2


def test_an_item_that_needs_more_than_its_part_runs_with_fewer_others():
    lock, granted, totals = threading.Lock(), [], []

    def work(size):
        with lock:
            granted.append(part := memory_limit())
            totals.append(sum(granted))
        try:
            time.sleep(0.002)
            require_memory(size, "the item")
            return size
        finally:
            with lock:
                granted.remove(part)

    sizes = [100, 100, 500, 100, 100, 100, 1100, 100, 100, 100, 100, 100]
    with nr.options(threads=4, memory=1200):
        assert list(ordered_map(work, sizes)) == sizes
        with pytest.raises(nr.MemoryLimitError) as refusal:
            list(ordered_map(work, [100, 1300, 100]))
    assert max(totals) == refusal.value.limit == 1200
