"""Design studies on a network: links to add, harden or give up, and sites for sources.

`candidates`, `nearby` and `hardening` check what is on offer. `offers` evaluates the network with
some of the options, which `upgrades` and `placement` define. `search` chooses among the sets, from
the proposals and bounds of `covering`. `choice`, `front` and `placement` hold the public calls.
"""
