"""The flags that say how to read a file, and the loading of systems with them."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from enum import StrEnum
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from typer import Option

from netrel.cli.flags import flag, unset_by_default
from netrel.errors import InvalidInputError

if TYPE_CHECKING:
    from netrel.systems.network import Network
    from netrel.systems.system import System

# The flags that switch something off, each with the argument of `read` that it sets.
_OPPOSITES: dict[str, tuple[str, object]] = {
    "no_terminals_fail": ("terminals_fail", False),
    "no_sources_fail": ("sources_fail", False),
    "no_shared_risks": ("shared_risks", {}),
    "keep_opposite": ("merge_opposite", False),
}

_READING, _CRITERIA = "Reading the file", "When the network works"  # panels of the help


def _switch(name: str, help: str, panel: str = _READING) -> Any:
    return Option(name, help=help, rich_help_panel=panel)


_reading, _criterion = partial(flag, _READING), partial(flag, _CRITERIA)
_planning = partial(flag, "Lengths and what-ifs")


class Failing(StrEnum):
    EDGES = "edges"
    NODES = "nodes"
    BOTH = "both"


@dataclass(frozen=True)
@unset_by_default
class Reading:
    """The flags that say how a file becomes a system."""

    terminal: list[str] | None = _reading(
        "NODE",
        "Make this node a terminal, by its label or id. Repeat it for each "
        "terminal. By default, all nodes must stay connected.",
        "-t",
        "--terminal",
    )
    failing: Failing | None = _reading(
        "WHAT",
        "Choose what can fail: edges, nodes or both. The default is "
        "the links, and every node that has failure data.",
    )
    terminals_fail: bool = _switch("--terminals-fail", "Let all terminals fail.")
    no_terminals_fail: bool = _switch(
        "--no-terminals-fail", "Keep terminals with failure data perfect."
    )
    source: list[str] | None = _reading(
        "NODE",
        "Make this node a source, such as a power plant or a tank. Repeat it for each source.",
    )
    sources: Path | None = _reading(
        "FILE", "Read the sources from a file that has one in each line."
    )
    no_sources: bool = _switch("--no-sources", "Ignore the sources that the file has.")
    sources_fail: bool = _switch("--sources-fail", "Let all sources fail.")
    no_sources_fail: bool = _switch("--no-sources-fail", "Keep sources with failure data perfect.")
    demand: str | None = _reading(
        "NAME|FILE",
        "Take each node's demand from this attribute, or from a table of nodes and demands.",
    )
    shared_risks: str | None = _reading(
        "NAME|FILE",
        "Take the shared risks, such as ducts, from this column of the "
        "links, or from a table of risks.",
    )
    no_shared_risks: bool = _switch(
        "--no-shared-risks", "Ignore the shared risks that the file has."
    )
    one_way: list[str] | None = _reading(
        "NAME|LINK",
        "Let a link, written as 'a->b', work in that direction only. Repeat it for more "
        "links, or name the column that holds the node at which each one-way link starts.",
    )
    all_in_service: bool = _switch(
        "--all-in-service", "Keep what the file marks as out of service."
    )
    largest_component: bool = _switch(
        "--largest-component", "Keep only the largest connected piece of the network."
    )
    undirected: bool = _switch("--undirected", "Let all the file's links work in both directions.")
    merge_opposite: bool = _switch(
        "--merge-opposite", "Merge each pair of opposite arcs into one undirected link."
    )
    keep_opposite: bool = _switch("--keep-opposite", "Keep links in opposite directions as two.")
    top: str | None = _reading("GATE", "Use this gate as the top event of the fault tree.")
    mission_time: float | None = _reading(
        "TIME", "Turn failure rates into probabilities at this time."
    )
    data: Path | None = _reading(
        "TABLE", "Read the components' p or q, type, MTTF and MTTR from this table."
    )
    column: list[str] | None = _reading(
        "MEANING=HEADING",
        "Say what a column means, as in source=Feeder or mttr=Duration. Repeat it for "
        "more columns.",
    )
    sheet: list[str] | None = _reading("NAME", "Read only this sheet or layer. Repeat it for more.")
    snap: float | None = _reading("KM", "Join the ends of a map's lines within this distance.")
    format: str | None = _reading(
        "NAME",
        "Read the file in this format, such as edgelist or gml. By default, "
        "the content and the extension decide.",
    )
    survivors: bool = _switch(
        "--survivors", "Let the terminals fail, and serve those that are left.", _CRITERIA
    )
    min_share: float | None = _criterion(
        "SHARE", "Serve at least this share of the demand, such as 0.95."
    )
    capacity: str | None = _criterion(
        "NAME|NUMBER",
        "Limit the flow in each link by this attribute or number. For a MATPOWER case's "
        "ratings, give 'capacity'.",
    )
    max_hops: int | None = _criterion("LINKS", "Count only paths of at most so many links.")
    max_length: float | None = _criterion("KM", "Count only paths of at most this length.")
    failure_rate: float | None = _planning(
        "RATE", "Set each link's MTTF from its length and this number of failures per km and year."
    )
    repair_time: float | None = _planning(
        "HOURS", "Set each link's MTTR. This needs --failure-rate."
    )
    length: str | None = _planning(
        "NAME",
        "Take the lengths from this attribute, in km unless its name gives a unit. "
        "The default is the "
        "file's own lengths, or else the nodes' coordinates.",
    )
    default_length: float | None = _planning("KM", "Use this length for a link that has none.")
    failed: list[str] | None = _planning(
        "COMPONENT",
        "Assume that this component, such as the link a-b, has failed. "
        "Repeat it for more components.",
    )

    def load(self, *paths: Path) -> "System":
        from netrel.io.reading import read

        return self._adjusted(read(*paths, **self._keywords()))

    def load_network(self, *paths: Path) -> "Network":
        from netrel.systems.network import Network

        if not isinstance(network := self.load(*paths), Network):
            raise InvalidInputError(
                f"this command needs a network, but {paths[0]} holds a fault tree or a "
                "block diagram"
            )
        return network

    def load_each(self, paths: Sequence[Path]) -> "dict[str, System]":
        """A system for each file, by its short name."""
        systems = {}
        for name, files in files_by_design(paths).items():
            with _naming(files[0]):
                systems[name] = self.load(*files)
        return systems

    def load_all(self, path: Path, *more_paths: Path) -> "Iterator[tuple[str, System]]":
        """Each system in a file that may hold several."""
        from netrel.io.many import read_all

        with _naming(path):
            if self.top:
                yield self.top, self.load(path, *more_paths)
            else:
                for name, system in read_all(path, *more_paths, **self._keywords()):
                    yield name, self._adjusted(system)

    def announcing_availabilities(self) -> "Reading":
        """The same flags, for a command that will use the components' own probabilities."""
        return _AnnouncingReading(**vars(self))

    def _adjusted(self, system: "System") -> "System":
        from netrel.cli.adjustments import named_components, with_failure_rate

        details = self.repair_time, self.length, self.default_length
        if self.failure_rate is not None:
            system = with_failure_rate(system, self.failure_rate, *details)
        elif details != (None, None, None):
            raise InvalidInputError(
                "--repair-time, --length and --default-length need --failure-rate"
            )
        return system.given(failed=named_components(system, self.failed)) if self.failed else system

    def _keywords(self) -> dict[str, Any]:
        chosen: dict[str, Any] = {name: value for name, value in vars(self).items() if value}
        for name in ("failure_rate", "repair_time", "length", "default_length", "failed"):
            chosen.pop(name, None)
        for name in ("min_share", "max_hops", "max_length"):  # here 0 is a value too
            chosen[name] = getattr(self, name)
        if self.capacity:
            from netrel.io.numbers import number_or_text

            chosen["capacity"] = number_or_text(self.capacity)
        if self.terminal:
            chosen["terminals"] = chosen.pop("terminal")
        sources = [*chosen.pop("source", ()), *filter(None, [self.sources])]
        if sources and self.no_sources:
            raise InvalidInputError("--no-sources cannot be used with --source or --sources")
        if chosen.pop("no_sources", False) or sources:
            chosen["sources"] = sources
        for switch, (name, value) in _OPPOSITES.items():
            if chosen.pop(switch, False):
                if name in chosen:
                    raise InvalidInputError(
                        f"give either --{name} or --{switch}, but not both".replace("_", "-")
                    )
                chosen[name] = value
        if self.one_way:
            chosen["one_way"] = _one_way(self.one_way)
        if self.failing:
            chosen["failing"] = self.failing.value
        for given in chosen.pop("column", ()):
            meaning, is_pair, heading = given.partition("=")
            if not is_pair:
                raise InvalidInputError(f"--column takes MEANING=HEADING, not {given!r}")
            chosen.setdefault("columns", {}).setdefault(meaning.strip().lower(), []).append(heading)
        return {**chosen, "mission_time": self.mission_time, "snap": self.snap}


