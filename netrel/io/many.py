"""`read_all`: the systems of a file that holds several, one at a time."""

import os
import sys
from collections.abc import Hashable, Iterable, Iterator, Sequence
from itertools import chain, islice
from pathlib import Path
from typing import IO, TYPE_CHECKING, TypeAlias

from netrel.errors import FormatError, InvalidInputError
from netrel.io.assembly import simple_graph
from netrel.io.building import network_of
from netrel.io.choices import Choices, Demand, SharedRisks, Sources, request_of
from netrel.io.column_map import GivenColumns
from netrel.io.draft import Attributes
from netrel.io.formats import TREE_FORMATS, detect_format
from netrel.io.graphs import graph6
from netrel.io.reading import read_systems
from netrel.io.source import MAX_BYTES, blaming, chunks_of, decode, opened
from netrel.support import check_time
from netrel.systems.amounts import Capacities
from netrel.systems.network import Failing, Network
from netrel.systems.one_way import GivenArcs

if TYPE_CHECKING:
    from netrel.systems.blocks import Blocks
    from netrel.systems.fault_tree import FaultTree

Named: TypeAlias = "tuple[str, Network | FaultTree | Blocks]"

STANDARD_INPUT = Path("-")

_HEAD_BYTES = 2**16
_LONGEST_NAME = 80


def read_all(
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
    mission_time: float | None = None,
    largest_component: bool = False,
    undirected: bool = False,
    merge_opposite: bool | None = None,
    data: str | os.PathLike[str] | None = None,
    columns: GivenColumns | None = None,
    sheet: str | Sequence[str] | None = None,
    snap: float | None = None,
) -> Iterator[Named]:
    """Read every system in a file, each with its name.

    A model of fault trees gives one tree for each top event, under the name of that event. A top
    event is a gate that no other gate uses. The files are read only once.

    A graph6 or sparse6 file is read one line at a time, so it may have any length. The name of a
    graph is the text of its line, such as ``"IheA@GUAo"``. If that text is very long or has
    occurred before, the name is its beginning, then ``#`` and the number of the line.

    A file that holds a single network gives one pair, under the name of the file.

    Parameters
    ----------
    path
        The file. It may also be a pipe, or ``"-"`` for standard input.
    *more_paths
        Further files, as for `read`.
    format, terminals, failing, terminals_fail, sources, sources_fail, demand, shared_risks
        As for `read`. They apply to each system.
    one_way, all_in_service, mission_time, largest_component, undirected, merge_opposite, data
        As for `read`. They apply to each system.
    survivors, min_share, capacity, max_hops, max_length, columns, sheet, snap
        As for `read`.

    Returns
    -------
    iterator of (str, System)
        The names and the systems, in the order of the file. You can pass the iterator directly to
        `undominated` or to ``dict``.

    Raises
    ------
    FormatError
        If the file or its first system cannot be read. An error in a later line is raised when
        the iterator reaches that line. No line is skipped.
    InvalidInputError
        If the format is unknown, or an argument does not apply to this kind of system.

    See Also
    --------
    read : Read one system.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "three-nodes.g6")
    ...     _ = path.write_text("BW\\nBw\\n")
    ...     {name: network.working_counts() for name, network in nr.read_all(path)}
    {'BW': (0, 0, 1), 'Bw': (0, 0, 3, 1)}
    """
    systems = _systems(*request_of(locals()))
    return chain(list(islice(systems, 1)), systems)  # so that a bad file is refused by this call


def _systems(paths: list[Path], format: str | None, choices: Choices) -> Iterator[Named]:
    path, content = paths[0], None
    if format not in TREE_FORMATS and len(paths) == 1:
        with opened(path, _standard_input() if path == STANDARD_INPUT else None) as stream:
            head = stream.read(_HEAD_BYTES)
            if not head:
                raise FormatError("the file is empty", path)
            with blaming(path):
                is_graph6 = (format or detect_format(head, path)) == "graph6"
            if is_graph6:
                yield from _graphs(_lines(head, stream, path), path, choices)
                return
            if path == STANDARD_INPUT or not path.is_file():  # a pipe can be read only once
                content = head + b"".join(chunks_of(stream, path))
    for system in read_systems(paths, format, choices, content, every_top=True):
        yield str(getattr(system, "top", path.stem)), system


def _standard_input() -> IO[bytes]:
    if sys.stdin is None or sys.stdin.isatty():
        raise FormatError("nothing is piped into standard input", STANDARD_INPUT)
    return sys.stdin.buffer


def _lines(head: bytes, stream: IO[bytes], path: Path) -> Iterator[str]:
    """The lines of a stream whose `head` has been read already."""
    if not head.isascii():  # no generator's own output: PowerShell or an editor has saved it
        yield from decode(head + b"".join(chunks_of(stream, path)), path).splitlines()
        return
    rest = iter(lambda: stream.readline(MAX_BYTES), b"")
    for text in chain([head + stream.readline(MAX_BYTES)], rest):
        yield from text.decode("utf-8", "replace").splitlines()


def _graphs(lines: Iterable[str], path: Path, choices: Choices) -> Iterator[Named]:
    choices.refuse(path, "networks", "mission_time")
    seen: set[str] = set()
    plain = all(value is None or value is False for value in vars(choices).values())
    for number, line in enumerate(lines, 1):
        for code in graph6.HEADER.sub("", line.lstrip("\ufeff")).split():
            check_time("reading the graphs")
            try:
                network = _network(*graph6.decode(code), choices, plain)
            except InvalidInputError as error:
                if getattr(error, "path", None):  # a table of data is at fault
                    raise
                raise FormatError(str(error), path, number) from None
            is_new = code not in seen and len(code) <= _LONGEST_NAME
            name = code if is_new else f"{code[:_LONGEST_NAME]}#{number}"
            seen.add(name)
            yield name, network
    if not seen:
        raise FormatError("the file holds no graph", path)


def _network(nodes: int, links: graph6.Links, choices: Choices, plain: bool) -> Network:
    """`plain` means that the user gave no options. Then no draft is needed, which is quicker."""
    if plain:
        names = list(map(str, range(nodes)))
        named: list[tuple[str, str, Attributes]] = [(names[u], names[v], {}) for u, v in links]
        if graph := simple_graph({name: {} for name in names}, named, directed=False):
            return Network(graph)
    return network_of(graph6.draft_of(nodes, links), choices)
