"""Circular and hyperbolic functions, in the forms that evaluate well."""

from __future__ import annotations

import sympy
from sympy import Expr, S

__all__ = ["on_the_circle", "without_overflow"]

_MOST_TURNS = 10_000


def on_the_circle(angle: Expr) -> tuple[Expr, Expr] | None:
    """Return the cosine and sine of m·atan(x) + k·π in radicals, so that a whole n leaves no angle."""
    if not angle.is_number or len(arcs := angle.atoms(sympy.atan)) != 1:
        return None
    (arc,), angle = arcs, sympy.expand_mul(angle)
    times, slope = angle.coeff(arc), arc.args[0]
    turns = (angle - times * arc) / S.Pi
    if not (times.is_Integer and turns.is_Integer and slope.is_real and abs(times) <= _MOST_TURNS):
        return None
    square, even, odd = sympy.expand(slope**2), S.One, S.Zero  # (1 + i·slope)^m is even + i·slope·odd
    for bit in bin(abs(times))[2:]:
        even, odd = sympy.expand(even**2 - square * odd**2), sympy.expand(2 * even * odd)
        even, odd = (even - square * odd, even + odd) if bit == "1" else (even, odd)
    scale = (-1) ** turns / sympy.sqrt(1 + square) ** abs(times)
    return scale * even, scale * sympy.sign(times) * slope * odd


def without_overflow(expr: Expr, exponent: Expr) -> Expr:
    """Return expr·exp(exponent), with a cosh or sinh merged into the decay before it lest it overflow."""
    growing = [arg for arg in expr.args if arg.has(sympy.cosh, sympy.sinh)]
    if isinstance(expr, sympy.cosh | sympy.sinh):
        up, down = (sympy.exp(exponent + way * expr.args[0]) for way in (1, -1))
        return (up + down if isinstance(expr, sympy.cosh) else up - down) / 2
    if expr.is_Add and growing:
        return sympy.Add(*(without_overflow(term, exponent) for term in expr.args))
    if expr.is_Mul and len(growing) == 1:
        decays = [arg for arg in expr.args if isinstance(arg, sympy.exp) and arg not in growing]
        merged = without_overflow(growing[0], sympy.Add(exponent, *(decay.exp for decay in decays)))
        return sympy.Mul(merged, *(arg for arg in expr.args if arg not in (*decays, *growing)))
    return expr if exponent == 0 else expr * sympy.exp(exponent)
