"""Numerical values with proven error bounds, from Arb's ball arithmetic."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import lru_cache, reduce
from math import prod
from operator import add, mul
from threading import RLock
from typing import Any

import sympy
from flint import acb, acb_poly, arb, ctx, fmpq
from sympy import Eq, Expr, Float, Rational
from sympy.core.relational import Relational
from sympy.logic.boolalg import BooleanAtom, BooleanFunction

from exactld.algebra.expressions.polynomial_roots import ROOT
from exactld.algebra.numeric.enclosures import CONSTANTS, UNKNOWN, algebraic_root, as_fraction, enclosure_of
from exactld.algebra.numeric.isolation import isolated_roots

__all__ = [
    "Evaluator",
    "bounded_part",
    "has_zero_binomial",
    "on_real_parts",
    "refine",
    "rounded_up",
    "summed_range",
    "with_exact_floats",
    "working_precision",
    "written_bits",
]

_MOST_TERMS = 10**6
# Fractions are worked out exactly up to this length.
_MOST_EXACT_BITS = 10**6
_PRECISION_LOCK = RLock()


@contextmanager
def working_precision(bits: int) -> Iterator[None]:
    """Set Arb's precision. It belongs to the whole process, so threads take turns with it."""
    with _PRECISION_LOCK, ctx.workprec(bits):
        yield


