"""The engine for networks that branch widely: a dynamic programme over a branch decomposition.

`elements` turns a network into a hypergraph, and `search` finds a cheap binary tree over its
elements. `builder` then goes up that tree and works out each join, by the rule in `partitions`,
or in `reachability` for arcs. In a large network, `small_joins` does most of them in one kernel.
"""
