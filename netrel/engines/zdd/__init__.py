"""Families of minimal sets, held as zero-suppressed decision diagrams (ZDDs).

`networks` builds one straight from a network, by the rules in `bonds`, `paths` and `trees`.
`counting` and `listing` read any.
"""
