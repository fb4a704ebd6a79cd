"""Systems in the user's own names: validated once, then handed down as indices."""

from netrel.systems.network import Network
from netrel.systems.system import System

__all__ = ["Network", "System"]
