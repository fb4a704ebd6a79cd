"""``netrel loss`` and ``netrel contingencies``."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from netrel.cli.flags import NetworkFiles, ProbabilityFlags, Table, output_flag
from netrel.cli.method_flags import MethodFlags
from netrel.cli.output import print_csv, print_first_rows, print_json, print_table, say
from netrel.cli.pictures import picture_format, save_picture
from netrel.cli.reading import Reading
from netrel.cli.summary import print_system
from netrel.cli.supply import KINDS, ShowAll
from netrel.support.digits import if_known, known_text

if TYPE_CHECKING:
    from netrel.systems.loss import Figure

_SCREEN_ROWS = 12


def loss(
    files: NetworkFiles,
    reading: Reading,
    p_or_q: ProbabilityFlags,
    table: Table,
    method_flags: MethodFlags,
    output: Annotated[Path | None, output_flag("Draw the curve in this picture.", "--plot")] = None,
    show_all: ShowAll = False,
) -> None:
    """Compute how likely each amount of unserved demand is.

    Without demands, the loss is the number of nodes that are cut off.

    Example: netrel loss data/backbone.gml --source Midvale --source Lakeside
    """
    from netrel.systems.loss import exceedance_rows
    from netrel.systems.network import loss_of

    if output is not None:
        picture_format(output)
    network = reading.load_network(*files)
    found = loss_of(network, p_or_q.resolved(network), method_flags.goal())
    rows = [(level, if_known(*figure), *figure[1:]) for level, *figure in exceedance_rows(found)]
    header = "loss", "exceedance", "lower", "upper"
    if table.json:
        keys = {"method": found.method, "total_demand": found.total, "mean": _keys(found.mean())}
        curve = [dict(zip(header, row, strict=True)) for row in rows]
        print_json({**keys, "any_loss": _keys(found.exceeds(0)), "curve": curve})
    elif table.csv:
        print_csv([*header, "method"], [(*row, found.method) for row in rows])
    else:
        print_system(files, network)
        say(f"\nWith {p_or_q}{KINDS[found.method]}:")
        say(f"  mean loss                {known_text(*found.mean()[1:])} of {found.total:.6g}")
        say(f"  probability of any loss  {known_text(*found.exceeds(0)[1:])}\n")
        last = len(rows) - 1
        spread = {round((last + 1) ** (i / (_SCREEN_ROWS - 1))) - 1 for i in range(_SCREEN_ROWS)}
        shown = rows if show_all or last < _SCREEN_ROWS else [rows[i] for i in sorted(spread)]
        cells = [(f"{level:.6g}", known_text(lower, upper)) for level, _, lower, upper in shown]
        print_table(["loss above", f"probability{KINDS[found.method]}"], cells, left=0)
        if len(shown) < len(rows):
            say(f"({len(shown)} of {len(rows):,} steps; --all, --csv and --json have them all)")
    if output is not None:
        from netrel import plot

        save_picture(partial(plot.loss, found), output)


def contingencies(
    files: NetworkFiles,
    reading: Reading,
    p_or_q: ProbabilityFlags,
    table: Table,
    max_order: Annotated[
        int, Option(metavar="K", help="List the failures of up to this many components.")
    ] = 2,
    show_all: ShowAll = False,
) -> None:
    """List the single and double failures that lose demand (N-1 and N-2), the worst first.

    A set of failures is listed only if it loses more than its parts do in sum.

    Example: netrel contingencies data/backbone.gml --source Midvale
    """
    from netrel.systems.contingencies import spelled

    network = reading.load_network(*files)
    found = network.contingencies(max_order, **p_or_q.keywords())
    header = ["components", "loss", "probability"]
    if table.json:
        rows = [dict(zip(header, row, strict=True)) for row in spelled(found, list)]
        return print_json({"max_order": max_order, "contingencies": rows})
    if table.csv:
        return print_csv(header, spelled(found))
    print_system(files, network)
    say("\nThe failures that lose the most demand:" if found else "\nNo such failure loses demand.")
    if not found:
        return None
    width = 2 if found[0].probability is None else 3
    cells = [(names, f"{lost:.6g}", f"{q or 0:.4g}")[:width] for names, lost, q in spelled(found)]
    return print_first_rows(header[:width], cells, None if show_all else _SCREEN_ROWS, "failures")


def _keys(figure: "Figure") -> dict[str, float | None]:
    return figure._asdict() | {"value": if_known(*figure)}
