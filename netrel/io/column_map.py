"""What the columns of an owner's table mean: by their headings, or by the user's word."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import lru_cache

from netrel.errors import FormatError, InvalidInputError
from netrel.io.attributes import RATE
from netrel.io.draft import Attributes, headings_of
from netrel.systems.components import did_you_mean
from netrel.systems.headings import is_demand, is_length, meaning_of, plain_word, split_unit

GivenColumns = Mapping[str, str | Sequence[str]]

UNUSED = "unused "  # before a heading whose meaning the user has taken away
MEANINGS = (
    *("source", "target", "id", "node", "p", "q", "mttf", "mttr", RATE, "type"),
    *("length_km", "length_m", "length_mi", "capacity", "demand", "circuits", "in_service"),
    *("direction", "longitude", "latitude"),
)
_ROLES = {
    "id": r"(?:link|edge|line|cable|circuit|branch|asset|pipe|span|segment)?u?id|fid|objectid",
    "circuits": r"parallel(?:lines)?|(?:n|no|num|number|#)?(?:of)?(?:parallel)?circuits(?:\(.*\))?"
    r"|circuitcount",
    "in_service": r"(?:is)?(?:(?:in|outof)(?:service|use|operation)|active|(?:en|dis)abled"
    r"|operational|energi[sz]ed)|underconstruction|normallyopen|(?:br|branch|link|line)?status",
    "direction": r"(?:flow)?dir(?:ection)?|(?:is)?(?:directed|oneway|twoway|(?:uni|bi)directional)",
    RATE: r"failures(?:per|/)y(?:ea)?r|failurerate[(\[]?(?:1?/|per)(?:a|y|yr|year)[)\]]?",
}
_RIVALS = {
    **dict.fromkeys("pq", ("p", "q")),
    **dict.fromkeys(["mttf", RATE], ("p", "q", "mttf", RATE)),
    **dict.fromkeys(["length_km", "length_m", "length_mi"], ("length",)),
}


@lru_cache(maxsize=1024)
def role_of(heading: str) -> str | None:
    """The meaning that a heading has by itself."""
    word = plain_word(heading)
    role = next((role for role, pattern in _ROLES.items() if re.fullmatch(pattern, word)), None)
    amount = "length" if is_length(heading) else "demand" if is_demand(heading) else None
    return role or meaning_of(heading)[0] or amount or (word if word in MEANINGS else None)


def listed(headings: Iterable[str]) -> str:
    return ", ".join(repr(heading[:40]) for heading in [*filter(None, headings)][:60])


class ColumnMap:
    """Gives each column that the user names its meaning as its heading, and sets rivals aside."""

    def __init__(self, given: GivenColumns | None = None) -> None:
        if not isinstance(given, Mapping | None):
            raise InvalidInputError(f"columns must be such as {{'source': 'feeds'}}, not {given!r}")
        self._given: list[tuple[str, str]] = []
        for meaning, headings in (given or {}).items():
            if meaning not in MEANINGS:
                hint = did_you_mean(meaning, MEANINGS) or f"; use {', '.join(MEANINGS)}"
                raise InvalidInputError(f"a column cannot mean {meaning!r}{hint}")
            each = headings if isinstance(headings, list | tuple) else [headings]
            self._given += [(meaning, str(heading)) for heading in each]
        self._unused = {entry for entry in self._given if entry[1]}
        self._seen: dict[str, None] = {}

    def __contains__(self, meaning: str) -> bool:
        return any(meaning == given for given, _ in self._given)

    def leaves_out(self, meaning: str) -> bool:
        return (meaning, "") in self._given

    def renamed(self, headings: Sequence[str], ignoring: Collection[str] = ()) -> list[str]:
        """`ignoring` holds the meanings that cannot occur in this table."""
        if not self._given:
            return list(headings)
        found = {index: meaning for meaning, _, index in self._matches(headings, ignoring)}
        meant = [*found.values(), *(meaning for meaning, heading in self._given if not heading)]
        meant = [meaning for meaning in meant if meaning != "id" or not self.leaves_out("id")]
        rivals = {rival for meaning in meant for rival in _RIVALS.get(meaning, [meaning])}
        result = [UNUSED + h if role_of(h) in rivals else h for h in headings]
        for index, meaning in found.items():
            unit = split_unit(headings[index])[1]
            keeps_unit = (meaning in ("mttf", "mttr") and unit) or unit == "%"
            result[index] = f"{meaning} ({unit})" if keeps_unit else meaning
        return result

    def adopt(self, headings: Sequence[str], ignoring: Collection[str] = ()) -> list[str]:
        """As `renamed`, for what is known to be a header."""
        self._seen |= dict.fromkeys(headings)
        matches = self._matches(headings, ignoring)
        self._unused -= {(meaning, heading) for meaning, heading, _ in matches}
        if len({index for *_, index in matches}) < len({(m, index) for m, _, index in matches}):
            raise FormatError("--column gives one column two meanings")
        return [RATE if role_of(h) == RATE else h for h in self.renamed(headings, ignoring)]

    def rename_in(self, owners: Sequence[Attributes], ignoring: Collection[str] = ()) -> None:
        """For the attributes of a file's links, or of its nodes."""
        old = headings_of(owners)
        if (new := self.adopt(old, ignoring)) != old:
            names = dict(zip(old, new, strict=True))
            for attributes in owners:
                changed = {names[name]: value for name, value in attributes.items()}
                attributes.clear()
                attributes.update(changed)

    def require_used(self) -> None:
        for meaning, heading in sorted(self._unused):
            raise FormatError(
                f"no column that could be the {meaning} is headed {heading!r}: the headings are "
                + (listed(self._seen) or "missing")
            )

    def _matches(
        self, headings: Sequence[str], ignoring: Collection[str]
    ) -> list[tuple[str, str, int]]:
        """The exact spelling counts first, then any letter case, then the word without a unit."""
        spellings = [
            list(headings),
            [plain_word(heading) for heading in headings],
            [split_unit(heading)[0] for heading in headings],
        ]
        matches = []
        for meaning, heading in self._given:
            for words, word in zip(spellings, [heading, *[plain_word(heading)] * 2], strict=True):
                if heading and meaning not in ignoring and word in words:
                    matches.append((meaning, heading, words.index(word)))
                    break
        return matches
