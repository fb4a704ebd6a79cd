"""The Open-PSA Model Exchange Format (Epstein and Rauzy, 2008): its fault trees, in and out."""

from netrel.io.mef.reader import read_mef
from netrel.io.mef.writer import mef_text

__all__ = ["mef_text", "read_mef"]
