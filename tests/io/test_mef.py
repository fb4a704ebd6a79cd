"""Reading Open-PSA models: formulas, names, includes, and every refusal."""

from itertools import product

import pytest

import netrel as nr
from tests.helpers import CORPUS, close, needs_corpus, reference, run
from tests.io.mef_samples import element, event, gate, include, model
from tests.io.samples import ignoring_notices, load, noticing, refusal, save, strict_about_notices

pytestmark = strict_about_notices

EVENTS = event("a", 0.1) + event("b", 0.2) + event("c", 0.3)
TRUE = '<constant value="true"/>'
A_OR_B = gate("top", element("or", "a", "b"))


def read(folder, *definitions, outside="", **options):
    return load(folder, "model.xml", model(*definitions, outside=outside), **options)


@needs_corpus
def test_the_example_models_give_the_reference_answers():
    for names, expected in reference("open-psa.json").items():
        with ignoring_notices():
            tree = nr.read(*(CORPUS / "open-psa" / name for name in names.split()))
        assert tree.top == expected["top"]
        assert tree.unreliability() == pytest.approx(expected["probability"], rel=5e-6, abs=0), (
            names
        )
        assert tree.minimal_cut_sets().count() == expected["minimal_cut_sets"], names


def test_every_formula(tmp_path):
    abc = ("a", "b", "c")
    meanings = {
        element("and", *abc): lambda a, b, c: a and b and c,
        element("or", "a", "a", "c"): lambda a, b, c: a or c,
        element("not", "a"): lambda a, b, c: not a,
        element("xor", *abc): lambda a, b, c: a ^ b ^ c,
        element("nand", *abc): lambda a, b, c: not (a and b and c),
        element("nor", "a", "b"): lambda a, b, c: not (a or b),
        element("iff", "a", "b"): lambda a, b, c: a == b,
        element("iff", *abc): lambda a, b, c: (a == b) == c,
        element("imply", "c", "a"): lambda a, b, c: a or not c,
        element("atleast", *abc, min=2): lambda a, b, c: a + b + c >= 2,
        element("cardinality", *abc, min=1, max=2): lambda a, b, c: 1 <= a + b + c <= 2,
        element("and", TRUE, element("or", "a", element("not", "b"))): lambda a, b, c: a or not b,
        '<event name=" b " type="basic-event"/>': lambda a, b, c: b,
        TRUE: lambda a, b, c: True,
    }
    for formula, fails in meanings.items():
        tree = read(tmp_path, gate("top", formula), EVENTS)
        for state in product([False, True], repeat=3):
            failed = {name for name, down in zip(abc, state, strict=True) if down}
            assert tree.works(failed & set(tree.components)) != fails(*state), formula


def test_a_repeated_input_counts_twice(tmp_path):
    for formula, expected in [
        (element("atleast", "a", "a", "b", min=2), 0.1),
        (element("xor", "a", "b", "a"), 0.2),
        (element("imply", "a", "a"), 1),
    ]:
        with noticing("more than once.*'top'"):
            tree = read(tmp_path, gate("top", formula), EVENTS)
        assert tree.unreliability() == close(expected)


def test_house_events_are_false_by_default(tmp_path):
    houses = element("define-house-event", name="off") + element(
        "define-house-event", TRUE, name="on"
    )
    top = gate("top", element("or", element("and", "on", "a"), element("and", "off", "b")))
    tree = read(tmp_path, top, houses, EVENTS)
    assert (set(tree.components), tree.unreliability()) == ({"a", "b"}, close(0.1))


def test_labels_and_attributes_are_kept_but_change_no_meaning(tmp_path):
    def attributes(**values):
        pairs = values.items()
        return element("attributes", *(element("attribute", name=k, value=v) for k, v in pairs))

    notes = "<label> Main\n pump </label>" + attributes(mttf="100", q="1", gate="or")
    tree = read(tmp_path, attributes(room="A"), gate("top", "a"), event("a", notes, 0.1))
    assert tree.graph.nodes["a"] == {"room": "A", "label": "Main pump", "mttf": 100, "q": 0.1}


