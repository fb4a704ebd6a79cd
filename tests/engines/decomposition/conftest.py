import random

import numpy as np
import pytest

from netrel.engines.decomposition import builder, lumping, pairing, search, small_joins
from netrel.engines.decomposition.forest import TERMINALS, WIDTH, Forest
from netrel.engines.frontier import reduction, small
from netrel.engines.frontier.network import NetworkSweep
from netrel.solver.planner.engines import Engines
from netrel.support import jit


@pytest.fixture(
    params=[
        "small joins",
        "compiled",
        "partly compiled",
        "in groups and batches",
        "lumped",
        "wide rows",
        "reduced sweep",
    ]
)
def random_trees(request, monkeypatch):
    """Every network is solved on a random tree, however bad.

    No sweep is used, except in the last variant, where a network can be reduced.
    """
    rng = random.Random(request.param)

    def random_forest(self, bias, thrift):
        leaves = len(self.graph.elements)
        forest = Forest(np.zeros((2 * leaves, TERMINALS + 1), int), np.full(2 * leaves, 2.0), None)
        roots = list(range(leaves))
        for join in range(leaves - 1):
            rng.shuffle(roots)
            forest.children[join] = roots.pop(), roots.pop()
            roots.append(leaves + join)
        forest.nodes[0, WIDTH] = 100 if request.param == "wide rows" else 20
        return forest

    def no_sweep(self, worth, reduction):
        if reduction and request.param == "reduced sweep":
            return NetworkSweep(reduction.core, worth, None, reduction)
        return None

    monkeypatch.setattr(jit.interpreter, "seconds_left", 0)
    monkeypatch.setattr(small, "MOST_COMPONENTS", -1)
    monkeypatch.setattr(search.TreeSearch, "_eliminated", random_forest)
    monkeypatch.setattr(search.TreeSearch, "improve", lambda *arguments, **named: None)
    monkeypatch.setattr(Engines, "_compare", no_sweep)
    if "compiled" in request.param:
        monkeypatch.setattr(small_joins, "_FEWEST_LEAVES", 0)
    if request.param == "partly compiled":
        monkeypatch.setattr(small_joins, "_STACKED_ROWS", 24)
        monkeypatch.setattr(small_joins, "_PAIRS_AT_ONCE", 40)
    if request.param != "small joins":
        monkeypatch.setattr(builder, "_SMALL_JOIN_PAIRS", 0)
        monkeypatch.setattr(builder, "_RECURRING_PAIRS", 0)
    if request.param == "in groups and batches":
        monkeypatch.setattr(pairing, "_FEW_STATES", 0)
        monkeypatch.setattr(pairing, "_PAIRS_AT_ONCE", 5)
    if request.param == "lumped":
        monkeypatch.setattr(lumping, "_LEAST_MEMBERS", 0)
        monkeypatch.setattr(lumping, "_LEAST_PAIRS", 1)
        monkeypatch.setattr(pairing, "_PAIRS_AT_ONCE", 50)
    if request.param == "reduced sweep":
        monkeypatch.setattr(reduction, "_LEAST_SHARE", -1)
    return request.param
