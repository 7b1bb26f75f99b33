"""Long-time and finite-time values in mpmath, from a table of weights and one of values. No exactld here."""

import mpmath
from mpmath import mp, mpf


def number(value):
    return mpf(value.p) / value.q


def tilted(weights, values, s, is_continuous=False):
    size = len(weights)
    matrix = mpmath.matrix(size)
    for i in range(size):
        for j in range(size):
            matrix[i, j] = number(weights[i][j]) * mp.exp(s * number(values[i][j]))
        if is_continuous:
            matrix[i, i] = -sum(number(weights[i][j]) for j in range(size) if j != i)
    return matrix


def growth(weights, values, s, is_continuous=False):
    root = max(x.real for x in mp.eig(tilted(weights, values, s, is_continuous), left=False, right=False))
    return root if is_continuous else mp.log(root)


def total_weight(weights, values, s, duration, is_continuous=False):
    matrix = tilted(weights, values, s, is_continuous)
    return sum((mp.expm(matrix * duration) if is_continuous else matrix**duration)[0, :])


def agrees(found, expected, digits):
    """To within a unit of the last digit."""
    return abs(mpf(found._mpf_ if found.is_Float else int(found)) - expected) <= abs(expected) * mpf(10) ** (
        1 - digits
    )
