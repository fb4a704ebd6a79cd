"""Files: `read` and `write`, on top of one small module for each format."""

from netrel.io.reading import read
from netrel.io.writing import write

__all__ = ["read", "write"]
