"""The definitions in a model's files, and the way from a reference to a definition."""

import json
import os
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element

from netrel.errors import FormatError
from netrel.io.draft import PREFIX, Attributes
from netrel.io.mef.includes import File, Includes
from netrel.io.numbers import number_or_text
from netrel.io.safe_xml import line_of, read_xml
from netrel.io.source import blaming
from netrel.io.stored import stored_in
from netrel.io.tree_draft import Place
from netrel.support.caching import cached_property
from netrel.systems.failure_laws import LAW, MISSION_TIME

MAX_NAME_LENGTH = 1000  # with the containers' names

_EVENTS = ("define-gate", "define-basic-event", "define-house-event")
_EVENT_TREE_LAYER = (
    "define-event-tree",
    "define-initiating-event",
    "define-rule",
    "define-consequence",
    "define-consequence-group",
    "define-initiating-event-group",
)
_REFUSED = {
    "define-substitution": "substitutions change the cut sets, and are not supported",
    "define-alignment": "alignments change the answer phase by phase, and are not supported",
    "define-extern-library": "netrel runs no code from a model",
    "define-extern-function": "netrel runs no code from a model",
}
ORIGINAL_NAME = PREFIX + "name"  # as a JSON string, where the format forbids the name itself
STORED_TIME = PREFIX + MISSION_TIME  # on the root, since the format has no place for it
# An <attribute> with one of these names is ignored, so that it cannot change the answer.
MEANINGFUL = frozenset({"gate", "k", "min", "max", "value", "p", "q", LAW})
NOTE_TAGS = ("label", "attributes")


@dataclass(frozen=True)
class Scope:
    """The container that an element stands in."""

    file: File
    prefix: str = ""  # such as "tree.component."
    private: bool = False
    notes: Attributes = field(default_factory=dict)  # which the contents inherit

    def place(self, element: Element) -> Place:
        return Place(self.file.path, line_of(element))


class Definition(NamedTuple):
    kind: str  # such as "gate" or "parameter": its tag, without "define-"
    name: str  # in the graph: a private definition goes by its whole path
    element: Element
    scope: Scope
    notes: Attributes

    @property
    def place(self) -> Place:
        return self.scope.place(self.element)

    def error_in(self, element: Element, reason: str) -> FormatError:
        return self.scope.place(element).error(f"<{element.tag}> in {self}: {reason}")

    def __str__(self) -> str:
        return f"the {self.kind.replace('-', ' ')} {self.name!r}"


class Namespace:
    """Definitions by their paths, and the public ones by their own names too."""

    def __init__(self) -> None:
        self.definitions: list[Definition] = []
        self.public: dict[str, Definition] = {}
        self._by_path: dict[str, Definition] = {}

    def add(self, kind: str, element: Element, scope: Scope) -> Definition:
        name, private = name_of(element, scope), _is_private(element, scope)
        notes = scope.notes | notes_on(element)
        known_as = scope.prefix + name if private else name
        if ORIGINAL_NAME in notes:
            with blaming(*scope.place(element)):
                known_as = _original_name(notes.pop(ORIGINAL_NAME))
        definition = Definition(kind, known_as, element, scope, notes)
        first = self._by_path.setdefault(scope.prefix + name, definition)
        if first is definition and not private:
            first = self.public.setdefault(name, definition)
        if first is not definition:
            raise definition.place.defined_twice(repr(name), first.place)
        self.definitions.append(definition)
        return definition

    def find(self, reference: str, prefix: str = "", kind: str = "event") -> Definition | None:
        """The nearest definition of that `kind`, or else the nearest of any kind."""
        found = list(filter(None, self._candidates(reference, prefix)))
        return min(found, key=lambda each: kind not in ("event", each.kind), default=None)

    def nearest(self, reference: str, prefix: str) -> Definition | None:
        """The definition in the container `prefix`, or else the public one."""
        return self._by_path.get(prefix + reference) or self.public.get(reference)

    def _candidates(self, reference: str, prefix: str) -> Iterator[Definition | None]:
        """In the container `prefix`, then among public names, then by a path from further out."""
        yield self._by_path.get(prefix + reference)
        yield self.public.get(reference)
        while prefix:
            prefix = prefix[: prefix.rfind(".", 0, -1) + 1]
            yield self._by_path.get(prefix + reference)

    def spellings(self) -> list[str]:
        return [definition.name for definition in self.definitions]


