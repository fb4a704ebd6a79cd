"""Files with known answers: the awkward inputs, the Topology Zoo, SNDlib and topohub."""

import json
from pathlib import Path

import pytest

import netrel as nr
from tests.helpers import CORPUS, DATA, close, needs_corpus, reference, run
from tests.io.samples import ignoring_notices, links_of, refusal

INPUTS = Path(__file__).parent / "inputs"
EXPECTED = json.loads((INPUTS / "expected.json").read_text())
NAMED_IN_ERROR = {
    "out-of-range.csv": ["a-b", "1.5", "line 2"],
    "missing-value.csv": ["b-c", "no probability"],
    "priority-and.dft": ["T", "pand"],
}


@pytest.mark.parametrize("name", EXPECTED)
def test_awkward_input(name):
    expected = EXPECTED[name]
    if "error" in expected:
        result = run("reliability", INPUTS / name)
        assert result.status == 2
        assert all(word in result.err for word in NAMED_IN_ERROR[name]), result.err
        return
    with ignoring_notices():
        system = nr.read(INPUTS / name)
    assert system.unreliability() == close(expected["unreliability"], 12)
    if "components" in expected:
        assert len(system.components) == expected["components"]
    if "minimal_cut_sets" in expected:
        assert [sorted(cut) for cut in system.minimal_cut_sets()] == expected["minimal_cut_sets"]


@needs_corpus
def test_topology_zoo_from_both_files():
    for name, expected in reference("zoo.json").items():
        gml, graphml = (nr.read(CORPUS / "zoo" / f"{name}.{kind}") for kind in ("gml", "graphml"))
        assert (len(gml.graph), len(gml.components)) == (expected["nodes"], expected["links"]), name
        assert set(gml.graph) == set(graphml.graph), name
        assert links_of(gml) == links_of(graphml), name
        if expected["links"] < 150:  # the benchmark has the others
            with ignoring_notices():
                largest = nr.read(CORPUS / "zoo" / f"{name}.gml", largest_component=True)
            assert (len(largest.graph) == len(gml.graph)) == expected["connected"], name
            wanted = expected["largest_component_reliability"]
            assert largest.reliability(p=0.9) == close(wanted, 9), name


@needs_corpus
@pytest.mark.parametrize("name", ["polska", "nobel-eu", "germany50"])
def test_sndlib_in_both_spellings(name):
    expected = reference("networks.json")[f"{name}/all-terminal"]
    native, xml = (nr.read(CORPUS / "sndlib" / f"{name}.{kind}") for kind in ("txt", "xml"))
    assert links_of(native) == links_of(xml)
    assert dict(native.graph.nodes) == dict(xml.graph.nodes)
    assert len(xml.components) == len(expected["edges"])
    assert xml.reliability(p=0.9) == close(expected["reliability"], 9)


def test_topohub_files():
    folder = Path(pytest.importorskip("topohub").__file__).parent / "data"
    for collection in folder.iterdir():
        smallest = sorted(collection.rglob("*.json"), key=lambda path: path.stat().st_size)[:4]
        for path in smallest:
            document, network = json.loads(path.read_text()), nr.read(path)
            assert len(network.graph) == len(document["nodes"])
            assert len(network.components) == len(document["edges"])


def test_backbone_probabilities_agree_with_its_times():
    graph = nr.read(DATA / "backbone.gml").graph
    assert (len(graph), graph.number_of_edges()) == (14, 21)
    for *_, link in graph.edges(data=True):
        assert link["p"] == close(link["mttf"] / (link["mttf"] + link["mttr"]))


def test_a_table_of_data_is_not_taken_for_a_second_part():
    with refusal("--data"):
        nr.read(DATA / "backbone.gml", DATA / "bridge.csv")
