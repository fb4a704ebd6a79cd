"""Answers for systems that no diagram fits: rigorous bounds, and estimates with intervals."""
