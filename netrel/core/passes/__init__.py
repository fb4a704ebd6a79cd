"""Passes over a tree of joins. `drivers` goes up it and down it; each question is a small rule.

Going up, each state gets its *inside* value: a sum over the assignments of its subtree that lead to
it. Going down, it gets its *outside* value: the same sum over the rest of the components, for the
assignments that lead from it to some outcome. So a leaf's outside values are the probabilities of
that outcome given each state of its component.
"""
