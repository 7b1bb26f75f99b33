"""The law of the total in balls, at any length of walk.

A probability is a contour integral of the MGF through its saddle point, or else a sum of positive terms.

``contour`` poses that integral for values on a lattice, and ``time_spent`` for the time in a set of states.
``lowest_totals`` sums a power series, and ``at_stop`` serves a total that has run to its limit.
"""
