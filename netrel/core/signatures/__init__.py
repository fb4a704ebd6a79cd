"""Signatures and reliability polynomials, in exact arithmetic."""
