"""The links of an EPANET model that work one way only, and those that are shut for good.

Conditions on levels and pressures are not evaluated: a link that they could open is on standby.
"""

import re
from collections.abc import Iterator

from netrel.io.graphs.epanet_lines import Line, Patterns, Sections, pattern_at

Kinds = dict[str, str]  # by link: "PIPE", "PUMP", or a valve's type

_SHUT_BY_0 = ("PIPE", "PUMP", "FCV", "PCV")  # other settings are a pressure or a loss
_HOURS = {"SEC": 1 / 3600, "MIN": 1 / 60, "DAY": 24}


def one_way_links(sections: Sections) -> set[str]:
    """Pumps, pipes with a check valve, and the valves that reduce or sustain the pressure.

    Such a valve is a plain pipe while its status is fixed as OPEN.
    """
    kinds = _kinds(sections)
    is_fixed_open = {
        name: line.says(len(line.words) - 1, "OPEN")
        for line in sections["status"]
        for name in _links_named(line, kinds)
    }
    checked = {
        pipe.word(0) for pipe in sections["pipes"] if pipe.says(6, "CV") or pipe.says(7, "CV")
    }
    return checked | {
        name
        for name, kind in kinds.items()
        if kind == "PUMP" or (kind in ("PRV", "PSV") and not is_fixed_open.get(name))
    }


def shut_links(sections: Sections, patterns: Patterns) -> set[str]:
    """Those that are shut from the start, and that nothing ever opens."""
    kinds = _kinds(sections)
    is_open = dict(_first_states(sections, kinds))
    standby = set(_opened_by_rules(sections["rules"], kinds))
    for line, index in _pump_keywords(sections, "PATT"):  # a pattern overrides the first status
        is_open[line.word(0)] = False
        standby.update(line.words[:1] if any(pattern_at(line, index, patterns)) else ())
    clocks = (_hours(line, 2) for line in sections["times"] if line.says(0, "STAR"))
    start = [0.0, *clocks][-1]
    for line in sections["controls"]:
        if not line.says(len(line.words) - 1, "DISABLED"):
            opens = _opens(line, 2, _kind(line, 1, kinds))
            if _acts_at_start(line, start):
                is_open[line.word(1)] = opens
            elif opens:
                standby.add(line.word(1))
    return {name for name in kinds if not is_open.get(name, True)} - standby


def _kinds(sections: Sections) -> Kinds:
    kinds = {
        line.word(0): kind.upper() for kind in ("pipe", "pump") for line in sections[kind + "s"]
    }
    return kinds | {line.word(0): line.word(4).upper()[:3] for line in sections["valves"]}


def _first_states(sections: Sections, kinds: Kinds) -> Iterator[tuple[str, bool]]:
    """Links, and whether they are open. A later entry replaces an earlier one."""
    for line in sections["pipes"]:
        yield line.word(0), not (line.says(6, "CLOSED") or line.says(7, "CLOSED"))
    for line, index in _pump_keywords(sections, "SPEE"):
        yield line.word(0), bool(line.value(index, "a pump's speed"))
    for line in sections["valves"]:
        yield line.word(0), not line.word(5) or _opens(line, 5, kinds[line.word(0)])
    for line in sections["status"]:
        last = len(line.words) - 1
        for name in _links_named(line, kinds):
            opens = _opens(line, last, kinds[name])
            if kinds[name] != "PIPE" or line.says(last, "OPEN", "CLOSED"):  # a pipe has no setting
                yield name, opens


def _opens(line: Line, index: int, kind: str) -> bool:
    """Whether the status or the setting at `index` lets water through."""
    if line.says(index, "OPEN", "ACTIVE", "CLOSED") or kind == "GPV":  # whose setting is a curve
        return not line.says(index, "CLOSED")
    return bool(line.value(index, "a status that is not OPEN or CLOSED")) or kind not in _SHUT_BY_0


def _pump_keywords(sections: Sections, keyword: str) -> Iterator[tuple[Line, int]]:
    """Each pump that has the keyword, with the place of its value."""
    for line in sections["pumps"]:
        yield from ((line, i + 1) for i in range(3, len(line.words), 2) if line.says(i, keyword))


def _opened_by_rules(lines: list[Line], kinds: Kinds) -> Iterator[str]:
    """An action reads ``THEN PUMP 9 STATUS IS OPEN``. The status ACTIVE opens nothing."""
    opened: list[str] = []
    acting = False
    for line in lines:
        acting = line.says(0, "THEN", "ELSE") or (acting and line.says(0, "AND"))
        if acting and _opens(line, 5, _kind(line, 2, kinds)) and not line.says(5, "ACTIVE"):
            opened.append(line.word(2))
        elif line.says(0, "RULE", "DISABLED"):
            yield from opened if line.says(0, "RULE") else ()
            opened = []
    yield from opened


def _acts_at_start(control: Line, start: float) -> bool:
    if control.says(4, "CLOCKTIME"):
        return abs(_hours(control, 5) % 24 - start % 24) < _HOURS["SEC"] / 2
    return control.says(4, "TIME") and not _hours(control, 5)


def _hours(line: Line, index: int) -> float:
    """From ``1.5``, ``1:30``, ``90 MIN`` or ``1:30 PM``."""
    parts = line._replace(words=line.word(index).split(":"))
    hours: float = sum(parts.value(i, "a time") / 60**i for i in range(len(parts.words)))
    if line.says(index + 1, "AM", "PM"):
        return hours % 12 + 12 * line.says(index + 1, "PM")
    return hours * _HOURS.get(line.word(index + 1).upper()[:3], 1)


def _kind(line: Line, index: int, kinds: Kinds) -> str:
    if line.word(index) not in kinds:
        raise line.error(f"a status is given for {line.word(index)!r}, which is not a link")
    return kinds[line.word(index)]


def _links_named(line: Line, kinds: Kinds) -> list[str]:
    """A line of [STATUS] names one link, or the first and the last of a range."""
    if len(line.words) < 3:
        _kind(line, 0, kinds)
        return line.words[:1]
    first, last = line.words[:2]
    if (low := _leading_number(first)) and (high := _leading_number(last)):
        return [name for name in kinds if low <= _leading_number(name) <= high]
    return [name for name in kinds if first <= name <= last]


def _leading_number(name: str) -> int:
    """For EPANET, the link 11a lies between 10 and 12."""
    return int(digits[0]) if (digits := re.match("[0-9]{1,18}", name)) else 0
