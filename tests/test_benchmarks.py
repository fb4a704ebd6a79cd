"""The benchmarks find the public files, and their networks are those of the reference answers."""

import bz2

import networkx as nx
import pytest

from benchmarks import data, graphs
from tests.helpers import CORPUS, close, needs_corpus, reference

GASLIB = """<network xmlns="http://gaslib.zib.de/Gas"
xmlns:framework="http://gaslib.zib.de/Framework">
<framework:nodes><source id="source_1"/><sink id="sink_2"/><sink id="sink_10"/></framework:nodes>
<framework:connections>
<pipe from="source_1" to="sink_2"/><valve from="sink_2" to="source_1"/>
<compressorStation from="sink_2" to="sink_10"/>
</framework:connections></network>"""


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv(data.FOLDER_VARIABLE, str(tmp_path))
    yield tmp_path
    data.utility.cache_clear()


def test_a_missing_file_says_where_it_is_published(folder):
    with pytest.raises(data.Missing, match=r"chinese\.xml.*rakhimov/scram"):
        data.aralia("chinese")


def test_the_collection_s_folder_wins_among_files_of_one_name(folder):
    for name in ("A", "Aralia", "Chinese"):
        (folder / "input" / name).mkdir(parents=True)
        (folder / "input" / name / "chinese.xml").touch()
    assert data.aralia("chinese") == folder / "input" / "Aralia" / "chinese.xml"


def test_gaslib_and_pace_files(folder):
    (folder / "GasLib-582-v2.net").write_text(GASLIB)
    metro = folder / "GTFS_VBB_EndeApr_Dez2016.zip_train+metro+tram.gr.bz2"
    metro.write_bytes(bz2.compress(b"c a comment\np tw 5 3\n1 2\n3 4\n5 4\n"))
    links, sources = data.utility("gas-GasLib582")
    assert (sorted(links), sources) == ([("1", "2"), ("2", "3"), ("2", "3")], ["3"])
    links, _ = data.utility("transit-Berlin-rail-metro-tram")
    assert sorted(links) == [("3", "4"), ("4", "5")]


@pytest.mark.parametrize("name", ["grid4", "K8", "ladder6", "Q4", "dodecahedron", "polska"])
def test_a_case_has_its_reference_answer(name):
    if name == "polska":
        pytest.importorskip("topohub")
    network = graphs.reference_case(key := f"{name}/two-terminal").shuffled().network()
    assert network.reliability(p=0.9) == close(data.answers("networks")[key]["reliability"])


@needs_corpus
def test_the_fabrics_are_those_of_the_answers():
    renamed = {"dragonfly", "grid-dag", "crossing-20", "crossing-30"}
    for name in graphs.FABRICS:
        ours = graphs.fabric_graph(name)
        known = nx.read_edgelist(CORPUS / "fabrics" / f"{name}.edges", create_using=type(ours))
        assert nx.faster_could_be_isomorphic(ours, known), name
        assert name in renamed or nx.utils.edges_equal(ours.edges, known.edges), name
    assert data.answers("fabrics") == reference("fabrics.json")
