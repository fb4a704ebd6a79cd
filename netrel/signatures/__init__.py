"""Signatures and reliability polynomials, in exact arithmetic."""

from netrel.signatures.polynomial import ReliabilityPolynomial
from netrel.signatures.signature import Signature

__all__ = ["ReliabilityPolynomial", "Signature"]
