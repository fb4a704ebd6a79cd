"""Open-PSA event trees: the reader, the sequences as systems, the command and the report."""

import base64
import math
import pickle
import random
import re
from collections import Counter
from itertools import count, product

import pytest

import netrel as nr
from netrel.engines.bdd import modular
from tests.helpers import CORPUS, DATA, close, reference, run
from tests.io.mef_samples import element as e
from tests.io.mef_samples import event, gate, model, parameter, use

LEAK = DATA / "leak.xml"
TIME = "<system-mission-time/>"
PLANT = (
    gate("g", e("or", "a", "h")),
    '<define-house-event name="h"/>',
    event("a", 0.1),
    event("b", 0.2),
)


def end(name):
    return e("sequence", name=name)


def fork(name, **paths):
    held = (e("path", body, state=state) for state, body in paths.items())
    return e("fork", *held, **{"functional-event": name})


def formula(term):
    return e("collect-formula", term)


def factor(expression):
    return e("collect-expression", expression)


def house(name, value, **more):
    return e("set-house-event", e("constant", value=str(value).lower()), name=name, **more)


def tree(start, *more, name="T", ends="SU", events="FG"):
    parts = [e("define-functional-event", name=each) for each in events]
    parts += [e("define-sequence", name=each) for each in ends]
    return e("define-event-tree", *parts, *more, e("initial-state", start), name=name)


def initiator(*held, name="I", tag="define-initiating-event"):
    return e(tag, *held, name=name, **{"event-tree": "T"})


def saved(folder, *outside, plant=PLANT):
    (folder / "model.xml").write_text(model(*plant, outside="".join(outside)))
    return folder / "model.xml"


def values(event_tree, **given):
    return {name: one.unreliability for name, one in event_tree.evaluate(**given).items()}


def solved(folder, *outside, plant=PLANT, **options):
    path = saved(folder, initiator(), *outside, plant=plant)
    return values(nr.read_event_trees(path, **options)["I"])


class RandomModel:
    """Each branch is its text, and a function from a state to the weight of each sequence."""

    def __init__(self, seed):
        self.rng, self.numbers = random.Random(seed), count()
        self.q = {f"e{i}": self.rng.choice([0, 1, 0.1, 0.3, 0.5, 0.8]) for i in range(5)}
        self.gates, self.outside = {}, []
        for name in "g0", "g1", "g2", "g3":
            kind = self.rng.choice(["and", "or", "or", "xor"])
            self.gates[kind, name] = self.rng.sample([*self.q, "h0", "h1", *self.names()], 2)
        self.plant = [gate(name, e(kind, *ins)) for (kind, name), ins in self.gates.items()]
        self.plant += [event(name, q) for name, q in self.q.items()]
        self.plant += [e("define-house-event", name=name) for name in ("h0", "h1")]
        self.weights = self.tree("T", 4)

    def names(self):
        return [name for _, name in self.gates]

    def occurs(self, name, state):
        state = dict(state)
        for (kind, each), inputs in self.gates.items():
            true = sum(state[child] for child in inputs)
            state[each] = {"and": true == 2, "or": true > 0, "xor": true == 1}[kind]
        return state[name]

    def tree(self, name, depth):
        parts = []
        text, weights = self.branch(depth, parts)
        ends = "SUV" if name == "T" else ""
        self.outside.append(tree(text, *parts, name=name, ends=ends, events="ABCD"))
        return weights

    def branch(self, depth, parts):
        rng, name = self.rng, f"n{next(self.numbers)}"
        kind = rng.choice(["end", "formula", "formula", "factor", "house", "named", "link"])
        if kind == "end" or not depth:
            sequence = rng.choice("SUV")
            return end(sequence), lambda state: Counter({sequence: 1})
        if kind == "link":
            weights = self.tree(name, depth - 1)
            parts.append(e("define-sequence", e("event-tree", name=name), name=name))
            return end(name), weights
        text, first = self.branch(depth - 1, parts)
        if kind == "named":
            parts.append(e("define-branch", text, name=name))
            return e("branch", name=name), first
        if kind == "house":
            which, value = rng.choice(["h0", "h1"]), rng.random() < 0.7
            self.outside.append(e("define-rule", house(which, value), name=name))
            return e("rule", name=name) + text, lambda state: first(state | {which: value})
        other, second = self.branch(depth - 1, parts)
        if kind == "formula":
            top = rng.choice([*self.names(), "e0"])
            text = fork("ABCD"[depth - 1], f=formula(top) + text, s=formula(e("not", top)) + other)
            return text, lambda state: (first if self.occurs(top, state) else second)(state)
        third, last = self.branch(0, parts)
        shares = rng.choice([(0.25, 0.75, 0), (0.5, 0.125, 0.375), (0, 0, 1), (0.75, 0.125, 0.125)])
        bodies = [factor(x) + body for x, body in zip(shares, (text, other, third), strict=True)]

        def weights(state):
            total = Counter()
            for share, part in zip(shares, (first, second, last), strict=True):
                total.update({key: share * value for key, value in part(state).items()})
            return total

        return fork("ABCD"[depth - 1], **dict(zip("xyz", bodies, strict=True))), weights

    def expected(self):
        total = Counter()
        for down in product([False, True], repeat=len(self.q)):
            state = dict(zip(self.q, down, strict=True))
            chance = math.prod(q if state[name] else 1 - q for name, q in self.q.items())
            for name, weight in self.weights(state | {"h0": False, "h1": False}).items():
                total[name] += chance * weight
        return total