class Evaluator:
    """Evaluates expressions at one point, at the precision that Arb has when it is called.

    A class of ours takes part through a method ``_ball(evaluator)``. A ball that is not finite means
    "undefined, or more precision is needed, or Arb has no enclosure". Nothing here rests on SymPy's
    ``evalf``, which is no error bound.
    """

    def __init__(
        self, point: Mapping[Expr, Expr] | None = None, known: Mapping[Expr, acb] | None = None
    ) -> None:
        self.point = dict(point or {})
        self.known: dict[Expr, acb] = dict(known or {})
        self.is_undefined = False
        """Whether it has met a part that no precision can give a value."""

    def __call__(self, expr: Expr) -> acb:
        if expr not in self.known:
            self.known[expr] = self._evaluate(expr)
        return self.known[expr]

    def at(self, variable: Expr, value: acb) -> Evaluator:
        """Return an evaluator at the same point that also gives a bound variable a value."""
        return type(self)(self.point, {variable: value})

    def exactly(self, expr: Expr) -> Expr:
        """Return ``expr`` at the point, with each Float taken at its exact binary value."""
        point = {symbol: with_exact_floats(value) for symbol, value in self.point.items()}
        return with_exact_floats(expr).xreplace(point)

    def polynomial(self, expr: Expr) -> acb_poly:
        """Return the balls of the coefficients of a polynomial in ``ROOT``."""
        if expr == ROOT:
            return acb_poly([0, 1])
        if ROOT not in expr.free_symbols:
            return acb_poly([self(expr)])
        if expr.is_Pow:
            return self.polynomial(expr.base) ** int(expr.exp)
        return reduce(add if expr.is_Add else mul, map(self.polynomial, expr.args))

    def real(self, expr: Expr) -> arb:
        """Return the ball of a real number. It is not finite unless the number is known to be real."""
        value = self(expr)
        is_real = value.imag.is_zero() or (
            value.is_finite() and value.imag.contains(0) and self.is_real(expr)
        )
        return value.real if is_real else UNKNOWN.real

    def is_real(self, expr: Expr) -> bool:
        """Return whether a number whose ball straddles the real axis lies on it. A subclass may find out."""
        return False

    def settle(self, relation: Relational) -> bool | None:
        """Decide a relation that balls leave open, or return None. A subclass may bring in algebra."""
        sides = [self(side) for side in relation.args]
        if all(side.imag.is_zero() for side in sides) and not all(side.is_finite() for side in sides):
            left, right = (side.real for side in sides)
            sign = 1 if left > right else -1 if left < right else 0 if left == right else None
            return None if sign is None else bool(relation.func(sign, 0))
        fractions = [self._fraction(side) for side in relation.args]
        if None not in fractions:
            return bool(relation.func(*fractions))
        is_tie = all(side.is_finite() for side in sides) and len(set(map(self.exactly, relation.args))) == 1
        return bool(relation.func(0, 0)) if is_tie else None

    def without_enclosure(self, expr: Expr) -> acb:
        """Return the ball for a part that Arb cannot enclose. A subclass may raise instead."""
        return UNKNOWN

    def _undefined(self) -> acb:
        self.is_undefined = True
        return UNKNOWN

    def _evaluate(self, expr: Expr) -> acb:
        if expr in self.point:
            return self(self.point[expr])
        if expr.is_Rational or expr.is_Float:
            number = expr if expr.is_Rational else Rational(expr)
            return acb(fmpq(number.p, number.q))
        if expr.is_Add or expr.is_Mul:
            return reduce(add if expr.is_Add else mul, map(self, expr.args))
        if expr.is_Pow:
            base, exponent = self(expr.base), self(expr.exp)
            whole = exponent.unique_fmpz() if exponent.is_exact() else None
            value = base**exponent if whole is None else base**whole
            is_pole = not value.is_finite() and exponent.real < 0 and self._fraction(expr.base) == 0
            return self._undefined() if is_pole else value
        if hasattr(expr, "_ball"):
            if expr.is_Atom or not expr.is_number:
                return expr._ball(self)
            # A long formula repeats one root many times, and SymPy asks for each copy at its own precision.
            return _constant(expr, 2 ** (ctx.prec - 1).bit_length(), type(self))  # type: ignore[arg-type]
        if expr in CONSTANTS:
            return acb(CONSTANTS[expr]())
        if expr in (sympy.nan, sympy.zoo):
            return self._undefined()
        if isinstance(expr, sympy.Max | sympy.Min):
            values = [self.real(arg) for arg in expr.args]
            pick = arb.max if isinstance(expr, sympy.Max) else arb.min
            return UNKNOWN if any(value.is_nan() for value in values) else acb(reduce(pick, values))
        if isinstance(expr, sympy.Piecewise):
            return self._branch(expr)
        if isinstance(expr, sympy.Function):
            return self._function(expr)
        return UNKNOWN if expr.is_Symbol else self._construct(expr)

    def _function(self, call: Expr) -> acb:
        enclosure = enclosure_of(type(call))
        if enclosure is None or isinstance(call, sympy.binomial):
            exact = self._at_fractions(call)
            if exact is not None or enclosure is None:
                return self._step_function(call) if exact is None else exact
        balls = [list(map(self, arg)) if isinstance(arg, sympy.Tuple) else self(arg) for arg in call.args]
        value = acb(enclosure(*balls))
        return value if value.is_finite() or (exact := self._at_fractions(call)) is None else exact

    def _at_fractions(self, call: Expr) -> acb | None:
        """Return the ball of the exact value that SymPy knows for a function at fractions, or None."""
        fractions = [self._fraction(arg) if isinstance(arg, Expr) else None for arg in call.args]
        if None in fractions:
            return None
        try:
            value = call.func(*fractions)
        except (ValueError, ZeroDivisionError):  # The arguments are outside the function's domain.
            return self._undefined()
        return None if value.has(call.func) else self(value)

    def _fraction(self, expr: Expr) -> Rational | None:
        """Return the exact value, if arithmetic on fractions gives it."""
        expr = self.point.get(expr, expr)
        if expr.is_Rational or expr.is_Float:
            return Rational(expr)
        if expr.is_Add or expr.is_Mul or expr.is_Pow:
            parts = [self._fraction(arg) for arg in expr.args]
            if None not in parts and (not expr.is_Pow or _is_short_power(*parts)):
                return expr.func(*parts)
        value = self(expr)
        if not (value.is_finite() and value.is_exact() and value.imag.is_zero()):
            return None
        return as_fraction(value.real) if abs(value.real.man_exp()[1]) < _MOST_EXACT_BITS else None

    def _whole_number(self, expr: Expr) -> Rational | None:
        """Return the value if it is shown to be a whole number, as k/√2 may be."""
        whole = self(expr).unique_fmpz() if self(expr).is_finite() else None
        near = None if whole is None else sympy.Integer(int(whole))
        return near if near is not None and self._are_equal(expr, near) else None

    def _step_function(self, call: Expr) -> acb:
        """Return the ball of a function with jumps. At a jump only an exact relation can give the value."""
        if isinstance(call, sympy.floor | sympy.ceiling | sympy.frac):
            (x,) = call.args
            if isinstance(call, sympy.ceiling):
                return -self._floor(-x)
            return self._floor(x) if isinstance(call, sympy.floor) else self(x) - self._floor(x)
        if isinstance(call, sympy.Mod):
            x, period = call.args
            return self.real(x) - self.real(period) * self._floor(x / period)
        if isinstance(call, sympy.KroneckerDelta):
            are_equal = self._are_equal(*call.args[:2])
            return UNKNOWN if are_equal is None else acb(int(are_equal))
        if isinstance(call, sympy.sign | sympy.Heaviside):
            x, *at_zero = call.args
            if self._are_equal(x, sympy.S.Zero):
                return self(at_zero[0]) if at_zero else acb(0)
            side = acb(self.real(x)) if at_zero else self(x)
            return UNKNOWN if side.contains(0) else (1 + side.sgn()) / 2 if at_zero else side.sgn()
        return self.without_enclosure(call)

    def _floor(self, x: Expr) -> acb:
        value = acb(self.real(x)) if self(x).imag.contains(0) else self(x)
        whole = value.unique_fmpz() if value.is_finite() else None
        if whole is not None and self._are_equal(x, sympy.Integer(int(whole))):
            return acb(whole)
        return acb(value.real.floor(), value.imag.floor())

    def _construct(self, expr: Expr) -> acb:
        """Return the ball of what is neither arithmetic nor a function, such as a sum or a root."""
        if isinstance(expr, sympy.Sum | sympy.Product):
            return self._over_range(expr)
        if isinstance(expr, sympy.CRootOf):
            return algebraic_root(expr)
        if isinstance(expr, sympy.RootSum):
            roots = isolated_roots(acb_poly([self(c) for c in reversed(expr.poly.all_coeffs())]))
            terms = (self.at(expr.fun.variables[0], root)(expr.fun.expr) for root in roots or [])
            return UNKNOWN if roots is None else sum(terms, acb(0))
        if isinstance(expr, sympy.AlgebraicNumber):
            return self(expr.as_expr())
        if isinstance(expr, sympy.UnevaluatedExpr):
            return self(expr.args[0])
        if isinstance(expr, sympy.Derivative | sympy.Subs) and not (done := expr.doit()).has(expr.func):
            return self(done)
        return self.without_enclosure(expr)

    def _over_range(self, total: Expr) -> acb:
        """Return a sum or a product, term by term. Nothing bounds the rest of a series."""
        *inner, (index, *bounds) = total.limits
        ends = [self._fraction(bound) or self._whole_number(bound) for bound in bounds]
        whole = [end for end in ends if end is not None and end.is_Integer]
        if any(
            end is None and not own.is_infinite and not self(own).rad() < 0.1
            for end, own in zip(ends, bounds, strict=True)
        ):
            return UNKNOWN  # More bits may show the limit.
        if len(whole) != 2 or abs(whole[1] - whole[0]) > _MOST_TERMS:
            return self.without_enclosure(total)
        is_sum, (steps, sign) = isinstance(total, sympy.Sum), summed_range(*whole)
        term = (sympy.Sum if is_sum else sympy.Product)(total.function, *inner) if inner else total.function
        points = ({**self.point, index: sympy.Integer(k)} for k in steps)
        values = (acb(0) if has_zero_binomial(term, at) else type(self)(at)(term) for at in points)
        return sign * sum(values, acb(0)) if is_sum else prod(values, start=acb(1)) ** sign

    def _branch(self, branches: Expr) -> acb:
        for value, condition in branches.args:
            if len(branches.args) == 1:
                tilts = frozenset(x for x in condition.free_symbols if not self(x).imag.is_zero())
                condition = on_real_parts(condition, tilts)
            was_undefined = self.is_undefined
            if (holds := self._holds(condition)) is None:
                return UNKNOWN
            self.is_undefined = was_undefined  # A condition may be decided without some of its parts.
            if holds:
                return self(value)
        return self._undefined()

    def _are_equal(self, left: Expr, right: Expr) -> bool | None:
        return self._holds(Eq(left, right, evaluate=False))

    def _holds(self, condition: Any) -> bool | None:
        """Return whether a condition holds, or None if that cannot be told at this precision."""
        if isinstance(condition, BooleanAtom):
            return bool(condition)
        if isinstance(condition, BooleanFunction):
            found = [self._holds(part) for part in condition.args]
            decisive = {sympy.And: False, sympy.Or: True}.get(type(condition))
            if decisive is not None and decisive in found:
                return decisive
            return None if None in found else bool(condition.func(*found))
        if not isinstance(condition, Relational):
            self.without_enclosure(condition)
            return None
        gap = self(condition.lhs) - self(condition.rhs)
        if gap.is_finite() and not gap.contains(0):
            if condition.rel_op in ("==", "!="):
                return condition.rel_op == "!="
            if gap.imag.is_zero():
                return bool(condition.func(1 if gap.real > 0 else -1, 0))
        return self.settle(condition)


