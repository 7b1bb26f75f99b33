"""Numerical values with proven error bounds, from Arb's ball arithmetic."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import lru_cache, reduce
from operator import add, mul
from threading import RLock
from typing import Any

import sympy
from flint import acb, acb_poly, arb, ctx, fmpq
from sympy import Expr, Float, Rational
from sympy.core.evalf import PrecisionExhausted
from sympy.core.relational import Relational
from sympy.logic.boolalg import BooleanAtom

from exactld.algebra.expressions.polynomial_roots import ROOT

__all__ = [
    "Evaluator",
    "has_zero_binomial",
    "is_surely_nonzero",
    "refine",
    "rounded_up",
    "summed_range",
    "working_precision",
]

_UNKNOWN = acb("nan", "nan")
_MOST_TERMS = 10**6
_FUNCTIONS = {
    sympy.exp: acb.exp,
    sympy.log: acb.log,
    sympy.sin: acb.sin,
    sympy.cos: acb.cos,
    sympy.sinh: acb.sinh,
    sympy.cosh: acb.cosh,
    sympy.tanh: acb.tanh,
    sympy.atan: acb.atan,
    sympy.Abs: lambda z: acb(abs(z)),
    sympy.re: lambda z: acb(z.real),
    sympy.im: lambda z: acb(z.imag),
    sympy.conjugate: acb.conjugate,
}


_PRECISION_LOCK = RLock()


@contextmanager
def working_precision(bits: int) -> Iterator[None]:
    """Arb's precision belongs to the whole process, so threads take turns with it."""
    with _PRECISION_LOCK, ctx.workprec(bits):
        yield


