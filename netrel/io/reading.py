"""`read`: from files and the user's choices to a system."""

import os
from collections.abc import Hashable, Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from netrel.errors import FormatError
from netrel.io.assembly import assemble, is_tree
from netrel.io.building import network_of
from netrel.io.choices import Choices, Demand, SharedRisks, Sources, request_of
from netrel.io.column_map import GivenColumns
from netrel.io.draft import Draft
from netrel.io.formats import (
    OWNERS_FORMATS,
    TREE_FORMATS,
    detect_format,
    read_draft,
)
from netrel.io.link_columns import apply_graph_attributes
from netrel.io.names import Names
from netrel.io.room import collector_paused
from netrel.io.source import blaming, read_bytes
from netrel.io.stored import stored_in
from netrel.support import require_memory
from netrel.systems.amounts import Capacities
from netrel.systems.headings import LINK_IDS
from netrel.systems.network import Failing, Network
from netrel.systems.one_way import GivenArcs

if TYPE_CHECKING:
    from netrel.systems.blocks import Blocks
    from netrel.systems.fault_tree import FaultTree

_MEMORY_PER_BYTE = 4  # the least that any format needs
_STRUCTURE = ("source", "target", "node")


def read(
    path: str | os.PathLike[str],
    *more_paths: str | os.PathLike[str],
    format: str | None = None,
    terminals: Iterable[Hashable] | None = None,
    failing: Failing | None = None,
    terminals_fail: bool | None = None,
    sources: Sources = None,
    sources_fail: bool | None = None,
    demand: Demand = None,
    shared_risks: SharedRisks = None,
    one_way: GivenArcs = None,
    survivors: bool | None = None,
    min_share: float | None = None,
    capacity: Capacities = None,
    max_hops: int | None = None,
    max_length: float | None = None,
    all_in_service: bool = False,
    top: str | None = None,
    mission_time: float | None = None,
    largest_component: bool = False,
    undirected: bool = False,
    merge_opposite: bool | None = None,
    data: str | os.PathLike[str] | None = None,
    columns: GivenColumns | None = None,
    sheet: str | Sequence[str] | None = None,
    snap: float | None = None,
) -> "Network | FaultTree | Blocks":
    """Read a network, a fault tree or a reliability block diagram from a file.

    Nodes are named by text. A node's name is its label if it has one, ``label#id`` if several
    nodes share that label, and otherwise its id. Parallel links are never merged, and the graph is
    a multigraph only if it has some.

    Parameters
    ----------
    path
        The file, which may be compressed with gzip, bzip2 or xz.
    *more_paths
        Further tables or map layers of links, nodes, sources or demands; or the other files of a
        fault tree that is split over several. Beside any network, files that end in ``.sources``,
        ``.demand`` and ``.risks`` give the arguments ``sources``, ``demand`` and ``shared_risks``.
    format
        One of ``"gml"``, ``"graphml"``, ``"json"``, ``"edgelist"``, ``"matrix"``, ``"sndlib"``,
        ``"gexf"``, ``"pajek"``, ``"graph6"``, ``"dot"``, ``"matpower"``, ``"epanet"``,
        ``"dimacs"``, ``"metis"``, ``"mtx"``, ``"tntp"``, ``"geojson"``, ``"geopackage"``,
        ``"shapefile"``, ``"mef"`` (Open-PSA) and ``"galileo"``. By default, the content and the
        extension decide.
    terminals
        The nodes that must stay connected, by name or id. The default is what `write` stored in
        the file, or else all nodes.
    failing
        What can fail: ``"edges"``, ``"nodes"`` or ``"both"``. The default is what `write` stored,
        or else the links and every node that has failure data.
    terminals_fail
        Whether the terminals fail. The default is what `write` stored, or else as for `Network`.
    sources
        The nodes that give supply: a list of names or ids, or a file with one in each line. An
        empty list means that there are none. The default is the file's own generators, reservoirs
        and tanks, or what `write` stored.
    sources_fail
        Whether the sources fail. The default is what `write` stored, or else as for `Network`.
    demand
        The nodes' demands: a mapping by node, the name of an attribute, or a file with a table of
        nodes and demands. They become the attribute ``demand``, and replace the file's own.
    shared_risks
        The name of a column or attribute that lists each link's risks, a file with a table of
        risks and their members, or a mapping as for `Network`. The default is what `write` stored,
        or else a column such as ``srlg``; ``{}`` leaves all risks out. Risks are named by text.
    one_way
        Links that work in one direction only, as for `Network`. They join the file's own, such as
        pumps and check valves. An empty list means that there are none.
    survivors, min_share, capacity, max_hops, max_length
        As for `Network`. The default is what `write` stored, and False leaves that out. The
        ratings of a MATPOWER case are used with ``capacity="capacity"``.
    all_in_service
        Whether to keep the branches, pipes and generators that the file marks as out of service.
    top
        The top event of a fault tree. It is needed if several gates could be the top event.
    mission_time
        The time at which a fault tree's failure laws are turned into probabilities. For an
        Open-PSA file the default is 8760 hours, with a notice.
    largest_component
        Whether to keep only the largest connected piece of a network.
    undirected
        Whether all the file's links work in both directions. The two arcs of a two-way
        street from OSMnx then become one link. Other opposite arcs need ``merge_opposite``.
    merge_opposite
        True is as ``undirected``, but makes one link of every pair of opposite arcs. False keeps
        them as parallel links. You must choose if most links are listed in both directions.
    data
        A file with a table of p or q, type, mttf and mttr for links, nodes, risks or events. Its
        values replace those in the main file.
    columns
        ``{meaning: heading}`` for the columns or attributes whose headings netrel does not know.
        The meanings are source, target, id, node, p, q, mttf, mttr, failures_per_year, type,
        length_km, length_m, length_mi, capacity, demand, circuits, in_service, direction,
        longitude and latitude. A list gives the headings of several files, and ``""`` means none.
    sheet
        The sheets of a workbook, or the layers of a GeoPackage, to read. By default, all.
    snap
        Join the lines of a map layer by their geometry: each end goes to the nearest point, or to
        other ends, within so many km.

    Returns
    -------
    Network or FaultTree or System
        The system that the file describes. A reliability block diagram that `write` saved comes
        back as the same kind of `System` that `series` and `parallel` give.

    Raises
    ------
    FormatError
        If a file cannot be read, or names something that the system does not have. The message
        gives the file and, if it is known, the line.
    InvalidInputError
        If the format is unknown, or an argument does not apply to this kind of system.

    Warns
    -----
    NetrelWarning
        Whenever something has to be assumed, such as an encoding or a mission time.

    See Also
    --------
    read_all : Read every system of a file that holds several.
    write : Write a system to a file.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "links.csv")
    ...     _ = path.write_text("From;To;Availability\\nBonn;Mainz;90%\\nMainz;Trier;80%")
    ...     network = nr.read(path, terminals=["Bonn", "Trier"])
    >>> round(network.reliability(), 10)
    0.72
    """
    return read_systems(*request_of(locals()))[0]


