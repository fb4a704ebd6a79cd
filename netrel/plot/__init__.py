"""Pictures of systems and results, made with Matplotlib.

Each function draws on ``ax=`` or on a new figure, and returns the axes. The colours are safe for
colour-blind readers, and names are drawn as they were typed.
"""

from netrel.plot.blocks import block_diagram
from netrel.plot.curves import reliability, unreliability
from netrel.plot.lives import hazard, lifetime
from netrel.plot.losses import loss
from netrel.plot.networks import network
from netrel.plot.spectra import d_spectrum, signature
from netrel.plot.studies import front, ranking, roots
from netrel.plot.survival import survival_signature
from netrel.plot.trees import fault_tree

__all__ = [
    "block_diagram",
    "d_spectrum",
    "fault_tree",
    "front",
    "hazard",
    "lifetime",
    "loss",
    "network",
    "ranking",
    "reliability",
    "roots",
    "signature",
    "survival_signature",
    "unreliability",
]
