"""The law of the total: whole tables, single probabilities, tails and densities.

``exact_law`` reads the exact law off Z_n as a polynomial in exp(s). Its cost grows with n, so for a long
walk, and in continuous time, a probability is a contour integral of Z through its saddle point, in balls.

``counts`` poses that integral for values on a lattice, and ``time_spent`` for the time in a set of states.
``in_duration`` gives a formula in n or t. ``tails`` and ``distribution`` choose among them.
"""
