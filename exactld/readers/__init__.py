"""Chains from files.

``syntax`` turns bytes into rows of cells, whichever program wrote them. ``layouts`` then tries those against
each layout: a matrix with or without labels, or an edge list. Each one that fits is a ``Reading``.

Rows that sum to 1 confirm a reading. Where ``normalize`` switches that check off, only a reading with no
rival and no doubt is accepted. Whatever is left out of a table is named in a warning.
"""
