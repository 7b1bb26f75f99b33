"""The digits and the sign of an expression: balls at rising precision, and exact algebra to tell a zero."""

from __future__ import annotations

from collections.abc import Mapping
from contextvars import ContextVar
from typing import Any

import sympy
from flint import acb, arb
from mpmath.libmp import from_man_exp, fzero
from sympy import Add, Dummy, Expr, Float, Mul, Pow, Rational, S, Tuple, log

from exactld.algebra.expressions.polynomial_roots import is_undefined
from exactld.algebra.fields.field import is_zero
from exactld.algebra.numeric.balls import Evaluator, working_precision
from exactld.errors import ExactLDError

__all__ = ["as_number", "compared", "sign_of", "to_float"]

# Past this exponent a power of a sum is not multiplied out to look for a zero.
_LARGEST_EXPANDED_POWER = 300
_MOST_BITS = 2**20
_in_question: ContextVar[frozenset[Expr]] = ContextVar("in question", default=frozenset())


class _Deciding(Evaluator):
    def settle_tie(self, relation: type[Any], left: Expr, right: Expr) -> Any:
        return compared(relation, left, right)


def to_float(expr: Expr, bits: int, point: Mapping[Expr, Expr] | None = None) -> Expr:
    """A SymPy number with ``bits`` correct bits; 0, an infinity, or nan where the expression is undefined."""
    precision, ceiling, is_tested = bits + 44, None, False
    while True:
        with working_precision(precision):
            value = _Deciding(point)(expr)
        if value.is_finite() and value.rel_accuracy_bits() >= bits + 4:
            return as_number(value, bits)
        if value.is_exact():
            return sympy.oo if value.real > 0 else -sympy.oo if value.real < 0 else sympy.nan
        # Small differences come from long numbers in the input, or from large terms that cancel.
        ceiling = ceiling or 8 * bits + 4000 + 4 * _input_bits(expr, point)
        lost = max(_log2(abs(value).upper()) + precision, 0) if value.is_finite() else 0
        if not is_tested and precision > 4 * bits + 600 and (not value.is_finite() or value.contains(0)):
            is_tested = True
            if _is_exactly_zero(expr, point):
                return S.Zero
        if precision > min(ceiling + lost, _MOST_BITS + 2 * bits):
            is_negligible = (
                value.is_finite() and value.contains(0) and _log2(abs(value).upper()) < -ceiling // 2
            )
            return S.Zero if is_negligible else sympy.nan
        precision *= 2


def as_number(value: acb | arb, bits: int) -> Expr:
    """A ball whose digits are known. It is real if it may be."""
    real, imaginary = (
        fzero if part.contains(0) else from_man_exp(*map(int, part.mid().man_exp()), bits, "n")
        for part in (value.real, value.imag)
    )
    number = S.Zero if real == fzero else Float._new(real, bits)
    return number if imaginary == fzero else number + Float._new(imaginary, bits) * sympy.I


def _log2(size: arb) -> int:
    mantissa, exponent = size.man_exp()
    return int(exponent) + mantissa.bit_length()


def _input_bits(expr: Expr, point: Mapping[Expr, Expr] | None) -> int:
    numbers = Tuple(expr, *(point or {}).values()).atoms(Rational)
    return min(sum(number.p.bit_length() + number.q.bit_length() for number in numbers), 20_000)


def _is_exactly_zero(expr: Expr, point: Mapping[Expr, Expr] | None) -> bool:
    """False unless algebra shows it quickly."""
    exact = {symbol: Evaluator().exactly(value) for symbol, value in (point or {}).items()}
    if any(value.is_Integer and abs(value) > 10**6 for value in exact.values()):
        return False  # SymPy would write out the powers
    if expr in _in_question.get():
        return False  # the algebra has asked SymPy for the sign of this very number
    token = _in_question.set(_in_question.get() | {expr})
    try:
        return _vanishes(Evaluator(exact).exactly(expr))
    except (ExactLDError, ZeroDivisionError):
        return False
    finally:
        _in_question.reset(token)


def _vanishes(number: Expr) -> bool:
    if number.is_Atom or is_undefined(number):
        return number == 0
    if isinstance(number, log):
        return _vanishes(number.args[0] - 1)
    if number.is_Mul:
        return any(map(_vanishes, number.args)) and not any(
            f.is_Pow and f.exp.is_negative and _vanishes(f.base) for f in number.args
        )
    # A sum of logarithms, with whole multiples, is zero if the product of their arguments is 1.
    terms = [term.as_coeff_Mul() for term in Add.make_args(number.as_content_primitive()[1])]
    if all(isinstance(atom, log) and times.is_Integer and abs(times) <= 64 for times, atom in terms) and all(
        sign_of(atom.args[0]) == 1 for _, atom in terms
    ):
        return is_zero(Mul(*(atom.args[0] ** times for times, atom in terms)) - 1)
    long = (
        p
        for p in number.atoms(Pow)
        if p.base.is_Add and p.exp.is_Rational and abs(p.exp) > _LARGEST_EXPANDED_POWER
    )
    return is_zero(number.xreplace({power: Dummy() for power in long}))


def sign_of(number: Expr) -> int | None:
    """1, 0 or -1; None unless it is a real number."""
    value = number if number.is_Number else to_float(number, 10) if number.is_number else S.NaN
    return int(sympy.sign(value)) if value.is_Number and value is not S.NaN else None


def compared(relation: type[Any], left: Expr, right: Expr) -> Any:
    """A relation such as ``Eq`` or ``Lt``.

    Between numbers it is decided, where SymPy would use few digits.
    """
    if left.is_number and right.is_number and not is_undefined(Tuple(left, right)):
        sign = sign_of(Add(left, -right))
        if sign is not None:
            return relation(sign, 0)
    return relation(left, right)