class Model:
    """Events have names of their own, and so has each other kind of definition."""

    def __init__(self, paths: Sequence[Path]) -> None:
        self.events, self.parameters, self.groups = Namespace(), Namespace(), Namespace()
        self.event_tree_layer: list[tuple[Element, Scope]] = []  # checked only if it is used
        self._includes = Includes()
        self.mission_time: float | None = None  # in a file that netrel wrote
        for path in paths:
            root = read_xml(path)
            if root.tag != "opsa-mef":
                reason = f"the root element is <{root.tag}>, where Open-PSA has <opsa-mef>"
                raise FormatError(reason, path, line_of(root))
            self._collect(root, Scope(File(path, (os.path.realpath(path),))))
            if (time := notes_on(root).get(STORED_TIME)) is not None:
                if self.mission_time not in (None, time):
                    raise FormatError("the files hold different mission times", path, line_of(root))
                self.mission_time = time

    @cached_property
    def event_trees(self) -> Namespace:
        return self._namespace("define-event-tree")

    @cached_property
    def rules(self) -> Namespace:
        return self._namespace("define-rule")

    @cached_property
    def initiators(self) -> Namespace:
        return self._namespace("define-initiating-event", "define-initiating-event-group")

    def time_units(self, in_event_trees: bool) -> set[str]:
        """The units in which expressions ask for the mission time."""
        kinds = self.events, self.parameters, self.groups
        elements = [each.element for kind in kinds for each in kind.definitions]
        elements += [element for element, _ in self.event_tree_layer if in_event_trees]
        uses = (use for element in elements for use in element.iter("system-mission-time"))
        return {use.get("unit", "hours").strip() for use in uses}

    def _namespace(self, *tags: str) -> Namespace:
        names = Namespace()
        for element, scope in self.event_tree_layer:
            if element.tag in tags:
                names.add(element.tag.removeprefix("define-"), element, scope)
        return names

    def _collect(self, root: Element, scope: Scope) -> None:
        pending: list[tuple[Iterator[Element], Scope]] = [(iter([root]), scope)]
        while pending:
            elements, scope = pending[-1]
            if (element := next(elements, None)) is None:
                pending.pop()
            elif element.tag in _EVENTS:
                self.events.add(element.tag.removeprefix("define-"), element, scope)
            elif element.tag == "include":
                file, included = self._includes.follow(element, scope.file)
                pending.append((iter(included), replace(scope, file=file)))
            elif (inner := _scope_inside(element, scope)) is not None:
                pending.append((iter(children(element)), inner))
            else:
                self._add_other(element, scope)

    def _add_other(self, element: Element, scope: Scope) -> None:
        """Take a definition that is no event and no container."""
        tag, name = element.tag, element.get("name", "")
        if tag == "define-parameter":
            self.parameters.add("parameter", element, scope)
        elif tag == "define-CCF-group":
            self.groups.add("CCF-group", element, scope)
        elif tag in _EVENT_TREE_LAYER:
            self.event_tree_layer.append((element, scope))
        elif tag in _REFUSED:
            raise scope.place(element).error(f"<{tag}> {name!r} is refused: {_REFUSED[tag]}")
        elif tag not in NOTE_TAGS:  # which an include may bring along
            raise scope.place(element).error(f"<{tag}> is not a definition that Open-PSA has")


def name_of(element: Element, scope: Scope) -> str:
    name = element.get("name", "").strip()
    if not name:
        raise scope.place(element).error(f"<{element.tag}> has no name")
    if len(scope.prefix) + len(name) > MAX_NAME_LENGTH:
        reason = f"the name {name[:40]!r} with its path is over {MAX_NAME_LENGTH:,} characters long"
        raise scope.place(element).error(reason)
    return name


def _scope_inside(element: Element, scope: Scope) -> Scope | None:
    """None unless `element` is a container."""
    if element.tag == "opsa-mef":
        with blaming(scope.file.path):
            stored_in(notes_on(element))  # refuses a later version of our own keys
    if element.tag in ("opsa-mef", "model-data"):
        return scope
    if element.tag not in ("define-fault-tree", "define-component"):
        return None
    own = notes_on(element).items()
    notes = {name: value for name, value in own if name != "label" and not name.startswith(PREFIX)}
    prefix = f"{scope.prefix}{name_of(element, scope)}."
    return Scope(scope.file, prefix, _is_private(element, scope), scope.notes | notes)


def _is_private(element: Element, scope: Scope) -> bool:
    if (role := element.get("role")) is None:
        return scope.private
    if role.strip() not in ("public", "private"):
        raise scope.place(element).error(f"a role must be public or private, not {role[:40]!r}")
    return role.strip() == "private"


def children(element: Element) -> list[Element]:
    """The elements inside `element`, without its label and its attributes."""
    return [child for child in element if child.tag not in NOTE_TAGS]


def notes_on(element: Element) -> Attributes:
    notes: Attributes = {}
    for child in element:
        if child.tag == "label" and (label := " ".join((child.text or "").split())):
            notes["label"] = label
        elif child.tag == "attributes":
            for attribute in child:
                name, value = attribute.get("name", "").strip(), attribute.get("value", "")
                if name and name not in MEANINGFUL:
                    plain = name == ORIGINAL_NAME or attribute.get("type") == "string"
                    notes[name] = value if plain else number_or_text(value)
    return notes


def _original_name(spelled: str) -> str:
    with suppress(ValueError):
        if spelled.startswith('"'):
            return str(json.loads(spelled))
    raise FormatError(f"{ORIGINAL_NAME} must be a name in double quotes, not {spelled[:40]!r}")


def only_child(element: Element, owner: Definition) -> Element:
    if len(found := children(element)) != 1:
        is_formula = owner.kind == "gate" or element.tag == "collect-formula"
        what = "formula" if is_formula else "expression"
        part = "" if element is owner.element else f"<{element.tag}> in "
        reason = f"{part}{owner} must hold one {what}, but holds {len(found)}"
        raise owner.scope.place(element).error(reason)
    return found[0]
