"""The small minimal cuts of an undirected network of any width, found without a diagram.

A minimal cut is a bond, that is, the links between two connected sides, with a terminal on each
side. Random words propose the bonds (this is cycle space sampling), and each is then confirmed,
so the result does not depend on luck.
"""