@pytest.mark.filterwarnings("ignore:.*cannot prove more digits")
@pytest.mark.parametrize("seed", range(40))
def test_random_event_trees_agree_with_brute_force(seed, tmp_path):
    made = RandomModel(seed)
    read = nr.read_event_trees(saved(tmp_path, initiator(), *made.outside, plant=made.plant))["I"]
    found, expected = read.evaluate(), made.expected()
    assert sum(one.unreliability for one in found.values()) == close(1, 12)
    for name, system in read.sequences.items():
        alone = nr.FaultTree(system.graph, system.top)
        assert found[name].unreliability == close(expected[name], 12)
        assert alone.unreliability() == close(expected[name], 12)
        assert system.components == alone.components
        assert system.unreliability(q=0.3) == close(alone.unreliability(q=0.3), 12)
        assert set(system.minimal_cut_sets()) == set(alone.minimal_cut_sets())
        bounds = system.evaluate(method="bounds")
        assert bounds.lower * (1 - 1e-12) <= expected[name] <= bounds.upper * (1 + 1e-12)


@pytest.mark.parametrize(("files", "entry"), reference("event-trees.json").items())
def test_the_corpus(files, entry):
    trees = nr.read_event_trees(*(CORPUS / name for name in files.split()))
    assert trees.keys() == entry["sequences"].keys()
    for name, expected in entry["sequences"].items():
        for sequence, value in list(expected.items())[:: 1 if len(expected) < 10 else 6]:
            found = trees[name].sequences[sequence].unreliability()
            assert (float(f"{found:.6g}") if entry["by"] == "SCRAM" else found) == close(value, 12)


def test_a_sequence_is_an_ordinary_system():
    leak = pickle.loads(pickle.dumps(nr.read_event_trees(LEAK)))["leak"]
    assert values(leak) == close({"safe": 0.648, "late": 0.162, "missed": 0.19})
    assert (leak.frequency, leak.paths[2].states) == (0.02, (("detect", "failure"),))
    late = pickle.loads(pickle.dumps(leak.sequences["late"]))
    assert late.unreliability() == close(0.162)
    assert leak.sequences["late"].importance().birnbaum["power"] == close(-0.9 * 0.2)
    assert nr.read(LEAK, top="leak/late").unreliability() == close(0.162)
    q = dict.fromkeys(["sensor", "power", "inlet", "outlet"], 0.5)
    assert values(leak, q=q) == close({"safe": 3 / 16, "late": 1 / 16, "missed": 3 / 4})
    with pytest.raises(nr.InvalidInputError, match="did you mean 'power'"):
        leak.evaluate(q=q | {"powr": 0})
    assert b"netrel.systems" not in pickle.dumps(leak)


def test_the_sequences_share_their_compiled_trees(tmp_path, monkeypatch):
    compiled, solve = [], modular.solve
    monkeypatch.setattr(modular, "solve", lambda m, *more: compiled.append(m) or solve(m, *more))
    vote = e("or", *(e("and", *pair) for pair in ("xy", "yz", "xz")))
    plant = gate("vote", vote), *(event(name, 0.5) for name in "xyzb")
    inner = fork("G", s=formula(e("not", "b")) + end("S"), f=formula("b") + end("U"))
    start = fork("F", s=formula(e("not", "vote")) + inner, f=formula("vote") + end("V"))
    assert solved(tmp_path, tree(start, ends="SUV"), plant=plant) == {
        "S": 0.25,
        "U": 0.25,
        "V": 0.5,
    }
    assert sum(len(module.gates) == 4 for module in compiled) == 1


