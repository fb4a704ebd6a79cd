"""The ``netrel`` command: arguments and printing, with no mathematics.

Commands import the library inside their bodies, so that ``--help`` answers at once.
"""

from netrel.cli.app import main

__all__ = ["main"]
