"""The engine for undirected networks: a dynamic programme over a branch decomposition.

`elements` turns a network into a hypergraph, and `search` finds a cheap binary tree over its
elements. `builder` then goes up that tree and works out each join, by the rule in `partitions`.
"""
