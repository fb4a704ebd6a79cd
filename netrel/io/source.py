"""From a path to text: the one place that opens, unpacks and decodes a file."""

import codecs
import gzip
import io
import os
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from netrel.errors import FormatError, InvalidInputError, notice
from netrel.io.overwriting import refuse_output

MAX_BYTES = 500 * 10**6  # packed or unpacked
MAX_NODES = 10**6  # where a few bytes can declare any number of them
MAX_XML_DEPTH = 1000
MAX_VALUE_DEPTH = 100  # of the lists in GML and JSON

GZIP_MARK = b"\x1f\x8b"
WORKBOOK_MARK = b"PK\x03\x04"  # a workbook is a zip file

_CHUNK = 2**20
_MARKS = (  # UTF-32 comes first, as its mark begins with that of UTF-16
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_DECLARED = re.compile(rb"\s*<\?xml[^>]{0,100}?encoding\s*=\s*[\"']([\w.-]+)")
# By the surrogate that stands for each byte. Windows itself reads its five gaps as Latin-1.
_WINDOWS_1252 = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 256)
}


def as_path(given: object) -> Path:
    if not isinstance(given, str | os.PathLike):
        raise InvalidInputError(f"a file is given by its path, not as {type(given).__name__}")
    return Path(given)


def read_text(path: Path) -> str:
    """A file's text, whatever its packing and encoding. Every line ends in a line feed."""
    return decode(read_bytes(path), path)


def read_bytes(path: Path) -> bytes:
    """A file's content, unpacked if it is gzip. It is never empty."""
    try:
        refuse_output(path)
        check_size(path.stat().st_size, path)
        with path.open("rb") as stream:
            data = b"".join(_chunks(stream, path))
    except FormatError:
        raise
    except (OSError, ValueError) as error:
        raise unreadable(path, error) from None
    if data.startswith(GZIP_MARK):
        data = _unpack(data, path)
    if not data:
        raise FormatError("the file is empty", path)
    return data


def unreadable(path: Path, error: Exception) -> FormatError:
    """The error to raise when opening, reading or unpacking a file has failed."""
    if isinstance(error, FileNotFoundError):
        return FormatError("there is no such file", path)
    if isinstance(error, EOFError | zlib.error | gzip.BadGzipFile):
        return FormatError("the gzip file is cut off or damaged", path)
    if os.path.isdir(path):
        return FormatError("this is a folder: name a file in it", path)
    return FormatError(f"the file cannot be read: {getattr(error, 'strerror', error)}", path)


def decode(data: bytes, path: Path) -> str:
    """The text of `data`. A code page that has to be assumed gets a notice."""
    encoding = _marked_encoding(data)
    assumed_from = None
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeError as error:
        if encoding not in (None, "utf-8-sig") or not isinstance(error, UnicodeDecodeError):
            raise FormatError(
                f"the file is marked as {encoding} but is not: it is cut off or damaged", path
            ) from None
        # Byte by byte, so that a name stays one name in a file that mixes the two encodings.
        text = data.decode("utf-8", "surrogateescape").translate(_WINDOWS_1252)
        assumed_from = error.start
    if "\0" in text:
        raise FormatError("this is not a text file, or it is damaged: it holds null bytes", path)
    if assumed_from is not None:
        line = data.count(b"\n", 0, assumed_from) + 1
        notice(
            f"{path} is not UTF-8 (see line {line}), so it is read as Windows-1252; "
            "if names look wrong, save it as UTF-8"
        )
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    text = text.lstrip("\ufeff").removesuffix("\x1a")  # DOS marks the end of a file
    if not text or text.isspace():
        raise FormatError("the file is empty", path)
    return text


def opening(data: bytes) -> str:
    """The first part of the text, good enough to tell the format by."""
    text = data[: 2**16].decode(_marked_encoding(data) or "utf-8", "replace")
    return text.lstrip("\ufeff").replace("\r", "\n").lstrip()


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
    return FormatError(f"reading {files} needs {package}: pip install 'netrel[{extra}]'")


def check_size(size: int, path: Path | None = None) -> None:
    if size > MAX_BYTES:
        raise FormatError(
            f"the file is larger than the limit of {MAX_BYTES / 10**6:g} MB, packed or unpacked",
            path,
        )


def _chunks(stream: io.BufferedIOBase, path: Path) -> Iterator[bytes]:
    size = 0
    while chunk := stream.read(_CHUNK):
        size += len(chunk)
        check_size(size, path)
        yield chunk


def _unpack(data: bytes, path: Path) -> bytes:
    try:
        for _ in _chunks(gzip.GzipFile(fileobj=io.BytesIO(data)), path):
            pass  # measure first, so that a file over the limit never fills the memory
        return gzip.decompress(data)
    except (OSError, EOFError, zlib.error) as error:
        raise unreadable(path, error) from None


def _marked_encoding(data: bytes) -> str | None:
    """The encoding that the bytes show or declare; None for UTF-8 or an unmarked code page."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[0:400:2], data[1:400:2]
    if abs(lean := odd.count(0) - even.count(0)) > len(even) / 4:
        return "utf-16-le" if lean > 0 else "utf-16-be"
    if declared := _DECLARED.match(data):
        encoding = declared[1].decode()
        try:
            # Editors save a file in another encoding and leave its declaration as it was.
            if b"<?xml ".decode(encoding) == "<?xml " and not encoding.lower().startswith("utf"):
                data[: 2**16].decode(encoding, "replace")
                return None if "ascii" in encoding.lower() else encoding
        except (LookupError, ValueError):
            pass
    return None
