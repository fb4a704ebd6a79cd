"""The policy, on made-up routes whose steps take known times on a made-up clock."""

import math
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from fractions import Fraction
from types import SimpleNamespace

import networkx as nx
import numpy as np
import pytest

import netrel as nr
from netrel.engines.decomposition.builder import Builder
from netrel.solver.answers import Answer, Forecast, Goal, Question, Route
from netrel.solver.policy import solve
from netrel.solver.sharing import solve_all
from netrel.support import check_time, limits
from netrel.support.executors import ordered_map
from netrel.systems.system import planner_of
from tests.helpers import close

VALUE = 0.25


@pytest.fixture
def clock(monkeypatch):
    clock = SimpleNamespace(now=0.0)
    monkeypatch.setattr(limits, "time", SimpleNamespace(monotonic=lambda: clock.now))

    def work(seconds):
        for _ in range(20):
            clock.now += seconds / 20
            check_time("working")

    clock.work = work
    return clock


@dataclass
class Made(Question):
    routes: tuple = ()

    def unknown(self):
        return Answer.between(np.zeros(1), np.ones(1))

    def error(self, lower, upper):
        return float((upper - lower)[0] / lower[0]) if lower[0] else math.inf


def around(below, above):
    return np.array([VALUE * (1 - below)]), np.array([VALUE * (1 + above)])


def exact(clock, seconds, forecast):
    def steps(question, aim):
        yield Forecast(forecast)
        clock.work(seconds)
        yield Answer.exact([VALUE])

    return Route(steps, ("exact",))


def tightening(clock, shrink):
    """Each round takes twice as long as the last, and there is no end to them."""

    def steps(question, aim):
        for turn in range(10**6):
            clock.work(0.01 * 2**turn)
            yield Answer.between(*around(*[0.9 * shrink**turn] * 2))

    return Route(steps, ("bounds",))


def once(method, below, above):
    answer = Answer(method, np.array([VALUE]), *around(below, above))
    return Route(lambda question, aim: iter([answer]), (method,))


def test_auto_waits_a_minute_for_an_exact_answer_but_not_an_hour(clock):
    assert solve(Made((exact(clock, 60, 60), tightening(clock, 0.1))), Goal()).method == "exact"
    start = clock.now
    found = solve(Made((exact(clock, 3600, 3600), tightening(clock, 0.1))), Goal())
    assert (found.method, found.falls_short) == ("bounds", False)
    assert found.upper - found.lower <= 1e-6 * VALUE and clock.now - start < 5


def test_auto_ends_although_every_forecast_was_wrong(clock):
    found = solve(Made((exact(clock, 1e3, 1), tightening(clock, 0.99))), Goal())
    assert (found.method, found.falls_short) == ("bounds", True) and clock.now < 200


def test_exact_work_that_overruns_leaves_time_for_bounds(clock):
    with nr.options(seconds=10):
        found = solve(Made((exact(clock, 9, 1), tightening(clock, 0.1))), Goal())
    assert found.upper - found.lower <= 1e-6 * VALUE and found.falls_short and clock.now < 10


def test_proofs_are_intersected_and_an_interval_stays_inside_them():
    proofs = once("bounds", 0.01, 2), once("bounds", 0.9, 0.5)
    found = solve(Made(proofs), Goal())
    assert (found.lower[0], found.upper[0]) == (0.99 * VALUE, 1.5 * VALUE)
    found = solve(Made((*proofs, once("estimate", 0.04, 0.04))), Goal())
    assert (found.method, found.lower[0], found.upper[0]) == (
        "estimate",
        0.99 * VALUE,
        1.04 * VALUE,
    )
    assert solve(Made((*proofs, once("estimate", 0.5, -0.48))), Goal()).method == "bounds"


def test_time_that_one_question_leaves_goes_to_the_others(clock):
    slow, quick = Made((exact(clock, 7, 7),)), Made((exact(clock, 0.1, 0.1),))
    for questions in ([quick, quick, slow], [slow, quick, quick]):
        with nr.options(seconds=9):
            assert [found.method for found in solve_all(questions, Goal())] == ["exact"] * 3


