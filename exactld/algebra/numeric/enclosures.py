"""Arb's enclosures of SymPy's constants and functions, with SymPy's values on the branch cuts."""

from __future__ import annotations

from collections.abc import Callable
from itertools import combinations
from typing import Any

import sympy
from flint import acb, arb, fmpq, fmpz_poly
from sympy import Expr, Rational, S

__all__ = ["CONSTANTS", "UNKNOWN", "algebraic_root", "as_fraction", "enclosure_of"]

UNKNOWN = acb("nan", "nan")
"""The ball that says nothing: the value is undefined, or more precision is needed."""

CONSTANTS: dict[Expr, Callable[[], Any]] = {
    S.Pi: arb.pi,
    S.Exp1: arb.const_e,
    S.ImaginaryUnit: lambda: acb(0, 1),
    S.EulerGamma: arb.const_euler,
    S.Catalan: arb.const_catalan,
    S.GoldenRatio: lambda: (1 + arb(5).sqrt()) / 2,
    S.TribonacciConstant: lambda: sum(((19 + k * arb(33).sqrt()).root(3) for k in (3, -3)), arb(1)) / 3,
    S.Infinity: arb.pos_inf,
    S.NegativeInfinity: arb.neg_inf,
}


def _of_reals(function: Callable[..., arb]) -> Callable[..., acb]:
    return lambda *balls: (
        acb(function(*(z.real for z in balls))) if all(z.imag.is_zero() for z in balls) else UNKNOWN
    )


def _lambert(z: acb, branch: Any = 0) -> acb:
    whole = acb(branch).unique_fmpz() if acb(branch).is_exact() else None
    return UNKNOWN if whole is None else z.lambertw(whole)


def _polygamma(order: acb, z: acb) -> acb:
    """The two libraries differ at orders that are negative or not whole."""
    return (
        z.polygamma(order)
        if order.imag.is_zero() and order.real.is_integer() and order.real >= 0
        else UNKNOWN
    )


def _harmonic(z: acb, order: Any = 1) -> acb:
    if order == 1:
        return (z + 1).digamma() + arb.const_euler()
    return order.zeta() - _zeta(order, z + 1)


def _zeta(s: acb, shift: acb | None = None) -> acb:
    return s.zeta() if shift is None else s.zeta(shift) if shift.real > 0 else UNKNOWN


_SAME_NAME = (
    "exp log sin cos tan cot sec csc sinc sinh cosh tanh coth sech csch asin acos atan asinh acosh atanh "
    "gamma erf erfc erfi conjugate"
)
_FUNCTIONS: dict[type, Callable[..., Any]] = {
    **{getattr(sympy, name): getattr(acb, name) for name in _SAME_NAME.split()},
    sympy.log: lambda z, base=None: z.log() if base is None else z.log() / base.log(),
    sympy.acot: lambda z: (1 / z).atan(),
    sympy.asec: lambda z: (1 / z).acos(),
    sympy.acsc: lambda z: (1 / z).asin(),
    sympy.acoth: lambda z: (1 / z).atanh(),
    sympy.asech: lambda z: (1 / z).acosh(),
    sympy.acsch: lambda z: (1 / z).asinh(),
    sympy.atan2: lambda y, x: UNKNOWN if x.contains(0) and y.contains(0) else _of_reals(arb.atan2)(y, x),
    sympy.Abs: abs,
    sympy.re: lambda z: z.real,
    sympy.im: lambda z: z.imag,
    sympy.arg: lambda z: UNKNOWN if z.contains(0) else z.arg(),
    sympy.factorial: lambda z: (z + 1).gamma(),
    sympy.binomial: lambda n, k: (n - k + 1).rising(k) * (k + 1).rgamma(),
    sympy.RisingFactorial: acb.rising,
    sympy.FallingFactorial: lambda z, k: (z - k + 1).rising(k),
    sympy.beta: lambda a, b: a.gamma() * b.gamma() * (a + b).rgamma(),
    sympy.loggamma: acb.lgamma,
    sympy.polygamma: _polygamma,
    sympy.harmonic: _harmonic,
    sympy.lowergamma: lambda s, z: z.gamma_lower(s),
    sympy.uppergamma: lambda s, z: z.gamma_upper(s),
    sympy.erfinv: _of_reals(arb.erfinv),
    sympy.erfcinv: _of_reals(arb.erfcinv),
    sympy.expint: lambda order, z: z.expint(order),
    sympy.Ei: acb.ei,
    sympy.li: acb.li,
    sympy.Si: acb.si,
    sympy.Ci: acb.ci,
    sympy.Shi: acb.shi,
    sympy.Chi: acb.chi,
    sympy.besselj: lambda order, z: z.bessel_j(order),
    sympy.bessely: lambda order, z: z.bessel_y(order),
    sympy.besseli: lambda order, z: z.bessel_i(order),
    sympy.besselk: lambda order, z: z.bessel_k(order),
    sympy.airyai: acb.airy_ai,
    sympy.airybi: acb.airy_bi,
    sympy.LambertW: _lambert,
    sympy.zeta: _zeta,
    sympy.polylog: lambda order, z: z.polylog(order),
    sympy.elliptic_k: acb.elliptic_k,
    sympy.hyper: lambda above, below, z: z.hypgeom(above, below),
}


def enclosure_of(kind: type) -> Callable[..., Any] | None:
    """Return the function of balls for a class of SymPy functions, or None if Arb has none."""
    return next((_FUNCTIONS[parent] for parent in kind.__mro__ if parent in _FUNCTIONS), None)


def as_fraction(point: arb) -> Rational:
    """Return the midpoint of a finite ball."""
    mantissa, exponent = point.mid().man_exp()
    return int(mantissa) * Rational(2) ** int(exponent)


def algebraic_root(root: sympy.CRootOf) -> acb:
    """Return the one of Arb's isolating balls that holds the root with this index."""
    polynomial = fmpz_poly([int(c) for c in reversed(root.poly.clear_denoms()[1].all_coeffs())])
    with_orders: Any = polynomial.complex_roots()
    balls = [ball for ball, _ in with_orders]
    real = sorted((ball for ball in balls if ball.imag.is_zero()), key=lambda ball: ball.real.mid())
    if root.index < len(real):
        return real[root.index]
    # SymPy numbers the other roots by its own rectangles, which it narrows in exact arithmetic.
    reach = as_fraction(min(abs(first - second).mid() for first, second in combinations(balls, 2))) / 8
    parts = root.eval_rational(reach, reach).as_real_imag()
    rectangle = acb(*(arb(fmpq(part.p, part.q), fmpq(reach.p, reach.q)) for part in parts))
    inside = [ball for ball in balls if ball.overlaps(rectangle)]
    return inside[0] if len(inside) == 1 else UNKNOWN
