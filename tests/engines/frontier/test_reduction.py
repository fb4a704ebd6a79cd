"""A sweep of a core, above the joins of the series and parallel parts, against brute force."""

import random
from fractions import Fraction as F
from math import prod

import networkx as nx
import pytest

import netrel as nr
from netrel.engines.frontier import small
from netrel.systems.system import planner_of
from tests.brute import network_case
from tests.helpers import close


def grown_from_k4(rng):
    """Links are split, doubled and hung on, so that reductions meet each other."""
    graph = nx.MultiGraph(nx.complete_graph(4))
    for new in range(4, 4 + rng.randint(2, 5)):
        u, v, key = rng.choice(list(graph.edges))
        if (step := rng.random()) < 0.5:
            graph.remove_edge(u, v, key)
            nx.add_path(graph, [u, new, v])
        else:
            graph.add_edge(u, v if step < 0.8 else new)
    return graph


@pytest.mark.parametrize("seed", range(40))
def test_every_answer(seed, monkeypatch):
    monkeypatch.setattr(small, "MOST_COMPONENTS", -1)
    rng = random.Random(seed)
    graph = grown_from_k4(rng)
    case = network_case(graph, rng.sample(list(graph), rng.choice([2, len(graph) - 1, len(graph)])))
    system, fatal = case.system, [failed for failed, works in case.table.items() if not works]

    def failure(q):
        return sum(prod(q[c] if c in failed else 1 - q[c] for c in q) for failed in fatal)

    q = {link: rng.randint(1, 9) / 10 ** rng.choice([1, 9]) for link in case.components}
    assert system.unreliability(q=q) == close(failure(q), 12)
    assert (
        planner_of(system)._better_sweep(1.0).reduction and not planner_of(system).tree().is_chain
    )
    assert system.unreliability(q=q) == close(failure(q), 12)  # from the stored joins
    assert system.dual().reliability(p=q) == close(failure(q), 12)
    assert system.unreliability(q=F(1, 2)) == F(len(fatal), 2 ** len(q))
    link, exact = rng.choice(case.components), {name: F(value) for name, value in q.items()}
    expected = failure(exact | {link: 1}) - failure(exact | {link: 0})
    assert system.importance(q=q).birnbaum[link] == close(float(expected), 6)
    assert system.dual().importance(p=q).birnbaum[link] == close(float(expected), 6)
    assert sum(system.working_counts()) == 2 ** len(q) - len(fatal)
    assert system.signature() == nr.Network(graph, system.terminals).signature()
