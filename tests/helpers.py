"""Shared by all tests: known systems, the reference corpus, and the command line."""

import io
import json
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from typing import NamedTuple

import networkx as nx
import numpy as np
import pytest

import netrel as nr
from netrel.cli import main

ROOT = Path(__file__).parents[1]
DATA = ROOT / "data"
CORPUS = ROOT.parent / "shared" / "corpus"

needs_corpus = pytest.mark.skipif(not CORPUS.is_dir(), reason="the reference corpus is absent")


def reference(name):
    """A file of reference answers, such as "networks.json"; empty where the corpus is absent."""
    return json.loads((CORPUS / name).read_text()) if CORPUS.is_dir() else {}


def bridge():
    return nr.Network(nx.Graph(["sa", "sb", "ab", "at", "bt"]), ["s", "t"])


def system_a():
    """min(X1, max(X2, X3)), with the signature (1/3, 2/3, 0)."""
    return nr.series(1, nr.parallel(2, 3))


def close(value, digits=8):
    return pytest.approx(value, rel=10.0**-digits, abs=0)


def agrees(sample, mean):
    """Whether a simulated sample is within 4.5 standard errors of a computed mean."""
    return abs(np.mean(sample) - mean) <= 4.5 * np.std(sample) / len(sample) ** 0.5


class Run(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out)


def run(*arguments):
    """Run the command line in this process."""
    out, err = io.StringIO(), io.StringIO()
    with redirect_stdout(out), redirect_stderr(err), pytest.raises(SystemExit) as stop:
        main([str(argument) for argument in arguments])
    return Run(stop.value.code, out.getvalue(), err.getvalue())
