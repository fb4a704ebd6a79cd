"""The Open-PSA Model Exchange Format: its fault trees and its event trees."""

from netrel.io.mef.writer import mef_text

__all__ = ["mef_text"]
