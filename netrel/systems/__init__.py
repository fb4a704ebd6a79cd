"""Systems in the user's own names: validated once, then handed down as indices."""

from netrel.systems.blocks import from_cut_sets, from_path_sets, k_out_of_n, parallel, series
from netrel.systems.fault_tree import FaultTree
from netrel.systems.network import Network
from netrel.systems.system import System

__all__ = [
    "FaultTree",
    "Network",
    "System",
    "from_cut_sets",
    "from_path_sets",
    "k_out_of_n",
    "parallel",
    "series",
]
