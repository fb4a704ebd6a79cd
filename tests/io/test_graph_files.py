"""Names, terminals, directions and values in the formats that list nodes and links."""

import networkx as nx
import pytest

import netrel as nr
from tests.io.samples import (
    SAMPLES,
    ignoring_notices,
    links_of,
    load,
    noticing,
    pairs,
    refusal,
    strict_about_notices,
)

pytestmark = strict_about_notices

HUBS = """graph [ node [ id 0 label "hub" ] node [ id 1 label "hub" ] node [ id 2 ]
node [ id 3 label "Mainz" ] node [ id 4 label "hub#0" ] node [ id 5 label "2" ]
edge [ source 0 target 1 ] edge [ source 1 target 2 ] edge [ source 2 target 3 ] ]"""

YED = """<graphml xmlns:y="http://www.yworks.com/xml/graphml">
<key for="node" id="d6" yfiles.type="nodegraphics"/>
<graph edgedefault="directed">
<node id="n0" yfiles.foldertype="group">
  <data key="d6"><y:GroupNode><y:NodeLabel>West</y:NodeLabel></y:GroupNode></data>
  <graph edgedefault="directed"><node id="n0::n0"><data key="d6"><y:ShapeNode>
    <y:Geometry x="10.5" y="20"/><y:NodeLabel hasText="false"/>
    <y:NodeLabel>Pump
house<y:LabelModel><y:SmartNodeLabelModel/></y:LabelModel></y:NodeLabel>
  </y:ShapeNode></data></node></graph>
</node>
<node id="n1">
  <data key="d6"><y:ShapeNode><y:NodeLabel>Tank</y:NodeLabel></y:ShapeNode></data></node>
<edge source="n1" target="n0::n0"/>
</graph></graphml>"""


def link_with(text):
    return f"graph [ node [ id 0 ] node [ id 1 ]\nedge [ source 0 target 1 {text} ] ]"


def test_every_node_gets_a_name_of_its_own(tmp_path):
    names = set(load(tmp_path, "a.gml", HUBS).graph)
    assert names == {"hub#0#0", "hub#1", "2", "Mainz", "hub#0", "2#5"}


def test_terminals_by_name_or_id(tmp_path):
    for terminals in (["hub#1", "Mainz"], [1, 3], ["1", " Mainz "]):
        assert load(tmp_path, "a.gml", HUBS, terminals=terminals).terminals == ("hub#1", "Mainz")
    with refusal("'hub' is ambiguous.*'hub#1'"):
        load(tmp_path, "a.gml", HUBS, terminals=["hub", "Mainz"])
    with refusal("unknown terminal 'mainz'.*'Mainz'"):
        load(tmp_path, "a.gml", HUBS, terminals=[1, "mainz"])
    with refusal("list of nodes"):
        load(tmp_path, "a.gml", HUBS, terminals="13")


def test_a_name_beats_an_id_and_says_so(tmp_path):
    nx.write_gml(nx.path_graph([1, 2, 3]), tmp_path / "a.gml")
    with noticing("is taken as a name"):
        assert nr.read(tmp_path / "a.gml", terminals=[1, 3]).terminals == ("1", "3")


def test_largest_component(tmp_path):
    assert load(tmp_path, "a.gml", HUBS).reliability(p=0.5) == 0
    with noticing("4 of 6 nodes"):
        assert load(tmp_path, "a.gml", HUBS, largest_component=True).reliability(p=0.5) == 0.125
    with refusal("'2#5' is not in"):
        load(tmp_path, "a.gml", HUBS, largest_component=True, terminals=[3, 5])


def test_yed_drawing(tmp_path):
    with ignoring_notices(), refusal("directed.*--undirected"):
        load(tmp_path, "a.graphml", YED)
    with noticing("groups"):
        network = load(tmp_path, "a.graphml", YED, undirected=True)
    assert dict(network.graph.nodes) == {"Pump house": {"x": 10.5, "y": 20}, "Tank": {}}
    with noticing("groups"), noticing("one way only"):
        against = load(tmp_path, "a.graphml", YED, terminals=["Pump house", "Tank"])
    assert against.reliability(p=0.9) == 0


def test_opposed_arcs_are_not_merged(tmp_path):
    text = "*Vertices 2\n*Arcs\n1 2\n2 1\n"
    kept = load(tmp_path, "a.net", text, undirected=True, merge_opposite=False)
    assert kept.reliability(p=0.5) == 0.75
    with noticing("some links are directed"):
        mixed = load(tmp_path, "a.net", text + "*Edges\n1 2\n", terminals=[1, 2])
    assert mixed.working_counts() == (0, 2, 3, 1)


def test_a_multigraph_only_where_links_are_parallel(tmp_path):
    declared = link_with("key 0").replace("[", "[ multigraph 1", 1)
    assert load(tmp_path, "a.gml", declared).components == (("0", "1"),)
    assert {len(link) for link in load(tmp_path, "a.gml", SAMPLES["net.gml"]).components} == {3}


def test_probabilities_keep_their_digits(tmp_path):
    for text, q in {
        "q 1e-5": 1e-5,
        "q 1E-300": 1e-300,
        "p 0.999999999999": 1e-12,
        "p 0.99999999999999999999": 1e-20,
        'p "99,9999999 %"': 1e-9,
        "p 0.75 q 0.25": 0.25,
    }.items():
        found = load(tmp_path, "a.gml", link_with(text)).unreliability()
        assert found == pytest.approx(q, rel=1e-14, abs=0)


