"""The ``exactld`` command.

Every subcommand reads a chain from a file, builds an observable from its options, calls one function of the
library and prints the result. ``parser`` declares them, and ``commands`` runs them.

An error becomes one line of text and an exit status. An output file is written whole or not at all.
"""

from exactld.cli.run import main

__all__ = ["main"]
