"""Which links a drawing has, and which way they run."""

import pytest

from tests.io.samples import links_of, load, noticing, pairs, refusal

pytestmark = pytest.mark.filterwarnings("ignore::netrel.errors.NetrelWarning")


def yed_graphml(source, target):
    return (
        '<graphml><key for="edge" id="d" yfiles.type="edgegraphics"/><graph edgedefault="directed">'
        '<node id="a"/><node id="b"/><edge source="a" target="b"><data key="d"><y:PolyLineEdge>'
        f'<y:Arrows source="{source}" target="{target}"/></y:PolyLineEdge></data></edge>'
        "</graph></graphml>"
    )


def yed_gml(arrows):
    return (
        'Creator "yFiles" graph [ directed 1 node [ id 0 label "a" ] node [ id 1 label "b" ] '
        f'edge [ source 0 target 1 graphics [ fill "#000000" {arrows} ] ] ]'
    )


@pytest.mark.parametrize(
    ("text", "ways"),
    [
        ("digraph { a -> b }", "ab"),
        ("digraph { a -> b [dir=back] }", "ba"),
        ("digraph { a -> b [dir=both] }", "ab ba"),
        ("digraph { edge [dir=none]; a -> b }", "ab ba"),
        ("digraph { a -> b [arrowhead=none] }", "ab ba"),
        ("digraph { a -> b [dir=both, arrowhead=none] }", "ba"),
        ("graph { a -- b [dir=forward] }", "ab"),
        ("graph { a -- b [arrowhead=dot] }", "ab ba"),
        (yed_graphml("none", "none"), "ab ba"),
        (yed_graphml("none", "standard"), "ab"),
        (yed_graphml("delta", "none"), "ba"),
        (yed_graphml("standard", "standard"), "ab ba"),
        (yed_gml(""), "ab ba"),
        (yed_gml('targetArrow "standard"'), "ab"),
        (yed_gml('arrow "first"'), "ba"),
    ],
)
def test_arrowheads_tell_the_direction(tmp_path, text, ways):
    for way in ("ab", "ba"):
        assert load(tmp_path, "a", text, terminals=list(way)).works() == (way in ways.split())


def test_mixed_arrowheads_need_a_start(tmp_path):
    text = "graph { a -- b; b -- c [dir=forward] }"
    with refusal("some links are directed.*--undirected"):
        load(tmp_path, "a.dot", text)
    assert load(tmp_path, "a.dot", text, undirected=True).reliability(p=0.5) == 0.25


def test_a_tree_may_be_drawn_without_arrowheads(tmp_path):
    text = "digraph { edge [dir=none]; top [gate=and]; top -> {a b}; a -> b [style=invis] }"
    assert load(tmp_path, "a.dot", text).unreliability(q=0.5) == 0.25


def test_what_is_invisible_is_for_the_layout(tmp_path):
    text = """graph { a -- tee -- b; a -- b [color=transparent]; tee, spacer [style=invis]
        edge [style="bold,invis"]; a -- spacer -- b }"""
    with noticing(r"invisible links and nodes \(4\)"):
        network = load(tmp_path, "a.dot", text)
    assert links_of(network) == pairs(("a", "tee"), ("b", "tee")) and len(network.graph) == 3


def gexf(first, second, node=""):
    return (
        f'<gexf><graph><nodes><node id="a" {node}/><node id="b"/></nodes><edges><edge source="a" '
        f'target="b" {first}</edge><edge source="a" target="b" {second}</edge></edges>'
        "</graph></gexf>"
    )


@pytest.mark.parametrize(
    "text",
    [
        gexf('end="2005">', 'start="2010">'),
        gexf('><spells><spell start="1" end="2"/></spells>', ">"),
        gexf(">", ">", node='end="2005"'),
        "*Vertices 2\n*Edges\n1 2 [1-3]\n1 2 [4-*]",
        "*Vertices 2\n1 [2-3]\n*Edges\n1 2\n1 2",
    ],
)
def test_links_that_change_with_time_are_refused(tmp_path, text):
    with refusal("change with time.*--all-in-service"):
        load(tmp_path, "a", text)
    assert load(tmp_path, "a", text, all_in_service=True).reliability(p=0.5) == 0.75


def test_links_that_all_exist_at_the_same_time(tmp_path):
    assert load(tmp_path, "a", gexf('start="1">', 'start="1">')).reliability(p=0.5) == 0.75