def test_private_and_dotted_names(tmp_path):
    def train(name, q):
        inner = gate("down", element("or", "pump", "a")) + event("pump", q)
        return element("define-component", inner, name=name, role="private")

    top = gate("top", element("and", "left.down", "tree.right.down"))
    parts = (top, train("left", 0.5), train("right", 0.25), event("pump", 0.9), EVENTS)
    tree = read(tmp_path, *parts)
    assert set(tree.components) == {"tree.left.pump", "tree.right.pump", "a"}
    assert tree.unreliability() == close(0.1 + 0.9 * 0.125)
    assert read(tmp_path, *parts, top="left.down").unreliability() == close(0.55)
    assert read(tmp_path, *parts, top="tree.top").top == "top"
    with refusal("'down' is ambiguous"):
        read(tmp_path, *parts, top="down")
    with refusal("'down', which is not defined"):
        read(tmp_path, *parts, gate("other", "down"))


def test_events_without_probabilities_serve_for_structure(tmp_path):
    tree = read(tmp_path, A_OR_B, event("a"), event("b", 0.5))
    assert tree.signature() == nr.Signature([1, 0])
    with pytest.raises(nr.InvalidInputError, match="event a has no probability"):
        tree.unreliability()
    undeclared = element("and", element("basic-event", name="x"), element("basic-event", name="y"))
    with noticing("defines no basic events.*'x', 'y'"):
        assert read(tmp_path, gate("top", undeclared)).signature() == nr.Signature([0, 1])


def test_the_top_is_chosen_or_asked_for(tmp_path):
    gates = A_OR_B + gate("other", element("and", "a", "c"))
    with refusal("line 2: there are 2 possible top events, 'top', 'other'.*--top"):
        read(tmp_path, gates, EVENTS)
    assert read(tmp_path, gates, EVENTS, top="other").unreliability() == close(0.03)
    with refusal("unknown top event 'othre'; did you mean 'other'"):
        read(tmp_path, gates, EVENTS, top="othre")


def test_event_trees_are_skipped_with_a_notice(tmp_path):
    with noticing("event trees are skipped: 'Leak'"):
        tree = read(tmp_path, A_OR_B, EVENTS, outside='<define-event-tree name="Leak"/>')
    assert tree.unreliability() == close(0.28)


REFUSALS = {
    "line 3: the gates form a cycle: g -> h -> g": (
        gate("top", "g") + gate("g", element("or", "a", "h")) + gate("h", "g")
    ),
    "line 2: the gates form a cycle: top -> top": gate("top", "top") + gate("g", "a"),
    "line 2: the gate 'top' uses the event 'bb', which is not defined; did you mean 'b'": (
        gate("top", "bb")
    ),
    "line 2: .* uses the basic event 'pump', which is not defined": (
        gate("top", '<basic-event name="pump"/>')
    ),
    "line 2: .*refers to the basic event 'a' as a gate": gate("top", '<gate name="a"/>'),
    "line 3: 'top' is defined twice, first in line 2": A_OR_B * 2,
    "line 4: 'a' is defined twice, first in line 3": A_OR_B + gate("a", "b"),
    "line 3: .*vote": gate("top", "vote") + gate("vote", element("atleast", "a", "b", min=3)),
    "line 2: .*top": gate("top", element("and", "c", element("not", "a", "b"))),
    "line 2: <atleast> in the gate 'top': min must be a whole number": (
        gate("top", element("atleast", "a", "b", min="two"))
    ),
    "line 2: <pand> in the gate 'top': this is not a supported": (
        gate("top", element("pand", "a", "b"))
    ),
    "line 2: the gate 'top' must hold one formula, but holds 2": (
        gate("top", element("or", "a") + element("or", "b"))
    ),
    "line 2: .*holds <not> inside": gate("top", '<event name="a"><not/></event>'),
    "line 2: <define-gate> has no name": gate("", "a"),
    "line 2: .*over 1,000 characters": gate("g" * 1001, "a"),
    "line 2: a role must be public or private": gate("top", "a", role="secret"),
    "line 3: <define-gates> is not a definition": A_OR_B + "\n<define-gates/>",
    "line 3: <define-substitution> 'S' is refused": A_OR_B + '\n<define-substitution name="S"/>',
    "line 3: <define-alignment> 'A' is refused": A_OR_B + '\n<define-alignment name="A"/>',
    "line 3: <define-extern-library> 'L' is": A_OR_B + '\n<define-extern-library name="L"/>',
    "line 2: the house event 'h' holds <float>": "\n" + element("define-house-event", 1, name="h"),
    "defines no gate": "\n",
}


