"""Pieces of Open-PSA text, and SCRAM's answer for a file."""

import re
import shutil
import subprocess

import pytest

needs_scram = pytest.mark.skipif(not shutil.which("scram"), reason="SCRAM is not installed")


def element(tag, *contents, **attributes):
    """A number among the contents stands for a <float>, and a plain word for an <event>."""
    settings = "".join(f' {name}="{value}"' for name, value in attributes.items())
    return f"<{tag}{settings}>{''.join(map(_content, contents))}</{tag}>"


def _content(item):
    if not isinstance(item, str):
        return f'<float value="{item!r}"/>'
    return item if item.startswith(("<", "\n")) else f'<event name="{item}"/>'


def gate(name, formula, **attributes):
    return "\n" + element("define-gate", formula, name=name, **attributes)


def event(name, *expression, **attributes):
    return "\n" + element("define-basic-event", *expression, name=name, **attributes)


def parameter(name, expression, **attributes):
    return "\n" + element("define-parameter", expression, name=name, **attributes)


def use(name):
    return element("parameter", name=name)


def model(*definitions, outside=""):
    """Definition i, counted from 1, stands in line i + 1."""
    tree = element("define-fault-tree", *definitions, name="tree")
    return f'<opsa-mef xmlns:xi="http://www.w3.org/2001/XInclude">{tree}{outside}</opsa-mef>'


def include(href, xpointer="xpointer(/opsa-mef/*)"):
    return f'\n<xi:include href="{href}" xpointer="{xpointer}"/>'


def group(kind, members, factors, total=0.1, name="group"):
    """`factors` maps levels to values."""
    return "\n" + element(
        "define-CCF-group",
        element("members", *(element("basic-event", name=member) for member in members)),
        element("distribution", total),
        element("factors", *(element("factor", x, level=level) for level, x in factors.items())),
        name=name,
        model=kind,
    )


def by_scram(path, *flags):
    """The probability of each top event, to SCRAM's six digits."""
    command = ["scram", "--bdd", "--probability", "true", "--ccf", "true", *flags, path]
    done = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert done.returncode == 0, done.stderr
    found = re.findall(r'<sum-of-products name="([^"]*)"[^>]* probability="([^"]*)"', done.stdout)
    return {name: pytest.approx(float(text), rel=6e-6, abs=0) for name, text in found}
