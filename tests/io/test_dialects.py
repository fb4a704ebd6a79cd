"""Files as other programs write them mean what those programs mean."""

import json
import zipfile
from datetime import date
from io import BytesIO

import networkx as nx

import netrel as nr
from tests.io.samples import (
    ignoring_notices,
    links_of,
    load,
    noticing,
    pairs,
    refusal,
    strict_about_notices,
    workbook,
    workbook_bytes,
)

pytestmark = strict_about_notices


def test_names_as_igraph_writes_them(tmp_path):
    def graphml(name, kind, values):
        nodes = (f'<node id="n{i}"><data key="k">{v}</data></node>' for i, v in enumerate(values))
        return f"""<graphml><key id="k" for="node" attr.name="{name}" attr.type="{kind}"/>
        <graph>{"".join(nodes)}<edge source="n0" target="n1"/></graph></graphml>"""

    for name, content, names in [
        ("a.graphml", graphml("name", "double", [7, "NaN"]), ["7", "n1"]),
        ("a.graphml", graphml("id", "string", "ab"), ["a", "b"]),
        ("a.graphml", graphml("Name", "string", "aa"), ["a#n0", "a#n1"]),
        ("a.dot", 'graph { 0 [name=north]; 1 [name=01, label="\\N"]; 0 -- 1 }', ["north", "01"]),
        ("a.gml", 'graph [ node [ id 0 name "a" label "b" ] node [ id 1 name "" ] ]', ["b", "1"]),
    ]:
        assert list(load(tmp_path, name, content).graph) == names
    assert load(
        tmp_path, "a.xml", graphml("name", "string", "ab"), terminals=["n1", "a"]
    ).terminals == ("b", "a")


def test_an_event_keeps_its_id_beside_a_description(tmp_path):
    tree = nx.DiGraph([("top", "pump")])
    tree.add_nodes_from([("top", {"gate": "or"}), ("pump", {"q": 0.1, "name": "The pump fails"})])
    nx.write_graphml(tree, tmp_path / "a.graphml")
    assert nr.read(tmp_path / "a.graphml").components == ("pump",)


def test_each_link_may_state_its_direction(tmp_path):
    gml = "graph [ {} node [ id 0 ] node [ id 1 ] edge [ source 0 target 1 {} ] ]"
    node_link = '{{{} "edges": [{{"source": 0, "target": 1{}}}]}}'
    for name, content, directed in [
        ("a.gml", gml.format("", "directed 1"), True),
        ("a.gml", gml.format("directed 1", "directed 0"), False),
        ("a.json", node_link.format("", ', "directed": true'), True),
        ("a.json", node_link.format('"options": {"type": "mixed"},', ""), True),
        (
            "a.json",
            node_link.format('"options": {"type": "mixed"},', ', "undirected": true'),
            False,
        ),
        ("a.json", node_link.format('"options": {"type": "undirected"},', ""), False),
    ]:
        with ignoring_notices():
            network = load(tmp_path, name, content, terminals=[1, 0])
        assert network.reliability(p=0.5) == (0 if directed else 0.5), content


def test_json_links_by_id_key_name_or_position(tmp_path):
    def read(nodes, source, target, **more):
        document = {"nodes": nodes, "links": [{"source": source, "target": target}], **more}
        return links_of(load(tmp_path, "a.json", json.dumps(document)))

    def nodes(member, *values):
        return [{member: value} for value in values]

    assert read(nodes("key", "2", "0", "1"), "0", "1") == pairs("01")
    assert read(nodes("id", 2, 0, 1), 0, 1) == pairs("01")
    assert read(nodes("id", "2", "0", "1"), 0, 1) == pairs("01")
    assert read(nodes("id", *"abc"), 0, 2) == pairs("ac")
    assert read(nodes("name", "2", "0", "1"), "0", "1") == pairs("01")
    assert read(nodes("name", *"abc"), {"name": "a", "index": 0}, {"index": 2}) == pairs("ac")
    assert read(nodes("name", 2, 0, 1), 0, 1, multigraph=False) == pairs("01")
    with noticing("positions"):
        assert read(nodes("name", 2, 0, 1), 0, 1) == pairs("20")
    with refusal("ends at 'd'"):
        read(nodes("name", *"abc"), "a", "d")
    with refusal("ends at '0'"):
        read(nodes("id", 1, 2, 3), 0, 1)


