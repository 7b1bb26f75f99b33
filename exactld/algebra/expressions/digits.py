"""The digits and the sign of an expression: balls at rising precision, and exact algebra to tell a zero."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

import sympy
from flint import acb, arb
from mpmath.libmp import from_man_exp, fzero
from sympy import Add, Expr, Float, Integer, Rational, S, Tuple, log
from sympy.concrete.expr_with_limits import ExprWithLimits
from sympy.core.relational import Relational

from exactld.algebra.expressions.polynomial_roots import is_undefined
from exactld.algebra.expressions.zeros import InputSize, input_size, is_exactly_zero, log2
from exactld.algebra.fields.field import is_zero
from exactld.algebra.fields.generators import with_real_symbols
from exactld.algebra.numeric.balls import Evaluator, with_exact_floats, working_precision
from exactld.errors import ExactLDError

__all__ = [
    "UncertifiedError",
    "as_number",
    "compared",
    "floor_of",
    "known_sign",
    "sign_of",
    "substituted",
    "to_float",
    "with_steps_taken",
]

_MOST_BITS = 2**20
_MOST_COSTLY_BITS = 2**15
# Beside a part that is known, the other is sought no further below it than this, and the input's length.
_DEEPEST_MINOR_PART = 3000


class UncertifiedError(ExactLDError, ValueError):
    """A number has no digits that we can prove. SymPy, asking for a sign, reads a ValueError as unknown."""


class _DecidingEvaluator(Evaluator):
    """Settles what balls leave open by looking closer and by algebra, and refuses what Arb cannot enclose."""

    def is_real(self, expr: Expr) -> bool:
        return expr.free_symbols <= self.point.keys() and bool(to_float(expr, 10, self.point).is_real)

    def settle(self, relation: Relational) -> bool | None:
        found = super().settle(relation)
        if found is not None or not relation.free_symbols <= self.point.keys():
            return found
        decided = substituted(relation, self.exactly)
        self.is_undefined |= decided is None
        return True if decided is S.true else False if decided is S.false else None

    def without_enclosure(self, expr: Expr) -> acb:
        what = "a series or a very long sum" if isinstance(expr, sympy.Sum) else type(expr).__name__
        raise UncertifiedError(
            f"We have no error bound for {what}, so we cannot certify these digits. Write it in other "
            "functions, with doit or rewrite, or use sympy.lambdify for floats with no guarantee."
        )


def to_float(expr: Expr, bits: int, point: Mapping[Expr, Expr] | None = None) -> Expr:
    """Return a number whose real and imaginary parts have ``bits`` right bits each, an infinity, or nan.

    It is nan where the expression is undefined. A 0 is proved where algebra can do so. Otherwise it is given
    only if the ball has shrunk far below anything that the input could explain.
    """
    precision, first_width, is_tested = bits + 44, None, False
    while True:
        with working_precision(precision):
            evaluate = _DecidingEvaluator(point)
            value = evaluate(expr)
            if _has_bits(value.real, bits) and _has_bits(value.imag, bits):
                return as_number(value, bits)
            if value.is_exact() and value.imag.is_zero() and not value.real.is_nan():
                return sympy.oo if value.real > 0 else -sympy.oo
            if evaluate.is_undefined and not value.is_finite():
                return sympy.nan
            is_rough = value.is_finite() and value.rel_accuracy_bits() >= bits + 4
            size = input_size(evaluate) if is_rough or precision > 4 * bits + 600 else None
        if size is None:
            precision *= 2
            continue
        if is_rough:
            if not (missing := _bits_to_seek_minor_part(value, bits, size)) or precision > _MOST_BITS:
                return as_number(value, bits)
            precision += missing
            continue
        if not is_tested and (not value.is_finite() or value.contains(0)):
            is_tested = True
            if is_exactly_zero(expr, point):
                return S.Zero
        if value.is_finite() and first_width is None:
            first_width = log2(abs(value)) + precision
        least = 8 * bits + 4000 + max(first_width or 0, 0)
        ceiling = least + size.orders * (size.longest + size.scale) + size.product
        most = 8 * bits + (_MOST_COSTLY_BITS if size.is_costly else _MOST_BITS)
        if size.is_costly and ceiling > most:
            # No zero can come of it, so the search goes only as far as long numbers call for.
            most = min(most, least + 2 * size.longest)
        if precision >= min(ceiling, most):
            is_explored = precision >= ceiling
            if not value.is_finite() and (is_explored or size.is_costly) and not _lacks_answer(evaluate):
                return sympy.nan
            # A ball that straddles a jump or a branch cut does not shrink.
            is_round_zero = value.is_finite() and value.contains(0)
            if is_explored and is_round_zero and log2(abs(value)) < -(ceiling - least) - 2000:
                return S.Zero
            raise UncertifiedError(
                f"The digits of this number cannot be certified: at {precision} bits it is not yet told from "
                "zero, a jump or a branch cut. It may be 0, or tiny. Its exact formula may show which."
            )
        precision = min(2 * precision, ceiling + 64, most)


def _bits_to_seek_minor_part(value: acb, bits: int, size: InputSize) -> int:
    """Return the bits to add when the modulus is known and one part is not, or 0 to leave that part out."""
    if not any(part.contains(0) and not part.is_zero() for part in (value.real, value.imag)):
        return bits + 44
    # Complex terms often add up to a real number, so the part may well be zero.
    needed = 2 * bits + 100 + 4 * size.longest + min(2 * size.scale, _DEEPEST_MINOR_PART)
    return needed - value.rel_accuracy_bits() + 44 if needed > value.rel_accuracy_bits() else 0


def _has_bits(part: arb, bits: int) -> bool:
    return part.is_finite() and part.rel_accuracy_bits() >= bits + 4


def _lacks_answer(evaluate: Evaluator) -> bool:
    """Return whether a number that is worked out on demand, and so is defined, has no ball yet."""
    return any(hasattr(part, "_input") and ball.real.is_nan() for part, ball in evaluate.known.items())


def as_number(value: acb | arb, bits: int) -> Expr:
    """Return a ball as a SymPy number of so many bits. A part that may be zero is left out."""
    real, imaginary = (
        fzero if part.contains(0) else from_man_exp(*map(int, part.mid().man_exp()), bits, "n")
        for part in (value.real, value.imag)
    )
    number = S.Zero if real == fzero else Float._new(real, bits)
    return number if imaginary == fzero else number + Float._new(imaginary, bits) * sympy.I


def sign_of(number: Expr, point: Mapping[Expr, Expr] | None = None) -> int | None:
    """Return 1, 0 or -1; or None unless it is a real number at the point."""
    value = (
        number if number.is_Number else to_float(number, 10, point) if point or number.is_number else S.NaN
    )
    return int(sympy.sign(value)) if value.is_Number and value is not S.NaN else None


def floor_of(number: Expr) -> Expr:
    """Return the greatest whole number that is not above a finite real number."""
    if number.is_Rational:
        return Integer(number.p // number.q)
    size = abs(int(to_float(number, 10))).bit_length()
    nearest = floor_of(Rational(to_float(number, size + 20)) + S.Half)
    return nearest - int(sign_of(Add(number, -nearest)) == -1)


def known_sign(value: Expr) -> int | None:
    """Return the sign of a number, or the one that the assumptions on its symbols give a formula, or None."""
    if value.is_number:
        return sign_of(value)
    forms = (with_real_symbols(form(value)) for form in (S, sympy.factor))
    signs = (1 if real.is_positive else -1 if real.is_negative else None for real in forms)
    return next(filter(None, signs), None) or (0 if is_zero(value) else None)


def compared(relation: type[Any], left: Expr, right: Expr) -> Any:
    """Return a relation such as ``Eq`` or ``Lt``, decided if it is between numbers.

    SymPy would use few digits. A Float counts at its exact binary value.
    """
    if not (left.is_number and right.is_number):
        return relation(left, right)
    if not is_undefined(Tuple(left, right)):
        gap = Add(with_exact_floats(left), -with_exact_floats(right))
        if (gap := gap if gap.is_Number else to_float(gap, 10)) is not S.NaN:
            return relation(gap, 0)
    # SymPy takes every unevaluated number to lie below oo, but one on demand may be oo itself.
    return relation(
        *(side if side.is_finite or side.is_Number else to_float(side, 10) for side in (left, right))
    )


def with_steps_taken(formula: Expr, replace: Callable[[Any], Any]) -> Expr:
    """Return the formula with the value of each floor or remainder of which ``replace`` makes a real number.

    SymPy would decide those from a few digits.
    """
    values = {}
    steps = formula.atoms(sympy.floor, sympy.ceiling, sympy.Mod)
    indices = [index for own in formula.atoms(ExprWithLimits) for index in own.variables] if steps else []
    for step in (step for step in steps if not step.has(*indices)):
        above, below = (S(replace(with_steps_taken(own, replace))) for own in (*step.args, S.One)[:2])
        ratio = above / below
        if ratio.is_number and not ratio.is_Number and to_float(ratio, 10).is_real:
            whole = -floor_of(-ratio) if isinstance(step, sympy.ceiling) else floor_of(ratio)
            rest = above - whole * below
            values[step] = whole if not isinstance(step, sympy.Mod) else rest if sign_of(rest) else S.Zero
        elif ratio.is_Rational and not below.is_Number:
            values[step] = (ratio - floor_of(ratio)) * below
    return formula.xreplace(values) if values else formula


def substituted(condition: Any, replace: Callable[[Any], Any]) -> Any:
    """Return a condition with ``replace`` applied to its sides, and decided where those are numbers.

    It is None if it then has no meaning, because it orders what is undefined or not real.
    """
    if isinstance(condition, sympy.And | sympy.Or):
        parts = [substituted(part, replace) for part in condition.args]
        whole = condition.func(*(part for part in parts if part is not None))
        return whole if whole is condition.zero or None not in parts else None
    if not isinstance(condition, Relational):
        return replace(condition)
    try:
        left, right = (_bound(with_steps_taken(side, replace), replace) for side in condition.args)
        if Tuple(left, right).has(S.NaN):
            return None
        if any(
            new.is_infinite and not old.is_infinite
            for old, new in zip(condition.args, (left, right), strict=True)
        ):
            # Whatever finite value the other side takes, the answer is the same.
            left, right = (side if side.is_number else S.Zero for side in (left, right))
        return compared(type(condition), left, right)
    except TypeError:  # SymPy's word for a comparison of what is not real
        return None


def _bound(side: Expr, replace: Callable[[Any], Any]) -> Expr:
    """Return a side of a condition. Its logarithms are real, so at 0 they are -oo and not zoo."""
    value = replace(side)
    if not value.has(S.ComplexInfinity, S.NaN):
        return value
    limits = {S.Zero: -sympy.oo, S.ComplexInfinity: sympy.oo}
    return replace(side.xreplace({own: limits.get(replace(own.args[0]), own) for own in side.atoms(log)}))
