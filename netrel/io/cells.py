"""Text in the cells of a CSV file: never a formula, and read back as it was."""

import json
import re
import unicodedata

# What starts a formula (with the full-width forms) or a comment, and the guard itself.
_GUARDED = tuple("=+-@\uff1d\uff0b\uff0d\uff20#%/'")
# A spreadsheet that splits on semicolons starts a new cell there, even inside quotes.
_SPLIT_FORMULA = re.compile(r';(?=[\s"]*[-=+@\uff1d\uff0b\uff0d\uff20])')
_NUMERIC = re.compile(r"[+.,-]*[0-9][-+.,/'%eE0-9\s]*")


def spreadsheet_safe(text: str) -> str:
    """`text` as a cell that no spreadsheet runs: an apostrophe goes before ``=``, ``+``, ...

    Text that is empty, padded, not printable or like ``a;=1`` becomes an apostrophe and a JSON
    string.

    >>> print(spreadsheet_safe("Bonn"), spreadsheet_safe("=1+1"), spreadsheet_safe("Bonn "))
    Bonn '=1+1 '"Bonn "
    """
    if not text or text != text.strip() or not _survives(text) or _SPLIT_FORMULA.search(text):
        return _spelled_out(text)
    return f"'{text}" if text.startswith(_GUARDED) else text


def text_cell(text: str) -> str:
    """As `spreadsheet_safe`, for a column where digits would be read back as a number."""
    return _spelled_out(text) if _NUMERIC.fullmatch(text) else spreadsheet_safe(text)


def json_cell(value: object, ensure_ascii: bool = True) -> str:
    """JSON without a semicolon, which could start a formula."""
    return json.dumps(value, ensure_ascii=ensure_ascii).replace(";", "\\u003b")


def unguarded(cell: str) -> str:
    """The text that `spreadsheet_safe` or `text_cell` made `cell` from."""
    if not cell.startswith("'"):
        return cell
    if cell.startswith("'\""):
        try:
            return str(json.loads(cell[1:]))
        except ValueError:
            return cell
    return cell[1:] if cell.startswith(_GUARDED, 1) else cell


def _spelled_out(text: str) -> str:
    return "'" + json_cell(text, ensure_ascii=not _survives(text))


def _survives(text: str) -> bool:
    return text.isprintable() and unicodedata.is_normalized("NFC", text)