def test_json_from_gephi_and_cytoscape(tmp_path):
    gephi = {
        "nodes": [{"key": "0", "attributes": {"label": "a"}}, {"key": "1"}],
        "edges": [{"key": "e", "source": "0", "target": "1", "attributes": {"p": 0.75}}],
    }
    for document in (gephi, nx.cytoscape_data(nx.Graph([("a", "1", {"p": 0.75})]))):
        assert (
            load(tmp_path, "a.json", json.dumps(document), terminals=["a", 1]).reliability() == 0.75
        )


def test_pajek_drawing_instructions_are_no_data(tmp_path):
    for line in ("0.5 P Dots", "0.5 c 0.1 0.2 0.3 w 2", '0.5 l "[1] or p 0.1"', "0.5 p Solid l"):
        network = load(tmp_path, "a.net", f'*Vertices 2\n*Edges :1 "cable"\n1: 1 2 {line}\n')
        assert network.reliability(p="weight") == 0.5 and "p" not in network.graph.edges["1", "2"]
    timed = load(tmp_path, "a.net", "*Vertices 2\n1 [1-*]\n*Edges\n1 2 [1-3, 7] p 0.5\n")
    assert (timed.components, timed.reliability()) == ((("1", "2"),), 0.5)


def test_pajek_matrices_and_lists(tmp_path):
    for text, links in [
        ("*Vertices 5 2\n*Matrix\n1 0 1\n0 1 1\n", ["13", "15", "24", "25"]),
        ("*Vertices 2\n*Matrix :1\n0 1\n1 0\n*Matrix :2\n0 1\n1 0\n", ["12", "12"]),
        ("*Vertices 3\n*Edgeslist\n1 -2 3\n", ["12", "13"]),
    ]:
        assert links_of(load(tmp_path, "a.net", text)) == pairs(*links)
    with refusal("2 rows of 3 numbers"):
        load(tmp_path, "a.net", "*Vertices 5 2\n*Matrix\n1 0 1\n")


def test_gexf_parents_and_graphml_keys(tmp_path):
    gexf = """<gexf><graph><nodes><node id="west"/><node id="b"/>
    <node id="a"><parents><parent for="west"/></parents></node></nodes>
    <edges><edge source="a" target="b" type="mutual"/></edges></graph></gexf>"""
    with noticing("groups"):
        assert load(tmp_path, "a.gexf", gexf).reliability(p=0.5) == 0.5
    keys = '<key id="0" for="edge" attr.name="p"/><key id="0" for="edge" attr.name="q"/>'
    with refusal("two keys have the id '0'"):
        load(tmp_path, "a.graphml", f"<graphml>{keys}<graph/></graphml>")


def test_row_names_as_r_writes_them(tmp_path):
    for text, links in [
        ('"from" "to"\n"1" 2 3\n"2" 3 4\n', ["23", "34"]),
        ('"from","to","p"\n"4","a","b",0.5\n"9","b","c",0.5\n', ["ab", "bc"]),
        ('"from" "to" "p"\n"x" "a" "b" 0.5\n"y" "b" "c" 0.5\n', ["ab", "bc"]),
        ('"V1" "V2"\n"1" "a" "b"\n"2" "b" "c"\n', ["ab", "bc"]),
        ("from\tto\n1\ta\tb\n2\tb\tc\n", ["ab", "bc"]),
        ('"1" "a" "b"\n"2" "b" "c"\n', ["ab", "bc"]),
    ]:
        with noticing("row names"):
            assert links_of(load(tmp_path, "a.txt", text)) == pairs(*links), text
    for text in ("from to\n1 2 0.9\n2 3 0.8\n", "from to\n1 2 10\n2 3 20\n"):
        with noticing("column 3 has no heading"):
            assert links_of(load(tmp_path, "a.txt", text)) == pairs("12", "23")
    with refusal("row names"):
        load(tmp_path, "a.txt", "from to\n1 1 2\n2 2 3\n3 3 1\n")
    with refusal("4 cells"):
        load(tmp_path, "a.csv", "from,to,p\n1,2,0,9\n2,3,0,8\n")


