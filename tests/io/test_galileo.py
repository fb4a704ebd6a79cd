"""Reading static Galileo trees."""

import math
from itertools import product

import pytest

import netrel as nr
from tests.helpers import CORPUS, close, needs_corpus, run
from tests.io.samples import load, noticing, refusal, save, strict_about_notices

pytestmark = strict_about_notices

EVENTS = "\na prob=0.1;\nb prob=0.2;\nc prob=0.3;"
TWO_OF_THREE = 0.02 + 0.03 + 0.06 - 2 * 0.006


def by_brute_force(text, time):
    """The top's probability in a plainly written file, by summing over the states of the events
    that are shared; given those, a gate's inputs are independent.
    """
    statements = [line.split() for line in text.replace('"', "").split(";") if line.strip()]
    rules = {name: rest for name, *rest in statements}
    uses = [word for rest in rules.values() for word in rest[1:]]
    shared = [name for name in rules if uses.count(name) > 1]

    def chance(name, given):
        (kind, _, number), *inputs = rules[name][0].partition("="), *rules[name][1:]
        if name in given or number:
            own = float(number) if kind == "prob" else 1 - math.exp(-float(number) * time)
            return given.get(name, own)
        k = {"or": 1, "and": len(inputs)}.get(kind) or int(kind.split("of")[0])
        chances = [chance(child, given) for child in inputs]
        return sum(weight for state, weight in states(chances) if sum(state) >= k)

    return sum(
        weight * chance(rules["toplevel"][0], dict(zip(shared, state, strict=True)))
        for state, weight in states([chance(name, {}) for name in shared])
    )


def states(chances):
    for state in product([0, 1], repeat=len(chances)):
        yield state, math.prod(q if x else 1 - q for q, x in zip(chances, state, strict=True))


@needs_corpus
def test_the_corpus_equals_brute_force():
    paths = sorted((CORPUS / "galileo").glob("*.dft"))
    assert paths
    for path in paths:
        expected = by_brute_force(path.read_text(), 1.5)
        assert nr.read(path, mission_time=1.5).unreliability() == close(expected), path


def test_spellings(tmp_path):
    for text in [
        "toplevel T; T 2of3 a b c;" + EVENTS,
        '/* a vote;\n"of three */ "T" VOT2 "a""b" c ; ; // "the; top\nTopLevel "T";' + EVENTS,
        "T 2of3\n\ta\n\tb/* x */c;" + EVENTS,
        "toplevel “T”; “T” 2of3 a b c; a prob = 1e-1 dorm=0; b Prob=0,2 repl=1; c prob=.3 cov=1;",
    ]:
        assert load(tmp_path, "a.dft", text).unreliability() == close(TWO_OF_THREE), text


def test_a_quoted_name_may_hold_anything(tmp_path):
    names = ["toplevel", "a; b", "and", "x=1", "// no", "/* comment */"]
    inputs = " ".join(f'"{name}"' for name in names)
    events = "".join(f'"{name}" prob=0.5;' for name in names)
    assert set(load(tmp_path, "a.dft", f"T and {inputs}; {events}").components) == set(names)


def test_rates_need_a_mission_time(tmp_path):
    text = "toplevel T; T and a b; a lambda=1e-20; b lambda=0.5 dorm=3;"
    found = load(tmp_path, "a.dft", text, mission_time=2).unreliability()
    assert found == pytest.approx(2e-20 * (1 - math.exp(-1)), rel=1e-12, abs=0)
    with noticing("without a mission time.*'a', 'b'"):
        assert load(tmp_path, "a.dft", text).signature() == nr.Signature([0, 1])


def test_the_command_asks_for_the_mission_time(tmp_path):
    result = run("reliability", save(tmp_path, "a.dft", "toplevel a; a lambda=0.5;"))
    assert result.status == 2 and "--mission-time" in result.err


def test_another_top_and_several_files(tmp_path):
    gates = save(tmp_path, "a.dft", "toplevel T; T or G c; G and a b;")
    tree = nr.read(gates, save(tmp_path, "b.dft", EVENTS), top="G")
    assert tree.unreliability() == close(0.02)


def test_a_repeated_input_counts_twice(tmp_path):
    with noticing("more than once"):
        tree = load(tmp_path, "a.dft", "T 2of3 a a b;" + EVENTS)
    assert tree.unreliability() == close(0.1)


def test_dynamic_gates_are_refused_even_off_the_tree(tmp_path):
    for kind in ("pand", "POR", "seq", "fdep", "pdep=0.3", "wsp", "csp", "hsp", "pand-excl"):
        with refusal(rf"line 2: 'D' is a dynamic gate \({kind.split('=')[0]}\)"):
            load(tmp_path, "a.dft", f"toplevel T; T or a b;\nD {kind} a b;{EVENTS}")


def test_a_refusal_names_the_element_and_the_line(tmp_path):
    refusals = {
        "G or a T;": "line 1: the gates form a cycle: T -> G -> T",
        "G or a\nbb;": "line 3: the gate 'G' uses 'bb', which is not defined; did you mean 'b'",
        "G or a b;\nG and a b;": "line 3: 'G' is defined twice, first in line 2",
        "G 4of3 a b c;": "line 2: .*G",
        "G 2of4 a b c;": "line 2: the gate 'G' is 2of4, but has 3 inputs",
        "G or;": "line 2: .*G",
        "G maybe a b;": "line 2: 'G' is followed by 'maybe'",
        "G or a b": "line 2: the gate 'G' has a setting .*semicolon",
        "G or a b\nH and a b;": "line 3: .*'H', which is not defined",
        "G prob=0.1": "line 2: the event 'G' has 'a' where a setting .*semicolon",
        "G prob=1.5;": "line 2: q of the event 'G' must lie between 0 and 1",
        "G prob=0.1 prob=0.2;": "line 2: .*prob= twice",
        "G prob=0.1 lambda=1;": "line 2: .*both",
        "G lambda=-1;": "line 2: lambda of the event 'G' must be finite and not negative",
        "G lambda=x;": "line 2: lambda of the event 'G' must be a number",
        "G lambda=1 repl=2;": "line 2: the event 'G' has repl=2, which is not supported",
        "G repair=0.5;": "line 2: .*repair=, which is not supported",
        "G shape=2;": "line 2: .*shape=, which is not supported",
        "G; toplevel G;": "line 2: both 'T' and 'G' are declared the top",
        "G; toplevel H;": "line 2: the top event 'H' is not defined",
        'G or "a b;': "line 2: a quotation mark is not closed",
        "G; /* and so on": "line 2: a comment is not closed",
    }
    for text, message in refusals.items():
        with refusal(message):
            load(tmp_path, "a.dft", f"toplevel T; T and G c;\n{text}{EVENTS}")
    with refusal("line 2: the file is cut off"):
        load(tmp_path, "a.dft", "toplevel a;\na prob=0.1")
    with refusal("2 possible top events, 'G', 'H'"):
        load(tmp_path, "a.dft", "G or a b; H or b c;" + EVENTS)


def test_a_chain_of_10_000_gates(tmp_path):
    gates = "".join(
        f"g{i} {'and' if i % 2 else 'or'} {'ab'[i % 2]} g{i + 1};" for i in range(10_000)
    )
    tree = load(tmp_path, "a.dft", f"toplevel g0; {gates} g10000 prob=0.5; {EVENTS}")
    assert tree.unreliability() == close(0.1 + 0.9 * 0.2 * 0.5)