def read_systems(
    paths: list[Path],
    format: str | None,
    choices: Choices,
    content: bytes | None = None,
    every_top: bool = False,
) -> "list[Network | FaultTree | Blocks]":
    """One system, or one for each top event.

    `content` is that of the first file, if it is a pipe that has been read already.
    """
    with collector_paused():
        with blaming(paths[0]):
            format, draft = _open(paths, format, content, choices)
            if draft is None and content is not None:
                raise FormatError("a fault tree cannot be read from a pipe: save it in a file")
            are_blocks = draft is not None and stored_in(draft.attributes).blocks
        if draft is None or is_tree(draft) or are_blocks:
            from netrel.io.tree_reading import read_trees

            return list(read_trees(paths, format, draft, choices, every_top))
        choices.refuse(paths[0], "a network", "top", "mission_time")
        if format not in OWNERS_FORMATS:
            choices.refuse(paths[0], "no tables and no map layers", "sheet", "snap")
        with blaming(paths[0]):
            if format not in OWNERS_FORMATS:
                _apply_columns(draft, format, choices)
            if choices.columns and choices.columns.leaves_out("id"):
                draft.attributes.pop(LINK_IDS, None)
            return [network_of(draft, choices)]


def read_links(path: Path) -> list[tuple[str, str, dict[str, Any]]]:
    """A file's links with their attributes, each in the direction in which it was written."""
    with blaming(path):
        _, draft = _open([path], None, None, Choices(all_in_service=True))
        if draft is None or not draft.links:
            raise FormatError("the file holds no links")
        graph = assemble(draft, Names(draft), directed=True, links_fail=True)
    return list(graph.edges(data=True))


def _open(
    paths: list[Path], format: str | None, content: bytes | None, choices: Choices
) -> tuple[str, Draft | None]:
    """The format, and the draft unless the format is one for fault trees alone."""
    if format in TREE_FORMATS:
        return format, None
    content = content or read_bytes(paths[0])
    format = format or detect_format(content, paths[0])
    if format in TREE_FORMATS:
        return format, None
    require_memory(_MEMORY_PER_BYTE * len(content), f"reading {paths[0]}")
    if len(paths) == 1 and format not in OWNERS_FORMATS:
        return format, read_draft(format, content, paths[0])
    from netrel.io.joining import read_tables

    files = [(paths[0], content, format)]
    for path in paths[1:]:
        with blaming(path):
            files.append((path, data := read_bytes(path), detect_format(data, path)))
    if any(kind not in OWNERS_FORMATS for *_, kind in files):
        raise FormatError(
            "only tables, map layers, and an Open-PSA or Galileo fault tree can be split over "
            "several files; give a table of component data with --data (data= in nr.read)"
        )
    return format, read_tables(files, choices)


def _apply_columns(draft: Draft, format: str, choices: Choices) -> None:
    """In a graph file, the user's columns are attributes."""
    meant = [name for name in ("id", "direction") if choices.columns and name in choices.columns]
    if choices.columns:
        choices.columns.rename_in(draft.link_attributes, _STRUCTURE)
        choices.columns.rename_in(list(draft.nodes.values()), (*_STRUCTURE, "id"))
    if meant or not draft.ours:
        apply_graph_attributes(draft, meant + ["id"] * (format == "epanet"), choices.all_in_service)
    if format == "sndlib" and not meant:  # its ids only number the links, or repeat their ends
        draft.attributes.pop(LINK_IDS, None)