def test_a_refusal_names_the_element_and_the_line(tmp_path):
    for message, definitions in REFUSALS.items():
        with refusal(message):
            read(tmp_path, definitions, EVENTS)


def test_entities_are_refused(tmp_path):
    save(tmp_path, "name.txt", "a")
    for meaning in ('"a"', 'SYSTEM "name.txt"'):
        text = f"<!DOCTYPE opsa-mef [\n<!ENTITY x {meaning}>]>" + model(gate("top", "&x;"), EVENTS)
        result = run("reliability", save(tmp_path, "model.xml", text))
        assert result.status == 2
        assert "line 2" in result.err and "&x;" in result.err


def test_a_model_in_several_files(tmp_path):
    data = f"<opsa-mef><model-data>{EVENTS}</model-data></opsa-mef>"
    first, second = save(tmp_path, "tree.xml", model(A_OR_B)), save(tmp_path, "data.xml", data)
    assert nr.read(second, first).unreliability() == close(0.28)
    with refusal("also give the file that does"):
        nr.read(first)
    with refusal(r"copy.xml, line 2: 'a' is defined twice, first in line 2 of .*data.xml"):
        nr.read(first, second, save(tmp_path, "copy.xml", data))
    with refusal("the root element is <graphml>"):
        nr.read(first, save(tmp_path, "net.xml", "<graphml/>"))


def test_includes(tmp_path):
    (parts := tmp_path / "the parts").mkdir()
    save(parts, "a.xml", f"<opsa-mef>{event('a', 0.1)}<xi:include href='b.xml'/></opsa-mef>")
    save(parts, "b.xml", f"<model-data>{event('b', 0.2)}</model-data>")
    tree = read(tmp_path, A_OR_B, outside=include("the%20parts/a.xml"))
    assert tree.unreliability() == close(0.28)
    save(parts, "b.xml", f"<model-data>{event('b', 2)}</model-data>")
    with refusal(r"b.xml, line 2: .*between 0 and 1"):
        read(tmp_path, A_OR_B, outside=include("the parts/a.xml"))


def test_includes_stay_in_the_folder(tmp_path):
    (folder := tmp_path / "model").mkdir()
    outside = save(tmp_path, "data.xml", f"<opsa-mef>{EVENTS}</opsa-mef>")
    (folder / "link.xml").symlink_to(outside)
    save(folder, "data.xml", outside.read_text())
    refusals = {
        include("../data.xml"): "'../data.xml' is outside the model's folder",
        include("%2e%2e/data.xml"): "is outside the model's folder",
        include(outside): "is outside the model's folder",
        include("link.xml"): "is outside the model's folder",
        include(outside.as_uri()): "must be the path of a file",
        include("absent.xml"): "no such file",
        include("model.xml"): "cycle: model.xml -> model.xml",
        include("data.xml", "xpointer(//define-gate[1])"): "not a plain path",
        include("data.xml", "xpointer(/model/*)"): "matches nothing",
    }
    for text, message in refusals.items():
        with refusal(f"model.xml, line 3: the include of .*{message}"):
            read(folder, A_OR_B, outside=text)


def test_includes_that_would_explode_are_refused(tmp_path):
    for copies, levels, message in [(2, 60, "included twice"), (1, 150, "deeper than the limit")]:
        for level in range(levels):
            inner = include(f"{level + 1}.xml") * copies if level < levels - 1 else "<model-data/>"
            save(tmp_path, f"{level}.xml", f"<opsa-mef>{inner}</opsa-mef>")
        with refusal(message):
            nr.read(tmp_path / "0.xml")


def test_a_chain_of_gates_deeper_than_python_recurses(tmp_path):
    gates = (gate(f"g{i}", element("or", f"e{i}", f"g{i + 1}")) for i in range(3_000))
    events = (event(f"e{i}", 1e-5) for i in range(3_000))
    tree = read(tmp_path, *gates, *events, event("g3000", 1e-5))
    assert tree.reliability() == close((1 - 1e-5) ** 3_001)
    nr.write(tree, tmp_path / "copy.xml")
    assert nr.read(tmp_path / "copy.xml").graph.adj == tree.graph.adj


def test_formulas_nested_to_the_limit(tmp_path):
    formula = "<not>" * 990 + '<event name="a"/>' + "</not>" * 990
    assert read(tmp_path, gate("top", formula), EVENTS).unreliability() == close(0.1)
