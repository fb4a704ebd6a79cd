"""Answers for systems that no diagram fits: rigorous bounds, and estimates with intervals."""

from netrel.estimation.clusters import cluster_spectra, estimate_cluster_spectra
from netrel.estimation.signature import SignatureEstimate, estimate_signature
from netrel.estimation.tables import (
    ImportanceSpectraEstimate,
    SurvivalSignatureEstimate,
    estimate_importance_spectra,
    estimate_survival_signature,
)
from netrel.estimation.unreliability import UnreliabilityEstimate, estimate_unreliability

__all__ = [
    "ImportanceSpectraEstimate",
    "SignatureEstimate",
    "SurvivalSignatureEstimate",
    "UnreliabilityEstimate",
    "cluster_spectra",
    "estimate_cluster_spectra",
    "estimate_importance_spectra",
    "estimate_signature",
    "estimate_survival_signature",
    "estimate_unreliability",
]
