"""The list of commands, and what they all share: flags, limits, notices and exit statuses."""

import inspect
import io
import os
import sys
import warnings
from collections.abc import Callable, Sequence
from dataclasses import fields, is_dataclass
from importlib import import_module
from typing import Annotated, Any

import typer

import netrel
from netrel.cli.flags import Limits, ProbabilitiesFromLengths, ProbabilityFlags
from netrel.cli.output import tell
from netrel.cli.parsing import Command, Group
from netrel.cli.reading import Reading
from netrel.cli.tops import AllTops, for_each_top
from netrel.errors import InvalidInputError, NetrelError, NetrelWarning, TooLargeError
from netrel.io.source import about_to_write
from netrel.support import options

BAD_INPUT, TOO_LARGE, INTERRUPTED = 2, 3, 130

_COMMANDS = {  # each with the module that holds it
    "analyze": "analyze",
    "reliability": "analyze",
    "cuts": "sets",
    "paths": "sets",
    "importance": "importance",
    "compare": "compare",
    "improve": "improve",
    "place": "place",
    "supply": "supply",
    "pairs": "supply",
    "loss": "loss",
    "contingencies": "loss",
    "lifetime": "lifetime",
    "mission": "mission",
    "uncertainty": "uncertainty",
    "sequences": "sequences",
    "report": "report",
    "convert": "convert",
    "warmup": "warmup",
}
_FOR_ALL_TOPS = {
    "analyze",
    "reliability",
    "cuts",
    "paths",
    "importance",
    "lifetime",
    "mission",
    "uncertainty",
}
_ABOUT_THE_MISSION_TIME = "without a mission time|Open-PSA files hold no mission time"


def main(arguments: Sequence[str] | None = None) -> None:
    """Run the command line, and exit with its status."""
    sys.set_int_max_str_digits(0)  # exact counts can have any length
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("default", NetrelWarning)
            warnings.showwarning = lambda message, *_, **__: tell(message)
            _build_app()(arguments, prog_name="netrel")
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)


def _build_app() -> typer.Typer:
    app = typer.Typer(
        cls=Group, add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False
    )
    app.callback()(_overview)
    for name, module in _COMMANDS.items():
        function = getattr(import_module(f"netrel.cli.{module}"), name)
        app.command(name, cls=Command)(_as_command(function))
    return app


def _print_version(asked: bool) -> None:
    if asked:
        print(f"netrel {netrel.__version__}")
        raise typer.Exit


def _overview(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, help="Print the version."),
    ] = False,
) -> None:
    """Compute the reliability, cut sets and signatures of networks and fault trees.

    Answers are exact, unless the output calls them proved bounds or Monte Carlo estimates.

    Example: netrel analyze data/backbone.gml -p 0.99
    """


def _as_command(function: Callable[..., None]) -> Callable[..., None]:
    """Spread each dataclass parameter into its flags, and add the limits."""
    own = inspect.signature(function).parameters
    groups: dict[str, Any] = {n: p.annotation for n, p in own.items() if is_dataclass(p.annotation)}
    flags = [parameter for name, parameter in own.items() if name not in groups]
    for group in (*groups.values(), Limits):
        flags += inspect.signature(group).parameters.values()
    if function.__name__ in _FOR_ALL_TOPS:
        kind = inspect.Parameter.KEYWORD_ONLY
        flags.append(inspect.Parameter("all_tops", kind, default=False, annotation=AllTops))

    def command(**given: Any) -> None:
        def gather(group: Any) -> Any:
            return group(**{field.name: given.pop(field.name) for field in fields(group)})

        def run() -> None:
            form = "json" if given.get("json") or given.get("as_json") else "text"
            form = "csv" if given.get("csv") else form
            with options(**vars(gather(Limits))), about_to_write(given.get("output")):
                gathered = {name: gather(group) for name, group in groups.items()}
                _call(function, gathered | given, form)

        raise typer.Exit(_status_of(run))

    flags = [flag.replace(kind=inspect.Parameter.KEYWORD_ONLY) for flag in flags]
    command.__signature__ = inspect.Signature(flags)  # type: ignore[attr-defined]
    command.__annotations__ = {flag.name: flag.annotation for flag in flags}
    command.__doc__ = function.__doc__
    return command


def _call(function: Callable[..., None], arguments: dict[str, Any], form: str) -> None:
    """Run a command once, or once for each top event. `form` is "json", "csv" or "text"."""
    if function.__name__ == "lifetime":  # its answers do not depend on a mission time
        warnings.filterwarnings("ignore", _ABOUT_THE_MISSION_TIME)
    if arguments.get("p_or_q") == ProbabilityFlags():
        reading: Reading = arguments["reading"]
        arguments["reading"] = reading.announcing_availabilities()
        if reading.failure_rate is not None:
            arguments["p_or_q"] = ProbabilitiesFromLengths()
    if arguments.pop("all_tops", False):
        if arguments.get("output"):
            raise InvalidInputError("-o writes the results of one top event: choose it with --top")
        for_each_top(
            lambda loaded: function(**arguments | {"reading": loaded}),
            arguments["reading"],
            arguments["files"],
            form,
        )
    else:
        function(**arguments)


def _status_of(run: Callable[[], None]) -> int:
    try:
        run()
        sys.stdout.flush()
    except BrokenPipeError:  # the reader, such as `head`, has all that it wants
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except (TooLargeError, MemoryError) as error:
        tell(f"too large: {error if isinstance(error, TooLargeError) else 'the memory ran out'}")
        return TOO_LARGE
    except (NetrelError, OSError) as error:
        tell(f"error: {error}")
        return BAD_INPUT
    except KeyboardInterrupt:
        tell("interrupted")
        return INTERRUPTED
    return 0
