"""Each public name has real types and a docstring. An entry point's has NumPy's sections."""

import inspect
import re
import shlex
import shutil
from functools import cached_property
from typing import Any

import pytest

import netrel as nr
from netrel.cli.app import _COMMANDS
from tests.helpers import DATA, run

NAMES = sorted(set(nr.__all__) - {"plot", "multistate"})


def public_things():
    yield from ((f"plot.{name}", getattr(nr.plot, name)) for name in nr.plot.__all__)
    for name, home in [
        *((name, nr) for name in NAMES),
        *((n, nr.multistate) for n in nr.multistate.__all__),
    ]:
        yield name, (thing := getattr(home, name))
        for member, value in vars(thing).items() if inspect.isclass(thing) else ():
            is_method = inspect.isfunction(value) or isinstance(
                value, property | cached_property | classmethod
            )
            if is_method and not member.startswith("_"):
                yield f"{name}.{member}", getattr(value, "__func__", value)


def sections_of(thing):
    """The text under each heading of a NumPy docstring."""
    parts = re.split(r"^(\w[\w ]*)\n-{3,}\n", inspect.getdoc(thing) or "", flags=re.MULTILINE)
    return dict(zip(parts[1::2], parts[2::2], strict=True))


def docstring_faults(name, thing):
    """The functions are the entry points. A member may have one line, but no wrong section."""
    sections = sections_of(thing)
    is_entry_point = inspect.isfunction(thing) and "." not in name.removeprefix("plot.")
    if not inspect.getdoc(thing):
        yield "no docstring"
    if is_entry_point and ">>>" not in sections.get("Examples", ""):
        yield "no example under Examples"
    if is_entry_point or "Parameters" in sections:
        entries = re.findall(r"^(\S[^:\n]*).*\n +\S", sections.get("Parameters", ""), re.MULTILINE)
        described = {word for entry in entries for word in re.findall(r"\w+", entry)}
        parameters = set(inspect.signature(thing).parameters) - {"self", "cls"}
        yield from (f"{word} is not described" for word in sorted(parameters - described))
        yield from (f"{word} is no parameter" for word in sorted(described - parameters))
    is_plot = name.startswith("plot.")  # each returns its axes, as their module says
    has_result = is_entry_point and not is_plot and thing.__annotations__["return"] is not None
    if has_result and not sections.keys() & {"Returns", "Yields"} and not is_context(thing):
        yield "no Returns"


def is_context(function):
    return inspect.isgeneratorfunction(getattr(function, "__wrapped__", None))


def test_every_public_docstring_has_its_sections():
    faults = [
        f"{name}: {fault}"
        for name, thing in public_things()
        for fault in docstring_faults(name, thing)
    ]
    assert not faults, "\n".join(faults)


def test_no_public_parameter_or_result_has_the_type_any():
    faults = []
    for name, thing in public_things():
        is_constructed = inspect.isclass(thing) and "Parameters" in sections_of(thing)
        function = thing.__init__ if is_constructed else getattr(thing, "fget", thing)
        for part, kind in inspect.get_annotations(getattr(function, "func", function)).items():
            if kind in (Any, "Any", Any | None) and not part.startswith("_"):
                faults.append(f"{name}: {part}")
    assert not faults, "\n".join(faults)


def test_help_shows_types_by_their_names():
    functions = {name: thing for name, thing in public_things() if inspect.isfunction(thing)}
    assert "p: Optional[ComponentProbabilities]" in str(inspect.signature(nr.rank)).replace(
        "ComponentProbabilities | None", "Optional[ComponentProbabilities]"
    )
    assert [
        name for name, f in functions.items() if "_array_like" in str(inspect.signature(f))
    ] == []


@pytest.mark.parametrize("command", sorted(set(_COMMANDS) - {"warmup"}))  # it has its own test
def test_the_example_in_each_help_runs(command, tmp_path, monkeypatch):
    shutil.copytree(DATA, tmp_path / "data")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("typer.rich_utils.MAX_WIDTH", 200)
    example = run(command, "--help").out.split("Example: netrel ")[1].splitlines()[0]
    result = run(*shlex.split(example))
    assert (example.split()[0], result.status) == (command, 0), result.err
