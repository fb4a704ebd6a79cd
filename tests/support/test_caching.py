from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

from netrel.support.caching import cached_property


class Meeting:
    def __init__(self, barrier):
        self.barrier = barrier

    @cached_property
    def value(self):
        self.barrier.wait(60)  # passes only while both threads are inside
        return object()


def test_two_instances_compute_at_the_same_time():
    barrier = Barrier(2)
    with ThreadPoolExecutor(2) as pool:
        first, second = pool.map(lambda one: one.value, [Meeting(barrier), Meeting(barrier)])
    assert first is not second


def test_threads_that_race_get_the_same_value():
    meeting = Meeting(Barrier(2))
    with ThreadPoolExecutor(2) as pool:
        first, second = pool.map(lambda one: one.value, [meeting, meeting])
    assert first is second is meeting.value
