import pickle
from fractions import Fraction

import networkx as nx
import pytest

import netrel as nr
from netrel.design.ranking import _notice_overlaps, _Row
from tests.helpers import close

Q = Fraction(1, 100)


def ring(size):
    return nr.Network(nx.cycle_graph(size))


def ring_failure(size):
    return 1 - (1 - Q) ** size - size * Q * (1 - Q) ** (size - 1)


@pytest.mark.filterwarnings("error::netrel.NetrelWarning")
@pytest.mark.parametrize("how", [{"method": "bounds"}, {"rel_error": 1e-6}])
def test_bounds_decide_the_order(how):
    designs = {40: ring(40), "single": nr.Signature([1]), 5: ring(5), 39: ring(39)}
    ranking = pickle.loads(pickle.dumps(nr.rank(designs, q=0.01, **how)))
    assert [row.name for row in ranking] == [5, "single", 39, 40]
    assert ranking[0].unreliability == close(float(ring_failure(5)), 6)
    assert ranking.intervals.keys() == {5, 39, 40}
    assert all(low <= ring_failure(size) <= high for size, (low, high) in ranking.intervals.items())


def test_bounds_that_overlap_get_a_notice():
    with pytest.warns(nr.NetrelWarning, match="the bounds of the designs 'a', 'b' overlap"):
        nr.rank({"a": ring(9), "b": ring(9), "c": ring(5)}, q=0.01, method="bounds")


def test_a_wide_interval_overlaps_more_than_its_neighbour():
    ends = {"a": (0.1, 0.11), "b": (0.2, 0.21), "wide": (0.05, 0.55), "d": (0.6, 0.7)}
    rows = [
        _Row(name, None, nr.Evaluation("bounds", sum(pair) / 2, 0, *pair))
        for name, pair in ends.items()
    ]
    with pytest.warns(nr.NetrelWarning, match="designs 'a', 'b', 'wide' overlap"):
        _notice_overlaps(rows)


@pytest.mark.usefixtures("beyond_counting")
def test_without_probabilities_the_smallest_cuts_give_the_exact_order():
    graphs = [nx.cycle_graph(7), nx.wheel_graph(6), nx.path_graph(3), nx.ladder_graph(4)]
    graphs += [nx.cycle_graph(4), nx.complete_graph(4), nx.petersen_graph(), nx.ladder_graph(3)]
    designs = [*map(nr.Network, graphs), nr.Signature([0, 1, 0])]
    by_cuts = nr.rank(designs, method="bounds")
    assert ([*by_cuts], by_cuts[0].method) == ([*nr.rank(designs)], "bounds")
    with pytest.warns(nr.NetrelWarning, match="by their cut sets of up to 4 components"):
        nr.rank([ring(50), ring(50)], method="bounds")


@pytest.mark.parametrize(
    "how", [{"method": "guess"}, {"rel_error": 0}, {"method": "exact", "rel_error": 0.1}]
)
def test_bad_arguments(how):
    with pytest.raises(nr.InvalidInputError, match=r"method|rel"):
        nr.rank([ring(3)], q=0.1, **how)


def test_a_table_shows_only_what_is_known():
    limits = {"unseen": (0.0, 3e-7), "wide": (3e-24, 8e-8), "close": (0.0123451, 0.0123459)}
    rows = [(name, 1 - sum(pair) / 2, sum(pair) / 2) for name, pair in limits.items()]
    ranking = pickle.loads(pickle.dumps(nr.Ranking(rows, limits, [{"method": "estimate"}])))
    unseen, wide, near = (" ".join(line.split()) for line in repr(ranking).splitlines()[1:])
    assert unseen.endswith(" 0 to 3e-07 estimate") and near.endswith(" 0.01235 bounds")
    assert "e-24 to 8" in wide and "4e-08" not in wide
    assert ranking.to_frame()["unreliability"].isna().tolist() == [True, True, False]
    name, _, unreliability = row = ranking[1]
    assert (name, unreliability, row.method, row.lower) == ("wide", close(4e-8), "bounds", 3e-24)