def test_cells_that_hold_no_real_value(tmp_path):
    def read(*rows):
        return load(tmp_path, "a.xlsx", workbook_bytes(workbook(links=rows, other=[[]])))

    header = ("from", "to", "q", "note")
    for row, cause in [
        (("a", "b", "=1/10"), "C2 holds a formula"),
        (("#REF!", "b", 0.1), "#REF!"),
        (("a", "#N/A", 0.1), "#N/A"),
        (("a", "b", "#DIV/0!"), "#DIV/0!"),
        ((date(2020, 1, 2), "b", 0.1), "A2 holds a date"),
    ]:
        with refusal(f"line 2: .*{cause}"):
            read(header, row)
    with refusal("C2 holds a formula"):
        read(("", "a", "b"), ("a", 0, "=B3"), ("b", 1, 0))
    with noticing("'note' is left without a value"):
        assert read(header, ("a", "b", 0.25, "=C2*2")).unreliability() == 0.25
    for row in ("#REF!,b", "b,#NAME?"):
        with refusal("line 3: .*spreadsheet's error"):
            load(tmp_path, "a.csv", f"from,to\na,b\n{row}\n")


def test_a_formula_counts_only_once_it_has_been_calculated(tmp_path):
    def with_result(result, calculated):
        book = workbook(links=[("from", "to", "q"), ("a", "b", "=1/4")])
        book.calculation.fullCalcOnLoad = not calculated
        with (
            zipfile.ZipFile(BytesIO(workbook_bytes(book))) as source,
            zipfile.ZipFile(stream := BytesIO(), "w") as copy,
        ):
            for name in source.namelist():
                part = source.read(name).replace(b"<v />", b"<v></v>").replace(b"<v/>", b"<v></v>")
                copy.writestr(name, part.replace(b"<v></v>", b"<v>%s</v>" % result))
        return load(tmp_path, "a.xlsx", stream.getvalue())

    assert with_result(b"0.25", calculated=True).unreliability() == 0.25
    assert with_result(b"0", calculated=True).unreliability() == 0
    with refusal("C2 holds a formula"):
        with_result(b"0", calculated=False)  # as XlsxWriter leaves it


def test_a_merged_cell_holds_for_all_its_rows(tmp_path):
    book = workbook(links=[("from", "to", "p"), ("a", "b", 0.5), (None, "c")])
    book["links"].merge_cells("A2:A3")
    book["links"].merge_cells("C2:C3")
    network = load(tmp_path, "a.xlsx", workbook_bytes(book))
    assert (links_of(network), network.reliability()) == (pairs("ab", "ac"), 0.25)


def test_files_as_people_save_and_paste_them(tmp_path):
    link = 'source "Ko\u0308ln" target "b"'
    for name, content in [
        ("a.dot", "graph {\xa0Köln\xa0--\xa0b\xa0}"),
        (
            "a.json",
            json.dumps(
                {
                    "nodes": [{"name": "Köln"}, {"name": "b"}],
                    "links": [{"source": 0.0, "target": 1.0}],
                }
            ),
        ),
        ("a.gml", f'graph [ node [ id "Köln" ] node [ id "b" ] edge [ {link} ] ]'),
    ]:
        assert load(tmp_path, name, content).components == (("Köln", "b"),)
    with noticing("row names"):
        assert links_of(load(tmp_path, "a.txt", 'Links\n\n"from" "to"\n"1" "a" "b"\n')) == pairs(
            "ab"
        )
    with refusal("'east' and 'EAST' would be two shared risks"):
        load(tmp_path, "a.csv", "from,to,duct\na,b,east\nb,c,EAST\n", shared_risks="duct")
