"""``netrel place``."""

from pathlib import Path
from typing import Annotated

from typer import Option

from netrel.cli.flags import NetworkFiles, ProbabilityFlags, Table, output_flag
from netrel.cli.improve import Effort, print_choice, print_verdict, write_network
from netrel.cli.method_flags import MethodFlags
from netrel.cli.output import print_json, printable, say
from netrel.cli.reading import Reading
from netrel.cli.summary import print_system


def place(
    files: NetworkFiles,
    reading: Reading,
    p_or_q: ProbabilityFlags,
    table: Table,
    method: MethodFlags,
    k: Annotated[
        int, Option("-k", "--count", metavar="N", help="Place this number of sources.")
    ] = 1,
    site: Annotated[
        list[str] | None,
        Option(
            metavar="NODE",
            help="Allow a source at this node. Repeat it for more. The default is every node.",
        ),
    ] = None,
    effort: Effort = 1,
    output: Annotated[Path | None, output_flag("Write the network with its sources here.")] = None,
) -> None:
    """Find the sites for sources, such as data centres, that leave the least demand unserved.

    Example: netrel place data/backbone.gml -k 2
    """
    from netrel.design.links.improvement import figure_text
    from netrel.design.links.placement import best_sites
    from netrel.support.digits import if_known

    network = reading.load_network(*files)
    by_text = {str(node): node for node in network.graph}
    sites = site and [by_text.get(name, name) for name in site]
    found = best_sites(network, k, sites, None, p_or_q.keywords(), effort, method.goal())
    if table.json:
        keys = {name: value for name, value in vars(found).items() if name != "network"}
        print_json(keys | {"unserved": if_known(found.unserved, found.lower, found.upper)})
    elif table.csv:
        print_choice(["source"], [(source,) for source in found.sources], found)
    else:
        print_system(files, network)
        say("\nPlace the sources at:" if k > 1 else "\nPlace the source at:")
        for source in found.sources:
            say(printable(f"  {source}"))
        unserved = figure_text(found.method, found.lower, found.upper)
        say(f"\nWith {p_or_q}, the expected unserved demand is {unserved}.")
        print_verdict(found)
    write_network(found.network, output)
