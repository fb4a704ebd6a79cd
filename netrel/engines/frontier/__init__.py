"""From a network to its layered diagram, by frontier-based search.

The search decides one component after another, and tells states apart only by the frontier: the
nodes that have links both behind and ahead. One such pass over the links is a `Sweep`.

`reduction` takes out the series and parallel parts, if only undirected links fail.
`biconnected` splits the network at its cut nodes, `order` chooses the order of each piece's links,
and `plan` turns that into moves on the frontier. A rule (`partitions`, `wide_partitions` or
`reachability`) gives each state's successors, and `driver` numbers them layer by layer. `small`
does all of this for a small network in two compiled calls.
"""
