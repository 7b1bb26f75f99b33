"""Comparing numbers."""

import mpmath
from sympy import S


def close(first, second, digits=30):
    """Return whether two numbers agree to this many digits, or decimal places if they are below 1."""
    first, second = (S(value).evalf(digits + 10) for value in (first, second))
    return bool(abs(first - second) <= S(10) ** -digits * max(1, abs(second)))


def agrees(found, expected, digits):
    """Return whether a number is right to within a unit of its last digit, however small it is."""
    with mpmath.workdps(digits + 20):
        found, expected = (mpmath.mpmathify(value) for value in (found, expected))
        return abs(found - expected) <= abs(expected) * mpmath.mpf(10) ** (1 - digits)
