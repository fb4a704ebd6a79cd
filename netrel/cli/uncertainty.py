"""``netrel uncertainty``."""

from typing import Annotated

from typer import Option

from netrel.cli.flags import Files, ProbabilityFlags, Table
from netrel.cli.output import print_csv, print_json, print_table, say
from netrel.cli.reading import Reading
from netrel.cli.summary import print_system
from netrel.errors import InvalidInputError

_PERCENTILES = [5.0, 50.0, 95.0]


def uncertainty(
    files: Files,
    reading: Reading,
    p_or_q: ProbabilityFlags,
    table: Table,
    dist: Annotated[
        str | None,
        Option(
            metavar="NAME:PARAMETERS",
            help="Draw each component's q from this distribution, such as beta:a=1,b=99.",
        ),
    ] = None,
    error_factor: Annotated[
        float | None,
        Option(
            metavar="FACTOR",
            help="Make each q lognormal, with its value as the mean and this ratio of the 95th "
            "percentile to the median. Events that have deviates keep them.",
        ),
    ] = None,
    shared: Annotated[
        bool,
        Option(
            "--shared",
            help="Use the same quantile for all components in each draw, so that they vary "
            "together.",
        ),
    ] = False,
    percentile: Annotated[
        list[float] | None,
        Option(
            metavar="PERCENT",
            help="Show this percentile. Repeat it for more. The default is 5, 50 and 95.",
        ),
    ] = None,
    samples: Annotated[
        int, Option(metavar="N", help="Draw this number of Monte Carlo samples.")
    ] = 10_000,
    seed: Annotated[
        int | None, Option(min=0, metavar="N", help="Use this random seed, to repeat a result.")
    ] = None,
) -> None:
    """Estimate the mean and percentiles of the unreliability when probabilities are uncertain.

    The deviates of an Open-PSA model are used as they are. Other files need --dist or
    --error-factor.

    Example: netrel uncertainty data/bridge.csv -t s -t t -q 0.001 --error-factor 3
    """
    from netrel.cli.distributions import parse_distribution
    from netrel.estimation.uncertainty import uncertainty

    if dist is not None and (error_factor is not None or p_or_q.keywords()):
        raise InvalidInputError("--dist gives every q, so it takes no --error-factor, -p or -q")
    if error_factor is None and p_or_q.keywords():
        raise InvalidInputError(
            "a value from -p or -q has no uncertainty: add --error-factor, or use --dist"
        )
    if shared and dist is None and error_factor is None:
        raise InvalidInputError("--shared needs --dist or --error-factor")
    one = None if dist is None else parse_distribution(dist, default_scale=1)
    system = reading.load(*files)
    given = {"q": one} if one else p_or_q.keywords()
    result = uncertainty(
        system, **given, shared=shared, samples=samples, rng=seed, error_factor=error_factor
    )
    rows = [
        (level, result.percentile(level), *result.percentile_interval(level))
        for level in percentile or _PERCENTILES
    ]
    if table.json:
        print_json(
            {
                "mean": result.mean,
                "standard_error": result.standard_error,
                "interval": result.mean_interval(),
                "std": result.std,
                "samples": samples,
                "percentiles": [
                    {"percent": level, "unreliability": value, "interval": interval}
                    for level, value, *interval in rows
                ],
            }
        )
        return
    named = [(f"percentile {level:g}", *values) for level, *values in rows]
    named.insert(0, ("mean", result.mean, *result.mean_interval()))
    if table.csv:
        print_csv(["figure", "unreliability", "lower", "upper"], named)
        return
    print_system(files, system)
    say(f"\nThe unreliability in {samples:,} draws, with 95% intervals for the sampling error:")
    print_table(
        ["", "estimate", "from", "to"], [(name, *(f"{x:.4g}" for x in row)) for name, *row in named]
    )
