"""Failure laws: expressions for a component's probability of being down, in time and in draws.

The operators are those of the Open-PSA Model Exchange Format.
"""
