"""From a path to text: the one place that opens, unpacks and decodes a file."""

import bz2
import gzip
import io
import lzma
import math
import os
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from contextvars import ContextVar
from pathlib import Path
from typing import IO, Any

from netrel.errors import FormatError, InvalidInputError, notice

MAX_BYTES = 500 * 10**6  # packed or unpacked
MAX_NODES = 10**6  # where a few bytes can declare any number of them
MAX_XML_DEPTH = 1000
MAX_VALUE_DEPTH = 100  # of the lists in GML and JSON

PACKINGS: dict[str, Any] = {".gz": gzip, ".bz2": bz2, ".xz": lzma}
WORKBOOK_MARK = b"PK\x03\x04"  # a workbook is a zip file

_CHUNK = 2**20
_DAMAGE = (OSError, EOFError, zlib.error, lzma.LZMAError)
_MARKS = {".gz": rb"\x1f\x8b", ".bz2": rb"BZh[1-9](?:1AY&SY|\x17rE)", ".xz": rb"\xfd7zXZ\0"}
_XML_CODE_PAGE = re.compile(rb"""\s*<\?xml[^>]*encoding=["'](?!utf|us-|ascii)([\w-]+)""", re.I)
_output: ContextVar[Path | None] = ContextVar("netrel_output", default=None)


def as_path(given: object) -> Path:
    if not isinstance(given, str | os.PathLike):
        raise InvalidInputError(f"a file is given by its path, not as {type(given).__name__}")
    return Path(given)


def read_text(path: Path) -> str:
    """A file's text, whatever its packing and encoding. Every line ends in a line feed."""
    return decode(read_bytes(path), path)


def read_bytes(path: Path) -> bytes:
    """A file's content, unpacked if it is compressed. It is never empty."""
    with opened(path) as stream:
        check_size(os.path.getsize(path), path)
        if not isinstance(stream, io.BufferedReader) and path.is_file():
            for _ in chunks_of(stream, path):
                pass  # measure first, so that a file over the limit never fills the memory
            stream.seek(0)
        data = b"".join(chunks_of(stream, path))
    if not data:
        raise FormatError("the file is empty", path)
    return data


@contextmanager
def opened(path: Path, piped: IO[bytes] | None = None) -> Iterator[IO[bytes]]:
    """The file, or the stream that is `piped` under its name, unpacked if it is compressed."""
    if "\0" in str(path):
        raise FormatError("there is no such file", path)
    try:
        with nullcontext(piped) if piped else path.open("rb") as stream:
            if (
                not piped
                and (output := _output.get())
                and os.path.exists(output)
                and path.samefile(output)
            ):
                raise FormatError(
                    "this input would be overwritten: name another file to write", path
                )
            head = stream.peek(10) if isinstance(stream, io.BufferedReader) else b""
            suffix = next((s for s, mark in _MARKS.items() if re.match(mark, head)), None)
            yield PACKINGS[suffix].open(stream) if suffix else stream
    except _DAMAGE as error:
        raise FormatError(_why_unreadable(path, error), path) from None


def _why_unreadable(path: Path, error: Exception) -> str:
    if isinstance(error, FileNotFoundError):
        return "there is no such file"
    if not isinstance(error, OSError) or not error.errno:
        return "the compressed file is cut off or damaged"
    if os.path.isdir(path):
        return "this is a folder: name a file in it"
    return f"the file cannot be read: {error.strerror}"


def decode(data: bytes, path: Path) -> str:
    """The text of `data`. A code page that has to be assumed gets a notice."""
    if (reading := _reading(data)) is None or "\0" in (text := str(reading)):
        raise FormatError(
            "this is not a text file in a known encoding, or it is damaged: save it as UTF-8",
            path,
        )
    if reading.encoding == "cp1252" and not _XML_CODE_PAGE.match(data):
        notice(
            f"{path} is not UTF-8, so it is read as Windows-1252; if names look wrong, save it as "
            "UTF-8"
        )
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    text = text.lstrip("\ufeff").removesuffix("\x1a")  # DOS marks the end of a file
    if not text or text.isspace():
        raise FormatError("the file is empty", path)
    return text


def plain_text(data: bytes) -> str:
    """To tell the format by. It is empty if `data` is no text."""
    return str(_reading(data) or "").lstrip("\ufeff").replace("\r", "\n").lstrip()


def _reading(data: bytes) -> Any:
    """Every byte must fit, but only one is scored, since the scores of short texts mislead."""
    from charset_normalizer import from_bytes

    declared = _XML_CODE_PAGE.match(data)
    allowed = ["utf_8", "utf_16", "utf_32", declared[1].decode() if declared else "cp1252"]
    return from_bytes(data, 1, 1, math.inf, allowed, preemptive_behaviour=False).best()


@contextmanager
def blaming(path: Path, line: int | None = None) -> Iterator[None]:
    """Turn bad input inside the block into a `FormatError` that names `path` and `line`."""
    try:
        yield
    except FormatError as error:
        if error.path is not None:
            raise
        raise FormatError(error.reason, path, error.line or line) from None
    except InvalidInputError as error:
        raise FormatError(str(error), path, line) from None


def missing_extra(files: str, package: str, extra: str) -> FormatError:
    return FormatError(f"{files} needs {package}: pip install 'netrel[{extra}]'")


def check_size(size: int, path: Path | None = None) -> None:
    if size > MAX_BYTES:
        raise FormatError(
            f"the file is larger than the limit of {MAX_BYTES / 10**6:g} MB, packed or unpacked",
            path,
        )


def chunks_of(stream: IO[bytes], path: Path) -> Iterator[bytes]:
    size = 0
    while chunk := stream.read(_CHUNK):
        size += len(chunk)
        check_size(size, path)
        yield chunk


@contextmanager
def about_to_write(output: Path | None) -> Iterator[None]:
    """Inside the block, reading `output` under any name is refused, before any work is done."""
    token = _output.set(output)
    try:
        yield
    finally:
        _output.reset(token)
