"""Comparing, ranking and improving designs, and signatures beyond Samaniego's."""

from netrel.design.comparison import Comparison, compare
from netrel.design.joint import JointSignature, joint_signature
from netrel.design.links.improvement import Improvement, improve
from netrel.design.ordered import OrderedSignatures, ordered_signatures
from netrel.design.ranking import RankedDesign, Ranking, rank

__all__ = [
    "Comparison",
    "Improvement",
    "JointSignature",
    "OrderedSignatures",
    "RankedDesign",
    "Ranking",
    "compare",
    "improve",
    "joint_signature",
    "ordered_signatures",
    "rank",
]
