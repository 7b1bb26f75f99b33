"""Chains from files.

Bytes are decoded to text, the text is split into cells, and the cells are tried against each layout: a
matrix with or without labels, or an edge list. Each layout that fits is a ``Reading``.

A file is accepted if all its valid readings give one chain. Otherwise it is refused, with the reason.
"""