class _AnnouncingReading(Reading):
    """It says so when probabilities come from MTTF and MTTR."""

    def _adjusted(self, system: "System") -> "System":
        from netrel.cli.adjustments import announce_availabilities

        announce_availabilities(system := super()._adjusted(system))
        return system


def _one_way(given: list[str]) -> str | list[tuple[str, ...]]:
    """One attribute, or links such as ``a->b``."""
    if all("->" in text for text in given):
        return [tuple(text.split("->")) for text in given]
    if len(given) > 1:
        raise InvalidInputError("--one-way takes the name of one column, or links such as 'a->b'")
    return given[0]


def files_by_design(paths: Sequence[Path]) -> dict[str, list[Path]]:
    """Each design's own file, then the files of sources, demands and risks, which all share."""
    from netrel.io.choices import is_side_file

    shared = list(filter(is_side_file, paths))
    if not (own := [path for path in paths if path not in shared]):
        own, shared = shared, []  # reading these says what is missing
    return {name: [path, *shared] for name, path in _short_names(own).items()}


def _short_names(paths: Sequence[Path]) -> dict[str, Path]:
    """The files by the shortest names that tell them apart."""
    spellings = [
        [path.stem for path in paths],
        [path.name for path in paths],
        list(map(str, paths)),
    ]
    for names in spellings:
        if len(set(names)) == len(names):
            return dict(zip(names, paths, strict=True))
    raise InvalidInputError(f"the file {max(names, key=names.count)} is given twice")


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    """Add the file to an error that does not name it."""
    try:
        yield
    except InvalidInputError as error:
        if path.name in str(error):
            raise
        raise InvalidInputError(f"{path}: {error}") from None
