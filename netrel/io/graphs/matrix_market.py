"""An adjacency matrix in the Matrix Market format."""

import io

from netrel.errors import FormatError
from netrel.io.draft import Draft
from netrel.io.graphs.numbered import numbered_nodes
from netrel.io.room import READING, require_room
from netrel.io.tables.matrix import draft_of_entries


def parse(text: str) -> Draft:
    import scipy.io
    import scipy.sparse

    banner, *lines = filter(None, map(str.strip, text.split("\n")))
    banner = "%%MatrixMarket " + " ".join(banner.lower().split()[1:])  # some have only one %
    data = "\n".join([banner, *(line for line in lines if line[0] not in "%#"), ""]).encode()
    try:
        rows, columns, count, _, field, _ = scipy.io.mminfo(io.BytesIO(data))
        if rows != columns or field == "complex":
            raise ValueError(
                f"it is a {field} matrix of {rows} by {columns}, and not a real square"
            )
        if not data.isascii() or b"," in data:  # SciPy would stop there, and read 0,9 as 0
            raise ValueError("it holds a comma, or a character that is no part of a number")
        labels = list(numbered_nodes(rows))
        require_room(rows, count, READING)
        matrix = scipy.sparse.coo_array(scipy.io.mmread(io.BytesIO(data), spmatrix=False))
    except (ValueError, OverflowError) as error:
        raise FormatError(f"this is no network in the Matrix Market format: {error}") from None
    pairs = [(labels[u], labels[v]) for u, v in zip(matrix.row, matrix.col, strict=True)]
    entries = dict(zip(pairs, matrix.data.tolist(), strict=True))
    if len(entries) < len(pairs):
        raise FormatError("an entry of the matrix is given twice: it may be one link or two")
    filled = {pair: value for pair, value in entries.items() if value}
    return draft_of_entries(labels, filled, may_be_triangle=False)