def _is_short_power(base: Rational, exponent: Rational) -> bool:
    length = (base.p.bit_length() + base.q.bit_length()) * abs(exponent.p)
    return bool(exponent.is_Integer and length < _MOST_EXACT_BITS and (base.p != 0 or exponent.p >= 0))


def bounded_part(tilt: Expr) -> Expr:
    """Return what a range of convergence bounds: the real part of a tilt, unless that goes without saying.

    It does for a real multiple of a symbol, or a sum of such, since ``on_real_parts`` deals with those.
    """
    line = None if tilt.is_number else tilt.as_poly(*tilt.free_symbols)
    is_linear = line is not None and line.total_degree() == 1 and all(own.is_real for own in line.coeffs())
    return (
        tilt
        if tilt.is_real or (is_linear and not any(x.is_imaginary for x in tilt.free_symbols))
        else sympy.re(tilt)
    )


@lru_cache(maxsize=64)
def on_real_parts(condition: Any, tilts: frozenset[Expr]) -> Any:
    """Return a range of convergence for complex ``tilts``, where it bounds their real parts.

    A Piecewise with a single case is such a range. What is already real, such as ``im(s)``, is left alone.
    """
    if not tilts:
        return condition
    kept = condition.atoms(sympy.re, sympy.im, sympy.Abs, sympy.arg, Eq, sympy.Ne)
    return condition.xreplace({part: part for part in kept} | {tilt: sympy.re(tilt) for tilt in tilts})


