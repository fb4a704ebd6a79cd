"""MATPOWER cases and EPANET models."""

import networkx as nx
import pytest

import netrel as nr
from tests.helpers import DATA, close, run
from tests.io.samples import CASE, links_of, load, noticing, pairs, refusal

pytestmark = pytest.mark.filterwarnings("ignore::netrel.errors.NetrelWarning")

TOWN = (DATA / "town.inp").read_text()
RULE = "[RULES]\nRULE 1\nIF TANK Tower LEVEL < 1\n"


def demands(network):
    return {node: demand for node, demand in network.graph.nodes(data="demand") if demand}


def link_ids(network):
    return {name for *_, name in network.graph.edges(data="id")}


def town_with(text):
    return TOWN.replace("[END]", f"{text}\n[END]")


def test_a_case(tmp_path):
    with noticing(r"2 links \(2-3, 3-9\) and 1 node \(9\) as out of service"):
        grid = load(tmp_path, "case.m", CASE)
    assert links_of(grid) == pairs("12", "12", "13", "34")
    assert (grid.sources, demands(grid)) == (("1",), {"2": 90, "3": 12.5})
    assert grid.graph.nodes["4"] == {"demand": 0, "inflow": 7, "bus_name": "St John's 5%"}
    assert [kind for *_, kind in grid.graph.edges(data="type")] == [
        "line",
        "line",
        "transformer",
        "dc line",
    ]
    assert grid.reliability(p=0.9) == close(0.99 * 0.9 * 0.9)
    whole = load(tmp_path, "case.m", CASE, all_in_service=True)
    assert (len(whole.graph), len(whole.components), whole.sources) == (5, 6, ("1", "3"))


def test_what_a_case_assumes_is_said(tmp_path):
    for words in ("connections only", "negative at 1 node .4", "PMAX of 0.*such as 2"):
        with noticing(words):
            load(tmp_path, "case.m", CASE)
    with noticing("--no-sources"):
        assert load(tmp_path, "case.m", CASE, terminals=[2, 3]).reliability(p=0.9) == close(0.891)
    assert load(tmp_path, "case.m", CASE, sources=[]).sources is None
    assert load(tmp_path, "case.m", CASE, sources=[4]).sources == ("4",)


def test_statements_that_change_a_case(tmp_path):
    def changed(text):
        return load(tmp_path, "case.m", CASE + text)

    in_kw = "mpc.bus(:, [PD, QD]) = mpc.bus(:, [PD QD]) / 1e3;\n"
    assert demands(changed(in_kw)) == close({"2": 0.09, "3": 0.0125})
    assert demands(changed("pf = 1/2; mpc.bus(2:end, 3) = mpc.bus(2:end, 3) .* pf"))["2"] == 45
    assert link_ids(changed("mpc.branch([1 2], BR_STATUS) = 0; mpc.branch(4, 11) = 1;")) == {
        "3",
        "4",
        "dc1",
    }
    assert changed("mpc.gen(:, GEN_STATUS) = 1").sources == ("1", "3")
    choice = "peak = {}; if peak, mpc.bus(2, PD) = 1; else, mpc.bus(2, PD) = 2; end"
    assert [demands(changed(choice.format(peak)))["2"] for peak in (1, 0)] == [1, 2]
    harmless = "if fixed\n mpc.gen(k, PMIN) = mpc.gen(k, PG);\nend\n%{\nmpc.bus = [];\n%}\n"
    assert demands(changed(harmless)) == {"2": 90, "3": 12.5}
    for statement in [
        "mpc.branch(k, BR_STATUS) = 0;",
        "mpc.branch(2, :) = [];",
        "eval('mpc.branch(1, 11) = 0');",
        "x = evalc('mpc.branch(1, 11) = 0');",
        "apply_outages",
        "load outages.mat",
        "[ok, mpc] = deal(1, other);",
        "mpc(1).branch(1, 11) = 0;",
        "mpc.('branch')(1, 11) = 0;",
        "for k = 1:2 mpc.branch(k, 11) = 0; end",
        "k = 1; for k = 1:2, end, mpc.branch(k, 11) = 0;",
        "on = 0; for k = 1:2, if on, mpc.branch(1, 11) = 0; end, on = 1; end",
        "try mpc.branch(1, 11) = 0; end",
        "switch day, case 'sun' mpc.branch(1, 11) = 0; end",
        "PD = column(); mpc.bus(2, PD) = 0;",
        "mpc.bus(:, PD) = mpc.bus(:, QD) * 2;",
        "mpc.bus(:, PD) *= 2;",
        "if winter, mpc.bus(2, PD) = 0; end",
        "mpc.gen = [mpc.gen; 4 0 0 0 0 1 100 1 50 0];",
        "mpc = scale_load(2, mpc);",
    ]:
        with refusal(f"line {CASE.count(chr(10)) + 1}: only MATLAB.*savecase"):
            changed(statement)


