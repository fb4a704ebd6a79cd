import signal
import subprocess
import sys
from fractions import Fraction

import networkx as nx
import pytest

from netrel.engines.frontier.driver import Sweep
from tests.helpers import CORPUS, DATA, close, needs_corpus, run

BRIDGE = (DATA / "bridge.csv", "-t", "s", "-t", "t")


def written(path, graph):
    nx.write_edgelist(nx.convert_node_labels_to_integers(graph), path, data=False)
    return path


def test_analyze_prints_the_whole_contract():
    assert run("analyze", *BRIDGE, "--json").json == {
        "components": 5,
        "method": "exact",
        "signature": ["0", "1/5", "3/5", "1/5", "0"],
        "d_spectrum": ["0", "1/5", "4/5", "1", "1"],
        "minimal_signature": ["0", "2", "2", "-5", "2"],
        "maximal_signature": ["0", "2", "2", "-5", "2"],
        "polynomial": ["0", "0", "2", "2", "-5", "2"],
        "reliability": close(0.97848),
        "unreliability": close(0.02152),
    }


def test_plain_output():
    out = run("analyze", *BRIDGE).out
    assert all(part in out for part in ("4 nodes and 5 links", "2 of order 2", "3/5", "0.97848"))


@pytest.mark.parametrize(
    "flag", [("-q", "1e-12"), ("-p", "0.999999999999"), ("-p", "99.9999999999%")]
)
def test_many_nines_keep_their_digits(flag):
    assert run("reliability", *BRIDGE, *flag, "--json").json == {
        "method": "exact",
        "reliability": 1.0,
        "unreliability": pytest.approx(2e-24, rel=1e-9, abs=0),
    }


def test_probabilities_are_optional_for_the_signature_alone(tmp_path):
    ring = written(tmp_path / "ring.txt", nx.cycle_graph(3))
    result = run("analyze", ring, "--json").json
    assert (result["signature"], result["reliability"]) == (["0", "1", "0"], None)
    assert run("reliability", ring).status == 2


def test_a_network_in_pieces(tmp_path):
    pieces = written(tmp_path / "pieces.txt", nx.Graph(["ab", "bc", "de"]))
    refused = run("analyze", pieces)
    assert (refused.status, refused.out) == (2, "")
    assert "2 pieces" in refused.err and "--largest-component" in refused.err
    zero = run("reliability", pieces, "-p", "0.5", "--json")
    assert zero.json["reliability"] == 0 and "2 pieces" in zero.err
    assert run("analyze", pieces, "--largest-component", "--json").json["signature"] == ["1", "0"]


def test_a_system_that_cannot_fail_has_no_signature():
    result = run(
        "analyze", DATA / "bridge.csv", "-t", "s", "-t", "a", "--failing", "nodes", "--json"
    )
    assert result.json["signature"] is None and "no signature" in result.err


@needs_corpus
def test_nine_hundred_links_fit_a_screen():
    kdl = CORPUS / "zoo" / "Kdl.gml"
    lines = run("analyze", kdl, "-p", "0.99").out.splitlines()
    assert len(lines) <= 24 and max(map(len, lines)) <= 80
    assert "Smallest cuts: 73 of order 1" in lines
    assert run("analyze", kdl, "--json").json["signature"][0] == str(Fraction(73, 899))


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("nowhere.gml",), "nowhere.gml"),
        ((DATA / "bridge.csv", "-t", "s", "-t", "z"), "'z'"),
        ((*BRIDGE, "-p", "1.5"), "1.5"),
        ((*BRIDGE, "-p", "nan"), "NaN"),
        ((*BRIDGE, "-p", "0,9"), "0,9"),
        ((*BRIDGE, "-p", "0.9", "-q", "0.1"), "not both"),
        ((*BRIDGE, "--memory", "much"), "much"),
    ],
)
@pytest.mark.parametrize("command", ["analyze", "reliability"])
def test_bad_input_exits_with_2(command, arguments, cause):
    status, out, err = run(command, *arguments)
    assert (status, out) == (2, "") and cause in err


def test_too_large_exits_with_3(tmp_path):
    status, _, err = run(
        "analyze", written(tmp_path / "k30.txt", nx.complete_graph(30)), "--method", "exact"
    )
    assert status == 3 and "too wide" in err


def test_ctrl_c_stops_the_threads_and_exits_with_130(tmp_path, monkeypatch):
    def interrupt_when_wide(*arguments):
        signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(Sweep, "_refuse_if_hopeless", interrupt_when_wide)
    grid = written(tmp_path / "grid.txt", nx.grid_2d_graph(14, 14))
    assert run("analyze", grid, "--threads", "2").status == 130


def test_help_loads_neither_networkx_nor_numba():
    command = [sys.executable, "-X", "importtime", "-m", "netrel", "--help"]
    result = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "analyze" in result.stdout
    assert "networkx" not in result.stderr and "numba" not in result.stderr