def test_bad_values_name_the_link_and_the_line(tmp_path):
    for text in ("p -0.1", "p 99.9", 'q "low"', "p 0.9 q 0.2", "p 0.9 p 0.8", "mttf -1"):
        with refusal("line 2: .*the link 0-1"):
            load(tmp_path, "a.gml", link_with(text))


def test_other_attributes(tmp_path):
    with noticing("'Availability' is read as p"):
        network = load(tmp_path, "a.gml", link_with("Availability 0.5 MTTF 10 summer 0.25"))
    assert (network.reliability(), network.reliability(p="summer")) == (0.5, 0.25)
    assert network.graph.edges["0", "1"]["mttf"] == 10
    drawn = load(tmp_path, "a.gml", link_with('label "99,5 %"'))
    assert drawn.reliability(p="label") == 0.995
    loads = link_with("p 0.5").replace("id 0", "id 0 p 120 q 35")
    assert load(tmp_path, "a.gml", loads).graph.nodes["0"] == {"p": 120, "q": 35}


def test_what_networkx_writes(tmp_path):
    graph = nx.relabel_nodes(nx.gnm_random_graph(9, 16, seed=1), str)
    writers = {"gml": nx.write_gml, "graphml": nx.write_graphml, "gexf": nx.write_gexf}
    writers |= {"net": nx.write_pajek, "edgelist": nx.write_edgelist}
    writers |= {"g6": nx.write_graph6, "s6": nx.write_sparse6}
    for extension, write in writers.items():
        write(nx.relabel_nodes(graph, int), path := tmp_path / f"a.{extension}")
        assert links_of(nr.read(path)) == pairs(*graph.edges), extension


def test_d3_links_by_position_or_name(tmp_path):
    nodes = '{"nodes": [{"name": "a"}, {"name": "b"}], "links": '
    for link in ('[{"source": 0, "target": 1}]}', '[{"Source": "a", "Target": "b"}]}'):
        assert load(tmp_path, "a.json", nodes + link).components == (("a", "b"),)


def test_dot_chains_and_strict_graphs(tmp_path):
    chain = load(tmp_path, "a.gv", "graph { a -- {b -- c} -- d; e }")
    assert links_of(chain) == pairs("ab", "ac", "bc", "bd", "cd") and "e" in chain.graph
    with noticing("strict"):
        assert (
            load(tmp_path, "a.gv", "strict graph { a -- b; b -- a [p=0,5] }").reliability() == 0.5
        )


def test_pajek_lists_and_matrices(tmp_path):
    for links in ("*Edgeslist\n1 2 3\n", "*Matrix\n0 1 1\n1 0 0\n1 0 0\n"):
        assert links_of(load(tmp_path, "a.net", "*Vertices 3\n" + links)) == pairs("12", "13")


def test_what_cannot_be_one_network_is_refused(tmp_path):
    for name, content, cause in [
        ("a.gml", link_with("") * 2, "more than one graph"),
        ("a.gml", "graph [ node [ id 0 ] node [ id 0 ] ]", "two nodes have the id '0'"),
        ("a.gml", "graph [ node [ id 0 ] edge [ source 0 target 7 ] ]", "ends at '7'"),
        ("a.gml", "graph [ node [ id 0 ] ] node [ id 1 ]", "out of place"),
        ("a.gml", "graph [ ]", "no nodes"),
        ("a.graphml", "<graphml><graph><hyperedge/></graph></graphml>", "hyperedge"),
        ("a.json", '{"links": [], "edges": []}', "either"),
        ("a.json", '{"links": [{"source": 1, "target": 2, "p": 1, "p": 0}]}', "'p' twice"),
        ("a.g6", "Bw\nBw\n", "2 graphs"),
        ("a.dot", "graph { a -- b } c -- d }", "not valid DOT"),
    ]:
        with refusal(cause):
            load(tmp_path, name, content)


def test_options_that_do_not_apply_are_refused(tmp_path):
    tree = """{"nodes": [{"id": "T", "gate": "AND"}, {"id": "a", "q": 0.5}, {"id": "b", "p": 0.5}],
    "links": [{"source": "T", "target": "a"}, {"source": "T", "target": "b"}]}"""
    assert load(tmp_path, "a.json", tree).unreliability() == 0.25
    for name, content, option in [
        ("a.gml", HUBS, {"top": "T"}),
        ("a.gml", HUBS, {"mission_time": 0}),
        ("a.json", tree, {"terminals": ["a", "b"]}),
        ("a.json", tree, {"undirected": True}),
        ("a.json", tree, {"mission_time": 1}),
        ("a.dft", "toplevel a; a prob=0.5;", {"failing": "nodes"}),
    ]:
        with pytest.raises(nr.InvalidInputError, match="does not apply"):
            load(tmp_path, name, content, **option)
    with pytest.raises(nr.InvalidInputError, match="unknown format 'yaml'"):
        load(tmp_path, "a.gml", HUBS, format="yaml")


def test_the_status_of_a_link_in_the_topology_zoo_is_only_a_remark(tmp_path):
    nodes = "".join(f"node [ id {node} ]" for node in range(3))
    links = 'edge [ source 0 target 1 LinkStatus "Planning" ] edge [ source 1 target 2 ]'
    assert len(load(tmp_path, "a.gml", f"graph [ {nodes} {links} ]").components) == 2
