"""What a file's nodes are called, and the way from what a user types to a node."""

import re
import unicodedata
from collections import Counter
from collections.abc import Hashable, Iterable
from itertools import chain

from netrel.errors import FormatError, InvalidInputError, notice
from netrel.io.draft import Draft, headings_of
from netrel.io.numbers import as_text
from netrel.support.caching import cached_property
from netrel.systems.components import did_you_mean

_CANDIDATES_SHOWN = 8
_WORDS = re.compile(r"\D{4,}")


class Names:
    """A node is named by its label, its name or its id; by ``label#id`` if others share a label."""

    def __init__(self, draft: Draft, *, tree: bool = False) -> None:
        self._ids_matter = not draft.ours
        self._labels = _take_labels(draft, _naming_attributes(draft, tree))
        self.by_id = {node: node for node in draft.nodes if node not in self._labels}
        uses = Counter([*self._labels.values(), *self.by_id])
        for node, label in self._labels.items():
            name = label
            while uses[name] > (name == label):
                name += f"#{node}"
            if name != label:
                uses[name] += 1
            self.by_id[node] = name

    def of_id(self, node: str) -> str:
        """The name of the node that a link ends at. macOS stores accents as separate marks."""
        if node not in self.by_id:
            spellings = (unicodedata.normalize(form, node) for form in ("NFC", "NFD"))
            node = next((text for text in spellings if text in self.by_id), node)
        return self.by_id[node]

    def matches(self, given: object) -> list[str]:
        """The nodes that `given` may mean: by name, else by a shared label, else by id."""
        spellings = (unicodedata.normalize(form, str(given).strip()) for form in ("NFC", "NFD"))
        for text in chain([str(given)], spellings):
            if text in self._names:
                return [text]
            if text in self._by_label:
                return self._by_label[text]
            if text in self.by_id:
                return [self.by_id[text]]
        if (number := str(given).lstrip("0")).isdigit() and number in self._names:
            return [number]  # a workbook may show 2 as 002
        return []

    def find(self, given: object, what: str) -> str:
        """The one node that `given` means; `what` is its role, such as "terminal"."""
        text, found = str(given), self.matches(given)
        if not found:
            raise InvalidInputError(f"unknown {what} {text!r}{did_you_mean(text, self._names)}")
        if len(found) > 1:
            offers = " or ".join(map(repr, found[:_CANDIDATES_SHOWN]))
            raise InvalidInputError(f"the {what} {text!r} is ambiguous; did you mean {offers}?")
        return found[0]

    def chosen(self, given: object, what: str) -> str:
        """As `find`, with a notice if `given` is one node's name and another's id."""
        name = self.find(given, what)
        if self._ids_matter and (other := self.by_id.get(str(given), name)) != name:
            notice(
                f"the {what} {name!r} is taken as a name, although it is also the id of "
                f"the node {other!r}"
            )
        return name

    @cached_property
    def _names(self) -> dict[str, None]:
        return dict.fromkeys(self.by_id.values())

    @cached_property
    def _by_label(self) -> dict[str, list[str]]:
        sharing: dict[str, list[str]] = {}
        for node, label in self._labels.items():
            sharing.setdefault(label, []).append(self.by_id[node])
        return sharing


def names_as_text(things: Iterable[Hashable]) -> dict[Hashable, str]:
    """The text that a file calls each thing by. Two things must not get the same text."""
    names = {thing: str(thing) for thing in things}
    for name, uses in Counter(names.values()).most_common(1):
        if uses > 1:
            alike = " and ".join(repr(thing) for thing in names if names[thing] == name)
            raise FormatError(
                f"names are written as text, so {alike} would be one: rename one of them"
            )
    return names


def lookalikes(names: Iterable[str]) -> list[tuple[str, str]]:
    """Pairs of names that differ only in case, gaps, a final period, a remark or encoding."""
    seen: dict[str, str] = {}
    pairs = []
    for name in names:
        plain = unicodedata.normalize("NFKC", name).casefold().partition(" # ")[0]
        if (first := seen.setdefault(" ".join(plain.split()).rstrip("."), name)) != name:
            pairs.append((first, name))
    garbled = {
        n.encode(errors="ignore").decode("cp1252", "ignore"): n
        for n in seen.values()
        if not n.isascii()
    }
    return pairs + [(garbled[name], name) for name in seen.values() if name in garbled]


def check_lookalikes(names: Iterable[str], things: str) -> None:
    """A name that is typed in two ways would split one node or one shared risk in two.

    Short names and codes, such as "a" and "A", often differ on purpose, so they get only a notice.
    """
    pairs = lookalikes(names)
    for first, second in pairs:
        if _WORDS.fullmatch(first):
            raise FormatError(
                f"{first!r} and {second!r} would be two {things}: give them the same spelling if "
                "they are the same, or else rename one"
            )
    for first, second in pairs[:1]:
        notice(
            f"{first!r} and {second!r} are two {things}; "
            "if they are the same, give them the same spelling"
        )


def _naming_attributes(draft: Draft, tree: bool) -> list[str]:
    """The attributes that name a node that has no label.

    igraph numbers its nodes, and keeps what they were called as "name" or "id". An event that has
    an id of its own keeps it, since its "name" is often a description.
    """
    numbered = all(node in (f"{index}", f"n{index}") for index, node in enumerate(draft.nodes))
    if draft.ours or (tree and not numbered):
        return []
    wanted = ["label", "name", "id"] if numbered else ["label", "name"]
    present = headings_of(draft.nodes.values())
    return [name for word in wanted for name in present if name.lower() == word]


def _take_labels(draft: Draft, others: list[str]) -> dict[str, str]:
    labels = {}
    for node, attributes in draft.nodes.items():
        label = attributes.pop("label", None)
        if draft.ours and label is not None:
            labels[node] = str(label)
        elif text := _text(label) or next(
            filter(None, map(_text, map(attributes.get, others))), ""
        ):
            labels[node] = text
    return labels


def _text(value: object) -> str:
    is_none = value is None or value != value  # igraph writes NaN for none
    return "" if is_none or isinstance(value, dict) else as_text(value)