@pytest.mark.parametrize(
    ("text", "demand"),
    [
        ("mpc.bus(:, 3) = 1.1 * mpc.bus(:, 3);", 99),
        ("mpc.bus(2, PD) = mpc.bus(2,PD) * 2 + 1;", 181),
        ("if (true) mpc.bus(2, PD) = 1; end", 1),
        ("peak = 0; if peak mpc.bus(2, PD) = 1; else mpc.bus(2, PD) = 2; end", 2),
        ("Pd = 4; pd = 5; mpc.bus(2, PD) = Pd;", 4),
        ("[PQ, PV, REF, NONE, BUS_I, BUS_TYPE, PD] = idx_bus; mpc.bus(2, PD) = 3;", 3),
        ("bus = mpc.bus; bus(2, PD) = 0; MPC = mpc; MPC.bus(2, PD) = 0; disp('eval')", 90),
        ("%{\n%{\n%}\nmpc.bus(2, PD) = 0;\n%}\nmpc.bus(2, PD) = mpc.bus(2, PD) / 2", 45),
    ],
)
def test_statements_mean_what_they_mean_in_matlab(tmp_path, text, demand):
    assert demands(load(tmp_path, "case.m", CASE + text))["2"] == close(demand)


def test_spaces_in_a_matrix(tmp_path):
    for cell in ("80 + 10", "180 / 2", "100- 10", "(100 -10)", "2 * (40 + 5)", "+90"):
        assert demands(load(tmp_path, "case.m", CASE.replace("2 1 90", f"2 1 {cell}")))["2"] == 90


def test_other_spellings_of_a_case(tmp_path):
    first_version = CASE.replace("function mpc", "function [baseMVA, bus, gen, branch]").replace(
        "mpc.", ""
    )
    for text in (
        first_version,
        CASE.replace("mpc", "grid"),
        CASE.upper(),
        CASE.replace(";\n", "\r\n"),
    ):
        grid = load(tmp_path, "case.txt", text.encode("utf-16"))
        assert (links_of(grid), demands(grid)) == (
            pairs("12", "12", "13", "34"),
            {"2": 90, "3": 12.5},
        )


def test_faults_in_a_case(tmp_path):
    for old, new, cause in [
        ("1 3 0 0.1", "1 7 0 0.1", "line 19: a link ends at '7'"),
        ("  3 0 0 0 0 1", "  8 0 0 0 0 1", "line 14: a generator stands at the bus 8"),
        ("2 1 90", "2 1 ninety", "line 6: PD must be a number, not 'ninety'"),
        ("2 1 90", "2 1 80 +10", "line 6: .*14 numbers, but needs 13"),
        ("2 1 90", "1 1 90", "two nodes have the id '1'"),
        ("100 1 250", "100 0 250", "no source is in service"),
        ("mpc.gen =", "mpc.generators =", "no matrix mpc.gen"),
        (CASE[CASE.index("  2 3 0") :], "", "line 16: the file is cut off"),
    ]:
        assert CASE.count(old) == 1, old
        with refusal(cause):
            load(tmp_path, "case.m", CASE.replace(old, new))


def test_a_model():
    with noticing(r"1 link \(P7\) as out of service"), noticing("whatever the pressure"):
        town = nr.read(DATA / "town.inp")
    assert town.sources == ("Lake", "Tower")
    assert demands(town) == {"Mill": 4.5, "Market": 12, "School": 3, "Farm": 1.5}
    assert town.graph.nodes["Farm"] == {"type": "junction", "x": 2200, "y": -1000, "demand": 1.5}
    assert town.graph.edges["Works", "Mill"]["length_km"] == close(0.8)
    assert not town.works(failed=[("School", "Farm")])
    assert "P7" in link_ids(nr.read(DATA / "town.inp", all_in_service=True))


