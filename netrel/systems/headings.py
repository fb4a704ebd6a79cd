"""What the name of a column or an attribute means, and the unit that it gives."""

import re
import unicodedata
from functools import lru_cache

TIME_UNIT = "time_unit"  # the attribute that says what a component's mttf and mttr count
DEMAND, DEMAND_UNIT = "demand", "demand_unit"  # of a node, and of the graph
LINK_IDS = "link_ids"  # of the graph: the attribute that holds the owner's ids of the links
ONE_START = "zones_closed"  # of the graph: it lacks the arcs that only other starts could use

_SPELLINGS = {
    "p": "p reliability availability avail pworking pup probabilityofworking",
    "q": "q unreliability unavailability pfail pfailure failureprobability failureprob "
    "probabilityoffailure failprob probfail probfailure",
    "type": "type",
    "mttf": "mttf meantimetofailure",
    "mttr": "mttr meantimetorepair",
    TIME_UNIT: "timeunit",
}
_UNIT_SPELLINGS = {
    "%": "% percent pct",
    "seconds": "s sec secs second seconds",
    "minutes": "min mins minute minutes",
    "hours": "h hr hrs hour hours std stunden",
    "days": "d day days tage",
    "weeks": "wk wks week weeks",
    "months": "mo month months",
    "years": "a y yr yrs year years jahre",
    "km": "km kms kilometer kilometers kilometre kilometres",
    "m": "m meter meters metre metres",
    "mi": "mi mile miles",
    "nmi": "nmi nauticalmiles",
    "ft": "ft foot feet",
    "kft": "kft",
    "yd": "yd yds yard yards",
}
_MEANINGS = {word: name for name, words in _SPELLINGS.items() for word in words.split()}
UNITS = {word: unit for unit, words in _UNIT_SPELLINGS.items() for word in words.split()}

_ANY_UNIT = "|".join(UNITS)
_UNIT = re.compile(
    rf"[(\[](?:in )?([^()\[\]]{{0,20}})[)\]]$|(%)$|[ _/,.-]+(?:in[ _])?({_ANY_UNIT})$"
    rf"|(?:(?<=mtt[fr])|(?<=length)|(?<=distance))(?:in)?({_ANY_UNIT})$"
)
_OWNER = re.compile(r"^(?:link|edge|node|component|event)")
_OTHER_FAILURE_DATA = re.compile(r"mtbf|meantimebetween|(?:failure|outage)(?:rate|sper)")
_RISK_HEADING = re.compile(
    r"(?:(?:sharedrisk(?:link)?|commoncause|ccf)(?:group)?|riskgroup|srlg|srg"
    r"|(?:shared)?(?:duct|conduit|trench))s?(?:id|name|no|number|[0-9])?s?"
)
_DEMAND = re.compile(
    r"(?:(?:base|node)[ _]?)?demands?(?:[ _]?[(\[](.*)[)\]]|[ _]?([kmg]?(?:wh?|va|bps)|lps|gpm))?"
    r"|([kmg]w)[ _]load|load[ _]?[(\[]?([kmg]w)[)\]]?",
    re.IGNORECASE,
)


def plain_word(heading: str) -> str:
    """A heading without what varies between people: letter case, gaps and punctuation."""
    return re.sub(r"[\s_.?-]+", "", heading.casefold())


def unit_named(word: str) -> str:
    """The one spelling of a unit that we know. Any other keeps its own."""
    return UNITS.get(plain_word(word), word.strip().casefold())


@lru_cache(maxsize=1024)
def split_unit(heading: str) -> tuple[str, str]:
    """A heading's plain word, and its unit or nothing.

    >>> split_unit("Length (meters)"), split_unit("mttr_min"), split_unit("Site A (old) name")
    (('length', 'm'), ('mttr', 'minutes'), ('sitea(old)name', ''))
    """
    heading = unicodedata.normalize("NFKC", heading).strip().casefold()
    if not (marked := _UNIT.search(heading)):
        return plain_word(heading), ""
    unit = unit_named("".join(marked.groups("")))
    return plain_word(heading[: marked.start()]), "%" if "%" in unit else unit


def meaning_of(heading: str) -> tuple[str | None, str]:
    """Which attribute of a component a heading names, if any; and the unit that it gives."""
    word, unit = split_unit(heading)
    meaning = _MEANINGS.get(_OWNER.sub("", word))
    if meaning in ("p", "q") and unit not in ("", "%", "-", "0-1", "p", "q"):
        return None, unit  # such as the power "P (MW)", or a rate
    return meaning, unit


def is_risk_heading(heading: str) -> bool:
    """Whether a column's name says that it lists shared risks."""
    return bool(_RISK_HEADING.fullmatch(plain_word(heading)))


def is_length(heading: object) -> bool:
    return split_unit(str(heading))[0] in ("length", "distance", "dist", "km")


def demand_unit(heading: object) -> str | None:
    """The unit of a heading that plainly names a demand, as "Demand (MW)" does; else None."""
    found = _DEMAND.fullmatch(unicodedata.normalize("NFKC", str(heading)).strip())
    return "".join(found.groups("")) if found else None


def is_demand(heading: object) -> bool:
    return demand_unit(heading) is not None


@lru_cache(maxsize=1024)
def tells_of_failures(heading: str) -> bool:
    """Whether a heading names failure data, also of a kind that has no one meaning, as MTBF."""
    word = _OWNER.sub("", split_unit(heading)[0])
    is_known = len(heading) > 1 and meaning_of(heading)[0] in ("p", "q", "mttf", "mttr")
    return is_known or bool(_OTHER_FAILURE_DATA.match(word))
