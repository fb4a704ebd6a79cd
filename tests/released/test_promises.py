"""The interface of each release stays, and the files and pickles that it stored still open."""

import gzip
import inspect
import json
import pickle
import pickletools
import subprocess
import sys
from functools import cache, reduce
from pathlib import Path

import networkx as nx
import pytest

import netrel as nr
from tests.helpers import ROOT, close, run
from tests.released.samples import CALLS, answers, public_class

RELEASES = {name: Path(__file__).with_name(name) for name in ("356e0b7", "d8fcf90")}


@cache
def record(release, name):
    path = RELEASES[release] / name
    if path.suffix == ".json":
        return json.loads(path.read_text("utf-8"))
    return pickle.loads(gzip.decompress(path.read_bytes()))


def each(name, part=None, releases=RELEASES):
    """Run a test for every entry of a record, in every release."""
    cases = [
        pytest.param(release, key, entry, id=f"{release} {key}")
        for release in releases
        for key, entry in (record(release, name)[part] if part else record(release, name)).items()
    ]
    return pytest.mark.parametrize(("release", "name", "entry"), cases)


EVERY_CLASS = record("356e0b7", "every-class.pickle.gz")


def same(found, expected):
    if isinstance(expected, list):
        return len(found) == len(expected) and all(map(same, found, expected))
    return found == (close(expected) if isinstance(expected, float) else expected)


def wrong_answers(thing, expected):
    return {
        call: (found, expected[call])
        for call, found in answers(thing).items()
        if not same(found, expected[call])
    }


@each("interface.json", "names")
def test_every_name_keeps_its_parameters(release, name, entry):
    thing = reduce(getattr, name.split("."), nr)
    if not (released := entry):
        return
    today = dict(inspect.signature(thing).parameters)
    today.pop("self", None)
    for position, (parameter, kind) in enumerate(released):
        assert today[parameter].kind.name in (kind, "POSITIONAL_OR_KEYWORD")
        if kind != "KEYWORD_ONLY":
            assert list(today)[position] == parameter
    added = [value for key, value in today.items() if key not in dict(released)]
    variadic = (inspect.Parameter.VAR_POSITIONAL, inspect.Parameter.VAR_KEYWORD)
    assert [new for new in added if new.default is new.empty and new.kind not in variadic] == []


@each("interface.json", "commands")
def test_every_command_keeps_its_flags(release, name, entry, monkeypatch):
    monkeypatch.setattr("typer.rich_utils.MAX_WIDTH", 200)
    words = run(name, "--help").out.replace(",", " ").split()
    assert [flag for flag in entry if flag not in words] == []


@each("keys.json", releases=["d8fcf90"])
def test_every_command_keeps_its_json_keys(release, name, entry, monkeypatch):
    monkeypatch.chdir(ROOT)
    assert set(entry) <= set(run(*name.split(), "--json").json)


@each("files.json")
def test_every_stored_file_opens(release, name, entry):
    q, value = (entry["q"], entry["value"]) if isinstance(entry, dict) else (None, entry)
    assert nr.read(RELEASES[release] / name).unreliability(q=q) == close(value, 12)


@each("objects.json")
def test_every_stored_object_loads(release, name, entry):
    thing = pickle.loads((RELEASES[release] / "objects.pickle").read_bytes())[name]
    expression, value, members = entry
    assert eval(expression, {"x": thing}) == close(value, 10)
    assert [member for member in members if not hasattr(thing, member)] == []
    assert eval(expression, {"x": pickle.loads(pickle.dumps(thing))}) == close(value, 10)


def test_a_program_need_not_import_netrel_before_it_loads():
    code = "import pickle, sys; print(pickle.load(sys.stdin.buffer).failing)"
    stored = EVERY_CLASS["network"]["used"]
    done = subprocess.run([sys.executable, "-c", code], cwd=ROOT, input=stored, capture_output=True)
    assert done.stdout.split() == [b"edges"], done.stderr


def test_the_samples_cover_every_released_class():
    names = record("356e0b7", "interface.json")["names"]
    classes = {name for name in names if "." not in name and name[0].isupper()}
    plain_exceptions = {"NetrelError", "NetrelWarning", "InvalidInputError"}
    sampled = {public_class(pickle.loads(entry["fresh"])) for entry in EVERY_CLASS.values()}
    assert sampled == set(CALLS) == classes - plain_exceptions


@each("every-class.pickle.gz")
def test_every_member_answers_as_in_the_release(release, name, entry):
    """Whether or not the caches were full, and after the object is stored again."""
    fresh, used = (pickle.loads(entry[state]) for state in ("fresh", "used"))
    assert wrong_answers(used, entry["answers"]) == {}
    assert wrong_answers(pickle.loads(pickle.dumps(fresh)), entry["answers"]) == {}


@pytest.mark.parametrize("name", ["network", "tree", "network in blocks", "cuts", "importance"])
def test_a_new_pickle_holds_no_cache_and_names_no_module(name):
    thing = pickle.loads(EVERY_CLASS[name]["fresh"])
    answers(thing)
    again = pickle.dumps(thing)
    texts = {text for _, text, _ in pickletools.genops(again) if isinstance(text, str)}
    assert {text for text in texts if text.startswith("netrel")} == {"netrel.pickling"}
    assert texts.isdisjoint({"_indices", "_signature", "_frozen_graph", "_held", "birnbaum"})


class Site(nr.Network):
    def __init__(self, town):
        super().__init__(nx.cycle_graph(3))
        self.town = town


def test_a_subclass_keeps_its_own_attributes():
    site = pickle.loads(pickle.dumps(Site("Ghent")))
    assert (type(site), site.town, site.working_counts()) == (Site, "Ghent", (0, 0, 3, 1))


def test_a_module_that_never_was_stays_unknown():
    with pytest.raises(ModuleNotFoundError):
        __import__("netrel.systems.nothing")
