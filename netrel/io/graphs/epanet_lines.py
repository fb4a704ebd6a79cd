"""The sections and lines of an EPANET input file."""

import math
import re
from collections import defaultdict
from typing import NamedTuple

from netrel.errors import FormatError

_SECTIONS = (
    "title junctions reservoirs tanks pipes pumps valves emitters leakage curves patterns energy "
    "status controls rules demands quality reactions sources mixing options times report "
    "coordinates vertices labels backdrop tags roughness end"
)
_BY_START = {name[:4]: name for name in _SECTIONS.split()}  # EPANET looks no further
_WORD = re.compile(r'"([^"]*)"|(\S+)')


class Line(NamedTuple):
    words: list[str]
    number: int

    def word(self, index: int) -> str:
        return self.words[index] if index < len(self.words) else ""

    def says(self, index: int, *keywords: str) -> bool:
        """EPANET knows a keyword by its start, in any letter case."""
        return self.word(index).upper().startswith(keywords)

    def value(self, index: int, what: str) -> float:
        try:
            if math.isfinite(value := float(self.word(index))):
                return value
        except ValueError:
            pass
        raise self.error(f"{what} must be a number, not {self.word(index)[:30]!r}")

    def error(self, reason: str) -> FormatError:
        return FormatError(reason, line=self.number)


Sections = dict[str, list[Line]]
Patterns = dict[str, list[float]]


def sections_of(text: str) -> Sections:
    sections: Sections = defaultdict(list)
    lines: list[Line] = []
    for number, line in enumerate(text.split("\n"), 1):
        words = [quoted or bare for quoted, bare in _WORD.findall(line.partition(";")[0])]
        if words and words[0].startswith("["):
            if (name := _BY_START.get(words[0][1:5].rstrip("]").lower())) is not None:
                lines = sections[name]
            elif lines is not sections.get("title"):
                raise FormatError(f"EPANET has no section {words[0][:30]}", line=number)
            if name == "end":
                break
        elif words:
            lines.append(Line(words, number))
    return sections


def patterns_of(sections: Sections) -> Patterns:
    """Each pattern's factors. One that has none counts as 1."""
    patterns: Patterns = defaultdict(list)
    for line in sections["patterns"]:
        name, *factors = line.words
        patterns[name] += [line.value(i + 1, "a pattern's factor") for i in range(len(factors))]
    return {name: factors or [1.0] for name, factors in patterns.items()}


def pattern_at(line: Line, index: int, patterns: Patterns) -> list[float]:
    if line.word(index) not in patterns:
        raise line.error(f"the pattern {line.word(index)!r} is not defined")
    return patterns[line.word(index)]
