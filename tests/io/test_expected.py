"""Each awkward file gives the answer in its folder's expected.json, or a refusal with the cause."""

import json
import shlex
from pathlib import Path

import pytest

from tests.helpers import close, run

INPUTS = Path(__file__).parent / "inputs"
FOLDERS = ["defaults", "programs", "dialects", "utilities", "tables", "collections", "one-way"]
CASES = {
    f"{folder}/{name}": expected
    for folder in FOLDERS
    for name, expected in json.loads((INPUTS / folder / "expected.json").read_text("utf-8")).items()
}
# The words that name the cause, for each file that is refused. Any other must give its number.
ASKS_FOR_ENDS = "Which two are the ends?"
REFUSED = {
    "tables/gephi-adjacency-list.csv": ["column 3 holds nodes, as in an adjacency list"],
    "tables/cytoscape-ring.sif": ["SIF", "not read"],
    "tables/guess.gdf": ["GDF", "not read"],
    "tables/saphire-logic.ftl": ["SAPHIRE", "MAR-D", "not read"],
    "tables/unknown-headings.csv": ["'asset', 'feeds', 'fed', 'km'", ASKS_FOR_ENDS],
    "collections/repetita-ring.graph": ["every link", "both directions", "--merge-opposite"],
    "collections/count-line.txt": ["line 1 looks like the numbers of nodes and links"],
    "collections/ns3-topology.txt": ["first lines are counts", "switches, not links"],
    "collections/inet-small.txt": ["section of nodes above its links"],
    "collections/netbox-port-ids.csv": ["'termination_a_id'", "'status'", ASKS_FOR_ENDS],
    "collections/rocketfuel-map.cch": ["Rocketfuel", ".cch", "not read"],
    "collections/ring.clab.yml": ["YAML", "not read"],
    "collections/routers.brite": ["BRITE", "not read"],
    "collections/router-link-sections.txt": ["section of nodes above its links"],
    "collections/neighbours-in-brackets.txt": ["look like adjacency lists"],
    "collections/links-by-id.json": ['links need a list under either "links" or "edges"'],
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


@pytest.mark.parametrize("name", [name for name in REFUSED if "not read" in REFUSED[name]])
def test_a_format_that_is_not_read_gives_no_number_under_another_name(name, tmp_path):
    (path := tmp_path / "renamed.txt").write_bytes((INPUTS / name).read_bytes())
    assert run("reliability", path, "-p", 0.9).status == 2
