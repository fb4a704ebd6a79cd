"""Loading large files: time and memory grow linearly, and NetworkX is no faster."""

import random
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

import networkx as nx

import netrel as nr
from benchmarks.harness import Measurement, measure, print_table, require_equal

SIZES = (100_000, 1_000_000)
PEERS = {"gml": nx.read_gml, "graphml": nx.read_graphml}

# The head, a node, what stands between nodes and links, a link, and the tail. Writing these as
# text is much quicker than building a million links and calling `nr.write`.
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


def ours(path: Path) -> Callable[[], int]:
    read = nr.read
    return lambda: len(read(path).components)


def networkx(path: Path) -> Callable[[], int]:
    return lambda: PEERS[path.suffix[1:]](path).number_of_edges()


def rows(folder: Path) -> Iterator[list[object]]:
    for extension in LAYOUTS:
        smaller = None
        for links in SIZES:
            write_ring(path := folder / f"ring.{extension}", links)
            expected = links + (extension == "json")  # its lists end in a link with no comma
            found = checked(ours, path, expected)
            # NetworkX needs minutes and most of the memory cap for the larger files.
            peer = extension in PEERS and links == SIZES[0] and checked(networkx, path, expected)
            yield [
                extension,
                f"{links:,}",
                found,
                f"{found.seconds / smaller.seconds:.1f}" if smaller else "",
                peer or "",
                f"{peer.seconds / found.seconds:.2f}" if peer else "",
            ]
            smaller = found


def checked(job: Callable[[Path], Callable[[], int]], path: Path, links: int) -> Measurement:
    measurement = measure(job, path)
    require_equal(f"links in {path.name}", measurement.failure or measurement.value, links)
    return measurement


def main() -> None:
    header = ["Format", "Links", "nr.read", "Growth in time", "NetworkX", "Its time over ours"]
    with tempfile.TemporaryDirectory() as folder:
        print_table("Loading files", header, rows(Path(folder)))