def test_units_and_demand_categories(tmp_path):
    text = town_with("[demands]\nMill 1 ;homes\nMill 2\n[BACKDROP]\nUnits Degrees")
    town = load(tmp_path, "town.txt", text.replace("Units  LPS", "").replace("Farm", '"Old farm"'))
    assert town.graph.graph["demand_unit"] == "GPM"
    assert town.graph.edges["Works", "Mill"]["length_km"] == close(0.24384)
    assert demands(town) == {"Mill": 3, "Market": 12, "School": 3, "Old farm": 1.5}
    assert town.graph.nodes["Works"]["longitude"] == 100


def test_a_demand_is_its_mean_over_time(tmp_path):
    text = "[OPTIONS]\nDemand Multiplier 2\n[PATTERNS]\n1 1 2\nnight 0\nnight 0 30"
    text = town_with(f"{text}\n[DEMANDS]\nMill 1\nMill 2 night")
    assert demands(load(tmp_path, "a.inp", text)) == {
        "Mill": 43,
        "Market": 36,
        "School": 9,
        "Farm": 4.5,
    }
    base = load(tmp_path, "a.inp", text, demand="base_demand")
    assert demands(base) == {"Mill": 3, "Market": 12, "School": 3, "Farm": 1.5}


@pytest.mark.parametrize(
    ("text", "closed"),
    [
        ("[STATUS]\nP7 open\nP1 Closed", "P1"),
        ("[STATUS]\nP7 0\nLift 0", "P7 Lift"),
        ("[STATUS]\nP2 P4 CLOSED", "P2 P3 P4 P7"),
        (
            "[STATUS]\nLift CLOSED\n[CONTROLS]\nLINK Lift 1.2 AT TIME 1\nLINK P7 CLOSED AT TIME 2",
            "P7",
        ),
        ("[CONTROLS]\nLINK P1 CLOSED AT TIME 0:00\nLINK P2 0 AT CLOCKTIME 12 AM", "P1 P2 P7"),
        ("[CONTROLS]\nLINK P1 CLOSED AT TIME 0\nLINK P1 OPEN AT TIME 5 MIN", "P7"),
        ("[CONTROLS]\nLINK P1 CLOSED AT TIME 0 DISABLED\nLINK P7 0e0 AT TIME 1", "P7"),
        ("[TIMES]\nStart ClockTime 18:00\n[CONTROLS]\nLINK P1 CLOSED AT CLOCKTIME 6 PM", "P1 P7"),
        (f"{RULE}THEN PIPE P7 STATUS IS OPEN\nPRIORITY 1\nDISABLED", "P7"),
        (f"{RULE}THEN PIPE P7 STATUS IS OPEN\n{RULE}THEN PIPE P1 STATUS IS OPEN\nDISABLED", ""),
        ("[CONTROLS]\nLink P7 OPEN IF Node Tower BELOW 1", ""),
        (
            f"{RULE}AND PIPE P7 STATUS IS OPEN\nTHEN PIPE P1 STATUS IS OPEN",
            "P7",
        ),
        (
            f"{RULE}THEN PIPE P1 STATUS IS OPEN\nAND PIPE P7 STATUS IS OPEN",
            "",
        ),
    ],
)
def test_a_link_is_out_of_service_if_nothing_ever_opens_it(tmp_path, text, closed):
    everything = {"Lift", *(f"P{number}" for number in range(1, 8))}
    assert everything - link_ids(load(tmp_path, "a.inp", town_with(text))) == set(closed.split())