class Evaluator:
    """Evaluates expressions at one point, at the precision that Arb has when it is called.

    A class of ours takes part through a method ``_ball(evaluator)``. A ball that is not finite means
    "undefined, or more precision is needed".
    """

    def __init__(
        self, point: Mapping[Expr, Expr] | None = None, known: Mapping[Expr, acb] | None = None
    ) -> None:
        self.point = dict(point or {})
        self._known: dict[Expr, acb] = dict(known or {})

    def __call__(self, expr: Expr) -> acb:
        if expr not in self._known:
            self._known[expr] = self._evaluate(expr)
        return self._known[expr]

    def at(self, variable: Expr, value: acb) -> Evaluator:
        """An evaluator at the same point that also gives a bound variable a value."""
        return type(self)(self.point, {variable: value})

    def exactly(self, expr: Expr) -> Expr:
        """``expr`` at the point, with each Float taken at its exact binary value."""
        point = {symbol: _exact(value) for symbol, value in self.point.items()}
        return _exact(expr).xreplace(point)

    def polynomial(self, expr: Expr) -> acb_poly:
        """A polynomial in the bound variable."""
        if expr == ROOT:
            return acb_poly([0, 1])
        if ROOT not in expr.free_symbols:
            return acb_poly([self(expr)])
        if expr.is_Pow:
            return self.polynomial(expr.base) ** int(expr.exp)
        return reduce(add if expr.is_Add else mul, map(self.polynomial, expr.args))

    def _evaluate(self, expr: Expr) -> acb:
        if expr in self.point:
            return self(self.point[expr])
        if expr.is_Rational or expr.is_Float:
            number = expr if expr.is_Rational else Rational(expr)
            return acb(fmpq(number.p, number.q))
        if expr in (sympy.oo, -sympy.oo):
            return acb(arb.pos_inf() if expr > 0 else arb.neg_inf())
        if isinstance(expr, sympy.Max | sympy.Min):
            values = [self(arg) for arg in expr.args]
            pick = arb.max if isinstance(expr, sympy.Max) else arb.min
            return (
                acb(reduce(pick, (v.real for v in values)))
                if all(v.imag.contains(0) for v in values)
                else _UNKNOWN
            )
        if isinstance(expr, sympy.Piecewise):
            for value, condition in expr.args:
                if (holds := self._holds(condition)) is not False:
                    return self(value) if holds else _UNKNOWN
            return _UNKNOWN
        if isinstance(expr, sympy.Sum):
            return self._sum(expr)
        if expr is sympy.pi:
            return acb.pi()
        if expr is sympy.E:
            return acb(1).exp()
        if expr is sympy.I:
            return acb(0, 1)
        if expr.is_Add or expr.is_Mul:
            return reduce(add if expr.is_Add else mul, map(self, expr.args))
        if expr.is_Pow:
            base, exponent = self(expr.base), self(expr.exp)
            whole = exponent.unique_fmpz() if exponent.is_exact() else None
            return base**exponent if whole is None else base**whole
        if hasattr(expr, "_ball"):
            # A long formula repeats one root many times, and SymPy asks for each copy at its own precision.
            is_shared = expr.is_number and not expr.is_Atom
            return _constant(expr, 2 ** (ctx.prec - 1).bit_length()) if is_shared else expr._ball(self)
        if own := next((_FUNCTIONS[kind] for kind in type(expr).__mro__ if kind in _FUNCTIONS), None):
            return own(self(expr.args[0]))
        if isinstance(expr, sympy.floor | sympy.ceiling) and expr.has(sympy.I):
            # SymPy would round the noise in an imaginary part that is zero.
            value, rounded = self(expr.args[0]), arb.floor if isinstance(expr, sympy.floor) else arb.ceil
            return acb(rounded(value.real), rounded(value.imag))
        return self._by_sympy(self.exactly(expr))

    def _sum(self, total: Expr) -> acb:
        """Term by term. Nothing bounds the rest of a series."""
        *inner, (index, *bounds) = total.limits
        ends = [self.exactly(bound) for bound in bounds]
        if len(ends) != 2 or not all(end.is_Integer for end in ends) or abs(ends[1] - ends[0]) > _MOST_TERMS:
            return _UNKNOWN
        (low, high), term = ends, sympy.Sum(total.function, *inner) if inner else total.function
        steps, sign = summed_range(low, high)
        points = ({**self.point, index: sympy.Integer(k)} for k in steps)
        return sign * sum((type(self)(at)(term) for at in points if not has_zero_binomial(term, at)), acb(0))

    def settle_tie(self, relation: type[Any], left: Expr, right: Expr) -> Any:
        """A relation between numbers whose balls overlap. A subclass may bring in exact algebra."""
        return relation(left, right)

    def _holds(self, condition: Any) -> bool | None:
        """None if that cannot be told at this precision."""
        if isinstance(condition, sympy.And):
            found = [self._holds(part) for part in condition.args]
            return False if False in found else None if None in found else True
        if isinstance(condition, sympy.Or):
            found = [self._holds(part) for part in condition.args]
            return True if True in found else None if None in found else False
        if isinstance(condition, Relational):
            gap = self(condition.lhs) - self(condition.rhs)
            if gap.is_finite() and not gap.imag.contains(0) and condition.rel_op not in ("==", "!="):
                return None
            if gap.is_finite() and not gap.real.contains(0):
                return bool(condition.func(1 if gap.real > 0 else -1, 0))
            sides = [self.exactly(side) for side in condition.args]
            if gap.is_finite() and all(side.is_number for side in sides):
                condition = self.settle_tie(type(condition), *sides)
        decided = self.exactly(condition)
        return bool(decided) if isinstance(decided, BooleanAtom) else None

    def _by_sympy(self, expr: Expr) -> acb:
        if expr.is_Rational:
            return self(expr)
        try:
            parts = expr.evalf(ctx.dps + 10, strict=True).as_real_imag()
        except PrecisionExhausted:
            return _UNKNOWN
        if not all(part.is_Float or part.is_Rational for part in parts):
            return _UNKNOWN
        value = acb(self(parts[0]).real, self(parts[1]).real)
        blur = arb(0, arb(2) ** -ctx.prec) * abs(value)  # SymPy's error is relative to the modulus
        return value + acb(blur, blur if parts[1] != 0 or expr.has(sympy.I) else 0)


def summed_range(low: Expr, high: Expr) -> tuple[range, int]:
    """The indices of a sum, and its sign: reversed limits count against, as in SymPy."""
    return (range(low, high + 1), 1) if high >= low else (range(high + 1, low), -1)


def has_zero_binomial(term: Expr, point: Mapping[Expr, Expr]) -> bool:
    """Such a term of a sum is 0, even beside a negative power of a probability that is 0."""
    if isinstance(term, sympy.Piecewise):
        return all(value == 0 or has_zero_binomial(value, point) for value, _ in term.args)
    factors = sympy.Mul.make_args(term)
    return any(
        getattr(factor, "outweighs_poles", False) and factor.xreplace(point) == 0 for factor in factors
    )


@lru_cache(maxsize=256)
def _constant(expr: Expr, precision: int) -> acb:
    with working_precision(precision):
        return expr._ball(Evaluator())


def _exact(expr: Expr) -> Expr:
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


def is_surely_nonzero(expr: Expr, point: Mapping[Expr, Expr] | None = None) -> bool:
    """Whether ``expr`` is finite and provably not zero at the point."""
    value = refine(lambda: Evaluator(point)(expr), 10)
    return value.is_finite() and not value.contains(0)


def rounded_up(value: arb) -> int:
    """A whole number that is surely not below a finite ball."""
    mantissa, exponent = map(int, value.upper().man_exp())
    return mantissa << exponent if exponent >= 0 else -(-mantissa >> -exponent)
