"""``netrel cuts`` and ``netrel paths``."""

from typing import TYPE_CHECKING, Annotated

from typer import Option

from netrel.cli.flags import Files, ProbabilityFlags, Table
from netrel.cli.output import tell
from netrel.cli.reading import Reading
from netrel.cli.set_listing import Method, Ranking, Request, Selection, show
from netrel.errors import InvalidInputError

if TYPE_CHECKING:
    from netrel.cli.cut_shares import CutShares
    from netrel.systems.system import System


def cuts(
    files: Files,
    reading: Reading,
    selection: Selection,
    ranking: Ranking,
    p_or_q: ProbabilityFlags,
    table: Table,
    prime_implicants: Annotated[
        bool,
        Option(
            "--prime-implicants",
            help="List the prime implicants, which also say what must not have failed.",
        ),
    ] = False,
) -> None:
    """List the minimal cut sets: the sets of failures that bring the system down.

    The smallest sets come first. If probabilities are known, each set is shown with its probability
    and its share of the unreliability.

    Example: netrel cuts data/backbone.gml -q 0.01 --most-probable 10
    """
    if selection.count and ranking.wanted:
        raise InvalidInputError(
            "--count lists no sets, so it cannot be used with --sort, --most-probable or --cutoff"
        )
    if prime_implicants and (ranking.wanted or selection.method == Method.SAT):
        raise InvalidInputError(
            "prime implicants are listed by size, from a diagram, so --sort, --most-probable, "
            "--cutoff and --method sat do not apply"
        )
    system = reading.load(*files)
    if prime_implicants:
        family = system.prime_implicants(selection.max_order)
        show(Request("implicant", system, family, selection, table, ranking, None), files)
        return
    shares = None if selection.count else _shares(system, p_or_q, ranking)
    family = system.minimal_cut_sets(selection.max_order, selection.method.value)
    show(Request("cut", system, family, selection, table, ranking, shares), files)


def paths(files: Files, reading: Reading, selection: Selection, table: Table) -> None:
    """List the minimal path sets: the sets of components that keep the system working.

    The smallest sets come first.

    Example: netrel paths data/bridge.csv -t s -t t
    """
    system = reading.load(*files)
    family = system.minimal_path_sets(selection.max_order, selection.method.value)
    show(Request("path", system, family, selection, table, Ranking(), None), files)


def _shares(system: "System", p_or_q: ProbabilityFlags, ranking: Ranking) -> "CutShares | None":
    from netrel.cli.cut_shares import CutShares
    from netrel.systems.probabilities import resolve
    from netrel.systems.system import components_of

    if not (ranking.wanted or p_or_q.known(system)):
        return None
    try:
        return CutShares(system, resolve(components_of(system), **p_or_q.keywords()))
    except InvalidInputError as error:
        if ranking.wanted or p_or_q.keywords():
            raise
        tell(f"the sets are listed without their probabilities, because {error}")
        return None
