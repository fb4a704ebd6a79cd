"""The README's table of headline figures, after the measurements that it sums up."""

from collections.abc import Sequence

from benchmarks import fabrics, infrastructure, networks, signatures, spectra, trees
from benchmarks.data import answers
from benchmarks.harness import Measurement, Row, each, print_table

LATTICES = (
    "grid10/all-terminal",
    "grid12/all-terminal",
    "grid10/two-terminal",
    "grid11/two-terminal",
    "K13/all-terminal",
)
FABRICS = ("fat-tree-16", "leaf-spine-16x64", "jellyfish", "dragonfly", "torus-8x8x8")
SIGNATURES = ("Kdl", "water-ky4", "gas-GasLib4197", "water-Net6")
SPECTRA = ("water-Net6", "power-case2869pegase", "water-BWSN_Network_2", "power-case9241pegase")
HARDER_TREES = ("cea9601", "das9701", "edf9203", "edf9204", "edfpa14b", "edfpa14r", "jbd9601")


def main() -> None:
    utilities = [
        name
        for name, entry in answers("infrastructure").items()
        if entry["links"] > 1000 and not name.startswith("transit")
    ]
    parts = {
        "Exact all-terminal reliability of power, water and gas networks at q = 0.001": (
            each(infrastructure.beside_the_baseline, utilities),
            "a plain C++ program",
        ),
        "Exact reliability of square grids and K13": (
            each(networks.beside_the_peers, LATTICES),
            "Graphillion or RePyability",
        ),
        "Exact signature of real networks": (each(signatures.of_a_real_network, SIGNATURES), ""),
        "D-spectrum of real networks, to six digits": (
            (row[:3] for row in each(spectra.all_terminal, SPECTRA)),
            "",
        ),
        "Proved bounds on data-centre fabrics, to three digits at q = 0.001": (
            each(fabrics.three_digits, FABRICS),
            "",
        ),
        "Probability of the harder Aralia fault trees": (
            each(trees.beside_scram, HARDER_TREES),
            "SCRAM",
        ),
    }
    summary = []
    for work, (rows, peer) in parts.items():
        header = "Case", "Components", "netrel", *(("Peer", "Its cost", "Ratio") if peer else ())
        summary.append((work, *_summed_up(print_table(work, header, rows), peer)))
    header = "Work", "Components", "netrel", "Beside other tools"
    print_table("Headline figures, on one thread", header, summary)


def _summed_up(rows: Sequence[Row], peer: str) -> tuple[str, str, str]:
    if not rows:
        return "", "not measured", ""
    sizes = _span([row[1] for row in rows], ",")
    times = f"{_span([row[2].seconds for row in rows])} s ({len(rows)} measured)"
    return sizes, times, peer and _beside([(row[2], row[4]) for row in rows], peer)


def _beside(races: Sequence[tuple[Measurement, Measurement]], peer: str) -> str:
    finished = [(ours.seconds, theirs.seconds) for ours, theirs in races if not theirs.failure]
    if not finished:
        return f"{peer}: {races[0][1].failure}"
    ratios, (ours, theirs) = [b / a for a, b in finished], map(sum, zip(*finished, strict=True))
    text = f"{_span(ratios)} times as fast as {peer} ({theirs / ours:.3g} in total)"
    unfinished = len(races) - len(finished)
    return f"{text}, which did not finish {unfinished} more" if unfinished else text


def _span(figures: Sequence[float], form: str = ".3g") -> str:
    return " to ".join(dict.fromkeys(format(end(figures), form) for end in (min, max)))
