import networkx as nx
import pytest

import netrel as nr
from netrel.systems import graph_copy


def test_a_huge_graph_is_built_and_shown_within_the_time_limit(monkeypatch):
    graph = nx.path_graph(2000)
    small, huge = nr.Network(graph), nr.Network(graph)
    with nr.options(seconds=1e-9):
        assert len(small.graph) == 2000
        monkeypatch.setattr(graph_copy, "_HUGE", 1000)
        for work in (lambda: nr.Network(graph), lambda: huge.graph):
            with pytest.raises(nr.TooLargeError, match="building the network"):
                work()
