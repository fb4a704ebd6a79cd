"""The compiled form of a system, a tree of joins, as plain arrays."""
