"""Results after n jumps, or at time t: walk counts, the moment generating function, laws and moments.

The weight of a walk depends only on how often it takes each edge. ``theta`` counts the walks that share
those numbers, which turns Z_n(s) into a sum over count matrices.

``Walks`` states the question, for one marked graph, tilt and choice of ends, and each of the ``methods``
answers it. A law is the same question with a formal variable in place of exp(s), and moments are its Taylor
coefficients in s.
"""
