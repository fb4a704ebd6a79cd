"""For the formats that declare their counts, and number the nodes from 1."""

from collections.abc import Sequence

from netrel.errors import FormatError
from netrel.io.draft import Attributes
from netrel.io.room import READING, require_room
from netrel.io.source import MAX_NODES


def whole_numbers(words: Sequence[str], line: int | None, least: int = 1) -> list[int]:
    if len(words) < least or not all(word.isdecimal() and len(word) < 19 for word in words):
        wanted = f"at least {least} " * (len(words) < least)
        raise FormatError(
            f"expected {wanted}whole numbers, not {' '.join(words)[:40]!r}", line=line
        )
    return list(map(int, words))


def node_of(word: str, nodes: int | None, line: int) -> str:
    number = int(word) if word.isdecimal() and len(word) < 19 else -1
    if number < 0 or (nodes is not None and not 1 <= number <= nodes):
        raise FormatError(f"{word[:40]!r} is no node's number from 1 to {nodes or 'n'}", line=line)
    return str(number)


def numbered_nodes(count: int) -> dict[str, Attributes]:
    if count > MAX_NODES:
        raise FormatError(f"the file declares {count:,} nodes, and the limit is {MAX_NODES:,}")
    require_room(count, 0, READING)
    return {str(number): {} for number in range(1, count + 1)}


def check_count(declared: int, found: int, things: str) -> None:
    if declared != found:
        raise FormatError(
            f"the file declares {declared:,} {things}, but has {found:,}: is it cut off or edited?"
        )