def test_a_sequence_out_of_reach_gets_bounds_and_stops_no_other(tmp_path):
    rng, names = random.Random(0), [f"e{i}" for i in range(150)]
    cuts = [rng.sample(names, 2) for _ in range(900)]
    plant = [gate("hard", e("or", *(e("and", *cut) for cut in cuts))), event("b", 0.2)]
    plant += [event(name, 1e-4) for name in names]
    start = fork(
        "F", s=formula(e("not", "b")) + formula("hard") + end("S"), f=formula("b") + end("U")
    )
    read = nr.read_event_trees(saved(tmp_path, initiator(), tree(start), plant=plant))["I"]
    with nr.options(memory="2MB"), pytest.warns(nr.NetrelWarning, match="sequence S of I"):
        found = read.evaluate(method="bounds")
    rare_event = 0.8 * len(set(map(frozenset, cuts))) * 1e-8  # which is within 1% above the value
    assert found["S"].lower < rare_event < found["S"].upper < 0.01
    assert found["U"].unreliability == close(0.2)


def test_factors_keep_their_laws(tmp_path):
    plant = [parameter("fails", e("exponential", 0.01, TIME))]
    start = fork(
        "F", s=factor(e("sub", 1, use("fails"))) + end("S"), f=factor(use("fails")) + end("U")
    )
    path = saved(tmp_path, initiator(), tree(start), plant=plant)
    sequences = nr.read_event_trees(path, mission_time=10)["I"].sequences
    assert sequences["U"].components == ("F=f",)
    assert nr.read(path, top="U", mission_time=300).unreliability() == close(1 - math.exp(-3))
    assert sequences["S"].graph.nodes["F=f"]["failure_law"]


@pytest.mark.parametrize(
    ("first", "second", "expected"),
    [
        (factor(0.2) + end("S"), factor(0.3) + end("S"), {"S": 0.5}),
        (end("S"), factor(0.3) + factor(0.5) + end("U"), {"S": 1, "U": 0.15}),
        (factor(0.9) + formula("a") + end("S"), factor(0.1) + formula("a") + end("S"), {"S": 0.1}),
        (factor(0.9) + formula("a") + end("S"), formula(e("not", "a")) + end("S"), {"S": 0.99}),
        (formula("a") + end("S"), formula("b") + end("S"), {"S": 0.28}),
        (
            formula("g") + house("h", True) + end("S"),
            house("h", True) + end("U"),
            {"S": 0.1, "U": 1},
        ),
    ],
)
def test_the_paths_of_a_fork(first, second, expected, tmp_path):
    assert solved(tmp_path, tree(fork("F", x=first, y=second))) == close(expected)


def test_conditions_groups_and_frequencies(tmp_path):
    in_y = e("test-functional-event", name="F", state="y")
    by_group = e("if", e("test-initiating-event", name="group"), e("block", factor(0.5)))
    last = e("define-sequence", e("if", in_y, formula("b"), formula("g")), by_group, name="S")
    start = fork("F", x=factor(0.25) + end("S"), y=factor(0.75) + end("S"))
    member = e("define-initiating-event", e("frequency", 3.5), name="J")
    group = initiator(
        e("initiating-event", name="J"), name="group", tag="define-initiating-event-group"
    )
    itself = initiator(e("basic-event", name="a"), name="K")
    path = saved(tmp_path, initiator(), member, group, itself, tree(start, last, ends=""))
    found = {
        name: (one.frequency, values(one)["S"]) for name, one in nr.read_event_trees(path).items()
    }
    assert found == {"I": (None, close(0.175)), "J": (3.5, close(0.0875)), "K": (0.1, close(0.4))}
    assert "choose from 'I/S', 'J/S', 'K/S'" in run("cuts", path, "--top", "S").err


def test_linked_trees_keep_their_sequences_apart(tmp_path):
    link = e("define-sequence", e("event-tree", name="next"), name="on")
    start = fork("F", x=formula("a") + end("S"), y=formula(e("not", "a")) + end("on"))
    onward = tree(fork("F", x=formula("b") + end("S")), name="next")
    assert solved(tmp_path, tree(start, link), onward) == close({"T.S": 0.1, "next.S": 0.18})


def doubling(levels):
    rules = (
        e("define-rule", *[e("rule", name=f"r{i + 1}")] * 2, name=f"r{i}") for i in range(levels)
    )
    return "".join(rules) + e("define-rule", "<block/>", name=f"r{levels}")


