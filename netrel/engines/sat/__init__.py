"""Minimal sets by a SAT solver, size by size, for systems that no diagram fits."""
