"""Block diagrams: saved, read by the commands, and drawn."""

import json
from itertools import combinations

import networkx as nx
import pytest

import netrel as nr
from tests.helpers import bridge, close, run
from tests.io.samples import noticing, refusal, save, strict_about_notices

pytestmark = strict_about_notices

STATION = nr.series("tank", nr.k_out_of_n(2, ["a", "b", "c"]), nr.parallel("grid", "diesel"))
RING = nr.Network(nx.cycle_graph("xyz"), shared_risks={"duct": [("x", "y"), ("y", "z")]})
PLAIN = {
    "station": STATION,
    "repeated part": nr.k_out_of_n(2, ["a", "a", "b", "system"]),
    "shared block": nr.parallel(nr.series(nr.parallel(1, 2), 3), nr.series(nr.parallel(1, 2), 4)),
    "weights": nr.k_out_of_n(3, ["a", "b", "c"], weights=[2, 1, 1]),
    "dual": nr.series(STATION.dual(), "d").dual(),
    "negation": nr.from_expression("a & ~b | c").dual(),
}
OTHERS = {
    "network": nr.series("power", bridge(), RING.dual()),
    "given": bridge().given(failed=[("a", "b")]),
    "unused component": nr.from_cut_sets([{1, 2}], components=[1, 2, 3]),
}


def states(system):
    def text(name):
        return "-".join(name) if isinstance(name, tuple) else str(name)

    names = system.components
    subsets = (some for size in range(len(names) + 1) for some in combinations(names, size))
    return {frozenset(map(text, some)): system.works(some) for some in subsets}


@pytest.mark.parametrize("name", PLAIN | OTHERS)
def test_a_saved_diagram_is_the_same_function(tmp_path, name):
    system = (PLAIN | OTHERS)[name]
    for extension in ("json", "graphml", *(["xml"] if name in PLAIN else [])):
        nr.write(system, path := tmp_path / f"a.{extension}")
        assert states(nr.read(path)) == states(system), extension


def test_the_file_keeps_the_formula_and_the_attributes(tmp_path):
    nr.write(STATION, path := tmp_path / "a.json")
    assert str(nr.read(path)) == str(STATION)
    assert json.loads(path.read_text())["graph"]["netrel_format"] == 3
    link = nr.Network(nx.Graph([("u", "v", {"q": 0.25, "block": "east"})]))
    nr.write(nr.parallel(link), path)
    assert nr.read(path).unreliability() == 0.25
    assert nr.read(path).survival_signature("block")[(1,)] == 1
    with refusal("cannot hold a network"):
        nr.write(OTHERS["network"], tmp_path / "a.xml")


def test_a_damaged_diagram_is_refused(tmp_path):
    nr.write(nr.series(STATION, bridge()), path := tmp_path / "a.json")
    for old, new, message in [
        ('"k": 2', '"k": 4', "needs k"),
        ('"block": "parallel"', '"block": "standby"', "is 'standby': use one of"),
        ('"block": "parallel"', '"note": "parallel"', "has parts, so it needs"),
        ('terminals\\": [', 'terminals\\": [9, ', "network of the block .* is damaged"),
    ]:
        with refusal(message):
            nr.read(save(tmp_path, "b.json", path.read_text().replace(old, new)))


def test_every_command_reads_a_diagram(tmp_path):
    nr.write(STATION, path := tmp_path / "station.json")
    found = run("reliability", path, "-p", 0.9, "--json").json["reliability"]
    assert found == close(0.9 * 0.972 * 0.99)
    rows = "".join(f"{name},,1000\n" for name in STATION.components[1:])
    data = save(tmp_path, "data.csv", f"name,q,mttf\ntank,0.5,\n{rows}")
    mean = 1000 * (6 / 3 - 7 / 4 + 2 / 5) / 2
    assert run("lifetime", path, "--data", data, "--json").json["mean"] == close(mean)
    for command in (
        ["analyze"],
        ["cuts"],
        ["paths"],
        ["importance", "-q", 0.1],
        ["mission", "--data", data, "--mission-time", 10],
        ["uncertainty", "--dist", "beta:a=1,b=99"],
        ["convert", tmp_path / "station.xml"],
        ["compare", tmp_path / "station.xml"],
    ):
        result = run(command[0], path, *command[1:])
        assert result.status == 0, result.err


def test_a_drawing_has_series_across_and_parallel_above_one_another():
    ax = nr.plot.block_diagram(STATION, cut=["tank"])
    x, y = ({t.get_text(): t.get_position()[axis] for t in ax.texts} for axis in (0, 1))
    assert x["tank"] < x["a"] == x["c"] < x["2/3"] < x["grid"] == x["diesel"]
    assert y["a"] < y["b"] == y["tank"] < y["c"]
    large = nr.series(*(nr.parallel(*((i, j) for j in range(50))) for i in range(50)))
    assert "43 more" in [text.get_text() for text in nr.plot.block_diagram(large).texts]
    with pytest.raises(nr.InvalidInputError, match="negation"):
        nr.plot.block_diagram(PLAIN["negation"])


def test_an_expression_as_a_name_gets_a_notice():
    for parts in (["a & b"], ["a or b"], ["a|b"], ["a | b", "c"]):
        with noticing("nr.from_expression"):
            nr.series(*parts)
    assert nr.series("R&D lab", "pump 1").components == ("R&D lab", "pump 1")
