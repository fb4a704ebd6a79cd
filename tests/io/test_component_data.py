"""A separate table of probabilities, types and times."""

import pytest

import netrel as nr
from tests.helpers import DATA, close
from tests.io.samples import (
    RELIABILITY,
    SAMPLES,
    load,
    noticing,
    refusal,
    save,
    strict_about_notices,
)

pytestmark = strict_about_notices

TREE = "toplevel T; T and a b; a prob=0.5; b prob=0.5;"


def with_data(folder, table, name="sndlib.txt", **options):
    content = TREE if name.endswith(".dft") else SAMPLES[name]
    return load(folder, name, content, data=save(folder, "data.csv", table), **options)


def test_links_by_ends_key_or_name(tmp_path):
    for table in [
        "source,target,key,p\nBonn,Köln,0,0.9\nKöln,Bonn,1,0.8\nMainz,Bonn,,0.75",
        "Data\nFrom;To;Id;Unavailability\nBonn;Köln;L1;10%\nBonn;Köln;L2;0,2\nBonn;Mainz;L3;0,25",
        "link,p\nL1,0.9\nL2,0.8\nL3,0.75",
        "component,q\nKöln-Bonn#0,0.1\nBonn-Köln#1,0.2\nMainz-Bonn,0.25",
    ]:
        assert with_data(tmp_path, table).reliability() == close(RELIABILITY), table


def test_the_table_overrides_only_what_it_gives(tmp_path):
    network = with_data(tmp_path, "from,to,q,type,MTTF,MTTR\n2,3,0.5,radio,99,1", "net.gml")
    link = network.graph.edges["Bonn", "Mainz", 0]
    assert "p" not in link and (link["type"], link["mttf"], link["mttr"]) == ("radio", 99, 1)
    assert network.reliability() == close(0.98 * 0.5)


def test_nodes(tmp_path):
    table, terminals = "node,p\nBonn,0.5", ["Köln", "Mainz"]
    network = with_data(tmp_path, table, "net.gml", terminals=terminals, failing="both")
    assert network.reliability() == close(RELIABILITY / 2)
    assert with_data(tmp_path, table, "net.gml").reliability() == close(RELIABILITY / 2)
    with noticing("the node Bonn, which cannot fail"):
        with_data(tmp_path, table, "net.gml", failing="edges")


def test_events(tmp_path):
    assert with_data(tmp_path, "event,p\na,0.75", "a.dft").unreliability() == 0.125
    for table, cause in {
        "event,q\nT,0.1": "is a gate",
        "event,q\nA,0.1": "did you mean 'a'",
    }.items():
        with refusal(cause):
            with_data(tmp_path, table, "a.dft")


def test_a_row_must_mean_exactly_one_component(tmp_path):
    for table, cause in {
        "source,target,p\nKöln,Bonn,0.9": "line 2: .*ambiguous between 2 parallel links",
        "link,p\nKöln-Bonn,0.9": "ambiguous between the link Köln-Bonn#0 and",
        "source,target,p\nKöln,Mainz,0.9": "no link Köln-Mainz",
        "source,target,p\nKoln,Bonn,0.9": "did you mean 'Köln'",
        "source,target,key,p\nBonn,Mainz,1,0.9": "has the key '1'",
        "name,p\nL4,0.9": "'L4' matches no link and no node",
        "name,p\nL3,0.9\nBonn-Mainz,0.8": "line 3: .*row already, in line 2",
        "name,p\nL3,1.5": "the link Bonn-Mainz .* 1.5",
        "L3,0.9": "needs a header",
        "source,target\nBonn,Mainz": "no column of p",
    }.items():
        with refusal(f"data.csv.*{cause}"):
            with_data(tmp_path, table)


def test_a_notice_points_at_the_line_of_the_user():
    with pytest.warns(nr.NetrelWarning) as notices:
        nr.read(DATA / "town.inp")
    assert {each.filename for each in notices} == {__file__}
