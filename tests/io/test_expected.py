"""Each awkward file gives the answer in its folder's expected.json, or a refusal with the cause."""

import json
import shlex
from pathlib import Path

import pytest

from tests.helpers import close, run

INPUTS = Path(__file__).parent / "inputs"
FOLDERS = ["defaults", "programs", "dialects", "utilities", "one-way"]
CASES = {
    f"{folder}/{name}": expected
    for folder in FOLDERS
    for name, expected in json.loads((INPUTS / folder / "expected.json").read_text("utf-8")).items()
}
# The words that name the cause, for each file that is refused. Any other must give its number.
REFUSED = {
    "defaults/both-directions.csv": ["both directions", "--merge-opposite", "--keep-opposite"],
    "defaults/dynamic.gexf": ["with time"],
    "defaults/opposite-undirected.gml": ["--merge-opposite", "--keep-opposite"],
    "defaults/p-and-unavailability.csv": ["unavailability", "do not sum to 1"],
    "defaults/srlg-column.csv": ["'srlg'", "no probability", "--shared-risks", "--no-shared-risks"],
    "dialects/diamond-ratio.net": ["node m", "no probability"],
    "dialects/formula-without-value.xlsx": ["A4", "formula with no stored value"],
    "dialects/parameter.dft": ["parameter"],
    "dialects/restoration.dft": ["res=0.5", "not modelled"],
    "programs/directed.d6": ["digraph6 is not read"],
    "programs/igraph-saved.gml": ["netrelterminals", "underscores"],
    "programs/repeated-in-simple-graph.json": ['"multigraph": false', "t-s twice"],
    "dialects/shared-key-id.graphml": ["node m", "no probability"],
    "programs/availability-in-time.gexf": ["availability", "with time"],
    "programs/negative-beta.xml": ["beta", "above 0"],
    "programs/tall-row.xlsx": ["both ends", "merged over rows 2 and 3"],
    "utilities/eval_statement.m": ["line 17", "eval("],
}


@pytest.mark.parametrize("name", CASES)
def test_file(name):
    expected = CASES[name]
    arguments = INPUTS / name, *shlex.split(expected.get("options", "")), "--json"
    result = run("reliability", *arguments)
    if name in REFUSED:
        assert expected.keys() & {"error", "or_error"} and result.status == 2, result.out
        assert all(words in result.err for words in REFUSED[name]), result.err
        return
    value = expected["unreliability"]
    digits = len(f"{value:.12e}".partition("e")[0].rstrip("0")) - 1
    rounded = digits > 3 and name.endswith((".xml", ".dft"))  # as the file gives it
    assert result.json["unreliability"] == close(value, digits - 1 if rounded else 8)
    if "components" in expected:
        assert len(run("importance", *arguments).json["importance"]) == expected["components"]
    if "total_demand" in expected:
        assert run("supply", *arguments).json["total_demand"] == close(expected["total_demand"])
