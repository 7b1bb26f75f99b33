"""Deciding identities by exact algebra. Numerical values may refute here, and never prove.

A sum of terms (polynomial in n)·baseⁿ obeys a linear recurrence, whose order can be read off the expression.
If that many successive terms are zero, all are. ``prove`` applies this to the difference of two formulas.

``verify`` turns it on our own results, as the expressions that the user receives.
"""
