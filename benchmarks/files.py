"""Reading large files: how time and memory grow, beside NetworkX and the release."""

import json
import math
import random
import tempfile
from functools import partial
from itertools import chain
from pathlib import Path

import networkx as nx

import netrel as nr
from benchmarks.harness import Row, each, print_table, ratio, require_equal, timed
from benchmarks.release import print_comparison
from benchmarks.workloads import TABLES

SIZES = (10_000, 100_000)
STEP_DEGREES, MISS_DEGREES, SNAP_KM = 0.005, 0.00005, 0.02
PEERS = {"gml": nx.read_gml, "graphml": nx.read_graphml}

# The head, a node, what stands between nodes and links, a link, and the tail. Writing these as
# text is much quicker than building the network and calling `nr.write`.
LAYOUTS = {
    "gml": (
        "graph [\n",
        '  node [\n    id {0}\n    label "site {0}"\n  ]\n',
        "",
        "  edge [\n    source {}\n    target {}\n    p {}\n  ]\n",
        "]\n",
    ),
    "graphml": (
        '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n'
        '<key id="d0" for="edge" attr.name="p" attr.type="double"/>\n'
        '<graph edgedefault="undirected">\n',
        '<node id="n{}"/>\n',
        "",
        '<edge source="n{}" target="n{}">\n  <data key="d0">{}</data>\n</edge>\n',
        "</graph></graphml>\n",
    ),
    "json": (
        '{"nodes": [\n',
        '{{"id": {}}},\n',
        '{"id": "a"}, {"id": "b"}], "edges": [\n',
        '{{"source": {}, "target": {}, "p": {}}},\n',
        '{"source": "a", "target": "b"}]}\n',
    ),
    "csv": ("source,target,p\n", "", "", "n{},n{},{}\n", ""),
}


def write_ring(path: Path, links: int) -> None:
    """A ring in which each node is also joined to the seventh after it."""
    head, node, middle, link, tail = LAYOUTS[path.suffix[1:]]
    nodes, rng = links // 2, random.Random(0)
    with path.open("w") as stream:
        stream.write(head)
        stream.writelines(map(node.format, range(nodes)))
        stream.write(middle)
        for u in range(nodes):
            for step in (1, 7):
                stream.write(link.format(u, (u + step) % nodes, rng.randrange(900, 1000) / 1000))
        stream.write(tail)


def write_grid(path: Path, lines: int) -> tuple[int, int]:
    """Streets whose ends all miss their crossings by metres. Gives the number of each."""
    side, rng = math.isqrt(lines // 2) + 1, random.Random(0)

    def near(x: float, y: float) -> list[float]:
        return [
            round(STEP_DEGREES * z + rng.uniform(-MISS_DEGREES, MISS_DEGREES), 7) for z in (x, y)
        ]

    streets = [((x, y), (x + 0.5, y), (x + 1, y)) for x in range(side - 1) for y in range(side)]
    streets += [tuple(point[::-1] for point in street) for street in streets]
    features = (
        {
            "type": "Feature",
            "properties": {"id": f"S{number}"},
            "geometry": {"type": "LineString", "coordinates": [near(*point) for point in street]},
        }
        for number, street in enumerate(streets)
    )
    listed = ",\n".join(map(json.dumps, features))
    path.write_text(f'{{"type": "FeatureCollection", "features": [{listed}]}}')
    return side**2, len(streets)


def graph_file(folder: str, extension: str) -> Row:
    path, runs, peer = Path(folder, f"ring.{extension}"), [], None
    for links in SIZES:
        write_ring(path, links)
        runs.append(run := timed(lambda: len(nr.read(path).components), repeats=1))
        # The lists of the JSON file end in one more link, which has no comma.
        require_equal("the links", run.value, links + (extension == "json"))
    if extension in PEERS:
        peer = timed(lambda: PEERS[extension](path).number_of_edges(), repeats=1)
    return extension, *runs, ratio(runs[1], runs[0]), peer or ""


def map_layer(folder: str) -> Row:
    def counts() -> tuple[int, int]:
        words = str(nr.read(path, snap=SNAP_KM)).replace(",", "").split()
        return int(words[0]), int(words[3])

    path, runs = Path(folder, "streets.geojson"), []
    for lines in SIZES:
        expected = write_grid(path, lines)
        runs.append(run := timed(counts, repeats=1))
        require_equal("the nodes and the links", run.value, expected)
    return "geojson, snapped", *runs, ratio(runs[1], runs[0]), ""


def main() -> None:
    header = (
        "Format",
        *(f"{size:,} links" for size in SIZES),
        "Growth in time",
        "NetworkX, the larger",
    )
    with tempfile.TemporaryDirectory() as folder:
        graphs = each(partial(graph_file, folder), LAYOUTS)
        print_table("Reading files", header, chain(graphs, each(map_layer, [folder])))
    print_comparison("Tables of 100,000 links, beside the release", TABLES, turns=2)
