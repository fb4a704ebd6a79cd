"""Networks near the end of exact reach, and how soon those far beyond it are refused."""

import netrel as nr
from benchmarks.graphs import Case, complete, cubic, grid, torus
from benchmarks.harness import Mismatch, Row, attempt, each, print_table, timed
from benchmarks.peers import P

# The next size of each family takes several times as long, or more memory than the cap.
VALUES = (grid(14), grid(13, 2), complete(15), torus(7), cubic(80))
SIGNATURES = (grid(12), grid(11, 2), complete(14), torus(7), cubic(70))


def main() -> None:
    print_table(f"Exact reliability at p = {P}", ("Network", "Cost"), each(value, VALUES))
    print_table("Exact signature", ("Network", "Cost"), each(signature, SIGNATURES))
    print_table("Refused signatures", ("Network", "Cost"), each(refusal, [grid(40), complete(30)]))


def value(case: Case) -> Row:
    return case.name, attempt(lambda: case.shuffled().network().reliability(p=P), repeats=1)


def signature(case: Case) -> Row:
    return case.name, attempt(lambda: len(case.shuffled().network().signature()), repeats=1)


def refusal(case: Case) -> Row:
    def work() -> None:
        try:
            case.network().signature()
        except nr.TooLargeError:
            return
        raise Mismatch("an answer, where a refusal was expected")

    return case.name, timed(work, repeats=1)
