"""Tables with ids, circuits, service and direction, in several files or sheets."""

import csv
import shlex

import networkx as nx
import pytest

import netrel as nr
from tests.helpers import CORPUS, close, needs_corpus, reference, run
from tests.io.samples import ignoring_notices, load, refusal, save, workbook, workbook_bytes

pytestmark = pytest.mark.filterwarnings("ignore::netrel.errors.NetrelWarning")

RING = "UID,from,to\nT1,a,b\nT2,b,c\n1.10,c,a\n"
CASES = reference("tables.json")


def labels(*arguments):
    rows = run("importance", *arguments, "-p", 0.9, "--json").json["importance"]
    return sorted(row["component"] for row in rows)


@needs_corpus
@pytest.mark.parametrize("names", CASES)
def test_published_tables_and_maps(names, tmp_path):
    expected, paths = CASES[names], [CORPUS / "tables" / name for name in names.split()]
    flags = shlex.split(expected["options"])
    found = run("reliability", *paths, *flags, "--json").json
    assert found["unreliability"] == close(expected["unreliability"], 10)
    graph = nr.read(*paths, snap=2 if "--snap" in flags else None).graph
    assert (len(graph), graph.size()) == (expected["nodes"], expected["links"])
    if "km" in expected:
        assert graph.size("length_km") == close(expected["km"], 4)


@needs_corpus
def test_a_grid_with_its_buses_and_generators():
    folder = CORPUS / "tables" / "rts-gmlc"
    units = list(csv.DictReader((folder / "gen.csv").read_text().splitlines()))
    plants = {unit["Bus ID"] for unit in units if float(unit["PMax MW"])}
    grid = nr.read(*sorted(folder.glob("*.csv")))
    assert set(grid.sources) == plants and "114" not in plants  # it has only a condenser
    assert set(nr.read(folder / "branch.csv", sources=folder / "gen.csv").sources) == plants
    assert sum(demand for _, demand in grid.graph.nodes(data="demand")) == 8550


def test_ids_name_the_links_in_results_flags_and_exports(tmp_path):
    path = save(tmp_path, "ring.csv", RING)
    assert labels(path) == ["1.10", "T1", "T2"]
    assert labels(path, "--failed", "T2") == labels(path, "--failed", "c-b") == ["1.10", "T1"]
    assert labels(path, "--column", "id=") == ["a-b", "a-c", "b-c"]
    assert not nr.read(path).works(failed=["T1", "T2"])
    for name in ("copy.csv", "copy.graphml", "copy.gml", "copy.json.xz", "copy.csv.bz2"):
        nr.write(nr.read(path), tmp_path / name)
        assert labels(tmp_path / name) == ["1.10", "T1", "T2"]
    shared = save(tmp_path, "shared.csv", "id,from,to\nT,a,b\nT,b,c\n,c,a\n")
    assert labels(shared) == ["T (a-b)", "T (b-c)", "a-c"]
    assert "write 'T (a-b)' or" in run("reliability", shared, "--failed", "T").err
    assert labels(save(tmp_path, "streets.csv", "from,to,name\na,b,X\nb,c,X\n")) == ["a-b", "b-c"]


def test_several_files_in_any_order(tmp_path):
    paths = [
        save(tmp_path, "buses.csv", "name,q\na,0.5\nb,\nc,\n"),
        save(tmp_path, "lines.csv", "name,bus0,bus1,q\n1,a,b,0.1\n2,a,b,0.2\n"),
        save(tmp_path, "trafos.csv", "name,hv_bus,lv_bus,q\n1,b,c,0.3\n"),
        save(tmp_path, "generators.csv", "name,bus,p_nom\nG1,a,5\nG2,a,5\nG3,c,0\n"),
        save(tmp_path, "loads.csv", "name,bus,p_set\nL1,c,2\nL2,c,3\n"),
    ]
    for order in (paths, paths[::-1]):
        assert nr.read(*order).supply().expected_unserved == close(5 * (1 - 0.5 * 0.98 * 0.7))
    assert labels(*paths[1:3]) == ["2", "lines:1", "trafos:1"]
    for text, cause in [
        ("from,to,p\na,b,0.9\n", "repeats most of its links.*--data"),
        ("node,q\na,0.1\nbb,0.1\n", "no link ends at 'bb'"),
        ("node,q\na,0.1\na,0.2\n", "several rows for the node a"),
        ("node,q\na,0.1\nb,0.1\nChecked in May\n", "units or a remark"),
        ("name,q\nT1,0.1\n", "--column node=.*--data"),
        ("from,to,p\nc,d,7\n", r"more.csv, line 2: p of the link c-d"),
    ]:
        with refusal(cause):
            nr.read(paths[1], save(tmp_path, "more.csv", text))