@pytest.mark.parametrize(
    ("text", "is_open"),
    [
        ("[VALVES]\n11a Mill Farm 200 PCV 0", False),
        ("[VALVES]\n11a Mill Farm 200 PCV 0\n[STATUS]\n11a OPEN", True),
        ("[VALVES]\n11a Mill Farm 200 FCV 5\n[STATUS]\n11a 0", False),
        ("[VALVES]\n11a Mill Farm 200 FCV 0\n[CONTROLS]\nLINK 11a 0 AT TIME 3", False),
        ("[VALVES]\n11a Mill Farm 200 FCV 0\n[CONTROLS]\nLINK 11a 3 AT TIME 3", True),
        ("[VALVES]\n11a Mill Farm 200 TCV 0", True),
        ("[VALVES]\n11a Mill Farm 200 GPV curve\n[STATUS]\n10 12 CLOSED", False),
        ("[PUMPS]\n11a Mill Farm HEAD 1 PATTERN off\n[PATTERNS]\noff 0 0", False),
        ("[PUMPS]\n11a Mill Farm HEAD 1 SPEED 0 PATTERN day\n[PATTERNS]\nday 0 1", True),
    ],
)
def test_settings_and_patterns_that_shut_a_link(tmp_path, text, is_open):
    assert ("11a" in link_ids(load(tmp_path, "a.inp", town_with(text)))) == is_open


def test_faults_in_a_model(tmp_path):
    for text, cause in [
        ("[DEMANDS]\nHarbour 2", "'Harbour', which is not a node"),
        ("[STATUS]\nP9 Closed", "'P9', which is not a link"),
        ("[CONTROLS]\nLINK P9 CLOSED AT TIME 0", "'P9', which is not a link"),
        ("[DEMANDS]\nMill 2 night", "pattern 'night' is not defined"),
        ("[STATUS]\nP1 Shut", "not 'Shut'"),
        ("[PIPES]\nP8 Mill Harbour 1 1 1", "a link ends at 'Harbour'"),
        ("[PIPES]\nP1 Mill Farm 1 1 1", "two links have the id 'P1'"),
        ("[PIPES]\nP8 Mill Farm 1,5 1 1", "length of P8 must be a number"),
        ("[PIEPS]", r"no section \[PIEPS\]"),
    ]:
        with refusal(f"line 4[78]: .*{cause}"):
            load(tmp_path, "a.inp", town_with(text))
    with noticing("cut off"):
        load(tmp_path, "a.inp", TOWN[: TOWN.index("P4")])


def test_the_command_line_takes_them_as_they_are():
    def reliability(*flags):
        return run("reliability", DATA / "town.inp", "-p", 0.5, "--json", *flags).json[
            "reliability"
        ]

    assert reliability("-t", "Works", "--source", "Lake") == 0.5
    assert reliability("-t", "Lake", "-t", "Mill", "--no-sources") == 0.25
    assert run("reliability", DATA / "town.inp", "--source", "Lake", "--no-sources").status == 2


def test_graphs_as_wntr_and_pandapower_build_them():
    pipes = nx.MultiDiGraph()
    pipes.add_nodes_from([("tap", {"type": "Junction"}), ("lake", {"type": "Reservoir"})])
    pipes.add_edges_from([("tap", "lake", "P1"), ("lake", "tap", "P2")], type="Pipe")
    with noticing("every link works both ways"):
        assert nr.Network(pipes, sources=["lake"]).reliability(p=0.5) == 0.75
    nx.set_edge_attributes(pipes, 1.0, "weight")
    with noticing("every link works both ways"):
        assert nr.Network(pipes, sources=["lake"]).reliability(p=0.5) == 0.75
    grid = nx.MultiGraph()
    grid.add_edge(0, 1, ("trafo", 0), weight=0.0, path=1)
    grid.add_edge(1, 2, ("line", 0), weight=2.5, path=1)
    assert [km for *_, km in nr.Network(grid).graph.edges(data="length_km")] == [None, 2.5]


def test_a_three_phase_feeder(tmp_path):
    feeder = """mpc.bus3p = [1 1 12; 2 1 12; 3 1 4]; mpc.buslink = [1 2 1 1];
    mpc.line3p = [1 1 2 1 1 0.4; 2 1 3 0 1 0.4]; mpc.xfmr3p = [1 2 3 1];
    mpc.load3p = [1 3 1 100 200 200; 2 3 0 9 9 9]; mpc.gen3p = [1 2 1];"""
    grid = load(tmp_path, "case.m", CASE + feeder)
    added = links_of(grid) - pairs("12", "12", "13", "34")
    assert added == pairs(("2", "3p:1"), ("3p:1", "3p:2"), ("3p:2", "3p:3"))
    assert (grid.sources, demands(grid)["3p:3"]) == (("1", "3p:2"), 0.5)
