"""The series of λ at 0 and of I at the mean, from the scaled cumulants.

The formulas alone cannot give these for a symbolic chain: that Λ(0) = 1 rests on the weights being valid.
"""

from __future__ import annotations

from math import factorial

from sympy import Add, Expr, Mul, Order, Symbol

from exactld.algebra.fields.field import Field, is_zero
from exactld.algebra.sequences.poles import series_product
from exactld.algebra.sequences.series import quotient
from exactld.longtime.cumulants import scaled_cumulant
from exactld.model.observable import Observable, graph_of

__all__ = ["rate_series", "scgf_series"]


def _is_analytic(obs: Observable) -> bool:
    return len(obs.tilts) == 1 and len(graph_of(obs).classes_with_cycles) == 1


def scgf_series(obs: Observable, tilt: Expr, x: Symbol, point: Expr, length: int) -> Expr | None:
    if x != tilt or point != 0 or not _is_analytic(obs):
        return None
    return Add(
        *(scaled_cumulant(obs, k) * (x**k / factorial(k)) for k in range(1, length)), Order(x**length, x)
    )


def rate_series(obs: Observable, level: Expr, x: Symbol, point: Expr, length: int) -> Expr | None:
    """Return the series of I at the mean. I' is the inverse of λ', so Lagrange's formula gives it."""
    if x != level or not _is_analytic(obs) or not is_zero(scaled_cumulant(obs, 1) - point):
        return None
    cumulants = [scaled_cumulant(obs, k) for k in range(2, max(length, 3))]
    field = Field.generic(cumulants)
    slope = [field(value) / factorial(k) for k, value in enumerate(cumulants, 1)]  # This is (λ'(s) - mean)/s.
    if not slope[0]:
        return None
    inverse = list(quotient([1], slope, (len(slope) - 1,)).values())
    terms, power = [], inverse
    for k in range(1, length - 1):
        terms.append(Mul(*field.formatter.factors(power[k - 1] / (k * (k + 1))), (x - point) ** (k + 1)))
        power = series_product(power, inverse)
    return Add(*terms, Order((x - point) ** length, (x, point)))