def test_sheets(tmp_path):
    book = workbook(
        bus=[(None, "name"), (0, "North"), (1, "South"), (2, "East")],
        line=[(None, "from_bus", "to_bus"), (0, 0, 1)],
        trafo=[(None, "hv_bus", "lv_bus"), (0, 1, 2)],
        ext_grid=[(None, "bus"), (0, 1)],
    )
    grid = load(tmp_path, "grid.xlsx", content := workbook_bytes(book))
    assert (grid.sources, grid.reliability(p=0.5)) == (("South",), 0.25)
    assert load(tmp_path, "grid.xlsx", content, sheet="line").components == (("0", "1"),)
    with refusal("no sheet 'lines', only 'bus'"):
        load(tmp_path, "grid.xlsx", content, sheet="lines")


@pytest.mark.parametrize(
    ("columns", "cells", "options", "reliability"),
    [
        ("circuits", ("3", ""), {}, 0.875 * 0.5),
        ("num_parallel", ("2.0", "1.0"), {}, 0.25),
        ("num_parallel", ("2.0", "1.0"), {"columns": {"circuits": "num_parallel"}}, 0.375),
        ("parallel", ("2", "x"), {"columns": {"circuits": ""}}, 0.25),
        ("Status", ("Connected", "Planned"), {}, 0),
        ("Status", ("Connected", "Planned"), {"all_in_service": True}, 0.25),
        ("out of service", ("no", "0"), {}, 0.25),
        ("direction", ("both", "forward"), {}, 0.25),
        ("direction", ("both", "reverse"), {}, 0),
        ("Flow", ("-1", "0"), {"columns": {"direction": "flow"}}, 0),
    ],
)
def test_columns_that_say_which_links_there_are(tmp_path, columns, cells, options, reliability):
    text = f"from,to,{columns}\na,b,{cells[0]}\nb,c,{cells[1]}\n"
    network = load(tmp_path, "a.csv", text, terminals=["a", "c"], **options)
    nr.write(network, tmp_path / "copy.csv")
    assert network.reliability(p=0.5) == nr.read(tmp_path / "copy.csv").reliability(p=0.5)
    assert network.reliability(p=0.5) == reliability


@pytest.mark.parametrize(
    ("text", "columns", "cause"),
    [
        ("from,to,status\na,b,open\nb,c,closed", None, "--all-in-service"),
        ("from,to,circuits\na,b,1.5", None, "--column circuits="),
        ("from,to,direction\na,b,north", None, "--column direction="),
        ("from,to,rate\na,b,1", {"q": "rat"}, "headed 'rat'.*'from', 'to', 'rate'"),
        ("from,to,rate\na,b,-1", {"failures_per_year": "rate"}, "from 0 up"),
    ],
)
def test_a_column_in_doubt_is_refused(tmp_path, text, columns, cause):
    with refusal(cause):
        load(tmp_path, "a.csv", text, columns=columns)


def test_the_user_says_what_columns_mean(tmp_path):
    text = "Plan\nfeeds;fed;from;to;p;Trips;Fix (days);Span\na;b;2001;2030;0,5;2;1;10\n"
    columns = {"source": "feeds", "target": "FED", "failures_per_year": "Trips", "mttr": "Fix"}
    network = load(tmp_path, "a.csv", text, columns=columns | {"length_mi": "Span"})
    assert network.unreliability() == close(24 / (4380 + 24))
    assert network.with_failure_rate(1).graph.edges["a", "b"]["length_km"] == close(16.09344)
    bare = load(
        tmp_path, "a.txt", "7 a b\n8 b c", columns={"source": "column2", "target": "column3"}
    )
    assert bare.components == (("a", "b"), ("b", "c"))
    dot = "graph { a [winter=0.5]; a -- b [winter=0.5] }"
    assert load(tmp_path, "a.dot", dot, columns={"q": "winter"}).reliability() == 0.25


@pytest.mark.parametrize("units", [",,days,min,", "-,-,[d],[min],km", "name,name,d,min,km"])
@pytest.mark.parametrize("totals", ["", "Total,,3,20,7", "Sum,2 links,3,20,7", ",Total,,,7"])
def test_rows_of_units_and_totals(tmp_path, units, totals):
    text = f"from,to,mttf,mttr,length\n{units}\na,b,1,10,3\nb,c,2,10,4\n{totals}"
    assert load(tmp_path, "a.csv", text).reliability() == close(1440 / 1450 * 2880 / 2890)


