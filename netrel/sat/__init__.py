"""Minimal sets by a SAT solver, order by order, for systems that no diagram fits."""
