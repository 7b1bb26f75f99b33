"""From what people bring to exact, checked rows.

A value may be a float, a fraction, a SymPy expression or text. ``values`` makes it exact: ``floats`` finds
the rational that a float stands for, and ``formulas`` reads text with a grammar of our own, never ``eval``.

A table may be nested lists, a mapping, or another library's array, frame, graph or chain. ``tables`` brings
each to labels and entries, and ``rows`` checks that those are probabilities or rates.
"""
