"""The roots of a polynomial in ``ROOT`` at one point, as balls."""

from __future__ import annotations

from flint import acb
from sympy import Expr

from exactld.algebra.expressions.polynomial_roots import ROOT, is_undefined
from exactld.algebra.fields.field import Field
from exactld.algebra.numeric.balls import Evaluator
from exactld.algebra.numeric.enclosures import UNKNOWN
from exactld.algebra.numeric.isolation import isolated_roots

__all__ = ["largest_real_root", "roots_with_orders"]


def roots_with_orders(polynomial: Expr, evaluate: Evaluator) -> list[tuple[acb, int]] | None:
    """Return the distinct roots with their multiplicities, which only exact algebra can tell."""
    base, power = polynomial.as_base_exp()
    simple = isolated_roots(evaluate.polynomial(base))
    if simple is not None and not any(root.contains(0) for root in simple):
        return [(root, int(power)) for root in simple]
    exact = evaluate.exactly(base)
    if exact.free_symbols - {ROOT} or is_undefined(exact):
        return None
    field = Field([exact])
    found: list[tuple[acb, int]] = []
    for factor, times in field.tower.factor(field(exact).num):
        written = field.formatter.collected(factor)
        roots = [acb(0)] if factor == field.tower.x else isolated_roots(evaluate.polynomial(written))
        if roots is None:
            return None
        found += [(root, times * int(power)) for root in roots]
    return found


def largest_real_root(polynomial: Expr, evaluate: Evaluator) -> acb | None:
    """Return its ball, which is not finite if this precision cannot tell; or None if no root is real."""
    roots = roots_with_orders(polynomial, evaluate)
    if roots is None:
        return UNKNOWN
    rivals = [root for root, _ in roots if root.imag.contains(0)]
    for root in rivals:
        if root.imag.is_zero() and all(root.real > other.real for other in rivals if other is not root):
            return root
    return UNKNOWN if rivals else None