def test_exact_work_is_not_judged_by_its_first_moments(clock):
    def steps(question, aim):
        for gap in (0.5, 0.499, 0.498):
            clock.work(0.01)
            yield Answer.between(*around(gap, gap))
        yield Answer.exact([VALUE])

    assert solve(Made((Route(steps, ("exact", "bounds")),)), Goal("exact")).method == "exact"


def test_a_worker_that_overruns_does_not_cost_the_others_their_answers(clock):
    released = threading.Event()

    def stuck(question, aim):
        clock.now += 100
        released.wait()
        yield Answer.exact([VALUE])

    questions = [Made((exact(clock, 0, 0),)), Made((Route(stuck, ("exact",)),))]
    with ThreadPoolExecutor(1) as pool, nr.options(seconds=10):
        try:
            found = solve_all(questions, Goal(), side_by_side=True, executor=pool)
        finally:
            released.set()
    assert [one.method for one in found] == ["exact", "bounds"]


def test_a_route_gets_a_short_try_whatever_it_forecasts(clock):
    def modest(question, aim):
        yield Forecast(1e6)
        yield Answer.between(*around(1e-9, 1e-9))

    found = solve(Made((once("bounds", 0.001, 0.001), Route(modest, ("bounds",)))), Goal())
    assert found.upper - found.lower <= 1e-6 * VALUE


def test_a_slow_forecast_does_not_make_a_route_look_quick(clock):
    def dawdling(question, aim):
        clock.work(0.045)
        yield Forecast(0.05)
        clock.work(0.05)
        yield Answer.exact([VALUE])

    solve(Made((exact(clock, 0.01, 0.01), Route(dawdling, ("exact", "bounds")))), Goal("exact"))
    assert clock.now == close(0.055)


def test_an_abandoned_thread_stops_inside_a_turn():
    started, left = threading.Event(), []

    def work(item):
        if item:
            with limits.turn(1000):
                started.set()
                while limits.seconds_left() > 990:
                    pass
                left.append(limits.seconds_left())

    with nr.options(threads=2):
        results = ordered_map(work, [0, 1])
        next(results), started.wait(), results.close()
    assert left == [-math.inf]


def test_a_pruned_tree_is_exact_in_floats_and_never_in_fractions(monkeypatch):
    graph = nx.Graph((end, link) for link in nx.grid_2d_graph(9, 9).edges for end in link)
    expected = nr.Network(graph).signature().polynomial().unreliability(q=1e-4)
    monkeypatch.setattr(type(planner_of(nr.Network(graph))), "forecasts", lambda _: iter([1e9]))
    network = nr.Network(graph)
    assert network.unreliability(q=1e-4) == close(expected, 13)
    assert not planner_of(network).compiled
    monkeypatch.setattr(Builder, "__init__", None)
    assert network.reliability(q=1e-4) == close(1 - expected, 13)
    found = network.evaluate(q=Fraction(1, 10**4))
    assert found.method == "bounds" and found.lower < expected < found.upper


def test_a_second_question_builds_no_second_tree(monkeypatch):
    network = nr.Network(nx.cycle_graph(40), sources=[0])
    network.supply(q=0.1), network.pair_unreliability(q=0.1)
    monkeypatch.setattr(Builder, "__init__", None)
    assert network.supply(q=0.5).unreliability[1] == close(0.5 * (1 - 0.5**39))
    assert network.pair_unreliability(q=0.5)[0, 1] == close(0.5 * (1 - 0.5**39))


@pytest.mark.filterwarnings("ignore::netrel.NetrelWarning")
def test_a_proved_upper_bound_does_not_underflow():
    network = nr.Network(nx.MultiGraph(["st"] * 4), sources=["s"])
    assert network.supply(q=1e-100, rel_error=1e-6).upper["t"] > 0
    assert nr.bounds(network, q=1e-100).upper > 0 and nr.bounds(network, 4, q=1e-100).upper > 0
    assert network.evaluate(q=1e-100, method="bounds").upper > 0
    assert network.pair_unreliability(q=1e-100, method="bounds").upper["s", "t"] > 0
