import gzip
import io
import sys

import networkx as nx
import pytest

import netrel as nr
from netrel.io.source import about_to_write
from tests.helpers import DATA

GRAPHS = [nx.gnp_random_graph(size, 0.4, seed=size) for size in (2, 3, 4, 7, 12, 13, 62, 63, 70)]


def links(graph):
    return sorted(tuple(sorted(map(int, link))) for link in graph.edges())


@pytest.mark.parametrize("encode", [nx.to_graph6_bytes, nx.to_sparse6_bytes])
@pytest.mark.parametrize("header", [False, True])
@pytest.mark.parametrize(
    "pack",
    [
        bytes,
        gzip.compress,
        lambda text: text.replace(b"\n", b"\r\n\r\n"),
        lambda text: text.decode().encode("utf-16"),
    ],
)
def test_every_graph_comes_back_in_order(tmp_path, encode, header, pack):
    path = tmp_path / "family"
    path.write_bytes(pack(b"".join(encode(graph, header=header) for graph in GRAPHS)))
    found = [network.graph for _, network in nr.read_all(path)]
    assert [(len(g), links(g)) for g in found] == [(len(g), links(g)) for g in GRAPHS]


def test_a_repeated_graph_keeps_a_name_of_its_own(tmp_path):
    (path := tmp_path / "a.g6").write_text("Bw\nBW\nBw\n")
    assert [name for name, _ in nr.read_all(path)] == ["Bw", "BW", "Bw#3"]


def test_parallel_links_and_loops_of_sparse6_stay(tmp_path):
    graph = nx.MultiGraph([(0, 1), (0, 1), (1, 1), (1, 2)])
    (path := tmp_path / "a.s6").write_bytes(nx.to_sparse6_bytes(graph) * 2)
    assert [network.working_counts() for _, network in nr.read_all(path)] == [(0, 0, 2, 3, 1)] * 2


def test_options_apply_to_each_graph(tmp_path):
    (path := tmp_path / "a.g6").write_text("Bw\nBW\n")
    found = nr.read_all(path, terminals=iter([0, 2]))
    assert [network.working_counts() for _, network in found] == [(0, 1, 3, 1), (0, 1, 1)]


def test_a_long_stream_is_read_only_as_far_as_it_is_asked(monkeypatch):
    stream = io.BytesIO(b"IheA@GUAo\n" * 100_000)
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(stream))
    assert next(nr.read_all("-"))[0] == "IheA@GUAo"
    assert stream.tell() < 100_000


def test_a_fault_is_named_by_its_line(tmp_path):
    (path := tmp_path / "a.g6").write_text("Bw\n" * 3 + "IheA\n")
    with pytest.raises(nr.FormatError, match=r"line 4.*cut off"):
        list(nr.read_all(path))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (None, "no such file"),
        (b"", "empty"),
        (b">>graph6<<\n", "no graph"),
        (b"&BP_\n", "digraph6"),
        (gzip.compress(b"Bw\n", mtime=0)[:-9], "cut off or damaged"),
    ],
)
def test_a_bad_file_is_refused_by_the_call(tmp_path, content, message):
    if content is not None:
        (tmp_path / "a.g6").write_bytes(content)
    with pytest.raises(nr.FormatError, match=message):
        nr.read_all(tmp_path / "a.g6")


def test_any_other_network_is_a_family_of_one(monkeypatch):
    [(name, ring)] = nr.read_all(DATA / "ring.csv")
    monkeypatch.setattr(
        sys, "stdin", io.TextIOWrapper(io.BytesIO((DATA / "ring.csv").read_bytes()))
    )
    [(_, piped)] = nr.read_all("-")
    assert (name, len(ring.components), piped.components) == ("ring", 8, ring.components)


def test_a_stream_of_graphs_is_not_overwritten(tmp_path):
    (path := tmp_path / "graphs.g6").write_text("BW\nBw\n")
    with about_to_write(path), pytest.raises(nr.FormatError, match="would be overwritten"):
        nr.read_all(path)
