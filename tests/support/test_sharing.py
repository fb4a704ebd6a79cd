"""One system in many threads, and in a forked process."""

import multiprocessing
import sys
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from math import comb
from threading import Barrier

import networkx as nx
import pytest

import netrel as nr
from tests.helpers import close

Q = Fraction(1, 10)
CONNECTED_GRAPHS = {5: 1296, 6: 3660, 7: 5700, 8: 6165, 9: 4945, 10: 2997}  # on 6 nodes, by links
COUNTS = (*(CONNECTED_GRAPHS.get(k, 0) for k in range(11)), *(comb(15, k) for k in range(11, 16)))


def complete_network():
    """Its working counts, and its number of minimal cuts: the ways to split 6 nodes in two."""
    return nr.Network(nx.complete_graph(6)), COUNTS, 2**5 - 1


def vote():
    counts = tuple(comb(12, k) * (k >= 5) for k in range(13))
    return nr.k_out_of_n(5, range(12)), counts, comb(12, 8)


def wrong_answers(system, counts, cuts, first):
    """Each caller starts with another question, so that each cache is filled by several."""
    size = len(counts) - 1
    reliability = sum(count * (1 - Q) ** k * Q ** (size - k) for k, count in enumerate(counts))
    derivative = sum(
        count * (1 - Q) ** k * Q ** (size - k) * (k / (1 - Q) - (size - k) / Q)
        for k, count in enumerate(counts)
    )
    birnbaum = [close(float(derivative / size))] * size
    checks = [
        lambda: system.unreliability(q=0.1) == close(float(1 - reliability)),
        lambda: system.reliability(q=Q) == reliability,
        lambda: system.working_counts() == counts,
        lambda: len(list(system.minimal_cut_sets())) == cuts,
        lambda: list(system.importance(q=0.1).birnbaum.values()) == birnbaum,
        lambda: system.dual().unreliability(p=0.1) == close(float(reliability)),
        lambda: system.signature().polynomial()(1 - Q) == reliability,
        lambda: list(system.reliability(q=[0.1, 1])) == [close(float(reliability)), 0],
    ]
    return [k % 8 for k in range(first, first + 8) if not checks[k % 8]()]


@pytest.mark.parametrize("make", [complete_network, vote])
def test_eight_threads_share_one_system(make):
    barrier, interval = Barrier(8), sys.getswitchinterval()

    def ask(case, first):
        barrier.wait()
        return wrong_answers(*case, first)

    sys.setswitchinterval(1e-5)
    try:
        with ThreadPoolExecutor(8) as pool:
            for stride in (0, 1, 2):
                found = pool.map(ask, [make()] * 8, [stride * k for k in range(8)])
                assert list(found) == [[]] * 8
    finally:
        sys.setswitchinterval(interval)


@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize("make", [complete_network, vote])
def test_a_system_works_after_a_fork(make):
    used, fresh = make(), make()
    with nr.options(threads=2):
        assert wrong_answers(*used, 0) == []
        child = multiprocessing.get_context("fork").Process(
            target=lambda: sys.exit(len(wrong_answers(*used, 0) + wrong_answers(*fresh, 0)))
        )
        child.start()
        child.join(300)
        child.kill()
        assert child.exitcode == 0