def summed_range(low: Expr, high: Expr) -> tuple[range, int]:
    """Return the indices of a sum, and its sign: reversed limits count against, as in SymPy."""
    return (range(low, high + 1), 1) if high >= low else (range(high + 1, low), -1)


def has_zero_binomial(term: Expr, point: Mapping[Expr, Expr]) -> bool:
    """Return whether a binomial makes this term of a sum 0, even beside a negative power of 0."""
    if isinstance(term, sympy.Piecewise):
        return all(value == 0 or has_zero_binomial(value, point) for value, _ in term.args)
    factors = sympy.Mul.make_args(term)
    return any(
        getattr(factor, "outweighs_poles", False) and factor.xreplace(point) == 0 for factor in factors
    )


@lru_cache(maxsize=256)
def _constant(expr: Expr, precision: int, kind: type[Evaluator]) -> acb:
    with working_precision(precision):
        return expr._ball(kind())


def with_exact_floats(expr: Expr) -> Expr:
    """Return ``expr`` with each Float replaced by its exact binary value."""
    return expr.xreplace({number: Rational(number) for number in expr.atoms(Float)})


def refine(compute: Callable[[], acb], bits: int) -> acb:
    """Repeat ``compute`` at rising precision until ``bits`` bits are right, or the ceiling is reached."""
    precision = bits + 40
    while True:
        with working_precision(precision):
            value = compute()
        if value.is_finite() and value.rel_accuracy_bits() >= bits:
            return value
        if precision > 8 * bits + 4000:
            return value
        precision *= 2


def rounded_up(value: arb) -> int:
    """Return a whole number that is surely not below a finite ball."""
    mantissa, exponent = map(int, value.upper().man_exp())
    return mantissa << exponent if exponent >= 0 else -(-mantissa >> -exponent)


def written_bits(number: Expr) -> int:
    """Return the length of the fractions in a number, a guide to the bits that cancellation may cost."""
    return sum(own.p.bit_length() + own.q.bit_length() for own in number.atoms(sympy.Rational))