def test_results_go_back_with_the_ids(tmp_path):
    path, output = save(tmp_path, "ring.csv", RING), tmp_path / "out.csv"
    assert run("supply", path, "--source", "a", "-q", 0.5, "--components", "-o", output).status == 0
    rows = {row["UID"]: row for row in csv.DictReader(output.read_text().splitlines())}
    assert float(rows["T2"]["importance"]) == 0.5  # b and c each need it a quarter of the time
    for name, cause in [
        ("ring.csv", "overwritten"),
        ("a.geojson", "longitude"),
        ("a.shp", ".gpkg"),
    ]:
        assert cause in run("supply", path, "--source", "a", "-q", 0.5, "-o", tmp_path / name).err


def test_the_ratings_of_units_limit_their_bus(tmp_path):
    tables = {
        "lines.csv": "from,to,rating\na,b,100\nb,c,100\n",
        "buses.csv": "bus,demand\na,0\nb,50\nc,0\n",
        "gen.csv": "name,bus,PMax MW\nG1,a,30\nG2,a,30\nG3,c,40\n",
    }
    for name, text in tables.items():
        (tmp_path / name).write_text(text)
    with pytest.warns(nr.NetrelWarning, match="table of"):
        network = nr.read(
            *(tmp_path / name for name in tables),
            columns={"capacity": "rating"},
            capacity="capacity",
        )
    assert network.unreliability(q=0.25) == 0.25  # only a has enough for b


@pytest.mark.parametrize("loads", ["b,-5\nb,12", "b,12\nb,-5"])
def test_the_loads_at_a_node_add_up_in_any_order(tmp_path, loads):
    links = save(tmp_path, "links.csv", "from,to\na,b")
    with ignoring_notices():
        network = nr.read(links, save(tmp_path, "loads.csv", f"bus,demand\n{loads}"))
    assert network.graph.nodes["b"] == {"demand": 7}


TRIANGLE = "from,to,p,{}\na,b,0.9,{}\nb,c,0.9,{}\nc,a,0.9,{}\n"


@pytest.mark.parametrize(
    ("heading", "first", "others", "from_a_to_b"),
    [
        ("Cable Status", "planned", "connected", 0.19),
        ("In Service?", "no", "yes", 0.19),
        ("Service", "out", "in", 0.19),
        ("disabled", "true", "false", 0.19),
        ("normally_open", "1", "0", 0.19),
        ("State", "ON", "NO", 0.019),
        ("parallel circuits", "2", "1", 0.0019),
        ("bidirectional", "yes", "no", 0.1),
    ],
)
def test_service_circuits_and_direction_in_the_owners_words(
    tmp_path, heading, first, others, from_a_to_b
):
    text = TRIANGLE.format(heading, first, others, others)
    network = load(tmp_path, "a.csv", text, terminals=["a", "b"])
    assert network.unreliability() == close(from_a_to_b, 12)


def test_a_state_is_used_in_a_graph_file_but_not_in_one_of_ours(tmp_path):
    graph = nx.cycle_graph("abcd")
    nx.set_edge_attributes(graph, "active", "state")
    graph.edges["a", "b"]["state"], graph.nodes["d"]["in_service"] = "planned", False
    nx.write_graphml(graph, tmp_path / "a.graphml")
    assert nr.read(tmp_path / "a.graphml").components == (("b", "c"),)
    nr.write(nr.Network(graph), tmp_path / "a.csv")
    assert len(nr.read(tmp_path / "a.csv").components) == 4


def test_a_column_of_units(tmp_path):
    text = "from,to,MTTF,Unit,MTTR,Length,Length unit,mttr_unit\na,b,1,years,2,500,Meters,days\n"
    network = load(tmp_path, "a.csv", text)
    assert network.unreliability() == close(2 / 367, 12)
    assert network.with_failure_rate(1, 1).graph.size("length_km") == 0.5


