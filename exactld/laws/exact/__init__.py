"""The law of the total as a formula.

Each method marks the count by a formal variable, and reads probabilities off the result as coefficients.

``coefficients`` does so at a whole number n, ``any_duration`` with n or t left a symbol, and ``at_stop`` in
the limit. ``binomial_sum`` leaves the total a symbol too. ``capping`` readies values
such as Poisson's for them.
"""
