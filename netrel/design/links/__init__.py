"""The best links to add to a network.

`candidates` checks what the user offers, `additions` evaluates the network with some of them,
`search` chooses among the sets, and `improvement` is the public call and its result.
"""