@pytest.mark.parametrize(
    "text",
    ["from,to\n1,2.0\n2,3.0\n", "|from|to|\n|:-|:-|\n|1|2|\n|2|3|", "from to\n--- --\n1 2\n2 3"],
)
def test_what_programs_add_to_a_table_makes_no_nodes(tmp_path, text):
    assert list(load(tmp_path, "a.csv", text).graph) == ["1", "2", "3"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (TRIANGLE.format("State", "open", "closed", "closed"), "whether it is in service"),
        (TRIANGLE.format("common cause", "x", "x", ""), "shared risk 'x'"),
        ("from,to\na,b\nb,c\n\nnode,q\na,0.1\n", "line 5: a second table"),
        ("from,to\na,b\nb,-\nc,-\n", "line 3: a link needs two ends"),
        ("nodes 3\nedges 2\n1 2\n2 3\n", "the number of nodes or links"),
        ("1 2\n2 3\n-1 -1\n", "only marks the end"),
        ("x1,y1,x2,y2\n7,50,8,50\n8,50,8,51\n", "Which two"),
        ("from,port,to,remote port\na,1,b,2\nb,2,a,1\nb,1,c,1\n", "--merge-opposite"),
        ("p sp 3 4\na 1 2 1\na 2 3 1\n", "cut off"),
    ],
)
def test_rows_that_are_not_plain_links_are_refused(tmp_path, text, cause):
    with refusal(cause):
        load(tmp_path, "a.txt", text)


@pytest.mark.parametrize(
    ("name", "text", "sources"),
    [
        ("GenData.csv", "name,bus\ng1,a\n", ("a",)),
        ("units.csv", "name,bus,Pmax\ng1,a,10\n", ("a",)),
        ("buses.csv", "name,is_source\na,yes\nb,no\nc,no\n", ("a",)),
        ("plant_nodes.csv", "node,x\na,1\nb,2\nc,3\n", ()),
    ],
)
def test_which_tables_give_sources(tmp_path, name, text, sources):
    network = nr.read(save(tmp_path, "ring.csv", RING), save(tmp_path, name, text))
    assert (list(network.graph), network.sources or ()) == (["a", "b", "c"], sources)


NUMBERED = [("id", "from", "to", "p"), (1, 1, 2, 0.9), (2, 2, 3, 0.9)]


@pytest.mark.parametrize(
    ("name", "rows", "cause"),
    [
        ("Demands", [("source", "target", "Gbps"), (1, 3, 10)], "not today's links"),
        ("Planned", [NUMBERED[0], (3, 1, 3, 0.9)], "not today's links"),
        ("Rates", [("Line ID", "q"), (1, 0.5)], "failure data but no ends"),
        ("LineData", [("id", "q"), (1, 0.5), (2, 0.5)], "--data"),
        ("Notes", [("Name", "Grid"), ("Source", "TSO"), ("Date", 2020)], None),
    ],
)
def test_the_other_sheets_of_a_workbook(tmp_path, name, rows, cause):
    path = save(tmp_path, "a.xlsx", workbook_bytes(workbook(Lines=NUMBERED, **{name: rows})))
    if cause:
        with refusal(cause):
            nr.read(path)
    assert nr.read(path, sheet=cause and "Lines").reliability() == close(0.81, 12)


def test_a_table_of_data_is_not_half_read(tmp_path):
    with refusal("say what 'MTBF' is"):
        load(tmp_path, "a.csv", RING, data=save(tmp_path, "d.csv", "id,MTBF,MTTR\nT1,9,1"))
    with refusal("marks links as out of service"):
        load(tmp_path, "a.csv", RING, data=save(tmp_path, "d.csv", "id,q,in service\nT1,0,no"))


@pytest.mark.parametrize(("name", "row"), [("a.csv", "a,b\n"), ("a.dft", "a prob=0.1;\n")])
def test_a_long_file_is_refused_before_it_fills_the_memory(tmp_path, name, row):
    with nr.options(memory="50MB"), pytest.raises(nr.TooLargeError):
        load(tmp_path, name, row * 100_000)


@pytest.mark.parametrize("last", ["2001,2030", "2003,2032"])
def test_from_and_to_may_be_dates_beside_the_real_ends(tmp_path, last):
    path = save(tmp_path, "a.csv", f"site_a,site_b,from,to\na,b,2001,2030\nb,c,{last}\n")
    with pytest.raises(nr.FormatError, match="or under 'site_a' and 'site_b'"):
        nr.read(path)
    assert set(nr.read(path, columns={"source": "site_a", "target": "site_b"}).graph) == {*"abc"}


def test_from_and_to_beside_their_names_are_the_ends(tmp_path):
    path = save(tmp_path, "a.csv", "from,to,from_name,to_name\n1,2,x,y\n2,3,y,y\n")
    assert len(nr.read(path).graph) == 3