@pytest.mark.parametrize(
    ("start", "reason"),
    [
        (e("set-gate", "a", name="g") + end("S"), "<set-gate> in .* not supported"),
        (e("set-basic-event", 0.5, name="a") + end("S"), "<set-basic-event> in .* not supported"),
        (e("set-parameter", 0.5, name="x") + end("S"), "<set-parameter> in .* not supported"),
        (house("h", True, direction="backward") + end("S"), 'only direction="forward"'),
        (house("a", True) + end("S"), "'a' is no house event"),
        (e("event-tree", name="T") + end("S"), "last instruction of a sequence"),
        (end("link"), "cycle: T -> T.link -> T"),
        (e("branch", name="loop"), "cycle: T.loop -> T.loop"),
        (e("rule", name="r0") + end("S"), "steps in all, the limit"),
        (formula("a"), "must end in"),
        (end("S") + end("U"), "stands where an instruction must"),
        (end("W"), "sequence 'W' is not defined"),
        (formula("z") + end("S"), "'z', which is not defined"),
        (factor(1.5) + end("S"), "between 0 and 1"),
        (fork("F", x=fork("F", y=end("S"))), "already forked"),
        (fork("F", x=end("S"), y=factor(0.5) + end("S")), "do not exclude each other"),
        (fork("F", x=factor(0.6) + end("S"), y=factor(0.5) + end("S")), "do not exclude"),
        (e("if", e("gt", TIME, 1), "<block/>") + end("S"), "must not depend on the time"),
        (factor(use("asks")) + end("S"), "only the instructions of an event tree"),
    ],
)
def test_what_cannot_be_followed_is_refused(start, reason, tmp_path, monkeypatch):
    monkeypatch.setattr("netrel.io.mef.walking.MAX_STEPS", 1000)
    loop = e("define-branch", e("branch", name="loop"), name="loop")
    link = e("define-sequence", e("event-tree", name="T"), name="link")
    plant = *PLANT, parameter("asks", e("test-initiating-event", name="I"))
    with pytest.raises(nr.FormatError, match=rf"line \d+: .*{reason}"):
        solved(tmp_path, tree(start, loop, link), doubling(40), plant=plant)


def test_the_command(tmp_path):
    late = run("sequences", LEAK, "--json").json["sequences"][1]
    assert (late["initiator"], late["sequence"], late["method"]) == ("leak", "late", "exact")
    assert [late["probability"], late["frequency"]] == close([0.162, 0.00324])
    (tmp_path / "q.csv").write_text("event,q\npower,0\n")
    row = run("sequences", LEAK, "--csv", "--data", tmp_path / "q.csv").out.splitlines()[3]
    assert row.startswith("leak,missed,0.1,0.002,exact")
    assert "netrel reliability" in run("sequences", DATA / "cooling.xml").err
    assert "only from Open-PSA" in run("sequences", DATA / "ring.csv").err
    alone = run("reliability", LEAK, "--top", "no-alarm", "--json")
    assert alone.json["unreliability"] == close(0.19) and "netrel sequences" in alone.err


def test_the_report_draws_each_path_and_each_fault_tree(tmp_path):
    plant = gate("g", "<label>No &lt;b&gt; flow</label>" + e("or", "a", "b")), *PLANT[2:]
    start = fork("F", ok=formula(e("not", "g")) + end("S"), failed=formula("g") + end("S"))
    path = saved(tmp_path, initiator(e("frequency", 2)), tree(start), plant=plant)
    assert run("report", path, "-o", tmp_path / "page.html").status == 0
    page = (tmp_path / "page.html").read_text()
    paths, gates = (base64.b64decode(x).decode() for x in re.findall(r'base64,([^"]+)', page))
    assert all(f">{text}<" in paths for text in ("failed", "0.72", "0.28", "1.44", "0.56"))
    assert "No &lt;b&gt; flow" in gates
    assert "<td>S</td><td>1</td><td>2</td>" in page and "This report was made by netrel" in page


@pytest.mark.parametrize("q", [0.5, 0.75])
def test_the_cut_sets_of_a_sequence_name_a_failure_however_likely(tmp_path, q):
    paths = "".join(
        f'<path state="{state}"><collect-expression><float value="{value}"/></collect-expression>'
        f'<sequence name="{state}"/></path>'
        for state, value in (("success", 1 - q), ("failure", q))
    )
    (path := tmp_path / "tree.xml").write_text(
        '<opsa-mef><define-initiating-event name="i" event-tree="t"/><define-event-tree name="t">'
        '<define-functional-event name="pump"/><define-sequence name="success"/>'
        '<define-sequence name="failure"/><initial-state><fork functional-event="pump">'
        f"{paths}</fork></initial-state></define-event-tree></opsa-mef>"
    )
    failure = nr.read_event_trees(path)["i"].sequences["failure"]
    assert (list(failure.minimal_cut_sets()), failure.unreliability()) == ([{"pump=failure"}], q)
