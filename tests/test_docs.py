"""Every example of the README and the manual runs, and prints what the page shows.

The fenced blocks of a page run in order, in one scratch folder that holds a copy of data/.
"""

import doctest
import io
import re
import shlex
import shutil
import subprocess
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple
from unittest import mock

import networkx as nx
import numpy as np
import pytest
from scipy import stats

import netrel as nr
from tests.helpers import DATA, ROOT, run

DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *sorted(DOCS.glob("*.md"))]
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE

# A `sh` block is not run, so it may only install, start a cluster, or run the project's own tools.
SET_UP = re.compile(r"python3 -m venv |dask |(\.venv/bin/)?(pip|mkdocs|python -m benchmarks)\b")
RECORDED = {"nauty-geng -cq 8 12:12": DATA / "eight-nodes.g6"}


class Block(NamedTuple):
    language: str
    file: str
    text: str


def blocks(page):
    pattern = r'^```(\w*)(?: title="(.*?)")?\n(.*?)^```'
    return [Block(*found) for found in re.findall(pattern, page.read_text("utf-8"), re.M | re.S)]


def commands(session):
    """Each command of a console block, with the output that is shown for it."""
    assert session.startswith("$ ")
    return re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", session, re.M)


def output_of(command):
    """What a terminal shows: the notices, and then the results."""
    producer, _, command = command.rpartition(" | ")
    program, *arguments = shlex.split(command)
    if program == "cat":
        return Path(*arguments).read_text("utf-8")
    assert program == "netrel"
    piped = RECORDED[producer].read_bytes() if producer else b""
    with mock.patch("sys.stdin", io.TextIOWrapper(io.BufferedReader(io.BytesIO(piped)))):
        status, out, err = run(*arguments)
    assert status == 0, err
    return re.sub(r"(?m)^netrel: compiling.*\n", "", err) + out


def check_console(session):
    for command, shown in commands(session):
        assert shown.strip(". \n"), f"the page shows no output for: {command}"
        printed = output_of(command)
        assert doctest.OutputChecker().check_output(shown, printed, FLAGS), f"{command}\n{printed}"


def check_python(session, names):
    assert session.startswith(">>>")
    assert "+SKIP" not in session
    test = doctest.DocTestParser().get_doctest(session, names, "the page", None, 0)
    assert doctest.DocTestRunner(optionflags=FLAGS).run(test, clear_globs=False).failed == 0
    names.update(test.globs)


@pytest.fixture
def scratch_folder(tmp_path, monkeypatch):
    shutil.copytree(DATA, tmp_path / "data")
    monkeypatch.chdir(tmp_path)


@pytest.mark.usefixtures("scratch_folder")
@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p)], ids=lambda p: p.name)
def test_the_examples_of_a_page(page):
    names = {"nr": nr, "nx": nx, "np": np, "Fraction": Fraction, "stats": stats}
    examples = "".join(block.text for block in blocks(page))
    for language, file, text in blocks(page):
        if file:
            Path(file).write_text(text, "utf-8")
            assert file in examples or nr.read(file).components
        elif language == "python":
            check_python(text, names)
        elif language == "console":
            check_console(text)
        elif language == "sh":
            assert all(SET_UP.match(line) for line in text.splitlines()), text
        else:
            assert page.name == "architecture.md", f"only a diagram may go unchecked:\n{text}"


@pytest.mark.parametrize("command", RECORDED)
def test_a_recorded_output_is_that_of_the_program(command):
    arguments = command.split()
    if not shutil.which(arguments[0]):
        pytest.skip(f"{arguments[0]} is not installed")
    assert subprocess.check_output(arguments) == RECORDED[command].read_bytes()


@pytest.mark.usefixtures("scratch_folder")
@pytest.mark.parametrize("shown", ["", "...\n", "...\n  reliability 0.97849\n...\n"])
def test_a_wrong_or_missing_output_is_caught(shown):
    command = "$ netrel reliability data/bridge.csv -t s -t t\n"
    check_console(command + "...\n  reliability 0.97848\n...\n")
    with pytest.raises(AssertionError):
        check_console(command + shown)


def test_the_reference_has_every_public_name_once():
    pages = "".join(page.read_text("utf-8") for page in (DOCS / "reference").glob("*.md"))
    names = {*nr.__all__} - {"plot", "multistate"}
    names |= {f"plot.{name}" for name in nr.plot.__all__}
    names |= {f"multistate.{name}" for name in nr.multistate.__all__}
    assert sorted(re.findall(r"^::: netrel\.(.*)", pages, re.M)) == sorted(names)


def test_the_links_of_the_readme_lead_somewhere():
    """The strict build of the site checks the links of the manual."""
    links = re.findall(r"\]\((?!https?:)([^)#]+)#?([^)]*)\)", PAGES[0].read_text("utf-8"))
    for target, anchor in links:
        assert (ROOT / target).exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", (ROOT / target).read_text("utf-8"), re.M)
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings], anchor
