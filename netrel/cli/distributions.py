"""Distributions as they are typed on the command line: ``weibull:shape=2,scale=1000``."""

import math
from typing import Any

from scipy import stats

from netrel.errors import InvalidInputError
from netrel.support.arguments import checked_amount
from netrel.systems.components import did_you_mean

_EXAMPLE = "such as weibull:shape=2,scale=1000"
_SCIPY_NAMES = {
    "exp": "expon",
    "exponential": "expon",
    "weibull": "weibull_min",
    "lognormal": "lognorm",
    "loglogistic": "fisk",
}
_SYNONYMS = {  # by family and by other name: SciPy's name for a parameter, and the conversion
    "expon": {"mean": ("scale", float), "rate": ("scale", lambda rate: 1 / rate)},
    "gamma": {"rate": ("scale", lambda rate: 1 / rate)},
    "lognorm": {"sigma": ("s", float), "median": ("scale", float), "mu": ("scale", math.exp)},
}


def parse_distribution(text: str, default_scale: float | None = None) -> Any:
    """Any continuous SciPy distribution, by its name there or a common one."""
    name, _, listed = (part.strip() for part in text.casefold().partition(":"))
    family = getattr(stats, _SCIPY_NAMES.get(name, name), None)
    if not isinstance(family, stats.rv_continuous):
        known = [n for n in dir(stats) if isinstance(getattr(stats, n), stats.rv_continuous)]
        offer = did_you_mean(name, [*_SCIPY_NAMES, *known]) or f": give one {_EXAMPLE}"
        raise InvalidInputError(f"unknown distribution {name!r}{offer}")
    shapes = family.shapes.replace(",", " ").split() if family.shapes else []
    spellings: dict[str, Any] = {"shape": (shapes[0], float)} if len(shapes) == 1 else {}
    spellings |= {key.casefold(): (key, float) for key in (*shapes, "scale", "loc")}
    spellings |= _SYNONYMS.get(family.name, {})
    parameters: dict[str, float] = {}
    from_zero = None  # a mean or a median, which counts from the time 0 and not from loc
    for entry in filter(None, map(str.strip, listed.split(","))):
        key, _, value = (part.strip() for part in entry.partition("="))
        if key not in spellings:
            raise InvalidInputError(
                f"{name} has no parameter {key!r}: it takes {', '.join(spellings)}, {_EXAMPLE}"
            )
        parameter, convert = spellings[key]
        if parameter in parameters:
            raise InvalidInputError(f"the {parameter} of {name} is given twice")
        from_zero = key if key in ("mean", "median") else from_zero
        try:
            parameters[parameter] = convert(float(value))
        except (ValueError, ArithmeticError):
            raise InvalidInputError(f"the {key} of {name} cannot be {value!r}") from None
    if from_zero and parameters.get("loc"):
        parameters["scale"] -= parameters["loc"]
        if parameters["scale"] <= 0:
            raise InvalidInputError(f"the {from_zero} of {name} must be above its loc")
    if default_scale is not None and family.support(*[1.0] * len(shapes)) == (0, 1):
        parameters.setdefault("scale", default_scale)
    for missing in [key for key in (*shapes, "scale") if key not in parameters][:1]:
        names = " or ".join(
            key for key, (parameter, _) in spellings.items() if parameter == missing
        )
        raise InvalidInputError(f"{name} needs its {names}, {_EXAMPLE}")
    checked_amount(parameters["scale"], f"the scale of {name}", positive=True)
    return family(**parameters)
