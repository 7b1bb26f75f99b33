"""The largest real root of a polynomial, as an expression."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import sympy
from flint import acb
from sympy import Expr, Float, S, Symbol, sympify

from exactld.algebra.expressions.certified import CertifiedEvalf
from exactld.algebra.expressions.digits import known_sign, to_float
from exactld.algebra.expressions.lambdifying import Lambdifiable
from exactld.algebra.expressions.polynomial_roots import ROOT, AlgebraicRoot, is_undefined
from exactld.algebra.fields.compacting import as_sum
from exactld.algebra.fields.field import Field
from exactld.algebra.fields.quadratic import Quadratic
from exactld.algebra.fields.tower import Polynomial, degree
from exactld.algebra.numeric.balls import Evaluator, working_precision
from exactld.algebra.numeric.enclosures import UNKNOWN
from exactld.algebra.numeric.roots import largest_real_root
from exactld.algebra.sequences.closed_form import readable_multiple
from exactld.errors import InputError

__all__ = ["LargestRoot", "biquadratic_root", "factor_with_largest_root"]

_PRECISIONS = (100, 500, 2000, 8000, 32_000)


class LargestRoot(CertifiedEvalf, Lambdifiable, AlgebraicRoot):
    """``LargestRoot(P, x)`` is the largest real root of the polynomial P in x.

    It is differentiated implicitly, and turns into radicals once the coefficients are numbers that allow it.

    Parameters
    ----------
    polynomial : Expr
        P.
    variable : Symbol
        x.

    Raises
    ------
    InputError
        If P is not a polynomial in the symbol x.

    Examples
    --------
    >>> from sympy.abc import p, x
    >>> root = LargestRoot(x**3 - x - p, x)
    >>> root.diff(p)
    1/(3*LargestRoot(-p + x**3 - x, x)**2 - 1)
    >>> root.subs(p, 6), root.subs(p, 1).evalf(20)
    (2, 1.3247179572447460260)
    """

    is_real = True

    def __new__(cls, polynomial: Expr, variable: Symbol) -> Expr:
        polynomial, variable = sympify(polynomial, strict=True), sympify(variable, strict=True)
        if is_undefined(polynomial):
            return S.NaN
        if variable != ROOT and not (variable.is_Symbol and polynomial.is_polynomial(variable)):
            raise InputError(
                f"LargestRoot(P, x) needs a symbol x and a polynomial P in it, not {polynomial}."
            )
        root = cls.as_given(polynomial.xreplace({variable: ROOT}))
        return root._evaluated() if root.is_number else root

    @classmethod
    def as_given(cls, polynomial: Expr) -> Expr:
        """Return the root of a polynomial in ``ROOT``, with no checks."""
        return cls._unevaluated(polynomial, ROOT)

    def _evaluated(self) -> Expr:
        if floats := self.atoms(Float):
            return to_float(self, max(number._prec for number in floats))
        field = Field([self.polynomial])
        if field.may_hide_relations or field.tower.relations:
            return self
        factors = [factor for factor, _ in field.factor(field(self.polynomial).num)]
        if len(factors) == 1 and degree(factors[0]) not in (1, 2, 4):
            return self
        factor = factor_with_largest_root(field, factors, {})
        if factor is None:
            with working_precision(_PRECISIONS[1]):
                return S.NaN if largest_real_root(self.polynomial, Evaluator()) is None else self
        if degree(factor) == 1:
            return field.to_sympy(field.x.modulo(factor))
        if degree(factor) == 2:
            return Quadratic(field, factor, True, _is_positive).root(1)
        if (found := biquadratic_root(field, factor, _is_positive)) is not None:
            return found
        if len(factors) == 1:
            return self
        return self.as_given(field.formatter.expanded(readable_multiple(field, factor)))

    def _eval_derivative(self, symbol: Symbol) -> Expr:
        base = self.polynomial.as_base_exp()[0]
        return (-base.diff(symbol) / base.diff(ROOT)).xreplace({ROOT: self})

    def _ball(self, evaluate: Evaluator) -> acb:
        root = largest_real_root(self.polynomial, evaluate)
        return UNKNOWN if root is None else root

    def _sympystr(self, printer: Any) -> str:
        symbol, (polynomial, _) = self._with_symbol("x")
        return f"LargestRoot({printer._print(polynomial)}, {symbol})"

    def _pretty(self, printer: Any) -> Any:
        return printer._print(sympy.Function("LargestRoot")(*self._with_symbol("x")[1]))

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        polynomial, root = map(printer._print, self._with_symbol("Lambda")[1])
        whole = rf"\max\left\{{{root} \in \mathbb{{R}} : {polynomial} = 0\right\}}"
        return whole if exp is None else rf"\left({whole}\right)^{{{exp}}}"


def _is_positive(value: Expr) -> bool:
    return known_sign(value) == 1


def biquadratic_root(field: Field, factor: Polynomial, is_positive: Callable[[Expr], bool]) -> Expr | None:
    """Return the largest real root of a quartic that is even about the mean of its roots, or None."""
    parts = field.element(factor).coefficients()
    if len(parts) != 5:
        return None
    centre = -parts[3] / (4 * parts[4])
    shifted = sum((part * (field.x + centre) ** k for k, part in enumerate(parts)), field.zero).coefficients()
    if shifted[1]:
        return None
    in_square = shifted[4] * field.x**2 + shifted[2] * field.x + shifted[0]
    number, square = Quadratic(field, in_square.num, True, is_positive).root(1).as_content_primitive()
    return as_sum(field, centre) + sympy.sqrt(number) * sympy.sqrt(square)


def factor_with_largest_root(
    field: Field, factors: list[Polynomial], point: dict[Expr, Expr]
) -> Polynomial | None:
    """Return the one factor whose largest real root is the largest at a point; None unless balls show one."""
    written = [field.formatter.collected(factor) for factor in factors]
    for bits in _PRECISIONS:
        with working_precision(bits):
            roots = [largest_real_root(polynomial, Evaluator(point)) for polynomial in written]
        # A root that could not be isolated stays a rival, and no other is surely above it.
        real = [(root.real, factor) for root, factor in zip(roots, factors, strict=True) if root is not None]
        if not real:
            break
        for root, factor in real:
            if root.is_finite() and all(root > other for other, _ in real if other is not root):
                return factor
    return None
