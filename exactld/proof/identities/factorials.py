"""Binomials and factorials in several whole numbers, outside any sum.

By the signs of its entries a binomial is 0 or a ratio of factorials. Factorials whose arguments differ by a
number are then multiples of the least of them.
"""

from __future__ import annotations

from collections import defaultdict

from sympy import Expr, Piecewise, binomial, factorial, rf

from exactld.proof.identities.region import ANY
from exactld.proof.identities.sides import parts_of
from exactld.proof.identities.signs import SignProver

__all__ = ["with_binomials_by_cases", "with_factorials_related"]


def with_binomials_by_cases(expr: Expr) -> Expr:
    """Return the expression with each binomial of whole numbers as cases of factorials."""

    def by_cases(top: Expr, bottom: Expr) -> Expr:
        return Piecewise(
            (0, bottom < 0),
            (factorial(top) / (factorial(bottom) * factorial(top - bottom)), top >= bottom),
            (0, top >= 0),
            ((-1) ** bottom * factorial(bottom - top - 1) / (factorial(bottom) * factorial(-top - 1)), True),
        )

    whole = (own for own in parts_of(expr, binomial) if all(arg.is_integer for arg in own.args))
    return expr.xreplace({own: by_cases(*own.args) for own in whole})


def with_factorials_related(expr: Expr, signs: SignProver) -> Expr:
    """Return the expression with (a + j)! as a multiple of a!, wherever a is known not to be negative."""
    shifts: dict[Expr, dict[Expr, Expr]] = defaultdict(dict)
    for own in parts_of(expr, factorial):
        shift, rest = own.args[0].expand().as_coeff_Add()
        if shift.is_Integer and -1 not in (signs(own.args[0]) or ANY):
            shifts[rest][own] = shift
    least = {rest: min(found.values()) for rest, found in shifts.items()}
    return expr.xreplace(
        {
            own: factorial(rest + least[rest]) * rf(rest + least[rest] + 1, shift - least[rest])
            for rest, found in shifts.items()
            for own, shift in found.items()
        }
    )
