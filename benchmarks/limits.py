"""How far each command runs past a small ``--seconds`` and ``--memory`` on inputs that are large.

A command may take three seconds more than its limit, and 200 MB more for Python and its libraries.
``python -m benchmarks.limits cuts paths`` runs only those commands.
"""

import random
import sys
import tempfile
import zipfile
from collections.abc import Collection
from pathlib import Path

import networkx as nx

from benchmarks.data import ROOT
from benchmarks.harness import Row, print_table, run_netrel
from benchmarks.peers import package

SECONDS, MEGABYTES = 2, 300
SPARE_SECONDS, SPARE_MEGABYTES = 3, 200

ON_ANY_SYSTEM = (
    "analyze {}",
    "reliability {}",
    "importance {}",
    "cuts {}",
    "cuts {} --count",
    "cuts {} --max-order 2 --count",
    "cuts {} --most-probable 3",
    "paths {}",
    "paths {} --count",
    "lifetime {}",
    "lifetime {} --dist weibull:shape=2,scale=1000 --no-repair",
    "mission {} --mission-time 1000",
    "uncertainty {} --error-factor 3",
    "report {} -o report.html",
    "convert {} converted.json",
)
ON_A_NETWORK = (
    "supply {} --source 0",
    "pairs {}",
    "compare {} ring-2000.csv",
    "improve {} --add 2 --new-q 0.001",
)
OTHERS = (
    "mission pumps.dft --mission-time 1000 --step 0.001",
    "convert vertices.net converted.json",
    "convert merged.xlsx converted.json",
    "convert styled.xlsx converted.json",
    "improve ring-2000.csv --add 2 --new-q 0.001",
    "report ring-100000.csv -o report.html",
    "reliability common-cause-16.xml",
)
NETWORKS, TREES = ("ring-12000.csv", "grid-60.csv"), ("or-of-ands.dft", "tangle.dft")


def main(commands: Collection[str] = ()) -> None:
    lines = [
        *(line.format(name) for name in NETWORKS for line in (*ON_ANY_SYSTEM, *ON_A_NETWORK)),
        *(line.format(name) for name in TREES for line in ON_ANY_SYSTEM),
        *OTHERS,
    ]
    lines = [
        f"{line} --mission-time 1000" if ".dft" in line and "--mission" not in line else line
        for line in lines
    ]
    chosen = [line for line in lines if not commands or line.split()[0] in commands]
    with tempfile.TemporaryDirectory() as folder:
        write_inputs(Path(folder))
        title = f"Commands with --seconds {SECONDS} --memory {MEGABYTES}MB"
        rows = (_row(folder, line) for line in chosen)
        print_table(title, ("Command", "Status", "Cost", "Overrun"), rows)


def _row(folder: str, line: str) -> Row:
    for output in ("report.html", "converted.json"):
        Path(folder, output).unlink(missing_ok=True)
    limits = "--seconds", SECONDS, "--memory", f"{MEGABYTES}MB", "--threads", 1
    run = run_netrel(*line.split(), *limits, cwd=folder, timeout=15)
    late = run.seconds - SECONDS - SPARE_SECONDS
    extra = run.megabytes - MEGABYTES - SPARE_MEGABYTES
    overruns = [f"{late:.1f} s"] * (late > 0) + [f"{extra:.0f} MB"] * (extra > 0)
    return (
        line,
        "" if run.failure else run.value[0],
        run,
        run.failure or ", ".join(overruns) or "none",
    )


def write_inputs(folder: Path) -> None:
    rings = {f"ring-{size}": nx.cycle_graph(size) for size in (2000, 12_000, 100_000)}
    grid = nx.convert_node_labels_to_integers(nx.grid_2d_graph(60, 60))
    for name, graph in (rings | {"grid-60": grid}).items():
        rows = (f"{u},{v},{10_000 + u % 7},10\n" for u, v in graph.edges)
        (folder / f"{name}.csv").write_text("source,target,mttf,mttr\n" + "".join(rows))
    rng = random.Random(0)
    (folder / "or-of-ands.dft").write_text(_tree([[2 * i, 2 * i + 1] for i in range(50_000)]))
    (folder / "tangle.dft").write_text(_tree([rng.sample(range(400), 3) for _ in range(1500)]))
    (folder / "pumps.dft").write_bytes((ROOT / "data" / "pumps.dft").read_bytes())
    (folder / "vertices.net").write_text("*Vertices 1000000\n*Edges\n1 2\n")
    (folder / "common-cause-16.xml").write_text(_common_cause(16))
    far_cell = '<row r="1048576"><c r="XFD1048576" s="0"/></row></sheetData>'
    _write_workbook(folder / "styled.xlsx", far_cell)
    merged = '</sheetData><mergeCells><mergeCell ref="E1:XFD1048576"/></mergeCells>'
    _write_workbook(folder / "merged.xlsx", merged)


def _tree(cuts: list[list[int]]) -> str:
    """An OR of ANDs, in Galileo's format."""
    lines = ["toplevel top", "top or " + " ".join(f"g{index}" for index in range(len(cuts)))]
    lines += [f"g{i} and " + " ".join(f"e{event}" for event in cut) for i, cut in enumerate(cuts)]
    events = sorted({event for cut in cuts for event in cut})
    lines += [f"e{event} lambda=1e-5 repair=0.1" for event in events]
    return "".join(f"{line};\n" for line in lines)


def _common_cause(size: int) -> str:
    members = "".join(f'<basic-event name="e{index}"/>' for index in range(size))
    factors = "".join(
        f'<factor level="{level}"><float value="{1 / size}"/></factor>'
        for level in range(1, size + 1)
    )
    return (
        f'<opsa-mef><define-fault-tree name="tree"><define-gate name="top"><atleast min="8">'
        f"{members}</atleast></define-gate></define-fault-tree>"
        f'<define-CCF-group name="all" model="alpha-factor"><members>{members}</members>'
        f'<distribution><float value="0.001"/></distribution><factors>{factors}</factors>'
        "</define-CCF-group></opsa-mef>"
    )


def _write_workbook(path: Path, end_of_data: str) -> None:
    """A triangle of links. openpyxl itself would fill such a range, so the XML is edited."""
    book = package("openpyxl").Workbook()
    for row in ("source", "target"), "ab", "bc", "ca":
        book.worksheets[0].append(list(row))
    book.save(path)
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content.replace(b"</sheetData>", end_of_data.encode()))


if __name__ == "__main__":
    main(sys.argv[1:])
